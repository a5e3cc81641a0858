/* The grammar of glibc's regex. Calling regex itself would give no offset, and its time and memory
 * have no bound. */
#include "plan/posix.h"

#include <errno.h>
#include <regex.h>
#include <stdlib.h>
#include <string.h>

enum {
	NUMBER_ABSENT = -1,
	NUMBER_BAD = -2
};

/* What came just before. */
enum context {
	AT_BRANCH,
	AFTER_ANCHOR,
	AFTER_DROPPED_REPEAT,
	AFTER_OPERAND
};

/* The sets of groups have bit 1 << N for group N. */
struct open_group {
	uint32_t offset;
	uint32_t number;
	uint16_t closed_before;
	uint16_t closed_in_branches; /* the earlier ones, which a back-reference cannot see */
};

struct checker {
	struct parser *parser;
	uint16_t closed;
	uint32_t group_count;
	uint32_t depth;
	struct open_group groups[SYNTAX_DEPTH_MAX + 1];
};

static void refuse(struct parser *parser, const char *cause)
{
	parser_fail(parser, FSIEVE_E_SYNTAX, parser->start, cause);
}

/* Reads through the next comma or closing brace, which it gives. */
static int read_number(struct parser *parser, struct token *end)
{
	int number = NUMBER_ABSENT;

	for (;;) {
		*end = posix_token(parser);
		if (end->kind == TOKEN_END)
			return NUMBER_BAD;
		if (end->kind == TOKEN_CLOSE_BRACE || end->value == ',')
			return number;
		if (end->kind != TOKEN_CHAR || end->value - '0' > 9) {
			/* In an extended pattern nothing further on changes the outcome. */
			if (parser->syntax == FSIEVE_EXTENDED)
				return NUMBER_BAD;
			number = NUMBER_BAD;
		} else if (number != NUMBER_BAD && number <= SYNTAX_REPEAT_MAX) {
			number = (number < 0 ? 0 : number * 10) + (int)(end->value - '0');
		}
	}
}

static void check_interval(struct parser *parser)
{
	const uint32_t after_brace = parser->at;
	struct token end;
	const int min = read_number(parser, &end);
	const bool has_comma = min != NUMBER_BAD && end.kind != TOKEN_CLOSE_BRACE;
	const int max = has_comma ? read_number(parser, &end) : min;

	if (max == NUMBER_BAD && parser->syntax == FSIEVE_EXTENDED)
		parser->at = after_brace;
	else if (end.kind == TOKEN_END)
		refuse(parser, "Unmatched \\{");
	else if (max == NUMBER_BAD || end.kind != TOKEN_CLOSE_BRACE ||
		 (min == NUMBER_ABSENT && !has_comma) || (max != NUMBER_ABSENT && min > max))
		refuse(parser, "Invalid content of \\{\\}");
	else if (min > SYNTAX_REPEAT_MAX || max > SYNTAX_REPEAT_MAX)
		parser_fail(parser, FSIEVE_E_PATTERN_LIMIT, parser->start,
			    "Regular expression too big");
}

/* Only glibc knows the locale's order and its collating elements. */
static void check_collated(struct parser *parser)
{
	char *text = strndup(parser->text + parser->start, parser->at - parser->start);
	regex_t compiled;
	const int result =
		text ? regcomp(&compiled, text, parser->any_case ? REG_ICASE : 0) : REG_ESPACE;

	free(text);
	if (result == 0)
		regfree(&compiled);
	else if (result == REG_ESPACE)
		parser_fail(parser, -ENOMEM, 0, NULL);
	else if (result == REG_ERANGE)
		refuse(parser, "Invalid range end");
	else if (result == REG_ECOLLATE)
		refuse(parser, "Invalid collation character");
}

static void open_group(struct checker *checker)
{
	if (checker->depth == SYNTAX_DEPTH_MAX) {
		parser_fail_depth(checker->parser);
		return;
	}
	checker->groups[++checker->depth] = (struct open_group){ .offset = checker->parser->start,
								 .number = ++checker->group_count,
								 .closed_before = checker->closed };
}

static void close_group(struct checker *checker)
{
	const struct open_group *group = &checker->groups[checker->depth--];

	checker->closed |= group->closed_in_branches;
	if (group->number <= 9)
		checker->closed |= (uint16_t)(1U << group->number);
}

static enum context check_token(struct checker *checker, enum context context)
{
	struct parser *parser = checker->parser;
	struct open_group *group = &checker->groups[checker->depth];
	const bool extended = parser->syntax == FSIEVE_EXTENDED;
	const struct token token = posix_token(parser);

	switch (token.kind) {
	case TOKEN_LAST_BACKSLASH:
		refuse(parser, "Trailing backslash");
		break;
	case TOKEN_BRACKET:
		if (posix_bracket(parser).collated && !parser->error)
			check_collated(parser);
		break;
	case TOKEN_CARET:
		return extended || context == AT_BRANCH ? AFTER_ANCHOR : AFTER_OPERAND;
	case TOKEN_DOLLAR:
		/* Where it is an anchor in a basic pattern, no repeat follows. */
		return extended ? AFTER_ANCHOR : AFTER_OPERAND;
	case TOKEN_ASSERT:
		return AFTER_ANCHOR;
	case TOKEN_BACKREF:
		if (!(checker->closed >> (token.value - '0') & 1))
			refuse(parser, "Invalid back reference");
		break;
	case TOKEN_OPEN:
		open_group(checker);
		return AT_BRANCH;
	case TOKEN_BAR:
		group->closed_in_branches |= checker->closed;
		checker->closed = group->closed_before;
		return AT_BRANCH;
	case TOKEN_CLOSE:
		/* After a repeat of nothing, regex takes it for an ordinary character. */
		if (checker->depth > 0 && context != AFTER_DROPPED_REPEAT)
			close_group(checker);
		else if (!extended)
			refuse(parser, "Unmatched ) or \\)");
		break;
	case TOKEN_REPEAT:
	case TOKEN_OPEN_BRACE:
		if (context != AFTER_OPERAND && extended)
			return AFTER_DROPPED_REPEAT;
		if (context == AFTER_OPERAND && token.kind == TOKEN_OPEN_BRACE)
			check_interval(parser);
		break;
	default:
		break;
	}
	return AFTER_OPERAND;
}

int posix_check(struct parser *parser)
{
	struct checker checker = { .parser = parser };

	for (enum context context = AT_BRANCH; parser_more(parser);) {
		parser->start = parser->at;
		context = check_token(&checker, context);
	}
	if (checker.depth > 0)
		parser_fail(parser, FSIEVE_E_SYNTAX, checker.groups[checker.depth].offset,
			    "Unmatched ( or \\(");
	return parser->error;
}
