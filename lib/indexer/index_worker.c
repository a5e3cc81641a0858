#include "indexer/job.h"

#include "format/full_io.h"
#include "indexer/block_splitter.h"
#include "io/open_path.h"
#include "store/content_check.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

enum {
	RESTART_BLOCKS = 16, /* blocks of text from one restart point to the next */
	TAIL_UNION_MIN = 16  /* the few blocks that a file grew by are not worth a union */
};

struct worker {
	struct block_splitter splitter;
	struct job job;
	struct progress *progress;
	struct batch_reader *reader;
	struct decoder *decoder;
	struct read_window window;
	struct buffer batch;
	struct fetch fetches[READER_BATCH_MAX];
	uint64_t restart_spacing;
	uint64_t checked_parent; /* the inode of the directory last found in its place */
};

int worker_new(struct worker **out, struct progress *progress, const struct kernel *kernel,
	       uint32_t block_size)
{
	const fsieve_options *options = progress->options;
	const uint64_t budget = options->numbers[FSIEVE_BUDGET];
	struct worker *worker = aligned_alloc(_Alignof(struct worker), sizeof *worker);

	*out = worker;
	if (!worker)
		return -ENOMEM;
	*worker = (struct worker){ .progress = progress, .window = { .ends = ENDS_NEWLINE } };
	summary_init(&worker->splitter.summary, kernel);
	worker->splitter.block_size = block_size;
	worker->restart_spacing =
		(uint64_t)block_size * RESTART_BLOCKS * (budget && budget < 250 ? 4 : 1);

	int error = reader_new(&worker->reader,
			       READER_SPARE_CACHE |
				       (options->numbers[FSIEVE_NO_URING] ? READER_NO_URING : 0U));

	if (!error)
		error = decoder_new(&worker->decoder, NULL);
	if (error)
		worker_free(worker);
	return error;
}

void worker_free(struct worker *worker)
{
	reader_free(worker->reader);
	decoder_free(worker->decoder);
	read_window_release(&worker->window);
	shared_file_drop(worker->job.file);
	buffer_release(&worker->job.tasks);
	buffer_release(&worker->job.paths);
	buffer_release(&worker->batch);
	free(worker);
}

struct job *worker_job(struct worker *worker)
{
	return &worker->job;
}

/* The file's own error is left in the stretch. Only a decoder can have a trail. */
static int split_window(struct worker *worker, const struct text_source *source,
			const struct bounds *bounds, struct cache_release *cache_release)
{
	struct read_window *window = &worker->window;
	size_t used = 0;
	int fatal = 0;

	for (read_window_start(window, source, bounds); !fatal && !window->last;) {
		read_window_slide(window, used);
		fatal = splitter_split(&worker->splitter, window->text, window->size,
				       window->offset, window->last, &used);
		if (!fatal)
			fatal = channel_stopped(worker->splitter.channel);
		if (!fatal && cache_release)
			fatal = cache_release_advance(cache_release,
						      decoder_file_offset(source->decoder));
	}
	return fatal;
}

static int send_restart(void *channel, const struct restart_point *point)
{
	struct restart_message *message = message_add(channel_buffer(channel), MESSAGE_RESTART,
						      sizeof *message + point->state_size);

	if (!message)
		return -ENOMEM;
	*message = (struct restart_message){ point->text_offset, point->file_offset };
	if (point->state_size)
		memcpy(message->state, point->state, point->state_size);
	return 0;
}

static int split_decoded(struct worker *worker, const struct decode_input *input,
			 struct cache_release *cache_release, struct entry *entry, int *error)
{
	const struct text_source source = { .decoder = worker->decoder };
	const struct bounds all = { .loose_end = TEXT_END, .end = TEXT_END };
	struct file_coding coding = { 0 };

	*error = decoder_open(worker->decoder, input, &coding, send_restart,
			      worker->splitter.channel, worker->restart_spacing);
	if (*error)
		return 0;
	entry->compression = coding.compression;
	entry->encoding = coding.encoding;

	const int fatal = split_window(worker, &source, &all, cache_release);

	*error = worker->window.error;
	return fatal;
}

/* A small file is opened by path, some time after its status was taken. Had its directory been
 * swapped meanwhile, another file's text would pass under its identity once that is swapped back.
 */
static bool parent_is_in_place(struct worker *worker, const struct task *task, char *path)
{
	struct stat status;

	if (!task->parent_inode || task->parent_inode == worker->checked_parent)
		return true;

	const char first = path[task->name_at];

	path[task->name_at] = '\0';

	const int fd = path_open(path, O_PATH);

	path[task->name_at] = first;
	if (fd < 0)
		return false;
	if (fstat(fd, &status) == 0)
		worker->checked_parent = status.st_ino;
	close(fd);
	return task->parent_inode == worker->checked_parent;
}

static int read_small(struct worker *worker, struct task *task, const struct fetch *fetch)
{
	const struct decode_input input = { .fd = -1,
					    .head = fetch->buffer,
					    .head_size = fetch->size };
	const bool grew = fetch->result > (ssize_t)fetch->size;
	int error = 0, fatal = 0;
	size_t used;

	if (fetch->result < 0) {
		error = (int)fetch->result;
	} else if ((size_t)fetch->result < fetch->size ||
		   (grew && !(task->entry.flags & ENTRY_APPEND_ONLY)) ||
		   !parent_is_in_place(worker, task, (char *)fetch->path)) {
		error = FSIEVE_E_CHANGED;
	} else if (decode_is_plain(fetch->buffer, fetch->size)) {
		fatal = splitter_split(&worker->splitter, fetch->buffer, fetch->size, 0, true,
				       &used);
	} else {
		task->entry.hash = hash64(fetch->buffer, fetch->size, 0);
		fatal = split_decoded(worker, &input, NULL, &task->entry, &error);
	}
	return fatal ? fatal : splitter_finish(&worker->splitter, fetch->size, error);
}

static int read_range(struct worker *worker, const struct task *task, int fd)
{
	const struct text_source source = { .fd = fd, .reader = worker->reader };
	const struct bounds *bounds = &task->bounds;
	const uint64_t size = (task->last ? bounds->end : bounds->loose_end) - bounds->start;
	const int fatal = split_window(worker, &source, bounds, NULL);

	if (task->was_cold)
		posix_fadvise(fd, (off_t)bounds->start, (off_t)size, POSIX_FADV_DONTNEED);
	return fatal ? fatal : splitter_finish(&worker->splitter, size, worker->window.error);
}

/* The hash is taken in a pass of its own, so it describes the decoded text only if the file has
 * provably stood still. */
static int hash_file(struct worker *worker, int fd, struct entry *entry)
{
	struct stat status;
	struct cache_release cache_release;
	const struct checked_file file = { fd, &worker->window.buffer, &cache_release };
	uint8_t last_byte;
	int error = 0;

	cache_release_start(&cache_release, worker->progress, fd, entry->identity.size);
	if (!(entry->flags & ENTRY_RACY))
		error = confirm_hash(&file, 0, entry->identity.size, &entry->hash, &last_byte);
	if (error || fstat(fd, &status))
		return error ? error : -errno;

	const struct identity now = status_identity(&status);

	return identity_equal(&now, &entry->identity) ? 0 : FSIEVE_E_CHANGED;
}

static int read_encoded(struct worker *worker, struct task *task, int fd)
{
	struct cache_release cache_release;
	int error;

	/* The last leg stays cached, so that the hash of a small file needs no disk. */
	cache_release_start(&cache_release, worker->progress, fd, task->entry.identity.size);

	int fatal = split_decoded(worker, &(struct decode_input){ .fd = fd }, &cache_release,
				  &task->entry, &error);

	if (!fatal && !error)
		error = hash_file(worker, fd, &task->entry);
	if (error == FSIEVE_E_CANCELLED)
		fatal = error;
	if (task->was_cold)
		posix_fadvise(fd, 0, 0, POSIX_FADV_DONTNEED);
	return fatal ? fatal : splitter_finish(&worker->splitter, task->entry.identity.size, error);
}

static int fetch_small_files(struct worker *worker)
{
	struct job *job = &worker->job;
	struct task *tasks = BUFFER_ITEMS(&job->tasks, struct task);
	size_t count = 0;

	if (!job->small_files)
		return 0;
	if (buffer_reserve(&worker->batch, BATCH_BYTES_MAX + 1 + READER_BATCH_MAX * IO_LINE))
		return -ENOMEM;

	uint8_t *room = worker->batch.data;

	for (size_t i = 0; i < BUFFER_COUNT(&job->tasks, struct task); i++) {
		struct entry *entry = &tasks[i].entry;

		if (tasks[i].type != TASK_SMALL)
			continue;
		if (!status_settle(&entry->identity, tasks[i].filesystem))
			entry->flags |= ENTRY_RACY;
		room = io_landing(room, 0);
		worker->fetches[count++] =
			(struct fetch){ .path = (const char *)job->paths.data + tasks[i].path_at,
					.buffer = room,
					.size = (size_t)entry->identity.size };
		room += entry->identity.size + 1;
	}
	worker->checked_parent = 0;
	return reader_fetch(worker->reader, worker->fetches, count);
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

static int send_entry(struct channel *channel, const struct task *task, const char *path)
{
	const size_t size = strlen(path) + 1;
	struct entry_message *message =
		message_add(channel_buffer(channel), MESSAGE_ENTRY, sizeof *message + size);

	if (!message)
		return -ENOMEM;
	*message = (struct entry_message){ task->entry, task->name_at, task->error };
	memcpy(message->path, path, size);
	return 0;
}

int worker_run(struct worker *worker, struct channel *channel)
{
	struct job *job = &worker->job;
	const struct fetch *fetch = worker->fetches;
	int fatal = fetch_small_files(worker);

	for (size_t i = 0; !fatal && i < BUFFER_COUNT(&job->tasks, struct task); i++) {
		struct task *task = &BUFFER_ITEMS(&job->tasks, struct task)[i];

		if (task->first && task->reused.blocks && send_reused(channel, &task->reused))
			return -ENOMEM;
		splitter_start(&worker->splitter, channel,
			       task->reused.blocks ? TAIL_UNION_MIN : 2);
		if (task->type == TASK_SMALL)
			fatal = read_small(worker, task, fetch++);
		else if (task->type == TASK_RANGE)
			fatal = read_range(worker, task, job->file->fd);
		else if (task->type == TASK_DECODE)
			fatal = read_encoded(worker, task, job->file->fd);
		if (!fatal && task->last)
			fatal = send_entry(channel, task,
					   (const char *)job->paths.data + task->path_at);
	}
	shared_file_drop(job->file);
	job->file = NULL;
	return fatal;
}
