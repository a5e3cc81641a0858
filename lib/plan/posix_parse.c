/* The grammar of GNU grep's automaton. */
#include "plan/posix.h"

/* What came just before. */
enum context {
	AT_BRANCH,
	AFTER_LEADING_ANCHOR,
	AFTER_OPERAND
};

/* Gives `absent` if no digit comes next. Stops counting once past the limit. */
static uint32_t read_number(struct parser *parser, uint32_t absent)
{
	const uint32_t from = parser->at;
	uint32_t number = 0;

	for (; parser->text[parser->at] >= '0' && parser->text[parser->at] <= '9'; parser->at++)
		if (number <= SYNTAX_REPEAT_MAX)
			number = number * 10 + (uint32_t)(parser->text[parser->at] - '0');
	return parser->at == from ? absent : number;
}

static void parse_interval(struct parser *parser)
{
	const bool extended = parser->syntax == FSIEVE_EXTENDED;
	const uint32_t after_brace = parser->at;
	const uint32_t min = read_number(parser, 0);
	const uint32_t max = parser_take(parser, ",") ? read_number(parser, SYNTAX_UNBOUNDED) : min;

	if (parser->at == after_brace || min > max ||
	    !parser_take(parser, extended ? "}" : "\\}")) {
		parser->at = after_brace;
		if (extended)
			parser_leaf(parser, SYNTAX_CHAR, '{');
		else
			parser_fail(parser, FSIEVE_E_SYNTAX, parser->start,
				    "invalid content of \\{\\}");
	} else if (max != SYNTAX_UNBOUNDED && max > SYNTAX_REPEAT_MAX) {
		parser_fail(parser, FSIEVE_E_PATTERN_LIMIT, parser->start,
			    "regular expression too big");
	} else {
		parser_repeat(parser, min > SYNTAX_REPEAT_MAX ? SYNTAX_REPEAT_MAX : min, max);
	}
}

static enum context parse_repeat(struct parser *parser, struct token token, enum context context)
{
	if (context != AFTER_OPERAND && parser->syntax == FSIEVE_BASIC) {
		parser_leaf(parser, SYNTAX_CHAR, token.value);
		return AFTER_OPERAND;
	}
	if (token.kind == TOKEN_OPEN_BRACE)
		parse_interval(parser);
	else
		parser_repeat(parser, token.value == '+',
			      token.value == '?' ? 1 : SYNTAX_UNBOUNDED);
	return AFTER_OPERAND;
}

static bool dollar_is_anchor(const struct parser *parser)
{
	if (parser->syntax == FSIEVE_EXTENDED || parser->at == parser->size ||
	    parser_sees(parser, "\\)") || parser_sees(parser, "\\|"))
		return true;
	/* The automaton does not insist on the backslash. */
	return parser->size - parser->at > 1 &&
	       (parser_sees(parser, ")") || parser_sees(parser, "|"));
}

static enum context add_anchor(struct parser *parser, uint32_t character, enum context context)
{
	static const char spellings[] = {
		[SYNTAX_LINE_START] = '^', [SYNTAX_LINE_END] = '$',   [SYNTAX_TEXT_START] = '`',
		[SYNTAX_TEXT_END] = '\'',  [SYNTAX_WORD_START] = '<', [SYNTAX_WORD_END] = '>',
		[SYNTAX_WORD_EDGE] = 'b',  [SYNTAX_NOT_EDGE] = 'B'
	};
	uint32_t assertion = 0;

	while (spellings[assertion] != (char)character)
		assertion++;
	parser_leaf(parser, SYNTAX_ASSERT, assertion);
	return context == AFTER_OPERAND ? AFTER_OPERAND : AFTER_LEADING_ANCHOR;
}

static void add_class(struct parser *parser, uint32_t letter)
{
	struct syntax_set set = parser_begin_set(parser);
	const bool word = letter == 'w' || letter == 'W';

	set.negated = letter == 'W' || letter == 'S';
	set.classes = word ? 1 << CHARSET_ALNUM : 1 << CHARSET_SPACE;
	if (word)
		parser_range(parser, &set, '_', '_');
	parser_set(parser, &set);
}

static enum context parse_token(struct parser *parser, enum context context)
{
	const struct token token = posix_token(parser);
	struct syntax_set set;

	switch (token.kind) {
	case TOKEN_BYTE:
		parser_leaf(parser, SYNTAX_BYTE, token.value);
		return AFTER_OPERAND;
	case TOKEN_ANY:
		parser_leaf(parser, SYNTAX_ANY, 0);
		return AFTER_OPERAND;
	case TOKEN_BRACKET:
		set = posix_bracket(parser);
		parser_set(parser, &set);
		return AFTER_OPERAND;
	case TOKEN_CLASS:
		add_class(parser, token.value);
		return AFTER_OPERAND;
	case TOKEN_CARET:
		if (parser->syntax == FSIEVE_EXTENDED || context == AT_BRANCH)
			return add_anchor(parser, token.value, context);
		break;
	case TOKEN_DOLLAR:
		if (dollar_is_anchor(parser))
			return add_anchor(parser, token.value, context);
		break;
	case TOKEN_ASSERT:
		return add_anchor(parser, token.value, context);
	case TOKEN_BACKREF:
		parser->has_backrefs = true;
		parser_leaf(parser, SYNTAX_BACKREF, token.value - '0');
		return AFTER_OPERAND;
	case TOKEN_OPEN:
		parser_open(parser);
		return AT_BRANCH;
	case TOKEN_BAR:
		parser_branch(parser);
		return AT_BRANCH;
	case TOKEN_CLOSE:
		if (parser->level == 0)
			break;
		parser_close(parser);
		return AFTER_OPERAND;
	case TOKEN_REPEAT:
	case TOKEN_OPEN_BRACE:
		return parse_repeat(parser, token, context);
	default:
		break;
	}
	parser_leaf(parser, SYNTAX_CHAR, token.value);
	return AFTER_OPERAND;
}

int posix_parse(struct parser *parser)
{
	parser_rewind(parser);
	for (enum context context = AT_BRANCH; parser_more(parser);) {
		parser->start = parser->at;
		context = parse_token(parser, context);
	}
	return parser_finish(parser);
}
