#include "args/help.h"

#include "args/environment.h"
#include "ui/diagnostics.h"
#include "ui/output.h"

#include <fsieve/decoders.h>
#include <fsieve/fsieve.h>

#include <stdio.h>
#include <string.h>

enum {
	NEVER_SHOWN = OPTION_ALIAS | OPTION_NEGATION,
	SCREEN_COLUMNS = 80,
	SPELLING_COLUMNS = 26,
	SPELLING_MAX = 64,
	FULL_LIST_MAX = 16 /* so few options fit a screen with a line each */
};

static void print_option(const struct option_spec *option)
{
	char letter[sizeof "-x, "] = "    ", spelling[SPELLING_MAX];
	const bool optional = option->flags & OPTION_OPTIONAL;
	const char *value = option->value ? option->value : "";

	if (option_has_letter(option))
		snprintf(letter, sizeof letter, "-%c%s", option->id, option->name ? ", " : " ");
	if (option->id == OPTION_NUMBER)
		strcpy(spelling, "-NUM");
	else if (!option->name)
		snprintf(spelling, sizeof spelling, "%s%s", letter, value);
	else
		snprintf(spelling, sizeof spelling, "%s--%s%s%s%s%s", letter, option->name,
			 optional ? "[" : "", *value ? "=" : "", value, optional ? "]" : "");
	if (strlen(spelling) > SPELLING_COLUMNS)
		out_format("  %s\n  %*s  %s\n", spelling, SPELLING_COLUMNS, "", option->help);
	else
		out_format("  %-*s  %s\n", SPELLING_COLUMNS, spelling, option->help);
}

/* Adds a word to a paragraph, and gives the column after it. */
static size_t print_word(const char *word, size_t column)
{
	if (column + 1 + strlen(word) >= SCREEN_COLUMNS) {
		out_string("\n ");
		column = 1;
	}
	out_format(" %s", word);
	return column + 1 + strlen(word);
}

static void print_minor_options(const struct option_spec *const *options)
{
	static const char heading[] = "Also:";
	size_t column = 0;

	for (int letters = 1; letters >= 0; letters--) {
		for (const struct option_spec *const *each = options; *each; each++) {
			const struct option_spec *option = *each;
			char word[SPELLING_MAX] = "-NUM";

			if ((option->flags & (OPTION_MINOR | NEVER_SHOWN)) != OPTION_MINOR ||
			    option_has_letter(option) != letters)
				continue;
			if (letters)
				snprintf(word, sizeof word, "-%c", option->id);
			else if (option->name)
				snprintf(word, sizeof word, "--%s", option->name);
			if (!column) {
				out_string(heading);
				column = strlen(heading);
			}
			column = print_word(word, column);
		}
	}
	if (column)
		out_char('\n');
}

static void print_indented(const char *lines)
{
	while (*lines) {
		const size_t size = strcspn(lines, "\n");

		out_format("  %.*s\n", (int)size, lines);
		lines += size + (lines[size] == '\n');
	}
}

/* "fsieve fsbx build" is described in fsieve-fsbx(1). */
static void print_page_name(const char *title)
{
	const char *subcommand = strchr(title, ' ');

	out_string("man fsieve");
	if (subcommand)
		out_format("-%.*s", (int)strcspn(subcommand + 1, " "), subcommand + 1);
}

void print_help(const struct command *command, const char *title)
{
	const struct option_spec *options[COMMAND_OPTIONS_MAX + 1];
	size_t count = 0;

	out_format("Usage: %s %s\n%s\n\n", title, command->usage, command->about);
	for (const struct command *const *child = command->children; child && *child; child++)
		out_format("  %-9s %s\n", (*child)->name, (*child)->summary);

	command_options(command, options);
	while (options[count])
		count++;

	const unsigned left_out = NEVER_SHOWN | (count > FULL_LIST_MAX ? OPTION_MINOR : 0);

	for (size_t i = 0; i < count; i++)
		if (!(options[i]->flags & left_out))
			print_option(options[i]);
	if (left_out & OPTION_MINOR)
		print_minor_options(options);

	out_string("\nExamples (more in ");
	print_page_name(title);
	out_string("):\n");
	print_indented(command->examples);
}

void print_version(void)
{
	struct notices notices = { 0 };
	fsieve_options *options = options_from_environment(&notices);
	const char *decoder;

	out_format("fsieve %s\nkernel: %s\ndecoders:", fsieve_version(),
		   fsieve_options_get_text(options, FSIEVE_KERNEL, 0));
	for (unsigned i = 0; (decoder = fsieve_decoder(i)); i++)
		out_format("%s %s", i ? "," : "", decoder);
	out_char('\n');
	fsieve_options_free(options);
}
