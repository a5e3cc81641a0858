/* Bracket expressions. */
#include "plan/posix.h"

#include <string.h>

enum {
	NAME_MAX_SIZE = 31
};

enum element_kind {
	ELEMENT_CHAR,
	ELEMENT_BYTE,	    /* starts no character: matches nothing, but may end a range */
	ELEMENT_SYMBOL,	    /* [.x.] */
	ELEMENT_EQUIVALENT, /* [=x=] */
	ELEMENT_CLASS	    /* [:x:] */
};

struct element {
	enum element_kind kind;
	uint32_t value; /* a character, or an enum charset_class */
	uint32_t offset;
};

static void refuse(struct parser *parser, uint32_t offset, const char *cause)
{
	parser_fail(parser, FSIEVE_E_SYNTAX, offset, cause);
}

static void refuse_unmatched(struct parser *parser)
{
	refuse(parser, parser->start, "Unmatched [, [^, [:, [., or [=");
}

static uint32_t find_class(struct parser *parser, const char *name, size_t size, uint32_t offset)
{
	for (enum charset_class which = 0; which < CHARSET_CLASSES; which++) {
		const char *known = charset_class_name(which);

		if (strlen(known) != size || memcmp(known, name, size) != 0)
			continue;
		if (parser->any_case && (which == CHARSET_UPPER || which == CHARSET_LOWER))
			return CHARSET_ALPHA;
		return which;
	}
	refuse(parser, offset, "Invalid character class name");
	return 0;
}

/* Whether a locale without collation rules has a place in its order for this character. */
static bool is_ordered(const struct parser *parser, uint32_t character)
{
	return parser->charset->kind == CHARSET_SINGLE_BYTE ||
	       (parser->any_case ? charset_upper(parser->charset, character) : character) < 0x80;
}

/* Reads from after [. [= or [: through the closing pair. */
static void read_name(struct parser *parser, struct element *element)
{
	const char closing[] = { parser->text[parser->at - 1], ']', '\0' };
	const char *name = parser->text + parser->at;
	size_t size = 0;

	for (; !parser_take(parser, closing); parser->at++, size++) {
		if (parser->at == parser->size || size == NAME_MAX_SIZE) {
			refuse_unmatched(parser);
			return;
		}
	}
	if (element->kind == ELEMENT_CLASS) {
		element->value = find_class(parser, name, size, element->offset);
		return;
	}
	element->value = (uint8_t)*name;
	if (parser->charset->collates || size == 1)
		return;
	if (size == 0 || charset_decode(parser->charset, name, size, &element->value) != size ||
	    !is_ordered(parser, element->value))
		refuse(parser, element->offset, "Invalid collation character");
}

static struct element read_element(struct parser *parser)
{
	struct element element = { .kind = ELEMENT_CHAR, .offset = parser->at };

	if (parser->at == parser->size)
		refuse_unmatched(parser);
	else if (parser_take(parser, "[."))
		element.kind = ELEMENT_SYMBOL;
	else if (parser_take(parser, "[="))
		element.kind = ELEMENT_EQUIVALENT;
	else if (parser_take(parser, "[:"))
		element.kind = ELEMENT_CLASS;
	else if (!parser_character(parser, &element.value))
		element.kind = ELEMENT_BYTE;
	if (element.kind >= ELEMENT_SYMBOL)
		read_name(parser, &element);
	if (element.kind != ELEMENT_CLASS && element.kind != ELEMENT_BYTE)
		parser_note_literal(parser, element.value);
	return element;
}

static void add_character(struct parser *parser, struct syntax_set *set, uint32_t character)
{
	uint32_t cases[CHARSET_CASES_MAX] = { character };
	const size_t count =
		parser->any_case ? charset_cases(parser->charset, character, cases) : 1;

	for (size_t i = 0; i < count; i++)
		parser_range(parser, set, cases[i], cases[i]);
}

static void add_element(struct parser *parser, struct syntax_set *set, struct element element)
{
	if (element.kind == ELEMENT_BYTE)
		return;
	if (element.kind == ELEMENT_CLASS)
		set->classes |= (uint16_t)(1U << element.value);
	else if (element.kind != ELEMENT_CHAR && parser->charset->collates)
		set->collated = true;
	else if (element.kind == ELEMENT_CHAR || is_ordered(parser, element.value))
		add_character(parser, set, element.value);
}

static bool is_digit(struct element element)
{
	return element.kind == ELEMENT_CHAR && element.value - '0' <= 9;
}

/* The place of a range's end, as regex sees it: under -i, that of its capital. */
static uint32_t rank(struct parser *parser, struct element element)
{
	if (element.kind == ELEMENT_CHAR && !is_ordered(parser, element.value))
		refuse(parser, element.offset, "Invalid collation character");
	if (parser->any_case && is_ordered(parser, element.value))
		return charset_upper(parser->charset, element.value);
	return element.value;
}

static void add_range(struct parser *parser, struct syntax_set *set, struct element low,
		      struct element high)
{
	const struct charset *charset = parser->charset;

	if (high.kind >= ELEMENT_EQUIVALENT) {
		refuse(parser, low.offset, "Invalid range end");
		return;
	}
	if (charset->collates && !(is_digit(low) && is_digit(high))) {
		set->collated = true;
		return;
	}

	const uint32_t from = rank(parser, low);
	const uint32_t to = rank(parser, high);

	if (from > to)
		refuse(parser, low.offset, "Invalid range end");
	if (parser->error)
		return;
	if (!parser->any_case) {
		parser_range(parser, set, from, to);
	} else if (charset->kind == CHARSET_SINGLE_BYTE && low.kind == ELEMENT_CHAR &&
		   high.kind == ELEMENT_CHAR) {
		/* Only here does the automaton read a range itself. */
		for (uint32_t listed = low.value; listed <= high.value; listed++)
			add_character(parser, set, listed);
	} else {
		for (uint32_t listed = from; listed <= to; listed++)
			if (charset_upper(charset, listed) == listed)
				add_character(parser, set, listed);
	}
}

/* Whether the text between the brackets is like :space:, given that it has only characters. */
static bool looks_like_class(const char *text, size_t size)
{
	return text[0] == ':' && text[size - 1] == ':' && strspn(text, ":") < size;
}

struct syntax_set posix_bracket(struct parser *parser)
{
	struct syntax_set set = parser_begin_set(parser);
	bool only_characters = true;
	bool has_range = false;

	set.negated = parser_take(parser, "^");

	const uint32_t first = parser->at;

	if (first == parser->size)
		refuse(parser, parser->start, "Invalid regular expression");
	do {
		if (parser->at > first && parser_sees(parser, "-") && !parser_sees(parser, "-]"))
			refuse(parser, parser->at, "Invalid range end");

		const struct element low = read_element(parser);

		if (low.kind < ELEMENT_EQUIVALENT && !parser_sees(parser, "-]") &&
		    parser_take(parser, "-")) {
			add_range(parser, &set, low, read_element(parser));
			has_range = true;
		} else {
			add_element(parser, &set, low);
		}
		only_characters &= low.kind < ELEMENT_SYMBOL && !has_range;
	} while (!parser->error && !parser_take(parser, "]"));

	if (!parser->error && only_characters &&
	    looks_like_class(parser->text + first, parser->at - 1 - first))
		refuse(parser, parser->start,
		       "character class syntax is [[:space:]], not [:space:]");
	/* The automaton leaves these to regex, which collates even a range of digits. */
	if (parser->charset->collates && has_range && (set.negated || set.classes))
		set.collated = true;
	return set;
}
