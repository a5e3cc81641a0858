#include "scan/scan_job.h"

#include <errno.h>
#include <string.h>

enum {
	TASKS_MAX = 1024,
	OPEN_FILES_MAX = THREAD_DESCRIPTORS - 4
};

int scan_job_add(struct scan_job *job, const struct scan_task *task)
{
	const size_t count = scan_job_count(job);
	const bool is_new_file = !count || task->first;
	struct scan_task added = *task;

	added.path_at = is_new_file ? job->paths.size : scan_job_task(job, count - 1)->path_at;
	if ((is_new_file &&
	     buffer_append(&job->paths, task->file.path, strlen(task->file.path) + 1)) ||
	    buffer_append(&job->tasks, &added, sizeof added))
		return -ENOMEM;

	const struct byte_source *source = byte_source_ref(task->locator.input.source);

	job->open_files += is_new_file && source && source->is_open && !source->ops->is_remote &&
			   !task->shares_descriptor;
	job->batched_tasks += scan_task_is_batched(task);
	return 0;
}

bool scan_job_has_room(const struct scan_job *job)
{
	return scan_job_count(job) < TASKS_MAX;
}

bool scan_job_is_full(const struct scan_job *job)
{
	return job->bytes >= JOB_BYTES || job->batched_tasks == BATCH_REQUESTS_MAX ||
	       job->open_files >= OPEN_FILES_MAX || !scan_job_has_room(job);
}

void scan_job_clear(struct scan_job *job)
{
	for (size_t i = 0; i < scan_job_count(job); i++)
		byte_source_unref(scan_job_task(job, i)->locator.input.source);
	job->tasks.size = job->paths.size = 0;
	job->batched_tasks = job->open_files = job->bytes = 0;
	job->has_stream = false;
}

void scan_job_release(struct scan_job *job)
{
	scan_job_clear(job);
	buffer_release(&job->tasks);
	buffer_release(&job->paths);
}
