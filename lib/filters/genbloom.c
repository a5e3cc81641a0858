#include <fsieve/genbloom.h>

#include "filters/packed_counters.h"
#include "format/hash.h"

#include <errno.h>
#include <stdlib.h>

_Static_assert(FSIEVE_GENBLOOM_MAX_WIDTH <= COUNTERS_MAX_WIDTH, "every width must fit a cell");

/* bits_get_word() reads up to two words past the last index. */
#define HASH_BYTES_SLACK 16
#define HASH_BYTES_ROOM \
	(FSIEVE_GENBLOOM_MAX_HASHES * FSIEVE_GENBLOOM_MAX_WIDTH / 8 + HASH_BYTES_SLACK)

struct fsieve_genbloom {
	struct counters counters;
	unsigned hashes;
	unsigned index_bits;
	size_t hash_bytes_size;
	fsieve_genbloom_hash_fn *hash;
	void *context;

	/* A ring with the adds of each living generation: there are counters.max of them. */
	uint64_t *adds;
	uint64_t countdowns;
	uint64_t live_adds;
};

/* Writes whole words, for which the buffer has room. */
static size_t default_hash(void *context, const void *key, size_t len, uint8_t *hash_bytes,
			   size_t size)
{
	(void)context;
	for (size_t done = 0; done < size; done += 8)
		le64_put(hash_bytes + done, hash64(key, len, done));
	return size;
}

static size_t hash_key(const fsieve_genbloom *set, const void *key, size_t len, uint8_t *hash_bytes)
{
	memset(hash_bytes, 0, set->hash_bytes_size + HASH_BYTES_SLACK);
	return set->hash(set->context, key, len, hash_bytes, set->hash_bytes_size);
}

static uint32_t counter_of(const fsieve_genbloom *set, const uint8_t *hash_bytes, unsigned number)
{
	return (uint32_t)bits_get_word(hash_bytes, (uint64_t)number * set->index_bits) &
	       (set->counters.count - 1);
}

static void put_counters(fsieve_genbloom *set, const void *key, size_t len, uint32_t value)
{
	uint8_t hash_bytes[HASH_BYTES_ROOM];

	hash_key(set, key, len, hash_bytes);
	for (unsigned i = 0; i < set->hashes; i++)
		counters_put(&set->counters, counter_of(set, hash_bytes, i), value);
}

static uint64_t *current_adds(fsieve_genbloom *set)
{
	return &set->adds[set->countdowns % set->counters.max];
}

int fsieve_genbloom_new_with_hash(fsieve_genbloom **out, unsigned hashes, unsigned index_bits,
				  unsigned countdown_bits, fsieve_genbloom_hash_fn *hash,
				  void *context)
{
	uint8_t hash_bytes[HASH_BYTES_ROOM];

	*out = NULL;
	if (!hash || hashes < 1 || hashes > FSIEVE_GENBLOOM_MAX_HASHES || index_bits < 1 ||
	    index_bits > FSIEVE_GENBLOOM_MAX_WIDTH || countdown_bits < 1 ||
	    countdown_bits > FSIEVE_GENBLOOM_MAX_WIDTH)
		return FSIEVE_E_ARGUMENT;

	fsieve_genbloom *set = malloc(sizeof *set);

	if (!set)
		return -ENOMEM;
	*set = (fsieve_genbloom){ .hashes = hashes,
				  .index_bits = index_bits,
				  .hash_bytes_size = (hashes * index_bits + 7) / 8,
				  .hash = hash,
				  .context = context };
	int error = hash_key(set, "", 0, hash_bytes) < set->hash_bytes_size
			    ? FSIEVE_E_SHORT_HASH
			    : counters_init(&set->counters, 1U << index_bits, countdown_bits);

	if (!error) {
		set->adds = calloc(set->counters.max, sizeof *set->adds);
		error = set->adds ? 0 : -ENOMEM;
	}
	if (error)
		fsieve_genbloom_free(set);
	else
		*out = set;
	return error;
}

int fsieve_genbloom_new(fsieve_genbloom **out, unsigned hashes, unsigned index_bits,
			unsigned countdown_bits)
{
	return fsieve_genbloom_new_with_hash(out, hashes, index_bits, countdown_bits, default_hash,
					     NULL);
}

void fsieve_genbloom_free(fsieve_genbloom *set)
{
	if (!set)
		return;
	counters_release(&set->counters);
	free(set->adds);
	free(set);
}

void fsieve_genbloom_add(fsieve_genbloom *set, const void *key, size_t len)
{
	put_counters(set, key, len, set->counters.max);
	++*current_adds(set);
	set->live_adds++;
}

bool fsieve_genbloom_may_contain(const fsieve_genbloom *set, const void *key, size_t len)
{
	uint8_t hash_bytes[HASH_BYTES_ROOM];

	hash_key(set, key, len, hash_bytes);
	for (unsigned i = 0; i < set->hashes; i++)
		if (!counters_get(&set->counters, counter_of(set, hash_bytes, i)))
			return false;
	return true;
}

void fsieve_genbloom_countdown(fsieve_genbloom *set)
{
	counters_decrement(&set->counters);
	set->countdowns++;

	uint64_t *expired = current_adds(set);

	set->live_adds -= *expired;
	*expired = 0;
}

void fsieve_genbloom_remove(fsieve_genbloom *set, const void *key, size_t len)
{
	put_counters(set, key, len, 0);
}

void fsieve_genbloom_clear(fsieve_genbloom *set)
{
	/* A wide ring is mostly pages that were never touched, and should stay so. */
	const size_t used = set->countdowns < set->counters.max ? (size_t)set->countdowns + 1
								: set->counters.max;

	counters_clear(&set->counters);
	memset(set->adds, 0, used * sizeof *set->adds);
	set->countdowns = 0;
	set->live_adds = 0;
}

double fsieve_genbloom_fill(const fsieve_genbloom *set)
{
	return (double)counters_count_nonzero(&set->counters) / set->counters.count;
}

void fsieve_genbloom_histogram(const fsieve_genbloom *set, uint64_t *counts, size_t entries)
{
	if (!entries)
		return;
	memset(counts, 0, entries * sizeof *counts);
	for (uint32_t i = 0; i < set->counters.count; i++) {
		const uint32_t left = counters_get(&set->counters, i);

		counts[left < entries ? left : entries - 1]++;
	}
}

uint64_t fsieve_genbloom_live_adds(const fsieve_genbloom *set)
{
	return set->live_adds;
}
