/* Holds the NEON kernel to its plain twin. It stands apart from t/unit, which would need Check
 * and every library built for ARM. */
#include "filter/kernel.h"

#include <stdio.h>
#include <string.h>

enum {
	TEXT_MAX = 70000,
	ROUNDS = 600
};

struct results {
	struct gram_bitmaps bitmaps;
	struct histogram histogram;
	uint64_t newlines, bits;
	uint64_t filter[GRAM_BITMAP_WORDS];
	uint64_t squares[64][TRANSPOSE_LANES];
};

static uint32_t next(uint64_t *state)
{
	*state = *state * 6364136223846793005U + 1442695040888963407U;
	return (uint32_t)(*state >> 33);
}

static void run(const struct kernel *kernel, struct results *results, const uint8_t *text,
		size_t size, size_t words)
{
	memset(results, 0, sizeof *results);
	kernel->add_grams(&results->bitmaps, text, size);
	kernel->add_bytes(&results->histogram, text, size);
	results->newlines = kernel->count_byte(text, size, '\n');
	results->bits = kernel->count_bits(results->bitmaps.long_grams);
	kernel->fold(results->filter, words, results->bitmaps.short_grams);
	memcpy(results->squares, text, sizeof results->squares);
	kernel->transpose(results->squares);
}

int main(void)
{
	static const char edges[] = "\n@AZ[`az{\x7f\x80\xc1\xda\xff";
	static uint8_t text[TEXT_MAX + 64];
	static struct results got, wanted;
	const struct kernel *neon = kernel_find("neon"), *plain = kernel_find("plain");
	uint64_t state = 1;

	if (!neon || neon != kernel_find(NULL)) {
		puts("NEON is not the kernel of choice here");
		return 1;
	}
	/* Every short length, for the tails, and then long ones, all at changing alignments. */
	for (size_t round = 0; round < ROUNDS; round++) {
		const size_t size = round < ROUNDS / 2 ? round : next(&state) % TEXT_MAX;
		const size_t start = next(&state) % 64;
		const size_t words = 1 + next(&state) % (round % 2 ? 80 : GRAM_BITMAP_WORDS);
		const uint32_t one_edge_in = 1 + next(&state) % 8;

		for (size_t i = 0; i < start + size; i++)
			text[i] = next(&state) % one_edge_in
					  ? (uint8_t)next(&state)
					  : (uint8_t)edges[next(&state) % sizeof edges];
		run(neon, &got, text + start, size, words);
		run(plain, &wanted, text + start, size, words);
		if (memcmp((const uint8_t *)&got, (const uint8_t *)&wanted, sizeof got) != 0) {
			printf("the kernels differ in round %zu, on %zu bytes\n", round, size);
			return 1;
		}
	}
	printf("the kernels agree on %d texts\n", ROUNDS);
	return 0;
}
