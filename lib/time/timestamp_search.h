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

struct log_line {
	size_t start, next; /* the second is where the line after it starts */
};

/* Of the first line that has one, from line->next to before the line at `to`. Moves to that line.
 */
bool next_timestamp(const struct log_text *text, struct log_line *line, size_t to,
		    struct timestamp *out);

/* Of the last line that has one, between the starts of two lines. */
bool last_timestamp(const struct log_text *text, size_t from, size_t to, struct timestamp *out);

#endif
