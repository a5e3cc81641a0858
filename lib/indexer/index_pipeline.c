#include "indexer/index_pipeline.h"

#include "base/path.h"
#include "indexer/compaction.h"
#include "indexer/index_dispatch.h"
#include "indexer/index_worker.h"
#include "indexer/index_writer.h"
#include "s3/open_tree.h"
#include "store/index_file_copy.h"

#include <errno.h>

enum {
	THREADS_MAX = 32,	      /* each has its buffers, and memory is to stay bounded */
	MESSAGES_KEPT_MAX = 32 << 20, /* lets the workers go on while a tile is written */
	FIRST_DONATED = 3,	      /* its number comes after two segments' and the catalog's */
	ESTIMATE_AFTER = 8 << 20      /* bytes of work; less is over too soon to need a total */
};

struct pass {
	const struct pass_request *request;
	const struct kernel *kernel;
	struct tree_request walk;
	struct progress progress;
	struct index_dispatcher dispatcher;
	struct index_writer index_writer;
	struct archive_writer archive_writer;
	struct catalog_writer catalog;
	struct segment_builder fresh, merged;
	bool estimated;
};

static int new_worker(void *context, void **worker)
{
	struct pass *pass = context;

	return index_worker_new((struct index_worker **)worker, &pass->progress, pass->request->old,
				pass->request->alternates, pass->kernel,
				pass->dispatcher.block_size, pass->dispatcher.unpacker);
}

static void free_worker(void *worker)
{
	index_worker_free(worker);
}

static int take(void *context, void *worker, const struct channel *channel)
{
	(void)channel;
	return index_dispatcher_take(&((struct pass *)context)->dispatcher,
				     index_worker_job(worker));
}

static int work(void *context, void *worker, struct channel *channel)
{
	(void)context;
	return index_worker_run(worker, channel);
}

/* A second walk, which adds up the files that are not known to be unchanged. */
static int estimate(struct pass *pass)
{
	const fsieve_options *options = pass->request->options;
	fsieve_report *report = pass->index_writer.report;
	struct tree_entry item;
	struct entry was = { 0 };
	struct tree *tree;
	uint64_t total = 0;
	int result = tree_new(&tree, &pass->walk);

	for (uint64_t seen = 1; !result && (result = tree_next(tree, &item)) > 0; seen++) {
		result = seen % 4096 ? 0 : options_progress(options, report);
		was.flags = 0;
		if (item.kind != ENTRY_FILE || item.excluded || item.trust != VERSION_TRUSTED ||
		    reuse_is_unchanged(pass->request->old, &item, &was))
			continue;
		total += item.version.size;
		if (was.flags & ENTRY_READ &&
		    file_version_may_have_grown(&was.version, &item.version))
			total -= was.version.size;
	}
	tree_free(tree);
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

	pass->walk = (struct tree_request){
		.path = request->update->root,
		.options = request->options,
		.left_out = request->update->index_dir,
		.catalog = request->old ? &request->old->catalog : NULL,
		.entry_number = request->old ? 0 : NO_ENTRY,
		.indexed_rights = request->old ? catalog_rights(&request->old->catalog) : 0,
		.for_update = true,
		.is_root = true,
		.report = pass->index_writer.report,
		.progress = &pass->progress,
		.object_records = &pass->catalog.objects
	};
	/* A bucket is not listed twice: its tree tells the total. */
	pass->estimated = request->options->numbers[FSIEVE_ESTIMATE] && path_is_s3(pass->walk.path);
	pass->dispatcher.check =
		(struct reuse_check){ request->old, &pass->progress, pipeline.threads,
				      &pass->dispatcher.scratch, NULL };

	int error = reuse_init(&pass->dispatcher.reuse, request->old);

	/* Under the default limits, so that no search meets an error that the index hides. */
	if (!error && request->options->numbers[FSIEVE_ARCHIVES])
		error = unpacker_new(&pass->dispatcher.unpacker, options_or_defaults(NULL));
	if (!error)
		error = tree_new(&pass->dispatcher.tree, &pass->walk);
	if (!error) {
		pass->catalog.rights = pass->dispatcher.tree->rights;
		error = pipeline_run(&pipeline);
	}
	if (!error)
		error = pass->progress.error;
	/* The threads that read are done, and free for the last tiles and for compaction. */
	pass->fresh.tile_builder.threads = pass->merged.tile_builder.threads = pipeline.threads;
	return error ? error : segment_builder_finish(&pass->fresh);
}

/* They follow the place of the fresh segment, which they take if there is none. */
static void add_donated_segments(const struct pass *pass, struct compaction *compaction)
{
	const uint32_t first = compaction->count;
	const struct segment *segment;
	struct fingerprint fingerprint;

	for (uint32_t i = 0;
	     (segment = alternates_segment(pass->request->alternates, i, &fingerprint)); i++) {
		compaction->index_files[compaction->count] =
			(struct index_file){ pass->request->first_number + FIRST_DONATED + i,
					     fingerprint };
		compaction->segments[compaction->count++] = segment;
	}
	for (size_t i = 0; !pass->fresh.started && i < compaction->extent_count; i++)
		if (compaction->extents[i].segment > first)
			compaction->extents[i].segment--;
}

static int copy_if_donated(const struct pass *pass, uint64_t number)
{
	const uint64_t first = pass->request->first_number + FIRST_DONATED;
	char name[INDEX_FILE_NAME_SIZE];
	struct fingerprint fingerprint;

	if (number < first)
		return 0;
	segment_file_name(name, number);
	return index_file_copy(&alternates_segment(pass->request->alternates,
						   (uint32_t)(number - first), &fingerprint)
					->container,
			       pass->request->dirfd, name);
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
	add_donated_segments(pass, &compaction);

	int error = compact(&compaction);

	if (!error && compaction.count > MANIFEST_SEGMENTS_MAX)
		return FSIEVE_E_LIMIT;
	for (uint32_t i = 0; !error && i < compaction.count; i++) {
		manifest->segments[i] = compaction.index_files[i];
		if (compaction.index_files[i].number == pass->fresh.index_file.number)
			error = container_sync(pass->fresh.writer.container);
		else if (compaction.index_files[i].number == pass->merged.index_file.number)
			error = container_sync(pass->merged.writer.container);
		else
			error = copy_if_donated(pass, compaction.index_files[i].number);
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
				.request = request->update,
				.alternates = request->alternates,
				.block_size = manifest->block_size },
		.index_writer = { .options = request->options,
				  .old = request->old,
				  .builder = &pass.fresh,
				  .catalog = &pass.catalog,
				  .archive = &pass.archive_writer,
				  .report = report },
	};

	*report = (fsieve_report){ 0 };
	catalog_writer_init(&pass.catalog, request->dirfd);
	archive_writer_init(&pass.archive_writer, &pass.fresh, &pass.catalog.members);
	segment_builder_init(&pass.fresh, request->dirfd, request->first_number, manifest->budget,
			     pass.kernel);
	segment_builder_init(&pass.merged, request->dirfd, request->first_number + 1,
			     manifest->budget, pass.kernel);

	int error = read_root(&pass);

	index_dispatcher_release(&pass.dispatcher);
	archive_writer_release(&pass.archive_writer);
	if (!error)
		error = compact_and_sync(&pass, manifest);
	if (!error)
		error = write_catalog(&pass, &manifest->catalog);
	segment_builder_release(&pass.merged);
	segment_builder_release(&pass.fresh);
	catalog_writer_release(&pass.catalog);
	return error;
}
