#include "scan/chunk_processor.h"

#include "decode/sniff_text.h"
#include "decode/text_flags.h"

#include <errno.h>
#include <string.h>

void chunk_processor_init(struct chunk_processor *processor, struct parallel_state *shared)
{
	*processor = (struct chunk_processor){
		.shared = shared,
		.kernel = kernel_find(options_text(shared->search->options, FSIEVE_KERNEL, 0)),
		.reads_times = shared->search->window.is_set || shared->sink->needs_times,
	};
	line_times_init(&processor->times, shared->search, shared->line_ends);
}

void chunk_processor_release(struct chunk_processor *processor)
{
	if (processor->has_sink_worker && processor->shared->sink->worker_free)
		processor->shared->sink->worker_free(processor->sink_worker);
	line_times_release(&processor->times);
}

void start_task(struct chunk_processor *processor, struct channel *channel,
		const struct scan_task *task, const char *path)
{
	processor->channel = channel;
	processor->task = task;
	processor->path = path;
	processor->line = task->line;
	processor->binary_from = NOT_BINARY;
	processor->announced = !task->first;
	processor->is_decoded = processor->was_utf16 = false;
	processor->has_met_nul = task->binary_from != NOT_BINARY;
	processor->outcome =
		(struct outcome_message){ .enough = !task->first && processor->outcome.enough,
					  .last = task->last };
	if (processor->reads_times)
		line_times_start_task(&processor->times, task, path);
}

bool task_has_enough(const struct chunk_processor *processor)
{
	return processor->outcome.enough ||
	       processor->shared->skipped_file == processor->task->locator.file_number;
}

static int send_file(struct chunk_processor *processor, enum scan_message_type type,
		     enum fsieve_notice notice, int error)
{
	const struct scan_task *task = processor->task;
	const size_t size = strlen(processor->path) + 1;
	struct file_message *message =
		message_add(channel_buffer(processor->channel), type, sizeof *message + size);

	if (!message)
		return -ENOMEM;
	*message = (struct file_message){ task->file, task->locator.file_number, task->binary_from,
					  notice, error };
	message->file.is_decoded = processor->is_decoded;
	memcpy(message->path, processor->path, size);
	return 0;
}

static int announce_file(struct chunk_processor *processor)
{
	if (processor->announced)
		return 0;
	processor->announced = true;
	return send_file(processor, MESSAGE_FILE, 0, 0);
}

/* Returns whether that has shown the text to be UTF-8, provided that it has no NUL. */
static bool look_for_text_flags(const struct chunk_processor *processor, const uint8_t *text,
				size_t size, size_t readable, uint64_t offset)
{
	struct hint_examples *hints = &processor->shared->search->hints;
	const unsigned wanted = hint_examples_missing(hints) & ~(offset ? (unsigned)TEXT_WIDE : 0);
	const unsigned found = text_flags_among(text, size, wanted);

	hint_examples_add(hints, found | (offset ? 0 : text_start_flags(text, readable)),
			  processor->path);
	return wanted & ~found & TEXT_NOT_UTF8;
}

static void look_for_mixed_text(struct chunk_processor *processor, const struct text_lines *lines,
				size_t first_nul)
{
	const struct scan_task *task = processor->task;
	const struct scanned_file file = { task->locator.file_number, processor->path,
					   task->locator.input.source };

	if (!lines->was_utf16) {
		if (processor->has_met_nul)
			return;
		processor->has_met_nul = processor->shared->sink->find_binary
						 ? first_nul < lines->size
						 : memchr(lines->text, 0, lines->size) != NULL;
		if (!processor->has_met_nul)
			return;
	}
	mixed_files_add_lines(&processor->shared->search->mixed_files, &file, lines,
			      !task->bounds.start);
}

static int run_sink(struct chunk_processor *processor, struct chunk *chunk)
{
	const struct sink *sink = processor->shared->sink;
	uint8_t slack[CHUNK_SLACK];

	if (!processor->has_sink_worker && sink->worker_new) {
		const int error = sink->worker_new(sink->context, &processor->sink_worker);

		if (error)
			return error;
	}
	processor->has_sink_worker = true;
	chunk->alternatives = processor->task->alternatives;
	chunk->alternative_count = processor->task->alternative_count;
	/* The next chunk's text may lie there. */
	memcpy(slack, chunk->text + chunk->size, sizeof slack);

	const int result = sink->process(sink->context, processor->sink_worker, chunk,
					 channel_buffer(processor->channel));

	memcpy(chunk->text + chunk->size, slack, sizeof slack);
	return result;
}

/* Adds a message with the place and the number of lines, unless nothing will depend on it. `chunk`
 * is NULL for lines that are skipped. */
static int send_chunk(struct chunk_processor *processor, struct chunk *chunk,
		      struct chunk_message head, bool matters)
{
	struct buffer *output = channel_buffer(processor->channel);
	const size_t before = output->size;
	const bool was_announced = processor->announced;

	if (announce_file(processor))
		return -ENOMEM;

	const size_t at = output->size;
	struct chunk_message *message = message_add(output, MESSAGE_CHUNK, sizeof *message);

	if (!message)
		return -ENOMEM;
	*message = head;
	message->place.line = processor->line;
	message->place.binary_from = processor->binary_from;
	processor->line = POSITION_UNKNOWN;

	const int result = chunk ? run_sink(processor, chunk) : 0;
	const size_t size = output->size - at - sizeof(struct message);

	if (result == -ENOMEM || !buffer_grow(output, at + message_stride(size) - output->size))
		return -ENOMEM;
	((struct message *)(void *)(output->data + at))->size = size;
	if (size == sizeof *message && !matters) {
		output->size = before;
		processor->announced = was_announced;
	}
	processor->outcome.enough = result != 0;
	processor->outcome.stop = result == SINK_STOP;
	if (result < 0)
		processor->outcome.error = result;
	return 0;
}

int process_chunk(struct chunk_processor *processor, uint8_t *text, size_t size, size_t readable,
		  uint64_t offset, bool more_follows)
{
	const struct sink *sink = processor->shared->sink;
	const uint64_t was_binary_from = processor->binary_from;
	struct chunk chunk = { .text = text, .size = size, .first = !offset, .first_nul = size };
	struct chunk_message head = { .place = { .offset = offset, .size = size } };
	const bool counts = sink->numbered && more_follows;

	if (!size)
		return 0;

	const bool is_utf8 = look_for_text_flags(processor, text, size, readable, offset);

	if (sink->find_binary) {
		const uint64_t found = find_binary_start(
			&(struct text_range){ text, size, readable, offset, offset },
			&chunk.first_nul);

		if (found < processor->binary_from)
			processor->binary_from = found;
		chunk.is_utf8 = is_utf8 && chunk.first_nul == size;
	}
	look_for_mixed_text(
		processor,
		&(struct text_lines){ text, size, readable, offset, processor->was_utf16 },
		chunk.first_nul);
	if (counts)
		head.lines = processor->kernel->count_byte(
			text, size, processor->shared->line_ends & ENDS_NEWLINE ? '\n' : 0);
	if (processor->reads_times) {
		chunk.times = &processor->times;
		line_times_start_chunk(chunk.times, text, size, offset,
				       !sink->find_binary || chunk.first_nul < size);
	}

	const int fatal = send_chunk(processor, &chunk, head,
				     counts || (processor->binary_from != was_binary_from &&
						(more_follows || !processor->task->last)));

	if (chunk.times && more_follows)
		line_times_end_chunk(
			chunk.times,
			sink->split_lines &&
				!first_line_end(text + size - 1, 1, processor->shared->line_ends));
	return fatal;
}

int skip_lines(struct chunk_processor *processor, uint64_t offset, uint64_t lines)
{
	return send_chunk(processor, NULL,
			  (struct chunk_message){ .place = { .offset = offset }, .lines = lines },
			  true);
}

int sink_wants_chunk(struct chunk_processor *processor, struct chunk *chunk, bool *wants)
{
	struct buffer *output = channel_buffer(processor->channel);
	const size_t before = output->size;
	const int result = run_sink(processor, chunk);

	*wants = output->size > before;
	output->size = before;
	return result == -ENOMEM ? result : 0;
}

int finish_task(struct chunk_processor *processor)
{
	const struct scan_task *task = processor->task;
	const struct outcome_message *outcome = &processor->outcome;

	if (task->type == TASK_NOTICE)
		return send_file(processor, MESSAGE_NOTICE, task->notice, task->error);
	if (outcome->error == -ENOMEM)
		return -ENOMEM;
	/* A file that has gone since its directory was read simply vanishes. */
	if (outcome->unopened)
		return outcome->error == -ENOENT && !task->file.is_argument
			       ? 0
			       : send_file(processor, MESSAGE_NOTICE, FSIEVE_NOTICE_FILE_ERROR,
					   outcome->error);
	if (!processor->announced && task->last && !outcome->error && !outcome->stop &&
	    !processor->shared->sink->every_file)
		return 0;
	if (announce_file(processor))
		return -ENOMEM;
	if (!task->last && !outcome->error && !outcome->enough)
		return 0;

	struct outcome_message *message =
		message_add(channel_buffer(processor->channel), MESSAGE_OUTCOME, sizeof *message);

	if (!message)
		return -ENOMEM;
	*message = *outcome;
	return 0;
}
