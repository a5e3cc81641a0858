/*
 * Reads a stretch of a file's text through a sliding window.
 *
 *     read_window_start(&window, &source, &bounds);
 *     do {
 *             read_window_slide(&window, used);
 *             used = ...                          as much of stretch.text as makes whole lines
 *     } while (!window.last);
 *
 * Bounds can be loose, so that threads can share out a file without knowing where its lines are:
 * loose bounds at the same offset meet at the same line end.
 */
#ifndef LIB_DECODE_READ_WINDOW_H
#define LIB_DECODE_READ_WINDOW_H

#include "decode/decode.h"
#include "format/buffer.h"
#include "io/batch_reader.h"

#define TEXT_END UINT64_MAX

enum line_ends {
	ENDS_NEWLINE = 1 << 0,
	ENDS_NUL = 1 << 1
};

enum {
	READ_WINDOW_SLACK = 64 /* bytes after the window that may be read and written */
};

struct bounds {
	uint64_t start;
	bool loose_start;   /* begin after the first line end at or after `start` */
	uint64_t loose_end; /* finish with the first line end at or after this; or TEXT_END */
	uint64_t end;	    /* finish here in any case; or TEXT_END */
};

struct text_source {
	int fd;
	struct batch_reader *reader; /* if not NULL, plain reads go through it */
	struct decoder *decoder;     /* if not NULL, it gives the text */
	uint64_t position;	     /* of the decoder's next byte, which is not past the start */
	bool stream;		     /* hand on whatever has arrived */
};

/* A zeroed struct with `ends` set is ready to start. */
struct read_window {
	unsigned ends;

	uint8_t *text;
	size_t size;
	uint64_t offset; /* of text[0] */
	bool last;	 /* nothing follows the window */
	int error;	 /* why not, if the text broke off */

	struct text_source source;
	struct bounds bounds;
	struct buffer buffer;
};

void read_window_start(struct read_window *window, const struct text_source *source,
		       const struct bounds *bounds);
/* Drops the first `used` bytes and reads on. */
void read_window_slide(struct read_window *window, size_t used);
void read_window_release(struct read_window *window);

/* NULL if there is none. */
const uint8_t *first_line_end(const uint8_t *text, size_t size, unsigned ends);
const uint8_t *last_line_end(const uint8_t *text, size_t size, unsigned ends);

#endif
