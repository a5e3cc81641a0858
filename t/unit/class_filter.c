/* Holds the bit-parallel search and the greedy match to the engine, which shares no code with them.
 */
#include "match/class_filter.h"

#include "grep_random.h"
#include "harness.h"
#include "match/avx2.h"
#include "match/byte_set_search.h"
#include "matching.h"

#include <stdlib.h>

START_TEST(every_kernel_reverses_and_classifies_alike)
{
	enum {
		MOST = 300,
		WORDS = MOST / 64 + 1
	};
	uint64_t seed = 1;

	for (size_t round = 0; round < 4 * MOST; round++) {
		const size_t size = round % MOST, words = reversed_text_words(size);
		uint8_t *text = malloc(size + !size), room[4][WORDS * 64];
		struct reversed_text fast = { words, room[0], room[1], false },
				     plain = { words, room[2], room[3], false };
		uint64_t got[WORDS], wanted[WORDS];
		struct byte_set set = { 0 };

		for (size_t i = 0; i < size; i++)
			text[i] = (uint8_t)random_below(&seed, one_in(&seed, 100) ? 256 : 128);
		for (int i = 0; i < 100; i++)
			byte_set_add(&set, (uint8_t)random_below(&seed, round % 3 ? 256 : 128));
		reversed_text_fill(&fast, text, size, '\n');
		reversed_text_fill_plain(&plain, text, size, '\n');
		reversed_text_classify(&fast, &set, got);
		reversed_text_classify_plain(&plain, &set, wanted);
		ck_assert(fast.is_ascii == plain.is_ascii &&
			  !memcmp(room[0], room[2], words * 64) &&
			  !memcmp(got, wanted, words * sizeof *got));
		free(text);
	}
}
END_TEST

START_TEST(every_kernel_finds_the_same_runs_and_lines)
{
	uint64_t seed = 1;
	int long_runs = 0, far_lines = 0;

	for (int round = 0; round < 3000; round++) {
		const size_t size = 1 + random_below(&seed, 200),
			     most = random_below(&seed, size + 1);
		uint8_t *bytes = malloc(size);
		const struct text text = { bytes, size, '\n', false };
		struct byte_set common = { 0 }, rare = { 0 };

		for (size_t i = 0; i < size; i++)
			bytes[i] =
				(uint8_t) * (one_in(&seed, 30) ? ONE_OF(&seed, "b", "\xe2")
							       : ONE_OF(&seed, "a", "\xe1", "\n"));
		for (const char *member = "a\xe1\n"; *member; member++)
			byte_set_add(&common, (uint8_t)*member);
		byte_set_add(&rare, (uint8_t)*ONE_OF(&seed, "b", "\xe2", "\n"));

		const size_t run = byte_set_run_plain(&common, bytes, most);
		const size_t line = byte_set_find_line_plain(&rare, &text, 0);

		ck_assert(byte_set_run(&common, bytes, size, most) == run &&
			  byte_set_find_line(&rare, &text, 0) == line);
		long_runs += run > 32;
		far_lines += line > 32 && line < size;
		free(bytes);
	}
	ck_assert(long_runs > 100 && far_lines > 100);
}
END_TEST

/* Few kinds of characters, in runs that reach across words of a bitmap. */
static void append_runs(uint64_t *seed, bool has_multibyte, bool has_strays, struct buffer *text)
{
	for (int line = 0; line < 40; line++) {
		for (uint64_t runs = random_below(seed, 10); runs--;) {
			const char *piece = has_strays && one_in(seed, 20)
						    ? ONE_OF(seed, "\xc3", "\xa9", "\xe0\x83\xa9")
					    : has_multibyte && one_in(seed, 5)
						    ? ONE_OF(seed, "é", "ſ", "→", "😀")
						    : ONE_OF(seed, "a", "b", "s", "ab", "abab ",
							     " ", "1", "\r");

			for (uint64_t i = 1 + random_below(seed, one_in(seed, 12) ? 140 : 3); i--;)
				append_text(text, piece);
		}
		append_text(text, line < 39 || one_in(seed, 2) ? "\n" : "");
	}
}

static void append_regex(uint64_t *seed, unsigned depth, struct buffer *regex)
{
	for (uint64_t parts = 1 + random_below(seed, 3); parts--;) {
		if (one_in(seed, 6))
			append_text(regex, ONE_OF(seed, "^", "$", "\\b", "\\B", "\\<", "\\>"));
		if (depth < 2 && one_in(seed, 4)) {
			append_text(regex, "(");
			append_regex(seed, depth + 1, regex);
			while (one_in(seed, 2)) {
				append_text(regex, "|");
				append_regex(seed, depth + 1, regex);
			}
			append_text(regex,
				    ONE_OF(seed, ")", ")", ")?", ")*", ")+", "){2}", "){1,3}"));
			continue;
		}
		append_text(regex, ONE_OF(seed, "a", "b", "s", "abab", "ab.b", "ssss", "é", " ",
					  "\r", ".", "[ab]", "[aé]", "[^a]", "[^é]", "\\w", "\\W"));
		if (one_in(seed, 2))
			append_text(regex, depth || one_in(seed, 2)
						   ? ONE_OF(seed, "?", "*", "+", "{2}", "{1,3}")
						   : ONE_OF(seed, "{5,}", "{3,20}", "{33}", "{64}",
							    "{0,70}", "{65,130}", "{128,}"));
	}
}

START_TEST(runs_and_counts_match_as_in_the_engine)
{
	static const unsigned flag_choices[] = {
		0, 0, 0, FSIEVE_IGNORE_CASE, FSIEVE_WHOLE_WORD, FSIEVE_WHOLE_LINE, FSIEVE_CRLF
	};
	uint64_t seed = (uint64_t)_i;
	struct buffer text = { 0 }, regex = { 0 }, wanted = { 0 }, got = { 0 };
	int matched = 0;

	ck_assert_ptr_nonnull(setlocale(LC_ALL, _i % 2 ? "C.UTF-8" : "C"));
	for (int round = 0; round < 150; round++) {
		const unsigned flags = flag_choices[random_below(&seed, 7)];
		const unsigned spans = one_in(&seed, 4) ? MATCHER_EMPTY_SPANS : 0;

		text.size = regex.size = 0;
		append_runs(&seed, round % 3, round % 3 == 1, &text);
		append_regex(&seed, 0, &regex);

		fsieve_pattern *pattern = compile_source(FSIEVE_EXTENDED, flags, &regex);

		ck_assert(pattern &&
			  !list_matches(pattern,
					spans | MATCHER_NO_PREFILTER | MATCHER_NO_CLASS_FILTER,
					&text, 1, &wanted));
		for (unsigned way = 0; way < 2; way++)
			ck_assert_msg(!list_matches(pattern,
						    spans | (way ? MATCHER_NO_PREFILTER : 0), &text,
						    1, &got) &&
					      are_equal(&got, &wanted),
				      "round %d, way %u, flags %u: %.*s", round, way, flags,
				      (int)regex.size, regex.data);
		matched += wanted.size > 0;
		fsieve_pattern_free(pattern);
	}
	ck_assert_int_gt(matched, 50);
	buffer_release(&text);
	buffer_release(&regex);
	buffer_release(&wanted);
	buffer_release(&got);
}
END_TEST

/* Whether the filter alone says that the line matches (1), that it does not (0), or neither (-1).
 */
static int answer_of_filter(const char *regex, const char *line)
{
	const struct text text = { (const uint8_t *)line, strlen(line), '\n', false };
	const struct span whole = { 0, text.size };
	struct buffer source = { 0 };
	struct syntax_tree tree = { 0 };
	struct class_filter *filter;

	append_text(&source, regex);

	fsieve_pattern *pattern = compile_source(FSIEVE_EXTENDED, 0, &source);
	struct char_classes classes = { .pattern = pattern };

	ck_assert_int_eq(pattern_parse(pattern, 0, &tree), 0);

	const struct branch branch = { .tree = &tree, .source = regex, .root = syntax_root(&tree) };

	ck_assert(!class_filter_new(&filter, &classes, &branch, 1) && filter);
	class_filter_start(filter, &text);

	const int answer = class_filter_load(filter, whole) != 1		? -1
			   : class_filter_next(filter, 0, text.size) == NOWHERE ? 0
			   : class_filter_proves(filter, whole)			? 1
										: -1;

	class_filter_free(filter);
	char_classes_release(&classes);
	syntax_release(&tree);
	fsieve_pattern_free(pattern);
	buffer_release(&source);
	return answer;
}

START_TEST(only_doubtful_lines_are_left_to_the_engine)
{
	ck_assert_ptr_nonnull(setlocale(LC_ALL, "C.UTF-8"));
	ck_assert_int_eq(answer_of_filter("\\w+\\s+\\w{5}", "one three"), 1);
	ck_assert_int_eq(answer_of_filter("\\w+\\s+\\w{5}", "one four"), 0);
	ck_assert_int_eq(answer_of_filter("\\w+\\s+\\w{5}", "é one three"), 1);
	ck_assert_int_eq(answer_of_filter("\\w+\\s+\\w{5}", "one féur"), 0);
	ck_assert_int_eq(answer_of_filter("\\w+\\s+\\w{5}", "one thrée"), -1);
	ck_assert_int_eq(answer_of_filter("^.{2}[^a]+$", "é→😀"), 1);
	ck_assert_int_eq(answer_of_filter("^.{2}[^a]+$", "é→"), 0);
	ck_assert_int_eq(answer_of_filter("^.{2}[^a]+$", "é→\xff"), -1);
	ck_assert_int_eq(answer_of_filter("^.{2}[^a]+$", "é→\xc3"), -1);
	ck_assert_int_eq(answer_of_filter("^(ab|é)+$", "abéab"), 1);
	ck_assert_int_eq(answer_of_filter("(a)b\\1c", "abxc"), -1);
	ck_assert_int_eq(answer_of_filter("(a)b\\1c", "abx"), 0);
}
END_TEST

/* PCRE2 takes seconds over this one. */
START_TEST(a_long_line_is_filtered_too)
{
	enum {
		SIZE = 600 * 1000
	};
	char *line = calloc(SIZE + 1, 1);

	memset(line, 'a', SIZE);
	line[0] = 'b';
	ck_assert_int_eq(answer_of_filter("(a|a){20}b", line), 0);
	line[SIZE - 1] = 'b';
	ck_assert_int_eq(answer_of_filter("(a|a){20}b", line), 1);
	free(line);
}
END_TEST

START_TEST(long_lines_match_as_in_the_engine)
{
	static const char *const regexes[] = { "\\w+@\\w+", "^\\w+@", "[0-9]+@x$", "\\<[a-z]+@" };
	struct buffer text = { 0 }, regex = { 0 }, wanted = { 0 }, got = { 0 };

	ck_assert_ptr_nonnull(setlocale(LC_ALL, "C.UTF-8"));
	for (int line = 0; line < 3; line++) {
		append_text(&text, line == 0 ? "ab@x" : line == 1 ? " @ éa@" : "-@");
		for (int i = 0; i < 5000; i++)
			append_text(&text, "        ");
		append_text(&text, line == 1 ? "12@x\n" : "\n");
	}
	append_text(&regex, regexes[_i]);

	fsieve_pattern *pattern = compile_source(FSIEVE_EXTENDED, 0, &regex);

	ck_assert(!list_matches(pattern, MATCHER_NO_CLASS_FILTER, &text, 1, &wanted) &&
		  !list_matches(pattern, 0, &text, 1, &got) && wanted.size &&
		  are_equal(&got, &wanted));
	fsieve_pattern_free(pattern);
	buffer_release(&text);
	buffer_release(&regex);
	buffer_release(&wanted);
	buffer_release(&got);
}
END_TEST

void add_tests(TCase *tests)
{
	const char *texts = getenv("FSIEVE_TEXTS");

	tcase_add_test(tests, every_kernel_reverses_and_classifies_alike);
	tcase_add_loop_test(tests, runs_and_counts_match_as_in_the_engine, 0,
			    texts ? (int)strtol(texts, NULL, 10) : 4);
	tcase_add_test(tests, every_kernel_finds_the_same_runs_and_lines);
	tcase_add_loop_test(tests, long_lines_match_as_in_the_engine, 0, 4);
	if (has_avx2()) {
		tcase_add_test(tests, only_doubtful_lines_are_left_to_the_engine);
		tcase_add_test(tests, a_long_line_is_filtered_too);
	}
}
