/*
 * The indexes from which an update may take over the blocks of files that it knows by content:
 * all that lie in the index directory. Their segments join the update's own, so that compaction
 * copies what is live of them, or keeps one whole, which is then copied as a file.
 *
 *     alternates_expect(alternates, bytes);           the dispatcher, before each file that is to
 * be read alternates_find_keys(), alternates_reserve()    any thread; then it checks the file, and
 * calls alternates_accept() or alternates_decline()
 *
 * Without alternates, the pointer is NULL, and the functions that say so accept that.
 */
#ifndef LIB_INDEXER_ALTERNATE_INDEXES_H
#define LIB_INDEXER_ALTERNATE_INDEXES_H

#include "indexer/content_table.h"

struct alternate_request {
	const char *index_dir;
	const struct manifest *manifest; /* with the update's settings */
	const char *time_format;	 /* one of them, or NULL */
	bool has_old;			 /* its own old index is usable, and so an alternate too */
	uint32_t first_place;		 /* for the alternates' segments among the update's */
};

struct alternates;

/* An entry of an alternate that may hold for a file. */
struct alternate_entry {
	const struct snapshot *snapshot; /* NULL if there is no more to try */
	uint32_t entry;
	bool has_same_size;

	uint32_t position; /* in the content table */
	uint32_t use;	   /* how many files had it before */
};

struct alternate_entry_query {
	struct content_keys keys;
	uint64_t size;
	const char *name;
	const struct alternate_entry *tried;
	size_t tried_count;
};

int alternates_new(struct alternates **out, const struct alternate_request *request);
void alternates_free(struct alternates *alternates); /* or NULL */

/* Loads as many more catalogs as is worth it, now that this much more is to be read. The root
 * `is_new` if no index of it is of any use by inode. May be NULL. */
int alternates_expect(struct alternates *alternates, uint64_t bytes, bool is_new);
/* Whether some file has this size, and whether one is known by a single hash. May be NULL. */
bool alternates_have_size(struct alternates *alternates, uint64_t size, bool whole_only);

/* Both may be NULL. */
int alternates_find_keys(struct alternates *alternates, const struct checked_file *file,
			 struct content_keys *keys);
void alternates_find_keys_in(struct alternates *alternates, const uint8_t *bytes, size_t size,
			     struct content_keys *keys);

/* The likeliest that has not been tried. Fails only with -ENOMEM. */
int alternates_reserve(struct alternates *alternates, const struct alternate_entry_query *query,
		       struct alternate_entry *alternate_entry);
/* Gives the place of the alternate's first segment. False if there is no room for more segments. */
bool alternates_accept(struct alternates *alternates, const struct alternate_entry *alternate_entry,
		       uint32_t *first_place);
void alternates_decline(struct alternates *alternates,
			const struct alternate_entry *alternate_entry);

/* Once the workers have ended: the segment at the first place and so on, or NULL past the last.
 * May be NULL. */
const struct segment *alternates_segment(const struct alternates *alternates, uint32_t number,
					 struct fingerprint *fingerprint);
/* Whether any alternate has been opened for a file, and so may be to blame for damage. May be NULL.
 */
bool alternates_were_asked(const struct alternates *alternates);

#endif
