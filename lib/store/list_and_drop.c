#include "store/list_and_drop.h"

#include "format/watch_reply.h"
#include "store/index.h"
#include "store/index_dir.h"
#include "store/transaction.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct root_search {
	const fsieve_options *options;
	struct buffer *roots; /* of strings */
};

static int add_root(void *context, const char *directory)
{
	const struct root_search *search = context;
	struct snapshot *snapshot;
	char *root = NULL;
	int error = snapshot_peek(&snapshot, directory);

	if (!error)
		error = path_join(&root, snapshot->manifest.root, "");
	if (!error)
		error = buffer_append(search->roots, &root, sizeof root);
	snapshot_free(snapshot);
	if (error)
		free(root);
	if (error && error != -ENOMEM && error != FSIEVE_E_NO_INDEX)
		options_notify(search->options, FSIEVE_NOTICE_DAMAGED_INDEX, directory, error);
	return error == -ENOMEM ? error : 0;
}

static int list_root(void *context, const char *directory, uint64_t root_hash)
{
	(void)root_hash;
	return index_dir_each_snapshot(directory, add_root, context) == -ENOMEM ? -ENOMEM : 0;
}

static int by_bytes(const void *a, const void *b)
{
	return strcmp(*(char *const *)a, *(char *const *)b);
}

int fsieve_list(const fsieve_options *options, fsieve_root_fn *each, void *context)
{
	struct buffer found = { 0 };
	struct root_search search = { options_or_defaults(options), &found };
	char *index_dir;
	int result = index_dir_choose(search.options, &index_dir);

	if (!result)
		result = index_dir_each_root(index_dir, list_root, &search);
	if (result == -ENOENT)
		result = 0;
	char **roots = BUFFER_ITEMS(&found, char *);
	const size_t count = BUFFER_COUNT(&found, char *);

	if (count)
		qsort(roots, count, sizeof *roots, by_bytes);
	for (size_t i = 0; !result && i < count; i++)
		if (i == 0 || strcmp(roots[i - 1], roots[i]) != 0)
			result = each(context, roots[i]);
	for (size_t i = 0; i < count; i++)
		free(roots[i]);
	buffer_release(&found);
	free(index_dir);
	return result;
}

struct removal {
	const fsieve_options *options;
	const char *root, *directory;
	bool found;
};

/* The manifest goes first, so that no moment shows half an index. */
static int drop_directory(struct removal *removal, const char *directory)
{
	struct transaction transaction;
	const int dirfd = index_dir_open(directory, O_PATH);

	if (dirfd < 0)
		return dirfd == -ENOENT ? 0 : dirfd;
	close(dirfd);

	int error = transaction_begin(&transaction, removal->options, directory, removal->root);

	if (!error && unlinkat(transaction.dirfd, MANIFEST_NAME, 0) == 0) {
		removal->found = true;
		/* A live watcher now stops; one that was killed has left this behind. */
		unlinkat(transaction.dirfd, WATCH_SOCKET, 0);
	} else if (!error && errno != ENOENT) {
		error = -errno;
	}
	if (!error)
		error = transaction_remove_leftovers(&transaction, NULL);
	transaction_end(&transaction);
	return error;
}

static int drop_shard(void *context, int dirfd, const char *name)
{
	struct removal *removal = context;
	char *directory = NULL;

	(void)dirfd;
	if (!index_dir_is_shard(name))
		return 0;
	int error = path_join(&directory, removal->directory, name);

	if (!error)
		error = drop_directory(removal, directory);
	free(directory);
	return error;
}

int root_drop(const char *index_dir, const char *root, const fsieve_options *options,
	      uint32_t shard, uint32_t shards)
{
	struct removal removal = { .options = options, .root = root };
	char *directory;
	int error = index_dir_of_root(&directory, index_dir, root, strlen(root), shard, shards);

	if (error)
		return error;
	removal.directory = directory;
	if (!shards)
		error = index_dir_each(directory, drop_shard, &removal);
	if (!error || error == -ENOENT)
		error = drop_directory(&removal, directory);
	free(directory);
	return error || removal.found ? error : FSIEVE_E_NO_INDEX;
}

struct drop_request {
	const fsieve_options *options;
	char *index_dir; /* to be freed, whatever begin_drop() returns */
	uint32_t shard, shards;

	/* For the missing roots. */
	bool is_dry_run;
	fsieve_root_fn *each;
	void *context;
	int first_error;
};

static int begin_drop(struct drop_request *request, const fsieve_options *options)
{
	request->options = options_or_defaults(options);

	const int error = index_dir_choose(request->options, &request->index_dir);

	return error ? error : options_shard(request->options, &request->shard, &request->shards);
}

static int drop(const struct drop_request *request, const char *root)
{
	return root_drop(request->index_dir, root, request->options, request->shard,
			 request->shards);
}

/* For a real path that no index is filed under. */
static int drop_if_moved(const struct drop_request *request, const char *path)
{
	fsieve_index *index;
	int error = index_open_covering(&index, request->index_dir, path, request->options);

	if (error != -ENOMEM && error != FSIEVE_E_NO_INDEX && index)
		error = strcmp(index->root, path) != 0 ? FSIEVE_E_NOT_ROOT
			: index->former_root	       ? drop(request, index->former_root)
						       : FSIEVE_E_NO_INDEX;
	fsieve_index_free(index);
	return error;
}

int fsieve_drop(const char *path, const fsieve_options *options)
{
	struct drop_request request = { 0 };
	char *root = NULL;
	bool exists;
	int error = begin_drop(&request, options);

	if (!error)
		error = path_real_or_former(path, &root, &exists);
	if (!error)
		error = drop(&request, root);
	if (root && error == FSIEVE_E_NO_INDEX)
		error = drop_if_moved(&request, root);
	if (!error)
		directory_map_refresh(request.index_dir, root);
	free(root);
	free(request.index_dir);
	return error;
}

static int find_shard(const struct drop_request *request, const char *root)
{
	struct snapshot *snapshot = NULL;
	char *directory;
	int error = index_dir_of_root(&directory, request->index_dir, root, strlen(root),
				      request->shard, request->shards);

	if (!error)
		error = snapshot_peek(&snapshot, directory);
	snapshot_free(snapshot);
	free(directory);
	return error;
}

/* As after "mv logs archive && ln -s archive/logs". */
static bool is_reached_by_link(const char *root, const fsieve_options *options)
{
	fsieve_index *index;
	const bool is_reached = !index_open_path(&index, root, options) && index->former_root &&
				strcmp(index->former_root, root) == 0;

	fsieve_index_free(index);
	return is_reached;
}

static int drop_if_missing(void *context, const char *root)
{
	struct drop_request *request = context;

	if (!root_is_missing(root) || is_reached_by_link(root, request->options))
		return 0;

	const int error = !request->is_dry_run ? drop(request, root)
			  : request->shards    ? find_shard(request, root)
					       : 0;

	if (!error)
		return request->each ? request->each(request->context, root) : 0;
	if (error == -ENOMEM || error == FSIEVE_E_CANCELLED)
		return error;
	if (error != FSIEVE_E_NO_INDEX) {
		options_notify(request->options, FSIEVE_NOTICE_FILE_ERROR, root, error);
		request->first_error = request->first_error ? request->first_error : error;
	}
	return 0;
}

int fsieve_drop_missing(const fsieve_options *options, bool is_dry_run, fsieve_root_fn *each,
			void *context)
{
	struct drop_request request = { .is_dry_run = is_dry_run,
					.each = each,
					.context = context };
	int result = begin_drop(&request, options);

	if (!result) {
		result = fsieve_list(options, drop_if_missing, &request);
		if (!is_dry_run)
			directory_map_refresh(request.index_dir, "");
	}
	free(request.index_dir);
	return result ? result : request.first_error;
}
