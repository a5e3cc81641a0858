#include "indexer/update.h"

#include "indexer/index_pipeline.h"
#include "store/index.h"
#include "store/index_by_inode.h"
#include "store/index_dir.h"
#include "store/saved_settings.h"
#include "store/transaction.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
	ALWAYS_VERIFIED = 4 << 20
};

struct update {
	const struct update_request *request;
	struct transaction transaction;
	struct snapshot *old;
	bool old_is_usable;
	fsieve_options *options;
	struct manifest manifest;
	struct buffer globs;
};

static const struct manifest *old_manifest(const struct update *update)
{
	return update->old && update->old->has_manifest ? &update->old->manifest : NULL;
}

/* Reading a large segment whole would cost more than most updates do. It is read if something has
 * written to it since it was published; other damage is flagged by the search that meets it. */
static int verify_suspects(const struct update *update)
{
	const struct snapshot *old = update->old;
	int error = flagged_damage(update->transaction.dirfd);

	if (!error)
		error = container_verify(&old->catalog.container);
	for (uint32_t i = 0; !error && i < old->segment_count; i++) {
		const struct container *container = &old->segments[i].container;

		if (container->size <= ALWAYS_VERIFIED || container->changed_at > old->published_at)
			error = container_verify(container);
	}
	return error;
}

static void tell_damage(const struct update *update, int error)
{
	options_notify(update->request->options, FSIEVE_NOTICE_DAMAGED_INDEX, update->request->root,
		       error);
}

static int open_old(struct update *update)
{
	const bool rebuild = update->request->options->numbers[FSIEVE_REBUILD];
	int error = snapshot_open(&update->old, update->transaction.directory);

	if (!error && !rebuild)
		error = verify_suspects(update);
	update->old_is_usable = !error && !rebuild;
	if (!error || error == FSIEVE_E_NO_INDEX)
		return 0;
	/* Only damage is reason enough to replace an index unasked. */
	if (error_is_damage(error)
		    ? error == FSIEVE_E_VERSION && !rebuild
		    : error != -ENOENT && error != -EIO && error != FSIEVE_E_INDEX_LINK)
		return error;
	if (!rebuild)
		tell_damage(update, error);
	return 0;
}

static int choose_settings(struct update *update)
{
	const struct manifest *old = old_manifest(update);
	struct manifest *manifest = &update->manifest;
	int error = options_copy(&update->options, update->request->options);

	if (!error && old && !update->options->numbers[FSIEVE_FORGET])
		error = saved_settings_apply(update->options, old);
	if (!error)
		error = saved_settings_store(manifest, &update->globs, update->options);
	manifest->root = update->request->root;
	if (!error && old &&
	    (old->budget != manifest->budget || !manifest_same_block_size(old, manifest) ||
	     !saved_time_format_is(old, options_text(update->options, FSIEVE_TIME_FORMAT, 0))))
		update->old_is_usable = false;
	return error;
}

static int run_pass(struct update *update, const struct pass_request *request,
		    fsieve_report *report)
{
	const int error = transaction_remove_leftovers(&update->transaction, old_manifest(update));

	return error ? error : pass_run(request, &update->manifest, report);
}

/* A bucket's objects would be fetched to be hashed, and a watcher's updates are small and many. */
static bool may_take_over(const struct update *update)
{
	const struct update_request *request = update->request;

	return !update->options->numbers[FSIEVE_REBUILD] && !path_is_s3(request->root) &&
	       !(request->postpone && update->old_is_usable);
}

/* Damage in another index is no reason to fail, or to doubt the old one. */
static int run_pass_with_alternates(struct update *update, struct pass_request request,
				    fsieve_report *report)
{
	const struct alternate_request alternate_request = {
		.index_dir = update->request->index_dir,
		.manifest = &update->manifest,
		.time_format = options_text(update->options, FSIEVE_TIME_FORMAT, 0),
		.has_old = request.old != NULL,
		.first_place = (request.old ? request.old->segment_count : 0) + 1,
	};
	int error =
		may_take_over(update) ? alternates_new(&request.alternates, &alternate_request) : 0;

	if (!error)
		error = run_pass(update, &request, report);

	const bool may_blame_alternate = (error_is_damage(error) || error == -EIO) &&
					 alternates_were_asked(request.alternates) &&
					 !(request.old && snapshot_is_damaged(request.old));

	alternates_free(request.alternates);
	request.alternates = NULL;
	return may_blame_alternate ? run_pass(update, &request, report) : error;
}

static int write_index_files(struct update *update, fsieve_report *report)
{
	struct pass_request request = { .update = update->request,
					.options = update->options,
					.old = update->old_is_usable ? update->old : NULL,
					.dirfd = update->transaction.dirfd,
					.first_number =
						manifest_first_free_number(old_manifest(update)) };

	const int error = run_pass_with_alternates(update, request, report);

	if (!request.old || (error ? !error_is_damage(error) : !snapshot_is_damaged(request.old)))
		return error;

	const int fault = snapshot_fault(request.old);

	if (fault == -ENOMEM)
		return fault;
	tell_damage(update, fault ? fault : error);
	request.old = NULL;
	return run_pass(update, &request, report);
}

static int publish(struct update *update)
{
	const struct buffer *old = &update->old->bytes;
	struct buffer bytes = { 0 };
	int error = manifest_encode(&update->manifest, &bytes);

	if (!error && old->size == bytes.size && memcmp(old->data, bytes.data, bytes.size) == 0)
		utimensat(update->transaction.dirfd, MANIFEST_NAME, NULL, AT_SYMLINK_NOFOLLOW);
	else if (!error)
		error = transaction_publish(&update->transaction, &bytes);
	buffer_release(&bytes);
	return error;
}

static int report_sizes(const struct update *update, fsieve_report *report)
{
	struct snapshot *snapshot;
	const int error = snapshot_open(&snapshot, update->transaction.directory);

	if (!error)
		snapshot_add_sizes(snapshot, report);
	snapshot_free(snapshot);
	return error;
}

static int run(struct update *update, fsieve_report *report)
{
	int error = open_old(update);

	if (!error)
		error = choose_settings(update);
	if (error)
		return error;
	error = write_index_files(update, report);
	if (!error)
		error = publish(update);
	/* If it is unknown which manifest would survive a crash, the members of both must. */
	if (!error || !update->transaction.published)
		transaction_remove_leftovers(&update->transaction,
					     error ? old_manifest(update) : &update->manifest);
	return error ? error : report_sizes(update, report);
}

int update_root(const struct update_request *request, fsieve_report *report)
{
	struct update update = { .request = request };
	uint32_t shard, shards;
	char *directory;
	int error = options_shard(request->options, &shard, &shards);

	if (!error)
		error = index_dir_of_root(&directory, request->index_dir, request->root,
					  strlen(request->root), shard, shards);
	if (error)
		return error;
	error = transaction_begin(&update.transaction, request->options, directory, request->root);
	if (!error)
		error = run(&update, report);
	transaction_end(&update.transaction);
	if (!error && !path_is_s3(request->root))
		directory_map_refresh(request->index_dir, request->root);
	snapshot_free(update.old);
	fsieve_options_free(update.options);
	buffer_release(&update.globs);
	free(directory);
	return error;
}
