/* Which characters a node of a syntax tree matches. */
#ifndef LIB_MATCH_CHAR_CLASS_H
#define LIB_MATCH_CHAR_CLASS_H

#include "match/branch.h"

/* Added to a byte that is part of no character, so that it can stand where a character does. */
#define STRAY_BYTE UINT32_C(0x80000000)

enum {
	BEYOND_UNICODE = 0x110000 /* glibc's UTF-8 has characters from here on too */
};

/* Set the pattern and zero the rest. For one thread at a time. */
struct char_classes {
	const fsieve_pattern *pattern;
	struct buffer collated; /* the sets that only the C library can answer for */
	int error;		/* once it is set, answers may be wrong */
};

void char_classes_release(struct char_classes *classes);

/* The character, and the others that the node takes it for. Returns how many. */
size_t char_class_cases(const struct char_classes *classes, const struct syntax_node *node,
			uint32_t character, uint32_t out[CHARSET_CASES_MAX]);

/* For a node that is_one_character(). */
bool char_class_has(struct char_classes *classes, const struct branch *branch,
		    const struct syntax_node *node, uint32_t character);

/* Below this, a character is one byte, and is that byte. */
static inline uint32_t single_byte_limit(const struct charset *charset)
{
	return charset->kind == CHARSET_SINGLE_BYTE ? 256 : 128;
}

#endif
