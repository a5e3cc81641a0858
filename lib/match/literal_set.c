#include "match/lexicon.h"

#include "format/little_endian.h"

#include <errno.h>
#include <fsieve/error.h>
#include <stdlib.h>
#include <string.h>

enum {
	KEY_MAX = 8,
	STRIDE_MAX = 8, /* the bits in a byte of the filter */
	FILTER_BITS_MIN = 14,
	FILTER_BITS_MAX = 24,
	FILTER_BYTES_PER_KEY = 16
};

struct word {
	const uint8_t *bytes;
	size_t size;
};

int lexicon_add(struct lexicon *lexicon, const void *word, size_t size)
{
	const uint32_t stored = (uint32_t)size;

	if (size > UINT32_MAX || BUFFER_COUNT(&lexicon->sizes, uint32_t) == UINT32_MAX)
		return FSIEVE_E_PATTERN_LIMIT;
	if (buffer_append(&lexicon->bytes, word, size) ||
	    buffer_append(&lexicon->sizes, &stored, sizeof stored))
		return -ENOMEM;
	if (!lexicon->shortest || size < lexicon->shortest)
		lexicon->shortest = size;
	return 0;
}

void lexicon_release(struct lexicon *lexicon)
{
	buffer_release(&lexicon->bytes);
	buffer_release(&lexicon->sizes);
	free(lexicon->filter);
	free(lexicon->words);
	free(lexicon->buckets);
}

/* Only the high bits of the product depend on the whole key. */
static inline uint64_t hash_key(const struct lexicon *lexicon, const uint8_t *text, size_t size)
{
	uint64_t key = 0;

	if (__builtin_expect(size >= KEY_MAX, 1))
		key = le64_get(text);
	else
		while (size--)
			key = key << 8 | text[size];
	return (key & lexicon->key_mask) * UINT64_C(0x9e3779b97f4a7c15);
}

static size_t bucket_of(const struct lexicon *lexicon, const uint8_t *text, size_t size)
{
	return (size_t)(hash_key(lexicon, text, size) >> lexicon->bucket_shift);
}

static int compare_words(const void *first, const void *second)
{
	const struct word *a = first, *b = second;
	const int order = memcmp(a->bytes, b->bytes, a->size < b->size ? a->size : b->size);

	return order ? order : (a->size > b->size) - (a->size < b->size);
}

static unsigned bits_for(uint64_t count, unsigned least, unsigned most)
{
	while (least < most && UINT64_C(1) << least < count)
		least++;
	return least;
}

static void sort_words(struct lexicon *lexicon, size_t bucket_count)
{
	const uint32_t *sizes = BUFFER_ITEMS(&lexicon->sizes, uint32_t);
	const size_t count = BUFFER_COUNT(&lexicon->sizes, uint32_t);
	uint32_t *buckets = lexicon->buckets;
	const uint8_t *next = lexicon->bytes.data;

	for (size_t i = 0; i < count; next += sizes[i++])
		buckets[bucket_of(lexicon, next, sizes[i])]++;
	for (size_t i = 0; i < bucket_count; i++)
		buckets[i + 1] += buckets[i];
	next = lexicon->bytes.data;
	for (size_t i = 0; i < count; next += sizes[i++])
		lexicon->words[--buckets[bucket_of(lexicon, next, sizes[i])]] =
			(struct word){ next, sizes[i] };
	for (size_t i = 0; i < bucket_count; i++)
		if (buckets[i + 1] - buckets[i] > 1)
			qsort(lexicon->words + buckets[i], buckets[i + 1] - buckets[i],
			      sizeof *lexicon->words, compare_words);
}

int lexicon_build(struct lexicon *lexicon)
{
	if (lexicon->filter)
		return 0;

	/* A longer key tells more words apart, and a longer stride takes fewer look-ups. */
	const size_t count = BUFFER_COUNT(&lexicon->sizes, uint32_t);
	const size_t key_size = lexicon->shortest < KEY_MAX ? lexicon->shortest : KEY_MAX;
	const size_t places = lexicon->shortest - key_size + 1;
	const unsigned stride = places < STRIDE_MAX ? (unsigned)places : STRIDE_MAX;
	const unsigned filter_bits = bits_for((uint64_t)count * FILTER_BYTES_PER_KEY * stride,
					      FILTER_BITS_MIN, FILTER_BITS_MAX);
	const unsigned bucket_bits = bits_for((uint64_t)count * 4, 1, 28);
	uint8_t *filter = calloc((size_t)1 << filter_bits, 1);
	struct word *words = calloc(count, sizeof *words);
	uint32_t *buckets = calloc(((size_t)1 << bucket_bits) + 1, sizeof *buckets);

	if (!filter || !words || !buckets) {
		free(filter);
		free(words);
		free(buckets);
		return -ENOMEM;
	}
	lexicon->key_mask = UINT64_MAX >> (KEY_MAX - key_size) * 8;
	lexicon->stride = stride;
	lexicon->filter = filter;
	lexicon->filter_shift = 64 - filter_bits;
	lexicon->words = words;
	lexicon->buckets = buckets;
	lexicon->bucket_shift = 64 - bucket_bits;
	sort_words(lexicon, (size_t)1 << bucket_bits);
	for (size_t i = 0; i < count; i++)
		for (unsigned back = 0; back < stride; back++)
			filter[hash_key(lexicon, words[i].bytes + back, words[i].size - back) >>
			       lexicon->filter_shift] |= (uint8_t)(1U << back);
	return 0;
}

/*
 * The last word that does not sort after the text is either the answer, or shares some bytes with
 * the text and so shows how long the answer can be at most.
 */
size_t lexicon_longest(const struct lexicon *lexicon, const uint8_t *text, size_t size)
{
	const uint32_t *bucket = lexicon->buckets + bucket_of(lexicon, text, size);
	struct word wanted = { text, size };

	for (size_t stop = bucket[1]; wanted.size >= lexicon->shortest; stop--) {
		for (size_t low = bucket[0]; low < stop;) {
			const size_t middle = low + (stop - low) / 2;

			if (compare_words(&lexicon->words[middle], &wanted) <= 0)
				low = middle + 1;
			else
				stop = middle;
		}
		if (stop == bucket[0])
			break;

		const struct word *word = &lexicon->words[stop - 1];
		size_t shared = 0;

		while (shared < word->size && word->bytes[shared] == text[shared])
			shared++;
		if (shared == word->size)
			return shared;
		wanted.size = shared;
	}
	return 0;
}

static inline unsigned look_up(const struct lexicon *lexicon, const uint8_t *text, size_t size)
{
	return lexicon->filter[hash_key(lexicon, text, size) >> lexicon->filter_shift];
}

/* Passes over the places where the filter says nothing, four at a time. */
static size_t skip_quiet(const struct lexicon *lexicon, const uint8_t *text, size_t size, size_t at)
{
	const size_t stride = lexicon->stride;

	while (at + 3 * stride + KEY_MAX <= size &&
	       !(look_up(lexicon, text + at, KEY_MAX) |
		 look_up(lexicon, text + at + stride, KEY_MAX) |
		 look_up(lexicon, text + at + 2 * stride, KEY_MAX) |
		 look_up(lexicon, text + at + 3 * stride, KEY_MAX)))
		at += 4 * stride;
	return at;
}

size_t lexicon_find(const struct lexicon *lexicon, const uint8_t *text, size_t size, size_t *start)
{
	for (size_t at = *start + lexicon->stride - 1; at < size;) {
		at = skip_quiet(lexicon, text, size, at);
		for (unsigned i = 0; i < 4 && at < size; i++, at += lexicon->stride) {
			for (unsigned backs = look_up(lexicon, text + at, size - at); backs;) {
				const unsigned back = 31 - (unsigned)__builtin_clz(backs);
				const size_t place = at - back;
				const size_t found =
					look_up(lexicon, text + place, size - place) & 1
						? lexicon_longest(lexicon, text + place,
								  size - place)
						: 0;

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
