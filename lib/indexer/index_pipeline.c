#include "indexer/index_pipeline.h"

#include "indexer/compaction.h"
#include "indexer/index_writer.h"

#include <errno.h>

enum {
	THREADS_MAX = 32,	      /* each has its buffers, and memory is to stay bounded */
	MESSAGES_KEPT_MAX = 32 << 20, /* lets the workers go on while a tile is written */
	ESTIMATE_AFTER = 8 << 20      /* bytes of work; less is over too soon to need a total */
};

struct pass {
	const struct pass_request *request;
	const struct kernel *kernel;
	struct walk_request walk;
	struct stat index_dir;
	struct progress progress;
	struct dispatcher dispatcher;
	struct index_writer index_writer;
	struct catalog_writer catalog;
	struct segment_builder fresh, merged;
	bool estimated;
};

static int new_worker(void *context, void **worker)
{
	struct pass *pass = context;

	return worker_new((struct worker **)worker, &pass->progress, pass->kernel,
			  pass->dispatcher.block_size);
}

static void free_worker(void *worker)
{
	worker_free(worker);
}

static int take(void *context, void *worker, const struct channel *channel)
{
	(void)channel;
	return dispatcher_take(&((struct pass *)context)->dispatcher, worker_job(worker));
}

static int work(void *context, void *worker, struct channel *channel)
{
	(void)context;
	return worker_run(worker, channel);
}

/* A second walk, which adds up the files that are not known to be unchanged. */
static int estimate(struct pass *pass)
{
	const fsieve_options *options = pass->request->options;
	fsieve_report *report = pass->index_writer.report;
	struct walk_item item;
	struct entry was = { 0 };
	struct walk *walk;
	uint64_t total = 0;
	int result = walk_new(&walk, &pass->walk);

	for (uint64_t seen = 1; !result && (result = walk_next(walk, &item)) > 0; seen++) {
		result = seen % 4096 ? 0 : options_progress(options, report);
		was.flags = 0;
		if (item.kind != ENTRY_FILE || item.excluded ||
		    reuse_is_unchanged(pass->request->old, &item, &was))
			continue;
		total += item.identity.size;
		if (was.flags & ENTRY_READ &&
		    identity_may_have_grown(&was.identity, &item.identity))
			total -= was.identity.size;
	}
	walk_free(walk);
	report->figures[FSIEVE_WORK_TOTAL] = total;
	pass->estimated = true;
	return result;
}

static int deliver(void *context, const uint8_t *messages, size_t size)
{
	struct pass *pass = context;
	const fsieve_options *options = pass->request->options;
	uint64_t *figures = pass->index_writer.report->figures;

	pthread_mutex_lock(&pass->progress.lock);

	int error = index_writer_deliver(&pass->index_writer, messages, size);

	if (!error && options->numbers[FSIEVE_ESTIMATE] && !pass->estimated &&
	    figures[FSIEVE_WORK_DONE] > ESTIMATE_AFTER)
		error = estimate(pass);
	if (pass->estimated && figures[FSIEVE_WORK_TOTAL] < figures[FSIEVE_WORK_DONE])
		figures[FSIEVE_WORK_TOTAL] = figures[FSIEVE_WORK_DONE];
	pthread_mutex_unlock(&pass->progress.lock);
	return error ? error : progress_poll(&pass->progress);
}

static int read_root(struct pass *pass)
{
	const struct pass_request *request = pass->request;
	const unsigned threads = options_threads(request->options);
	const struct pipeline pipeline = { .context = pass,
					   .threads = threads < THREADS_MAX ? threads : THREADS_MAX,
					   .kept_max = MESSAGES_KEPT_MAX,
					   .worker_new = new_worker,
					   .worker_free = free_worker,
					   .take = take,
					   .work = work,
					   .deliver = deliver };

	if (stat(request->update->index_dir, &pass->index_dir))
		return -errno;
	pass->walk = (struct walk_request){ .path = request->update->root,
					    .options = request->options,
					    .left_out = &pass->index_dir,
					    .catalog = request->old ? &request->old->catalog : NULL,
					    .known = request->old ? 0 : NO_ENTRY,
					    .recording = true };

	int error = reuse_init(&pass->dispatcher.reuse, request->old, &pass->progress);

	if (!error)
		error = walk_new(&pass->dispatcher.walk, &pass->walk);
	if (!error)
		error = pipeline_run(&pipeline);
	if (!error)
		error = pass->progress.error;
	return error ? error : segment_builder_finish(&pass->fresh);
}

static int compact_and_sync(struct pass *pass, struct manifest *manifest)
{
	const struct snapshot *old = pass->request->old;
	struct compaction compaction = {
		.extents = BUFFER_ITEMS(&pass->catalog.extents, struct extent),
		.extent_count = BUFFER_COUNT(&pass->catalog.extents, struct extent),
		.merged = &pass->merged,
		.progress = &pass->progress,
	};

	for (; old && compaction.count < old->segment_count; compaction.count++) {
		compaction.index_files[compaction.count] = old->manifest.segments[compaction.count];
		compaction.segments[compaction.count] = &old->segments[compaction.count];
	}
	if (pass->fresh.started) {
		compaction.index_files[compaction.count] = pass->fresh.index_file;
		compaction.segments[compaction.count++] = &pass->fresh.segment;
	}
	int error = compact(&compaction);

	if (!error && compaction.count > MANIFEST_SEGMENTS_MAX)
		return FSIEVE_E_LIMIT;
	for (uint32_t i = 0; !error && i < compaction.count; i++) {
		manifest->segments[i] = compaction.index_files[i];
		if (compaction.index_files[i].number == pass->fresh.index_file.number)
			error = container_sync(pass->fresh.writer.container);
		else if (compaction.index_files[i].number == pass->merged.index_file.number)
			error = container_sync(pass->merged.writer.container);
	}
	manifest->segment_count = compaction.count;
	return error;
}

static int write_catalog(struct pass *pass, struct index_file *index_file)
{
	const struct snapshot *old = pass->request->old;
	struct container_writer *container;
	char name[INDEX_FILE_NAME_SIZE];

	index_file->number = pass->request->first_number + 2;
	catalog_file_name(name, index_file->number);

	int error = container_writer_new(&container, pass->request->dirfd, name);

	if (!error)
		error = catalog_write(&pass->catalog, container, &index_file->fingerprint);
	if (!error && old &&
	    old->manifest.catalog.fingerprint.checksum == index_file->fingerprint.checksum)
		*index_file = old->manifest.catalog;
	else if (!error)
		error = container_sync(container);
	container_writer_free(container);
	return error;
}

int pass_run(const struct pass_request *request, struct manifest *manifest, fsieve_report *report)
{
	struct pass pass = {
		.request = request,
		.kernel = kernel_find(options_text(request->options, FSIEVE_KERNEL, 0)),
		.progress = { .options = request->options,
			      .report = report,
			      .lock = PTHREAD_MUTEX_INITIALIZER },
		.dispatcher = { .options = request->options,
				.postpone = request->update->postpone,
				.postpone_context = request->update->postpone_context,
				.block_size = manifest->block_size },
		.index_writer = { .options = request->options,
				  .old = request->old,
				  .builder = &pass.fresh,
				  .catalog = &pass.catalog,
				  .report = report },
	};

	*report = (fsieve_report){ 0 };
	catalog_writer_init(&pass.catalog, request->dirfd);
	segment_builder_init(&pass.fresh, request->dirfd, request->first_number, manifest->budget,
			     pass.kernel);
	segment_builder_init(&pass.merged, request->dirfd, request->first_number + 1,
			     manifest->budget, pass.kernel);

	int error = read_root(&pass);

	dispatcher_release(&pass.dispatcher);
	if (!error)
		error = compact_and_sync(&pass, manifest);
	if (!error)
		error = write_catalog(&pass, &manifest->catalog);
	segment_builder_release(&pass.merged);
	segment_builder_release(&pass.fresh);
	catalog_writer_release(&pass.catalog);
	return error;
}
