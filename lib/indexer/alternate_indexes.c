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

struct donor {
	char *directory;
	uint64_t cost, catalog_checksum;
	struct snapshot *snapshot; /* once a file is likely to be its */
	bool is_lost;		   /* it has been updated, dropped or damaged since it was listed */
	uint8_t places[USES_MAX];  /* of its first segment for each use; 0 is never one */
};

struct donors {
	struct donor_request request;
	bool is_listed, was_asked;
	struct buffer list; /* the cheapest first */
	size_t loaded;
	uint64_t expected, spent;

	pthread_rwlock_t table_lock; /* held for writing while a catalog is added */
	struct content_table table;
	pthread_mutex_t lock; /* inside that; guards the uses, the donors and what follows */
	struct taken_segment {
		const struct snapshot *snapshot;
		uint32_t number;
	} taken[PLACES];
	uint32_t taken_count;
};

static struct donor *donor_at(const struct donors *donors, size_t number)
{
	return &BUFFER_ITEMS(&donors->list, struct donor)[number];
}

int donors_new(struct donors **out, const struct donor_request *request)
{
	*out = malloc(sizeof **out);
	if (!*out)
		return -ENOMEM;
	**out = (struct donors){ .request = *request,
				 .table_lock = PTHREAD_RWLOCK_INITIALIZER,
				 .lock = PTHREAD_MUTEX_INITIALIZER };
	return 0;
}

void donors_free(struct donors *donors)
{
	if (!donors)
		return;
	for (size_t i = 0; i < BUFFER_COUNT(&donors->list, struct donor); i++) {
		snapshot_free(donor_at(donors, i)->snapshot);
		free(donor_at(donors, i)->directory);
	}
	buffer_release(&donors->list);
	content_table_release(&donors->table);
	free(donors);
}

/* Blocks of any size give the right answer, but a size or a budget that was asked for is kept. */
static bool suits(const struct donor_request *request, const struct manifest *other)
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
	struct donors *donors = context;
	struct snapshot *snapshot;
	int error = snapshot_peek(&snapshot, directory);

	if (!error && snapshot->manifest.segment_count &&
	    suits(&donors->request, &snapshot->manifest)) {
		const struct manifest *manifest = &snapshot->manifest;
		struct donor donor = { .directory = snapshot->directory,
				       .cost = COST_OF_OPENING + manifest->catalog.fingerprint.size,
				       .catalog_checksum = manifest->catalog.fingerprint.checksum };

		for (uint32_t i = 0; i < manifest->segment_count; i++)
			donor.cost +=
				manifest->segments[i].fingerprint.size / SEGMENT_BYTES_PER_COST;
		error = buffer_append(&donors->list, &donor, sizeof donor);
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
	const struct donor *x = a, *y = b;

	if (x->cost != y->cost)
		return x->cost < y->cost ? -1 : 1;
	return strcmp(x->directory, y->directory);
}

static int list_donors(struct donors *donors)
{
	donors->is_listed = true;
	if (index_dir_each_root(donors->request.index_dir, list_root, donors) == -ENOMEM)
		return -ENOMEM;
	if (donors->list.size)
		qsort(donors->list.data, BUFFER_COUNT(&donors->list, struct donor),
		      sizeof(struct donor), by_cost);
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

static void close_donor(struct donor *donor)
{
	snapshot_free(donor->snapshot);
	donor->snapshot = NULL;
}

static int open_donor(struct donor *donor)
{
	const int error = snapshot_open(&donor->snapshot, donor->directory);

	donor->is_lost =
		error || is_flagged(donor->directory) ||
		donor->snapshot->manifest.catalog.fingerprint.checksum != donor->catalog_checksum;
	if (donor->is_lost)
		close_donor(donor);
	return error == -ENOMEM ? error : 0;
}

/* It is closed again, since most are never needed and what was read of them takes memory. */
static int load_next(struct donors *donors)
{
	struct donor *donor = donor_at(donors, donors->loaded);
	int error = open_donor(donor);

	pthread_rwlock_wrlock(&donors->table_lock);
	if (donor->snapshot)
		error = content_table_add(&donors->table, donor->snapshot,
					  (uint32_t)donors->loaded);
	close_donor(donor);
	pthread_rwlock_unlock(&donors->table_lock);
	donors->spent += donor->cost;
	donors->loaded++;
	return error;
}

int donors_expect(struct donors *donors, uint64_t bytes, bool is_new)
{
	if (!donors)
		return 0;
	donors->expected += bytes;

	const uint64_t allowance = (uint64_t)(is_new ? ALLOWANCE_OF_BUILD : ALLOWANCE_OF_UPDATE) +
				   donors->expected * ALLOWANCE_PER_BYTE;
	int error = donors->is_listed ? 0 : list_donors(donors);

	while (!error && donors->loaded < BUFFER_COUNT(&donors->list, struct donor) &&
	       donors->spent + donor_at(donors, donors->loaded)->cost <= allowance)
		error = load_next(donors);
	return error;
}

bool donors_have_size(struct donors *donors, uint64_t size, bool whole_only)
{
	if (!donors)
		return false;
	pthread_rwlock_rdlock(&donors->table_lock);

	const bool has_it = whole_only ? content_table_has_whole_size(&donors->table, size)
				       : content_table_has_size(&donors->table, size);

	pthread_rwlock_unlock(&donors->table_lock);
	return has_it;
}

int donors_find_keys(struct donors *donors, const struct checked_file *file,
		     struct content_keys *keys)
{
	keys->count = 0;
	if (!donors)
		return 0;
	pthread_rwlock_rdlock(&donors->table_lock);

	const int error = content_keys_of_file(&donors->table, file, keys);

	pthread_rwlock_unlock(&donors->table_lock);
	return error;
}

void donors_find_keys_in(struct donors *donors, const uint8_t *bytes, size_t size,
			 struct content_keys *keys)
{
	keys->count = 0;
	if (!donors)
		return;
	pthread_rwlock_rdlock(&donors->table_lock);
	content_keys_of_bytes(&donors->table, bytes, size, keys);
	pthread_rwlock_unlock(&donors->table_lock);
}

static void lock_all(struct donors *donors)
{
	pthread_rwlock_rdlock(&donors->table_lock);
	pthread_mutex_lock(&donors->lock);
}

static void unlock_all(struct donors *donors)
{
	pthread_mutex_unlock(&donors->lock);
	pthread_rwlock_unlock(&donors->table_lock);
}

static struct known_file *file_at(const struct donors *donors, uint32_t position)
{
	return &BUFFER_ITEMS(&donors->table.files, struct known_file)[position];
}

static bool is_available(const struct donors *donors, const struct donation_query *query,
			 const struct known_file *file)
{
	for (size_t i = 0; i < query->tried_count; i++)
		if (file == file_at(donors, query->tried[i].position))
			return false;
	return file->uses < USES_MAX && !donor_at(donors, file->donor)->is_lost;
}

/* Lower is likelier, and 0 cannot be bettered. Sizes and names only decide what is tried first. */
static uint64_t rank(const struct donors *donors, const struct known_file *file, uint64_t size,
		     uint32_t name_hash)
{
	const uint64_t gap = file->size > size ? file->size - size : size - file->size;
	const uint64_t distance = gap ? 64 - (uint64_t)__builtin_clzll(gap) : 0;
	const bool is_closed = !donor_at(donors, file->donor)->snapshot;

	return distance << 16 | (uint64_t)file->uses << 2 |
	       (uint64_t)(file->name_hash != name_hash) << 1 | is_closed;
}

static struct known_file *choose(const struct donors *donors, const struct donation_query *query)
{
	const uint32_t name_hash = content_name_hash(query->name);
	struct known_file *best = NULL, *file;
	uint64_t best_rank = UINT64_MAX;

	for (size_t i = 0; i < query->keys.count; i++) {
		file = NULL;
		for (unsigned seen = 0;
		     best_rank && seen < CANDIDATES_MAX &&
		     (file = content_table_next(&donors->table, query->keys.keys[i], file));
		     seen++) {
			const uint64_t own_rank =
				is_available(donors, query, file)
					? rank(donors, file, query->size, name_hash)
					: UINT64_MAX;

			if (own_rank < best_rank) {
				best = file;
				best_rank = own_rank;
			}
		}
	}
	return best;
}

int donors_reserve(struct donors *donors, const struct donation_query *query,
		   struct donation *donation)
{
	struct known_file *file;
	int error = 0;

	donation->snapshot = NULL;
	lock_all(donors);
	while (!error && !donation->snapshot && (file = choose(donors, query))) {
		struct donor *donor = donor_at(donors, file->donor);

		donors->was_asked = true;
		error = donor->snapshot ? 0 : open_donor(donor);
		*donation =
			(struct donation){ donor->snapshot, file->entry, file->size == query->size,
					   (uint32_t)(file - file_at(donors, 0)), file->uses++ };
	}
	unlock_all(donors);
	return error;
}

bool donors_accept(struct donors *donors, const struct donation *donation, uint32_t *first_place)
{
	const struct snapshot *snapshot = donation->snapshot;
	/* Duplicates leave room for the first use of other donors. */
	const uint32_t end = donation->use ? PLACES * 3 / 4 : PLACES;

	lock_all(donors);

	struct donor *donor = donor_at(donors, file_at(donors, donation->position)->donor);
	const uint32_t next = donors->request.first_place + donors->taken_count;

	if (!donor->places[donation->use] && next + snapshot->segment_count <= end) {
		donor->places[donation->use] = (uint8_t)next;
		for (uint32_t i = 0; i < snapshot->segment_count; i++)
			donors->taken[donors->taken_count++] =
				(struct taken_segment){ snapshot, i };
	}
	*first_place = donor->places[donation->use];
	unlock_all(donors);
	return *first_place != 0;
}

void donors_decline(struct donors *donors, const struct donation *donation)
{
	lock_all(donors);

	struct known_file *file = file_at(donors, donation->position);

	if (file->uses == donation->use + 1)
		file->uses--;
	unlock_all(donors);
}

const struct segment *donors_segment(const struct donors *donors, uint32_t number,
				     struct fingerprint *fingerprint)
{
	if (!donors || number >= donors->taken_count)
		return NULL;

	const struct taken_segment *taken = &donors->taken[number];

	*fingerprint = taken->snapshot->manifest.segments[taken->number].fingerprint;
	return &taken->snapshot->segments[taken->number];
}

bool donors_were_asked(const struct donors *donors)
{
	return donors && donors->was_asked;
}
