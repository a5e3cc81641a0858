/* Listing the indexed roots, and removing one. */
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
	const char *directory;
	struct buffer *roots; /* of strings */
};

static int add_root(const struct root_search *search, const char *directory)
{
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

static int list_directory(void *context, int dirfd, const char *name)
{
	struct root_search below = *(const struct root_search *)context;
	const bool is_root = strlen(name) == 16 && strspn(name, "0123456789abcdef") == 16;
	char *directory;

	(void)dirfd;
	if (!is_root && !index_dir_is_shard(name))
		return 0;
	if (path_join(&directory, below.directory, name))
		return -ENOMEM;
	below.directory = directory;

	int error = add_root(&below, directory);

	if (!error && is_root)
		error = index_dir_each(directory, list_directory, &below);
	free(directory);
	return error == -ENOMEM ? error : 0;
}

static int list_index_dir(struct root_search *search)
{
	const int dirfd = open(search->directory, O_PATH | O_DIRECTORY | O_CLOEXEC);

	if (dirfd < 0)
		return -errno;

	const int error = directory_each(dirfd, list_directory, search);

	close(dirfd);
	return error;
}

static int by_bytes(const void *a, const void *b)
{
	return strcmp(*(char *const *)a, *(char *const *)b);
}

int fsieve_list(const fsieve_options *options, fsieve_root_fn *each, void *context)
{
	struct buffer found = { 0 };
	struct root_search search = { options_or_defaults(options), NULL, &found };
	char *index_dir;
	int result = index_dir_choose(search.options, &index_dir);

	search.directory = index_dir;
	if (!result)
		result = list_index_dir(&search);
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

static int drop_root(const fsieve_options *options, const char *index_dir, char *root)
{
	struct removal removal = { .options = options, .root = root };
	const size_t size = strlen(root);
	uint32_t shard, shards;
	char *directory;
	int error = options_shard(options, &shard, &shards);

	if (!error)
		error = index_dir_of_root(&directory, index_dir, root, size, shard, shards);
	if (error)
		return error;
	removal.directory = directory;
	if (!shards)
		error = index_dir_each(directory, drop_shard, &removal);
	if (!error || error == -ENOENT)
		error = drop_directory(&removal, directory);
	free(directory);
	if (error || removal.found)
		return error;
	error = index_find_root(index_dir, root);
	return error ? error : strlen(root) < size ? FSIEVE_E_NOT_ROOT : FSIEVE_E_NO_INDEX;
}

int fsieve_drop(const char *path, const fsieve_options *options)
{
	char *index_dir, *root = NULL;
	bool exists;

	options = options_or_defaults(options);

	int error = index_dir_choose(options, &index_dir);

	if (!error)
		error = path_real_or_former(path, &root, &exists);
	if (!error)
		error = drop_root(options, index_dir, root);
	free(root);
	free(index_dir);
	return error;
}
