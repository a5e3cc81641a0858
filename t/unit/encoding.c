/* Marks, --encoding, and the text flags. */
#include "t/unit/decoding.h"

#include "decode/mixed_encoding.h"
#include "decode/mixed_probe.h"
#include "decode/text_flags.h"
#include "decode/utf8.h"

#include <iconv.h>
#include <sys/mman.h>

#define FFFD "\xef\xbf\xbd"

static const struct gzip_style small_blocks = { 6, Z_DEFAULT_STRATEGY, 2, 0 };

static void add_as(struct buffer *file, const char *encoding, struct buffer utf8)
{
	iconv_t converter = iconv_open(encoding, "UTF-8");
	size_t room = 4 * utf8.size + 4;

	ck_assert((intptr_t)converter != -1 && !buffer_reserve(file, room));
	char *in = (char *)utf8.data, *out = (char *)file->data + file->size;

	ck_assert_uint_eq(iconv(converter, &in, &utf8.size, &out, &room), 0);
	file->size = (size_t)((uint8_t *)out - file->data);
	iconv_close(converter);
}

static struct buffer make_mixed_text(size_t size, uint64_t seed)
{
	static const char *const parts[] = { "a long stretch of plain ASCII text",
					     "\n",
					     "x",
					     "é",
					     "€",
					     "😀",
					     "😀😀",
					     "\xf4\x8f\xbf\xbf" };
	struct buffer text = { 0 };

	while (text.size < size) {
		const char *part = parts[random_below(&seed, sizeof parts / sizeof *parts)];

		add(&text, (struct buffer){ (uint8_t *)part, strlen(part), 0 });
	}
	return text;
}

/* As it is, and with every byte in a gzip member of its own. */
static void expect_in_any_pieces(struct buffer file, const char *encoding, struct buffer text)
{
	struct buffer members = { 0 };

	expect_text(file, encoding, text, 0);
	for (size_t i = 0; i < file.size; i++)
		add_gzip(&members, part_of(file, i, i + 1), small_blocks);
	expect_text(members, encoding, text, 0);
	buffer_release(&members);
}

START_TEST(marked_text_is_utf8_and_resumes)
{
	static const char *const names[] = { "UTF-8", "UTF-16LE", "UTF-16BE" };
	struct buffer text = make_mixed_text(150000, 1), plain = { 0 }, gzip = { 0 };

	add_as(&plain, names[_i], BYTES("\xef\xbb\xbf"));
	add_as(&plain, names[_i], text);
	add_gzip(&gzip, plain, small_blocks);
	for (int compressed = 0; compressed < 2; compressed++) {
		const struct buffer file = compressed ? gzip : plain;

		expect_text(file, "latin1", text, 0);
		struct outcome whole = decode(file, (struct reading){ .spacing = 5001 });

		ck_assert_int_eq(whole.coding.encoding, ENCODING_UTF8_MARK + _i);
		ck_assert_uint_ge(point_count(&whole), 10);
		expect_points_resume(&whole);
		outcome_release(&whole);
	}
	buffer_release(&gzip);
	buffer_release(&plain);
	buffer_release(&text);
}

START_TEST(broken_utf16_is_replaced)
{
	expect_in_any_pieces(BYTES("\xff\xfe"), NULL, BYTES(""));
	expect_in_any_pieces(BYTES("\xff\xfe\0"), NULL, BYTES(FFFD));
	expect_in_any_pieces(BYTES("\xff\xfe\0\1"), NULL, BYTES("Ā"));
	expect_in_any_pieces(BYTES("\xff\xfex\0y"), NULL, BYTES("x" FFFD));
	expect_in_any_pieces(BYTES("\xfe\xff\xdc\0\0x"), NULL, BYTES(FFFD "x"));
	expect_in_any_pieces(BYTES("\xfe\xff\xd8\x3d\0x"), NULL, BYTES(FFFD "x"));
	expect_in_any_pieces(BYTES("\xfe\xff\xd8\x3d\xd8\x3d\xde\0"), NULL, BYTES(FFFD "😀"));
	expect_in_any_pieces(BYTES("\xfe\xff\0x\xd8\x3d"), NULL, BYTES("x" FFFD));
	expect_in_any_pieces(BYTES("\xfe\xff\xd8\x3d\xde"), NULL, BYTES(FFFD FFFD));
}

START_TEST(only_the_first_mark_goes_and_utf32_is_not_utf16)
{
	const struct buffer little = BYTES("\xff\xfe\0\0x\0\0\0"),
			    big = BYTES("\0\0\xfe\xff\0\0\0x");

	expect_in_any_pieces(BYTES("\xef\xbb\xbf\xef\xbb\xbfx"), NULL, BYTES("\xef\xbb\xbfx"));
	ck_assert(decode_is_plain(little.data, little.size));
	expect_in_any_pieces(little, NULL, little);
	expect_in_any_pieces(big, NULL, big);
	expect_in_any_pieces(little, "UTF-32", BYTES("x"));
	expect_in_any_pieces(big, "UTF-32", BYTES("x"));
}

START_TEST(a_mark_is_dropped_under_a_named_encoding)
{
	static const char *const names[] = { "UTF-32LE", "UTF-32BE", "UTF-16LE", "latin1" };

	expect_in_any_pieces(BYTES("\xff\xfe\0\0x\0\0\0"), names[_i], BYTES("x"));
	expect_in_any_pieces(BYTES("\0\0\xfe\xff\0\0\0x"), names[_i], BYTES("x"));
	expect_in_any_pieces(BYTES("\x84\x31\x95\x33x"), "GB18030", BYTES("x"));
}

START_TEST(an_invalid_character_takes_nothing_with_it)
{
	expect_in_any_pieces(BYTES("x\xa2\xe8\ny"), "CP949", BYTES("x" FFFD "\ny"));
	expect_in_any_pieces(BYTES("\xa2\xe8x\xa2\xe8"), "CP949", BYTES(FFFD "x" FFFD));
	expect_in_any_pieces(BYTES("\x81\x30\n"), "GB18030", BYTES(FFFD "0\n"));
	expect_in_any_pieces(BYTES("\x0e\xff\x25\xc1"), "IBM930", BYTES(FFFD "\nA"));
	expect_in_any_pieces(BYTES("\xd8\x3d\0\n"), "UTF-16BE", BYTES(FFFD "\n"));
}

/* Lines of random bytes, among which those that shift or escape are common. */
START_TEST(every_line_end_outlives_the_bytes_before_it)
{
	static const struct {
		const char *name;
		uint8_t newline;
	} encodings[] = { { "CP949", '\n' },	   { "JOHAB", '\n' },	    { "EUC-JP", '\n' },
			  { "EUC-TW", '\n' },	   { "SHIFT_JIS", '\n' },   { "BIG5-HKSCS", '\n' },
			  { "GB18030", '\n' },	   { "ISO-2022-KR", '\n' }, { "ISO-2022-JP", '\n' },
			  { "ISO-2022-CN", '\n' }, { "UTF-7", '\n' },	    { "ISO_6937", '\n' },
			  { "CP1258", '\n' },	   { "UTF-8", '\n' },	    { "IBM930", 0x25 } };
	static const char shifts[] = "\x0e\x0f\x1b$B+\xa2\xe8";
	enum {
		LINES = 10000
	};
	uint64_t seed = 1;

	for (size_t i = 0; i < sizeof encodings / sizeof *encodings; i++) {
		struct buffer file = { 0 };
		size_t lines = 0;

		add(&file, BYTES("x"));
		while (lines < LINES) {
			uint8_t byte = (uint8_t)random_below(&seed, 256);

			if (!random_below(&seed, 3))
				byte = (uint8_t)shifts[byte % (sizeof shifts - 1)];
			if (!random_below(&seed, 5))
				byte = encodings[i].newline;
			lines += byte == encodings[i].newline;
			add(&file, (struct buffer){ &byte, 1, 0 });
		}
		struct outcome got =
			decode(file, (struct reading){ .encoding = encodings[i].name });

		for (size_t at = 0; at < got.text.size; at++)
			lines -= got.text.data[at] == '\n';
		ck_assert_msg(!lines, "%s: %zd line ends lost", encodings[i].name, (ssize_t)lines);
		outcome_release(&got);
		buffer_release(&file);
	}
}

START_TEST(a_named_encoding_applies_to_what_is_not_utf8)
{
	expect_in_any_pieces(BYTES(""), "latin1", BYTES(""));
	expect_in_any_pieces(BYTES("caf\xe9\n"), "latin1", BYTES("café\n"));
	expect_in_any_pieces(BYTES("caf\xe9"), "latin1", BYTES("café"));
	expect_in_any_pieces(BYTES("café\0\n"), "latin1", BYTES("café\0\n"));
	expect_in_any_pieces(BYTES("café\n\xe9\n"), "latin1", BYTES("cafÃ©\né\n"));
	expect_in_any_pieces(BYTES("x\x81y\x80"), "cp1252", BYTES("x" FFFD "y€"));
	expect_in_any_pieces(BYTES("x\x93\xfa\x96"), "shift_jis", BYTES("x日" FFFD));
	expect_in_any_pieces(BYTES("\xe9x"), "cp1258", BYTES("éx"));
	expect_in_any_pieces(BYTES("\x40\x81\x25"), "IBM037", BYTES(" a\n"));

	expect_in_any_pieces(BYTES("café\n"), "UTF-16LE", BYTES("café\n"));
	expect_in_any_pieces(BYTES("-N\n\0"), "UTF-16LE", BYTES("中\n"));
	expect_in_any_pieces(BYTES("\0x\xdc\0\0y\0"), "UTF-16BE", BYTES("x" FFFD "y" FFFD));
}

START_TEST(the_deciding_byte_may_come_late)
{
	struct buffer file = { 0 }, text = { 0 }, log = make_log(400000, 2);

	add(&file, BYTES("é\n"));
	add(&file, log);
	expect_text(file, "latin1", file, 0);
	struct outcome valid = decode(file, (struct reading){ .encoding = "latin1" });

	add(&file, BYTES("\xe9\n"));
	add(&text, BYTES("Ã©\n"));
	add(&text, log);
	add(&text, BYTES("é\n"));
	expect_text(file, "latin1", text, 0);
	struct outcome named =
		decode(file, (struct reading){ .encoding = "latin1", .spacing = 999 });

	ck_assert_int_eq(valid.coding.encoding, ENCODING_NONE);
	ck_assert_int_eq(named.coding.encoding, ENCODING_ICONV);
	ck_assert_uint_eq(point_count(&named), 0);
	outcome_release(&named);
	outcome_release(&valid);
	buffer_release(&log);
	buffer_release(&text);
	buffer_release(&file);
}

START_TEST(a_character_cut_by_a_fault_proves_nothing)
{
	struct buffer file = { 0 };

	add_gzip(&file, BYTES("café\n\xc3"), small_blocks);
	file.size--;
	expect_text(file, "latin1", BYTES("café\n\xc3"), FSIEVE_E_COMPRESSED_TRUNCATED);
	buffer_release(&file);
}

START_TEST(a_stream_under_a_named_encoding_keeps_moving)
{
	struct decoder *decoder = decoder_for((struct reading){ .encoding = "latin1" });
	int ends[2];

	open_pipe(decoder, BYTES("plain\n"), ends);
	expect_next(decoder, BYTES("plain\n"));
	ck_assert_int_eq(write(ends[1], "é\n", 3), 3);
	expect_next(decoder, BYTES("é\n"));
	ck_assert_int_eq(write(ends[1], "\xe9\n", 2), 2);
	expect_next(decoder, BYTES("é\n"));
	decoder_free(decoder);
}

START_TEST(unknown_encodings_are_refused)
{
	ck_assert_int_eq(decoder_check_encoding("utf-16le"), 0);
	ck_assert_int_eq(decoder_check_encoding("no-such"), FSIEVE_E_ENCODING);
	ck_assert_int_eq(decoder_check_encoding(""), FSIEVE_E_ENCODING);
}

START_TEST(utf8_is_valid_where_iconv_says_so)
{
	static const uint8_t edges[] = { 0x41, 0x80, 0x8f, 0x90, 0x9f, 0xa0, 0xbf, 0xc1,
					 0xc2, 0xdf, 0xe0, 0xed, 0xef, 0xf0, 0xf4, 0xf5 };
	iconv_t converter = iconv_open("UTF-16LE", "UTF-8");

	for (unsigned n = 0; n < 1 << 16; n++) {
		uint8_t text[] = { edges[n & 15], edges[n >> 4 & 15], edges[n >> 8 & 15],
				   edges[n >> 12] };
		char wide[16], *in = (char *)text, *out = wide;
		size_t left = sizeof text, room = sizeof wide;
		bool cut;

		iconv(converter, &in, &left, &out, &room);
		if (utf8_valid_size(text, sizeof text, &cut) != sizeof text - left)
			ck_abort_msg("%02x %02x %02x %02x", text[0], text[1], text[2], text[3]);
	}
	iconv_close(converter);
}

START_TEST(text_flags_are_found_at_any_offset)
{
	const struct {
		struct buffer bytes;
		unsigned text_flags;
	} cases[] = {
		{ BYTES("\t\n"), 0 },
		{ BYTES("\rx"), 0 },
		{ BYTES("\r\n"), TEXT_CRLF },
		{ BYTES("€"), TEXT_NON_ASCII },
		{ BYTES("\xe9"), TEXT_NON_ASCII | TEXT_NOT_UTF8 },
		{ BYTES("\0"), TEXT_NUL },
		{ BYTES("\0\xe9\r\n"), TEXT_NUL | TEXT_NON_ASCII },
	};
	char text[75];

	for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
		for (size_t at = 0; at + cases[i].bytes.size <= sizeof text; at++) {
			memset(text, 'x', sizeof text);
			memcpy(text + at, cases[i].bytes.data, cases[i].bytes.size);
			ck_assert_uint_eq(text_flags_of(text, sizeof text), cases[i].text_flags);
			for (unsigned wanted = 0; wanted <= TEXT_NUL; wanted++)
				ck_assert_uint_eq(text_flags_among(text, sizeof text, wanted),
						  cases[i].text_flags & wanted);
		}
	}
}

START_TEST(wide_text_is_told_from_binary_data)
{
	static const char *const names[] = { "UTF-16LE", "UTF-16BE", "UTF-32LE", "UTF-32BE" };
	const struct buffer texts[] = { BYTES("hello\r\n"),
					BYTES("2024-05-06 Ошибка чтения файла\n"),
					BYTES("12:00 一个文件无法读取\n") };
	const struct buffer binaries[] = { BYTES("\177ELF\2\1\1\0\0\0\0\0\0\0\0\0"),
					   BYTES("\1\0\2\0\3\0\4\0\5\0\6\0"),
					   BYTES("a.c\0bb.c\0ccc.c\0d.c\0ee.c\0f.c\0gg.c\0h.c\0") };

	for (size_t i = 0; i < sizeof texts / sizeof *texts; i++) {
		struct buffer file = { 0 };

		add_as(&file, names[_i], texts[i]);
		ck_assert_pstr_eq(text_wide_encoding(file.data, file.size), names[_i]);
		ck_assert(text_flags_of(file.data, file.size) & TEXT_WIDE);
		ck_assert(!(text_flags_of(binaries[i].data, binaries[i].size) & TEXT_WIDE));
		buffer_release(&file);
	}
}

static bool is_mixed(struct buffer file)
{
	struct outcome got = decode(file, (struct reading){ 0 });
	const unsigned flags =
		mixed_flags_of(&(struct text_lines){ got.text.data, got.text.size, got.text.size, 0,
						     encoding_is_utf16(got.coding.encoding) });

	outcome_release(&got);
	return flags;
}

/* Lines of odd and of even length, since an odd one shifts all the UTF-16 after it. */
START_TEST(a_line_in_the_other_encoding_is_noticed)
{
	const char *wide = _i ? "UTF-16BE" : "UTF-16LE";
	const struct buffer lines[] = { BYTES("ok\r\n"),
					BYTES("0\r\n"),
					BYTES("failed.\n"),
					BYTES("203.0.113.7\n"),
					BYTES("Ошибка 5\r\n"),
					BYTES("文件无法读取\r\n"),
					BYTES("job failed: disk full") };

	for (size_t i = 0; i < sizeof lines / sizeof *lines; i++) {
		struct buffer file = { 0 };

		add_as(&file, wide, BYTES("\xef\xbb\xbfstarted\r\n"));
		add_as(&file, wide, lines[i]);
		ck_assert(!is_mixed(file));
		file.size = 0;
		add_as(&file, wide, BYTES("\xef\xbb\xbfstarted\r\n"));
		add(&file, lines[i]);
		ck_assert_msg(is_mixed(file), "plain line %zu", i);
		file.size = 0;
		add(&file, BYTES("started\r\n"));
		add_as(&file, wide, lines[i]);
		ck_assert_msg(is_mixed(file), "wide line %zu", i);
		buffer_release(&file);
	}
}

START_TEST(binary_data_is_not_mixed_text)
{
	ck_assert(!is_mixed(BYTES("!<arch>\n/ 0 `\n\0\0\4z\0\0vr\0\0vr\0\n\0")));
	ck_assert(!is_mixed(BYTES("Some-Magic\0\n[50:text/plain]\n>0=words\n")));
	ck_assert(!is_mixed(BYTES("%PDF-1.4\n(\xfe\xff\0T\0i\0t\0l\0e)\n/Pages 2 0 R\n")));
}

static unsigned probe_as_format_1(struct buffer file, struct entry entry)
{
	const int fd = memfd_create("file", MFD_CLOEXEC);
	struct local_file local;

	ck_assert_int_eq(write(fd, file.data, file.size), (ssize_t)file.size);
	ck_assert(entry_needs_mixed_probe(&entry));
	const unsigned flags = mixed_probe_entry(local_file_init(&local, fd, false), &entry);

	entry.text_flags |= (uint8_t)flags;
	ck_assert(!entry_needs_mixed_probe(&entry));
	close(fd);
	return flags & TEXT_MIXED;
}

START_TEST(what_format_1_did_not_look_for_is_probed)
{
	const struct entry wide = { .encoding = ENCODING_UTF16LE_MARK,
				    .text_flags = TEXT_NON_ASCII,
				    .binary_from = NOT_BINARY };
	const struct entry binary = { .text_flags = TEXT_NUL };
	struct buffer log = make_log(300000, 3), file = { 0 }, gzip = { 0 };

	add(&log, BYTES("é\n"));
	add_as(&file, "UTF-16LE", BYTES("\xef\xbb\xbf"));
	add_as(&file, "UTF-16LE", log);
	ck_assert_uint_eq(probe_as_format_1(file, wide), 0);
	add(&file, BYTES("failed\r\n"));
	ck_assert_uint_eq(probe_as_format_1(file, wide), TEXT_PLAIN_IN_UTF16);

	const struct entry late = { .text_flags = TEXT_NUL, .binary_from = log.size };

	add_as(&log, "UTF-16LE", BYTES("failed\r\n"));
	add_gzip(&gzip, log, small_blocks);
	ck_assert_uint_eq(probe_as_format_1(log, late), TEXT_UTF16_IN_PLAIN);
	ck_assert_uint_eq(probe_as_format_1(gzip, late), TEXT_UTF16_IN_PLAIN);
	ck_assert_uint_eq(probe_as_format_1(BYTES("start\no\0k\0\n\0"), binary),
			  TEXT_UTF16_IN_PLAIN);
	ck_assert_uint_eq(probe_as_format_1(BYTES("start\n\0\0o\0k\0\n\0"), binary), 0);
	ck_assert(!entry_needs_mixed_probe(
		&(struct entry){ .text_flags = TEXT_NON_ASCII, .binary_from = NOT_BINARY }));
	buffer_release(&gzip);
	buffer_release(&file);
	buffer_release(&log);
}

/* A piece under 16 bytes is checked a byte at a time, and the whole with vectors. */
START_TEST(long_text_is_checked_as_its_pieces_are)
{
	static const uint8_t edges[] = {
		'a',  0x80, 0x8f, 0x90, 0x9f, 0xa0, 0xbf, 0xc0, 0xc1, 0xc2,
		0xdf, 0xe0, 0xe1, 0xed, 0xef, 0xf0, 0xf1, 0xf4, 0xf5, 0xff
	};
	uint64_t seed = 1;
	int valid = 0;

	for (int round = 0; round < 40000; round++) {
		uint8_t text[400], *end = text;
		size_t wanted = 0;
		bool cut, wanted_cut;

		while (end < text + sizeof text - 4)
			end = utf8_put(
				end, (uint32_t[]){ 'a', 0xe9, 0x800, 0xd7ff, 0x10000,
						   0x10ffff }[round % 2 || !random_below(&seed, 100)
								      ? random_below(&seed, 6)
								      : 0]);

		const size_t size = (size_t)(end - text) - random_below(&seed, 20);

		for (size_t at = random_below(&seed, size), n = random_below(&seed, 4);
		     n-- && at < size;)
			text[at++] = edges[random_below(&seed, sizeof edges)];
		for (size_t piece; (piece = utf8_valid_size(text + wanted,
							    size - wanted < 15 ? size - wanted : 15,
							    &wanted_cut));)
			wanted += piece;
		if (utf8_valid_size(text, size, &cut) != wanted || cut != wanted_cut)
			ck_abort_msg("round %d", round);
		valid += wanted == size;
	}
	ck_assert(valid > 2000 && valid < 30000);
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_loop_test(tests, marked_text_is_utf8_and_resumes, 0, 3);
	tcase_add_test(tests, broken_utf16_is_replaced);
	tcase_add_test(tests, only_the_first_mark_goes_and_utf32_is_not_utf16);
	tcase_add_loop_test(tests, a_mark_is_dropped_under_a_named_encoding, 0, 4);
	tcase_add_test(tests, an_invalid_character_takes_nothing_with_it);
	tcase_add_test(tests, every_line_end_outlives_the_bytes_before_it);
	tcase_add_test(tests, a_named_encoding_applies_to_what_is_not_utf8);
	tcase_add_test(tests, the_deciding_byte_may_come_late);
	tcase_add_test(tests, a_character_cut_by_a_fault_proves_nothing);
	tcase_add_test(tests, a_stream_under_a_named_encoding_keeps_moving);
	tcase_add_test(tests, unknown_encodings_are_refused);
	tcase_add_test(tests, utf8_is_valid_where_iconv_says_so);
	tcase_add_loop_test(tests, a_line_in_the_other_encoding_is_noticed, 0, 2);
	tcase_add_test(tests, binary_data_is_not_mixed_text);
	tcase_add_test(tests, what_format_1_did_not_look_for_is_probed);
	tcase_add_test(tests, text_flags_are_found_at_any_offset);
	tcase_add_loop_test(tests, wide_text_is_told_from_binary_data, 0, 4);
	tcase_add_test(tests, long_text_is_checked_as_its_pieces_are);
}
