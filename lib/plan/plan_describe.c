/* What a plan says, for people. */
#include "format/bits.h"
#include "plan/pattern.h"
#include "plan/plan_strength.h"

#include <stdio.h>
#include <string.h>

enum {
	SHOWN_ALTERNATIVES = 8,
	SHOWN_CHILDREN = 6,
	SHOWN_BYTES = 48, /* of one text, as written out */
	SHOWN_LINES = 18  /* from here on, each open list is closed with a count of the rest */
};

struct writer {
	const fsieve_pattern *pattern;
	struct buffer out;
	unsigned lines;
	int error;
};

static void put_bytes(struct writer *writer, const void *bytes, size_t size)
{
	if (!writer->error)
		writer->error = buffer_append(&writer->out, bytes, size);
}

static void put(struct writer *writer, const char *text)
{
	put_bytes(writer, text, strlen(text));
}

static void put_number(struct writer *writer, const char *before, size_t number, const char *after)
{
	char text[80];

	snprintf(text, sizeof(text), "%s%zu%s", before, number, after);
	put(writer, text);
}

/* `special` lists the printable bytes that need a backslash. */
static void put_byte(struct writer *writer, uint8_t byte, const char *special)
{
	char text[5];

	if (byte < ' ' || byte > '~')
		snprintf(text, sizeof(text), "\\x%02x", byte);
	else
		snprintf(text, sizeof(text), "%s%c", strchr(special, byte) ? "\\" : "", byte);
	put(writer, text);
}

/* The marks that are invisible, or steer the direction of text, are graphic to glibc. */
static bool is_shown_as_is(const struct charset *charset, uint32_t character)
{
	return charset->kind == CHARSET_UTF8 && character > 0xa0 &&
	       charset_in_classes(charset, character, 1U << CHARSET_GRAPH) && character != 0x61c &&
	       !(character >= 0x200b && character <= 0x200f) &&
	       !(character >= 0x202a && character <= 0x202e) &&
	       !(character >= 0x2060 && character <= 0x206f);
}

static void put_text(struct writer *writer, const char *text, size_t size, const char *special)
{
	const struct charset *charset = &writer->pattern->charset;
	const size_t end = writer->out.size + SHOWN_BYTES;
	size_t at = 0;

	while (at < size && writer->out.size < end) {
		uint32_t character = 0;
		const size_t length = charset_decode(charset, text + at, size - at, &character);

		if (length > 0 && is_shown_as_is(charset, character)) {
			put_bytes(writer, text + at, length);
			at += length;
		} else {
			put_byte(writer, (uint8_t)text[at++], special);
		}
	}
	if (at < size)
		put(writer, "...");
}

static void put_dotted(struct writer *writer, const uint8_t *text, size_t size)
{
	put(writer, "\"");
	for (size_t i = 0; i < size; i++)
		if (text[i] == PLAN_DOT)
			put(writer, ".");
		else
			put_byte(writer, text[i], "\\\".");
	put(writer, "\"");
}

static void put_set(struct writer *writer, const uint8_t *set)
{
	static const char special[] = "\\]-^";

	for (unsigned low = 0; low <= UINT8_MAX; low++) {
		unsigned high = low;

		if (!bits_test(set, low))
			continue;
		while (high < UINT8_MAX && bits_test(set, high + 1))
			high++;
		put_byte(writer, (uint8_t)low, special);
		if (high > low + 1)
			put(writer, "-");
		if (high > low)
			put_byte(writer, (uint8_t)high, special);
		low = high;
	}
}

static void start_line(struct writer *writer, unsigned depth)
{
	writer->lines++;
	for (unsigned i = 0; i < depth; i++)
		put(writer, "  ");
}

static void put_rest(struct writer *writer, size_t count, unsigned depth)
{
	if (count == 0)
		return;
	start_line(writer, depth);
	put_number(writer, "... and ", count, " more\n");
}

static void put_node(struct writer *writer, uint32_t index, unsigned depth)
{
	const struct plan *plan = &writer->pattern->plan;
	const struct plan_node *node = &plan->nodes[index];
	uint32_t shown = 0;

	start_line(writer, depth);
	if (node->kind == PLAN_TEXT) {
		put(writer, "\"");
		put_text(writer, (const char *)plan->bytes + node->first, node->count, "\\\"");
		put(writer, node->any_case ? "\" in any case\n" : "\"\n");
	} else if (node->kind == PLAN_DOTTED) {
		put_dotted(writer, plan->bytes + node->first, node->count);
		put(writer, node->any_case ? " in any case" : "");
		put(writer, ", where . is any character\n");
	} else if (node->kind == PLAN_BYTES) {
		put(writer, "a byte of [");
		put_set(writer, plan->bytes + node->first);
		if (node->least > 1)
			put_number(writer, "], the same one ", node->least, " times\n");
		else
			put(writer, "]\n");
	} else if (node->count == 0) {
		put(writer, node->kind == PLAN_AND ? "anything\n" : "no line can match\n");
	} else {
		put(writer, node->kind == PLAN_AND ? "all of\n" : "any of\n");
		while (shown < node->count && shown < SHOWN_CHILDREN && writer->lines < SHOWN_LINES)
			put_node(writer, plan->children[node->first + shown++], depth + 1);
		put_rest(writer, node->count - shown, depth + 1);
	}
}

static void put_alternatives(struct writer *writer)
{
	const fsieve_pattern *pattern = writer->pattern;
	const struct plan *plan = &pattern->plan;
	uint32_t shown = 0;

	/* One such line undoes a whole list, and would be hard to find in it. */
	for (uint32_t i = 0; i < plan->root_count; i++) {
		const struct alternative *alternative = pattern_alternative(pattern, i);

		if (plan_strength(plan, plan->roots[i]) != FSIEVE_PLAN_NOTHING)
			continue;
		put_number(writer, "anything, because pattern ", i + 1, " requires nothing:\n  '");
		put_text(writer, pattern_text(pattern, alternative->source),
			 alternative->source_size, "");
		put(writer, "'\n");
		return;
	}
	put_number(writer, "any of ", plan->root_count, " patterns\n");
	while (shown < plan->root_count && shown < SHOWN_ALTERNATIVES &&
	       writer->lines < SHOWN_LINES)
		put_node(writer, plan->roots[shown++], 1);
	put_rest(writer, plan->root_count - shown, 1);
}

static void put_file_requirements(struct writer *writer)
{
	const struct plan plan = pattern_plan_with_conditions(writer->pattern);

	put(writer, "and its file must hold what each pattern requires\n");
	if (!pattern_has_and(writer->pattern) || writer->pattern->flags & FSIEVE_INVERT)
		return;
	put(writer, "and, in a block with one of them,\n");
	/* Each root joins an alternative to the same node. */
	put_node(writer, plan.children[plan.nodes[*plan.roots].first + 1], 1);
}

int fsieve_pattern_describe(const fsieve_pattern *pattern, char **out)
{
	struct writer writer = { .pattern = pattern };

	*out = NULL;
	if (!pattern->compiled)
		return FSIEVE_E_ARGUMENT;
	if (pattern->plan.root_count == 0)
		put(&writer, "no line can match\n");
	else if (pattern->plan.root_count == 1)
		put_node(&writer, pattern->plan.roots[0], 0);
	else
		put_alternatives(&writer);
	if (pattern_needs_all(pattern))
		put_file_requirements(&writer);
	put_bytes(&writer, "", 1);
	if (writer.error)
		buffer_release(&writer.out);
	else
		*out = (char *)writer.out.data;
	return writer.error;
}
