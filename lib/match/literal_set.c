#include "match/literal_set.h"

#include "format/little_endian.h"

#include <errno.h>
#include <fsieve/error.h>
#include <stdlib.h>
#include <string.h>

enum {
	NIBBLE_LITERALS_MAX = 128,
	NIBBLE_STRIDE_MAX = 5, /* with a longer stride, the hashes are as fast */

	KEY_MAX = 8,
	/* In a short list, a byte less of key is worth a stride of two. */
	SHORTER_KEY_LITERALS_MAX = 1024,
	SHORTER_KEY_MIN = 4,
	STRIDE_MAX = 8, /* the bits in a byte of the filter */
	FILTER_BITS_MIN = 14,
	FILTER_BITS_MAX = 24,
	FILTER_BYTES_PER_KEY = 16,
	/* While the filter fits the cache, fewer false alarms are worth more bytes. */
	SMALL_FILTER_BITS_MAX = 17,
	SMALL_FILTER_BYTES_PER_KEY = 256
};

struct literal {
	const uint8_t *bytes;
	size_t size;
};

int literal_set_add(struct literal_set *set, const void *literal, size_t size)
{
	const uint32_t stored = (uint32_t)size;

	if (size > UINT32_MAX || BUFFER_COUNT(&set->sizes, uint32_t) == UINT32_MAX)
		return FSIEVE_E_PATTERN_LIMIT;
	if (buffer_append(&set->bytes, literal, size) ||
	    buffer_append(&set->sizes, &stored, sizeof stored))
		return -ENOMEM;
	if (!set->shortest || size < set->shortest)
		set->shortest = size;
	return 0;
}

void literal_set_release(struct literal_set *set)
{
	buffer_release(&set->bytes);
	buffer_release(&set->sizes);
	free(set->filter);
	free(set->literals);
	free(set->buckets);
}

/* Only the high bits of the product depend on the whole key. */
static inline uint64_t hash_key(const struct literal_set *set, const uint8_t *text, size_t size)
{
	uint64_t key = 0;

	if (__builtin_expect(size >= KEY_MAX, 1))
		key = le64_get(text);
	else
		while (size--)
			key = key << 8 | text[size];
	return (key & set->key_mask) * UINT64_C(0x9e3779b97f4a7c15);
}

static size_t bucket_of(const struct literal_set *set, const uint8_t *text, size_t size)
{
	return (size_t)(hash_key(set, text, size) >> set->bucket_shift);
}

static int compare_literals(const void *first, const void *second)
{
	const struct literal *a = first, *b = second;
	const int order = memcmp(a->bytes, b->bytes, a->size < b->size ? a->size : b->size);

	return order ? order : (a->size > b->size) - (a->size < b->size);
}

static unsigned bits_for(uint64_t count, unsigned least, unsigned most)
{
	while (least < most && UINT64_C(1) << least < count)
		least++;
	return least;
}

static void sort_literals(struct literal_set *set, size_t bucket_count)
{
	const uint32_t *sizes = BUFFER_ITEMS(&set->sizes, uint32_t);
	const size_t count = BUFFER_COUNT(&set->sizes, uint32_t);
	uint32_t *buckets = set->buckets;
	const uint8_t *next = set->bytes.data;

	for (size_t i = 0; i < count; next += sizes[i++])
		buckets[bucket_of(set, next, sizes[i])]++;
	for (size_t i = 0; i < bucket_count; i++)
		buckets[i + 1] += buckets[i];
	next = set->bytes.data;
	for (size_t i = 0; i < count; next += sizes[i++])
		set->literals[--buckets[bucket_of(set, next, sizes[i])]] =
			(struct literal){ next, sizes[i] };
	for (size_t i = 0; i < bucket_count; i++)
		if (buckets[i + 1] - buckets[i] > 1)
			qsort(set->literals + buckets[i], buckets[i + 1] - buckets[i],
			      sizeof *set->literals, compare_literals);
}

/* In byte order, so that the literals of a bucket are alike, and let few other strings pass. */
static void build_nibble_filter(struct literal_set *set, size_t count)
{
	struct literal sorted[NIBBLE_LITERALS_MAX];

	if (count > NIBBLE_LITERALS_MAX || set->stride > NIBBLE_STRIDE_MAX)
		return;
	memcpy(sorted, set->literals, count * sizeof *sorted);
	qsort(sorted, count, sizeof *sorted, compare_literals);
	for (size_t i = 0; i < count; i++)
		nibble_filter_add(&set->nibbles, (unsigned)(i * NIBBLE_BUCKETS / count),
				  sorted[i].bytes, NULL, sorted[i].size);
}

int literal_set_build(struct literal_set *set)
{
	if (set->filter)
		return 0;

	/* A longer key tells more literals apart, and a longer stride takes fewer look-ups. */
	const size_t count = BUFFER_COUNT(&set->sizes, uint32_t);
	const size_t spared = count <= SHORTER_KEY_LITERALS_MAX && set->shortest > SHORTER_KEY_MIN;
	const size_t key_size = set->shortest - spared < KEY_MAX ? set->shortest - spared : KEY_MAX;
	const size_t places = set->shortest - key_size + 1;
	const unsigned stride = places < STRIDE_MAX ? (unsigned)places : STRIDE_MAX;
	const uint64_t keys = (uint64_t)count * stride;
	const unsigned filter_bits = bits_for(
		keys * FILTER_BYTES_PER_KEY,
		bits_for(keys * SMALL_FILTER_BYTES_PER_KEY, FILTER_BITS_MIN, SMALL_FILTER_BITS_MAX),
		FILTER_BITS_MAX);
	const unsigned bucket_bits = bits_for((uint64_t)count * 4, 1, 28);
	uint8_t *filter = calloc((size_t)1 << filter_bits, 1);
	struct literal *literals = calloc(count, sizeof *literals);
	uint32_t *buckets = calloc(((size_t)1 << bucket_bits) + 1, sizeof *buckets);

	if (!filter || !literals || !buckets) {
		free(filter);
		free(literals);
		free(buckets);
		return -ENOMEM;
	}
	set->key_mask = UINT64_MAX >> (KEY_MAX - key_size) * 8;
	set->stride = stride;
	set->filter = filter;
	set->filter_shift = 64 - filter_bits;
	set->literals = literals;
	set->buckets = buckets;
	set->bucket_shift = 64 - bucket_bits;
	sort_literals(set, (size_t)1 << bucket_bits);
	for (size_t i = 0; i < count; i++)
		for (unsigned back = 0; back < stride; back++)
			filter[hash_key(set, literals[i].bytes + back, literals[i].size - back) >>
			       set->filter_shift] |= (uint8_t)(1U << back);
	build_nibble_filter(set, count);
	return 0;
}

/*
 * The last literal that does not sort after the text is either the answer, or shares some bytes
 * with the text and so shows how long the answer can be at most.
 */
size_t literal_set_longest(const struct literal_set *set, const uint8_t *text, size_t size)
{
	const uint32_t *bucket = set->buckets + bucket_of(set, text, size);
	struct literal wanted = { text, size };

	for (size_t stop = bucket[1]; wanted.size >= set->shortest; stop--) {
		for (size_t low = bucket[0]; low < stop;) {
			const size_t middle = low + (stop - low) / 2;

			if (compare_literals(&set->literals[middle], &wanted) <= 0)
				low = middle + 1;
			else
				stop = middle;
		}
		if (stop == bucket[0])
			break;

		const struct literal *literal = &set->literals[stop - 1];
		size_t shared = 0;

		while (shared < literal->size && literal->bytes[shared] == text[shared])
			shared++;
		if (shared == literal->size)
			return shared;
		wanted.size = shared;
	}
	return 0;
}

static inline unsigned look_up(const struct literal_set *set, const uint8_t *text, size_t size)
{
	return set->filter[hash_key(set, text, size) >> set->filter_shift];
}

/* Passes over the places where the filter says nothing, four at a time. */
static size_t skip_misses(const struct literal_set *set, const uint8_t *text, size_t size,
			  size_t at)
{
	const size_t stride = set->stride;

	while (at + 3 * stride + KEY_MAX <= size &&
	       !(look_up(set, text + at, KEY_MAX) | look_up(set, text + at + stride, KEY_MAX) |
		 look_up(set, text + at + 2 * stride, KEY_MAX) |
		 look_up(set, text + at + 3 * stride, KEY_MAX)))
		at += 4 * stride;
	return at;
}

static inline size_t longest_at(const struct literal_set *set, const uint8_t *text, size_t size)
{
	return look_up(set, text, size) & 1 ? literal_set_longest(set, text, size) : 0;
}

static size_t find_by_hashes(const struct literal_set *set, const uint8_t *text, size_t size,
			     size_t *start)
{
	for (size_t at = *start + set->stride - 1; at < size;) {
		at = skip_misses(set, text, size, at);
		for (unsigned i = 0; i < 4 && at < size; i++, at += set->stride) {
			for (unsigned backs = look_up(set, text + at, size - at); backs;) {
				const unsigned back = 31 - (unsigned)__builtin_clz(backs);
				const size_t place = at - back;
				const size_t found = longest_at(set, text + place, size - place);

				if (found) {
					*start = place;
					return found;
				}
				backs ^= 1U << back;
			}
		}
	}
	return 0;
}

size_t literal_set_find(struct literal_set *set, const uint8_t *text, size_t size, size_t *start)
{
	for (; nibble_filter_next(&set->nibbles, text, size, start); ++*start) {
		const size_t found = longest_at(set, text + *start, size - *start);

		if (found)
			return found;
		nibble_filter_false_alarm(&set->nibbles);
	}
	return find_by_hashes(set, text, size, start);
}
