/*
 * The Bloom set against a plain double-hashing loop, and against libbloom. Keys are 8-byte
 * integers. The contenders take turns at short stretches of them, so that all meet the same noise.
 * Memory is as each allocates it: the library asks for huge pages, and the rivals do not.
 * Filling a batch's arrays is part of its time.
 */
#include "t/bench/filters.h"

#include "format/hash.h"

#include <fsieve/bloom.h>

#include <bloom.h>
#include <stdio.h>
#include <stdlib.h>

enum {
	STRETCH = 1 << 20,
	MOST_BATCH = 65536,
	MOST_QUERIES = 10000000
};
enum {
	RIVAL,
	SINGLE,
	BATCHED,
	CONTENDERS
};
enum {
	EMPTY,
	ADD,
	HIT,
	MISS,
	PHASES
};

/* Adds or looks up the keys from `first` up to `end`, and returns how many it found. */
typedef uint64_t run_fn(void *set, bool add, uint64_t first, uint64_t end);

struct plain {
	uint64_t *words;
	uint64_t bits;
	unsigned probes;
};

static void plain_add(struct plain *set, const void *key, size_t len)
{
	const XXH128_hash_t hash = XXH3_128bits(key, len);

	for (unsigned i = 0; i < set->probes; i++) {
		const uint64_t bit = (hash.low64 + i * hash.high64) % set->bits;

		set->words[bit / 64] |= UINT64_C(1) << bit % 64;
	}
}

static bool plain_may_contain(const struct plain *set, const void *key, size_t len)
{
	const XXH128_hash_t hash = XXH3_128bits(key, len);

	for (unsigned i = 0; i < set->probes; i++) {
		const uint64_t bit = (hash.low64 + i * hash.high64) % set->bits;

		if (!(set->words[bit / 64] >> bit % 64 & 1))
			return false;
	}
	return true;
}

static uint64_t run_plain(void *set, bool add, uint64_t first, uint64_t end)
{
	uint64_t found = 0;

	for (uint64_t key = first; key < end; key++) {
		if (add)
			plain_add(set, &key, sizeof key);
		else
			found += plain_may_contain(set, &key, sizeof key);
	}
	return found;
}

static uint64_t run_libbloom(void *set, bool add, uint64_t first, uint64_t end)
{
	uint64_t found = 0;

	for (uint64_t key = first; key < end; key++) {
		if (add)
			bloom_add(set, &key, sizeof key);
		else
			found += bloom_check(set, &key, sizeof key) == 1;
	}
	return found;
}

static uint64_t run_single(void *set, bool add, uint64_t first, uint64_t end)
{
	uint64_t found = 0;

	for (uint64_t key = first; key < end; key++) {
		if (add)
			fsieve_bloom_add(set, &key, sizeof key);
		else
			found += fsieve_bloom_may_contain(set, &key, sizeof key);
	}
	return found;
}

struct batched {
	fsieve_bloom *set;
	size_t size;
};

static uint64_t run_batched(void *context, bool add, uint64_t first, uint64_t end)
{
	fsieve_bloom *const set = ((struct batched *)context)->set;
	const size_t size = ((struct batched *)context)->size;
	static uint64_t values[MOST_BATCH];
	static const void *keys[MOST_BATCH];
	static size_t lens[MOST_BATCH];
	static bool answers[MOST_BATCH];
	uint64_t found = 0;

	for (size_t i = 0; i < size; i++) {
		keys[i] = &values[i];
		lens[i] = sizeof *values;
	}
	for (; first < end; first += size) {
		const size_t count = end - first < size ? (size_t)(end - first) : size;

		for (size_t i = 0; i < count; i++)
			values[i] = first + i;
		if (add) {
			fsieve_bloom_add_batch(set, keys, lens, count);
			continue;
		}
		fsieve_bloom_may_contain_batch(set, keys, lens, count, answers);
		for (size_t i = 0; i < count; i++)
			found += answers[i];
	}
	return found;
}

struct race {
	const char *name;
	uint64_t items;
	double rate;
	size_t batch_size;
	const char *rival_name;
	run_fn *run_rival;
	double single_targets[PHASES], batched_targets[PHASES];
	void *sets[CONTENDERS];
};

static void run_phase(const struct race *race, int phase)
{
	static const char *const phase_names[] = { "empty", "add", "hit", "miss" };
	run_fn *const runs[] = { race->run_rival, run_single, run_batched };
	const uint64_t count =
		phase == ADD || race->items < MOST_QUERIES ? race->items : MOST_QUERIES;
	const uint64_t base = phase == MISS ? race->items : 0;
	uint64_t found[CONTENDERS] = { 0 };
	double costs[CONTENDERS] = { 0 };

	for (uint64_t first = 0; first < count; first += STRETCH) {
		const uint64_t end = count - first < STRETCH ? count : first + STRETCH;

		for (int who = 0; who < CONTENDERS; who++) {
			const double start = cpu_time();

			found[who] +=
				runs[who](race->sets[who], phase == ADD, base + first, base + end);
			costs[who] += (cpu_time() - start) / (double)count;
		}
	}
	require(found[SINGLE] == found[BATCHED], "equal single and batched answers");
	for (int who = 0; who < CONTENDERS; who++)
		require(phase == MISS ? (double)found[who] <= 1.25 * race->rate * (double)count + 20
				      : found[who] == (phase == HIT ? count : 0),
			"right answers from a Bloom set");
	for (int who = SINGLE; who <= BATCHED; who++) {
		char name[64];

		snprintf(name, sizeof name, "%s: %s%s", race->name,
			 who == BATCHED ? "batched " : "", phase_names[phase]);
		report(name, (who == BATCHED ? race->batched_targets : race->single_targets)[phase],
		       costs[who], costs[RIVAL], "key", race->rival_name);
	}
}

static fsieve_bloom *new_set(const struct race *race)
{
	fsieve_bloom *set;

	require(!fsieve_bloom_new(&set, race->items, race->rate), "making a Bloom set");
	return set;
}

static void run_race(struct race *race, void *rival)
{
	struct batched batched = { new_set(race), race->batch_size };

	race->sets[RIVAL] = rival;
	race->sets[SINGLE] = new_set(race);
	race->sets[BATCHED] = &batched;
	for (int phase = 0; phase < PHASES; phase++)
		if (race->single_targets[phase] > 0)
			run_phase(race, phase);
	fsieve_bloom_free(race->sets[SINGLE]);
	fsieve_bloom_free(batched.set);
}

/* libbloom refuses fewer than 1,000 items. */
static uint64_t scaled(double items, double scale)
{
	return items * scale < 1000 ? 1000 : (uint64_t)(items * scale);
}

static void race_libbloom(double scale)
{
	struct race race = { .name = "Bloom 1%",
			     .items = scaled(1e7, scale),
			     .rate = 0.01,
			     .batch_size = 1024,
			     .rival_name = "libbloom",
			     .run_rival = run_libbloom,
			     .single_targets = { [ADD] = 1, [HIT] = 1, [MISS] = 1 },
			     .batched_targets = { [ADD] = 3, [HIT] = 3, [MISS] = 3 } };
	struct bloom rival;

	require(!bloom_init(&rival, (int)race.items, race.rate), "making libbloom's set");
	run_race(&race, &rival);
	bloom_free(&rival);
}

static void race_plain(double scale)
{
	struct race race = { .name = "Bloom 1e-13",
			     .items = scaled(1e8, scale),
			     .rate = 1e-13,
			     .batch_size = MOST_BATCH,
			     .rival_name = "plain",
			     .run_rival = run_plain,
			     .single_targets = { [EMPTY] = 1, [ADD] = 1, [HIT] = 1, [MISS] = 1 },
			     .batched_targets = { [ADD] = 2, [HIT] = 2 } };
	fsieve_bloom *model = new_set(&race);
	struct plain rival = { calloc(fsieve_bloom_bits(model) / 64 + 1, 8),
			       fsieve_bloom_bits(model), fsieve_bloom_probes(model) };

	fsieve_bloom_free(model);
	require(rival.words, "allocating the plain set");
	run_race(&race, &rival);
	free(rival.words);
}

void bench_bloom(double scale)
{
	race_libbloom(scale);
	race_plain(scale);
}
