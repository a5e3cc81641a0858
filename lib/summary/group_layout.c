#include "summary/group_layout.h"

#include "summary/filter_size.h"

#include <sys/param.h>

/* Bits for each gram, in text that repeats itself enough to come near small_filter_bits(). */
#define SMALL_BITS_MIN 1.6
#define SMALL_BITS_GOOD 2.2
#define SMALL_BITS_MAX 3.0
/* Text that would miss that aim by this factor is mostly ids and numbers. Their grams recur by
 * chance, and tell blocks apart unless nearly all have them. */
#define DENSE_FROM 1.5
#define DENSE_SHARE 0.075
#define DENSE_BITS_MIN 1.42
#define DENSE_BITS_MAX 2.4
/* Where even that share is out of reach by this factor, there is no point in stinting. */
#define DENSEST_FROM 1.1
#define DENSEST_BITS 1.75
/* A block with this many times the mean would fill the group's filters too far. */
#define OUTLIER_FACTOR 1.75

enum {
	GROUP_BLOCKS_MIN = 12,
	SHARED_BY_MIN = 4,	    /* blocks; with fewer, a common gram costs more than it saves */
	DENSE_LENGTH_MIN = 64 << 10 /* smaller blocks are asked for to prune more */
};

/* The shares of the blocks that must have a gram, in twelfths, in the order that they are tried. */
static const uint8_t twelfths[] = { 9, 6, 4, 3 };

/*
 * An absent gram passes if the block's filter or the common one errs. For a given size that is
 * rarest when each gets bits by the square root of its grams, and the two then err about as often
 * as one filter with the square of those roots' sum would.
 */
struct filter_load {
	double own_root, common_root; /* the second for one block's share of the common grams */
	double own_positions;
};

static double load_grams(struct filter_load load)
{
	return (load.own_root + load.common_root) * (load.own_root + load.common_root);
}

/* By Newton's method, so that a search need not load libm. */
static double root_of_grams(double positions)
{
	const double grams = 2 * distinct_grams(positions / 2) + 1;
	double root = grams;

	for (unsigned i = 0; i < 16; i++)
		root = (root + grams / root) / 2;
	return root;
}

static struct filter_load select_share(const struct group_request *request,
				       struct common_grams *common, uint32_t share)
{
	const struct gram_shares shares = common_grams_select(
		common, request->kernel, MAX(SHARED_BY_MIN, (request->count * share + 11) / 12));

	return (struct filter_load){ root_of_grams(shares.own),
				     root_of_grams(shares.common / request->count), shares.own };
}

static double bits_within(double aim, struct filter_load load, double least, double most)
{
	return MAX(least * load_grams(load), MIN(aim, most * load_grams(load)));
}

/* Gives the bits that a block gets, with its share of the common columns. */
static double select_common(const struct group_request *request, struct common_grams *common,
			    double block_length, struct filter_load *load)
{
	const double aim =
		small_filter_bits(block_length) - 8.0 * request->union_bytes / request->count;

	for (size_t i = 0; i < sizeof twelfths; i++) {
		*load = select_share(request, common, twelfths[i]);
		if (aim >= SMALL_BITS_GOOD * load_grams(*load))
			break;
	}
	if (aim * DENSE_FROM >= SMALL_BITS_MIN * load_grams(*load))
		return bits_within(aim, *load, SMALL_BITS_MIN, SMALL_BITS_MAX);
	*load = select_share(request, common, twelfths[0]);

	const double dense_aim = 8 * DENSE_SHARE * MAX(block_length, DENSE_LENGTH_MIN);

	if (dense_aim * DENSEST_FROM >= DENSE_BITS_MIN * load_grams(*load))
		return bits_within(dense_aim, *load, DENSE_BITS_MIN, DENSE_BITS_MAX);
	return DENSEST_BITS * load_grams(*load);
}

static uint32_t choose_blocks(const struct group_request *request, struct common_grams *common,
			      double mean_positions, bool *is_in_group)
{
	uint32_t chosen = 0;

	for (uint32_t i = 0; i < request->count; i++) {
		const struct block_summary *block = request->blocks[i];
		const uint32_t own = common_grams_own(common, request->kernel, &block->bitmaps);

		/* A line longer than any block goes into a tile apart. */
		is_in_group[i] = own <= mean_positions * OUTLIER_FACTOR + 64 &&
				 block->length <= BLOCK_SIZE_MAX;
		chosen += is_in_group[i];
	}
	return chosen;
}

struct group_layout group_lay_out(const struct group_request *request, struct common_grams *common,
				  bool *is_in_group)
{
	const struct group_layout none = { 0 };
	struct filter_load load;
	double block_length = 0;

	if (request->count < GROUP_BLOCKS_MIN)
		return none;
	for (uint32_t i = 0; i < request->count; i++)
		block_length +=
			(double)MIN(request->blocks[i]->length, BLOCK_SIZE_MAX) / request->count;
	common_grams_count(common, request->blocks, request->count);

	double bits = select_common(request, common, block_length, &load);

	if (!block_summary_is_log(request->blocks[request->count / 2]))
		bits = MIN(bits, BITS_PER_GRAM * load_grams(load));
	if (choose_blocks(request, common, load.own_positions, is_in_group) < GROUP_BLOCKS_MIN)
		return none;

	const double own_bits = bits * load.own_root / (load.own_root + load.common_root);
	const double common_bits = (bits - own_bits) * request->count;
	const struct shape shape = filters_of_bits(MAX(own_bits, common_bits / GROUP_COLUMNS_MAX),
						   (uint64_t)block_length);
	const double column_bits = 64.0 * (shape.long_words + shape.short_words);
	/* The common columns make up for some of the rounding. */
	const double left = (bits - column_bits) * request->count;
	const double columns = MAX(common_bits * 0.6, MIN(left, common_bits * 1.25)) / column_bits;
	/* With that many, no two positions share a bit. */
	const uint32_t exact = (GRAM_BITMAP_WORDS - 1) / shape.short_words + 1;

	return (struct group_layout){ shape, MIN(MIN(exact, GROUP_COLUMNS_MAX),
						 MAX(1, (uint32_t)(columns + 0.5))) };
}
