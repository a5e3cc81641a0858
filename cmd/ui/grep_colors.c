#include "ui/grep_colors.h"

#include "ui/message.h"
#include "ui/output.h"

#include <stdlib.h>

static const char sgr_characters[] = "0123456789;";

static const struct {
	const char *name, *standard;
} capabilities[COLOR_COUNT] = {
	[COLOR_SELECTED_MATCH] = { "ms", "01;31" },
	[COLOR_CONTEXT_MATCH] = { "mc", "01;31" },
	[COLOR_SELECTED_LINE] = { "sl", "" },
	[COLOR_CONTEXT_LINE] = { "cx", "" },
	[COLOR_FILE_NAME] = { "fn", "35" },
	[COLOR_LINE_NUMBER] = { "ln", "32" },
	[COLOR_OFFSET] = { "bn", "32" },
	[COLOR_SEPARATOR] = { "se", "36" },
};

static void set_color(struct palette *palette, enum color color, const char *value)
{
	palette->colors[color].text = value;
	palette->colors[color].size = strspn(value, sgr_characters);
}

/* The name has two letters. The value may be NULL. */
static void take_capability(struct palette *palette, const char *name, const char *value)
{
	const bool both_matches = !strncmp(name, "mt", 2);

	for (enum color color = 0; value && color < COLOR_COUNT; color++)
		if (!strncmp(both_matches ? "ms" : name, capabilities[color].name, 2))
			set_color(palette, color, value);
	if (both_matches)
		palette->colors[COLOR_CONTEXT_MATCH] = palette->colors[COLOR_SELECTED_MATCH];
	palette->reversed |= !strncmp(name, "rv", 2);
	palette->no_erase |= !strncmp(name, "ne", 2);
}

/* A list of NAME or NAME=VALUE with colons between. It counts up to its first fault, so that
 * nothing but an SGR sequence can reach the terminal. */
static void take_capabilities(struct palette *palette, const char *next)
{
	do {
		const char *name = next;
		const size_t name_size = strcspn(name, ":=");
		const char *value = name[name_size] == '=' ? name + name_size + 1 : NULL;

		next = value ? value + strspn(value, sgr_characters) : name + name_size;
		if ((value && !name_size) || (*next && *next != ':'))
			return;
		if (name_size == 2)
			take_capability(palette, name, value);
	} while (*next++);
}

struct palette palette_from_environment(void)
{
	const char *old = getenv("GREP_COLOR"), *list = getenv("GREP_COLORS");
	struct palette palette = { .reversed = false };

	for (enum color color = 0; color < COLOR_COUNT; color++)
		set_color(&palette, color, capabilities[color].standard);
	if (old && *old && !old[strspn(old, sgr_characters)])
		take_capability(&palette, "mt", old);
	if (list)
		take_capabilities(&palette, list);
	if (old && (palette.colors[COLOR_SELECTED_MATCH].text == old ||
		    palette.colors[COLOR_CONTEXT_MATCH].text == old))
		complain(NULL, "warning: GREP_COLOR='%s' is deprecated; use GREP_COLORS='mt=%s'",
			 old, old);
	return palette;
}

void print_color_start(const struct palette *palette, enum color color)
{
	out_string("\33[");
	out_bytes(palette->colors[color].text, palette->colors[color].size);
	out_string(palette->no_erase ? "m" : "m\33[K");
}

void print_color_end(const struct palette *palette)
{
	out_string(palette->no_erase ? "\33[m" : "\33[m\33[K");
}
