/*
 * Finds the blocks that a pattern may lie in.
 *
 * Each byte of an occurrence, and the pair that it ends, is recorded in the block that holds it.
 * So for an occurrence that starts in a given block, every block that it reaches must admit its own
 * range of the pattern. Each of them narrows the interval of starts that are still possible.
 */
#include "filters/fsbx_index.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/param.h>

struct literal {
	const uint8_t *bytes;
	size_t len;
	bool by_bytes;
	bool by_pairs;
};

static unsigned pair_ending_at(const struct literal *literal, uint64_t at)
{
	return fsbx_pair(literal->bytes[at - 1], literal->bytes[at]);
}

static bool union_admits(const struct fsbx_union *all, const struct literal *literal)
{
	for (size_t at = 0; literal->by_bytes && at < literal->len; at++)
		if (!all->bytes[literal->bytes[at]])
			return false;
	for (size_t at = 1; literal->by_pairs && at < literal->len; at++) {
		const unsigned pair = pair_ending_at(literal, at);

		if (!bits_test(all->exact, pair) &&
		    !fsbx_bloom_test(all->bloom, FSBX_UNION_BITS, pair))
			return false;
	}
	return true;
}

static bool block_admits(const struct fsbx_block *block, const struct literal *literal, uint64_t at)
{
	return (!literal->by_bytes || fsbx_count(block, literal->bytes[at])) &&
	       (!literal->by_pairs || !at || fsbx_pair_test(block, pair_ending_at(literal, at)));
}

/* The offsets into its first block at which an occurrence may start, both included. */
struct starts {
	uint64_t low, high;
};

/*
 * Narrows the starts by the block that lies `base` bytes after the first. For the start s it holds
 * the pattern from base - s up to base + block_size - s. Unless that is nothing it includes the
 * anchor, whatever s is, and so it must fit in the range of admitted bytes around the anchor.
 */
static bool narrow(struct starts *starts, const struct fsbx_block *block, uint64_t block_size,
		   uint64_t base, const struct literal *literal)
{
	const uint64_t anchor = MIN(base + 1, literal->len); /* one past it */
	const uint64_t left_limit = base - MIN(base, starts->high);
	const uint64_t right_limit = MIN(base + block_size - starts->low, literal->len);
	uint64_t left = anchor, right = anchor;

	while (left > left_limit && block_admits(block, literal, left - 1))
		left--;
	if (left > base)
		return false;
	if (left > left_limit)
		starts->high = base - left;
	while (right < right_limit && block_admits(block, literal, right))
		right++;
	if (right < right_limit)
		starts->low = base + block_size - right;
	return starts->low <= starts->high;
}

/* How many blocks, from this one on, an occurrence that starts in it may reach. */
static size_t reach(const fsieve_fsbx *index, size_t first, const struct literal *literal)
{
	const uint64_t block_size = index->header.block_size;
	const uint64_t rest = index->header.length - first * block_size;

	if (!literal->len || literal->len > rest)
		return !literal->len;

	struct starts starts = { 0, MIN(block_size - 1, rest - literal->len) };

	for (size_t i = 0; i * block_size < starts.high + literal->len; i++) {
		const struct fsbx_block block = fsbx_block_of(index, first + i);

		if (!narrow(&starts, &block, block_size, i * block_size, literal))
			return 0;
	}
	return (size_t)((starts.high + literal->len - 1) / block_size) + 1;
}

static int yield_ranges(const fsieve_fsbx *index, const struct literal *literals, size_t count,
			fsieve_fsbx_range_fn *each, void *context)
{
	const uint64_t block_size = index->header.block_size;
	const size_t blocks = fsbx_blocks_held(index);
	size_t start = 0, end = 0; /* the open range, in blocks */
	int stop = 0;

	for (size_t block = 0; block <= blocks && !stop; block++) {
		for (size_t i = 0; i < count && block < blocks; i++) {
			const size_t reached = block + reach(index, block, &literals[i]);

			end = reached > end ? reached : end;
		}
		if (end > block)
			continue;
		if (start < block)
			stop = each(context, start * block_size,
				    MIN(block * block_size, index->header.length) -
					    start * block_size);
		start = block + 1;
	}
	return stop;
}

int fsieve_fsbx_query(const fsieve_fsbx *index, const void *const *patterns, const size_t *lens,
		      size_t count, enum fsieve_fsbx_test test, fsieve_fsbx_range_fn *each,
		      void *context)
{
	if (test != FSIEVE_FSBX_BYTES && test != FSIEVE_FSBX_PAIRS && test != FSIEVE_FSBX_BOTH)
		return FSIEVE_E_ARGUMENT;
	if (!count)
		return 0;

	struct literal *literals = calloc(count, sizeof *literals);
	size_t kept = 0;

	if (!literals)
		return -ENOMEM;
	for (size_t i = 0; i < count; i++) {
		literals[kept] = (struct literal){ patterns[i], lens[i], test & FSIEVE_FSBX_BYTES,
						   test & FSIEVE_FSBX_PAIRS };
		kept += union_admits(&index->all, &literals[kept]);
	}
	const int result = kept ? yield_ranges(index, literals, kept, each, context) : 0;

	free(literals);
	return result;
}

static int add_length(void *context, uint64_t offset, uint64_t length)
{
	(void)offset;
	*(uint64_t *)context += length;
	return 0;
}

int fsieve_fsbx_selectivity(const fsieve_fsbx *index, const void *const *patterns,
			    const size_t *lens, size_t count, enum fsieve_fsbx_test test,
			    double *share)
{
	uint64_t kept = 0;
	const int error = fsieve_fsbx_query(index, patterns, lens, count, test, add_length, &kept);

	*share = kept ? (double)kept / (double)index->header.length : 0;
	return error;
}
