/* Goes through a scan's arguments, and yields their files and notices in order. */
#ifndef LIB_SCAN_FILE_ITERATOR_H
#define LIB_SCAN_FILE_ITERATOR_H

#include "scan/archive_candidates.h"

/* It must stay where it is. */
struct file_iterator {
	struct walk_context context;
	struct range_selector selector;
	struct buffer arguments;
	size_t next_argument;
	struct argument_walk walk;
	struct archive_candidates archive;
	uint64_t file_count;
	struct candidate candidate;
};

enum {
	FILES_END,
	FILES_FOUND,
	FILES_PAUSE /* many files have gone by; ask again */
};

/* Must be released whatever it returns. */
int file_iterator_init(struct file_iterator *files, struct search *search);
void file_iterator_release(struct file_iterator *files);

/* A path, or with a descriptor that is not -1, the label of that stream. */
int file_iterator_add(struct file_iterator *files, const char *path, int stream);

/* Leaves the next one in `candidate`. Only under `every_file` can it have no ranges. */
int file_iterator_next(struct file_iterator *files);

#endif
