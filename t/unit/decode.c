/* The decompressors: their text, their faults and their restart points. */
#include "t/unit/decoding.h"

#include "base/dynlib.h"
#include "decode/gzip_isal.h"
#include "format/little_endian.h"

#include <zstd.h>

#ifdef HAVE_LZMA
#include <lzma.h>
#endif
#ifdef HAVE_BZIP2
#include <bzlib.h>
#endif

#define EMPTY_XZ "\3757zXZ\0\0\4\346\326\264F\0\0\0\0\034\337D!\037\266\363}\1\0\0\0\0\4YZ"
#define EMPTY_BZIP2 "BZh9\027rE8P\220\0\0\0\0"

static const struct gzip_style styles[] = {
	{ 6, Z_DEFAULT_STRATEGY, 8, 0 },  { 1, Z_DEFAULT_STRATEGY, 1, 0 },
	{ 0, Z_DEFAULT_STRATEGY, 8, 0 },  { 9, Z_FIXED, 5, 0 },
	{ 6, Z_HUFFMAN_ONLY, 9, 0 },	  { 6, Z_RLE, 4, 0 },
	{ 6, Z_DEFAULT_STRATEGY, 8, 997 }
};

static const enum compression compressions[] = {
	COMPRESSION_GZIP,
	COMPRESSION_ZSTD,
#ifdef HAVE_LZMA
	COMPRESSION_XZ,
#endif
#ifdef HAVE_BZIP2
	COMPRESSION_BZIP2,
#endif
};

static size_t write_zstd(uint8_t *to, size_t room, struct buffer text)
{
	ZSTD_CCtx *context = ZSTD_createCCtx();

	ZSTD_CCtx_setParameter(context, ZSTD_c_checksumFlag, 1);
	ZSTD_CCtx_setParameter(context, ZSTD_c_windowLog, 12);
	const size_t size = ZSTD_compress2(context, to, room, text.data, text.size);

	ZSTD_freeCCtx(context);
	return size;
}

static size_t write_xz(uint8_t *to, size_t room, struct buffer text)
{
	size_t size = 0;
#ifdef HAVE_LZMA
	__typeof__(lzma_easy_buffer_encode) *encode;

	ck_assert(dynlib_open("liblzma.so.5",
			      &(struct dynlib_symbol){ "lzma_easy_buffer_encode", 0 }, 1, &encode));
	ck_assert(encode(0, LZMA_CHECK_CRC64, NULL, text.data, text.size, to, &size, room) ==
		  LZMA_OK);
#endif
	return size;
}

static size_t write_bzip2(uint8_t *to, size_t room, struct buffer text)
{
	unsigned size = (unsigned)room;
#ifdef HAVE_BZIP2
	const struct dynlib_symbol symbol = { "BZ2_bzBuffToBuffCompress", 0 };
	__typeof__(BZ2_bzBuffToBuffCompress) *encode;

	ck_assert(dynlib_open("libbz2.so.1", &symbol, 1, &encode) ||
		  dynlib_open("libbz2.so.1.0", &symbol, 1, &encode));
	ck_assert(encode((char *)to, &size, (char *)text.data, (unsigned)text.size, 1, 0, 0) ==
		  BZ_OK);
#endif
	return size;
}

static void add_member(struct buffer *file, enum compression compression, struct buffer text)
{
	const size_t room = 2 * text.size + 1000;

	ck_assert_int_eq(buffer_reserve(file, room), 0);
	uint8_t *to = file->data + file->size;

	if (compression == COMPRESSION_GZIP)
		add_gzip(file, text, (struct gzip_style){ 6, Z_DEFAULT_STRATEGY, 3, 0 });
	else if (compression == COMPRESSION_ZSTD)
		file->size += write_zstd(to, room, text);
	else if (compression == COMPRESSION_XZ)
		file->size += write_xz(to, room, text);
	else
		file->size += write_bzip2(to, room, text);
}

/* Members that end anywhere in a line, with empty ones between and after them. */
static struct buffer make_members(enum compression compression, struct buffer text, size_t count)
{
	struct buffer file = { 0 };

	for (size_t i = 0; i < count; i++) {
		add_member(&file, compression,
			   part_of(text, text.size * i / count, text.size * (i + 1) / count));
		add_member(&file, compression, BYTES(""));
	}
	return file;
}

START_TEST(every_format_gives_its_text_and_resumes)
{
	struct buffer text = make_log(200000, 1), file = make_members(compressions[_i], text, 3);

	expect_text(file, NULL, text, 0);
	struct outcome whole = decode(file, (struct reading){ .spacing = 500000 });

	ck_assert_int_eq(whole.coding.compression, compressions[_i]);
	ck_assert_uint_eq(point_count(&whole), 2);
	/* No point keeps a window. Those of xz and bzip2 lie at a block, and keep its place. */
	if (compressions[_i] == COMPRESSION_GZIP || compressions[_i] == COMPRESSION_ZSTD)
		ck_assert_uint_eq(point_at(&whole, 1)->state_size, 0);
	else
		ck_assert_uint_eq(point_at(&whole, 1)->state_size, 11);
	expect_points_resume(&whole);
	outcome_release(&whole);
	buffer_release(&file);
	buffer_release(&text);
}

START_TEST(every_style_of_gzip_resumes_at_every_point)
{
	struct buffer text = make_log(300000, 2), file = { 0 };

	add_gzip(&file, text, styles[_i]);
	expect_text(file, NULL, text, 0);
	struct outcome zlib = decode(file, (struct reading){ FROM_STREAM, true, NULL, 11000, 5 });
	struct outcome whole = decode(file, (struct reading){ .spacing = 11000 });

	ck_assert_uint_ge(point_count(&whole), 4);
	ck_assert_uint_eq(point_count(&zlib), point_count(&whole));
	for (size_t i = 0; i < point_count(&whole); i++) {
		const struct restart_point *a = point_at(&whole, i), *b = point_at(&zlib, i);

		ck_assert(a->text_offset == b->text_offset && a->file_offset == b->file_offset);
		ck_assert_uint_eq(a->state_size, b->state_size);
		ck_assert_mem_eq(a->state, b->state, a->state_size);
	}
	expect_points_resume(&whole);
	outcome_release(&whole);
	outcome_release(&zlib);
	buffer_release(&file);
	buffer_release(&text);
}

START_TEST(windows_keep_only_what_is_referred_to)
{
	struct buffer text = make_log(400000, 3), file = { 0 };
	uint8_t dense[40000];

	add_gzip(&file, text, styles[0]);
	struct outcome whole = decode(file, (struct reading){ .spacing = 100000 });
	const struct restart_point *point = point_at(&whole, 0);

	ck_assert_uint_lt(2 * point->state_size,
			  ZSTD_compress(dense, sizeof dense, text.data + point->text_offset - 32768,
					32768, 19));
	outcome_release(&whole);
	buffer_release(&file);
	buffer_release(&text);
}

/* Empty blocks put the first use of a window beyond any look-ahead. */
START_TEST(a_window_survives_a_long_gap)
{
	struct buffer text = make_log(20000, 4), plain = { 0 }, file = { 0 };

	add_gzip(&plain, text, (struct gzip_style){ 6, Z_DEFAULT_STRATEGY, 8, 10000 });
	const size_t gap =
		(size_t)((uint8_t *)memmem(plain.data + 10, plain.size - 10, "\0\0\xff\xff", 4) -
			 plain.data + 4);

	add(&file, part_of(plain, 0, gap));
	for (int i = 0; i < 20000; i++)
		add(&file, BYTES("\0\0\0\xff\xff"));
	add(&file, part_of(plain, gap, plain.size));
	struct outcome whole = decode(file, (struct reading){ .spacing = 10000 });

	ck_assert(same_bytes(whole.text, text) && point_count(&whole) == 1);
	expect_points_resume(&whole);
	outcome_release(&whole);
	buffer_release(&file);
	buffer_release(&plain);
	buffer_release(&text);
}

START_TEST(a_block_too_large_for_isal_is_decoded)
{
	struct buffer text = { 0 }, file = { 0 };

	memset(buffer_grow(&text, 5 << 20), 'x', 5 << 20);
	add_gzip(&file, text, styles[0]);
	expect_text(file, NULL, text, 0);
	buffer_release(&file);
	buffer_release(&text);
}

#ifdef HAVE_ISAL
/* Were it to refuse every block, all the other tests would pass through zlib. */
START_TEST(isal_stops_after_each_block)
{
	struct buffer text = make_log(300000, 5), file = { 0 };
	static struct deflate_place place;
	struct isal *isal = isal_new();
	struct input_buffer input = { 0 };
	struct bytes block;

	add_gzip(&file, text, styles[0]);
	struct outcome zlib = decode(file, (struct reading){ .zlib_only = true, .spacing = 1 });

	input_start(&input, &(struct decode_input){ NULL, file.data, file.size }, 10);
	ck_assert(isal && input_ensure(&input, 1) &&
		  isal_decode_block(isal, &place, &input, &block));
	ck_assert_uint_eq(block.size, point_at(&zlib, 0)->text_offset);
	ck_assert_uint_eq(input_offset(&input), point_at(&zlib, 0)->file_offset);
	ck_assert_mem_eq(block.data, text.data, block.size);
	isal_free(isal);
	input_release(&input);
	outcome_release(&zlib);
	buffer_release(&file);
	buffer_release(&text);
}
#endif

static struct buffer inflate_alone(struct buffer file)
{
	static uint8_t text[1 << 20];
	z_stream zlib = { .next_in = file.data,
			  .avail_in = (uInt)file.size,
			  .next_out = text,
			  .avail_out = sizeof text };

	inflateInit2(&zlib, 31);
	inflate(&zlib, Z_FINISH);
	inflateEnd(&zlib);
	return (struct buffer){ text, zlib.total_out, 0 };
}

START_TEST(a_cut_file_gives_what_came_before)
{
	struct buffer text = make_log(6000, 6), file = { 0 };
	size_t longest = 0;

	add_member(&file, compressions[_i], text);
	for (size_t size = 15; size < file.size; size++) {
		if ((file.size - 1 - size) % test_stride())
			continue;

		const struct buffer cut = part_of(file, 0, size);
		struct outcome got = decode(cut, (struct reading){ .source = FROM_MEMORY });

		ck_assert_int_eq(got.fault, FSIEVE_E_COMPRESSED_TRUNCATED);
		ck_assert(got.text.size >= longest &&
			  same_bytes(got.text, part_of(text, 0, got.text.size)));
		ck_assert(compressions[_i] != COMPRESSION_GZIP ||
			  same_bytes(got.text, inflate_alone(cut)));
		longest = got.text.size;
		outcome_release(&got);
	}
	ck_assert_uint_eq(longest, text.size);
	buffer_release(&file);
	buffer_release(&text);
}

START_TEST(damage_reads_the_same_in_every_way)
{
	struct buffer text = make_log(24000, 7), file = make_members(compressions[_i], text, 2);
	const bool gzip = compressions[_i] == COMPRESSION_GZIP;
	const unsigned rounds = gzip ? 200 / test_stride() : 40;
	unsigned faults = 0;
	uint64_t seed = 7;

	for (unsigned round = 1; round <= rounds; round++) {
		/* Half of the flips go to the first block's header. */
		const size_t at = 15 + random_below(&seed, round % 2 ? 50 : file.size - 15);
		const uint8_t bit = (uint8_t)(1 << random_below(&seed, 8));

		file.data[at] ^= bit;
		struct outcome other =
			decode(file, (struct reading){ FROM_MEMORY, true, NULL, 0, round });
		struct outcome whole = decode(file, (struct reading){ .spacing = 7000 });

		ck_assert(whole.fault == other.fault && same_bytes(whole.text, other.text));
		ck_assert(whole.fault || same_bytes(whole.text, text));
		ck_assert(!gzip || round % 2 == 0 || !whole.fault ||
			  same_bytes(whole.text, inflate_alone(file)));
		expect_points_resume(&whole);
		faults += whole.fault != 0;
		file.data[at] ^= bit;
		outcome_release(&whole);
		outcome_release(&other);
	}
	ck_assert_uint_gt(faults, rounds * 3 / 4);
	buffer_release(&file);
	buffer_release(&text);
}

START_TEST(what_may_follow_the_last_member)
{
	const struct buffer text = BYTES("one line\n");
	struct buffer member = { 0 }, file = { 0 };

	add_member(&member, compressions[_i], text);
	add(&file, member);
	add(&file, BYTES("more text\n"));
	expect_text(file, NULL, text, FSIEVE_E_TRAILING_GARBAGE);
	file.size = member.size;
	add(&file, part_of(member, 0, 2));
	expect_text(file, NULL, text, FSIEVE_E_COMPRESSED_TRUNCATED);
	file.size = member.size;
	memset(buffer_grow(&file, 100000), 0, 100000);
	expect_text(file, NULL, text, 0);
	add(&file, member);
	if (compressions[_i] == COMPRESSION_XZ)
		expect_text(file, NULL, BYTES("one line\none line\n"), 0);
	else
		expect_text(file, NULL, text, FSIEVE_E_TRAILING_GARBAGE);
	buffer_release(&file);
	buffer_release(&member);
}

START_TEST(text_that_resembles_magic_is_plain)
{
	const struct buffer texts[] = { BYTES(""),
					BYTES("B"),
					BYTES("BZh\n"),
					BYTES("BZh9 is how it starts\n"),
					BYTES("BZh91AY&SY\n"),
					BYTES("BZh91AY&SY is the magic of bzip2\n"),
					BYTES("P*M\n"),
					BYTES("\x1f\x8b\x07 and more"),
					BYTES("\3757zXZ and more"),
					BYTES("\xef\xbb!"),
					BYTES("\xff") };

	for (size_t i = 0; i < sizeof texts / sizeof *texts; i++) {
		ck_assert(decode_is_plain(texts[i].data, texts[i].size));
		expect_text(texts[i], NULL, texts[i], 0);
	}
}

START_TEST(zstd_skips_frames_and_names_what_it_cannot_read)
{
	struct buffer file = { 0 };

	add(&file, BYTES("\x53\x2a\x4d\x18\3\0\0\0abc"));
	add_member(&file, COMPRESSION_ZSTD, BYTES("text"));
	add(&file, BYTES("\x50\x2a\x4d\x18\0\0\0\0"));
	expect_text(file, NULL, BYTES("text"), 0);
	buffer_release(&file);

	/* One raw block, under a window of 1 GiB, then of an eighth more, then a dictionary. */
	if (sizeof(size_t) > 4)
		expect_text(BYTES("\x28\xb5\x2f\xfd\0\xa0\x09\0\0x"), NULL, BYTES("x"), 0);
	expect_text(BYTES("\x28\xb5\x2f\xfd\0\xa1\x09\0\0x"), NULL, BYTES(""),
		    FSIEVE_E_WINDOW_LIMIT);
	expect_text(BYTES("\x28\xb5\x2f\xfd\1\0\7\x09\0\0x"), NULL, BYTES(""), FSIEVE_E_DICTIONARY);
}

START_TEST(optional_formats_are_read_or_refused_by_name)
{
#ifdef HAVE_LZMA
	struct buffer file = { 0 };

	expect_text(BYTES(EMPTY_XZ), NULL, BYTES(""), 0);
	/* A block header that asks for a dictionary of 1.5 GiB. */
	add(&file, part_of(BYTES(EMPTY_XZ), 0, 12));
	add(&file, BYTES("\2\0\x21\1\x25\0\0\0CRC."));
	le32_put(file.data + 20, (uint32_t)crc32(0, file.data + 12, 8));
	expect_text(file, NULL, BYTES(""), FSIEVE_E_WINDOW_LIMIT);
	buffer_release(&file);
#else
	expect_text(BYTES(EMPTY_XZ), NULL, BYTES(""), FSIEVE_E_NO_XZ);
#endif
#ifdef HAVE_BZIP2
	expect_text(BYTES(EMPTY_BZIP2), NULL, BYTES(""), 0);
#else
	expect_text(BYTES(EMPTY_BZIP2), NULL, BYTES(""), FSIEVE_E_NO_BZIP2);
#endif
}

START_TEST(a_stream_hands_on_what_has_arrived)
{
	struct decoder *decoder = decoder_for((struct reading){ 0 });
	struct buffer text = make_log(50000, 8), file = { 0 };
	int ends[2];

	open_pipe(decoder, BYTES("B\n"), ends);
	expect_next(decoder, BYTES("B\n"));
	add_member(&file, compressions[_i], text);
	open_pipe(decoder, file, ends);
	expect_next(decoder, text);
	if (compressions[_i] == COMPRESSION_GZIP) {
		open_pipe(decoder, part_of(file, 0, 3000), ends);
		expect_next(decoder, inflate_alone(part_of(file, 0, 3000)));
	}
	decoder_free(decoder);
	buffer_release(&file);
	buffer_release(&text);
}

START_TEST(impossible_states_are_refused)
{
	struct decoder *decoder = decoder_for((struct reading){ 0 });
	struct buffer text = make_log(30000, 9), file = make_members(COMPRESSION_GZIP, text, 1);
	struct outcome whole = decode(file, (struct reading){ .spacing = 20000 });
	struct restart_point point = *point_at(&whole, 0);
	uint8_t *state = (uint8_t *)point.state;
	const size_t fields[] = { 0, 4, 5, 14, 15, 16, 17, 18 };

	for (size_t i = 0; i < sizeof fields / sizeof *fields; i++) {
		state[fields[i]] ^= 0x80;
		ck_assert_int_eq(decoder_resume(decoder, NULL, whole.coding, &point),
				 FSIEVE_E_BAD_RESTART);
		state[fields[i]] ^= 0x80;
	}
	ck_assert_int_eq(decoder_resume(decoder, NULL, whole.coding, &point), 0);
	ck_assert_int_eq(
		decoder_resume(decoder, NULL, (struct file_coding){ COMPRESSION_ZSTD, 0 }, &point),
		FSIEVE_E_BAD_RESTART);
	ck_assert_int_eq(
		decoder_resume(decoder, NULL, (struct file_coding){ COMPRESSION_GZIP, 9 }, &point),
		FSIEVE_E_BAD_RESTART);
	while (--point.state_size > 4)
		ck_assert_int_eq(decoder_resume(decoder, NULL, whole.coding, &point),
				 FSIEVE_E_BAD_RESTART);
	decoder_free(decoder);
	outcome_release(&whole);
	buffer_release(&file);
	buffer_release(&text);
}

void add_tests(TCase *tests)
{
	const int formats = sizeof compressions / sizeof *compressions;

	tcase_add_loop_test(tests, every_format_gives_its_text_and_resumes, 0, formats);
	tcase_add_loop_test(tests, every_style_of_gzip_resumes_at_every_point, 0,
			    sizeof styles / sizeof *styles);
	tcase_add_test(tests, windows_keep_only_what_is_referred_to);
	tcase_add_test(tests, a_window_survives_a_long_gap);
	tcase_add_test(tests, a_block_too_large_for_isal_is_decoded);
#ifdef HAVE_ISAL
	tcase_add_test(tests, isal_stops_after_each_block);
#endif
	tcase_add_loop_test(tests, a_cut_file_gives_what_came_before, 0, formats);
	tcase_add_loop_test(tests, damage_reads_the_same_in_every_way, 0, formats);
	tcase_add_loop_test(tests, what_may_follow_the_last_member, 0, formats);
	tcase_add_test(tests, text_that_resembles_magic_is_plain);
	tcase_add_test(tests, zstd_skips_frames_and_names_what_it_cannot_read);
	tcase_add_test(tests, optional_formats_are_read_or_refused_by_name);
	tcase_add_loop_test(tests, a_stream_hands_on_what_has_arrived, 0, formats);
	tcase_add_test(tests, impossible_states_are_refused);
}
