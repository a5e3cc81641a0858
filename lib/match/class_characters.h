/* Lists the characters that a node of a syntax tree matches, and their bytes. */
#ifndef LIB_MATCH_CLASS_MEMBERS_H
#define LIB_MATCH_CLASS_MEMBERS_H

#include "match/byte_set.h"
#include "match/char_class.h"

enum {
	WIDE_MEMBERS_MAX = 8
};

struct class_members {
	uint32_t characters[256 + WIDE_MEMBERS_MAX];
	size_t count;
	bool is_open; /* there may be more, all of them multibyte */
	bool has_all; /* the multibyte characters of Unicode are all members */
};

/* For a node that is_one_character(). */
void class_members_list(struct class_members *members, struct char_classes *classes,
			const struct branch *branch, const struct syntax_node *node);

/* Every byte that a member may hold. An open list must be of UTF-8. */
struct byte_set class_members_bytes(const struct class_members *members,
				    const struct charset *charset);

/* As charset_encode(), but takes a STRAY_BYTE too. */
size_t class_member_encode(const struct charset *charset, uint32_t character,
			   uint8_t bytes[CHARSET_BYTES_MAX]);

#endif
