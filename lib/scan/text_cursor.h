/* Brings one thread's stretch to a place in a file's text, decoding as little as it can. */
#ifndef LIB_SCAN_TEXT_CURSOR_H
#define LIB_SCAN_TEXT_CURSOR_H

#include "base/options.h"
#include "decode/read_window.h"
#include "format/segment.h"

/* How to get at a file's text. */
struct origin {
	int fd;
	uint64_t file; /* tells it from the scan's other files; never 0 */
	bool decode, stream;
	const void *whole; /* the file's bytes, if the fd is -1 */
	size_t whole_size;
	struct file_coding coding;
	struct restart_point point; /* the last before the place, or zeros for the file's start */
	/* Where that point's state is stored. It is read only if decoding does start there. */
	const struct segment *segment;
	uint32_t restart;
};

struct cursor {
	struct read_window window;
	struct decoder *decoder;
	const char *encoding;
	uint64_t file; /* that the decoder is in, or 0 */
	bool is_decoded;
};

void cursor_init(struct cursor *cursor, const fsieve_options *options, unsigned line_ends);
void cursor_release(struct cursor *cursor);

/* Starts cursor->stretch, and tells in `is_decoded` whether the text differs from the file. */
int cursor_start(struct cursor *cursor, const struct origin *origin, const struct bounds *bounds);

#endif
