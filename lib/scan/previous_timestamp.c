#include "scan/previous_timestamp.h"

#include "time/timestamp_search.h"

#include <sys/param.h>

enum {
	FIRST_STEP = 16 << 10,
	STEP_MAX = 16 << 20
};

void look_back_init(struct look_back *look_back, struct decode_rule rule, unsigned line_ends,
		    const struct time_format *format)
{
	*look_back = (struct look_back){ .format = format };
	text_cursor_init(&look_back->cursor, rule, line_ends);
}

void look_back_release(struct look_back *look_back)
{
	text_cursor_release(&look_back->cursor);
}

void look_back_remember(struct look_back *look_back, uint64_t file_number, uint64_t offset,
			const struct timestamp *inherited)
{
	look_back->file_number = file_number;
	look_back->offset = offset;
	look_back->inherited = *inherited;
}

/* Sets `last` to the last timestamp in a started window's range, if there is one. Of a long line,
 * only the start is held. */
static int read_last_timestamp(struct look_back *look_back, struct timestamp *last)
{
	struct read_window *window = &look_back->cursor.window;
	bool is_in_line = false;
	size_t used = 0;

	do {
		read_window_slide(window, used);
		if (!window->size)
			break;

		const struct log_text text = { window->text, window->size, window->ends,
					       look_back->format };
		const uint8_t *end = last_line_end(text.bytes, text.size, text.ends);
		const size_t whole = end ? (size_t)(end - text.bytes) + 1 : 0;
		const size_t from = is_in_line ? log_line_end(&text, 0) + 1 : 0;

		is_in_line = (is_in_line && !end) || text.size - whole >= TIMESTAMP_REACH;
		used = is_in_line || window->last ? text.size : whole;
		last_timestamp(&text, from, used, last);

		const uint64_t hole = used == text.size ? read_window_hole(window) : 0;

		if (hole) {
			read_window_skip(window, hole);
			used = 0;
		}
	} while (!window->last);
	return window->error;
}

int look_back_find(struct look_back *look_back, struct text_locator locator, uint64_t offset,
		   struct timestamp *inherited)
{
	const bool remembers =
		look_back->file_number == locator.file_number && look_back->offset <= offset;
	const uint64_t top = remembers ? look_back->offset : 0;
	struct timestamp found = { 0 };
	uint64_t end = offset;

	for (uint64_t step = FIRST_STEP; !found.kind && end > top; step = MIN(step * 4, STEP_MAX)) {
		while (locator.point.text_offset >= end)
			text_locator_step_back(&locator);

		/* What has to be decoded anyway is searched at once. */
		const uint64_t start =
			MAX(top, locator.decode ? locator.point.text_offset : end - MIN(step, end));
		const struct bounds bounds = { start, start > top, end < offset ? end : TEXT_END,
					       offset };
		int error = text_cursor_start(&look_back->cursor, &locator, &bounds);

		if (!error)
			error = read_last_timestamp(look_back, &found);
		if (error)
			return error;
		end = start;
	}
	*inherited = found.kind || !remembers ? found : look_back->inherited;
	look_back_remember(look_back, locator.file_number, offset, inherited);
	return 0;
}
