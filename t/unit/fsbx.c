/* Building, editing and querying. The pinned files of flashsieve are in t/cli/fsbx.sh. */
#include <fsieve/fsbx.h>

#include "format/bits.h"
#include "t/unit/harness.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <stdlib.h>
#include <unistd.h>

enum {
	BLOCK = 256,
	MOST_BLOCKS = 16
};

static fsieve_fsbx *build(const void *data, size_t size, uint64_t block_size, uint64_t bits)
{
	fsieve_fsbx *index;

	ck_assert_int_eq(fsieve_fsbx_build(&index, data, size, block_size, bits), 0);
	return index;
}

/* Frees the index, and gives what a file of this version keeps of it. */
static fsieve_fsbx *reload(fsieve_fsbx *index, unsigned version)
{
	ck_assert_int_eq(fsieve_fsbx_save(index, version, "index"), 0);
	fsieve_fsbx_free(index);
	ck_assert_int_eq(fsieve_fsbx_open(&index, "index"), 0);
	ck_assert_uint_eq(fsieve_fsbx_version(index), version);
	return index;
}

static bool equal(const fsieve_fsbx *a, const fsieve_fsbx *b, unsigned version)
{
	void *a_file, *b_file;
	size_t a_size, b_size;

	ck_assert_int_eq(fsieve_fsbx_serialize(a, version, &a_file, &a_size), 0);
	ck_assert_int_eq(fsieve_fsbx_serialize(b, version, &b_file, &b_size), 0);

	const bool same = a_size == b_size && !memcmp(a_file, b_file, a_size);

	free(a_file);
	free(b_file);
	return same;
}

static void fill(uint8_t *data, size_t size, uint64_t *seed, unsigned letters)
{
	for (size_t i = 0; i < size; i++)
		data[i] = (uint8_t)(255 - random_below(seed, letters));
}

struct marks {
	uint64_t end;
	unsigned blocks; /* a bit for each */
};

static int mark_range(void *context, uint64_t offset, uint64_t length)
{
	struct marks *marks = context;

	if (offset % BLOCK || !length || (marks->end && offset <= marks->end))
		return 1;
	marks->end = offset + length;
	for (; offset < marks->end; offset += BLOCK)
		marks->blocks |= 1U << offset / BLOCK;
	return 0;
}

static unsigned candidates(const fsieve_fsbx *index, const void *const *patterns,
			   const size_t *lens, size_t count, enum fsieve_fsbx_test test)
{
	struct marks marks = { 0 };

	ck_assert(!fsieve_fsbx_query(index, patterns, lens, count, test, mark_range, &marks) &&
		  marks.end <= fsieve_fsbx_length(index));
	return marks.blocks;
}

static unsigned find(const fsieve_fsbx *index, const char *text, enum fsieve_fsbx_test test)
{
	return candidates(index, &(const void *){ text }, &(size_t){ strlen(text) }, 1, test);
}

/* Blocks of dots, with a text at the start of each. */
static fsieve_fsbx *build_texts(const char *const *texts, size_t count)
{
	char data[MOST_BLOCKS * BLOCK];

	memset(data, '.', sizeof data);
	for (size_t i = 0; i < count; i++)
		memcpy(data + i * BLOCK, texts[i], strlen(texts[i]));
	return build(data, count * BLOCK, BLOCK, 4096);
}

/* Blocks this large take the path that sweeps a table. */
START_TEST(large_blocks_follow_the_format_pair_by_pair)
{
	enum {
		SIZE = 16384,
		LENGTH = 2 * SIZE + 9001
	};
	const uint64_t bits = _i % 2 ? 2048 : 65536;
	const size_t stride = 1040 + bits / 8 + (_i % 2 ? 0 : 8200);
	static uint8_t data[LENGTH], wanted[3 * 20000];
	uint64_t seed = 1;
	uint8_t *file;
	size_t size;

	fill(data, LENGTH, &seed, _i / 2 ? 256 : 12);
	memset(wanted, 0, sizeof wanted);
	for (size_t i = 0; i < LENGTH; i++) {
		uint8_t *block = wanted + i / SIZE * stride;
		const uint64_t pair = i ? (uint64_t)data[i - 1] << 8 | data[i] : 0;
		const uint64_t x = pair * 0x9E3779B97F4A7C15, h1 = x ^ x >> 32, h2 = h1 ^ h1 >> 32;

		le32_put(block + data[i] * 4, le32_get(block + data[i] * 4) + 1);
		le64_put(block + 1024, bits | (uint64_t)(bits >= 4096) << 63);
		le64_put(block + 1032, bits / 64);
		for (uint64_t probe = 0; i && probe < 3; probe++)
			bits_set(block + 1040, (h1 + probe * (h2 ? h2 : 1)) % bits);
		if (i && bits >= 4096) {
			le64_put(block + 1040 + bits / 8, 0x455850414952535F);
			bits_set(block + 1048 + bits / 8, pair);
		}
	}
	fsieve_fsbx *index = build(data, LENGTH, SIZE, bits);

	ck_assert_int_eq(fsieve_fsbx_serialize(index, 2, (void **)&file, &size), 0);
	ck_assert_uint_eq(size, 36 + 3 * stride);
	ck_assert(!memcmp(file + 32, wanted, 3 * stride));
	free(file);
	fsieve_fsbx_free(index);
}
END_TEST

/* The second size makes each block come in several reads. */
START_TEST(a_descriptor_gives_the_same_index)
{
	enum {
		LENGTH = 1300001
	};
	const uint64_t block_size = _i ? 1 << 20 : 65536;
	static uint8_t data[LENGTH];
	uint64_t seed = 2;

	fill(data, LENGTH, &seed, 9);
	for (size_t i = 1 << 18; i < LENGTH; i += 1 << 18)
		data[i] = (uint8_t)(i >> 18);
	write_file("data", data, LENGTH);

	fsieve_fsbx *whole = build(data, LENGTH, block_size, 4096);
	fsieve_fsbx *index = build(NULL, 0, block_size, 4096);
	const int fd = open("data", O_RDONLY);

	ck_assert_int_eq(fsieve_fsbx_append_fd(index, -1), -EBADF);
	ck_assert(!fsieve_fsbx_append_fd(index, fd) && equal(index, whole, 3));
	close(fd);
	fsieve_fsbx_free(index);
	fsieve_fsbx_free(whole);
}
END_TEST

/* The blocks of every placement at which each byte, and the pair that it ends, is in its block. */
static unsigned model(const uint8_t *data, size_t size, const uint8_t *pattern, size_t len,
		      enum fsieve_fsbx_test test)
{
	static uint8_t pairs[MOST_BLOCKS][65536 / 8];
	bool bytes[MOST_BLOCKS][256] = { 0 };
	unsigned blocks = 0;

	memset(pairs, 0, sizeof pairs);
	for (size_t i = 0; i < size; i++) {
		bytes[i / BLOCK][data[i]] = true;
		if (i)
			bits_set(pairs[i / BLOCK], data[i - 1] * 256U + data[i]);
	}
	for (size_t start = 0; start + len <= size; start++) {
		unsigned touched = 0;
		size_t i = 0;

		for (; i < len; i++) {
			const size_t block = (start + i) / BLOCK;

			if ((test & FSIEVE_FSBX_BYTES && !bytes[block][pattern[i]]) ||
			    (test & FSIEVE_FSBX_PAIRS && i &&
			     !bits_test(pairs[block], pattern[i - 1] * 256U + pattern[i])))
				break;
			touched |= 1U << block;
		}
		blocks |= i == len ? touched : 0;
	}
	return blocks;
}

START_TEST(queries_keep_just_the_possible_placements)
{
	static const unsigned alphabets[] = { 8, 11, 40, 256 };
	uint8_t data[MOST_BLOCKS * BLOCK], pattern[5 * BLOCK];
	uint64_t seed = (uint64_t)_i;
	unsigned pruned = 0;

	for (unsigned round = 0; round < 150; round++) {
		const size_t size =
			sizeof pattern + random_below(&seed, sizeof data - sizeof pattern);
		const size_t len = 1 + random_below(&seed, round % 2 ? sizeof pattern : 12);
		const size_t seam = (1 + random_below(&seed, 4)) * BLOCK;
		size_t start =
			round % 3 ? random_below(&seed, size) : seam - random_below(&seed, 4);
		const enum fsieve_fsbx_test test = 1 + random_below(&seed, 3);

		start = start + len > size ? size - len : start;
		fill(data, size, &seed, alphabets[_i]);
		memcpy(pattern, data + start, len);
		if (round % 5 == 0)
			fill(pattern + random_below(&seed, len), 1, &seed, alphabets[_i]);

		fsieve_fsbx *exact = build(data, size, BLOCK, 4096);
		fsieve_fsbx *hashed = build(data, size, BLOCK, 64 << round % 6);
		const unsigned wanted = model(data, size, pattern, len, test);
		const void *patterns[] = { pattern };

		ck_assert(round % 5 == 0 || wanted >> start / BLOCK & 1);
		ck_assert_uint_eq(candidates(exact, patterns, &len, 1, test), wanted);
		ck_assert_uint_eq(candidates(hashed, patterns, &len, 1, test) & wanted, wanted);
		pruned += (size_t)__builtin_popcount(wanted) * BLOCK < size;
		fsieve_fsbx_free(exact);
		fsieve_fsbx_free(hashed);
	}
	ck_assert_uint_gt(pruned, 10);
}
END_TEST

static int stop_at_once(void *context, uint64_t offset, uint64_t length)
{
	return ++*(int *)context;
}

START_TEST(patterns_are_tested_apart)
{
	fsieve_fsbx *index = build_texts((const char *[]){ "ab", "", "ba", "cb.ac", "", "abc" }, 6);
	const void *patterns[] = { "ab", "cb", "absent" };
	const size_t lens[] = { 2, 2, 6 };
	double share;
	int calls = 0;

	ck_assert_uint_eq(find(index, "ab", FSIEVE_FSBX_BOTH), 0x21);
	ck_assert_uint_eq(find(index, "bab", FSIEVE_FSBX_PAIRS) & 3, 0);
	ck_assert_uint_eq(find(index, "ab", FSIEVE_FSBX_BYTES), 0x2d);
	ck_assert_uint_eq(find(index, "z", FSIEVE_FSBX_PAIRS), 0x3f);
	ck_assert_uint_eq(find(index, "z", FSIEVE_FSBX_BOTH), 0);
	ck_assert_uint_eq(find(index, "", FSIEVE_FSBX_BOTH), 0x3f);
	ck_assert_uint_eq(candidates(index, patterns, lens, 3, FSIEVE_FSBX_BOTH), 0x29);
	ck_assert_uint_eq(candidates(index, NULL, NULL, 0, FSIEVE_FSBX_BOTH), 0);
	ck_assert(!fsieve_fsbx_selectivity(index, patterns, lens, 3, FSIEVE_FSBX_BOTH, &share));
	ck_assert_double_eq(share, 0.5);
	ck_assert_int_eq(fsieve_fsbx_selectivity(index, patterns, lens, 3, 0, &share),
			 FSIEVE_E_ARGUMENT);
	ck_assert_int_eq(
		fsieve_fsbx_query(index, patterns, lens, 3, FSIEVE_FSBX_BOTH, stop_at_once, &calls),
		1);
	ck_assert_uint_eq(fsieve_fsbx_byte_count(index, 3, 'c'), 2);
	ck_assert_uint_eq(fsieve_fsbx_byte_count(index, 6, '.'), 0);
	fsieve_fsbx_free(index);
}
END_TEST

START_TEST(edits_equal_a_fresh_build)
{
	enum {
		CUT = 3 * BLOCK,
		LENGTH = 5 * BLOCK + 17
	};
	const uint64_t bits = _i ? 4096 : 2048;
	uint8_t data[LENGTH];
	uint64_t seed = 3;

	fill(data, LENGTH, &seed, 30);
	data[CUT - 1] = 'z';

	fsieve_fsbx *whole = build(data, LENGTH, BLOCK, bits);
	fsieve_fsbx *head = build(data, CUT, BLOCK, bits);
	fsieve_fsbx *tail = build(data + CUT, LENGTH - CUT, BLOCK, bits);
	fsieve_fsbx *index = build(NULL, 0, BLOCK, bits);

	for (size_t at = 0; at < LENGTH; at += BLOCK)
		ck_assert(!fsieve_fsbx_append(index, data + at, at + BLOCK < LENGTH ? BLOCK : 17));
	ck_assert_int_eq(fsieve_fsbx_append(index, "x", 1), FSIEVE_E_SHORT_BLOCK);
	ck_assert_int_eq(fsieve_fsbx_merge(index, head), FSIEVE_E_SHORT_BLOCK);
	ck_assert_int_eq(fsieve_fsbx_drop_blocks(index, 7), FSIEVE_E_ARGUMENT);
	ck_assert(equal(index, whole, 3));

	for (unsigned version = 2; version <= 3; version++) {
		ck_assert(!fsieve_fsbx_drop_blocks(index, 3) && equal(index, head, 2));
		ck_assert_int_eq(fsieve_fsbx_set_last_byte(index, 'y'), FSIEVE_E_ARGUMENT);
		ck_assert_int_eq(fsieve_fsbx_set_last_byte(index, 'z'), 0);
		index = reload(index, version);
		ck_assert_int_eq(fsieve_fsbx_last_byte(index), version == 3 ? 'z' : -1);
		if (version == 2)
			ck_assert_int_eq(fsieve_fsbx_set_last_byte(index, 'z'), 0);
		ck_assert(!fsieve_fsbx_append(index, data + CUT, LENGTH - CUT));
		ck_assert(equal(index, whole, 3));
	}
	ck_assert(!fsieve_fsbx_merge(head, tail) && equal(head, whole, 3));
	fsieve_fsbx_free(whole);
	fsieve_fsbx_free(head);
	fsieve_fsbx_free(tail);
	fsieve_fsbx_free(index);
}
END_TEST

/* In version 3 the last byte is 0xFF, which also stands for none. */
START_TEST(an_unknown_seam_admits_what_the_histograms_allow)
{
	char before[BLOCK], after[BLOCK];

	memset(before, 0xff, BLOCK);
	memset(after, 'y', BLOCK);
	before[0] = 'a';
	after[0] = 'x';

	fsieve_fsbx *index = reload(build(before, BLOCK, BLOCK, 4096), (unsigned)_i);
	fsieve_fsbx *other = reload(build(after, BLOCK, BLOCK, 4096), (unsigned)_i);

	ck_assert_int_eq(fsieve_fsbx_append(index, after, BLOCK), 0);
	ck_assert(find(index, "\xffx", FSIEVE_FSBX_BOTH) == 3 && find(index, "ax", 3) == 3);
	ck_assert(!find(index, "\xffy", FSIEVE_FSBX_BOTH) && !find(index, "bx", FSIEVE_FSBX_PAIRS));
	ck_assert_int_eq(fsieve_fsbx_drop_blocks(index, 1), 0);
	ck_assert(!find(index, "x", FSIEVE_FSBX_BOTH));
	ck_assert_int_eq(fsieve_fsbx_merge(index, other), 0);
	ck_assert(find(index, "\xffx", FSIEVE_FSBX_BOTH) == 3 && find(index, "ay", 3) == 3);
	ck_assert(!find(index, "ya", FSIEVE_FSBX_BOTH));
	ck_assert_int_eq(fsieve_fsbx_merge(index, index), 0);
	ck_assert_uint_eq(find(index, "ya", FSIEVE_FSBX_BOTH), 6);
	ck_assert_uint_eq(fsieve_fsbx_length(index), 4 * BLOCK);
	fsieve_fsbx_free(index);
	fsieve_fsbx_free(other);
}
END_TEST

START_TEST(bad_settings_are_refused)
{
	static const uint64_t bad[][2] = {
		{ 0, 64 }, { 128, 64 }, { 257, 64 }, { 256, 0 }, { 256, (1 << 30) + 1 }
	};
	fsieve_fsbx *index, *other_size = build("a", 1, 512, 64),
			    *other_bits = build("a", 1, 256, 64);

	for (size_t i = 0; i < sizeof bad / sizeof *bad; i++)
		ck_assert_int_eq(fsieve_fsbx_new(&index, bad[i][0], bad[i][1]), FSIEVE_E_ARGUMENT);
	index = build_texts((const char *[]){ "" }, 1);
	ck_assert_int_eq(fsieve_fsbx_merge(index, other_size), FSIEVE_E_MISMATCH);
	ck_assert_int_eq(fsieve_fsbx_merge(index, other_bits), FSIEVE_E_MISMATCH);
	ck_assert_int_eq(fsieve_fsbx_set_bloom_bits(index, 64), FSIEVE_E_MISMATCH);
	ck_assert_int_eq(fsieve_fsbx_save(index, 1, "index"), FSIEVE_E_ARGUMENT);
	ck_assert_int_eq(fsieve_fsbx_save(index, 4, "index"), FSIEVE_E_ARGUMENT);
	/* The one pair ".." sets three bits. */
	ck_assert_double_eq(fsieve_fsbx_fill(index), 3.0 / 4096);
	fsieve_fsbx_free(index);
	fsieve_fsbx_free(other_size);
	fsieve_fsbx_free(other_bits);
}
END_TEST

START_TEST(sizing_follows_the_formula)
{
	static const double rates[] = { 0.147, 0.031, 0.005, 0.0007 };
	uint64_t bits;

	for (unsigned i = 0; i < 4; i++) {
		const double rate = fsieve_fsbx_rate_for(4000U << i, 1000);

		ck_assert_double_eq_tol(rate / rates[i], 1, 0.03);
		ck_assert_int_eq(fsieve_fsbx_bits_for(&bits, 1000, rate * 1.000001), 0);
		ck_assert_uint_eq(bits, 4000U << i);
	}
	ck_assert_int_eq(fsieve_fsbx_bits_for(&bits, 0, 0.1), FSIEVE_E_ARGUMENT);
	ck_assert_int_eq(fsieve_fsbx_bits_for(&bits, 1, 1), FSIEVE_E_ARGUMENT);
	ck_assert_int_eq(fsieve_fsbx_bits_for(&bits, 1, NAN), FSIEVE_E_ARGUMENT);
	ck_assert_int_eq(fsieve_fsbx_bits_for(&bits, 65536, 1e-30), FSIEVE_E_ARGUMENT);
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_loop_test(tests, large_blocks_follow_the_format_pair_by_pair, 0, 4);
	tcase_add_loop_test(tests, a_descriptor_gives_the_same_index, 0, 2);
	tcase_add_loop_test(tests, queries_keep_just_the_possible_placements, 0, 4);
	tcase_add_test(tests, patterns_are_tested_apart);
	tcase_add_loop_test(tests, edits_equal_a_fresh_build, 0, 2);
	tcase_add_loop_test(tests, an_unknown_seam_admits_what_the_histograms_allow, 2, 4);
	tcase_add_test(tests, bad_settings_are_refused);
	tcase_add_test(tests, sizing_follows_the_formula);
}
