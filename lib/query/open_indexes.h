/* The indexes that a scan has met, each with its verdicts, which are reached when first needed. */
#ifndef LIB_QUERY_OPEN_INDEXES_H
#define LIB_QUERY_OPEN_INDEXES_H

#include "query/block_set.h"
#include "store/index.h"

struct judged {
	struct verdict verdict;
	bool reached, sound;
};

struct cover {
	struct cover *next;
	char *root;
	const fsieve_index *index; /* NULL if it could not be opened */
	fsieve_index *owned;
	struct judged *judged; /* one for each snapshot */
	int fault;
	bool fault_told;
	bool is_unwatched; /* no watcher answered, so none is waited for again */
};

struct covers {
	struct cover *first;
	const fsieve_options *options;
	char *index_dir; /* NULL if there is no place for one */
	struct verdict_request request;
};

int covers_offer(struct covers *covers, const fsieve_index *index);
/* The cover of a real path, or NULL. */
int covers_find(struct covers *covers, const char *path, struct cover **out);
void covers_release(struct covers *covers);

/* NULL in *out if that snapshot is damaged. */
int cover_verdict(const struct covers *covers, struct cover *cover, size_t snapshot,
		  const struct verdict **out);
/* What is wrong with the index, once; afterwards, and for a sound index, 0. */
int cover_untold_fault(struct cover *cover);

#endif
