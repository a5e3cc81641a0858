/* Files that list patterns or globs, one a line: -f and --exclude-from. */
#ifndef CMD_ARGS_PATTERN_FILE_H
#define CMD_ARGS_PATTERN_FILE_H

#include <fsieve/list_file.h>

#include <stddef.h>

struct list_file {
	char *text; /* decoded; each line ends in a newline. The caller frees it */
	size_t size;
	unsigned flaws; /* enum fsieve_list_flaw */
};

/* Reads a file, or standard input for "-". Ends the process if that fails. */
struct list_file list_file_read(const char *path, const fsieve_options *options);

#endif
