#include "indexer/job.h"

#include "indexer/block_splitter.h"
#include "walk/path_selection.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/param.h>

enum {
	TASKS_MAX = 1024,
	ADVICE_STEP = 128 << 10, /* the kernel cuts a request down to its read-ahead size */
	RANGES_AHEAD = 8
};

static void release_pending_task(struct pending_task *pending)
{
	shared_file_drop(pending->file);
	buffer_release(&pending->path);
}

void dispatcher_release(struct dispatcher *dispatcher)
{
	release_pending_task(&dispatcher->now);
	release_pending_task(&dispatcher->next);
	walk_free(dispatcher->walk);
	reuse_release(&dispatcher->reuse);
}

/* Opens a file that is large or may keep blocks. Leaves it open if it is to be read. */
static int examine(struct dispatcher *dispatcher, const struct walk_item *item,
		   struct pending_task *pending)
{
	struct task *task = &pending->task;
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
		entry->flags |= ENTRY_RACY;
	result = reuse_changed(&dispatcher->reuse, item, file->fd, entry, &task->reused);
	if (result) {
		shared_file_drop(file);
		return result < 0 ? result : 0;
	}
	pending->file = file;
	task->type = task->reused.blocks || shared_file_is_plain(file) ? TASK_RANGE : TASK_DECODE;
	task->bounds =
		(struct bounds){ task->reused.length, false, TEXT_END,
				 task->type == TASK_RANGE ? entry->identity.size : TEXT_END };
	pending->probed = task->bounds.start;
	if (task->type == TASK_RANGE)
		posix_fadvise(file->fd, 0, 0, POSIX_FADV_RANDOM);
	else
		task->was_cold = !reader_is_cached(file->fd, entry->identity.size / 2);
	return 0;
}

static int plan_file(struct dispatcher *dispatcher, const struct walk_item *item,
		     struct pending_task *pending)
{
	struct task *task = &pending->task;

	if (select_is_append_only(dispatcher->options, item->path))
		task->entry.flags |= ENTRY_APPEND_ONLY;
	if (reuse_unchanged(&dispatcher->reuse, item, &task->entry, &task->reused)) {
		task->entry.flags |= ENTRY_READ;
		return 0;
	}
	/* Putting off an append-only file would lose the blocks that a search can go on using. */
	if (dispatcher->postpone && !(task->entry.flags & ENTRY_APPEND_ONLY) &&
	    dispatcher->postpone(dispatcher->postpone_context, item->below))
		return 0;

	const int reusable = reuse_is_possible(&dispatcher->reuse, item);

	if (reusable < 0)
		return reusable;
	if (reusable || item->identity.size > SMALL_FILE_MAX)
		return examine(dispatcher, item, pending);
	task->type = TASK_SMALL;
	task->entry.flags |= ENTRY_READ;
	return 0;
}

/* Fills a chore that is absent. It stays so at the end of the walk. */
static int take_pending_task(struct dispatcher *dispatcher, struct pending_task *pending)
{
	struct walk_item item;
	const int result = pending->is_present ? 0 : walk_next(dispatcher->walk, &item);

	if (result <= 0)
		return result;

	const bool usable = !item.excluded && !item.error && item.filesystem != FILESYSTEM_VOLATILE;
	struct entry *entry = &pending->task.entry;

	pending->is_present = true;
	pending->cold = pending->path.size = 0;
	pending->task = (struct task){
		.first = true,
		.last = true,
		.filesystem = item.filesystem,
		.error = item.error,
		.name_at = (uint32_t)(item.name - item.path),
		.parent_inode = item.parent_inode,
		.entry = { .kind = item.kind, .flags = item.flags, .binary_from = NOT_BINARY },
	};
	if (buffer_append(&pending->path, item.path, strlen(item.path) + 1))
		return -ENOMEM;
	if (usable)
		entry->identity = item.identity;
	if (item.kind == ENTRY_DIRECTORY) {
		entry->count = item.child_count;
		entry->flags |= usable ? ENTRY_READ : 0;
	}
	return item.kind == ENTRY_FILE && usable ? plan_file(dispatcher, &item, pending) : 0;
}

static int add_task(struct job *job, const struct pending_task *pending)
{
	struct task *added = buffer_grow(&job->tasks, sizeof *added);

	if (!added)
		return -ENOMEM;
	*added = pending->task;
	added->path_at = job->paths.size;
	if (added->type == TASK_SMALL) {
		job->small_files++;
		job->small_bytes += added->entry.identity.size + 1;
	}
	return buffer_append(&job->paths, pending->path.data, pending->path.size);
}

/* Blocks fall a little short of their size, so this many bytes make RUN_BLOCKS of them. */
static uint64_t range_size(const struct dispatcher *dispatcher)
{
	const uint64_t size =
		(uint64_t)dispatcher->block_size * RUN_BLOCKS - dispatcher->block_size / 4;

	return size > SMALL_FILE_MAX ? size : SMALL_FILE_MAX;
}

/* Has the disk fetch the coming chunks that are not cached, while the earlier ones are worked on.
 * The kernel's own read-ahead is off, or it would blur which those are. */
static void look_ahead(struct pending_task *pending, uint64_t range, uint64_t ranges)
{
	const uint64_t start = pending->task.bounds.start, end = pending->task.bounds.end;

	while (pending->probed < end && pending->probed < start + ranges * range) {
		const uint64_t from = pending->probed, to = MIN(from + range, end);

		pending->probed = to;
		if (reader_is_cached(pending->file->fd, from + (to - from) / 2))
			continue;
		pending->cold |= UINT64_C(1) << (from - start) / range;
		for (uint64_t at = from; at < to; at += ADVICE_STEP)
			posix_fadvise(pending->file->fd, (off_t)at,
				      (off_t)MIN(to - at, ADVICE_STEP), POSIX_FADV_WILLNEED);
	}
}

static int cut_range(struct dispatcher *dispatcher)
{
	struct pending_task *pending = &dispatcher->now;
	struct task *task = &pending->task;
	const uint64_t range = range_size(dispatcher), left = task->bounds.end - task->bounds.start;

	look_ahead(pending, range, RANGES_AHEAD);
	task->last = left <= range;
	task->bounds.loose_end = task->last ? TEXT_END : task->bounds.start + range;
	task->was_cold = pending->cold & 1;
	pending->cold >>= 1;
	if (left / range >= RANGES_AHEAD)
		return 0;

	const int error = take_pending_task(dispatcher, &dispatcher->next);

	if (!error && dispatcher->next.is_present && dispatcher->next.task.type == TASK_RANGE)
		look_ahead(&dispatcher->next, range, RANGES_AHEAD - left / range);
	return error;
}

/* Adds the chore to the job, or its next chunk. */
static int dispatch(struct dispatcher *dispatcher, struct job *job)
{
	struct pending_task *pending = &dispatcher->now;
	struct task *task = &pending->task;
	int error = task->type == TASK_RANGE ? cut_range(dispatcher) : 0;

	if (!error)
		error = add_task(job, pending);
	job->file = shared_file_hold(pending->file);
	task->first = false;
	task->bounds.start = task->bounds.loose_end;
	task->bounds.loose_start = true;
	if (task->last) {
		const struct pending_task spent = { .path = pending->path };

		shared_file_drop(pending->file);
		dispatcher->now = dispatcher->next;
		dispatcher->next = spent;
	}
	return error;
}

int dispatcher_take(struct dispatcher *dispatcher, struct job *job)
{
	int error = 0;

	job->tasks.size = job->paths.size = job->small_files = job->small_bytes = 0;
	while (!error && !job->file && BUFFER_COUNT(&job->tasks, struct task) < TASKS_MAX &&
	       job->small_files < READER_BATCH_MAX &&
	       job->small_bytes < BATCH_BYTES_MAX - SMALL_FILE_MAX) {
		error = take_pending_task(dispatcher, &dispatcher->now);
		if (!error && !dispatcher->now.is_present)
			return job->tasks.size ? PIPELINE_LAST_JOB : PIPELINE_NO_JOB;
		if (!error)
			error = dispatch(dispatcher, job);
	}
	return error ? error : PIPELINE_JOB;
}
