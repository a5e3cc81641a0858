#include "match/prefilter_set.h"

#include "format/little_endian.h"

#include <errno.h>
#include <stdlib.h>

enum {
	KEY_SIZE = 4,
	NO_KEY = UINT8_MAX,
	KEYED_MIN = 24, /* a pass with the filter costs about as much as this many searches */
	FILTER_BYTES_PER_KEY = 64,
	FILTER_BITS_MIN = 13,
	FILTER_BITS_MAX = 24,
	FILTER_BYTES_PER_CHAIN = 32,
	STEP = 8,
	TRY_AS_BYTES = 128, /* what a search for one prefilter gets through in the time of a try */
	HEAD_START = 256
};

/* The bits that count in a key. Leaving one out lets a letter have either case. */
#define KEY_MASK UINT32_C(0xDFDFDFDF)

struct set_entry {
	const struct prefilter *prefilter;
	size_t *place;
	/* Entries are numbered from 1. A chain's first entry knows its length. */
	uint32_t next, length;
	uint8_t key_at;
};

static size_t entry_count(const struct prefilter_set *set)
{
	return BUFFER_COUNT(&set->entries, struct set_entry);
}

static struct set_entry *entry_numbered(const struct prefilter_set *set, size_t number)
{
	return BUFFER_ITEMS(&set->entries, struct set_entry) + (number - 1);
}

static inline uint32_t hash_key(const uint8_t *key, unsigned shift)
{
	return (le32_get(key) & KEY_MASK) * UINT32_C(0x9E3779B1) >> shift;
}

static uint32_t *chain_of(const struct prefilter_set *set, const uint8_t *key)
{
	return set->chains + hash_key(key, set->filter_shift) / FILTER_BYTES_PER_CHAIN;
}

/* The next place in the prefilter that can be its key, or NO_KEY. */
static uint8_t next_key(const struct prefilter *prefilter, unsigned from)
{
	for (; !prefilter->is_repeat && from + KEY_SIZE <= prefilter->size; from++)
		if ((le32_get(prefilter->mask + from) & KEY_MASK) == KEY_MASK)
			return (uint8_t)from;
	return NO_KEY;
}

int prefilter_set_add(struct prefilter_set *set, const struct prefilter *prefilter, size_t *place)
{
	const struct set_entry entry = { .prefilter = prefilter, .place = place, .key_at = NO_KEY };

	return buffer_append(&set->entries, &entry, sizeof entry);
}

static uint32_t chain_length(const struct prefilter_set *set, const uint8_t *key)
{
	const uint32_t first = *chain_of(set, key);

	return first ? entry_numbered(set, first)->length : 0;
}

/* Takes the key that seems the rarest, unless others have taken it: what all the patterns of a list
 * have in common is common in their text too. */
static void chain_entry(struct prefilter_set *set, uint32_t number)
{
	struct set_entry *entry = entry_numbered(set, number);
	const struct prefilter *literal = entry->prefilter;
	float least = 0;

	for (uint8_t at = next_key(literal, 0); at != NO_KEY; at = next_key(literal, at + 1U)) {
		const float sharing = (float)chain_length(set, literal->value + at) + 1;
		const float cost = prefilter_share(literal, at, KEY_SIZE) * sharing * sharing;

		if (entry->key_at == NO_KEY || cost < least) {
			entry->key_at = at;
			least = cost;
		}
	}
	if (entry->key_at == NO_KEY)
		return;

	const uint8_t *key = literal->value + entry->key_at;

	entry->length = chain_length(set, key) + 1;
	entry->next = *chain_of(set, key);
	*chain_of(set, key) = number;
	set->filter[hash_key(key, set->filter_shift)] = 1;
}

int prefilter_set_build(struct prefilter_set *set)
{
	const size_t count = entry_count(set);
	unsigned bits = FILTER_BITS_MIN;
	size_t keyed = 0;

	for (size_t number = 1; number <= count; number++)
		keyed += next_key(entry_numbered(set, number)->prefilter, 0) != NO_KEY;
	if (keyed >= KEYED_MIN && count < UINT32_MAX) {
		while (bits < FILTER_BITS_MAX && (size_t)1 << bits < keyed * FILTER_BYTES_PER_KEY)
			bits++;
		set->filter_shift = 32 - bits;
		set->filter = calloc((size_t)1 << bits, 1);
		set->chains =
			calloc(((size_t)1 << bits) / FILTER_BYTES_PER_CHAIN, sizeof *set->chains);
		if (!set->filter || !set->chains)
			return -ENOMEM;
		for (uint32_t number = 1; number <= count; number++)
			chain_entry(set, number);
	}
	set->is_built = true;
	return 0;
}

void prefilter_set_release(struct prefilter_set *set)
{
	buffer_release(&set->entries);
	free(set->chains);
	free(set->filter);
	*set = (struct prefilter_set){ 0 };
}

/* Gives the number of prefilters tried. */
static size_t try_chain(const struct prefilter_set *set, const uint8_t *bytes, size_t size,
			size_t at)
{
	size_t tries = 0;

	for (uint32_t number = *chain_of(set, bytes + at); number; tries++) {
		const struct set_entry *entry = entry_numbered(set, number);
		const size_t start = at - entry->key_at;

		if (*entry->place == NOWHERE && at >= entry->key_at &&
		    entry->prefilter->size <= size - start &&
		    prefilter_literal_is_at(entry->prefilter, bytes + start))
			*entry->place = start;
		number = entry->next;
	}
	return tries;
}

/* Gives the first place not tried as a key. It stops where the text is so full of keys, as zeros or
 * padding can be, that a search for each prefilter is faster. */
static size_t find_keyed(const struct prefilter_set *set, const uint8_t *bytes, size_t size)
{
	const uint8_t *const filter = set->filter;
	const unsigned shift = set->filter_shift;
	uint64_t tries = 0;
	size_t at = 0;

	for (; at + STEP - 1 + KEY_SIZE <= size; at += STEP) {
		unsigned hits = 0;

#pragma GCC unroll 8
		for (size_t i = STEP; i--;)
			hits = 2 * hits + filter[hash_key(bytes + at + i, shift)];
		if (hits && tries * TRY_AS_BYTES > (uint64_t)entry_count(set) * (at + HEAD_START))
			return at;
		for (; hits; hits &= hits - 1)
			tries += try_chain(set, bytes, size, at + (size_t)__builtin_ctz(hits));
	}
	for (; at + KEY_SIZE <= size; at++)
		try_chain(set, bytes, size, at);
	return size;
}

void prefilter_set_find(const struct prefilter_set *set, const uint8_t *bytes, size_t size)
{
	for (size_t number = 1; number <= entry_count(set); number++)
		*entry_numbered(set, number)->place = NOWHERE;

	const size_t reached = set->chains ? find_keyed(set, bytes, size) : 0;

	for (size_t number = 1; number <= entry_count(set); number++) {
		const struct set_entry *entry = entry_numbered(set, number);
		const bool has_key = entry->key_at != NO_KEY;
		const size_t from =
			has_key && reached > entry->key_at ? reached - entry->key_at : 0;

		if (*entry->place == NOWHERE && (!has_key || reached < size))
			*entry->place = prefilter_find(entry->prefilter, bytes, from, size);
	}
}
