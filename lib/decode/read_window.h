/*
 * Reads a stretch of a file's text through a sliding window.
 *
 *     stretch_start(&stretch, &source, &bounds);
 *     do {
 *             stretch_slide(&stretch, used);
 *             used = ...                          as much of stretch.text as makes whole lines
 *     } while (!stretch.last);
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
	STRETCH_SLACK = 64 /* bytes after the window that may be read and written */
};

struct bounds {
	uint64_t start;
	bool loose_start;   /* begin after the first line end at or after `start` */
	uint64_t loose_end; /* finish with the first line end at or after this; or TEXT_END */
	uint64_t end;	    /* finish here in any case; or TEXT_END */
};

struct text_source {
	int fd;
	struct reader *reader;	 /* if not NULL, plain reads go through it */
	struct decoder *decoder; /* if not NULL, it gives the text */
	uint64_t position;	 /* of the decoder's next byte, which is not past the start */
	bool stream;		 /* hand on whatever has arrived */
};

/* A zeroed struct with `ends` set is ready to start. */
struct stretch {
	unsigned ends;

	uint8_t *text;
	size_t size;
	uint64_t offset; /* of text[0] */
	bool last;	 /* nothing follows the window */
	int error;	 /* why not, if the text broke off */

	struct text_source source;
	struct bounds bounds;
	struct buffer window;
};

void stretch_start(struct stretch *stretch, const struct text_source *source,
		   const struct bounds *bounds);
/* Drops the first `used` bytes and reads on. */
void stretch_slide(struct stretch *stretch, size_t used);
void stretch_release(struct stretch *stretch);

/* NULL if there is none. */
const uint8_t *first_line_end(const uint8_t *text, size_t size, unsigned ends);
const uint8_t *last_line_end(const uint8_t *text, size_t size, unsigned ends);

#endif
