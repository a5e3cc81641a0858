#include "scan/line_reader.h"

#include "scan/long_line.h"

#include <errno.h>
#include <sys/param.h>

enum {
	SPLIT_AT = 4 << 20, /* under `split_lines` */
	WINDOW_KEPT_MAX = 8 << 20,
	SHARED_TEXT_MIN = 8 << 20
};

static bool starts_overlong(const struct parallel_state *shared, const struct read_window *window)
{
	const uint64_t limit = shared->search->line_limit;

	return window->size > limit && !first_line_end(window->text, (size_t)limit, window->ends);
}

static bool error_is_of_fetching(int error)
{
	return error == FSIEVE_E_CHANGED || error == -ENOENT ||
	       (error <= FSIEVE_E_NO_S3 && error >= FSIEVE_E_S3_GONE);
}

/* Processes the whole lines in the window, of which the first `seen` bytes have no line end. */
static int process_window(struct chunk_processor *processor, struct read_window *window,
			  size_t seen, size_t *used)
{
	const uint8_t *end = last_line_end(window->text + seen, window->size - seen, window->ends);
	const bool may_split = processor->shared->sink->split_lines;

	if (!may_split &&
	    (starts_overlong(processor->shared, window) || (!end && read_window_hole(window))))
		return process_long_line(processor, window, used);

	const bool splits = !end && may_split && window->size >= SPLIT_AT;

	const bool has_lost_rest = error_is_of_fetching(window->error);

	*used = (window->last && !has_lost_rest) || splits ? window->size
		: end					   ? (size_t)(end - window->text) + 1
							   : 0;

	const int fatal =
		process_chunk(processor, window->text, *used, window->size, window->offset,
			      !window->last || window->bounds.loose_end != TEXT_END);

	/* The start of a line whose rest could not be fetched is no line of the file's. */
	if (has_lost_rest)
		*used = window->size;
	return fatal;
}

/* Where a NUL ends a line, a hole is so many empty lines. Its margins give any context. */
static uint64_t unwanted_lines_ahead(const struct sink *sink, const struct read_window *window)
{
	if (!(window->ends & ENDS_NUL) || !sink->selects_empty_lines ||
	    MAX(sink->lines_before, sink->lines_after) >= HOLE_MARGIN)
		return 0;

	const uint64_t hole = read_window_hole(window);

	return hole && !sink->selects_empty_lines(sink->context) ? hole : 0;
}

static int process_and_skip(struct chunk_processor *processor, struct read_window *window,
			    size_t seen, size_t *used)
{
	/* First, since the sink may change the text. */
	const uint64_t hole = unwanted_lines_ahead(processor->shared->sink, window);
	const int fatal = process_window(processor, window, seen, used);

	if (fatal || !hole || *used < window->size)
		return fatal;
	read_window_skip(window, hole);
	*used = 0;
	return window->ends & ENDS_NEWLINE ? 0 : skip_lines(processor, window->offset - hole, hole);
}

static int read_to_end(struct chunk_processor *processor, struct text_cursor *cursor)
{
	struct read_window *window = &cursor->window;
	size_t used = 0;
	int fatal = 0;

	processor->is_decoded = cursor->is_decoded;
	while (!fatal && !task_has_enough(processor) && !(window->last && used == window->size)) {
		const size_t seen = used ? 0 : window->size;

		read_window_slide(window, used);
		if (window->error == -ENOMEM)
			return -ENOMEM;
		processor->was_utf16 =
			cursor->is_decoded && decoder_converts_utf16(cursor->decoder);
		fatal = process_and_skip(processor, window, seen < window->size ? seen : 0, &used);
		if (!fatal &&
		    (!window->last || channel_buffer(processor->channel)->size > BATCHED_SIZE_MAX))
			fatal = channel_flush(processor->channel);
	}
	if (!processor->outcome.error && !task_has_enough(processor))
		processor->outcome.error = window->error;
	if (window->buffer.capacity > WINDOW_KEPT_MAX)
		read_window_release(window);
	return fatal;
}

int read_lines(struct chunk_processor *processor, struct text_cursor *cursor,
	       const struct text_locator *locator, const struct bounds *bounds)
{
	/* Where there are restart points, the file has been cut into tasks instead. */
	const bool is_shared = locator->decode && processor->task->last &&
			       !locator->point.text_offset && bounds->end >= SHARED_TEXT_MIN;

	processor->outcome.error = text_cursor_start(cursor, locator, bounds);
	if (processor->outcome.error)
		return 0;
	if (is_shared)
		text_cursor_share_work(cursor, channel_spare_threads(processor->channel));

	const int fatal = read_to_end(processor, cursor);

	if (is_shared)
		text_cursor_close(cursor);
	return fatal;
}
