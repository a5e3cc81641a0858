/* Cuts a POSIX pattern into tokens. */
#include "plan/posix.h"

/* These are operators when bare in an extended pattern, and when escaped in a basic one. */
static enum token_kind switched_kind(uint32_t character)
{
	switch (character) {
	case '(':
		return TOKEN_OPEN;
	case ')':
		return TOKEN_CLOSE;
	case '|':
		return TOKEN_BAR;
	case '+':
	case '?':
		return TOKEN_REPEAT;
	case '{':
		return TOKEN_OPEN_BRACE;
	case '}':
		return TOKEN_CLOSE_BRACE;
	default:
		return TOKEN_CHAR;
	}
}

static enum token_kind bare_kind(uint32_t character)
{
	switch (character) {
	case '.':
		return TOKEN_ANY;
	case '[':
		return TOKEN_BRACKET;
	case '^':
		return TOKEN_CARET;
	case '$':
		return TOKEN_DOLLAR;
	case '*':
		return TOKEN_REPEAT;
	default:
		return TOKEN_CHAR;
	}
}

static enum token_kind escaped_kind(uint32_t character)
{
	switch (character) {
	case 'w':
	case 'W':
	case 's':
	case 'S':
		return TOKEN_CLASS;
	case '<':
	case '>':
	case 'b':
	case 'B':
	case '`':
	case '\'':
		return TOKEN_ASSERT;
	default:
		return character >= '1' && character <= '9' ? TOKEN_BACKREF : TOKEN_CHAR;
	}
}

struct token posix_token(struct parser *parser)
{
	const bool escaped = parser->syntax != FSIEVE_FIXED && parser_take(parser, "\\");
	struct token token = { TOKEN_CHAR, 0 };

	if (parser->at == parser->size) {
		token.kind = escaped ? TOKEN_LAST_BACKSLASH : TOKEN_END;
	} else if (!parser_character(parser, &token.value)) {
		token.kind = TOKEN_BYTE;
	} else if (parser->syntax != FSIEVE_FIXED) {
		token.kind = escaped ? escaped_kind(token.value) : bare_kind(token.value);
		if (token.kind == TOKEN_CHAR && escaped == (parser->syntax == FSIEVE_BASIC))
			token.kind = switched_kind(token.value);
	}
	return token;
}
