#include "store/relocate_index.h"

#include "store/find_moved_directory.h"
#include "store/index.h"
#include "store/index_dir.h"
#include "store/index_file_copy.h"
#include "store/list_and_drop.h"
#include "store/transaction.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

struct relocation {
	const char *index_dir;
	const fsieve_options *options;
	const fsieve_index *index;
	bool may_link; /* the old files are about to go, so the two indexes will share none */
};

/* After any other error the update goes on, and meets whatever is wrong for itself. */
static bool is_fatal(int error)
{
	return error == -ENOMEM || error == FSIEVE_E_CANCELLED;
}

static int transfer(const struct relocation *relocation, const struct container *container,
		    int from, const char *old_name, int to, const char *name)
{
	if (relocation->may_link && linkat(from, old_name, to, name, 0) == 0)
		return 0;
	return index_file_copy(container, to, name);
}

/* Numbers the files anew from `number` on, and notes that in the manifest. */
static int transfer_files(const struct relocation *relocation, const struct snapshot *snapshot,
			  int to, uint64_t number, struct manifest *manifest)
{
	char old_name[INDEX_FILE_NAME_SIZE], name[INDEX_FILE_NAME_SIZE];
	const int from = index_dir_open(snapshot->directory, O_PATH);

	if (from < 0)
		return from;

	int error = flagged_damage(from);

	for (uint32_t i = 0; !error && i < snapshot->segment_count; i++) {
		segment_file_name(old_name, manifest->segments[i].number);
		manifest->segments[i].number = number++;
		segment_file_name(name, manifest->segments[i].number);
		error = transfer(relocation, &snapshot->segments[i].container, from, old_name, to,
				 name);
	}
	catalog_file_name(old_name, manifest->catalog.number);
	manifest->catalog.number = number;
	catalog_file_name(name, number);
	if (!error)
		error = transfer(relocation, &snapshot->catalog.container, from, old_name, to,
				 name);
	close(from);
	return error;
}

static bool has_same_root(const struct snapshot *a, const struct snapshot *b)
{
	struct entry x, y;

	return catalog_entry(&a->catalog, 0, &x) && catalog_entry(&b->catalog, 0, &y) &&
	       x.version.inode == y.version.inode;
}

/* `present` is the manifest of whatever stood at the new path before, or NULL. */
static int replace(const struct relocation *relocation, const struct snapshot *snapshot,
		   struct transaction *transaction, const struct manifest *present)
{
	struct manifest manifest = snapshot->manifest;
	struct buffer bytes = { 0 };
	int error = transaction_remove_leftovers(transaction, present);

	manifest.root = relocation->index->root;
	if (!error)
		error = transfer_files(relocation, snapshot, transaction->dirfd,
				       manifest_first_free_number(present), &manifest);
	if (!error)
		error = manifest_encode(&manifest, &bytes);
	if (!error)
		error = transaction_publish(transaction, &bytes);
	if (!error || !transaction->published)
		transaction_remove_leftovers(transaction, error ? present : &manifest);
	buffer_release(&bytes);
	return error;
}

static int relocate_snapshot(const struct relocation *relocation, const struct snapshot *snapshot)
{
	const char *root = relocation->index->root;
	struct transaction transaction;
	struct snapshot *present = NULL;
	char *directory;
	int error = index_dir_of_root(&directory, relocation->index_dir, root, strlen(root),
				      snapshot->manifest.shard, snapshot->manifest.shards);

	if (error)
		return error;
	error = transaction_begin(&transaction, relocation->options, directory, root);
	if (!error) {
		error = snapshot_open(&present, directory);
		/* The update of another shard may have been here first. */
		if (error == FSIEVE_E_NO_INDEX || (!error && !has_same_root(present, snapshot)))
			error = replace(relocation, snapshot, &transaction,
					error ? NULL : &present->manifest);
	}
	snapshot_free(present);
	transaction_end(&transaction);
	free(directory);
	return error;
}

static int relocate(const char *index_dir, const fsieve_index *index, const fsieve_options *options)
{
	const struct relocation relocation = { index_dir, options, index,
					       root_is_missing(index->former_root) };
	int error = 0;

	for (size_t i = 0; !error && i < index_snapshot_count(index); i++)
		error = relocate_snapshot(&relocation, index_snapshot(index, i));
	if (error)
		return error;
	options_notify(options, FSIEVE_NOTICE_MOVED_INDEX, index->root, 0);
	if (relocation.may_link)
		error = root_drop(index_dir, index->former_root, options, 0, 0);
	directory_map_refresh(index_dir, index->root);
	return error;
}

static int relocate_inner_root(void *context, const char *former)
{
	const struct relocation *outer = context;
	const char *below = path_below(outer->index->former_root, former);
	struct moved_root moved = { 0 };
	fsieve_index *index = NULL;

	if (!below || !*below || !root_is_missing(former))
		return 0;

	int error = path_join(&moved.path, outer->index->root, below);

	if (!error)
		error = path_join(&moved.former, former, "");
	if (!error)
		error = index_open_moved(&index, outer->index_dir, &moved,
					 options_or_defaults(NULL));
	if (!error && is_moved_root(index_snapshot(index, 0), moved.path))
		error = relocate(outer->index_dir, index, outer->options);
	fsieve_index_free(index);
	moved_root_release(&moved);
	return is_fatal(error) ? error : 0;
}

/* Afterwards the outer index would hide those of the roots that have moved with it. */
static int relocate_with_inner_roots(const char *index_dir, const fsieve_index *index,
				     const fsieve_options *options)
{
	struct relocation outer = { index_dir, options, index, false };
	fsieve_options quiet = *options;

	quiet.notice = NULL;

	const int error = fsieve_list(&quiet, relocate_inner_root, &outer);

	return is_fatal(error) ? error : relocate(index_dir, index, options);
}

/* Where the root of an index has gone, if another directory has taken its path; or NULL. */
static int find_displaced(const fsieve_index *index, char **found)
{
	struct entry root;
	struct stat status;

	*found = NULL;
	if (!catalog_entry(&index_snapshot(index, 0)->catalog, 0, &root) ||
	    root.kind != ENTRY_DIRECTORY || stat(index->root, &status) ||
	    status.st_ino == root.version.inode)
		return 0;
	return find_nearby_directory(index->root, root.version.inode, found);
}

static int relocate_if_moved(const char *index_dir, const char *path, const fsieve_options *options)
{
	fsieve_index *index;
	int error = index_open_covering(&index, index_dir, path, options_or_defaults(NULL));

	if (!error && index->former_root)
		error = relocate_with_inner_roots(index_dir, index, options);
	fsieve_index_free(index);
	return error;
}

/* The update of a path would overwrite the index of the directory that stood there before. */
static int rescue_displaced(const char *index_dir, const char *path, const fsieve_options *options)
{
	fsieve_index *index;
	char *displaced = NULL;
	int error = index_open_root(&index, index_dir, path, options_or_defaults(NULL));

	if (!error)
		error = find_displaced(index, &displaced);
	fsieve_index_free(index);
	if (displaced)
		error = relocate_if_moved(index_dir, displaced, options);
	free(displaced);
	return error;
}

int relocate_moved_root(const char *index_dir, const char *path, const fsieve_options *options)
{
	if (path_is_s3(path))
		return 0;
	/* The table may lack an index of format 1, or one that was copied in. */
	directory_map_refresh(index_dir, "");

	int error = rescue_displaced(index_dir, path, options);

	if (!is_fatal(error))
		error = relocate_if_moved(index_dir, path, options);
	return is_fatal(error) ? error : 0;
}
