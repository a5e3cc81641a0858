#include "indexer/alternate_indexes.h"

#include "store/index_dir.h"
#include "store/saved_settings.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
	/* What may be spent on loading, in bytes of catalog: so much outright, and so much for each
	 * byte to be read. That keeps a small update quick beside large or many indexes. */
	ALLOWANCE_OF_UPDATE = 1 << 20,
	ALLOWANCE_OF_BUILD = 64 << 20,
	ALLOWANCE_PER_BYTE = 4,
	COST_OF_OPENING = 16 << 10,
	SEGMENT_BYTES_PER_COST = 256, /* compaction looks at the label of each of its blocks */

	PLACES = MANIFEST_SEGMENTS_MAX + 1,
	/* A block belongs to one file, so each further use of an entry takes its segments again. */
	USES_MAX = 16,
	CANDIDATES_MAX = 4096
};

struct alternate {
	char *directory;
	uint64_t cost, catalog_checksum;
	struct snapshot *snapshot; /* once a file is likely to be its */
	bool is_lost;		   /* it has been updated, dropped or damaged since it was listed */
	uint8_t places[USES_MAX];  /* of its first segment for each use; 0 is never one */
};

struct alternates {
	struct alternate_request request;
	bool is_listed, was_asked;
	struct buffer list; /* the cheapest first */
	size_t loaded;
	uint64_t expected, spent;

	pthread_rwlock_t table_lock; /* held for writing while a catalog is added */
	struct content_table table;
	pthread_mutex_t lock; /* inside that; guards the uses, the alternates and what follows */
	struct taken_segment {
		const struct snapshot *snapshot;
		uint32_t number;
	} taken[PLACES];
	uint32_t taken_count;
};

static struct alternate *alternate_at(const struct alternates *alternates, size_t number)
{
	return &BUFFER_ITEMS(&alternates->list, struct alternate)[number];
}

int alternates_new(struct alternates **out, const struct alternate_request *request)
{
	*out = malloc(sizeof **out);
	if (!*out)
		return -ENOMEM;
	**out = (struct alternates){ .request = *request,
				     .table_lock = PTHREAD_RWLOCK_INITIALIZER,
				     .lock = PTHREAD_MUTEX_INITIALIZER };
	return 0;
}

void alternates_free(struct alternates *alternates)
{
	if (!alternates)
		return;
	for (size_t i = 0; i < BUFFER_COUNT(&alternates->list, struct alternate); i++) {
		snapshot_free(alternate_at(alternates, i)->snapshot);
		free(alternate_at(alternates, i)->directory);
	}
	buffer_release(&alternates->list);
	content_table_release(&alternates->table);
	free(alternates);
}

/* Blocks of any size give the right answer, but a size or a budget that was asked for is kept. */
static bool suits(const struct alternate_request *request, const struct manifest *other)
{
	const struct manifest *own = request->manifest;

	if (strcmp(own->root, other->root) == 0 && own->shard == other->shard &&
	    own->shards == other->shards)
		return request->has_old;
	return saved_time_format_is(other, request->time_format) &&
	       (!own->budget || own->budget == other->budget) &&
	       (!(own->flags & MANIFEST_CHOSEN_BLOCK_SIZE) || manifest_same_block_size(other, own));
}

static int list_snapshot(void *context, const char *directory)
{
	struct alternates *alternates = context;
	struct snapshot *snapshot;
	int error = snapshot_peek(&snapshot, directory);

	if (!error && snapshot->manifest.segment_count &&
	    suits(&alternates->request, &snapshot->manifest)) {
		const struct manifest *manifest = &snapshot->manifest;
		struct alternate alternate = {
			.directory = snapshot->directory,
			.cost = COST_OF_OPENING + manifest->catalog.fingerprint.size,
			.catalog_checksum = manifest->catalog.fingerprint.checksum
		};

		for (uint32_t i = 0; i < manifest->segment_count; i++)
			alternate.cost +=
				manifest->segments[i].fingerprint.size / SEGMENT_BYTES_PER_COST;
		error = buffer_append(&alternates->list, &alternate, sizeof alternate);
		if (!error)
			snapshot->directory = NULL;
	}
	snapshot_free(snapshot);
	return error == -ENOMEM ? error : 0;
}

static int list_root(void *context, const char *directory, uint64_t root_hash)
{
	(void)root_hash;
	return index_dir_each_snapshot(directory, list_snapshot, context) == -ENOMEM ? -ENOMEM : 0;
}

static int by_cost(const void *a, const void *b)
{
	const struct alternate *x = a, *y = b;

	if (x->cost != y->cost)
		return x->cost < y->cost ? -1 : 1;
	return strcmp(x->directory, y->directory);
}

static int list_alternates(struct alternates *alternates)
{
	alternates->is_listed = true;
	if (index_dir_each_root(alternates->request.index_dir, list_root, alternates) == -ENOMEM)
		return -ENOMEM;
	if (alternates->list.size)
		qsort(alternates->list.data, BUFFER_COUNT(&alternates->list, struct alternate),
		      sizeof(struct alternate), by_cost);
	return 0;
}

static bool is_flagged(const char *directory)
{
	const int dirfd = index_dir_open(directory, O_PATH);
	const bool has_flag = dirfd >= 0 && flagged_damage(dirfd);

	if (dirfd >= 0)
		close(dirfd);
	return has_flag;
}

static void close_alternate(struct alternate *alternate)
{
	snapshot_free(alternate->snapshot);
	alternate->snapshot = NULL;
}

static int open_alternate(struct alternate *alternate)
{
	const int error = snapshot_open(&alternate->snapshot, alternate->directory);

	alternate->is_lost = error || is_flagged(alternate->directory) ||
			     alternate->snapshot->manifest.catalog.fingerprint.checksum !=
				     alternate->catalog_checksum;
	if (alternate->is_lost)
		close_alternate(alternate);
	return error == -ENOMEM ? error : 0;
}

/* It is closed again, since most are never needed and what was read of them takes memory. */
static int load_next(struct alternates *alternates)
{
	struct alternate *alternate = alternate_at(alternates, alternates->loaded);
	int error = open_alternate(alternate);

	pthread_rwlock_wrlock(&alternates->table_lock);
	if (alternate->snapshot)
		error = content_table_add(&alternates->table, alternate->snapshot,
					  (uint32_t)alternates->loaded);
	close_alternate(alternate);
	pthread_rwlock_unlock(&alternates->table_lock);
	alternates->spent += alternate->cost;
	alternates->loaded++;
	return error;
}

int alternates_expect(struct alternates *alternates, uint64_t bytes, bool is_new)
{
	if (!alternates)
		return 0;
	alternates->expected += bytes;

	const uint64_t allowance = (uint64_t)(is_new ? ALLOWANCE_OF_BUILD : ALLOWANCE_OF_UPDATE) +
				   alternates->expected * ALLOWANCE_PER_BYTE;
	int error = alternates->is_listed ? 0 : list_alternates(alternates);

	while (!error && alternates->loaded < BUFFER_COUNT(&alternates->list, struct alternate) &&
	       alternates->spent + alternate_at(alternates, alternates->loaded)->cost <= allowance)
		error = load_next(alternates);
	return error;
}

bool alternates_have_size(struct alternates *alternates, uint64_t size, bool whole_only)
{
	if (!alternates)
		return false;
	pthread_rwlock_rdlock(&alternates->table_lock);

	const bool has_it = whole_only ? content_table_has_whole_size(&alternates->table, size)
				       : content_table_has_size(&alternates->table, size);

	pthread_rwlock_unlock(&alternates->table_lock);
	return has_it;
}

int alternates_find_keys(struct alternates *alternates, const struct checked_file *file,
			 struct content_keys *keys)
{
	keys->count = 0;
	if (!alternates)
		return 0;
	pthread_rwlock_rdlock(&alternates->table_lock);

	const int error = content_keys_of_file(&alternates->table, file, keys);

	pthread_rwlock_unlock(&alternates->table_lock);
	return error;
}

void alternates_find_keys_in(struct alternates *alternates, const uint8_t *bytes, size_t size,
			     struct content_keys *keys)
{
	keys->count = 0;
	if (!alternates)
		return;
	pthread_rwlock_rdlock(&alternates->table_lock);
	content_keys_of_bytes(&alternates->table, bytes, size, keys);
	pthread_rwlock_unlock(&alternates->table_lock);
}

static void lock_all(struct alternates *alternates)
{
	pthread_rwlock_rdlock(&alternates->table_lock);
	pthread_mutex_lock(&alternates->lock);
}

static void unlock_all(struct alternates *alternates)
{
	pthread_mutex_unlock(&alternates->lock);
	pthread_rwlock_unlock(&alternates->table_lock);
}

static struct known_file *file_at(const struct alternates *alternates, uint32_t position)
{
	return &BUFFER_ITEMS(&alternates->table.files, struct known_file)[position];
}

static bool is_available(const struct alternates *alternates,
			 const struct alternate_entry_query *query, const struct known_file *file)
{
	for (size_t i = 0; i < query->tried_count; i++)
		if (file == file_at(alternates, query->tried[i].position))
			return false;
	return file->uses < USES_MAX && !alternate_at(alternates, file->alternate)->is_lost;
}

/* Lower is likelier, and 0 cannot be bettered. Sizes and names only decide what is tried first. */
static uint64_t rank(const struct alternates *alternates, const struct known_file *file,
		     uint64_t size, uint32_t name_hash)
{
	const uint64_t gap = file->size > size ? file->size - size : size - file->size;
	const uint64_t distance = gap ? 64 - (uint64_t)__builtin_clzll(gap) : 0;
	const bool is_closed = !alternate_at(alternates, file->alternate)->snapshot;

	return distance << 16 | (uint64_t)file->uses << 2 |
	       (uint64_t)(file->name_hash != name_hash) << 1 | is_closed;
}

static struct known_file *choose(const struct alternates *alternates,
				 const struct alternate_entry_query *query)
{
	const uint32_t name_hash = content_name_hash(query->name);
	struct known_file *best = NULL, *file;
	uint64_t best_rank = UINT64_MAX;

	for (size_t i = 0; i < query->keys.count; i++) {
		file = NULL;
		for (unsigned seen = 0;
		     best_rank && seen < CANDIDATES_MAX &&
		     (file = content_table_next(&alternates->table, query->keys.keys[i], file));
		     seen++) {
			const uint64_t own_rank =
				is_available(alternates, query, file)
					? rank(alternates, file, query->size, name_hash)
					: UINT64_MAX;

			if (own_rank < best_rank) {
				best = file;
				best_rank = own_rank;
			}
		}
	}
	return best;
}

int alternates_reserve(struct alternates *alternates, const struct alternate_entry_query *query,
		       struct alternate_entry *alternate_entry)
{
	struct known_file *file;
	int error = 0;

	alternate_entry->snapshot = NULL;
	lock_all(alternates);
	while (!error && !alternate_entry->snapshot && (file = choose(alternates, query))) {
		struct alternate *alternate = alternate_at(alternates, file->alternate);

		alternates->was_asked = true;
		error = alternate->snapshot ? 0 : open_alternate(alternate);
		*alternate_entry = (struct alternate_entry){
			alternate->snapshot, file->entry, file->size == query->size,
			(uint32_t)(file - file_at(alternates, 0)), file->uses++
		};
	}
	unlock_all(alternates);
	return error;
}

bool alternates_accept(struct alternates *alternates, const struct alternate_entry *alternate_entry,
		       uint32_t *first_place)
{
	const struct snapshot *snapshot = alternate_entry->snapshot;
	/* Duplicates leave room for the first use of other alternates. */
	const uint32_t end = alternate_entry->use ? PLACES * 3 / 4 : PLACES;

	lock_all(alternates);

	struct alternate *alternate =
		alternate_at(alternates, file_at(alternates, alternate_entry->position)->alternate);
	const uint32_t next = alternates->request.first_place + alternates->taken_count;

	if (!alternate->places[alternate_entry->use] && next + snapshot->segment_count <= end) {
		alternate->places[alternate_entry->use] = (uint8_t)next;
		for (uint32_t i = 0; i < snapshot->segment_count; i++)
			alternates->taken[alternates->taken_count++] =
				(struct taken_segment){ snapshot, i };
	}
	*first_place = alternate->places[alternate_entry->use];
	unlock_all(alternates);
	return *first_place != 0;
}

void alternates_decline(struct alternates *alternates,
			const struct alternate_entry *alternate_entry)
{
	lock_all(alternates);

	struct known_file *file = file_at(alternates, alternate_entry->position);

	if (file->uses == alternate_entry->use + 1)
		file->uses--;
	unlock_all(alternates);
}

const struct segment *alternates_segment(const struct alternates *alternates, uint32_t number,
					 struct fingerprint *fingerprint)
{
	if (!alternates || number >= alternates->taken_count)
		return NULL;

	const struct taken_segment *taken = &alternates->taken[number];

	*fingerprint = taken->snapshot->manifest.segments[taken->number].fingerprint;
	return &taken->snapshot->segments[taken->number];
}

bool alternates_were_asked(const struct alternates *alternates)
{
	return alternates && alternates->was_asked;
}
