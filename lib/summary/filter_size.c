#include "summary/filter_size.h"

#include <sys/param.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))

/* In a log with so few grams that it stays within this share of the text, it gets up to so many. */
#define SMALL_SHARE 0.0265
#define SMALL_BITS_PER_GRAM 2.4
#define LEFT_BY_UNION 0.95 /* of that share, as a rule */
/* A block that is a whole file has no union above it, and gets those bits instead. */
#define LONE_BITS_PER_GRAM 2.94

/* Of the compressed size. Restart points and tables come on top. */
#define COMPRESSED_FILTERS_SHARE 0.10
#define COMPRESSED_LETTERS_SHARE 0.05
/* With fewer bits than this for each gram, the long grams get them all. Ids have every short one.
 */
#define BOTH_LENGTHS_BITS_MIN 1.0
#define LONG_ONLY_BITS_MIN 1.0

#define LETTERS_SHARE 0.004 /* of the text */
#define LETTER_BITS_MAX 10.0
#define LETTER_BITS_MIN 2.5
#define MANY_HASHES_FROM_BITS 5.0

enum {
	SMALL_LENGTH_MAX = 256 << 10, /* larger blocks are asked for to make the index smaller */
	FEW_HASHES = 2,
	MANY_HASHES = 6
};

/* The words of a block's two filters together, with most sizes where full blocks fall. Each half is
 * odd, or folding would lose a position's high bits, which alone depend on a gram's last byte. */
static const uint16_t filter_words[] = {
	5,   10,  22,  42,  66,	 90,  114,  142,  178,	222,  278,
	338, 410, 494, 594, 718, 858, 1038, 1278, 1598, 2398, 3998
};
static const uint16_t letter_words[] = { 16, 48, 96, 160, 256, 384, 576, 896, 1344, 2048 };

/* Grams collide in the bitmap too: n of them fill 1 - e^(-n/size) of it. The logarithm is Padé's
 * approximation, which is close while it matters, and the same on every machine. */
double distinct_grams(double positions)
{
	const double fill = positions / (GRAM_BITMAP_WORDS * 64);

	return positions * (6 - fill) / (6 - 4 * fill);
}

/* The size that is nearest by ratio. */
static uint32_t nearest(const uint16_t *sizes, size_t count, double bits)
{
	const double wanted = bits / 64;
	size_t i = 0;

	while (i + 1 < count && wanted * wanted > (double)sizes[i] * sizes[i + 1])
		i++;
	return sizes[i];
}

double small_filter_bits(double length)
{
	return 8 * SMALL_SHARE * MIN(length, SMALL_LENGTH_MAX);
}

struct shape filters_of_bits(double bits, uint64_t length)
{
	/* Random data would ask for half of its own size. */
	const double most = (double)length + 16384;
	const uint32_t words = nearest(filter_words, COUNT(filter_words), MIN(bits, most));

	return (struct shape){ .long_words = words - words / 2, .short_words = words / 2 };
}

struct shape filters_of_block(const struct block_summary *block, const struct kernel *kernel,
			      bool is_lone, double compressed)
{
	const double long_grams = distinct_grams(kernel->count_bits(block->bitmaps.long_grams));
	const double grams =
		long_grams + distinct_grams(kernel->count_bits(block->bitmaps.short_grams));
	const double small = MIN(grams * SMALL_BITS_PER_GRAM,
				 small_filter_bits((double)block->length) * LEFT_BY_UNION);
	const double wanted = MAX(block_summary_is_log(block) ? small : 0,
				  grams * (is_lone ? LONE_BITS_PER_GRAM : BITS_PER_GRAM));
	const double allowed = compressed > 0 ? compressed * 8 * COMPRESSED_FILTERS_SHARE : wanted;

	if (allowed >= grams * BOTH_LENGTHS_BITS_MIN)
		return filters_of_bits(MIN(wanted, allowed), block->length);

	const double bits = MAX(allowed, long_grams * LONG_ONLY_BITS_MIN);

	return (struct shape){ .long_words =
				       filters_of_bits(2 * bits, 2 * block->length).long_words };
}

struct shape filter_of_union(uint32_t letter_grams, uint64_t length, double compressed)
{
	const double allowed = 8 * (compressed > 0 ? compressed * COMPRESSED_LETTERS_SHARE
						   : (double)length * LETTERS_SHARE);
	const double least = letter_grams * LETTER_BITS_MIN;
	const double bits = MAX(least, MIN(allowed, letter_grams * LETTER_BITS_MAX));
	const uint32_t words = nearest(letter_words, COUNT(letter_words), bits);
	/* Text as varied as base64 would fill the largest filter. */
	const bool is_futile = letter_grams > words * 64 || (compressed > 0 && least > 2 * allowed);

	if (is_futile)
		return (struct shape){ .is_union = true };
	return (struct shape){ .is_union = true,
			       .letter_words = words,
			       .letter_hashes = words * 64 >= letter_grams * MANY_HASHES_FROM_BITS
							? MANY_HASHES
							: FEW_HASHES };
}
