/*
 * Adding and finding many keys.
 *
 * Their probes go in groups of keys, whose cache misses overlap. In a set far larger than the TLB
 * reaches, that leaves the page walks, which overlap badly. There a large batch first sorts its
 * probes into bins by address, and then visits one region at a time.
 */
#include "filters/bloom.h"
#include "filters/bloom_batch_kernel.h"

#include <stdlib.h>

enum {
	/* An entry of a bin holds a bit, and below that its key's number within a pass. */
	KEY_BITS = 18,
	PASS_KEYS = 1 << KEY_BITS,
	BINS = 512,
	/* Not a power of two, or the bins' ends would compete for one set of the cache. All
	 * together stay under 32 MiB, past which glibc maps fresh pages for every batch. */
	BIN_ENTRIES = 8088,
	PREFETCH_AHEAD = 32,
	BIN_PREFETCH_AHEAD = 16,
	/* Binning pays in a set of this many bytes, with a probe for every so many of them. */
	BINS_FROM_SIZE = 64 << 20,
	BINS_FROM_SPACING = 2048,
	/* Rounds that test bits directly first, so that few absent keys are left for the bins. */
	DIRECT_ROUNDS = 3
};

_Static_assert(BLOOM_MAX_BITS <= UINT64_C(1) << (64 - KEY_BITS), "an entry must hold any bit");

struct bins {
	uint32_t counts[BINS];
	uint64_t entries[BINS][BIN_ENTRIES + BIN_PREFETCH_AHEAD];
};

struct batch {
	const fsieve_bloom *set;
	bool by_hash; /* whether `hashes` stands in for `keys` and `lens` */
	const void *const *keys;
	const size_t *lens;
	const uint64_t *hashes;
	size_t count;
	bool *answers; /* NULL to add */

	struct batch_kernel kernel;
	struct bins *bins; /* or NULL */
	unsigned bin_shift;
	size_t pass_start; /* the number of the pass's first key */
};

static void flush_bin(const struct batch *batch, size_t bin)
{
	const uint64_t *entries = batch->bins->entries[bin];
	const size_t count = batch->bins->counts[bin];
	uint8_t *const words = batch->set->words;
	bool *const answers = batch->answers;

	for (size_t i = 0; i < count; i++) {
		if (i + PREFETCH_AHEAD < count)
			__builtin_prefetch(words + (entries[i + PREFETCH_AHEAD] >> KEY_BITS) / 8);
		if (!answers)
			bits_set(words, entries[i] >> KEY_BITS);
		else if (!bits_test(words, entries[i] >> KEY_BITS))
			answers[batch->pass_start + entries[i] % PASS_KEYS] = false;
	}
	batch->bins->counts[bin] = 0;
}

static void add_to_bins(const struct batch *batch, const struct key_group *group)
{
	struct bins *const bins = batch->bins;
	const unsigned shift = batch->bin_shift;

	for (size_t i = 0, count = group->count; i < count; i++) {
		const size_t bin = (size_t)(group->bits[i] >> shift);
		const uint32_t used = bins->counts[bin]++;

		bins->entries[bin][used] = group->bits[i] << KEY_BITS | group->keys[i];
		__builtin_prefetch(&bins->entries[bin][used + BIN_PREFETCH_AHEAD], 1);
		if (used + 1 == BIN_ENTRIES)
			flush_bin(batch, bin);
	}
}

static void start_group(struct key_group *restrict group, const struct batch *batch, size_t first)
{
	const size_t count = batch->count - first < GROUP_KEYS ? batch->count - first : GROUP_KEYS;

	for (size_t i = 0, at = first; i < count; i++, at++) {
		const struct bloom_probe probe =
			batch->by_hash ? bloom_probe_of_hash(batch->hashes[2 * at],
							     batch->hashes[2 * at + 1])
				       : bloom_probe_of_key(batch->keys[at], batch->lens[at]);

		group->values[i] = probe.value;
		group->steps[i] = probe.step;
		group->keys[i] = at - batch->pass_start;
	}
	group->count = count;
}

static void add_group(const struct batch *batch, struct key_group *group)
{
	uint8_t *const words = batch->set->words;

	for (unsigned round = 0; round < batch->set->shape.probes; round++) {
		if (batch->bins) {
			batch->kernel.advance(group, batch->set->shape.bits);
			add_to_bins(batch, group);
			continue;
		}
		batch->kernel.fetch(group, batch->set->shape.bits, words);
		for (size_t i = 0, count = group->count; i < count; i++)
			bits_set(words, group->bits[i]);
	}
}

static void find_group(const struct batch *batch, struct key_group *group)
{
	const struct bloom_shape shape = batch->set->shape;
	const size_t started = group->count;
	bool *const answers = batch->answers + batch->pass_start;
	unsigned round = 0;

	memset(answers + group->keys[0], 0, started * sizeof *answers);
	for (; round < shape.probes && group->count; round++) {
		/* A key that is left has passed by luck, unless many are left. */
		if (batch->bins && round >= DIRECT_ROUNDS && group->count > started / 3)
			break;
		batch->kernel.fetch(group, shape.bits, batch->set->words);
		batch->kernel.drop_absent(group, batch->set->words);
	}
	for (size_t i = 0, count = group->count; i < count; i++)
		answers[group->keys[i]] = true;
	for (; round < shape.probes && group->count; round++) {
		batch->kernel.advance(group, shape.bits);
		add_to_bins(batch, group);
	}
}

/* Without memory for bins, every probe goes straight to the set. */
static void consider_bins(struct batch *batch)
{
	const struct bloom_shape shape = batch->set->shape;
	const uint64_t size = shape.bits / 8;
	const uint64_t probes = (uint64_t)batch->count * shape.probes;

	if (size < BINS_FROM_SIZE || size / BINS_FROM_SPACING > probes ||
	    size / BINS_FROM_SPACING > BINS * BIN_ENTRIES)
		return;
	batch->bins = malloc(sizeof *batch->bins);
	if (batch->bins)
		memset(batch->bins->counts, 0, sizeof batch->bins->counts);
	while ((shape.bits - 1) >> batch->bin_shift >= BINS)
		batch->bin_shift++;
}

static void process_batch(struct batch *batch)
{
	struct key_group group = { 0 };

	batch->kernel = batch_kernel_best();
	consider_bins(batch);
	for (; batch->pass_start < batch->count; batch->pass_start += PASS_KEYS) {
		for (size_t at = batch->pass_start;
		     at < batch->count && at - batch->pass_start < PASS_KEYS; at += GROUP_KEYS) {
			start_group(&group, batch, at);
			if (batch->answers)
				find_group(batch, &group);
			else
				add_group(batch, &group);
		}
		for (size_t bin = 0; batch->bins && bin < BINS; bin++)
			flush_bin(batch, bin);
	}
	free(batch->bins);
}

void fsieve_bloom_add_batch(fsieve_bloom *set, const void *const *keys, const size_t *lens,
			    size_t count)
{
	process_batch(&(struct batch){ .set = set, .keys = keys, .lens = lens, .count = count });
}

void fsieve_bloom_may_contain_batch(const fsieve_bloom *set, const void *const *keys,
				    const size_t *lens, size_t count, bool *answers)
{
	process_batch(&(struct batch){
		.set = set, .keys = keys, .lens = lens, .count = count, .answers = answers });
}

void fsieve_bloom_add_hash_batch(fsieve_bloom *set, const uint64_t *hashes, size_t count)
{
	process_batch(
		&(struct batch){ .set = set, .by_hash = true, .hashes = hashes, .count = count });
}

void fsieve_bloom_may_contain_hash_batch(const fsieve_bloom *set, const uint64_t *hashes,
					 size_t count, bool *answers)
{
	process_batch(&(struct batch){ .set = set,
				       .by_hash = true,
				       .hashes = hashes,
				       .count = count,
				       .answers = answers });
}
