#include "match/matcher.h"

#include "grep_random.h"
#include "harness.h"
#include "match/line_conditions.h"
#include "match/literal_set.h"
#include "match/prefilter_set.h"
#include "matching.h"

#include <stdio.h>
#include <stdlib.h>

static void random_bytes(uint64_t *seed, uint8_t *bytes, size_t size, unsigned kinds)
{
	static const uint8_t some[] = { 'a', 0xe1, 'A', 0, 'b', 0x80 };

	for (size_t i = 0; i < size; i++)
		bytes[i] = some[random_below(seed, kinds)];
}

static size_t find_naively(const struct prefilter *prefilter, const uint8_t *bytes, size_t at,
			   size_t size)
{
	for (; at + prefilter->size <= size; at++) {
		size_t i = 0;

		while (i < prefilter->size &&
		       (prefilter->is_repeat
				? byte_set_has(&prefilter->set, bytes[at + i])
				: (bytes[at + i] & prefilter->mask[i]) == prefilter->value[i]))
			i++;
		if (i == prefilter->size)
			return at;
	}
	return NOWHERE;
}

START_TEST(every_kernel_finds_the_first_prefilter)
{
	uint64_t seed = 1;
	int found = 0;

	for (int round = 0; round < 4000; round++) {
		const size_t size = 70 + random_below(&seed, round % 8 ? 300 : 5000),
			     from = random_below(&seed, size + 1);
		uint8_t *bytes = malloc(size);
		struct prefilter prefilter = { .is_repeat = round % 2 };
		size_t nuls = 0;

		random_bytes(&seed, bytes, size, 6);
		prefilter.size =
			(uint8_t)(1 + random_below(&seed, prefilter.is_repeat
								  ? PREFILTER_REPEAT_MAX
								  : PREFILTER_LITERAL_MAX));
		memcpy(prefilter.value, bytes + random_below(&seed, size - prefilter.size + 1),
		       prefilter.size);
		for (size_t i = 0; i < prefilter.size; i++) {
			prefilter.mask[i] = one_in(&seed, 3) ? 0xdf : 0xff;
			if (prefilter.value[i] != 'b')
				byte_set_add(&prefilter.set, prefilter.value[i]);
		}
		prefilter_finish(&prefilter);

		const size_t wanted = find_naively(&prefilter, bytes, from, size);

		ck_assert(prefilter_find(&prefilter, bytes, from, size) == wanted &&
			  prefilter_find_plain(&prefilter, bytes, from, size) == wanted);
		found += wanted != NOWHERE;
		for (size_t i = 0; i < size; i++)
			nuls += !bytes[i];
		ck_assert(count_byte(bytes, size, 0) == nuls &&
			  count_byte_plain(bytes, size, 0) == nuls);
		free(bytes);
	}
	ck_assert_int_gt(found, 1000);
}
END_TEST

static struct prefilter random_prefilter(uint64_t *seed, const uint8_t *bytes, size_t size)
{
	struct prefilter prefilter = { .is_repeat = one_in(seed, 20),
				       .size = (uint8_t)(1 + random_below(seed, 12)) };

	random_bytes(seed, prefilter.value, prefilter.size, 6);
	if (prefilter.size <= size && !one_in(seed, 3)) {
		const size_t last = size - prefilter.size;
		const size_t starts[] = { 0, last, random_below(seed, last + 1) };

		memcpy(prefilter.value, bytes + starts[random_below(seed, 3)], prefilter.size);
	}
	for (size_t i = 0; i < prefilter.size; i++) {
		prefilter.mask[i] = one_in(seed, 12) ? 0xfc : one_in(seed, 3) ? 0xdf : 0xff;
		byte_set_add(&prefilter.set, prefilter.value[i]);
	}
	prefilter_finish(&prefilter);
	return prefilter;
}

START_TEST(a_set_finds_each_prefilter_first)
{
	enum {
		MOST = 200
	};
	uint64_t seed = 1;
	int found = 0, in_one_pass = 0;

	for (int round = 0; round < 600; round++) {
		const size_t size = 1 + random_below(&seed, round % 2 ? 20 : 400),
			     count = random_below(&seed, MOST);
		uint8_t *bytes = malloc(size);
		struct prefilter_set set = { 0 };
		struct prefilter prefilters[MOST];
		size_t places[MOST], wrong = 0;

		/* Few kinds of bytes make a text so full of keys that the pass is given up. */
		random_bytes(&seed, bytes, size, round % 4 ? 6 : 2);
		for (size_t i = 0; i < count; i++) {
			prefilters[i] = random_prefilter(&seed, bytes, size);
			wrong += prefilter_set_add(&set, &prefilters[i], &places[i]) != 0;
		}
		ck_assert_int_eq(prefilter_set_build(&set), 0);
		in_one_pass += set.chains != NULL;
		for (int text = 0; text < 2; text++, random_bytes(&seed, bytes, size, 6)) {
			prefilter_set_find(&set, bytes, size);
			for (size_t i = 0; i < count; i++) {
				wrong += places[i] != find_naively(&prefilters[i], bytes, 0, size);
				found += places[i] != NOWHERE;
			}
		}
		ck_assert_uint_eq(wrong, 0);
		prefilter_set_release(&set);
		free(bytes);
	}
	ck_assert(found > 20000 && in_one_pass > 400);
}
END_TEST

START_TEST(every_kernel_stops_at_the_same_nibbles)
{
	uint64_t seed = 3;
	int stops = 0;

	for (int round = 0; round < 500; round++) {
		const size_t size = 12 + random_below(&seed, 300);
		uint8_t *bytes = malloc(size);
		struct nibble_filter filter = { 0 };
		size_t at = random_below(&seed, size);

		random_bytes(&seed, bytes, size, 6);

		struct prefilter literal = random_prefilter(&seed, bytes, size);

		literal.is_repeat = false;
		prefilter_finish(&literal);
		nibble_filter_add(&filter, (unsigned)round % NIBBLE_BUCKETS, literal.value,
				  literal.mask, literal.size);

		const size_t wanted = nibble_filter_skip_plain(&filter, bytes, at, size);

		ck_assert(wanted <= find_naively(&literal, bytes, at, size));
		filter.credit = 1;
		stops += nibble_filter_next(&filter, bytes, size, &at);
		ck_assert_uint_eq(at, wanted);
		free(bytes);
	}
	ck_assert(stops > 100 && stops < 450);
}
END_TEST

START_TEST(a_literal_set_finds_the_leftmost_and_longest)
{
	uint64_t seed = 2;
	int found = 0;

	for (int round = 0; round < 150; round++) {
		const size_t size = 200, shortest = 1 + random_below(&seed, 20);
		const size_t count = 1 + random_below(&seed, 40);
		uint8_t *text = malloc(size);
		struct span words[40];
		struct literal_set set = { 0 };
		size_t from = 0;

		random_bytes(&seed, text, size, 2 + (unsigned)round % 3);
		for (size_t i = 0; i < count; i++) {
			const size_t length = shortest + random_below(&seed, 9);

			words[i].start = random_below(&seed, size - length + 1);
			words[i].end = words[i].start + length;
			ck_assert_int_eq(literal_set_add(&set, text + words[i].start, length), 0);
		}
		ck_assert_int_eq(literal_set_build(&set), 0);
		if (round % 2 &&
		    nibble_filter_is_in_use(&set.nibbles)) /* then it is soon given up */
			set.nibbles.credit = NIBBLE_ALARM_COST;
		for (size_t at = 0; at < size; at++) {
			size_t longest = 0;

			for (size_t i = 0; i < count; i++) {
				const size_t length = words[i].end - words[i].start;

				if (length > longest && length <= size - at &&
				    !memcmp(text + at, text + words[i].start, length))
					longest = length;
			}
			if (longest) {
				ck_assert(literal_set_find(&set, text, size, &from) == longest &&
					  from++ == at);
				found++;
			}
		}
		ck_assert_uint_eq(literal_set_find(&set, text, size, &from), 0);
		literal_set_release(&set);
		free(text);
	}
	ck_assert_int_gt(found, 2000);
}
END_TEST

START_TEST(prefilters_and_engines_change_no_answer)
{
	static const unsigned flag_choices[] = { 0,
						 0,
						 FSIEVE_IGNORE_CASE,
						 FSIEVE_WHOLE_WORD,
						 FSIEVE_WHOLE_LINE,
						 FSIEVE_CRLF,
						 FSIEVE_NUL_LINES };
	/* Many passes make the prefilters be chosen anew, and PCRE2 make machine code. */
	static const struct {
		unsigned flags;
		int passes;
	} ways[] = { { 0, 1 },
		     { 0, 12 },
		     { MATCHER_NO_PREFILTER, 1 },
		     { MATCHER_NO_CLASS_FILTER, 12 },
		     { MATCHER_NO_BACKTRACKING, 1 },
		     { MATCHER_NO_BACKTRACKING | MATCHER_NO_CLASS_FILTER, 1 } };
	uint64_t seed = (uint64_t)_i;
	struct buffer text = { 0 }, source = { 0 }, wanted = { 0 }, got = { 0 };
	int matched = 0;

	ck_assert_ptr_nonnull(setlocale(LC_ALL, _i % 2 ? "C.UTF-8" : "C"));
	random_text(&seed, WITH_UNICODE | WITH_STRAY_BYTES | WITH_CRS, 60, &text);
	for (int round = 0; round < 150; round++) {
		const struct pattern_style style = { (enum fsieve_syntax)random_below(&seed, 4),
						     _i % 2, one_in(&seed, 4), true,
						     one_in(&seed, 4) };
		const unsigned flags =
			flag_choices[random_below(&seed, 7)] | flag_choices[random_below(&seed, 6)];

		source.size = 0;
		for (uint64_t more = one_in(&seed, 8) ? random_below(&seed, 60) : 0;; more--) {
			random_pattern(&seed, &style, &text, &source);
			if (!more)
				break;
			append_text(&source, "\n");
		}

		fsieve_pattern *pattern = compile_source(style.syntax, flags, &source);
		const unsigned spans = round % 3 ? 0 : MATCHER_EMPTY_SPANS;

		if (pattern &&
		    !list_matches(pattern, spans | MATCHER_NO_PREFILTER | MATCHER_NO_CLASS_FILTER,
				  &text, 1, &wanted)) {
			for (unsigned way = 0; way < sizeof ways / sizeof *ways; way++) {
				const int error = list_matches(pattern, spans | ways[way].flags,
							       &text, ways[way].passes, &got);

				ck_assert_msg(!error && are_equal(&got, &wanted),
					      "way %u, flags %u: %.*s", way, flags,
					      (int)source.size, source.data);
			}
			matched += wanted.size > 0;
		}
		fsieve_pattern_free(pattern);
	}
	ck_assert_int_gt(matched, 50);
	buffer_release(&text);
	buffer_release(&source);
	buffer_release(&wanted);
	buffer_release(&got);
}
END_TEST

static void append_character(struct buffer *buffer, uint32_t character)
{
	static const struct charset utf8 = { .kind = CHARSET_UTF8 };
	uint8_t bytes[CHARSET_BYTES_MAX + 1] = { 0 };

	charset_encode(&utf8, character, bytes);
	append_text(buffer, (const char *)bytes);
}

START_TEST(more_characters_than_a_byte_has_values)
{
	struct buffer text = { 0 }, source = { 0 }, list = { 0 };

	ck_assert_ptr_nonnull(setlocale(LC_ALL, "C.UTF-8"));
	for (uint32_t line = 0; line < 8; line++) {
		for (uint32_t i = 0; i < 400; i++)
			append_character(&text, 0x4e00 + line * 400 + i - (i == 399));
		append_text(&text, "\n");
	}
	append_text(&source, "(\\w)\\1");

	fsieve_pattern *pattern = compile_source(FSIEVE_EXTENDED, 0, &source);

	ck_assert_int_eq(list_matches(pattern, 0, &text, 1, &list), 0);
	ck_assert_uint_eq(BUFFER_COUNT(&list, struct span), 16);
	for (size_t line = 0; line < 8; line++) {
		const struct span span = BUFFER_ITEMS(&list, struct span)[line * 2 + 1];

		ck_assert(span.start == line * 1201 + 1194 && span.end == span.start + 6);
	}
	fsieve_pattern_free(pattern);
	buffer_release(&text);
	buffer_release(&source);
	buffer_release(&list);
}
END_TEST

/* Whichever of the two is the main pattern, few lines are tested one by one. */
START_TEST(the_rarest_pattern_is_matched_first)
{
	const char *const words[] = { "common", "rare" };
	struct buffer text = { 0 };
	fsieve_pattern *pattern;
	struct matcher *matcher;
	struct line_conditions *conditions;
	struct span line;
	int found = 0;

	for (int i = 1; i <= 20000; i++)
		append_text(&text, i % 1000 ? "common\n" : i % 2000 ? "common rare\n" : "rare\n");
	ck_assert(!fsieve_pattern_new(&pattern, FSIEVE_FIXED, 0) &&
		  !fsieve_pattern_add(pattern, words[_i], strlen(words[_i])) &&
		  !fsieve_pattern_add_condition(pattern, FSIEVE_AND_NOT, "absent", 6) &&
		  !fsieve_pattern_add_condition(pattern, FSIEVE_AND, words[!_i],
						strlen(words[!_i])) &&
		  !fsieve_pattern_compile(pattern) && !matcher_new(&matcher, pattern, NULL, 0, 0) &&
		  !line_conditions_new(&conditions, pattern, 0) &&
		  !line_conditions_start(conditions, matcher, text.data, text.size));
	for (; line_conditions_next(conditions, &line) > 0; found++)
		ck_assert_mem_eq(text.data + line.start, "common rare\n",
				 line.end - line.start + 1);
	ck_assert_int_eq(found, 10);
	ck_assert_uint_lt(line_conditions_tests(conditions), 200);
	line_conditions_free(conditions);
	matcher_free(matcher);
	fsieve_pattern_free(pattern);
	buffer_release(&text);
}
END_TEST

void add_tests(TCase *tests)
{
	const char *texts = getenv("FSIEVE_TEXTS");

	tcase_add_test(tests, every_kernel_finds_the_first_prefilter);
	tcase_add_test(tests, a_set_finds_each_prefilter_first);
	tcase_add_test(tests, every_kernel_stops_at_the_same_nibbles);
	tcase_add_test(tests, a_literal_set_finds_the_leftmost_and_longest);
	tcase_add_loop_test(tests, prefilters_and_engines_change_no_answer, 0,
			    texts ? (int)strtol(texts, NULL, 10) : 4);
	tcase_add_loop_test(tests, the_rarest_pattern_is_matched_first, 0, 2);
	tcase_add_test(tests, more_characters_than_a_byte_has_values);
}
