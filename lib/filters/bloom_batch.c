/*
 * Adding and finding many keys.
 *
 * Their probes go in waves, whose cache misses overlap. In a set far larger than the TLB reaches,
 * that leaves the page walks, which overlap badly. There a large batch first deals its probes into
 * bins by address, and then visits one region at a time.
 */
#include "filters/bloom.h"
#include "filters/bloom_interleave.h"

#include <stdlib.h>

enum {
	/* An entry of a bin holds a bit, and below that its key's number within a run. */
	KEY_BITS = 18,
	RUN_KEYS = 1 << KEY_BITS,
	BINS = 512,
	/* Not a power of two, or the bins' ends would compete for one set of the cache. All
	 * together stay under 32 MiB, past which glibc maps fresh pages for every batch. */
	BIN_ENTRIES = 8088,
	PREFETCH_AHEAD = 32,
	DEAL_AHEAD = 16,
	/* Dealing pays in a set of this many bytes, with a probe for every so many of them. */
	DEAL_FROM_SIZE = 64 << 20,
	DEAL_FROM_SPACING = 2048,
	/* Rounds that go in waves first, so that few absent keys are left to deal. */
	SIFTING_ROUNDS = 3
};

_Static_assert(BLOOM_MAX_BITS <= UINT64_C(1) << (64 - KEY_BITS), "an entry must hold any bit");

struct bins {
	uint32_t counts[BINS];
	uint64_t entries[BINS][BIN_ENTRIES + DEAL_AHEAD];
};

struct batch {
	const fsieve_bloom *set;
	bool by_hash; /* whether `hashes` stands in for `keys` and `lens` */
	const void *const *keys;
	const size_t *lens;
	const uint64_t *hashes;
	size_t count;
	bool *answers; /* NULL to add */

	struct wave_kernel kernel;
	struct bins *bins; /* or NULL */
	unsigned bin_shift;
	size_t run; /* the number of the run's first key */
};

static void drain(const struct batch *batch, size_t bin)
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
			answers[batch->run + entries[i] % RUN_KEYS] = false;
	}
	batch->bins->counts[bin] = 0;
}

static void deal(const struct batch *batch, const struct wave *wave)
{
	struct bins *const bins = batch->bins;
	const unsigned shift = batch->bin_shift;

	for (size_t i = 0, count = wave->count; i < count; i++) {
		const size_t bin = (size_t)(wave->bits[i] >> shift);
		const uint32_t used = bins->counts[bin]++;

		bins->entries[bin][used] = wave->bits[i] << KEY_BITS | wave->keys[i];
		__builtin_prefetch(&bins->entries[bin][used + DEAL_AHEAD], 1);
		if (used + 1 == BIN_ENTRIES)
			drain(batch, bin);
	}
}

static void start_wave(struct wave *restrict wave, const struct batch *batch, size_t first)
{
	const size_t count = batch->count - first < WAVE_KEYS ? batch->count - first : WAVE_KEYS;

	for (size_t i = 0, at = first; i < count; i++, at++) {
		const struct bloom_probe probe =
			batch->by_hash ? bloom_probe_of_hash(batch->hashes[2 * at],
							     batch->hashes[2 * at + 1])
				       : bloom_probe_of_key(batch->keys[at], batch->lens[at]);

		wave->values[i] = probe.value;
		wave->steps[i] = probe.step;
		wave->keys[i] = at - batch->run;
	}
	wave->count = count;
}

static void add_wave(const struct batch *batch, struct wave *wave)
{
	uint8_t *const words = batch->set->words;

	for (unsigned round = 0; round < batch->set->shape.probes; round++) {
		if (batch->bins) {
			batch->kernel.advance(wave, batch->set->shape.bits);
			deal(batch, wave);
			continue;
		}
		batch->kernel.fetch(wave, batch->set->shape.bits, words);
		for (size_t i = 0, count = wave->count; i < count; i++)
			bits_set(words, wave->bits[i]);
	}
}

static void find_wave(const struct batch *batch, struct wave *wave)
{
	const struct bloom_shape shape = batch->set->shape;
	const size_t started = wave->count;
	bool *const answers = batch->answers + batch->run;
	unsigned round = 0;

	memset(answers + wave->keys[0], 0, started * sizeof *answers);
	for (; round < shape.probes && wave->count; round++) {
		/* A key that is left has passed by luck, unless many are left. */
		if (batch->bins && round >= SIFTING_ROUNDS && wave->count > started / 3)
			break;
		batch->kernel.fetch(wave, shape.bits, batch->set->words);
		batch->kernel.sift(wave, batch->set->words);
	}
	for (size_t i = 0, count = wave->count; i < count; i++)
		answers[wave->keys[i]] = true;
	for (; round < shape.probes && wave->count; round++) {
		batch->kernel.advance(wave, shape.bits);
		deal(batch, wave);
	}
}

/* Without memory for bins, the waves do all the work. */
static void consider_bins(struct batch *batch)
{
	const struct bloom_shape shape = batch->set->shape;
	const uint64_t size = shape.bits / 8;
	const uint64_t probes = (uint64_t)batch->count * shape.probes;

	if (size < DEAL_FROM_SIZE || size / DEAL_FROM_SPACING > probes ||
	    size / DEAL_FROM_SPACING > BINS * BIN_ENTRIES)
		return;
	batch->bins = malloc(sizeof *batch->bins);
	if (batch->bins)
		memset(batch->bins->counts, 0, sizeof batch->bins->counts);
	while ((shape.bits - 1) >> batch->bin_shift >= BINS)
		batch->bin_shift++;
}

static void run_batch(struct batch *batch)
{
	struct wave wave = { 0 };

	batch->kernel = wave_kernel_best();
	consider_bins(batch);
	for (; batch->run < batch->count; batch->run += RUN_KEYS) {
		for (size_t at = batch->run; at < batch->count && at - batch->run < RUN_KEYS;
		     at += WAVE_KEYS) {
			start_wave(&wave, batch, at);
			if (batch->answers)
				find_wave(batch, &wave);
			else
				add_wave(batch, &wave);
		}
		for (size_t bin = 0; batch->bins && bin < BINS; bin++)
			drain(batch, bin);
	}
	free(batch->bins);
}

void fsieve_bloom_add_batch(fsieve_bloom *set, const void *const *keys, const size_t *lens,
			    size_t count)
{
	run_batch(&(struct batch){ .set = set, .keys = keys, .lens = lens, .count = count });
}

void fsieve_bloom_may_contain_batch(const fsieve_bloom *set, const void *const *keys,
				    const size_t *lens, size_t count, bool *answers)
{
	run_batch(&(struct batch){
		.set = set, .keys = keys, .lens = lens, .count = count, .answers = answers });
}

void fsieve_bloom_add_hash_batch(fsieve_bloom *set, const uint64_t *hashes, size_t count)
{
	run_batch(&(struct batch){ .set = set, .by_hash = true, .hashes = hashes, .count = count });
}

void fsieve_bloom_may_contain_hash_batch(const fsieve_bloom *set, const uint64_t *hashes,
					 size_t count, bool *answers)
{
	run_batch(&(struct batch){ .set = set,
				   .by_hash = true,
				   .hashes = hashes,
				   .count = count,
				   .answers = answers });
}
