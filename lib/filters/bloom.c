/* Sizing, saving and the operations on a whole set. */
#include "filters/bloom.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <sys/mman.h>

/* NOLINTNEXTLINE(misc-redundant-expression) */
_Static_assert(FSIEVE_BLOOM_MAX_BITS == BLOOM_MAX_BITS &&
		       FSIEVE_BLOOM_MAX_PROBES == BLOOM_MAX_PROBES,
	       "every set must be one that the format can save");

#define HUGE_PAGE ((size_t)2 << 20)

static size_t word_count(const fsieve_bloom *set)
{
	return (size_t)bits_words(set->shape.bits);
}

/* Probes land anywhere, so on small pages nearly each one would also miss the TLB. */
static void ask_for_huge_pages(uint8_t *memory, size_t size)
{
	const size_t skipped = -(uintptr_t)memory % HUGE_PAGE;

	if (size >= skipped + HUGE_PAGE)
		madvise(memory + skipped, (size - skipped) / HUGE_PAGE * HUGE_PAGE, MADV_HUGEPAGE);
}

int fsieve_bloom_new_exact(fsieve_bloom **out, unsigned probes, uint64_t bits)
{
	*out = NULL;
	if (!bloom_shape_is_valid(probes, bits))
		return FSIEVE_E_ARGUMENT;

	fsieve_bloom *set = calloc(1, sizeof *set);

	if (!set)
		return -ENOMEM;
	set->shape = (struct bloom_shape){ bits, probes };
	if (word_count(set) == bits_words(bits))
		set->words = calloc(word_count(set), 8);
	if (!set->words) {
		free(set);
		return -ENOMEM;
	}
	ask_for_huge_pages(set->words, word_count(set) * 8);
	*out = set;
	return 0;
}

/* Rounds up. What is out of range, or not a number, becomes the 0 that no set accepts. */
static uint64_t whole_bits(double bits)
{
	return bits > 0 && bits <= (double)BLOOM_MAX_BITS ? (uint64_t)ceil(bits) : 0;
}

static bool is_rate(double rate)
{
	return rate > 0 && rate < 1;
}

int fsieve_bloom_new(fsieve_bloom **out, uint64_t items, double rate)
{
	return fsieve_bloom_new_exact(out, is_rate(rate) ? (unsigned)ceil(-log2(rate)) : 0,
				      whole_bits(-(double)items * log(rate) / (M_LN2 * M_LN2)));
}

int fsieve_bloom_new_half_full(fsieve_bloom **out, uint64_t items, unsigned probes)
{
	return fsieve_bloom_new_exact(out, probes, whole_bits((double)items * probes / M_LN2));
}

int fsieve_bloom_new_with_probes(fsieve_bloom **out, unsigned probes, uint64_t items, double rate)
{
	const double bits = probes && is_rate(rate) ? bloom_bits_for(probes, items, rate) : 0;

	return fsieve_bloom_new_exact(out, probes, whole_bits(bits));
}

int fsieve_bloom_new_with_bits(fsieve_bloom **out, uint64_t bits, uint64_t items)
{
	const double best = items ? fmax(round((double)bits / (double)items * M_LN2), 1) : 0;

	return fsieve_bloom_new_exact(out, (unsigned)fmin(best, BLOOM_MAX_PROBES), bits);
}

void fsieve_bloom_free(fsieve_bloom *set)
{
	if (!set)
		return;
	if (!set->map.data)
		free(set->words);
	saved_map_release(&set->map);
	free(set);
}

void fsieve_bloom_clear(fsieve_bloom *set)
{
	memset(set->words, 0, word_count(set) * 8);
}

int fsieve_bloom_union(fsieve_bloom *set, const fsieve_bloom *other)
{
	if (set->shape.bits != other->shape.bits || set->shape.probes != other->shape.probes)
		return FSIEVE_E_MISMATCH;
	if (set != other)
		bits_or(set->words, other->words, word_count(set));
	return 0;
}

bool fsieve_bloom_is_empty(const fsieve_bloom *set)
{
	for (size_t i = 0; i < word_count(set); i++)
		if (le64_get(set->words + i * 8))
			return false;
	return true;
}

unsigned fsieve_bloom_probes(const fsieve_bloom *set)
{
	return set->shape.probes;
}

uint64_t fsieve_bloom_bits(const fsieve_bloom *set)
{
	return set->shape.bits;
}

const uint64_t *fsieve_bloom_words(const fsieve_bloom *set, size_t *count)
{
	*count = word_count(set);
	return (const void *)set->words;
}

double fsieve_bloom_estimate_items(const fsieve_bloom *set)
{
	const double bits = (double)set->shape.bits;
	const double fill = (double)bits_count(set->words, word_count(set)) / bits;

	return -bits / set->shape.probes * log1p(-fill);
}

int fsieve_bloom_save(const fsieve_bloom *set, const char *path)
{
	uint8_t header[BLOOM_HEADER_SIZE];
	const struct saved_slice slices[] = { { header, sizeof header },
					      { set->words, word_count(set) * 8 } };

	bloom_header_put(header, set->shape, set->words);
	return saved_replace(path, slices, 2);
}

int fsieve_bloom_open(fsieve_bloom **out, const char *path)
{
	fsieve_bloom *set = calloc(1, sizeof *set);
	int error = set ? saved_map_init(&set->map, path, PROT_READ | PROT_WRITE) : -ENOMEM;

	*out = NULL;
	if (!error)
		error = bloom_file_check(&set->shape, set->map.data, set->map.size);
	if (error) {
		fsieve_bloom_free(set);
		return error;
	}
	set->words = set->map.data + BLOOM_HEADER_SIZE;
	*out = set;
	return 0;
}

int fsieve_bloom_load(fsieve_bloom **out, const void *data, size_t size)
{
	struct bloom_shape shape;
	int error = bloom_file_check(&shape, data, size);

	*out = NULL;
	if (!error)
		error = fsieve_bloom_new_exact(out, shape.probes, shape.bits);
	if (!error)
		memcpy((*out)->words, (const uint8_t *)data + BLOOM_HEADER_SIZE,
		       size - BLOOM_HEADER_SIZE);
	return error;
}
