#include "scan/scan_worker.h"

#include "archive/content_type.h"
#include "archive/spool.h"
#include "format/full_io.h"
#include "scan/archive_task.h"
#include "scan/line_reader.h"

#include <errno.h>
#include <stdlib.h>

/* A fresh page of the buffer costs more than a read. So a thread takes its first ranges in steps,
 * and a short search touches few pages. */
enum {
	STEP = 16 << 10,
	STEPS_MAX = 48
};

struct scan_worker {
	struct scan_job job;
	struct chunk_processor processor;
	struct text_cursor cursor;
	struct batch_reader *batch_reader;
	struct buffer batch;
	struct read_request requests[BATCH_REQUESTS_MAX];
	bool is_batch_read; /* otherwise each request is made when its turn comes */
	unsigned steps;	    /* read so far */
};

int scan_worker_new(struct scan_worker **out, struct parallel_state *shared)
{
	const struct search *search = shared->search;
	const unsigned flags = BATCH_SHORT_LIVED |
			       (search->options->numbers[FSIEVE_NO_URING] ? BATCH_NO_URING : 0U);
	struct scan_worker *worker = *out = calloc(1, sizeof *worker);

	if (!worker || batch_reader_new(&worker->batch_reader, flags)) {
		free(worker);
		return -ENOMEM;
	}
	chunk_processor_init(&worker->processor, shared);
	text_cursor_init(&worker->cursor, search->decode_rule, shared->line_ends);
	return 0;
}

void scan_worker_free(struct scan_worker *worker)
{
	chunk_processor_release(&worker->processor);
	scan_job_release(&worker->job);
	buffer_release(&worker->batch);
	text_cursor_release(&worker->cursor);
	batch_reader_free(worker->batch_reader);
	free(worker);
}

struct scan_job *scan_worker_job(struct scan_worker *worker)
{
	return &worker->job;
}

static int read_sequentially(struct scan_worker *worker)
{
	struct chunk_processor *processor = &worker->processor;
	struct text_locator locator = processor->task->locator;
	/* Whoever reads a pipe takes its text for good, and may wait for ever: not before it must.
	 */
	int fatal = processor->task->may_block ? channel_wait_turn(processor->channel) : 0;
	const bool may_be_archive = processor->task->may_be_archive;

	if (fatal)
		return fatal;
	processor->outcome.error = byte_source_open(
		locator.input.source,
		may_be_archive && !processor->task->may_block ? READ_RANDOM : READ_SEQUENTIAL);
	processor->outcome.unopened = processor->outcome.error;
	if (processor->outcome.error)
		return 0;
	if (may_be_archive)
		fatal = read_archive(processor, &worker->cursor, locator.input.source);
	if (fatal || !processor->task)
		return fatal;
	locator.decode =
		source_needs_decoder(processor->shared->search->decode_rule, locator.input.source);
	return read_lines(processor, &worker->cursor, &locator, &WHOLE_TEXT);
}

static int read_small_archive(struct scan_worker *worker, const uint8_t *bytes, size_t size)
{
	struct chunk_processor *processor = &worker->processor;
	struct file_version version = processor->task->locator.input.source->version;
	struct byte_source *source;

	if (!contents_may_be_archive(bytes, size)) {
		if (processor->task->only_if_archive)
			processor->task = NULL;
		return 0;
	}
	version.size = size;

	int fatal = spool_borrow(&source, bytes, &version);

	if (!fatal)
		fatal = read_archive(processor, &worker->cursor, source);
	byte_source_unref(source);
	return fatal;
}

static int read_small_file(struct scan_worker *worker, const struct read_request *request)
{
	struct chunk_processor *processor = &worker->processor;
	const size_t size = (size_t)request->result;
	const struct text_locator in_memory = {
		.input = { .head = request->buffer, .head_size = size },
		.file_number = processor->task->locator.file_number,
		.decode = true,
	};

	/* It has grown, or it has failed, and will then fail again in the right manner. */
	if (request->result < 0 || size > request->size)
		return read_sequentially(worker);

	const int fatal = processor->task->may_be_archive
				  ? read_small_archive(worker, request->buffer, size)
				  : 0;

	if (fatal || !processor->task)
		return fatal;
	if (start_needs_decoder(processor->shared->search->decode_rule, request->buffer, size))
		return read_lines(processor, &worker->cursor, &in_memory, &WHOLE_TEXT);
	return process_chunk(processor, request->buffer, size, size, 0, false);
}

/* Processes what the request has read, and leaves the rest of the range in it. */
static int process_step(struct scan_worker *worker, struct read_request *request)
{
	struct chunk_processor *processor = &worker->processor;
	const size_t got = (size_t)request->result;
	const bool more_follows = request->step && got == request->step;
	const uint64_t offset = request->offset;
	uint8_t *text = request->buffer;
	size_t used = got;

	if (more_follows) {
		const uint8_t *end = last_line_end(text, got, processor->shared->line_ends);

		used = end ? (size_t)(end - text) + 1 : 0;
		worker->steps = end ? worker->steps + 1 : STEPS_MAX;
		request->buffer = io_landing(worker->batch.data, offset + used);
	}
	request->offset += used;
	request->size = more_follows ? request->size - used : 0;
	return process_chunk(processor, text, used, got, offset, more_follows);
}

static int read_small_range(struct scan_worker *worker, struct read_request *request)
{
	struct chunk_processor *processor = &worker->processor;
	int fatal = 0;

	while (!fatal && request->size && !task_has_enough(processor)) {
		if (!worker->is_batch_read) {
			request->step =
				request->size > STEP && worker->steps < STEPS_MAX ? STEP : 0;
			fatal = batch_reader_read(worker->batch_reader, request, 1);
		}
		if (!fatal && request->result < 0) {
			processor->outcome.error = (int)request->result;
			break;
		}
		if (!fatal)
			fatal = process_step(worker, request);
	}
	return fatal;
}

static int read_task(struct scan_worker *worker, struct read_request *request)
{
	struct chunk_processor *processor = &worker->processor;
	const struct scan_task *task = processor->task;
	const int fatal = task->type == TASK_SMALL_FILE && !worker->is_batch_read
				  ? batch_reader_read(worker->batch_reader, request, 1)
			  : task->waits_for_turn ? channel_wait_turn(processor->channel)
						 : 0;

	if (fatal)
		return fatal;
	switch (task->type) {
	case TASK_NOTICE:
		return 0;
	case TASK_NOTHING:
		processor->outcome.error = task->error;
		processor->outcome.unopened = task->error;
		return 0;
	case TASK_SMALL_FILE:
		return read_small_file(worker, request);
	case TASK_SMALL_RANGE:
		return read_small_range(worker, request);
	case TASK_WINDOW:
		return read_lines(processor, &worker->cursor, &task->locator, &task->bounds);
	case TASK_SEQUENTIAL:
		return read_sequentially(worker);
	}
	return 0;
}

/* What the index said of the old version is void, and so are the file's other tasks. */
static int read_replacement(struct scan_worker *worker, struct scan_task *task,
			    struct byte_source *replacement)
{
	struct chunk_processor *processor = &worker->processor;

	byte_source_unref(task->locator.input.source);
	task->type = TASK_SEQUENTIAL;
	task->locator = (struct text_locator){ .input.source = replacement,
					       .file_number = task->locator.file_number };
	task->bounds = WHOLE_TEXT;
	task->file.length = replacement->version.size;
	task->binary_from = NOT_BINARY;
	task->mtime = replacement->version.mtime;
	task->line = 0;
	task->inherited = (struct timestamp){ .kind = TIMESTAMP_NONE };
	task->alternatives = NULL;
	task->alternative_count = 0;
	task->may_be_archive = task->last && processor->shared->search->unpacker;
	start_task(processor, processor->channel, task, processor->path);

	const int fatal = read_sequentially(worker);

	processor->outcome.enough = true;
	return fatal;
}

/* A remote file shows only with its first bytes whether it can be read, and is still the version
 * that was listed. Until then, another version can take its place. */
static int read_first_remote_task(struct scan_worker *worker, struct scan_task *task,
				  struct read_request *request)
{
	struct outcome_message *outcome = &worker->processor.outcome;
	struct byte_source *source = task->locator.input.source, *replacement;
	uint8_t byte;
	const ssize_t got = byte_source_read_at(
		source, &byte, 1,
		task->locator.decode ? task->locator.point.file_offset : task->bounds.start);

	if (got >= 0)
		return read_task(worker, request);

	const int error =
		got == FSIEVE_E_CHANGED ? byte_source_reopen(source, &replacement) : (int)got;

	if (!error)
		return read_replacement(worker, task, replacement);
	outcome->unopened = task->last;
	outcome->enough = true;
	outcome->error = error == -ENOENT && !task->last && !task->file.is_argument ? 0 : error;
	return 0;
}

static bool is_first_remote_task(const struct scan_task *task)
{
	const struct byte_source *source = task->locator.input.source;

	return task->first && (task->type == TASK_WINDOW || task->type == TASK_SEQUENTIAL) &&
	       source->ops->is_remote && source->is_open;
}

static int read_batch(struct scan_worker *worker)
{
	const struct scan_job *job = &worker->job;
	size_t count = 0;

	if (buffer_reserve(&worker->batch,
			   JOB_BYTES + BATCHED_SIZE_MAX +
				   (size_t)BATCH_REQUESTS_MAX * (IO_LINE + 1 + CHUNK_SLACK)))
		return -ENOMEM;

	uint8_t *room = worker->batch.data;

	for (size_t i = 0; count < job->batched_tasks; i++) {
		const struct scan_task *task = scan_job_task(job, i);
		struct read_request *request = &worker->requests[count];

		if (!scan_task_is_batched(task))
			continue;
		*request = (struct read_request){
			.source = task->locator.input.source,
			.offset = task->bounds.start,
			.buffer = io_landing(room, task->bounds.start),
			.size = (size_t)(task->bounds.end - task->bounds.start),
		};
		if (count++ == 0)
			worker->is_batch_read = batch_reader_prefers_batch(
				worker->batch_reader, request->source, job->batched_tasks);
		/* One byte more is read. */
		if (worker->is_batch_read)
			room = request->buffer + request->size + 1;
	}
	return worker->is_batch_read
		       ? batch_reader_read(worker->batch_reader, worker->requests, count)
		       : 0;
}

int scan_worker_run(struct scan_worker *worker, struct channel *channel)
{
	struct scan_job *job = &worker->job;
	struct chunk_processor *processor = &worker->processor;
	struct read_request *request = worker->requests;
	int fatal = job->batched_tasks ? read_batch(worker) : 0;

	processor->outcome.enough = false;
	for (size_t i = 0; !fatal && i < scan_job_count(job); i++) {
		struct scan_task *task = scan_job_task(job, i);

		start_task(processor, channel, task, (const char *)job->paths.data + task->path_at);
		if (!task_has_enough(processor))
			fatal = is_first_remote_task(task)
					? read_first_remote_task(worker, task, request)
					: read_task(worker, request);
		if (!fatal && processor->task)
			fatal = finish_task(processor);
		request += scan_task_is_batched(task);
		/* At once, since a job may open more files than a thread may hold together. */
		byte_source_unref(task->locator.input.source);
		task->locator.input.source = NULL;
	}
	scan_job_clear(job);
	return fatal;
}
