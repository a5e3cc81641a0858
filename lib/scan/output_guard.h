/* Knows the file that a scan's results go to, so that it is refused as input. */
#ifndef LIB_SCAN_OUTPUT_GUARD_H
#define LIB_SCAN_OUTPUT_GUARD_H

#include "io/file_status.h"

#include <limits.h>

/* Zeroed, it guards nothing. */
struct output_guard {
	bool is_file;
	int fd;
	struct file_id id;
};

int output_guard_set(struct output_guard *guard, int fd);

bool output_guard_refuses(const struct output_guard *guard, struct file_id input);
bool output_guard_refuses_descriptor(const struct output_guard *guard, int input);

/* The file's real path; false if that cannot be told. */
bool output_guard_path(const struct output_guard *guard, char path[PATH_MAX]);

#endif
