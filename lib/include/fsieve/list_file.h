/* Reads a file that lists patterns or globs as a search reads a file: decompressed, and in UTF-8.
 */
#ifndef FSIEVE_LIST_FILE_H
#define FSIEVE_LIST_FILE_H

#include <fsieve/options.h>

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

/* What may keep a list's lines from meaning what they were meant to. */
enum fsieve_list_flaw {
	FSIEVE_LIST_MIXED = 1 << 0,   /* part is UTF-16 and part is plain text */
	FSIEVE_LIST_WIDE = 1 << 1,    /* UTF-16 without a mark, or UTF-32: not converted */
	FSIEVE_LIST_NOT_UTF8 = 1 << 2 /* other text that is not UTF-8 */
};

/* Reads from the descriptor's position to its end, under FSIEVE_RAW and FSIEVE_ENCODING. The caller
 * frees *text with free(); it is NULL after a failure, and may be for an empty list. Fails with
 * FSIEVE_E_PATTERN_LIMIT once the text reaches 256 MiB. */
int fsieve_list_read(int fd, const fsieve_options *options, char **text, size_t *size,
		     unsigned *flaws);

#ifdef __cplusplus
}
#endif

#endif
