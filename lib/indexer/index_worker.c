#include "indexer/index_worker.h"

#include "archive/content_type.h"
#include "archive/spool.h"
#include "decode/decode_rule.h"
#include "format/full_io.h"
#include "indexer/archive_indexer.h"
#include "indexer/decoded_split.h"
#include "store/content_check.h"

#include <assert.h>
#include <errno.h>
#include <stdlib.h>
#include <sys/param.h>

enum {
	RESTART_BLOCKS = 16, /* blocks of text from one restart point to the next */
	TAIL_UNION_MIN = 16  /* the few blocks that a file grew by are not worth a union */
};

struct index_worker {
	struct block_splitter splitter;
	struct index_job job;
	struct progress *progress;
	const struct snapshot *old;
	struct alternates *alternates;
	struct batch_reader *reader;
	struct decoder *decoder;
	struct read_window window;
	struct buffer batch;
	struct read_request requests[BATCH_REQUESTS_MAX];
	uint64_t restart_spacing;
	const struct kernel *kernel;
	uint32_t block_size;
	struct archive_indexer archive;
	const char *path;      /* of the task at hand */
	bool is_among_members; /* the splitter goes on from the last task */
	uint64_t member_work;  /* since it started */
};

static int init_splitter(const void *context, struct block_splitter *splitter)
{
	const struct index_worker *worker = context;
	const fsieve_options *options = worker->progress->options;

	return splitter_init(splitter, worker->kernel, worker->block_size,
			     !options->numbers[FSIEVE_BLOCK_SIZE],
			     options_text(options, FSIEVE_TIME_FORMAT, 0));
}

int index_worker_new(struct index_worker **out, struct progress *progress,
		     const struct snapshot *old, struct alternates *alternates,
		     const struct kernel *kernel, uint32_t block_size, struct unpacker *unpacker)
{
	const fsieve_options *options = progress->options;
	const uint64_t budget = options->numbers[FSIEVE_BUDGET];
	struct index_worker *worker = aligned_alloc(_Alignof(struct index_worker), sizeof *worker);

	*out = worker;
	if (!worker)
		return -ENOMEM;
	*worker = (struct index_worker){ .progress = progress,
					 .old = old,
					 .kernel = kernel,
					 .block_size = block_size,
					 .alternates = alternates,
					 .window = { .ends = ENDS_NEWLINE } };
	worker->restart_spacing =
		(uint64_t)block_size * RESTART_BLOCKS * (budget && budget < 250 ? 4 : 1);

	int error = batch_reader_new(
		&worker->reader,
		BATCH_FOR_INDEX | (options->numbers[FSIEVE_NO_URING] ? BATCH_NO_URING : 0U));

	if (!error)
		error = init_splitter(worker, &worker->splitter);
	if (!error)
		error = decoder_new(&worker->decoder, NULL);
	worker->archive = (struct archive_indexer){ .unpacker = unpacker,
						    .splitter = &worker->splitter,
						    .window = &worker->window,
						    .decoder = worker->decoder,
						    .restart_spacing = worker->restart_spacing };
	if (error)
		index_worker_free(worker);
	return error;
}

void index_worker_free(struct index_worker *worker)
{
	batch_reader_free(worker->reader);
	splitter_release(&worker->splitter);
	decoder_free(worker->decoder);
	read_window_release(&worker->window);
	index_job_release(&worker->job);
	buffer_release(&worker->batch);
	free(worker);
}

struct index_job *index_worker_job(struct index_worker *worker)
{
	return &worker->job;
}

/* The file's own error is left in the window. */
static int split_window(struct index_worker *worker, const struct text_source *source,
			const struct bounds *bounds)
{
	struct read_window *window = &worker->window;
	size_t used = 0;
	int fatal = 0;

	for (read_window_start(window, source, bounds); !fatal && !window->last;) {
		read_window_slide(window, used);
		fatal = splitter_split_window(&worker->splitter, window, &used);
	}
	return fatal;
}

static int read_decoded(struct index_worker *worker, const struct decode_input *input,
			struct cache_release *cache_release, struct entry *entry, int *error)
{
	const struct decoded_request request = { .splitter = &worker->splitter,
						 .decoder = worker->decoder,
						 .window = &worker->window,
						 .input = input,
						 .restart_spacing = worker->restart_spacing,
						 .cache_release = cache_release,
						 .init_splitter = init_splitter,
						 .context = worker };
	struct file_coding coding = { 0 };
	const int fatal = split_decoded(&request, &coding, error);

	entry->compression = coding.compression;
	entry->encoding = coding.encoding;
	return fatal;
}

/* These two give what archive_index() does. */
static int split_archive(struct index_worker *worker, const struct index_task *task,
			 struct byte_source *source, int *error)
{
	const struct archive_source archive = { source, worker->path, task->archive_size,
						task->members_before };

	return archive_index(&worker->archive, &archive, error);
}

static int split_small_archive(struct index_worker *worker, struct index_task *task,
			       const struct read_request *request, int *error)
{
	struct byte_source *source;

	if (!task->opens_archive || !contents_may_be_archive(request->buffer, request->size))
		return 0;

	int result = spool_borrow(&source, request->buffer, &task->entry.version);

	if (!result)
		result = split_archive(worker, task, source, error);
	byte_source_unref(source);
	if (result > 0)
		task->entry.hash = hash64(request->buffer, request->size, 0);
	return result;
}

static int read_small(struct index_worker *worker, struct index_task *task,
		      const struct read_request *request)
{
	const struct decode_input input = { .head = request->buffer, .head_size = request->size };
	int error = 0, fatal = 0;
	size_t used;

	if (request->result < 0) {
		error = (int)request->result;
	} else if ((size_t)request->result != request->size) {
		error = FSIEVE_E_CHANGED;
	} else if ((fatal = split_small_archive(worker, task, request, &error))) {
		fatal = MIN(fatal, 0);
	} else if (!start_needs_decoder((struct decode_rule){ 0 }, request->buffer,
					request->size)) {
		fatal = splitter_split(&worker->splitter, request->buffer, request->size, 0, true,
				       &used);
	} else {
		task->entry.hash = hash64(request->buffer, request->size, 0);
		fatal = read_decoded(worker, &input, NULL, &task->entry, &error);
	}
	return fatal ? fatal : splitter_finish(&worker->splitter, request->size, error);
}

static int read_range(struct index_worker *worker, const struct index_task *task)
{
	const struct text_source source = { .source = task->source, .reader = worker->reader };
	const struct bounds *bounds = &task->bounds;
	const uint64_t size = (task->last ? bounds->end : bounds->loose_end) - bounds->start;
	const int fatal = split_window(worker, &source, bounds);

	if (task->was_cold)
		byte_source_advise(task->source, ADVICE_DONT_NEED, bounds->start, size);
	return fatal ? fatal : splitter_finish(&worker->splitter, size, worker->window.error);
}

/* The hash is taken in a pass of its own, so it describes the decoded text only if the file has
 * provably stood still. */
static int hash_file(struct index_worker *worker, struct byte_source *source, struct entry *entry)
{
	struct cache_release cache_release;
	const struct checked_file file = { source, &worker->window.buffer, &cache_release };
	int error = 0;

	cache_release_start(&cache_release, worker->progress, source, 0, entry->version.size);
	if (!(entry->flags & ENTRY_RACY))
		error = confirm_hash(&file, 0, entry->version.size, &entry->hash, NULL);
	return error ? error : byte_source_check_unchanged(source);
}

static int finish_encoded(struct index_worker *worker, struct index_task *task, int error,
			  uint64_t work)
{
	if (!error)
		error = hash_file(worker, task->source, &task->entry);
	if (task->was_cold)
		byte_source_advise(task->source, ADVICE_DONT_NEED, 0, 0);
	return error == FSIEVE_E_CANCELLED ? error
					   : splitter_finish(&worker->splitter, work, error);
}

static int read_encoded(struct index_worker *worker, struct index_task *task)
{
	struct byte_source *source = task->source;
	struct cache_release cache_release;
	int error = 0;

	/* The last step stays cached, so that the hash of a small file needs no disk. */
	cache_release_start(&cache_release, worker->progress, source, 0, task->entry.version.size);

	int fatal = task->opens_archive ? split_archive(worker, task, source, &error) : 0;

	if (!fatal)
		fatal = read_decoded(worker, &(struct decode_input){ .source = source },
				     &cache_release, &task->entry, &error);
	return fatal < 0 ? fatal : finish_encoded(worker, task, error, task->entry.version.size);
}

/* Members that follow each other in a job share their runs. */
static int read_member(struct index_worker *worker, const struct index_task *task, bool is_last)
{
	int error = 0;
	const int result = split_archive(worker, task, task->source, &error);

	worker->member_work += task->stored_size;
	worker->is_among_members = !is_last && !error;
	if (result < 0 || worker->is_among_members)
		return MIN(result, 0);

	const uint64_t work = worker->member_work;

	worker->member_work = 0;
	return splitter_finish(&worker->splitter, work, error);
}

static int end_archive(struct index_worker *worker, struct index_task *task)
{
	int error = 0;
	const int fatal = archive_send_end(&worker->splitter, worker->path, task->error, &error);

	task->error = 0;
	return fatal ? fatal : finish_encoded(worker, task, error, 0);
}

static int read_batch(struct index_worker *worker)
{
	struct index_job *job = &worker->job;
	struct index_task *tasks = BUFFER_ITEMS(&job->tasks, struct index_task);
	size_t count = 0;

	if (!job->small_files)
		return 0;
	if (buffer_reserve(&worker->batch, BATCH_BYTES_MAX + 1 + BATCH_REQUESTS_MAX * IO_LINE))
		return -ENOMEM;

	uint8_t *room = worker->batch.data;

	for (size_t i = 0; i < index_job_count(job); i++) {
		struct entry *entry = &tasks[i].entry;

		if (tasks[i].type != TASK_SMALL)
			continue;
		if (!byte_source_settle(tasks[i].source))
			entry->flags |= ENTRY_RACY;
		room = io_landing(room, 0);
		worker->requests[count++] =
			(struct read_request){ .source = tasks[i].source,
					       .buffer = room,
					       .size = (size_t)entry->version.size };
		room += entry->version.size + 1;
	}
	return batch_reader_read(worker->reader, worker->requests, count);
}

static int send_reused(struct channel *channel, const struct reused_blocks *reused)
{
	struct reused_blocks *message =
		message_add(channel_buffer(channel), MESSAGE_REUSED, sizeof *message);

	if (!message)
		return -ENOMEM;
	*message = *reused;
	return 0;
}

static int send_entry(struct channel *channel, const struct index_task *task, const char *path)
{
	const size_t size = strlen(path) + 1;
	struct entry_message *message =
		message_add(channel_buffer(channel), MESSAGE_ENTRY, sizeof *message + size);

	if (!message)
		return -ENOMEM;
	*message = (struct entry_message){ task->entry, task->name_at, task->error,
					   task->is_untrusted };
	memcpy(message->path, path, size);
	return 0;
}

/* Finds what a task's file keeps of an old entry or an alternate's. `request` has read a small one.
 */
static int confirm(struct index_worker *worker, struct index_task *task,
		   const struct read_request *request)
{
	const struct reuse_check check = { worker->old, worker->progress, 1, &worker->window.buffer,
					   NULL };
	const uint32_t old_entry = request ? NO_ENTRY : task->old_entry;
	struct content_keys keys = { 0 };
	const struct content_reuse content_reuse = { worker->alternates, &check, task->source,
						     worker->path + task->name_at,
						     request ? &keys : NULL };

	if (request && request->result > 0 && (size_t)request->result == request->size)
		alternates_find_keys_in(worker->alternates, request->buffer, request->size, &keys);
	if (request && !keys.count)
		return 0;
	if (keys.has_file_hash && !task->source->is_open) {
		const int result =
			take_over(&content_reuse, REUSE_NOTHING, &task->entry, &task->reused);

		if (result == REUSE_ALL)
			task->type = TASK_RECORD;
		if (result == REUSE_ALL || result < 0)
			return result < 0 ? result : 0;
	}
	task->entry.flags &= (uint8_t)~ENTRY_READ;
	return index_task_open(task, &content_reuse, &old_entry, old_entry != NO_ENTRY);
}

static int run_task(struct index_worker *worker, struct index_task *task,
		    const struct read_request *request, struct channel *channel, bool is_last)
{
	int fatal = task->type == TASK_CONFIRM || request ? confirm(worker, task, request) : 0;

	if (!fatal && task->first && task->reused.blocks)
		fatal = send_reused(channel, &task->reused);
	if (fatal || task->type == TASK_RECORD)
		return fatal;
	if (!worker->is_among_members)
		splitter_start(&worker->splitter, channel, task->reused.blocks ? TAIL_UNION_MIN : 2,
			       task->entry.version.size - task->bounds.start);
	if (task->type == TASK_ARCHIVE_START)
		return archive_send_start(&worker->splitter, task->archive_type);
	if (task->type == TASK_MEMBER)
		return read_member(worker, task, is_last || task[1].type != TASK_MEMBER);
	assert(task->entry.flags & ENTRY_READ && !task->is_untrusted);
	if (task->type == TASK_ARCHIVE_END)
		return end_archive(worker, task);
	if (task->type == TASK_SMALL)
		return read_small(worker, task, request);
	return task->type == TASK_RANGE ? read_range(worker, task) : read_encoded(worker, task);
}

int index_worker_run(struct index_worker *worker, struct channel *channel)
{
	struct index_job *job = &worker->job;
	const struct read_request *request = worker->requests;
	int fatal = read_batch(worker);

	for (size_t i = 0; !fatal && i < index_job_count(job); i++) {
		struct index_task *task = index_job_task(job, i);

		worker->path = (const char *)job->paths.data + task->path_at;
		fatal = run_task(worker, task, task->type == TASK_SMALL ? request++ : NULL, channel,
				 i + 1 == index_job_count(job));
		if (!fatal && task->last)
			fatal = send_entry(channel, task, worker->path);
		/* At once, since a job may open more files than a thread may hold together. */
		byte_source_unref(task->source);
		task->source = NULL;
	}
	index_job_clear(job);
	return fatal;
}
