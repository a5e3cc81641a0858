#include "indexer/hash_pass.h"

#include "base/pipeline.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

enum {
	FOUND_A_CHANGE = 1,
	RESULTS_KEPT_MAX = 1024
};

struct parallel_hash {
	const struct hash_pass *pass;
	uint64_t job_blocks, next;
	struct confirmed_blocks confirmed;
};

struct hash_worker {
	struct buffer scratch;
	uint64_t first, end;
};

struct job_result {
	struct confirmed_blocks confirmed; /* from the job's first */
	bool is_complete;
};

static struct job_result confirm_range(const struct hash_pass *pass, struct buffer *scratch,
				       uint64_t first, uint64_t end)
{
	struct cache_release release = { 0 };
	const struct checked_file file = { pass->file->source, scratch, &release };
	struct file_blocks blocks = *pass->blocks;
	struct job_result result = { 0 };
	struct block block, last;
	bool ends_line;

	if (first < end && file_blocks_get(&blocks, end - 1, &last) &&
	    file_blocks_get(&blocks, first, &block)) {
		cache_release_start(&release, pass->progress, file.source, block.offset,
				    last.offset + last.length);
		for (uint64_t i = first; i < end && file_blocks_get(&blocks, i, &block) &&
					 block.offset + block.length <= file.source->version.size &&
					 confirm_block(&file, &block, &ends_line);
		     i++)
			result.confirmed = (struct confirmed_blocks){ i + 1 - first, ends_line };
		cache_release_end(&release);
	}
	result.is_complete = result.confirmed.count == end - first;
	return result;
}

static int new_worker(void *context, void **worker)
{
	(void)context;
	*worker = calloc(1, sizeof(struct hash_worker));
	return *worker ? 0 : -ENOMEM;
}

static void free_worker(void *worker)
{
	buffer_release(&((struct hash_worker *)worker)->scratch);
	free(worker);
}

static int take(void *context, void *worker, const struct channel *channel)
{
	struct parallel_hash *hash = context;
	struct hash_worker *job = worker;
	const uint64_t count = hash->pass->blocks->count;

	(void)channel;
	job->first = hash->next;
	job->end = hash->next = MIN(count, job->first + hash->job_blocks);
	return job->end == count ? PIPELINE_LAST_JOB : PIPELINE_JOB;
}

static int work(void *context, void *worker, struct channel *channel)
{
	struct hash_worker *job = worker;
	const struct job_result result = confirm_range(((struct parallel_hash *)context)->pass,
						       &job->scratch, job->first, job->end);

	return buffer_append(channel_buffer(channel), &result, sizeof result);
}

static int deliver(void *context, const uint8_t *output, size_t size)
{
	struct confirmed_blocks *so_far = &((struct parallel_hash *)context)->confirmed;
	struct job_result result;

	(void)size;
	memcpy(&result, output, sizeof result);
	if (result.confirmed.count)
		*so_far = (struct confirmed_blocks){ so_far->count + result.confirmed.count,
						     result.confirmed.ends_line };
	return result.is_complete ? 0 : FOUND_A_CHANGE;
}

int hash_pass_run(const struct hash_pass *pass, struct confirmed_blocks *confirmed)
{
	const uint64_t count = pass->blocks->count;
	const uint64_t jobs = pass->file->source->version.size / pass->job_bytes + 1;
	struct parallel_hash hash = { .pass = pass, .job_blocks = count / jobs + 1 };
	const struct pipeline pipeline = { .context = &hash,
					   .threads = pass->threads,
					   .kept_max = RESULTS_KEPT_MAX,
					   .worker_new = new_worker,
					   .worker_free = free_worker,
					   .take = take,
					   .work = work,
					   .deliver = deliver };
	const bool is_shared = jobs > 1 && pass->threads > 1 && count > 1;
	/* A file that is another one altogether shows that in its first block. */
	const struct job_result start =
		confirm_range(pass, pass->file->scratch, 0, is_shared ? 1 : count);

	hash.confirmed = start.confirmed;
	hash.next = 1;

	const int result = is_shared && start.is_complete ? pipeline_run(&pipeline) : 0;

	*confirmed = hash.confirmed;
	return result < 0 ? result : 0;
}
