/* Works through one job of a feed: gets at the text of each part in the way that suits it. */
#include "format/full_io.h"
#include "io/open_path.h"
#include "scan/chunks.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

int scan_worker_new(struct scan_worker **out, struct parallel_reader *reader)
{
	const fsieve_options *options = reader->scan->options;
	struct scan_worker *worker = *out = calloc(1, sizeof *worker);

	if (!worker ||
	    reader_new(&worker->batch_reader,
		       READER_SHORT_LIVED |
			       (options->numbers[FSIEVE_NO_URING] ? READER_NO_URING : 0U))) {
		free(worker);
		return -ENOMEM;
	}
	worker->reader = reader;
	worker->kernel = kernel_find(options_text(options, FSIEVE_KERNEL, 0));
	cursor_init(&worker->cursor, options, reader->line_ends);
	return 0;
}

void scan_worker_free(struct scan_worker *worker)
{
	if (worker->has_sink_worker && worker->reader->sink->worker_free)
		worker->reader->sink->worker_free(worker->sink_worker);
	scan_job_clear(&worker->job);
	buffer_release(&worker->job.tasks);
	buffer_release(&worker->job.paths);
	buffer_release(&worker->batch);
	cursor_release(&worker->cursor);
	reader_free(worker->batch_reader);
	free(worker);
}

struct scan_job *scan_worker_job(struct scan_worker *worker)
{
	return &worker->job;
}

static int read_unsized(struct scan_worker *worker)
{
	const struct task *task = worker->task;
	struct origin origin = task->origin;
	/* Whoever reads a pipe takes its text for good, and may wait for ever: not before it must.
	 */
	int fatal = task->may_block ? channel_wait_turn(worker->channel) : 0;

	if (fatal)
		return fatal;
	if (origin.fd < 0)
		origin.fd = path_open(worker->path,
				      O_RDONLY | O_NOCTTY | (task->may_block ? 0 : O_NONBLOCK));
	if (origin.fd < 0) {
		worker->outcome.error = origin.fd;
		worker->outcome.unopened = true;
		return 0;
	}
	origin.stream = task->type == TASK_UNSIZED;
	origin.decode = !worker->reader->scan->options->numbers[FSIEVE_RAW];
	fatal = read_through_window(worker, &origin,
				    &(struct bounds){ 0, false, TEXT_END, TEXT_END });
	if (task->origin.fd < 0)
		close(origin.fd);
	return fatal;
}

static int read_small_file(struct scan_worker *worker, const struct fetch *fetch)
{
	const fsieve_options *options = worker->reader->scan->options;
	const size_t size = (size_t)fetch->result;
	const struct origin in_memory = { .fd = -1,
					  .file = worker->task->origin.file,
					  .decode = true,
					  .whole = fetch->buffer,
					  .whole_size = size };

	/* It has grown, or it has failed, and will then fail again in the right manner. */
	if (fetch->result < 0 || size > fetch->size)
		return read_unsized(worker);
	if (options->numbers[FSIEVE_RAW] ||
	    (!worker->cursor.encoding && decode_is_plain(fetch->buffer, size)))
		return emit_chunk(worker, fetch->buffer, size, size, 0, false);
	return read_through_window(worker, &in_memory,
				   &(struct bounds){ 0, false, TEXT_END, TEXT_END });
}

static int read_task(struct scan_worker *worker, struct fetch *fetch)
{
	const struct task *task = worker->task;
	const int fatal = task_is_fetched(task) && !worker->batched
				  ? reader_fetch(worker->batch_reader, fetch, 1)
				  : 0;

	if (fatal)
		return fatal;
	switch (task->type) {
	case TASK_NOTICE:
	case TASK_NOTHING:
		worker->outcome.error = task->error;
		worker->outcome.unopened = task->error;
		return 0;
	case TASK_SMALL_FILE:
		return read_small_file(worker, fetch);
	case TASK_SMALL_RANGE:
		worker->outcome.error = fetch->result < 0 ? (int)fetch->result : 0;
		return fetch->result < 0
			       ? 0
			       : emit_chunk(worker, fetch->buffer, (size_t)fetch->result,
					    (size_t)fetch->result, task->bounds.start, false);
	case TASK_WINDOW:
		return read_through_window(worker, &task->origin, &task->bounds);
	case TASK_UNSIZED:
		return read_unsized(worker);
	}
	return 0;
}

static int close_task(struct scan_worker *worker)
{
	const struct task *task = worker->task;
	const struct outcome_message *outcome = &worker->outcome;

	if (outcome->error == -ENOMEM)
		return -ENOMEM;
	/* A file that has gone since its directory was read simply vanishes. */
	if (outcome->unopened)
		return outcome->error == -ENOENT && !task->file.is_argument
			       ? 0
			       : scan_worker_send_file(worker, MESSAGE_NOTICE,
						       FSIEVE_NOTICE_FILE_ERROR, outcome->error);
	if (!worker->announced && task->last && !outcome->error && !outcome->stop &&
	    !worker->reader->sink->every_file)
		return 0;
	if (scan_worker_announce(worker))
		return -ENOMEM;
	if (!task->last && !outcome->error && !outcome->enough)
		return 0;

	struct outcome_message *message =
		message_add(channel_buffer(worker->channel), MESSAGE_OUTCOME, sizeof *message);

	if (!message)
		return -ENOMEM;
	*message = *outcome;
	return 0;
}

static int fetch_batch(struct scan_worker *worker)
{
	const struct scan_job *job = &worker->job;
	const struct task *tasks = BUFFER_ITEMS(&job->tasks, struct task);
	size_t count = 0;

	worker->batched = job->fetches && reader_batches(worker->batch_reader, job->fetches);
	if (job->fetches &&
	    buffer_reserve(&worker->batch,
			   BATCH_BYTES + FETCH_MAX +
				   (size_t)READER_BATCH_MAX * (IO_LINE + 1 + CHUNK_SLACK)))
		return -ENOMEM;

	uint8_t *room = worker->batch.data;

	for (const struct task *task = tasks; count < job->fetches; task++) {
		const bool by_path = task->type == TASK_SMALL_FILE;

		if (!task_is_fetched(task))
			continue;
		worker->fetches[count] = (struct fetch){
			.path = by_path ? (const char *)job->paths.data + task->path_at : NULL,
			.fd = task->origin.fd,
			.offset = task->bounds.start,
			.buffer = io_landing(room, task->bounds.start),
			.size = (size_t)(task->bounds.end - task->bounds.start),
		};
		/* One byte more is read. */
		if (worker->batched)
			room = worker->fetches[count].buffer + worker->fetches[count].size + 1;
		count++;
	}
	return worker->batched ? reader_fetch(worker->batch_reader, worker->fetches, count) : 0;
}

int scan_worker_run(struct scan_worker *worker, struct channel *channel)
{
	struct scan_job *job = &worker->job;
	struct fetch *fetch = worker->fetches;
	int fatal = fetch_batch(worker);

	worker->channel = channel;
	worker->outcome.enough = false;
	for (size_t i = 0; !fatal && i < BUFFER_COUNT(&job->tasks, struct task); i++) {
		const struct task *task = &BUFFER_ITEMS(&job->tasks, struct task)[i];

		worker->task = task;
		worker->path = (const char *)job->paths.data + task->path_at;
		worker->line = task->line;
		worker->binary_from = NOT_BINARY;
		worker->announced = !task->first;
		worker->is_decoded = false;
		worker->outcome =
			(struct outcome_message){ .enough = !task->first && worker->outcome.enough,
						  .last = task->last };
		if (task->type == TASK_NOTICE) {
			fatal = scan_worker_send_file(worker, MESSAGE_NOTICE, task->notice,
						      task->error);
			continue;
		}
		if (!scan_worker_has_enough(worker))
			fatal = read_task(worker, fetch);
		if (!fatal)
			fatal = close_task(worker);
		fetch += task_is_fetched(task);
	}
	scan_job_clear(job);
	return fatal;
}
