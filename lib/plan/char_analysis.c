/* What one character of a pattern may be: a few texts, or else one of some bytes. */
#include "plan/analysis.h"

#include "format/bits.h"
#include "plan/perl.h"

enum {
	LISTED_MAX = 2 * TEXTS_COUNT_MAX, /* both cases of a letter make one text */
	FEW_LISTED = 24,		  /* with more, an odd case is not what spoils the set */
	WALKED_RANGE_MAX = 256,
	ASCII_CLASSES = 1 << CHARSET_DIGIT | 1 << CHARSET_XDIGIT
};

struct members {
	struct analysis *analysis;
	uint32_t listed[LISTED_MAX];
	size_t count;
	bool incomplete;		     /* some are not listed ... */
	uint8_t first_bytes[PLAN_SET_BYTES]; /* ... and those start with one of these */
	bool unknown;
};

static uint32_t last_single_byte(const struct charset *charset)
{
	return charset->kind == CHARSET_SINGLE_BYTE ? 0xff : 0x7f;
}

static void add_first_bytes(struct members *members, unsigned low, unsigned high)
{
	members->incomplete = true;
	for (unsigned byte = low; byte <= high; byte++)
		bits_set(members->first_bytes, byte);
}

static void add_unlisted(struct members *members, uint32_t low, uint32_t high)
{
	const struct charset *charset = members->analysis->charset;
	uint8_t from[CHARSET_BYTES_MAX], to[CHARSET_BYTES_MAX];

	if ((charset->kind != CHARSET_MULTIBYTE || high < 0x80) &&
	    charset_encode(charset, low, from) && charset_encode(charset, high, to))
		add_first_bytes(members, from[0], to[0]);
	else
		add_first_bytes(members, 0x80, 0xff);
}

static bool is_listed(const struct members *members, uint32_t character)
{
	for (size_t i = 0; i < members->count; i++)
		if (members->listed[i] == character)
			return true;
	return false;
}

static void add_member(struct members *members, uint32_t character)
{
	if (character == '\n')
		members->unknown |= members->analysis->newline_in_lines;
	else if (character == '\0' || members->incomplete || members->count == LISTED_MAX)
		add_unlisted(members, character, character);
	else if (!is_listed(members, character))
		members->listed[members->count++] = character;
}

static void add_cases(struct members *members, uint32_t character, bool any_case)
{
	const struct analysis *analysis = members->analysis;
	uint32_t cases[CHARSET_CASES_MAX] = { character };
	const size_t count =
		any_case ? charset_relatives(analysis->charset, character, analysis->perl, cases)
			 : 1;

	if (any_case && count == 1 && character >= 0x80 && analysis->perl &&
	    analysis->charset->kind == CHARSET_UTF8 &&
	    (members->incomplete || perl_may_have_case(character)))
		add_first_bytes(members, 0x80, 0xff);
	for (size_t i = 0; i < count; i++)
		add_member(members, cases[i]);
}

static void add_range(struct members *members, struct syntax_range range, bool any_case)
{
	const bool wide = range.high - range.low >= WALKED_RANGE_MAX;

	for (uint32_t next = range.low; next <= (wide ? 0x7f : range.high); next++)
		add_cases(members, next, any_case);
	if (wide)
		add_unlisted(members, range.low < 0x80 ? 0x80 : range.low, range.high);
	if (wide && any_case) {
		add_first_bytes(members, 0x80, 0xff);
		add_cases(members, 'k', true);
		add_cases(members, 's', true);
	}
}

static void add_set(struct members *members, const struct syntax_node *node)
{
	const struct analysis *analysis = members->analysis;
	const struct charset *charset = analysis->charset;
	const struct syntax_set *set = &node->set;
	struct arena *arena = &analysis->terms->arena;

	members->unknown = set->collated;
	if (set->negated || set->classes) {
		if (charset->kind != CHARSET_SINGLE_BYTE &&
		    (set->negated || set->classes & ~ASCII_CLASSES))
			add_first_bytes(members, 0x80, 0xff);
		for (uint32_t byte = 0; byte <= last_single_byte(charset); byte++)
			if (syntax_set_has(analysis->tree, set, charset, byte))
				add_member(members, byte);
		arena->used += WALKED_RANGE_MAX;
	}
	for (uint32_t i = 0; !set->negated && !members->unknown && i < set->count; i++) {
		add_range(members, syntax_range_at(analysis->tree, set, i), node->any_case);
		arena->used += WALKED_RANGE_MAX;
		members->unknown |= arena->used > analysis->work_max;
	}
}

/* Notes that the result will hold only for lines without this letter, if there is room to. */
static bool note_odd_case(struct analysis *analysis, uint32_t letter)
{
	for (uint32_t i = 0; i < analysis->odd_count; i++)
		if (analysis->odd[i] == letter)
			return true;
	if (analysis->odd_count == ANALYSIS_ODD_MAX)
		return false;
	analysis->odd[analysis->odd_count++] = letter;
	return true;
}

/* The first member is the one that was written, and stays. */
static void drop_odd_cases(struct members *members)
{
	struct analysis *analysis = members->analysis;
	size_t kept = 1;

	for (size_t i = 1; i < members->count; i++)
		if (!charset_is_odd_case(analysis->charset, members->listed[i]) ||
		    !note_odd_case(analysis, members->listed[i]))
			members->listed[kept++] = members->listed[i];
	members->count = kept;
}

static bool has_letters_in_pairs(const struct members *members)
{
	bool found = false;

	for (size_t i = 0; i < members->count; i++) {
		if (!is_ascii_letter(members->listed[i]))
			continue;
		if (!is_listed(members, members->listed[i] ^ 0x20))
			return false;
		found = true;
	}
	return found;
}

static struct text keep_text(struct analysis *analysis, const uint8_t *bytes, size_t size)
{
	return (struct text){ arena_copy(&analysis->terms->arena, bytes, size), size };
}

static bool list_texts(const struct members *members, struct texts *out)
{
	struct analysis *analysis = members->analysis;
	const bool any_case = has_letters_in_pairs(members);
	struct text items[TEXTS_COUNT_MAX];
	size_t count = 0;

	for (size_t i = 0; i < members->count; i++) {
		const uint32_t character = members->listed[i];
		uint8_t bytes[CHARSET_BYTES_MAX];

		if (any_case && character - 'A' < 26)
			continue;
		/* Some such encodings spell a character in two ways. */
		if (character >= 0x80 && analysis->charset->kind == CHARSET_MULTIBYTE)
			return false;
		if (count == analysis->texts_max)
			return false;
		items[count] = keep_text(analysis, bytes,
					 charset_encode(analysis->charset, character, bytes));
		if (!items[count].bytes)
			return false;
		count += items[count].size > 0;
	}
	if (count > 0)
		*out = texts_of(&analysis->terms->arena, items, count, any_case);
	return count > 0;
}

static void require_first_bytes(struct members *members, uint32_t times, bool only_if_repeated)
{
	for (size_t i = 0; i < members->count; i++)
		add_unlisted(members, members->listed[i], members->listed[i]);

	/* So many characters, starting with so few bytes, must share some. */
	const uint32_t choices = (uint32_t)bits_count(members->first_bytes, PLAN_SET_BYTES / 8);
	const uint32_t least = choices ? (times + choices - 1) / choices : 0;

	if (least > only_if_repeated)
		terms_require_bytes(members->analysis->terms, members->first_bytes, least);
}

struct ends analyse_character(struct analysis *analysis, const struct syntax_node *node,
			      uint32_t times)
{
	struct members members = { .analysis = analysis };
	struct texts texts;

	if (node->kind == SYNTAX_BYTE) {
		const struct text text = keep_text(analysis, &(uint8_t){ (uint8_t)node->value }, 1);

		return text.bytes ? ends_whole(texts_of(&analysis->terms->arena, &text, 1, false))
				  : ends_unknown();
	}
	if (node->kind == SYNTAX_SET)
		add_set(&members, node);
	else
		add_cases(&members, node->value, node->any_case);
	if (members.unknown)
		return ends_unknown();
	if (analysis->skip_odd_cases && node->any_case && !members.incomplete &&
	    members.count > 1 && members.count <= FEW_LISTED)
		drop_odd_cases(&members);

	const bool listed = !members.incomplete && list_texts(&members, &texts);

	if (!listed || times > 1)
		require_first_bytes(&members, times, listed);
	return listed ? ends_whole(texts) : ends_unknown();
}
