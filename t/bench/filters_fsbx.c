/* Building an FSBX file in memory, against a loop that follows fsbx(5) pair by pair. */
#include "t/bench/filters.h"

#include "format/little_endian.h"

#include <fsieve/fsbx.h>

#include <stdio.h>
#include <stdlib.h>
#include <zlib.h>

enum {
	BLOCK_SIZE = FSIEVE_FSBX_BLOCK_SIZE,
	BITS = FSIEVE_FSBX_BLOOM_BITS
};
enum {
	BLOCKS = 256,
	ROUNDS = 5,
	HEADER_SIZE = 32
};

/* A block as it lies on disk, on a little-endian machine. */
struct plain_block {
	uint32_t counts[256];
	uint64_t bits, words;
	uint64_t bloom[BITS / 64];
	uint64_t magic;
	uint64_t exact[1024];
};

static void plain_add_pair(struct plain_block *block, uint64_t pair)
{
	const uint64_t x = pair * 0x9E3779B97F4A7C15;
	const uint64_t h1 = x ^ x >> 32;
	const uint64_t h2 = (h1 ^ h1 >> 32) ? h1 ^ h1 >> 32 : 1;

	block->exact[pair / 64] |= UINT64_C(1) << pair % 64;
	for (uint64_t i = 0; i < 3; i++) {
		const uint64_t bit = (h1 + i * h2) % BITS;

		block->bloom[bit / 64] |= UINT64_C(1) << bit % 64;
	}
}

static uint8_t *plain_build(const uint8_t *data, size_t blocks, size_t *size)
{
	const size_t covered = HEADER_SIZE + blocks * sizeof(struct plain_block);
	uint8_t *file = calloc(1, *size = covered + 4);

	require(file, "allocating the plain index");
	memcpy(file, "FSBX\2\0\0", 8);
	le64_put(file + 8, BLOCK_SIZE);
	le64_put(file + 16, blocks * BLOCK_SIZE);
	le64_put(file + 24, blocks);
	for (size_t number = 0; number < blocks; number++) {
		struct plain_block *block = (struct plain_block *)(file + HEADER_SIZE) + number;

		block->bits = BITS | UINT64_C(1) << 63;
		block->words = BITS / 64;
		block->magic = 0x455850414952535F;
		for (size_t i = number * BLOCK_SIZE; i < (number + 1) * BLOCK_SIZE; i++) {
			block->counts[data[i]]++;
			if (i)
				plain_add_pair(block, (uint64_t)data[i - 1] << 8 | data[i]);
		}
	}
	le32_put(file + covered, (uint32_t)crc32_z(0, file, covered));
	return file;
}

static void race(const char *name, double target, const uint8_t *data, size_t blocks)
{
	const size_t length = blocks * BLOCK_SIZE;
	double ours = 0, theirs = 0;

	for (int round = 0; round < ROUNDS; round++) {
		fsieve_fsbx *index;
		void *file = NULL;
		size_t size = 0, plain_size;
		double start = cpu_time();

		require(!fsieve_fsbx_build(&index, data, length, BLOCK_SIZE, BITS) &&
				!fsieve_fsbx_serialize(index, 2, &file, &size),
			"building an index");
		keep_best(&ours, start);
		start = cpu_time();

		uint8_t *plain = plain_build(data, blocks, &plain_size);

		keep_best(&theirs, start);
		require(size == plain_size && !memcmp(file, plain, size), "equal FSBX files");
		fsieve_fsbx_free(index);
		free(file);
		free(plain);
	}
	report(name, target, ours / (double)length, theirs / (double)length, "byte", "plain");
}

static uint32_t next_random(uint64_t *state)
{
	*state = *state * 6364136223846793005 + 1442695040888963407;
	return (uint32_t)(*state >> 32);
}

void bench_fsbx(double scale)
{
	enum {
		LINE_ROOM = 128
	};
	const size_t blocks = (size_t)(BLOCKS * scale) + 1, length = blocks * BLOCK_SIZE;
	uint8_t *data = calloc(1, length + LINE_ROOM);
	uint64_t state = 1;

	require(data, "allocating the data");
	for (size_t done = 0; done < length;) {
		const uint32_t id = next_random(&state), user = next_random(&state);

		done += (size_t)snprintf((char *)data + done, LINE_ROOM,
					 "%zu INFO request %08x from 10.%u.%u.7 took %u ms\n", done,
					 id, user >> 24, user >> 16 & 255, user % 997);
	}
	race("FSBX build: log lines", 2, data, blocks);
	/* The worst case, in which nearly every pair occurs in every block. */
	for (size_t i = 0; i < length; i++)
		data[i] = (uint8_t)(next_random(&state) >> 24);
	race("FSBX build: random bytes", 2, data, blocks);
	free(data);
}
