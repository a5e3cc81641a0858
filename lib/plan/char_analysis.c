#include "plan/char_analysis.h"

#include "format/bits.h"
#include "plan/perl.h"

enum {
	LISTED_MAX = 2 * STRING_SET_MAX, /* both cases of a letter make one string */
	FEW_LISTED = 24,		 /* with more, an odd case is not what spoils the set */
	WALKED_RANGE_MAX = 256,
	ASCII_CLASSES = 1 << CHARSET_DIGIT | 1 << CHARSET_XDIGIT
};

struct char_list {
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

static void add_first_bytes(struct char_list *chars, unsigned low, unsigned high)
{
	chars->incomplete = true;
	for (unsigned byte = low; byte <= high; byte++)
		bits_set(chars->first_bytes, byte);
}

static void add_unlisted(struct char_list *chars, uint32_t low, uint32_t high)
{
	const struct charset *charset = chars->analysis->charset;
	uint8_t from[CHARSET_BYTES_MAX], to[CHARSET_BYTES_MAX];

	if ((charset->kind != CHARSET_MULTIBYTE || high < 0x80) &&
	    charset_encode(charset, low, from) && charset_encode(charset, high, to))
		add_first_bytes(chars, from[0], to[0]);
	else
		add_first_bytes(chars, 0x80, 0xff);
}

static bool is_listed(const struct char_list *chars, uint32_t character)
{
	for (size_t i = 0; i < chars->count; i++)
		if (chars->listed[i] == character)
			return true;
	return false;
}

static void add_listed(struct char_list *chars, uint32_t character)
{
	if (character == '\n')
		chars->unknown |= chars->analysis->newline_in_lines;
	else if (character == '\0' || chars->incomplete || chars->count == LISTED_MAX)
		add_unlisted(chars, character, character);
	else if (!is_listed(chars, character))
		chars->listed[chars->count++] = character;
}

static void add_cases(struct char_list *chars, uint32_t character, bool any_case)
{
	const struct analysis *analysis = chars->analysis;
	uint32_t cases[CHARSET_CASES_MAX] = { character };
	const size_t count =
		any_case ? charset_relatives(analysis->charset, character, analysis->perl, cases)
			 : 1;

	if (any_case && count == 1 && character >= 0x80 && analysis->perl &&
	    analysis->charset->kind == CHARSET_UTF8 &&
	    (chars->incomplete || perl_may_have_case(character)))
		add_first_bytes(chars, 0x80, 0xff);
	for (size_t i = 0; i < count; i++)
		add_listed(chars, cases[i]);
}

static void add_range(struct char_list *chars, struct syntax_range range, bool any_case)
{
	const bool wide = range.high - range.low >= WALKED_RANGE_MAX;

	for (uint32_t next = range.low; next <= (wide ? 0x7f : range.high); next++)
		add_cases(chars, next, any_case);
	if (wide)
		add_unlisted(chars, range.low < 0x80 ? 0x80 : range.low, range.high);
	if (wide && any_case) {
		add_first_bytes(chars, 0x80, 0xff);
		add_cases(chars, 'k', true);
		add_cases(chars, 's', true);
	}
}

static void add_set(struct char_list *chars, const struct syntax_node *node)
{
	const struct analysis *analysis = chars->analysis;
	const struct charset *charset = analysis->charset;
	const struct syntax_set *set = &node->set;
	struct arena *arena = &analysis->terms->arena;

	chars->unknown = set->collated;
	if (set->negated || set->classes) {
		if (charset->kind != CHARSET_SINGLE_BYTE &&
		    (set->negated || set->classes & ~ASCII_CLASSES))
			add_first_bytes(chars, 0x80, 0xff);
		for (uint32_t byte = 0; byte <= last_single_byte(charset); byte++)
			if (syntax_set_has(analysis->tree, set, charset, byte))
				add_listed(chars, byte);
		arena->used += WALKED_RANGE_MAX;
	}
	for (uint32_t i = 0; !set->negated && !chars->unknown && i < set->count; i++) {
		add_range(chars, syntax_range_at(analysis->tree, set, i), node->any_case);
		arena->used += WALKED_RANGE_MAX;
		chars->unknown |= arena->used > analysis->work_max;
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

/* The first character is the one that was written, and stays. */
static void drop_odd_cases(struct char_list *chars)
{
	struct analysis *analysis = chars->analysis;
	size_t kept = 1;

	for (size_t i = 1; i < chars->count; i++)
		if (!charset_is_odd_case(analysis->charset, chars->listed[i]) ||
		    !note_odd_case(analysis, chars->listed[i]))
			chars->listed[kept++] = chars->listed[i];
	chars->count = kept;
}

static bool has_letters_in_pairs(const struct char_list *chars)
{
	bool found = false;

	for (size_t i = 0; i < chars->count; i++) {
		if (!is_ascii_letter(chars->listed[i]))
			continue;
		if (!is_listed(chars, chars->listed[i] ^ 0x20))
			return false;
		found = true;
	}
	return found;
}

static struct string copy_string(struct analysis *analysis, const uint8_t *bytes, size_t size)
{
	return (struct string){ arena_copy(&analysis->terms->arena, bytes, size), size };
}

static bool list_strings(const struct char_list *chars, struct string_set *out)
{
	struct analysis *analysis = chars->analysis;
	const bool any_case = has_letters_in_pairs(chars);
	struct string items[STRING_SET_MAX];
	size_t count = 0;

	for (size_t i = 0; i < chars->count; i++) {
		const uint32_t character = chars->listed[i];
		uint8_t bytes[CHARSET_BYTES_MAX];

		if (any_case && character - 'A' < 26)
			continue;
		/* Some such encodings spell a character in two ways. */
		if (character >= 0x80 && analysis->charset->kind == CHARSET_MULTIBYTE)
			return false;
		if (count == analysis->strings_max)
			return false;
		items[count] = copy_string(analysis, bytes,
					   charset_encode(analysis->charset, character, bytes));
		if (!items[count].bytes)
			return false;
		count += items[count].size > 0;
	}
	if (count > 0)
		*out = string_set_of(&analysis->terms->arena, items, count, any_case);
	return count > 0;
}

static void require_first_bytes(struct char_list *chars, uint32_t times, bool only_if_repeated)
{
	for (size_t i = 0; i < chars->count; i++)
		add_unlisted(chars, chars->listed[i], chars->listed[i]);

	/* So many characters, starting with so few bytes, must share some. */
	const uint32_t choices = (uint32_t)bits_count(chars->first_bytes, PLAN_SET_BYTES / 8);
	const uint32_t least = choices ? (times + choices - 1) / choices : 0;

	if (least > only_if_repeated)
		terms_require_bytes(chars->analysis->terms, chars->first_bytes, least);
}

struct affixes analyse_character(struct analysis *analysis, const struct syntax_node *node,
				 uint32_t times)
{
	struct char_list chars = { .analysis = analysis };
	struct string_set strings;

	if (node->kind == SYNTAX_BYTE) {
		const struct string string =
			copy_string(analysis, &(uint8_t){ (uint8_t)node->value }, 1);

		return string.bytes ? affixes_exact(string_set_of(&analysis->terms->arena, &string,
								  1, false))
				    : affixes_unknown();
	}
	if (node->kind == SYNTAX_SET)
		add_set(&chars, node);
	else
		add_cases(&chars, node->value, node->any_case);
	if (chars.unknown)
		return affixes_unknown();
	if (analysis->skip_odd_cases && node->any_case && !chars.incomplete && chars.count > 1 &&
	    chars.count <= FEW_LISTED)
		drop_odd_cases(&chars);

	const bool listed = !chars.incomplete && list_strings(&chars, &strings);

	if (!listed || times > 1)
		require_first_bytes(&chars, times, listed);
	return listed ? affixes_exact(strings) : affixes_unknown();
}

bool is_simple_character(const struct analysis *analysis, const struct syntax_node *node,
			 uint8_t *byte)
{
	if (node->kind != SYNTAX_CHAR || node->value < ' ' || node->value > '~')
		return false;

	const bool any_case = node->any_case && is_ascii_letter(node->value);

	*byte = (uint8_t)(any_case ? node->value | 0x20 : node->value);
	return !any_case ||
	       (analysis->charset->plain_case && *byte != 'i' && *byte != 'k' && *byte != 's');
}
