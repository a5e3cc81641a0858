#include "grep_random.h"

#include "harness.h"

#include <stdio.h>
#include <string.h>

bool one_in(uint64_t *seed, uint64_t odds)
{
	return !random_below(seed, odds);
}

const char *one_of(uint64_t *seed, const char *const *choices, size_t count)
{
	return choices[random_below(seed, count)];
}

static void append(struct buffer *buffer, const void *bytes, size_t size)
{
	if (buffer_append(buffer, bytes, size))
		ck_abort_msg("out of memory");
}

void append_text(struct buffer *buffer, const char *text)
{
	append(buffer, text, strlen(text));
}

static void append_word(uint64_t *seed, unsigned flavours, struct buffer *text)
{
	char word[32];

	if (flavours & WITH_UNICODE && one_in(seed, 5)) {
		append_text(text,
			    ONE_OF(seed, "é", "Überlauf", "ÜBERLAUF", "paſſword", "dırty", "İs",
				   "\u212Aelvin", "straße", "привет", "ПРИВЕТ", "σοφός", "ΣΟΦΌΣ",
				   "日本語", "→", "\u00a0", "\u2003", "٣", "😀", "ɐⱯ", "ǅ"));
	} else if (flavours & WITH_STRAY_BYTES && one_in(seed, 40)) {
		append_text(text, ONE_OF(seed, "\xff", "caf\xe9 ", " \x80", "\xe6\x97 ", "\xd7 "));
	} else if (flavours & WITH_NULS && one_in(seed, 12)) {
		append(text, "\0\0", 1 + one_in(seed, 4));
	} else if (one_in(seed, 3)) {
		snprintf(word, sizeof word, one_in(seed, 2) ? "%x" : "%u",
			 (unsigned)random_next(seed) >> random_below(seed, 30));
		append_text(text, word);
	} else {
		append_text(text,
			    ONE_OF(seed, "a", "aa", "aaab", "abab", "ab", "b", "password", "PASS",
				   "kelvin", "is", "dirty", "stack", "stack_push", "set_max_value",
				   "mutex_lock", "Error", "ERROR", "x", "_", "mississippi"));
	}
}

void random_text(uint64_t *seed, unsigned flavours, size_t lines, struct buffer *text)
{
	if (flavours & WITH_NULS)
		append(text, "a\0", 2);
	while (lines--) {
		for (uint64_t words = random_below(seed, one_in(seed, 150) ? 130 : 7); words--;) {
			append_word(seed, flavours, text);
			if (words || one_in(seed, 8))
				append_text(text,
					    ONE_OF(seed, " ", " ", " ", " ", "", "", "-", ".", "\t",
						   "(", ")", "*", "\\", "[", "=", "$", "^", "|"));
		}
		if (flavours & WITH_CRS && !one_in(seed, 4))
			append_text(text, "\r");
		if (lines || !one_in(seed, 3))
			append_text(text, "\n");
	}
}

struct maker {
	uint64_t *seed;
	const struct pattern_style *style;
	const struct buffer *text;
	struct buffer *pattern;
	uint64_t odds; /* against each kind of twist */
	unsigned groups;
	unsigned closed_group; /* one that a back-reference may name, or 0 */
};

/* Operators are written as in an extended pattern. */
static void put_operator(struct maker *maker, const char *operator)
{
	for (; *operator; operator++) {
		if (maker->style->syntax == FSIEVE_BASIC && strchr("(){}|+?", *operator))
			append_text(maker->pattern, "\\");
		append(maker->pattern, operator, 1);
	}
}

/* 0 where a pattern cannot go on: at the end of a line, and at what is not a character. */
static size_t character_size(const struct maker *maker, size_t at)
{
	const uint8_t *bytes = maker->text->data + at;

	if (at >= maker->text->size || !*bytes || *bytes == '\n')
		return 0;
	if (*bytes < 0x80 || !maker->style->utf8)
		return 1;

	const size_t size =
		*bytes < 0xc2 || *bytes > 0xf4 ? 0 : 2U + (*bytes >= 0xe0) + (*bytes >= 0xf0);

	for (size_t i = 1; i < size; i++)
		if (at + i == maker->text->size || (bytes[i] & 0xc0) != 0x80)
			return 0;
	return size;
}

static const char *class_for(struct maker *maker, uint8_t byte)
{
	uint64_t *seed = maker->seed;

	if (byte >= '0' && byte <= '9')
		return maker->style->syntax == FSIEVE_PERL
			       ? ONE_OF(seed, "\\d", "[\\da-f]", "\\w", ".")
			       : ONE_OF(seed, "[0-9]", "[[:digit:]]", "[0-9a-f]", "[[:xdigit:]]",
					"\\w");
	if (byte >= 'a' && byte <= 'z')
		return ONE_OF(seed, "[a-z]", "[[:lower:]]", "[[:alpha:]]", "\\w", "[^ ]", "\\S",
			      ".");
	if (byte >= 'A' && byte <= 'Z')
		return ONE_OF(seed, "[A-Z]", "[[:upper:]]", "[[:alnum:]_]", "[^0-9]", ".");
	return ONE_OF(seed, ".", ".", "[^a-z]", "\\W", "\\w", "\\s", "[[:punct:]]", "[[:space:]]",
		      "[^[:alpha:]]", "[[:alpha:]]", "[[:print:]]", "[[:upper:]]");
}

static void put_character(struct maker *maker, const uint8_t *bytes, size_t size)
{
	static const char *const special[] = { [FSIEVE_BASIC] = "\\.[*^$",
					       [FSIEVE_EXTENDED] = "\\.[*^$()|",
					       [FSIEVE_FIXED] = "",
					       [FSIEVE_PERL] = "\\.[*^$()|" };
	const bool is_fixed = maker->style->syntax == FSIEVE_FIXED;
	const bool is_letter = *bytes >= 0x80 || (*bytes | 0x20U) - 'a' < 26;

	if (!is_fixed && one_in(maker->seed, maker->odds)) {
		append_text(maker->pattern, class_for(maker, *bytes));
	} else if (!is_fixed && is_letter && one_in(maker->seed, maker->odds * 2)) {
		append_text(maker->pattern, ONE_OF(maker->seed, "[", "[s", "[0-3", "[é", "[^q"));
		append(maker->pattern, bytes, size);
		append_text(maker->pattern, "]");
	} else {
		append_text(maker->pattern,
			    strchr(special[maker->style->syntax], *bytes) ? "\\" : "");
		append(maker->pattern, bytes, size);
	}
}

static void put_repeat(struct maker *maker, bool may_be_empty)
{
	put_operator(maker, may_be_empty && one_in(maker->seed, 2)
				    ? ONE_OF(maker->seed, "*", "*", "?", "{0,2}", "{0}")
				    : ONE_OF(maker->seed, "+", "+", "{1,3}", "{1,}", "{2}", "{1}",
					     "{3,}", "{7}"));
	if (maker->style->syntax == FSIEVE_PERL && one_in(maker->seed, 4))
		append_text(maker->pattern, ONE_OF(maker->seed, "?", "+"));
}

static void put_assertion(struct maker *maker)
{
	if (maker->style->syntax == FSIEVE_PERL)
		append_text(maker->pattern, ONE_OF(maker->seed, "\\b", "\\B", "(?i)", "(?=\\w)",
						   "(?<!a)", "\\K", "\\Q\\E", "(?! )"));
	else if (maker->style->word_edges)
		append_text(maker->pattern, ONE_OF(maker->seed, "\\b", "\\B", "\\<", "\\>"));
}

static size_t put_row(struct maker *maker, size_t at, uint64_t length, unsigned depth);

static size_t random_place(struct maker *maker)
{
	size_t at = random_below(maker->seed, maker->text->size + 1);

	while (at < maker->text->size && !character_size(maker, at))
		at++;
	return at;
}

static size_t put_group(struct maker *maker, size_t at, unsigned depth)
{
	const unsigned number = ++maker->groups;

	put_operator(maker, "(");
	at = put_row(maker, at, 1 + random_below(maker->seed, 4), depth + 1);
	while (one_in(maker->seed, 2)) {
		maker->closed_group = 0;
		put_operator(maker, "|");
		put_row(maker, random_place(maker), 1 + random_below(maker->seed, 4), depth + 1);
	}
	put_operator(maker, ")");
	maker->closed_group = number <= 9 && !depth ? number : 0;
	return at;
}

/* Writes a pattern for about `length` characters from `at` on, and returns where they end. */
static size_t put_row(struct maker *maker, size_t at, uint64_t length, unsigned depth)
{
	const bool is_fixed = maker->style->syntax == FSIEVE_FIXED;
	uint64_t *seed = maker->seed;

	if (!character_size(maker, at) && !maker->style->empty_matches)
		append_text(maker->pattern, "a");
	for (uint64_t i = 0; i < length && character_size(maker, at); i++) {
		/* glibc's regex, which finds GNU grep's spans, loses assertions that are repeated.
		 */
		if (!is_fixed && !depth && one_in(seed, maker->odds * 3))
			put_assertion(maker);
		if (!is_fixed && depth < 2 && one_in(seed, maker->odds * 2)) {
			at = put_group(maker, at, depth);
		} else {
			put_character(maker, maker->text->data + at, character_size(maker, at));
			at += character_size(maker, at);
		}
		if (!is_fixed && one_in(seed, maker->odds)) {
			put_repeat(maker, i || maker->style->empty_matches);
			maker->closed_group = 0;
		}
		if (maker->closed_group && maker->style->backrefs && !depth && one_in(seed, 3)) {
			char reference[16];

			snprintf(reference, sizeof reference, "%s\\%u ", ONE_OF(seed, "", ".*"),
				 maker->closed_group);
			append_text(maker->pattern, reference);
			put_operator(maker, "?");
		}
	}
	return at;
}

void random_pattern(uint64_t *seed, const struct pattern_style *style, const struct buffer *text,
		    struct buffer *pattern)
{
	struct maker maker = { seed, style, text, pattern, 2 + random_below(seed, 12), 0, 0 };
	const bool is_fixed = style->syntax == FSIEVE_FIXED;

	for (;;) {
		size_t at = random_place(&maker);

		if (one_in(seed, 5)) {
			while (at && text->data[at - 1] != '\n')
				at--;
			append_text(pattern, is_fixed || one_in(seed, 2) ? "" : "^");
		}
		at = put_row(&maker, at, 1 + random_below(seed, one_in(seed, 2) ? 5 : 24), 0);
		if (!is_fixed && one_in(seed, character_size(&maker, at) ? 20 : 3))
			append_text(pattern, "$");
		if (is_fixed || !one_in(seed, 5))
			break;
		maker.closed_group = 0;
		put_operator(&maker, "|");
	}
}
