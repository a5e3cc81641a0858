#include "scan/chunks.h"

#include "decode/text_flags.h"
#include "format/bits.h"
#include "plan/pattern.h"
#include "store/content_check.h"

#include <errno.h>

enum {
	SPLIT_AT = 4 << 20, /* under `split_lines` */
	WINDOW_KEPT_MAX = 8 << 20
};

int scan_worker_send_file(struct scan_worker *worker, enum scan_message_type type,
			  enum fsieve_notice notice, int error)
{
	const struct task *task = worker->task;
	const size_t size = strlen(worker->path) + 1;
	struct file_message *message =
		message_add(channel_buffer(worker->channel), type, sizeof *message + size);

	if (!message)
		return -ENOMEM;
	*message = (struct file_message){ task->file, task->origin.file, task->binary_from, notice,
					  error };
	message->file.is_decoded = worker->is_decoded;
	memcpy(message->path, worker->path, size);
	return 0;
}

int scan_worker_announce(struct scan_worker *worker)
{
	if (worker->announced)
		return 0;
	worker->announced = true;
	return scan_worker_send_file(worker, MESSAGE_FILE, 0, 0);
}

static void look_for_text_flags(const struct scan_worker *worker, const uint8_t *text, size_t size,
				uint64_t offset)
{
	fsieve_scan *scan = worker->reader->scan;
	const unsigned missing = hint_examples_missing(&scan->hints);
	unsigned found = 0;

	if (missing & ~(unsigned)TEXT_UTF16)
		found = text_flags_of(text, size) & ~(offset ? (unsigned)TEXT_UTF16 : 0);
	else if (missing && !offset && text_wide_encoding(text, size))
		found = TEXT_UTF16;
	hint_examples_add(&scan->hints, found, worker->path);
}

/* `readable` goes past the piece if the window does, for the rule about a file's start. */
static size_t find_binary(struct scan_worker *worker, const uint8_t *text, size_t size,
			  size_t readable, uint64_t offset)
{
	const uint8_t *nul = memchr(text, 0, size);
	const size_t early = offset >= BINARY_START		? 0
			     : readable < BINARY_START - offset ? readable
								: (size_t)(BINARY_START - offset);

	if (nul ? (size_t)(nul - text) < early
		: early > size && memchr(text + size, 0, early - size)) {
		worker->binary_from = 0;
	} else if (nul && worker->binary_from == NOT_BINARY) {
		const uint8_t *newline = memrchr(text, '\n', (size_t)(nul - text));

		worker->binary_from = offset + (newline ? (uint64_t)(newline - text) + 1 : 0);
	}
	return nul ? (size_t)(nul - text) : size;
}

static int run_sink(struct scan_worker *worker, struct chunk *chunk)
{
	const struct sink *sink = worker->reader->sink;
	uint8_t slack[CHUNK_SLACK];

	if (!worker->has_sink_worker && sink->worker_new) {
		const int error = sink->worker_new(sink->context, &worker->sink_worker);

		if (error)
			return error;
	}
	worker->has_sink_worker = true;
	chunk->alternatives = worker->task->alternatives;
	chunk->alternative_count = worker->task->alternative_count;
	/* The next piece's text may lie there. */
	memcpy(slack, chunk->text + chunk->size, sizeof slack);

	const int result = sink->process(sink->context, worker->sink_worker, chunk,
					 channel_buffer(worker->channel));

	memcpy(chunk->text + chunk->size, slack, sizeof slack);
	return result;
}

/* Adds a note with the place and the number of lines, unless nothing will depend on it. `piece` is
 * NULL for a line that is skipped. */
static int send_chunk(struct scan_worker *worker, struct chunk *chunk, struct chunk_message head,
		      bool matters)
{
	struct buffer *output = channel_buffer(worker->channel);
	const size_t before = output->size;
	const bool was_announced = worker->announced;

	if (scan_worker_announce(worker))
		return -ENOMEM;

	const size_t at = output->size;
	struct chunk_message *message = message_add(output, MESSAGE_CHUNK, sizeof *message);

	if (!message)
		return -ENOMEM;
	*message = head;
	message->place.line = worker->line;
	message->place.binary_from = worker->binary_from;
	worker->line = POSITION_UNKNOWN;

	const int result = chunk ? run_sink(worker, chunk) : 0;
	const size_t size = output->size - at - sizeof(struct message);

	if (result == -ENOMEM || !buffer_grow(output, at + message_stride(size) - output->size))
		return -ENOMEM;
	((struct message *)(void *)(output->data + at))->size = size;
	if (size == sizeof *message && !matters) {
		output->size = before;
		worker->announced = was_announced;
	}
	worker->outcome.enough = result != 0;
	worker->outcome.stop = result == SINK_STOP;
	if (result < 0)
		worker->outcome.error = result;
	return 0;
}

int emit_chunk(struct scan_worker *worker, uint8_t *text, size_t size, size_t readable,
	       uint64_t offset, bool more_follows)
{
	const struct sink *sink = worker->reader->sink;
	const uint64_t was_binary_from = worker->binary_from;
	struct chunk chunk = { .text = text, .size = size, .first = !offset, .first_nul = size };
	struct chunk_message head = { .place = { .offset = offset, .size = size } };
	const bool counts = sink->numbered && more_follows;

	if (!size)
		return 0;
	look_for_text_flags(worker, text, size, offset);
	if (sink->find_binary)
		chunk.first_nul = find_binary(worker, text, size, readable, offset);
	if (counts)
		head.lines = worker->kernel->count_byte(
			text, size, worker->reader->line_ends & ENDS_NEWLINE ? '\n' : 0);
	return send_chunk(worker, &chunk, head,
			  counts || (worker->binary_from != was_binary_from &&
				     (more_follows || !worker->task->last)));
}

/*
 * Passes over a line that is too long to hold. That is an error unless the line lacks a byte that
 * every match needs, as a hole in a sparse file does. The index keeps to the same rule, so the
 * error comes with or without it. Leaves the line's last bytes in the window, as `used`.
 */
static int skip_line(struct scan_worker *worker, size_t *used)
{
	struct read_window *window = &worker->cursor.window;
	const struct parallel_reader *reader = worker->reader;
	const fsieve_pattern *pattern = reader->scan->pattern;
	struct chunk_message head = { .place = { .offset = window->offset } };
	struct histogram histogram = { 0 };
	uint8_t present[PLAN_SET_BYTES] = { 0 };

	for (;; read_window_slide(window, *used)) {
		const uint8_t *end = first_line_end(window->text, window->size, window->ends);

		*used = end ? (size_t)(end - window->text) + 1 : window->size;
		worker->kernel->add_bytes(&histogram, window->text, *used - (end != NULL));
		head.lines = end && (*end == '\n' || !(window->ends & ENDS_NEWLINE));
		if (end && !*end && reader->sink->find_binary && worker->binary_from == NOT_BINARY)
			worker->binary_from = head.place.offset;
		if (end || window->last || channel_stopped(worker->channel))
			break;
	}
	for (size_t byte = 0; byte < 256; byte++)
		if (histogram.counts[byte])
			bits_set(present, byte);
	if (pattern->flags & FSIEVE_INVERT || plan_admits_bytes(&pattern->plan, present))
		worker->outcome.error = FSIEVE_E_LINE_LIMIT;
	return send_chunk(worker, NULL, head, true);
}

static bool starts_overlong(const struct parallel_reader *reader, const struct read_window *window)
{
	const uint64_t limit = reader->scan->indexes.request.line_limit;

	return !reader->sink->split_lines && window->size > limit &&
	       !first_line_end(window->text, (size_t)limit, window->ends);
}

/* Feeds the whole lines in the window, of which the first `seen` bytes have no line end. */
static int emit_window(struct scan_worker *worker, size_t seen, size_t *used)
{
	struct read_window *window = &worker->cursor.window;

	if (starts_overlong(worker->reader, window))
		return skip_line(worker, used);

	const uint8_t *end = last_line_end(window->text + seen, window->size - seen, window->ends);
	const bool splits = !end && worker->reader->sink->split_lines && window->size >= SPLIT_AT;

	*used = window->last || splits ? window->size : end ? (size_t)(end - window->text) + 1 : 0;
	return emit_chunk(worker, window->text, *used, window->size, window->offset,
			  !window->last || window->bounds.loose_end != TEXT_END);
}

bool scan_worker_has_enough(const struct scan_worker *worker)
{
	return worker->outcome.enough || worker->reader->skipped_file == worker->task->origin.file;
}

int read_through_window(struct scan_worker *worker, const struct origin *origin,
			const struct bounds *bounds)
{
	struct read_window *window = &worker->cursor.window;
	size_t used = 0;
	int fatal = 0;

	worker->outcome.error = cursor_start(&worker->cursor, origin, bounds);
	if (worker->outcome.error)
		return 0;
	worker->is_decoded = worker->cursor.is_decoded;
	while (!fatal && !scan_worker_has_enough(worker) &&
	       !(window->last && used == window->size)) {
		const size_t seen = used ? 0 : window->size;

		read_window_slide(window, used);
		if (window->error == -ENOMEM)
			return -ENOMEM;
		fatal = emit_window(worker, seen < window->size ? seen : 0, &used);
		if (!fatal && (!window->last || channel_buffer(worker->channel)->size > FETCH_MAX))
			fatal = channel_flush(worker->channel);
	}
	if (!worker->outcome.error && !scan_worker_has_enough(worker))
		worker->outcome.error = window->error;
	if (window->buffer.capacity > WINDOW_KEPT_MAX)
		read_window_release(window);
	return fatal;
}
