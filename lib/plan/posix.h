/*
 * Basic, extended and fixed patterns.
 *
 * GNU grep reads each pattern twice. glibc's regex decides whether it is valid, and grep's own
 * automaton decides what it selects. Their grammars differ at the edges, so there are two passes
 * here as well. The causes of faults are worded as grep words them.
 */
#ifndef LIB_PLAN_POSIX_H
#define LIB_PLAN_POSIX_H

#include "plan/regex_parser.h"

enum token_kind {
	TOKEN_END,
	TOKEN_CHAR,
	TOKEN_BYTE,
	TOKEN_ANY,
	TOKEN_BRACKET, /* only the [ */
	TOKEN_CLASS,   /* \w \W \s \S */
	TOKEN_CARET,
	TOKEN_DOLLAR,
	TOKEN_ASSERT, /* \< \> \b \B \` \' */
	TOKEN_BACKREF,
	TOKEN_OPEN,
	TOKEN_CLOSE,
	TOKEN_BAR,
	TOKEN_REPEAT, /* * + ? */
	TOKEN_OPEN_BRACE,
	TOKEN_CLOSE_BRACE,
	TOKEN_LAST_BACKSLASH
};

struct token {
	enum token_kind kind;
	uint32_t value; /* the character, without a backslash */
};

/* Reads what may be an operator. Whether it is one can depend on what stands around it. */
struct token posix_token(struct parser *parser);

/* Reads a bracket expression from after its [, which is at `start`. */
struct syntax_set posix_bracket(struct parser *parser);

/* Fails where glibc's regex does. Must run in the pattern's locale. */
int posix_check(struct parser *parser);

/* Builds the tree of a pattern that has passed the check. */
int posix_parse(struct parser *parser);

#endif
