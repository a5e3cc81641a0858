/*
 * A construct whose extent is clear and whose meaning is not becomes SYNTAX_UNKNOWN. One that may
 * change how the rest is read, or that versions of PCRE2 read differently, makes the whole
 * pattern unknown.
 */
#include "plan/perl.h"

#include <errno.h>
#include <string.h>

#define DIGITS "0123456789"

enum group_kind {
	GROUP_PLAIN,
	GROUP_SEEN,   /* a positive lookaround: its text is in the line, but not in this place */
	GROUP_UNSEEN, /* a negative one */
	GROUP_CONDITIONAL
};

struct group {
	enum group_kind kind;
	bool any_case, spaced; /* the flags outside it */
};

struct perl {
	struct parser *parser;
	bool spaced; /* (?x) */
	struct group groups[SYNTAX_DEPTH_MAX + 1];
};

/* What an escape, or an item of a class, stands for. */
struct atom {
	enum {
		ATOM_CHAR,
		ATOM_DIGIT,
		ATOM_OTHER
	} kind;
	uint32_t value;
};

static void give_up(struct parser *parser)
{
	parser_fail(parser, FSIEVE_E_SYNTAX, 0, NULL);
}

static const char *next(const struct parser *parser)
{
	return parser->text + parser->at;
}

static bool is_one_of(uint32_t character, const char *characters)
{
	return character > 0 && character < 0x80 && strchr(characters, (int)character);
}

static void skip_any(struct parser *parser, const char *characters)
{
	parser->at += (uint32_t)strspn(next(parser), characters);
}

static void skip_through(struct parser *parser, char last)
{
	const char *found = memchr(next(parser), last, parser->size - parser->at);

	if (found)
		parser->at = (uint32_t)(found + 1 - parser->text);
	else
		give_up(parser);
}

static uint32_t read_number(struct parser *parser, uint32_t base, uint32_t most_digits)
{
	uint32_t number = 0;

	for (; most_digits > 0; most_digits--, parser->at++) {
		const uint32_t byte = (uint8_t)*next(parser);
		const uint32_t letter = (byte | 0x20) - 'a';
		const uint32_t digit = byte - '0' <= 9 ? byte - '0'
				       : letter < 6    ? letter + 10
						       : base;

		if (digit >= base)
			break;
		number = number * base + digit;
	}
	return number;
}

static uint32_t read_braced_number(struct parser *parser, uint32_t base)
{
	const uint32_t number = read_number(parser, base, UINT32_MAX);

	if (!parser_take(parser, "}"))
		give_up(parser);
	return number;
}

/* Reads, from after the backslash, an escape that means the same inside a class and outside. */
static struct atom read_escape(struct parser *parser)
{
	static const char letters[] = "aefnrt";
	static const uint8_t controls[] = { '\a', 0x1b, '\f', '\n', '\r', '\t' };
	struct atom atom = { ATOM_CHAR, 0 };
	uint32_t letter = 0;

	parser_character(parser, &letter);
	if (is_one_of(letter, letters)) {
		atom.value = controls[strchr(letters, (int)letter) - letters];
	} else if (letter == 'x') {
		atom.value = parser_take(parser, "{") ? read_braced_number(parser, 16)
						      : read_number(parser, 16, 2);
	} else if (letter == 'o' && parser_take(parser, "{")) {
		atom.value = read_braced_number(parser, 8);
	} else if (letter == '0') {
		atom.value = read_number(parser, 8, 2);
	} else if (letter == 'c') {
		parser_character(parser, &letter);
		atom.value = (letter - 'a' < 26 ? letter - 0x20 : letter) ^ 0x40;
	} else if (letter == 'd') {
		atom.kind = ATOM_DIGIT;
	} else if (letter == 'p' || letter == 'P') {
		atom.kind = ATOM_OTHER;
		if (parser_take(parser, "{"))
			skip_through(parser, '}');
		else
			parser_character(parser, &letter);
	} else if (is_one_of(letter, "123456789")) {
		/* Octal or a back-reference, by how many groups there are. */
		atom.kind = ATOM_OTHER;
		skip_any(parser, DIGITS);
	} else if (is_one_of(letter, "DwWsShHvVRXb") ||
		   (letter == 'N' && !parser_sees(parser, "{"))) {
		atom.kind = ATOM_OTHER;
	} else if (is_ascii_letter(letter)) {
		give_up(parser);
	} else {
		atom.value = letter;
	}
	return atom;
}

static struct atom read_class_item(struct parser *parser)
{
	struct atom atom = { ATOM_CHAR, 0 };

	if (parser_take(parser, "\\"))
		return read_escape(parser);
	if (parser_take(parser, "[:digit:]")) {
		atom.kind = ATOM_DIGIT;
	} else if (parser_take(parser, "[:")) {
		atom.kind = ATOM_OTHER;
		parser_take(parser, "^");
		skip_any(parser, "abcdefghijklmnopqrstuvwxyz");
		if (!parser_take(parser, ":]"))
			give_up(parser);
	} else if (!parser_character(parser, &atom.value)) {
		give_up(parser);
	}
	return atom;
}

static void parse_class(struct parser *parser)
{
	struct syntax_set set = parser_begin_set(parser);
	bool known = true;

	set.negated = parser_take(parser, "^");
	do {
		const struct atom low = read_class_item(parser);
		struct atom high = low;

		if (!parser_sees(parser, "-]") && parser_take(parser, "-")) {
			high = read_class_item(parser);
			known &= low.kind == ATOM_CHAR && high.kind == ATOM_CHAR;
		}
		if (low.kind == ATOM_CHAR)
			parser_note_literal(parser, low.value);
		if (high.kind == ATOM_CHAR)
			parser_note_literal(parser, high.value);
		known &= low.kind != ATOM_OTHER;
		if (low.kind == ATOM_DIGIT)
			parser_range(parser, &set, '0', '9');
		else if (known)
			parser_range(parser, &set, low.value, high.value);
	} while (!parser->error && !parser_take(parser, "]"));

	if (known)
		parser_set(parser, &set);
	else
		parser_leaf(parser, SYNTAX_UNKNOWN, 0);
}

static void parse_quoted(struct parser *parser)
{
	uint32_t character = 0;

	while (parser_more(parser) && !parser_take(parser, "\\E")) {
		parser_character(parser, &character);
		parser_leaf(parser, SYNTAX_CHAR, character);
	}
}

/* Reads what follows \g or \k. */
static void parse_reference(struct parser *parser)
{
	if (parser_take(parser, "{"))
		skip_through(parser, '}');
	else if (parser_take(parser, "<"))
		skip_through(parser, '>');
	else if (parser_take(parser, "'"))
		skip_through(parser, '\'');
	else if (!parser_take(parser, "-"))
		parser_take(parser, "+");
	skip_any(parser, DIGITS);
	parser_leaf(parser, SYNTAX_UNKNOWN, 0);
}

static void parse_escape(struct parser *parser)
{
	if (parser_take(parser, "E"))
		return;
	if (parser_take(parser, "Q")) {
		parse_quoted(parser);
	} else if (parser_take(parser, "g") || parser_take(parser, "k")) {
		parse_reference(parser);
	} else if (is_one_of((uint8_t)*next(parser), "bBAZzGK")) {
		parser->at++;
		parser_leaf(parser, SYNTAX_EMPTY, 0);
	} else {
		const struct atom atom = read_escape(parser);
		struct syntax_set digits = parser_begin_set(parser);

		if (atom.kind == ATOM_DIGIT) {
			parser_range(parser, &digits, '0', '9');
			parser_set(parser, &digits);
		} else {
			parser_leaf(parser, atom.kind == ATOM_CHAR ? SYNTAX_CHAR : SYNTAX_UNKNOWN,
				    atom.value);
		}
	}
}

static void open_group(struct perl *perl, enum group_kind kind)
{
	struct parser *parser = perl->parser;

	parser_open(parser);
	perl->groups[parser->level] = (struct group){ kind, parser->any_case, perl->spaced };
}

static void close_group(struct perl *perl)
{
	struct parser *parser = perl->parser;
	const struct group group = perl->groups[parser->level];

	parser_close(parser);
	parser->any_case = group.any_case;
	perl->spaced = group.spaced;
	if (group.kind != GROUP_PLAIN)
		parser_skip_group(parser, group.kind == GROUP_SEEN);
	if (group.kind == GROUP_CONDITIONAL)
		parser_leaf(parser, SYNTAX_UNKNOWN, 0);
}

/* Reads the rest of (?i-x) or (?i-x: */
static void parse_flags(struct perl *perl)
{
	struct parser *parser = perl->parser;
	const bool reset = parser_take(parser, "^");
	bool any_case = parser->any_case && !reset;
	bool spaced = perl->spaced && !reset;

	for (bool on = true; is_one_of((uint8_t)*next(parser), "-imnsxJU"); parser->at++) {
		if (parser_sees(parser, "xx"))
			give_up(parser);
		else if (parser_sees(parser, "-"))
			on = false;
		else if (parser_sees(parser, "i"))
			any_case = on;
		else if (parser_sees(parser, "x"))
			spaced = on;
	}
	if (parser_take(parser, ":"))
		open_group(perl, GROUP_PLAIN);
	else if (!parser_take(parser, ")"))
		give_up(parser);
	parser->any_case = any_case;
	perl->spaced = spaced;
}

static bool sees_call(const struct parser *parser)
{
	const char *text = next(parser);

	return is_one_of((uint8_t)text[0], "R&+" DIGITS) ||
	       (text[0] == '-' && is_one_of((uint8_t)text[1], DIGITS)) ||
	       parser_sees(parser, "P=") || parser_sees(parser, "P>");
}

/* Reads from after (? */
static void parse_extension(struct perl *perl)
{
	struct parser *parser = perl->parser;

	if (parser_take(parser, "#")) {
		skip_through(parser, ')');
	} else if (parser_take(parser, "|") || parser_take(parser, ">")) {
		open_group(perl, GROUP_PLAIN);
	} else if (parser_take(parser, "=") || parser_take(parser, "<=")) {
		open_group(perl, GROUP_SEEN);
	} else if (parser_take(parser, "!") || parser_take(parser, "<!")) {
		open_group(perl, GROUP_UNSEEN);
	} else if (parser_sees(parser, "(")) {
		open_group(perl, GROUP_CONDITIONAL); /* the condition reads as one more group */
	} else if (parser_sees(parser, "<*")) {
		give_up(parser);
	} else if (parser_take(parser, "<") || parser_take(parser, "P<")) {
		skip_through(parser, '>');
		open_group(perl, GROUP_PLAIN);
	} else if (parser_take(parser, "'")) {
		skip_through(parser, '\'');
		open_group(perl, GROUP_PLAIN);
	} else if (sees_call(parser)) {
		skip_through(parser, ')');
		parser_leaf(parser, SYNTAX_UNKNOWN, 0);
	} else {
		parse_flags(perl);
	}
}

/*
 * A lazy or possessive repeat matches no more than a greedy one. If something stands before its
 * mark, the mark reads as a second repeat, which only admits more.
 */
static void add_repeat(struct parser *parser, uint32_t min, uint32_t max)
{
	parser_repeat(parser, min, max);
	if (!parser_take(parser, "?"))
		parser_take(parser, "+");
}

static void parse_brace(struct parser *parser)
{
	const char *inside = next(parser);
	const size_t size = strspn(inside, DIGITS ", \t");

	if (size == 0 || inside[size] != '}') {
		parser_leaf(parser, SYNTAX_CHAR, '{');
		return;
	}

	const uint32_t min = read_number(parser, 10, UINT32_MAX);
	uint32_t max = min;

	if (parser_take(parser, ","))
		max = parser_sees(parser, "}") ? SYNTAX_UNBOUNDED
					       : read_number(parser, 10, UINT32_MAX);
	/* {,3} and { 3 } are repeats only from PCRE2 10.43 on. */
	if (*inside == ',' || !parser_take(parser, "}"))
		give_up(parser);
	add_repeat(parser, min, max);
}

/* Under (?x): whether this character is white space, or starts a comment, which is then skipped. */
static bool skip_spacing(struct parser *parser, uint32_t character)
{
	if (character == '#') {
		/* How PCRE2 was built decides which control characters end a comment. */
		for (; parser->at < parser->size; parser->at++)
			if ((uint8_t)*next(parser) < ' ' || (uint8_t)*next(parser) > '~')
				give_up(parser);
		return true;
	}
	if (character == 0x85 || character == 0xa0 || (character >= 0x200e && character <= 0x2029))
		give_up(parser);
	return is_one_of(character, " \t\v\f\r");
}

static void parse_item(struct perl *perl)
{
	struct parser *parser = perl->parser;
	uint32_t character = 0;

	parser_character(parser, &character);
	if (perl->spaced && skip_spacing(parser, character))
		return;
	switch (character) {
	case '\\':
		parse_escape(parser);
		break;
	case '[':
		parse_class(parser);
		break;
	case '(':
		if (parser_sees(parser, "*"))
			give_up(parser);
		else if (parser_take(parser, "?"))
			parse_extension(perl);
		else
			open_group(perl, GROUP_PLAIN);
		break;
	case ')':
		close_group(perl);
		break;
	case '|':
		parser_branch(parser);
		break;
	case '*':
	case '+':
	case '?':
		add_repeat(parser, character == '+', character == '?' ? 1 : SYNTAX_UNBOUNDED);
		break;
	case '{':
		parse_brace(parser);
		break;
	case '.':
		parser_leaf(parser, SYNTAX_ANY, 0);
		break;
	case '^':
	case '$':
		parser_leaf(parser, SYNTAX_EMPTY, 0);
		break;
	default:
		parser_leaf(parser, SYNTAX_CHAR, character);
	}
}

int perl_parse(struct parser *parser)
{
	struct perl perl = { .parser = parser };

	while (parser_more(parser)) {
		parser->start = parser->at;
		parse_item(&perl);
	}
	if (parser_finish(parser) == 0 || parser->error == -ENOMEM)
		return parser->error;
	parser_note_text(parser);
	parser_rewind(parser);
	parser_leaf(parser, SYNTAX_UNKNOWN, 0);
	return parser_finish(parser);
}
