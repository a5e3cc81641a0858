#include "store/moved_root.h"

#include "io/file_status.h"
#include "store/index_dir.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

enum {
	SAMPLES_MAX = 64,
	FOUND = 1
};

void move_finder_release(struct move_finder *finder)
{
	directory_map_release(&finder->map);
	free(finder->unmoved);
}

void moved_root_release(struct moved_root *moved)
{
	free(moved->path);
	free(moved->former);
	*moved = (struct moved_root){ 0 };
}

static int read_root(void *context, const char *directory)
{
	struct snapshot *snapshot;
	int result = snapshot_peek(&snapshot, directory);

	if (!result)
		result = path_join(context, snapshot->manifest.root, "") ? -ENOMEM : FOUND;
	snapshot_free(snapshot);
	return result == FOUND || result == -ENOMEM ? result : 0;
}

int root_of_hash(const char *index_dir, uint64_t root_hash, char **root)
{
	char *directory;
	int result = index_dir_of_hash(&directory, index_dir, root_hash, 0, 0);

	*root = NULL;
	if (!result)
		result = index_dir_each_snapshot(directory, read_root, root);
	free(directory);
	return result == FOUND ? 0 : result == -ENOMEM ? result : FSIEVE_E_NO_INDEX;
}

/* A rename changes the ctime of what is renamed, and of nothing below it. */
static bool is_same_file(const struct entry *was, const struct file_status *now, bool is_root)
{
	struct file_version version = now->version;

	if (is_root && was->kind == ENTRY_FILE)
		version.ctime = was->version.ctime;
	return file_version_equal(&was->version, &version) ||
	       (was->version.inode == version.inode && now->birth != BIRTH_UNKNOWN &&
		was->birth == now->birth);
}

static bool is_in_place(const struct catalog *catalog, uint32_t number, const char *root)
{
	char path[2 * PATH_MAX];
	char *const below = stpcpy(stpcpy(path, root), number ? "/" : "");
	struct file_status status;
	struct entry entry;

	return catalog_entry(catalog, number, &entry) &&
	       !(entry.flags & ENTRY_HARD_LINKED && number) &&
	       catalog_path(catalog, number, below, PATH_MAX - 1) &&
	       !file_status_get(&status, AT_FDCWD, path, AT_SYMLINK_NOFOLLOW) &&
	       is_same_file(&entry, &status, !number);
}

/* A bind mount or an overlay shows a directory in a second place, perhaps with other contents. */
static bool has_left(const char *root, uint64_t inode)
{
	struct file_status status;

	return root_is_missing(root) ||
	       (!file_status_get(&status, AT_FDCWD, root, 0) && status.version.inode != inode);
}

/* Inode numbers are given out again, and repeat across file systems, whose device numbers do not
 * outlast a reboot. So some entry must also have its recorded birth or version. */
bool is_moved_root(const struct snapshot *snapshot, const char *path)
{
	const struct catalog *catalog = &snapshot->catalog;
	const uint64_t count = catalog->entries.count;
	const uint64_t samples = count < SAMPLES_MAX ? count : SAMPLES_MAX;
	struct file_status status;
	struct entry root;

	if (strlen(path) >= PATH_MAX || !catalog_entry(catalog, 0, &root) ||
	    file_status_get(&status, AT_FDCWD, path, AT_SYMLINK_NOFOLLOW) ||
	    status.version.inode != root.version.inode ||
	    !has_left(snapshot->manifest.root, root.version.inode))
		return false;
	for (uint64_t i = 0; i < samples; i++)
		if (is_in_place(catalog, (uint32_t)(i * count / samples), path))
			return true;
	return false;
}

struct comparison {
	const char *path;
	char **former;
};

static int compare_snapshot(void *context, const char *directory)
{
	const struct comparison *comparison = context;
	struct snapshot *snapshot;
	int result = snapshot_open(&snapshot, directory);

	if (!result && is_moved_root(snapshot, comparison->path))
		result = path_join(comparison->former, snapshot->manifest.root, "") ? -ENOMEM
										    : FOUND;
	snapshot_free(snapshot);
	return result == FOUND || result == -ENOMEM ? result : 0;
}

/* FOUND, 0 or -ENOMEM. */
static int try_as_root(struct move_finder *finder, const char *path,
		       const struct file_status *status, char **former)
{
	struct directory_record matches[DIRECTORY_MATCHES_MAX];
	struct comparison comparison = { path, former };
	const size_t count = directory_map_find(&finder->map, finder->index_dir,
						status->version.inode, status->birth, matches);
	int result = 0;

	for (size_t i = 0; i < count && result != FOUND && result != -ENOMEM; i++) {
		char *directory;

		if (matches[i].entry)
			continue;
		result = index_dir_of_hash(&directory, finder->index_dir, matches[i].root_hash, 0,
					   0);
		if (!result)
			result = index_dir_each_snapshot(directory, compare_snapshot, &comparison);
		free(directory);
	}
	return result == FOUND || result == -ENOMEM ? result : 0;
}

static bool knows(const struct snapshot *covering, const char *below, uint64_t inode)
{
	const uint32_t number = catalog_find_path(&covering->catalog, below, NULL);
	struct entry entry;

	return number != NO_ENTRY && catalog_entry(&covering->catalog, number, &entry) &&
	       entry.version.inode == inode;
}

/* Cuts the path down to the moved root, if it gives FOUND. */
static int climb(struct move_finder *finder, char *path, const struct snapshot *covering,
		 char **former)
{
	int result = 0;

	for (size_t size = strlen(path); size && !result; size = path_parent_size(path, size)) {
		struct file_status status;

		path[size] = '\0';

		const char *below = covering ? path_below(covering->manifest.root, path) : "";

		if (!below || (finder->unmoved && strcmp(finder->unmoved, path) == 0) ||
		    file_status_get(&status, AT_FDCWD, path, 0) ||
		    (covering && knows(covering, below, status.version.inode)))
			break;
		result = try_as_root(finder, path, &status, former);
	}
	return result;
}

int moved_root_find(struct move_finder *finder, const char *path, const struct snapshot *covering,
		    struct moved_root *found)
{
	*found = (struct moved_root){ 0 };
	if (path_is_s3(path) ||
	    (!covering && directory_map_is_empty(&finder->map, finder->index_dir)))
		return 0;

	int result = path_join(&found->path, path, "");

	if (!result)
		result = climb(finder, found->path, covering, &found->former);
	if (result == FOUND)
		return 0;
	moved_root_release(found);
	if (result || covering)
		return result;
	/* The next argument is likely to lie beside this one. */
	free(finder->unmoved);
	finder->unmoved = strndup(path, path_parent_size(path, strlen(path)));
	return finder->unmoved ? 0 : -ENOMEM;
}
