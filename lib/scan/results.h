/* The inside of the files and ranges that a scan hands to its caller. */
#ifndef LIB_SCAN_RESULTS_H
#define LIB_SCAN_RESULTS_H

#include <fsieve/fsieve.h>

struct fsieve_file {
	const char *path;
	size_t archive_size; /* as in struct tree_entry */
	uint64_t length;
	bool is_argument, is_decoded;
};

/* For keeping a file: its names are copied to room of that size, and a copy of the struct is then
 * made to point there. */
size_t file_names_size(const struct fsieve_file *file);
void file_copy_names(char *names, const struct fsieve_file *file);
void file_use_names(struct fsieve_file *file, const char *names);

struct fsieve_range {
	uint64_t offset, length, line;
	bool is_binary;
};

#endif
