/* The inside of the files and ranges that a scan hands to its caller. */
#ifndef LIB_SCAN_RESULTS_H
#define LIB_SCAN_RESULTS_H

#include <fsieve/fsieve.h>

struct fsieve_file {
	const char *path;
	uint64_t length;
	bool is_argument, is_decoded;
};

struct fsieve_range {
	uint64_t offset, length, line;
	bool is_binary;
};

#endif
