/* Lists the characters that a node of a syntax tree matches, and their bytes. */
#ifndef LIB_MATCH_CLASS_CHARACTERS_H
#define LIB_MATCH_CLASS_CHARACTERS_H

#include "match/byte_set.h"
#include "match/char_class.h"

enum {
	WIDE_CHARACTERS_MAX = 8
};

struct class_characters {
	uint32_t characters[256 + WIDE_CHARACTERS_MAX];
	size_t count;
	bool is_open; /* there may be more, all of them multibyte */
	bool has_all; /* the multibyte characters of Unicode are all characters */
};

/* For a node that is_one_character(). */
void class_characters_list(struct class_characters *listed, struct char_classes *classes,
			   const struct branch *branch, const struct syntax_node *node);

/* Every byte that a character may hold. An open list must be of UTF-8. */
struct byte_set class_characters_bytes(const struct class_characters *listed,
				       const struct charset *charset);

/* As charset_encode(), but takes a STRAY_BYTE too. */
size_t class_character_encode(const struct charset *charset, uint32_t character,
			      uint8_t bytes[CHARSET_BYTES_MAX]);

#endif
