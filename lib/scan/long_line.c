#include "scan/long_line.h"

#include "format/bits.h"
#include "plan/pattern.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

/* The most that a line's holes may add up to if it is shown, unless the line limit is higher. */
#define SHOWN_HOLES_MAX (UINT64_C(4) << 30)

struct hole {
	size_t at; /* in the shortened text */
	uint64_t size;
};

struct long_line {
	uint64_t offset;
	uint8_t start[TIMESTAMP_REACH];
	size_t start_size;
	struct buffer text, holes;
	uint64_t hole_bytes;
	bool is_past_limit;
	struct histogram histogram;
	int end; /* the byte that ends it, or -1 */
};

static int add_text(struct long_line *line, const struct chunk_processor *processor,
		    const uint8_t *text, size_t size)
{
	const size_t own = size - (line->end >= 0);

	processor->kernel->add_bytes(&line->histogram, text, own);
	line->is_past_limit |= line->text.size + own >= processor->shared->search->line_limit;
	return line->is_past_limit ? 0 : buffer_append(&line->text, text, size);
}

static int read_line(struct long_line *line, const struct chunk_processor *processor,
		     struct read_window *window, size_t *used)
{
	for (;; read_window_slide(window, *used)) {
		const uint8_t *end = first_line_end(window->text, window->size, window->ends);

		*used = end ? (size_t)(end - window->text) + 1 : window->size;
		line->end = end ? *end : -1;

		const int error = add_text(line, processor, window->text, *used);

		if (error || end || window->last || channel_stopped(processor->channel))
			return error;

		const struct hole hole = { line->text.size, read_window_hole(window) };

		if (!hole.size)
			continue;
		if (!line->is_past_limit && buffer_append(&line->holes, &hole, sizeof hole))
			return -ENOMEM;
		line->hole_bytes += hole.size;
		read_window_skip(window, hole.size);
		*used = 0;
	}
}

/* As line_times_keeps(). The lines below it may inherit its time. */
static int is_in_window(const struct long_line *line, struct chunk_processor *processor)
{
	if (!processor->reads_times)
		return 1;
	line_times_start_chunk(&processor->times, line->start, line->start_size, line->offset,
			       true);

	const int result = line_times_keeps(&processor->times, 0, line->start_size);

	line_times_end_chunk(&processor->times, false);
	return result;
}

static int pass_over(const struct long_line *line, struct chunk_processor *processor)
{
	const struct parallel_state *shared = processor->shared;
	const fsieve_pattern *pattern = shared->search->pattern;
	const int kept = is_in_window(line, processor);
	uint8_t present[PLAN_SET_BYTES] = { 0 };

	for (size_t byte = 0; byte < 256; byte++)
		if (line->histogram.counts[byte])
			bits_set(present, byte);
	if (kept < 0)
		processor->outcome.error = kept;
	else if (kept &&
		 (pattern->flags & FSIEVE_INVERT || plan_admits_bytes(&pattern->plan, present)))
		processor->outcome.error = FSIEVE_E_LINE_LIMIT;
	if (line->end == 0 && shared->sink->find_binary && processor->binary_from == NOT_BINARY)
		processor->binary_from = line->offset;
	return skip_lines(processor, line->offset,
			  line->end == '\n' || (line->end == 0 && shared->line_ends == ENDS_NUL));
}

/* Zeros from calloc() take no memory while they are only read. */
static int process_whole(const struct long_line *line, struct chunk_processor *processor)
{
	const struct hole *holes = BUFFER_ITEMS(&line->holes, struct hole);
	const uint64_t size = line->text.size + line->hole_bytes;
	uint8_t *text = size < SIZE_MAX / 2 ? calloc((size_t)size + CHUNK_SLACK, 1) : NULL;
	size_t from = 0, to = 0;

	if (!text)
		return pass_over(line, processor);
	for (size_t i = 0; i < BUFFER_COUNT(&line->holes, struct hole); i++) {
		memcpy(text + to, line->text.data + from, holes[i].at - from);
		to += holes[i].at - from + (size_t)holes[i].size;
		from = holes[i].at;
	}
	memcpy(text + to, line->text.data + from, line->text.size - from);

	const int fatal =
		process_chunk(processor, text, (size_t)size, (size_t)size, line->offset, true);

	free(text);
	return fatal;
}

static int process_shortened(struct long_line *line, struct chunk_processor *processor)
{
	const size_t size = line->text.size;
	bool is_shown = false;

	if (!buffer_grow(&line->text, CHUNK_SLACK))
		return -ENOMEM;
	memset(line->text.data + size, 0, CHUNK_SLACK);
	line->text.size = size;

	struct chunk chunk = {
		.text = line->text.data, .size = size, .first = !line->offset, .first_nul = size
	};
	const int fatal = processor->shared->sink->only_counts
				  ? 0
				  : sink_wants_chunk(processor, &chunk, &is_shown);

	if (fatal)
		return fatal;
	if (!is_shown)
		return process_chunk(processor, line->text.data, size, size, line->offset, true);
	if (line->hole_bytes > MAX(SHOWN_HOLES_MAX, processor->shared->search->line_limit))
		return pass_over(line, processor);
	return process_whole(line, processor);
}

int process_long_line(struct chunk_processor *processor, struct read_window *window, size_t *used)
{
	struct long_line line = { .offset = window->offset,
				  .start_size = MIN(window->size, TIMESTAMP_REACH) };

	memcpy(line.start, window->text, line.start_size);

	int fatal = read_line(&line, processor, window, used);

	if (!fatal)
		fatal = channel_stopped(processor->channel);
	if (!fatal)
		fatal = line.is_past_limit ? pass_over(&line, processor)
					   : process_shortened(&line, processor);
	buffer_release(&line.text);
	buffer_release(&line.holes);
	return fatal;
}
