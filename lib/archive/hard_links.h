/*
 * Where the text of each member of a tar or cpio lies, for the hard links that refer to it.
 *
 * A tar keeps the text with the first of a file's names. A cpio may keep it with the last, so the
 * names before that are put off until the archive has ended.
 */
#ifndef LIB_ARCHIVE_HARD_LINKS_H
#define LIB_ARCHIVE_HARD_LINKS_H

#include "format/buffer.h"
#include "format/member.h"

/* Zeroed, it is empty. It takes 32 bytes a member, and 8 to 16 more once a link is looked up. */
struct hard_links {
	struct buffer targets, regions;
	uint32_t *slots; /* a hash table: a target's position plus one, or 0 */
	size_t slot_count, hashed_count;
	struct buffer put_off;
	size_t next_put_off;
};

void hard_links_release(struct hard_links *links);

/* Whether extraction takes the two names for one. */
bool hard_links_same_name(const char *a, const char *b);

/* A name that repeats means the later member. 0 or -ENOMEM. */
int hard_links_add(struct hard_links *links, const char *name,
		   const struct member_location *location);
/* 1 with a location that lives until the next addition, 0 if there is none, or -ENOMEM. */
int hard_links_find(struct hard_links *links, const char *name, struct member_location *location);

/* Keeps a member whose text may still be added under the name `target`. 0 or -ENOMEM. */
int hard_links_put_off(struct hard_links *links, const struct member *member, const char *target);
/* 1 with the next such member, which is empty if no text came; 0 at the end; or -ENOMEM. */
int hard_links_next_put_off(struct hard_links *links, struct member *member);

#endif
