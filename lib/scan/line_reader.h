/* Reads a task's text through a window, and has it processed in chunks of whole lines. */
#ifndef LIB_SCAN_LINE_READER_H
#define LIB_SCAN_LINE_READER_H

#include "scan/chunk_processor.h"

/* Fails as the functions of chunk_processor.h do. */
int read_lines(struct chunk_processor *processor, struct text_cursor *cursor,
	       const struct text_locator *locator, const struct bounds *bounds);

#endif
