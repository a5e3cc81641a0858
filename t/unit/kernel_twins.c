/*
 * Holds every kernel that this CPU has to the plain one. It needs no library, so that it can be
 * cross-compiled, and so speaks TAP by itself.
 */
#include "summary/kernel.h"

#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static uint64_t state = 1;

static uint64_t next(void)
{
	state = state * 6364136223846793005U + 1442695040888963407U;
	return state ^ state >> 29;
}

/* Exactly `size` bytes, so that a sanitizer sees any read past them. */
static uint8_t *random_text(size_t size)
{
	static const char edges[] = "@AZ[`az{,-\n\n\0\x7f\x80\xc1\xda\xe1\xff";
	static const char numbers[] = "0123456789090909/:.,-\n fgFG\x80";
	const unsigned kind = next() % 5;
	uint8_t *text = malloc(size + !size);

	for (size_t i = 0; text && i < size; i++)
		text[i] = kind == 0   ? (uint8_t)next()
			  : kind == 1 ? (uint8_t)edges[next() % (sizeof edges - 1)]
			  : kind == 4 ? (uint8_t)numbers[next() % (sizeof numbers - 1)]
			  : kind == 2 ? (uint8_t)(next() % 40 ? ' ' + next() % 95 : '\n')
				      : (uint8_t)(next() % 5000 ? '\n' : next());
	/* A period that the kernels pass over, and one byte that breaks it. */
	if (text && size > 256 && next() % 3 == 0) {
		for (size_t i = 256; i < size; i++)
			text[i] = text[i - 256];
		text[next() % size] = 'x';
	}
	return text;
}

static bool same_on_text(const struct kernel *plain, const struct kernel *twin, size_t size)
{
	static struct gram_bitmaps bitmaps[2];
	static struct letter_grams letters[2];
	struct histogram histograms[2] = { 0 };
	const struct kernel *kernels[] = { plain, twin };
	uint8_t *text = random_text(size);
	const size_t split = next() % (size + 1);
	size_t newlines[2], gaps[2];

	memset(bitmaps, 0, sizeof bitmaps);
	memset(letters, 0, sizeof letters);
	for (size_t i = 0; i < 2; i++) {
		kernels[i]->add_grams(&bitmaps[i], text, size);
		gaps[i] = kernels[i]->add_gaps(&bitmaps[i], text, size);
		kernels[i]->add_letters(&letters[i], text, size);
		kernels[i]->add_bytes(&histograms[i], text, split);
		kernels[i]->add_bytes(&histograms[i], text + split, size - split);
		newlines[i] = kernels[i]->count_byte(text, size, '\n');
	}
	free(text);
	return memcmp(&bitmaps[0], &bitmaps[1], sizeof *bitmaps) == 0 &&
	       memcmp(&letters[0], &letters[1], sizeof *letters) == 0 &&
	       memcmp(&histograms[0], &histograms[1], sizeof *histograms) == 0 &&
	       newlines[0] == newlines[1] && gaps[0] == gaps[1];
}

static bool same_on_bitmap(const struct kernel *plain, const struct kernel *twin, size_t words)
{
	static uint64_t bitmap[GRAM_BITMAP_WORDS], folded[2][GRAM_BITMAP_WORDS];

	memset(bitmap, 0, sizeof bitmap);
	for (size_t i = 0; i < 30 * words; i++)
		bitmap[next() % GRAM_BITMAP_WORDS] |= UINT64_C(1) << next() % 64;
	plain->fold(folded[0], words, bitmap);
	twin->fold(folded[1], words, bitmap);
	return memcmp(folded[0], folded[1], words * 8) == 0 &&
	       plain->count_bits(bitmap) == twin->count_bits(bitmap);
}

static bool transposes(const struct kernel *kernel)
{
	_Alignas(64) uint64_t before[64][TRANSPOSE_LANES], after[64][TRANSPOSE_LANES];

	for (size_t i = 0; i < (size_t)64 * TRANSPOSE_LANES; i++)
		before[i % 64][i / 64] = after[i % 64][i / 64] = next();
	kernel->transpose(after);
	for (size_t lane = 0; lane < TRANSPOSE_LANES; lane++)
		for (size_t i = 0; i < 64; i++)
			for (size_t j = 0; j < 64; j++)
				if ((before[i][lane] >> j & 1) != (after[j][lane] >> i & 1))
					return false;
	return true;
}

static bool is_twin(const struct kernel *plain, const struct kernel *twin)
{
	bool same = transposes(plain) && transposes(twin);

	for (size_t size = 0; same && size < 1100; size++)
		same = same_on_text(plain, twin, size);
	for (size_t round = 0; same && round < 24; round++)
		same = same_on_text(plain, twin, next() % 100000);
	for (size_t words = 1; same && words <= GRAM_BITMAP_WORDS; words += words < 80 ? 1 : 41)
		same = same_on_bitmap(plain, twin, words);
	return same;
}

int main(void)
{
	static const char *const names[] = { "avx2", "avx512", "neon" };
	bool failed = false;
	unsigned number = 0;

	for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
		const struct kernel *twin = kernel_find(names[i]);

		if (!twin)
			continue;

		const bool same = is_twin(kernel_find("plain"), twin);

		printf("%s %u - %s equals plain\n", same ? "ok" : "not ok", ++number, names[i]);
		failed |= !same;
	}
	printf("1..%u%s\n", number, number ? "" : " # SKIP this CPU has only the plain kernel");
	return failed;
}
