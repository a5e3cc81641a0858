/*
 * Decodes one file and has its text summarised. A long text is cut into ranges at line ends. Where
 * threads are spare, each decodes a range in its turn and summarises it while the others decode.
 * The ranges, and so the index, are the same with any number of threads.
 */
#ifndef LIB_INDEXER_DECODED_SPLIT_H
#define LIB_INDEXER_DECODED_SPLIT_H

#include "decode/read_window.h"
#include "indexer/block_splitter.h"
#include "io/cache_release.h"

struct decoded_request {
	struct block_splitter *splitter; /* started; it is left to be finished */
	struct decoder *decoder;
	struct read_window *window;
	const struct decode_input *input;
	uint64_t restart_spacing;
	struct cache_release *cache_release; /* or NULL */

	/* Sets up a zeroed splitter for another thread, as splitter_init() did the first. */
	int (*init_splitter)(const void *context, struct block_splitter *splitter);
	const void *context;
};

/* Fails only as the whole build must. The file's own error is left in *error. */
int split_decoded(const struct decoded_request *request, struct file_coding *coding, int *error);

#endif
