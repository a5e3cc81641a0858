/* Brings one thread's read window to a place in a file's text, decoding as little as it can. */
#ifndef LIB_SCAN_TEXT_CURSOR_H
#define LIB_SCAN_TEXT_CURSOR_H

#include "decode/decode_rule.h"
#include "decode/read_window.h"
#include "format/segment.h"

/* How to get at a place in a file's text. */
struct text_locator {
	struct decode_input input; /* an open source, or all of the file's bytes */
	uint64_t file_number;
	bool decode;
	struct file_coding coding;
	struct restart_point point; /* the last before the place, or zeros for the file's start */
	/* Where that point's state is stored. It is read only if decoding does start there. */
	const struct segment *segment;
	uint32_t restart;
	uint32_t first_restart; /* of the file */
};

/* Moves it to the restart point before, or to the file's start. */
void text_locator_step_back(struct text_locator *locator);

struct text_cursor {
	struct read_window window;
	struct decoder *decoder;
	struct decode_rule rule;
	uint64_t file_number; /* of the file that the decoder is in, or 0 */
	bool is_decoded;
};

void text_cursor_init(struct text_cursor *cursor, struct decode_rule rule, unsigned line_ends);
void text_cursor_release(struct text_cursor *cursor);

/* Starts the window, and tells in `is_decoded` whether the text differs from the file. */
int text_cursor_start(struct text_cursor *cursor, const struct text_locator *locator,
		      const struct bounds *bounds);

/* After starting on the last range of a decoded file: spare threads may work on it until the second
 * call, which must come before its source goes. */
void text_cursor_share_work(struct text_cursor *cursor, struct spare_threads *spare);
void text_cursor_close(struct text_cursor *cursor);

#endif
