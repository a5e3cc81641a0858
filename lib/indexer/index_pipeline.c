#include "indexer/index_pipeline.h"

#include "indexer/compaction.h"
#include "indexer/index_writer.h"

#include <errno.h>

enum {
	THREADS_MAX = 32,	   /* each has its buffers, and memory is to stay bounded */
	NOTES_KEPT_MAX = 32 << 20, /* lets the workers go on while a tile is written */
	ESTIMATE_AFTER = 8 << 20   /* bytes of work; less is over too soon to need a total */
};

struct pass {
	const struct pass_request *request;
	const struct kernel *kernel;
	struct walk_request walk;
	struct stat index_dir;
	struct pulse pulse;
	struct dealer dealer;
	struct recorder recorder;
	struct catalog_writer catalog;
	struct draft fresh, merged;
	bool estimated;
};

static int new_worker(void *context, void **worker)
{
	struct pass *pass = context;

	return worker_new((struct worker **)worker, &pass->pulse, pass->kernel,
			  pass->dealer.block_size);
}

static void free_worker(void *worker)
{
	worker_free(worker);
}

static int take(void *context, void *worker, const struct lane *lane)
{
	(void)lane;
	return dealer_take(&((struct pass *)context)->dealer, worker_job(worker));
}

static int work(void *context, void *worker, struct lane *lane)
{
	(void)context;
	return worker_run(worker, lane);
}

/* A second walk, which adds up the files that are not known to be unchanged. */
static int estimate(struct pass *pass)
{
	const fsieve_options *options = pass->request->options;
	fsieve_report *report = pass->recorder.report;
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

static int deliver(void *context, const uint8_t *notes, size_t size)
{
	struct pass *pass = context;
	const fsieve_options *options = pass->request->options;
	uint64_t *figures = pass->recorder.report->figures;

	pthread_mutex_lock(&pass->pulse.lock);

	int error = recorder_deliver(&pass->recorder, notes, size);

	if (!error && options->numbers[FSIEVE_ESTIMATE] && !pass->estimated &&
	    figures[FSIEVE_WORK_DONE] > ESTIMATE_AFTER)
		error = estimate(pass);
	if (pass->estimated && figures[FSIEVE_WORK_TOTAL] < figures[FSIEVE_WORK_DONE])
		figures[FSIEVE_WORK_TOTAL] = figures[FSIEVE_WORK_DONE];
	pthread_mutex_unlock(&pass->pulse.lock);
	return error ? error : pulse_beat(&pass->pulse);
}

static int read_root(struct pass *pass)
{
	const struct pass_request *request = pass->request;
	const unsigned threads = options_threads(request->options);
	const struct pipeline pipeline = { .context = pass,
					   .threads = threads < THREADS_MAX ? threads : THREADS_MAX,
					   .kept_max = NOTES_KEPT_MAX,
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

	int error = reuse_init(&pass->dealer.reuse, request->old, &pass->pulse);

	if (!error)
		error = walk_new(&pass->dealer.walk, &pass->walk);
	if (!error)
		error = pipeline_run(&pipeline);
	if (!error)
		error = pass->pulse.error;
	return error ? error : draft_finish(&pass->fresh);
}

static int settle_segments(struct pass *pass, struct manifest *manifest)
{
	const struct snapshot *old = pass->request->old;
	struct compaction compaction = {
		.extents = BUFFER_ITEMS(&pass->catalog.extents, struct extent),
		.extent_count = BUFFER_COUNT(&pass->catalog.extents, struct extent),
		.merged = &pass->merged,
		.pulse = &pass->pulse,
	};

	for (; old && compaction.count < old->segment_count; compaction.count++) {
		compaction.members[compaction.count] = old->manifest.segments[compaction.count];
		compaction.segments[compaction.count] = &old->segments[compaction.count];
	}
	if (pass->fresh.started) {
		compaction.members[compaction.count] = pass->fresh.member;
		compaction.segments[compaction.count++] = &pass->fresh.segment;
	}
	int error = compact(&compaction);

	if (!error && compaction.count > MANIFEST_MEMBERS_MAX)
		return FSIEVE_E_LIMIT;
	for (uint32_t i = 0; !error && i < compaction.count; i++) {
		manifest->segments[i] = compaction.members[i];
		if (compaction.members[i].number == pass->fresh.member.number)
			error = container_sync(pass->fresh.writer.container);
		else if (compaction.members[i].number == pass->merged.member.number)
			error = container_sync(pass->merged.writer.container);
	}
	manifest->segment_count = compaction.count;
	return error;
}

static int write_catalog(struct pass *pass, struct member *member)
{
	const struct snapshot *old = pass->request->old;
	struct container_writer *container;
	char name[MEMBER_NAME_SIZE];

	member->number = pass->request->first_number + 2;
	catalog_file_name(name, member->number);

	int error = container_writer_new(&container, pass->request->dirfd, name);

	if (!error)
		error = catalog_write(&pass->catalog, container, &member->seal);
	if (!error && old && old->manifest.catalog.seal.checksum == member->seal.checksum)
		*member = old->manifest.catalog;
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
		.pulse = { .options = request->options,
			   .report = report,
			   .lock = PTHREAD_MUTEX_INITIALIZER },
		.dealer = { .options = request->options,
			    .postpone = request->update->postpone,
			    .postpone_context = request->update->postpone_context,
			    .block_size = manifest->block_size },
		.recorder = { .options = request->options,
			      .old = request->old,
			      .draft = &pass.fresh,
			      .catalog = &pass.catalog,
			      .report = report },
	};

	*report = (fsieve_report){ 0 };
	catalog_writer_init(&pass.catalog, request->dirfd);
	draft_init(&pass.fresh, request->dirfd, request->first_number, manifest->budget,
		   pass.kernel);
	draft_init(&pass.merged, request->dirfd, request->first_number + 1, manifest->budget,
		   pass.kernel);

	int error = read_root(&pass);

	dealer_release(&pass.dealer);
	if (!error)
		error = settle_segments(&pass, manifest);
	if (!error)
		error = write_catalog(&pass, &manifest->catalog);
	draft_release(&pass.merged);
	draft_release(&pass.fresh);
	catalog_writer_release(&pass.catalog);
	return error;
}
