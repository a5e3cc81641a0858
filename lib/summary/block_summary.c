#include "summary/block_summary.h"

#include "format/bits.h"

#define COUNT(array) (sizeof(array) / sizeof *(array))

/* At 1.44 bits for each distinct gram a filter is half full, and tells most for its size. A block's
 * gets what a tenth of ordinary text leaves room for, since a short pattern has few grams to try.
 */
#define BITS_PER_GRAM 1.95
/* A block that is a whole file has no union above it, and gets those bits instead. */
#define LONE_BITS_PER_GRAM 3.0
#define UNION_BITS_PER_GRAM 1.44

/* The words of a block's two filters together. Each size is a tile for every query to visit, so
 * there are few, and most where full blocks fall. Each half is odd, or folding would lose a
 * position's high bits, which alone depend on a gram's last byte. */
static const uint16_t filter_words[] = { 5,   10,  22,	42,  66,  98,	142,  202,  282, 378,
					 498, 618, 738, 858, 998, 1198, 1598, 2398, 3998 };
static const uint16_t union_words[] = { 17, 67, 131, 193, 283, 409, 601, 877, 1283, 2048 };

void summary_init(struct summary *summary, const struct kernel *kernel)
{
	*summary = (struct summary){ .kernel = kernel };
}

void summary_add(struct summary *summary, const uint8_t *text, size_t size, size_t ahead)
{
	summary->kernel->add_grams(&summary->bitmaps, text, size + ahead);
	summary->kernel->add_bytes(&summary->histogram, text, size);
	summary->newlines += summary->kernel->count_byte(text, size, '\n');
	summary->length += size;
}

/* Grams collide in the bitmap too: n of them fill 1 - e^(-n/size) of it. The logarithm is Padé's
 * approximation, which is close while it matters, and the same on every machine. */
static double distinct_grams(const struct kernel *kernel, const uint64_t *bitmap)
{
	const double set = kernel->count_bits(bitmap), fill = set / (GRAM_BITMAP_WORDS * 64);

	return set * (6 - fill) / (6 - 4 * fill);
}

/* The size that is nearest by ratio. */
static uint32_t nearest(const uint16_t *sizes, size_t count, double wanted)
{
	size_t i = 0;

	while (i + 1 < count && wanted * wanted > (double)sizes[i] * sizes[i + 1])
		i++;
	return sizes[i];
}

struct shape summary_shape(const struct summary *summary, bool is_lone)
{
	const double bits = (is_lone ? LONE_BITS_PER_GRAM : BITS_PER_GRAM) *
			    (distinct_grams(summary->kernel, summary->bitmaps.long_grams) +
			     distinct_grams(summary->kernel, summary->bitmaps.short_grams));
	/* Random data would ask for half of its own size. */
	const double most = (double)summary->length + 16384;
	const uint32_t words =
		nearest(filter_words, COUNT(filter_words), (bits < most ? bits : most) / 64);

	return (struct shape){ .long_words = words - words / 2, .short_words = words / 2 };
}

static void add_to_run(struct run_summary *run, const struct summary *summary,
		       const uint64_t *histogram)
{
	if (run->blocks++ == 0) {
		memcpy(run->short_grams, summary->bitmaps.short_grams, sizeof run->short_grams);
		memcpy(run->histogram, histogram, sizeof run->histogram);
		return;
	}
	bits_or(run->short_grams, summary->bitmaps.short_grams, GRAM_BITMAP_WORDS);
	/* The OR of two counts is at least the greater, and a line lies in one block. */
	bits_or(run->histogram, histogram, HISTOGRAM_WORDS);
}

void summary_take(struct summary *summary, struct shape shape, uint64_t *words,
		  struct run_summary *run)
{
	const uint8_t *counts = summary->histogram.counts;

	for (size_t i = 0; i < HISTOGRAM_ROWS / 8; i++, counts += 4)
		((uint8_t *)words)[i] =
			(uint8_t)(counts[0] | counts[1] << 2 | counts[2] << 4 | counts[3] << 6);
	summary->kernel->fold(words + HISTOGRAM_WORDS, shape.long_words,
			      summary->bitmaps.long_grams);
	summary->kernel->fold(words + HISTOGRAM_WORDS + shape.long_words, shape.short_words,
			      summary->bitmaps.short_grams);
	if (run)
		add_to_run(run, summary, words);
	summary_init(summary, summary->kernel);
}

struct shape run_shape(const struct run_summary *run, const struct kernel *kernel)
{
	const double grams = distinct_grams(kernel, run->short_grams);
	const bool saturated = grams > 2.0 * GRAM_BITMAP_WORDS * 64;

	return (struct shape){
		.short_words = saturated ? 0
					 : nearest(union_words, COUNT(union_words),
						   grams * UNION_BITS_PER_GRAM / 64),
		.is_union = true,
	};
}

void run_take(const struct run_summary *run, const struct kernel *kernel, struct shape shape,
	      uint64_t *words)
{
	memcpy(words, run->histogram, sizeof run->histogram);
	if (shape.short_words)
		kernel->fold(words + HISTOGRAM_WORDS, shape.short_words, run->short_grams);
}
