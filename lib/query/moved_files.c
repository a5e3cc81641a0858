#include "query/moved_files.h"

#include "base/path.h"
#include "io/file_status.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void moved_files_release(struct moved_files *moved)
{
	while (moved->count)
		free(moved->directories[--moved->count].below_root);
	moved->inode = 0;
}

/* The record's entry number is that of any one shard, and may be out of date. */
static bool find_path(const fsieve_index *index, const struct directory_record *record,
		      char path[PATH_MAX])
{
	for (size_t i = 0; i < index_snapshot_count(index); i++) {
		const struct catalog *catalog = &index_snapshot(index, i)->catalog;
		struct entry entry;

		if (record->entry < catalog->entries.count &&
		    catalog_entry(catalog, record->entry, &entry) &&
		    entry.kind == ENTRY_DIRECTORY && entry.version.inode == record->inode)
			return catalog_path(catalog, record->entry, path, PATH_MAX);
	}
	return false;
}

static int add_directory(struct moved_files *moved, struct open_indexes *indexes,
			 const struct directory_record *record)
{
	struct known_directory *directory = &moved->directories[moved->count];
	char path[PATH_MAX];
	const int error =
		open_indexes_find_by_hash(indexes, record->root_hash, &directory->open_index);
	const fsieve_index *index = directory->open_index ? directory->open_index->index : NULL;

	if (error || !index || !find_path(index, record, path))
		return error;
	directory->entry_number = catalog_find_path(&index_snapshot(index, 0)->catalog, path, NULL);
	directory->below_root = strdup(path);
	moved->count += directory->below_root != NULL;
	return directory->below_root ? 0 : -ENOMEM;
}

static struct file_status status_of_parent(const char *path)
{
	struct file_status status = { 0 };
	char parent[PATH_MAX];

	(void)snprintf(parent, sizeof parent, "%.*s", (int)path_parent_size(path, strlen(path)),
		       path);
	return file_status_get(&status, AT_FDCWD, parent, 0) ? (struct file_status){ 0 } : status;
}

int moved_files_enter(struct moved_files *moved, struct open_indexes *indexes, const char *argument,
		      const struct tree_entry *file)
{
	struct directory_record matches[DIRECTORY_MATCHES_MAX];
	struct directory_map *map = &indexes->move_finder.map;
	struct file_status parent = { .version.inode = file->parent_inode,
				      .birth = file->parent_birth };
	int error = 0;

	if (!indexes->index_dir || path_is_s3(argument) ||
	    directory_map_is_empty(map, indexes->index_dir))
		parent.version.inode = 0;
	else if (file->is_argument)
		parent = status_of_parent(argument);
	if (parent.version.inode == moved->inode)
		return 0;
	moved_files_release(moved);
	moved->inode = parent.version.inode;

	const size_t count = moved->inode ? directory_map_find(map, indexes->index_dir,
							       moved->inode, parent.birth, matches)
					  : 0;

	for (size_t i = 0; !error && i < count; i++)
		error = add_directory(moved, indexes, &matches[i]);
	return error;
}

int known_directory_find(const struct known_directory *directory, const struct tree_entry *file,
			 struct entry_lookup *lookup, struct buffer *scratch)
{
	const fsieve_index *index = directory->open_index->index;
	struct tree_entry there = *file;

	there.below = file->name;
	there.entry_number =
		directory->entry_number == NO_ENTRY
			? NO_ENTRY
			: catalog_find_child(&index_snapshot(index, 0)->catalog,
					     directory->entry_number, file->name, false);
	return entry_lookup_find(lookup, index, directory->below_root, &there, scratch);
}
