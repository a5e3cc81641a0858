/*
 * A line that is too long to hold, or that has holes in it.
 *
 * Holes do not count toward the line limit. The line is matched with each hole cut down to its
 * margins, and is made whole only if it has to be shown. A line past the limit is passed over. That
 * is an error unless it lacks a byte that every match needs. The index keeps to the same rule, so
 * the error comes with or without it.
 */
#ifndef LIB_SCAN_LONG_LINE_H
#define LIB_SCAN_LONG_LINE_H

#include "scan/chunk_processor.h"

/* For the line that starts the window. Leaves its last bytes there, as `used`. Fails as the
 * functions of chunk_processor.h do. */
int process_long_line(struct chunk_processor *processor, struct read_window *window, size_t *used);

#endif
