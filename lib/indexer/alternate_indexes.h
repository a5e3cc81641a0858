/*
 * The indexes from which an update may take over the blocks of files that it knows by content:
 * all that lie in the index directory. Their segments join the update's own, so that compaction
 * copies what is live of them, or keeps one whole, which is then copied as a file.
 *
 *     donors_expect(donors, bytes);           the dispatcher, before each file that is to be read
 *     donors_find_keys(), donors_reserve()    any thread; then it checks the file, and calls
 *     donors_accept() or donors_decline()
 *
 * Without donors, the pointer is NULL, and the functions that say so accept that.
 */
#ifndef LIB_INDEXER_ALTERNATE_INDEXES_H
#define LIB_INDEXER_ALTERNATE_INDEXES_H

#include "indexer/content_table.h"

struct donor_request {
	const char *index_dir;
	const struct manifest *manifest; /* with the update's settings */
	const char *time_format;	 /* one of them, or NULL */
	bool has_old;			 /* its own old index is usable, and so a donor too */
	uint32_t first_place;		 /* for the donors' segments among the update's */
};

struct donors;

/* An entry of a donor that may hold for a file. */
struct donation {
	const struct snapshot *snapshot; /* NULL if there is no more to try */
	uint32_t entry;
	bool has_same_size;

	uint32_t position; /* in the content table */
	uint32_t use;	   /* how many files had it before */
};

struct donation_query {
	struct content_keys keys;
	uint64_t size;
	const char *name;
	const struct donation *tried;
	size_t tried_count;
};

int donors_new(struct donors **out, const struct donor_request *request);
void donors_free(struct donors *donors); /* or NULL */

/* Loads as many more catalogs as is worth it, now that this much more is to be read. The root
 * `is_new` if no index of it is of any use by inode. May be NULL. */
int donors_expect(struct donors *donors, uint64_t bytes, bool is_new);
/* Whether some file has this size, and whether one is known by a single hash. May be NULL. */
bool donors_have_size(struct donors *donors, uint64_t size, bool whole_only);

/* Both may be NULL. */
int donors_find_keys(struct donors *donors, const struct checked_file *file,
		     struct content_keys *keys);
void donors_find_keys_in(struct donors *donors, const uint8_t *bytes, size_t size,
			 struct content_keys *keys);

/* The likeliest that has not been tried. Fails only with -ENOMEM. */
int donors_reserve(struct donors *donors, const struct donation_query *query,
		   struct donation *donation);
/* Gives the place of the donor's first segment. False if there is no room for more segments. */
bool donors_accept(struct donors *donors, const struct donation *donation, uint32_t *first_place);
void donors_decline(struct donors *donors, const struct donation *donation);

/* Once the workers have ended: the segment at the first place and so on, or NULL past the last.
 * May be NULL. */
const struct segment *donors_segment(const struct donors *donors, uint32_t number,
				     struct fingerprint *fingerprint);
/* Whether any donor has been opened for a file, and so may be to blame for damage. May be NULL. */
bool donors_were_asked(const struct donors *donors);

#endif
