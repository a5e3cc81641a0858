#include "indexer/index_job.h"

#include "decode/archive_magic.h"
#include "decode/decode_rule.h"

#include <errno.h>
#include <string.h>

enum {
	TASKS_MAX = 1024
};

int index_job_add(struct index_job *job, const struct index_task *task, const char *path)
{
	struct index_task *added = buffer_grow(&job->tasks, sizeof *added);

	if (!added)
		return -ENOMEM;
	*added = *task;
	added->path_at = job->paths.size;
	job->has_open_file =
		byte_source_ref(task->source) && task->source->is_open && task->type != TASK_MEMBER;
	if (task->type == TASK_SMALL) {
		job->small_files++;
		job->small_bytes += task->entry.version.size + 1;
	} else if (task->type == TASK_CONFIRM) {
		job->other_bytes += task->entry.version.size;
	} else if (task->type == TASK_MEMBER) {
		job->other_bytes += task->stored_size;
	}
	return buffer_append(&job->paths, path, strlen(path) + 1);
}

bool index_job_is_full(const struct index_job *job)
{
	return job->has_open_file || index_job_count(job) >= TASKS_MAX ||
	       job->small_files == BATCH_REQUESTS_MAX ||
	       job->small_bytes + job->other_bytes >= BATCH_BYTES_MAX - SMALL_FILE_MAX;
}

void index_job_clear(struct index_job *job)
{
	for (size_t i = 0; i < index_job_count(job); i++)
		byte_source_unref(index_job_task(job, i)->source);
	job->tasks.size = job->paths.size = 0;
	*job = (struct index_job){ .tasks = job->tasks, .paths = job->paths };
}

void index_job_release(struct index_job *job)
{
	index_job_clear(job);
	buffer_release(&job->tasks);
	buffer_release(&job->paths);
}

static enum archive_type archive_type_of_source(struct byte_source *source)
{
	uint8_t start[ARCHIVE_SNIFF_BYTES];
	const ssize_t got = byte_source_read_at(source, start, sizeof start, 0);

	return got > 0 ? archive_type_of(start, (size_t)got) : ARCHIVE_TYPE_NONE;
}

static void plan_reading(struct index_task *task)
{
	struct byte_source *source = task->source;

	if (task->opens_archive && !task->reused.blocks)
		task->archive_type = (uint8_t)archive_type_of_source(source);

	const bool is_plain =
		!task->archive_type &&
		(task->reused.blocks || !source_needs_decoder((struct decode_rule){ 0 }, source));

	task->type = is_plain ? TASK_RANGE : TASK_DECODE;
	task->bounds = (struct bounds){ task->reused.length, false, TEXT_END,
					is_plain ? source->version.size : TEXT_END };
	if (!is_plain)
		task->was_cold = !byte_source_is_cached(source, source->version.size / 2);
}

int index_task_open(struct index_task *task, const struct content_reuse *content_reuse,
		    const uint32_t *old_entries, size_t count)
{
	struct byte_source *source = task->source;
	struct entry *entry = &task->entry;
	int result = byte_source_open(source, READ_RANDOM);

	task->type = TASK_RECORD;
	task->old_entry = NO_ENTRY;
	if (result || source->is_stream) {
		task->error = result == -ENOENT ? 0 : result;
		return result == -ENOMEM ? result : 0;
	}
	entry->version = source->version;
	entry->flags |= ENTRY_READ | (byte_source_settle(source) ? 0 : ENTRY_RACY);
	for (size_t i = 0; i < count && result == REUSE_NOTHING; i++) {
		result = reuse_check_file(content_reuse->check, old_entries[i], source,
					  task->is_promised, entry, &task->reused);
		if (result > REUSE_NOTHING)
			task->old_entry = old_entries[i];
	}
	if (result >= 0)
		result = take_over(content_reuse, result, entry, &task->reused);
	if (result < 0)
		return result;
	if (entry->flags & ENTRY_APPEND_ONLY)
		entry->birth = byte_source_birth(source);
	if (result != REUSE_ALL)
		plan_reading(task);
	return 0;
}
