/*
 * Summarises the members of archives on one thread, and describes each in a message.
 *
 * Small members share runs, so that one union rules out many. In an archive of very many they also
 * share blocks: each block costs more of the index than a small member does of its archive.
 */
#ifndef LIB_INDEXER_ARCHIVE_INDEXER_H
#define LIB_INDEXER_ARCHIVE_INDEXER_H

#include "archive/member_tree.h"
#include "decode/read_window.h"
#include "indexer/block_splitter.h"

/* A zeroed struct with the first five fields set is ready. They stay the caller's. */
struct archive_indexer {
	struct unpacker *unpacker;
	struct block_splitter *splitter;
	struct read_window *window;
	struct decoder *decoder;
	uint64_t restart_spacing;

	uint64_t member_count;
	unsigned text_level;
	double shares[LAYER_LEVELS_MAX + 1]; /* of each layer: bytes below for each of its own */
};

struct archive_source {
	struct byte_source *source; /* as in struct member_request */
	const char *path;
	size_t archive_size;
	uint64_t members_before; /* in the same file on disk */
};

/* The splitter has been started, and is left for the caller to finish. Gives 1; 0 if a file proves
 * no archive; or an error that ends the update. An error that no index may keep ends up in *fault.
 */
int archive_index(struct archive_indexer *indexer, const struct archive_source *archive,
		  int *fault);

/* What stands before and after the members of an archive that is indexed a member at a time. */
int archive_send_start(struct block_splitter *splitter, enum archive_type type);
int archive_send_end(struct block_splitter *splitter, const char *path, int error, int *fault);

#endif
