/* Finds the timestamps of the lines of a text. Positions are offsets into that text. */
#ifndef LIB_TIME_TIMESTAMP_SEARCH_H
#define LIB_TIME_TIMESTAMP_SEARCH_H

#include "decode/read_window.h"
#include "time/time_format.h"

struct log_text {
	const uint8_t *bytes;
	size_t size;
	unsigned ends;			  /* enum line_ends */
	const struct time_format *format; /* NULL for the built-in forms */
};

/* Where the line ends that holds this position: at the byte that ends it, or at the text's size. */
size_t log_line_end(const struct log_text *text, size_t position);

/* That of the line from `start` to before `end`. These leave `out` alone if they find none. */
bool timestamp_of_line(const struct log_text *text, size_t start, size_t end,
		       struct timestamp *out);

/* Of the first line that has one, from the line at *at to before the line at `to`. Moves *at past
 * that line. */
bool next_timestamp(const struct log_text *text, size_t *at, size_t to, struct timestamp *out);

/* Of the last such line. */
bool last_timestamp(const struct log_text *text, size_t from, size_t to, struct timestamp *out);

#endif
