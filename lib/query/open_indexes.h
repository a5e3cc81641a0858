/* The indexes that a scan has met, each with its block sets, which are made when first needed. */
#ifndef LIB_QUERY_OPEN_INDEXES_H
#define LIB_QUERY_OPEN_INDEXES_H

#include "query/block_set.h"
#include "store/index.h"

struct lazy_block_set {
	struct block_set block_set;
	bool is_made, is_sound;
};

struct snapshot_sets {
	struct lazy_block_set to_read;
	struct buffer requirements; /* more of them; see file_requirements.h */
	bool has_listed_requirements;
};

struct open_index {
	struct open_index *next;
	char *root;
	uint64_t root_hash;	   /* that it is filed under */
	const fsieve_index *index; /* NULL if it could not be opened */
	fsieve_index *owned;
	struct snapshot_sets *sets; /* one for each snapshot */
	int fault;
	bool fault_told;
	bool is_unwatched; /* no watcher answered, so none is waited for again */
};

struct open_indexes {
	struct open_index *first;
	const fsieve_options *options;
	char *index_dir; /* NULL if there is no place for one */
	struct block_set_request request;
	struct move_finder move_finder;
};

int open_indexes_offer(struct open_indexes *indexes, const fsieve_index *index);
/* The index that covers a real path, or NULL. */
int open_indexes_find(struct open_indexes *indexes, const char *path, struct open_index **out);
/* The index that a directory record names, or NULL. */
int open_indexes_find_by_hash(struct open_indexes *indexes, uint64_t root_hash,
			      struct open_index **out);
void open_indexes_release(struct open_indexes *indexes);

/* Both give NULL in *out if the snapshot is damaged. */
int lazy_block_set_get(struct lazy_block_set *lazy, const struct snapshot *snapshot,
		       const struct block_set_request *request, const struct block_set **out);
int open_index_block_set(const struct open_indexes *indexes, struct open_index *open_index,
			 size_t snapshot, const struct block_set **out);
/* What is wrong with the index, once; afterwards, and for a sound index, 0. */
int open_index_untold_fault(struct open_index *open_index);

#endif
