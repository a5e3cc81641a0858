#include "store/index_by_inode.h"

#include "store/index_dir.h"
#include "store/snapshot.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

enum {
	/* Of one index. Every update that changes a directory writes the whole table. */
	DIRECTORIES_MAX = 16384,
	/* How many indexes a search looks at where nothing has written a table yet. */
	UNLISTED_ROOTS_MAX = 16,
	/* A lone index with a catalog up to this size needs no table: reading it is as quick. */
	SMALL_CATALOG = 128 << 10,
	REFRESH_ROUNDS_MAX = 4,
	DONE = 1
};

struct collection {
	struct buffer *records;
	bool is_in_haste; /* passes over the roots that are in place, but for a small first one */
	unsigned roots;
	bool has_large_catalog;
};

static int add_directories(struct buffer *records, const struct snapshot *snapshot)
{
	const uint64_t hash = index_dir_root_hash(snapshot->manifest.root);
	const struct catalog *catalog = &snapshot->catalog;
	struct entry entry;
	unsigned added = 0;

	for (uint32_t i = 0; i < catalog->entries.count && added < DIRECTORIES_MAX &&
			     catalog_entry(catalog, i, &entry);
	     i++) {
		const struct directory_record record = { entry.version.inode, entry.version.ctime,
							 hash, i };

		if (i && (entry.kind != ENTRY_DIRECTORY || !(entry.flags & ENTRY_READ)))
			continue;
		if (buffer_append(records, &record, sizeof record))
			return -ENOMEM;
		added++;
	}
	return 0;
}

static bool needs_table(const struct collection *collection)
{
	return collection->roots > 1 || collection->has_large_catalog;
}

/* All shards hold the same directories, so one is enough. */
static int collect_snapshot(void *context, const char *directory)
{
	struct collection *collection = context;
	struct snapshot *snapshot;
	int result = snapshot_peek(&snapshot, directory);

	if (!result && snapshot->manifest.catalog.fingerprint.size > SMALL_CATALOG)
		collection->has_large_catalog = true;
	if (!result && (path_is_s3(snapshot->manifest.root) ||
			(collection->is_in_haste && needs_table(collection) &&
			 !root_is_missing(snapshot->manifest.root))))
		result = DONE;
	snapshot_free(snapshot);
	if (!result) {
		result = snapshot_open(&snapshot, directory);
		if (!result)
			result = add_directories(collection->records, snapshot) ? -ENOMEM : DONE;
		snapshot_free(snapshot);
	}
	return result == DONE || result == -ENOMEM ? result : 0;
}

static int collect_root(struct collection *collection, const char *directory)
{
	const int result = index_dir_each_snapshot(directory, collect_snapshot, collection);

	return result == -ENOMEM ? result : 0;
}

static int collect_unlisted(void *context, const char *directory, uint64_t root_hash)
{
	struct collection *collection = context;

	(void)root_hash;
	return collection->roots++ < UNLISTED_ROOTS_MAX ? collect_root(collection, directory)
							: DONE;
}

static size_t sort(struct buffer *records)
{
	const size_t count = BUFFER_COUNT(records, struct directory_record);

	directory_records_sort(BUFFER_ITEMS(records, struct directory_record), count);
	return count;
}

bool directory_map_is_empty(struct directory_map *map, const char *index_dir)
{
	if (map->is_loaded)
		return !map->count;
	map->is_loaded = true;

	const int dirfd = open(index_dir, O_PATH | O_DIRECTORY | O_CLOEXEC);

	if (dirfd < 0)
		return true;

	const int error = directory_table_open(&map->table, dirfd);

	close(dirfd);
	if (error)
		index_dir_each_root(
			index_dir, collect_unlisted,
			&(struct collection){ .records = &map->records, .is_in_haste = true });
	map->count = error ? sort(&map->records) : map->table.records.count;
	return !map->count;
}

void directory_map_release(struct directory_map *map)
{
	directory_table_release(&map->table);
	buffer_release(&map->records);
}

static bool get(const struct directory_map *map, uint64_t position, struct directory_record *record)
{
	if (!map->records.size)
		return directory_table_get(&map->table, position, record);
	*record = BUFFER_ITEMS(&map->records, struct directory_record)[position];
	return true;
}

size_t directory_map_find(struct directory_map *map, const char *index_dir, uint64_t inode,
			  uint64_t birth, struct directory_record matches[DIRECTORY_MATCHES_MAX])
{
	struct directory_record record;
	uint64_t low = 0, high = directory_map_is_empty(map, index_dir) ? 0 : map->count;
	size_t count = 0;

	while (low < high) {
		const uint64_t middle = low + (high - low) / 2;

		if (!get(map, middle, &record))
			return 0;
		if (record.inode < inode)
			low = middle + 1;
		else
			high = middle;
	}
	/* What was made after the recorded directory last changed has only inherited its number. */
	while (low < map->count && count < DIRECTORY_MATCHES_MAX && get(map, low++, &record) &&
	       record.inode == inode && birth <= record.ctime)
		matches[count++] = record;
	return count;
}

int directory_map_verify(const char *index_dir)
{
	struct directory_table table;
	const int dirfd = open(index_dir, O_PATH | O_DIRECTORY | O_CLOEXEC);

	if (dirfd < 0)
		return 0;

	int error = directory_table_open(&table, dirfd);

	if (!error)
		error = container_verify(&table.container);
	directory_table_release(&table);
	close(dirfd);
	return error_is_damage(error) || error == -ENOMEM ? error : 0;
}

struct refresh {
	const char *changed_root;
	struct buffer old; /* the table's records, in order of root */
	struct buffer records;
	struct collection collection;
	bool differs;
};

static int by_root(const void *a, const void *b)
{
	const struct directory_record *x = a, *y = b;

	if (x->root_hash != y->root_hash)
		return x->root_hash < y->root_hash ? -1 : 1;
	return (x->entry > y->entry) - (x->entry < y->entry);
}

/* A table that is damaged gives no records. */
static int read_old(struct refresh *refresh, int dirfd)
{
	struct directory_table table;
	struct directory_record record;
	int error = directory_table_open(&table, dirfd);

	if (!error)
		error = container_verify(&table.container);
	for (uint64_t i = 0; !error && i < table.records.count; i++)
		error = directory_table_get(&table, i, &record)
				? buffer_append(&refresh->old, &record, sizeof record)
				: table.container.fault;
	directory_table_release(&table);
	if (error)
		refresh->old.size = 0;
	refresh->differs = error && error != -ENOENT;
	if (refresh->old.size)
		qsort(refresh->old.data, refresh->old.size / sizeof record, sizeof record, by_root);
	return error == -ENOMEM ? error : 0;
}

static int refresh_root(void *context, const char *directory, uint64_t root_hash)
{
	struct refresh *refresh = context;
	const struct directory_record key = { .root_hash = root_hash };
	const size_t total = refresh->old.size / sizeof key, before = refresh->records.size;
	const struct directory_record *all = BUFFER_ITEMS(&refresh->old, struct directory_record);
	const struct directory_record *old =
		total ? bsearch(&key, all, total, sizeof key, by_root) : NULL;
	size_t count = 0;

	refresh->collection.roots++;
	while (old && old + count < all + total && old[count].root_hash == root_hash)
		count++;
	if (old && index_dir_root_hash(refresh->changed_root) != root_hash) {
		/* It keeps the table, for all that is known of its size. */
		refresh->collection.has_large_catalog = true;
		return buffer_append(&refresh->records, old, count * sizeof key);
	}

	const int error = collect_root(&refresh->collection, directory);

	refresh->differs |= refresh->records.size - before != count * sizeof key;
	for (size_t i = 0; !refresh->differs && i < count; i++) {
		const struct directory_record *now =
			(const struct directory_record *)(refresh->records.data + before) + i;

		refresh->differs = now->inode != old[i].inode || now->ctime != old[i].ctime ||
				   now->entry != old[i].entry;
	}
	return error;
}

/* Whether it has changed the table, or has met another writer. */
static bool refresh_once(const char *index_dir, int dirfd, const char *changed_root)
{
	struct refresh refresh = { .changed_root = changed_root,
				   .collection = { .records = &refresh.records } };
	const bool is_read = !read_old(&refresh, dirfd) &&
			     !index_dir_each_root(index_dir, refresh_root, &refresh);
	bool has_changed = false;

	if (!needs_table(&refresh.collection)) {
		refresh.records.size = 0;
		refresh.differs = directory_has(dirfd, DIRECTORY_TABLE_NAME);
	}
	if (is_read && (refresh.differs || refresh.old.size != refresh.records.size)) {
		const int error = directory_table_write(
			dirfd, BUFFER_ITEMS(&refresh.records, struct directory_record),
			sort(&refresh.records));

		has_changed = !error || error == -EEXIST || error == -ENOENT;
	}
	buffer_release(&refresh.old);
	buffer_release(&refresh.records);
	return has_changed;
}

/* Updates of different roots take no common lock. Whichever writes last looks again, and enters
 * the roots that it has overwritten. */
void directory_map_refresh(const char *index_dir, const char *root)
{
	const int dirfd = open(index_dir, O_PATH | O_DIRECTORY | O_CLOEXEC);

	if (dirfd < 0)
		return;
	for (unsigned round = 0; round < REFRESH_ROUNDS_MAX; round++)
		if (!refresh_once(index_dir, dirfd, root))
			break;
	close(dirfd);
}
