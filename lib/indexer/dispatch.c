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
	CHUNKS_AHEAD = 8
};

static void release_chore(struct chore *chore)
{
	shared_file_drop(chore->file);
	buffer_release(&chore->path);
}

void dealer_release(struct dealer *dealer)
{
	release_chore(&dealer->now);
	release_chore(&dealer->next);
	walk_free(dealer->walk);
	reuse_release(&dealer->reuse);
}

/* Opens a file that is large or may keep blocks. Leaves it open if it is to be read. */
static int examine(struct dealer *dealer, const struct walk_item *item, struct chore *chore)
{
	struct task *task = &chore->task;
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
	chore->file = file;
	task->type = task->kept.blocks || shared_file_is_plain(file) ? TASK_CHUNK : TASK_DECODE;
	task->bounds =
		(struct bounds){ task->kept.length, false, TEXT_END,
				 task->type == TASK_CHUNK ? entry->identity.size : TEXT_END };
	chore->probed = task->bounds.start;
	if (task->type == TASK_CHUNK)
		posix_fadvise(file->fd, 0, 0, POSIX_FADV_RANDOM);
	else
		task->was_cold = !reader_is_cached(file->fd, entry->identity.size / 2);
	return 0;
}

static int plan_file(struct dealer *dealer, const struct walk_item *item, struct chore *chore)
{
	struct task *task = &chore->task;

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
		return examine(dealer, item, chore);
	task->type = TASK_SMALL;
	task->entry.flags |= ENTRY_READ;
	return 0;
}

/* Fills a chore that is absent. It stays so at the end of the walk. */
static int take_chore(struct dealer *dealer, struct chore *chore)
{
	struct walk_item item;
	const int result = chore->is_present ? 0 : walk_next(dealer->walk, &item);

	if (result <= 0)
		return result;

	const bool usable = !item.excluded && !item.error && item.filesystem != FILESYSTEM_VOLATILE;
	struct entry *entry = &chore->task.entry;

	chore->is_present = true;
	chore->cold = chore->path.size = 0;
	chore->task = (struct task){
		.first = true,
		.last = true,
		.filesystem = item.filesystem,
		.error = item.error,
		.name_at = (uint32_t)(item.name - item.path),
		.parent_inode = item.parent_inode,
		.entry = { .kind = item.kind, .flags = item.flags, .binary_from = NOT_BINARY },
	};
	if (buffer_append(&chore->path, item.path, strlen(item.path) + 1))
		return -ENOMEM;
	if (usable)
		entry->identity = item.identity;
	if (item.kind == ENTRY_DIRECTORY) {
		entry->count = item.child_count;
		entry->flags |= usable ? ENTRY_READ : 0;
	}
	return item.kind == ENTRY_FILE && usable ? plan_file(dealer, &item, chore) : 0;
}

static int add_task(struct job *job, const struct chore *chore)
{
	struct task *added = buffer_grow(&job->tasks, sizeof *added);

	if (!added)
		return -ENOMEM;
	*added = chore->task;
	added->path_at = job->paths.size;
	if (added->type == TASK_SMALL) {
		job->small_files++;
		job->small_bytes += added->entry.identity.size + 1;
	}
	return buffer_append(&job->paths, chore->path.data, chore->path.size);
}

/* Blocks fall a little short of their size, so this many bytes make RUN_BLOCKS of them. */
static uint64_t chunk_size(const struct dealer *dealer)
{
	const uint64_t size = (uint64_t)dealer->block_size * RUN_BLOCKS - dealer->block_size / 4;

	return size > SMALL_FILE_MAX ? size : SMALL_FILE_MAX;
}

/* Has the disk fetch the coming chunks that are not cached, while the earlier ones are worked on.
 * The kernel's own read-ahead is off, or it would blur which those are. */
static void look_ahead(struct chore *chore, uint64_t chunk, uint64_t chunks)
{
	const uint64_t start = chore->task.bounds.start, end = chore->task.bounds.end;

	while (chore->probed < end && chore->probed < start + chunks * chunk) {
		const uint64_t from = chore->probed, to = MIN(from + chunk, end);

		chore->probed = to;
		if (reader_is_cached(chore->file->fd, from + (to - from) / 2))
			continue;
		chore->cold |= UINT64_C(1) << (from - start) / chunk;
		for (uint64_t at = from; at < to; at += ADVICE_STEP)
			posix_fadvise(chore->file->fd, (off_t)at, (off_t)MIN(to - at, ADVICE_STEP),
				      POSIX_FADV_WILLNEED);
	}
}

static int cut_chunk(struct dealer *dealer)
{
	struct chore *chore = &dealer->now;
	struct task *task = &chore->task;
	const uint64_t chunk = chunk_size(dealer), left = task->bounds.end - task->bounds.start;

	look_ahead(chore, chunk, CHUNKS_AHEAD);
	task->last = left <= chunk;
	task->bounds.loose_end = task->last ? TEXT_END : task->bounds.start + chunk;
	task->was_cold = chore->cold & 1;
	chore->cold >>= 1;
	if (left / chunk >= CHUNKS_AHEAD)
		return 0;

	const int error = take_chore(dealer, &dealer->next);

	if (!error && dealer->next.is_present && dealer->next.task.type == TASK_CHUNK)
		look_ahead(&dealer->next, chunk, CHUNKS_AHEAD - left / chunk);
	return error;
}

/* Adds the chore to the job, or its next chunk. */
static int deal(struct dealer *dealer, struct job *job)
{
	struct chore *chore = &dealer->now;
	struct task *task = &chore->task;
	int error = task->type == TASK_CHUNK ? cut_chunk(dealer) : 0;

	if (!error)
		error = add_task(job, chore);
	job->file = shared_file_hold(chore->file);
	task->first = false;
	task->bounds.start = task->bounds.loose_end;
	task->bounds.loose_start = true;
	if (task->last) {
		const struct chore spent = { .path = chore->path };

		shared_file_drop(chore->file);
		dealer->now = dealer->next;
		dealer->next = spent;
	}
	return error;
}

int dealer_take(struct dealer *dealer, struct job *job)
{
	int error = 0;

	job->tasks.size = job->paths.size = job->small_files = job->small_bytes = 0;
	while (!error && !job->file && BUFFER_COUNT(&job->tasks, struct task) < TASKS_MAX &&
	       job->small_files < READER_BATCH_MAX &&
	       job->small_bytes < BATCH_BYTES_MAX - SMALL_FILE_MAX) {
		error = take_chore(dealer, &dealer->now);
		if (!error && !dealer->now.is_present)
			return job->tasks.size ? PIPELINE_LAST_JOB : PIPELINE_NO_JOB;
		if (!error)
			error = deal(dealer, job);
	}
	return error ? error : PIPELINE_JOB;
}
