/*
 * Reads a range of a file's text through a sliding window.
 *
 *     read_window_start(&window, &from, &bounds);
 *     do {
 *             read_window_slide(&window, used);
 *             used = ...                          as much of window.text as makes whole lines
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
	READ_WINDOW_SLACK = 64, /* bytes after the window that may be read and written */
	HOLE_MARGIN = 64 << 10	/* zeros that are read at each end of a hole */
};

struct bounds {
	uint64_t start;
	bool loose_start;   /* begin after the first line end at or after `start` */
	uint64_t loose_end; /* finish with the first line end at or after this; or TEXT_END */
	uint64_t end;	    /* finish here in any case; or TEXT_END */
};

#define WHOLE_TEXT ((struct bounds){ 0, false, TEXT_END, TEXT_END })

struct text_source {
	struct byte_source *source;  /* open; may be NULL with a decoder */
	struct batch_reader *reader; /* if not NULL, plain reads go through it */
	struct decoder *decoder;     /* if not NULL, it gives the text */
	uint64_t position;	     /* of the decoder's next byte, which is not past the start */
};

/* A zeroed struct with `ends` set is ready to start. */
struct read_window {
	unsigned ends;

	uint8_t *text;
	size_t size;
	uint64_t offset; /* of text[0] */
	bool last;	 /* nothing follows the window */
	int error;	 /* why not, if the text broke off */

	struct text_source from;
	struct bounds bounds;
	struct buffer buffer;
	uint64_t total; /* read through it, of all ranges */
};

void read_window_start(struct read_window *window, const struct text_source *from,
		       const struct bounds *bounds);
/* Drops the first `used` bytes and reads on. */
void read_window_slide(struct read_window *window, size_t used);
/* Only drops them. */
void read_window_drop(struct read_window *window, size_t size);
/* The same, but without a copy they become the text of `to`, which must not slide. */
int read_window_hand_over(struct read_window *window, size_t size, struct read_window *to);
/* If the window ends in HOLE_MARGIN zeros and a hole goes on from there, how many zeros can be
 * skipped so that as many are left. Otherwise 0. */
uint64_t read_window_hole(const struct read_window *window);
/* Drops all of the window, and that many zeros after it. */
void read_window_skip(struct read_window *window, uint64_t zeros);
void read_window_release(struct read_window *window);

/* NULL if there is none. */
const uint8_t *first_line_end(const uint8_t *text, size_t size, unsigned ends);
const uint8_t *last_line_end(const uint8_t *text, size_t size, unsigned ends);

#endif
