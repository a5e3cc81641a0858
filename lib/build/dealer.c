#include "build/job.h"

#include "build/cutter.h"
#include "source/select.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>

enum {
	TASKS_MAX = 1024,
	ADVICE_STEP = 128 << 10, /* the kernel cuts a request down to its read-ahead size */
	CHUNKS_AHEAD = 8
};

void dealer_release(struct dealer *dealer)
{
	shared_file_drop(dealer->file);
	walk_free(dealer->walk);
	reuse_release(&dealer->reuse);
	buffer_release(&dealer->path);
}

static int add_task(struct job *job, const struct task *task, const char *path)
{
	struct task *added = buffer_grow(&job->tasks, sizeof *added);

	if (!added)
		return -ENOMEM;
	*added = *task;
	added->path_at = job->paths.size;
	return buffer_append(&job->paths, path, strlen(path) + 1);
}

/* Blocks fall a little short of their size, so this many bytes make RUN_BLOCKS of them. */
static uint64_t chunk_size(const struct dealer *dealer)
{
	const uint64_t size = (uint64_t)dealer->block_size * RUN_BLOCKS - dealer->block_size / 4;

	return size > SMALL_FILE_MAX ? size : SMALL_FILE_MAX;
}

/* Has the disk fetch the coming chunks that are not cached, while the earlier ones are worked on.
 * The kernel's own read-ahead is off, or it would blur which those are. */
static void look_ahead(struct dealer *dealer)
{
	const uint64_t chunk = chunk_size(dealer), start = dealer->task.bounds.start;
	const uint64_t end = dealer->task.bounds.end;

	while (dealer->probed < end && dealer->probed < start + CHUNKS_AHEAD * chunk) {
		const uint64_t from = dealer->probed, to = end - from < chunk ? end : from + chunk;

		dealer->probed = to;
		if (reader_is_cached(dealer->file->fd, from + (to - from) / 2))
			continue;
		dealer->cold |= UINT64_C(1) << (from - start) / chunk;
		for (uint64_t at = from; at < to; at += ADVICE_STEP)
			posix_fadvise(dealer->file->fd, (off_t)at,
				      (off_t)(to - at < ADVICE_STEP ? to - at : ADVICE_STEP),
				      POSIX_FADV_WILLNEED);
	}
}

static int deal_chunk(struct dealer *dealer, struct job *job)
{
	struct task *task = &dealer->task;
	struct bounds *bounds = &task->bounds;

	if (task->type == TASK_CHUNK) {
		look_ahead(dealer);
		task->last = bounds->end - bounds->start <= chunk_size(dealer);
		bounds->loose_end = task->last ? TEXT_END : bounds->start + chunk_size(dealer);
		task->was_cold = dealer->cold & 1;
		dealer->cold >>= 1;
	}
	const int error = add_task(job, task, (const char *)dealer->path.data);

	job->file = shared_file_hold(dealer->file);
	task->first = false;
	bounds->start = bounds->loose_end;
	bounds->loose_start = true;
	if (task->last) {
		shared_file_drop(dealer->file);
		dealer->file = NULL;
	}
	return error;
}

/* Opens a file that is large or may keep blocks. Leaves it in dealer->file if it is to be read. */
static int examine(struct dealer *dealer, const struct walk_item *item, struct task *task)
{
	struct entry *entry = &task->entry;
	struct shared_file *file;
	struct stat status;
	int result = shared_file_open(&file, item->path, &status);

	if (result || !S_ISREG(status.st_mode)) {
		task->error = result == -ENOENT ? 0 : result;
		shared_file_drop(file);
		return result == -ENOMEM ? result : 0;
	}
	entry->identity = status_identity(&status);
	entry->flags |= ENTRY_READ;
	if (!status_settle(&entry->identity, item->filesystem))
		entry->flags |= ENTRY_UNSETTLED;
	result = reuse_changed(&dealer->reuse, item, file->fd, entry, &task->kept);
	if (result) {
		shared_file_drop(file);
		return result < 0 ? result : 0;
	}
	dealer->file = file;
	task->was_cold = !reader_is_cached(file->fd, entry->identity.size / 2);
	task->type = task->kept.blocks || shared_file_is_plain(file) ? TASK_CHUNK : TASK_DECODE;
	task->bounds =
		(struct bounds){ task->kept.length, false, TEXT_END,
				 task->type == TASK_CHUNK ? entry->identity.size : TEXT_END };
	if (task->type == TASK_CHUNK)
		posix_fadvise(file->fd, 0, 0, POSIX_FADV_RANDOM);
	return 0;
}

static int plan_file(struct dealer *dealer, const struct walk_item *item, struct task *task)
{
	if (select_is_append_only(dealer->options, item->path))
		task->entry.flags |= ENTRY_APPEND_ONLY;
	if (reuse_unchanged(&dealer->reuse, item, &task->entry, &task->kept)) {
		task->entry.flags |= ENTRY_READ;
		return 0;
	}
	/* Putting off an append-only file would lose the blocks that a search can go on using. */
	if (dealer->postpone && !(task->entry.flags & ENTRY_APPEND_ONLY) &&
	    dealer->postpone(dealer->postpone_context, item->below))
		return 0;

	const int reusable = reuse_is_possible(&dealer->reuse, item);

	if (reusable < 0)
		return reusable;
	if (reusable || item->identity.size > SMALL_FILE_MAX)
		return examine(dealer, item, task);
	task->type = TASK_SMALL;
	task->entry.flags |= ENTRY_READ;
	return 0;
}

static int deal_item(struct dealer *dealer, const struct walk_item *item, struct job *job)
{
	const bool usable =
		!item->excluded && !item->error && item->filesystem != FILESYSTEM_VOLATILE;
	struct task task = {
		.first = true,
		.last = true,
		.filesystem = item->filesystem,
		.error = item->error,
		.name_at = (uint32_t)(item->name - item->path),
		.parent_inode = item->parent_inode,
		.entry = { .kind = item->kind, .flags = item->flags, .binary_from = NOT_BINARY },
	};
	int error = 0;

	if (usable)
		task.entry.identity = item->identity;
	if (item->kind == ENTRY_DIRECTORY) {
		task.entry.count = item->child_count;
		task.entry.flags |= usable ? ENTRY_READ : 0;
	} else if (item->kind == ENTRY_FILE && usable) {
		error = plan_file(dealer, item, &task);
	}
	if (error)
		return error;
	if (task.type == TASK_SMALL) {
		job->small_files++;
		job->small_bytes += item->identity.size + 1;
	}
	if (!dealer->file)
		return add_task(job, &task, item->path);
	dealer->task = task;
	dealer->probed = task.bounds.start;
	dealer->cold = 0;
	dealer->path.size = 0;
	return buffer_append(&dealer->path, item->path, strlen(item->path) + 1);
}

int dealer_take(struct dealer *dealer, struct job *job)
{
	job->tasks.size = job->paths.size = job->small_files = job->small_bytes = 0;
	while (BUFFER_COUNT(&job->tasks, struct task) < TASKS_MAX &&
	       job->small_files < READER_BATCH_MAX &&
	       job->small_bytes < BATCH_BYTES_MAX - SMALL_FILE_MAX) {
		struct walk_item item;
		int result;

		if (dealer->file) {
			result = deal_chunk(dealer, job);
			return result ? result : PIPELINE_JOB;
		}
		result = walk_next(dealer->walk, &item);
		if (result == 0)
			return job->tasks.size ? PIPELINE_LAST_JOB : PIPELINE_NO_JOB;
		if (result > 0)
			result = deal_item(dealer, &item, job);
		if (result)
			return result;
	}
	return PIPELINE_JOB;
}
