#include "store/index.h"

#include "store/index_dir.h"
#include "store/saved_settings.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* 1, 0 or -ENOMEM. */
static int has_manifest(void *context, const char *directory)
{
	(void)context;

	const int dirfd = index_dir_open(directory, O_PATH);

	if (dirfd < 0)
		return dirfd == -ENOMEM ? dirfd : 0;

	const bool found = directory_has(dirfd, MANIFEST_NAME);

	close(dirfd);
	return found;
}

int index_find_root(const char *index_dir, char *path)
{
	for (size_t size = strlen(path); size; size = path_parent_size(path, size)) {
		char *directory;

		if (index_dir_of_root(&directory, index_dir, path, size, 0, 0))
			return -ENOMEM;
		/* Most paths are no roots, and one call tells. */
		const int found = directory_has(AT_FDCWD, directory)
					  ? index_dir_each_snapshot(directory, has_manifest, NULL)
					  : 0;

		free(directory);
		if (found == -ENOMEM)
			return found;
		if (found > 0) {
			path[size] = '\0';
			return 0;
		}
	}
	return FSIEVE_E_NO_INDEX;
}

/* A directory without a manifest adds nothing, and is no error. */
static int add_snapshot(fsieve_index *index, const char *directory)
{
	struct snapshot *snapshot;
	int error = snapshot_open(&snapshot, directory);

	/* Two roots with one hash. */
	if (!error && strcmp(snapshot->manifest.root, index->root) != 0)
		error = FSIEVE_E_NO_INDEX;
	if (error == FSIEVE_E_NO_INDEX || error == -ENOMEM ||
	    buffer_append(&index->snapshots, &snapshot, sizeof(struct snapshot *))) {
		snapshot_free(snapshot);
		return error == FSIEVE_E_NO_INDEX ? 0 : -ENOMEM;
	}
	return error;
}

static int add_shard(void *context, int dirfd, const char *name)
{
	fsieve_index *index = context;
	char *directory = NULL;

	(void)dirfd;
	if (!index_dir_is_shard(name))
		return 0;
	int error = path_join(&directory, index->directory, name);

	if (!error)
		error = add_snapshot(index, directory);
	free(directory);
	return error;
}

static int by_shard(const void *a, const void *b)
{
	const struct manifest *x = &(*(struct snapshot *const *)a)->manifest;
	const struct manifest *y = &(*(struct snapshot *const *)b)->manifest;

	if (x->shards != y->shards)
		return x->shards < y->shards ? -1 : 1;
	return (x->shard > y->shard) - (x->shard < y->shard);
}

static int add_snapshots(fsieve_index *index, const char *index_dir, const fsieve_options *options)
{
	uint32_t shard, shards;
	int error = options_shard(options, &shard, &shards);

	if (!error && shards) {
		char *directory;

		error = index_dir_of_root(&directory, index_dir, index->root, strlen(index->root),
					  shard, shards);
		if (!error)
			error = add_snapshot(index, directory);
		free(directory);
	}
	if (error || index->snapshots.size)
		return error;
	error = add_snapshot(index, index->directory);
	if (error)
		return error;
	error = index_dir_each(index->directory, add_shard, index);
	if (!index->snapshots.size)
		return error == -ENOMEM ? error : FSIEVE_E_NO_INDEX;
	if (!error)
		qsort(index->snapshots.data, index_snapshot_count(index), sizeof(struct snapshot *),
		      by_shard);
	return error;
}

int index_open_root(fsieve_index **out, const char *index_dir, const char *root,
		    const fsieve_options *options)
{
	fsieve_index *index = *out = calloc(1, sizeof *index);

	if (!index || path_join(&index->root, root, "") ||
	    index_dir_of_root(&index->directory, index_dir, root, strlen(root), 0, 0) ||
	    fsieve_options_new(&index->saved_settings))
		return -ENOMEM;

	const int error = add_snapshots(index, index_dir, options);

	if (error)
		return error;

	const struct manifest *manifest = &index_snapshot(index, 0)->manifest;

	fsieve_options_set(index->saved_settings, FSIEVE_SHARDS, manifest->shards);
	if (index_snapshot_count(index) == 1)
		fsieve_options_set(index->saved_settings, FSIEVE_SHARD, manifest->shard);
	fsieve_options_set(index->saved_settings, FSIEVE_BLOCK_SIZE, manifest->block_size);
	return saved_settings_apply(index->saved_settings, manifest);
}

int index_open_moved(fsieve_index **out, const char *index_dir, const struct moved_root *moved,
		     const fsieve_options *options)
{
	const int error = index_open_root(out, index_dir, moved->former, options);

	if (error == -ENOMEM)
		return error;
	(*out)->former_root = (*out)->root;
	return path_join(&(*out)->root, moved->path, "") ? -ENOMEM : error;
}

int index_open_covering(fsieve_index **out, const char *index_dir, const char *path,
			const fsieve_options *options)
{
	struct move_finder finder = { .index_dir = index_dir };
	struct moved_root moved = { 0 };
	char *root;
	int error = path_join(&root, path, "");

	*out = NULL;
	if (!error)
		error = index_find_root(index_dir, root);
	if (!error)
		error = index_open_root(out, index_dir, root, options);
	if ((!error || error == FSIEVE_E_NO_INDEX) &&
	    moved_root_find(&finder, path, error ? NULL : index_snapshot(*out, 0), &moved))
		error = -ENOMEM;
	if (moved.path) {
		fsieve_index_free(*out);
		error = index_open_moved(out, index_dir, &moved, options);
	}
	moved_root_release(&moved);
	move_finder_release(&finder);
	free(root);
	return error;
}

int index_open_path(fsieve_index **out, const char *path, const fsieve_options *options)
{
	char *index_dir, *real = NULL;
	bool exists = true;
	int error = index_dir_choose(options, &index_dir);

	*out = NULL;
	if (error)
		return error;
	error = path_real_or_former(path, &real, &exists);
	/* A path that is gone still names its own index, but not one above it. */
	if (!error)
		error = exists ? index_open_covering(out, index_dir, real, options)
			       : index_open_root(out, index_dir, real, options);
	/* So does a root that a link or a file has cut off, if it is given as it was listed. */
	if ((error == FSIEVE_E_NO_INDEX || error == -ENOTDIR) && *path == '/') {
		fsieve_index_free(*out);

		const int listed = index_open_root(out, index_dir, path, options);

		error = listed == FSIEVE_E_NO_INDEX ? error : listed;
	}
	free(real);
	free(index_dir);
	return error == FSIEVE_E_NO_INDEX && !exists ? -ENOENT : error;
}

int fsieve_index_open(fsieve_index **out, const char *path, const fsieve_options *options)
{
	const int error = index_open_path(out, path, options_or_defaults(options));

	if (error) {
		fsieve_index_free(*out);
		*out = NULL;
	}
	return error;
}

void fsieve_index_free(fsieve_index *index)
{
	if (!index)
		return;
	for (size_t i = 0; i < index_snapshot_count(index); i++)
		snapshot_free(BUFFER_ITEMS(&index->snapshots, struct snapshot *)[i]);
	buffer_release(&index->snapshots);
	fsieve_options_free(index->saved_settings);
	free(index->directory);
	free(index->former_root);
	free(index->root);
	free(index);
}

const char *fsieve_index_root(const fsieve_index *index)
{
	return index->root;
}

const char *fsieve_index_former_root(const fsieve_index *index)
{
	return index->former_root;
}

bool fsieve_index_is_missing(const fsieve_index *index)
{
	return root_is_missing(index->root);
}

const char *fsieve_index_directory(const fsieve_index *index)
{
	return index->directory;
}

const fsieve_options *fsieve_index_options(const fsieve_index *index)
{
	return index->saved_settings;
}

static void add_segment_sizes(const struct segment *segment, uint64_t *figures)
{
	uint64_t tiles = 0;

	for (const struct tile *tile = segment->tiles; tile < segment->tiles + segment->tile_count;
	     tile++) {
		const uint64_t bytes = table_bytes(&tile->bits);
		const uint64_t histograms = (uint64_t)tile->columns * HISTOGRAM_ROWS / 8;

		tiles += bytes;
		if (tile->shape.is_union) {
			figures[FSIEVE_UNION_BYTES] += bytes;
			continue;
		}
		figures[FSIEVE_HISTOGRAM_BYTES] += histograms;
		figures[FSIEVE_FILTER_BYTES] += bytes - histograms;
	}
	/* The restart points' states are all that lies outside the tables. */
	const struct container *container = &segment->container;
	const uint64_t tables =
		container->table_bytes - table_bytes(&segment->restarts) + CONTAINER_HEADER_SIZE;

	figures[FSIEVE_TIME_BYTES] += segment->times.count ? table_bytes(&segment->times) : 0;
	figures[FSIEVE_RESTART_BYTES] += container->size - tables;
	figures[FSIEVE_TABLE_BYTES] += tables - tiles;
	figures[FSIEVE_INDEX_BYTES] += container->size;
}

void snapshot_add_sizes(const struct snapshot *snapshot, fsieve_report *report)
{
	uint64_t *figures = report->figures;
	const uint64_t tables = snapshot->bytes.size + snapshot->catalog.container.size;
	const uint64_t seconds = (uint64_t)(snapshot->published_at / 1000000000);

	for (uint32_t i = 0; i < snapshot->segment_count; i++)
		add_segment_sizes(&snapshot->segments[i], figures);
	figures[FSIEVE_TABLE_BYTES] += tables;
	figures[FSIEVE_INDEX_BYTES] += tables;
	figures[FSIEVE_SEGMENTS] += snapshot->segment_count;
	if (seconds > figures[FSIEVE_UPDATED_AT])
		figures[FSIEVE_UPDATED_AT] = seconds;
}
