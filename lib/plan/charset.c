#include "plan/charset.h"

#include <ctype.h>
#include <errno.h>
#include <langinfo.h>
#include <stdlib.h>
#include <string.h>
#include <wchar.h>
#include <wctype.h>

/* The letters that no other letter maps to, so that only a list can find them. */
static const uint16_t odd_cases[] = {
	/* Small and title-case letters. */
	0x00b5, 0x0131, 0x017f, 0x01c5, 0x01c8, 0x01cb, 0x01f2, 0x0345, 0x03c2, 0x03d0, 0x03d1,
	0x03d5, 0x03d6, 0x03f0, 0x03f1, 0x03f5, 0x1e9b, 0x1fbe,
	/* Old Cyrillic forms, which GNU grep's automaton does not know. */
	0x1c80, 0x1c81, 0x1c82, 0x1c83, 0x1c84, 0x1c85, 0x1c86, 0x1c87, 0x1c88,
	/* Capitals. */
	0x0130, 0x03f4, 0x1e9e, 0x2126, 0x212a, 0x212b
};

enum {
	ODD_CASES = sizeof(odd_cases) / sizeof(*odd_cases),
	ODD_CASES_OF_GREP = 18
};

enum {
	DOTTED_I = 0x130,
	DOTLESS_I = 0x131,
	LONG_S = 0x17f,
	KELVIN = 0x212a
};

uint32_t charset_upper(const struct charset *charset, uint32_t character)
{
	if (charset->kind == CHARSET_SINGLE_BYTE)
		return (uint32_t)toupper_l((uint8_t)character, charset->locale);
	return towupper_l(character, charset->locale);
}

static uint32_t lower(const struct charset *charset, uint32_t character)
{
	if (charset->kind == CHARSET_SINGLE_BYTE)
		return (uint32_t)tolower_l((uint8_t)character, charset->locale);
	return towlower_l(character, charset->locale);
}

static bool has_plain_case(const struct charset *charset)
{
	for (uint32_t small = 'a'; small <= 'z'; small++)
		if (charset_upper(charset, small) != small - 0x20 ||
		    lower(charset, small - 0x20) != small)
			return false;
	for (uint32_t byte = 0x80; charset->kind == CHARSET_SINGLE_BYTE && byte <= 0xff; byte++)
		if (charset_upper(charset, byte) < 0x80 || lower(charset, byte) < 0x80)
			return false;
	return true;
}

int charset_init(struct charset *charset)
{
	charset->locale = duplocale(uselocale((locale_t)0));
	if (!charset->locale)
		return -ENOMEM;
	if (MB_CUR_MAX == 1)
		charset->kind = CHARSET_SINGLE_BYTE;
	else if (strcmp(nl_langinfo(CODESET), "UTF-8") == 0)
		charset->kind = CHARSET_UTF8;
	else
		charset->kind = CHARSET_MULTIBYTE;

	/* glibc returns this number in the place of a pointer. */
	const union {
		const char *text;
		uint32_t number;
	} rules = { nl_langinfo(_NL_COLLATE_NRULES) };

	charset->collates = rules.number != 0;
	charset->plain_case = has_plain_case(charset);
	return 0;
}

void charset_release(struct charset *charset)
{
	if (charset->locale)
		freelocale(charset->locale);
	charset->locale = (locale_t)0;
}

/* The first code point that needs 2, 3 ... bytes. Like glibc, this goes on past U+10FFFF. */
static const uint32_t utf8_starts[] = { 0x80, 0x800, 0x10000, 0x200000, 0x4000000, 0x80000000 };

static bool is_surrogate(uint32_t character)
{
	return character >= 0xd800 && character <= 0xdfff;
}

static size_t decode_utf8(const uint8_t *text, size_t size, uint32_t *out)
{
	if (text[0] < 0xc2 || text[0] > 0xfd)
		return 0;

	const size_t length = (size_t)__builtin_clz(~((uint32_t)text[0] << 24));
	uint32_t character = text[0] & 0x7fU >> length;

	if (length > size)
		return 0;
	for (size_t i = 1; i < length; i++) {
		if ((text[i] & 0xc0) != 0x80)
			return 0;
		character = character << 6 | (text[i] & 0x3fU);
	}
	if (character < utf8_starts[length - 2] || is_surrogate(character))
		return 0;
	*out = character;
	return length;
}

static size_t encode_utf8(uint32_t character, uint8_t *out)
{
	size_t length = 2;

	if (character >= utf8_starts[5] || is_surrogate(character))
		return 0;
	while (character >= utf8_starts[length - 1])
		length++;
	for (size_t i = length - 1; i > 0; i--, character >>= 6)
		out[i] = (uint8_t)(0x80 | (character & 0x3f));
	out[0] = (uint8_t)(0xff00U >> length | character);
	return length;
}

size_t charset_decode(const struct charset *charset, const char *text, size_t size, uint32_t *out)
{
	if (charset->kind == CHARSET_SINGLE_BYTE || (uint8_t)*text < 0x80) {
		*out = (uint8_t)*text;
		return 1;
	}
	if (charset->kind == CHARSET_UTF8)
		return decode_utf8((const uint8_t *)text, size, out);

	const locale_t previous = uselocale(charset->locale);
	mbstate_t state = { 0 };
	wchar_t wide = 0;
	const size_t length = mbrtowc(&wide, text, size, &state);

	uselocale(previous);
	if (length > size)
		return 0;
	*out = (uint32_t)wide;
	return length;
}

size_t charset_encode(const struct charset *charset, uint32_t character,
		      uint8_t out[CHARSET_BYTES_MAX])
{
	if (charset->kind == CHARSET_SINGLE_BYTE || character < 0x80) {
		*out = (uint8_t)character;
		return character <= 0xff;
	}
	if (charset->kind == CHARSET_UTF8)
		return encode_utf8(character, out);

	const locale_t previous = uselocale(charset->locale);
	mbstate_t state = { 0 };
	const size_t length = wcrtomb((char *)out, (wchar_t)character, &state);

	uselocale(previous);
	return length <= CHARSET_BYTES_MAX ? length : 0;
}

static size_t add_case(uint32_t *cases, size_t count, uint32_t character)
{
	for (size_t i = 0; i < count; i++)
		if (cases[i] == character)
			return count;
	if (count < CHARSET_CASES_MAX)
		cases[count++] = character;
	return count;
}

/* `known` says how many of the odd cases to try. */
static size_t with_same_capital(const struct charset *charset, uint32_t character, size_t known,
				uint32_t *out)
{
	size_t count = add_case(out, 0, character);

	if (charset->plain_case && character < 0x80) {
		if (!is_ascii_letter(character))
			return count;
		count = add_case(out, count, character ^ 0x20);
		if (charset->kind != CHARSET_SINGLE_BYTE && (character | 0x20) == 'i')
			count = add_case(out, count, DOTLESS_I);
		if (charset->kind != CHARSET_SINGLE_BYTE && (character | 0x20) == 's')
			count = add_case(out, count, LONG_S);
		return count;
	}

	const uint32_t capital = charset_upper(charset, character);

	if (charset->kind == CHARSET_SINGLE_BYTE) {
		for (uint32_t byte = 0; byte <= 0xff; byte++)
			if (charset_upper(charset, byte) == capital)
				count = add_case(out, count, byte);
		return count;
	}
	count = add_case(out, count, capital);
	if (charset_upper(charset, lower(charset, capital)) == capital)
		count = add_case(out, count, lower(charset, capital));
	for (size_t i = 0; i < known; i++)
		if (charset_upper(charset, odd_cases[i]) == capital)
			count = add_case(out, count, odd_cases[i]);
	return count;
}

size_t charset_cases(const struct charset *charset, uint32_t character,
		     uint32_t out[CHARSET_CASES_MAX])
{
	return with_same_capital(charset, character, ODD_CASES_OF_GREP, out);
}

/* Unicode's own folding, by which neither Turkish i has a relative. */
static size_t perl_utf8_relatives(const struct charset *charset, uint32_t character, uint32_t *out)
{
	size_t count = add_case(out, 0, character);

	if (character == DOTTED_I || character == DOTLESS_I)
		return count;
	if (character < 0x80) {
		if (is_ascii_letter(character))
			count = add_case(out, count, character ^ 0x20);
		if ((character | 0x20) == 'k')
			count = add_case(out, count, KELVIN);
		if ((character | 0x20) == 's')
			count = add_case(out, count, LONG_S);
		return count;
	}

	const uint32_t small = lower(charset, charset_upper(charset, character));

	count = add_case(out, count, small);
	count = add_case(out, count, charset_upper(charset, small));
	for (size_t i = 0; i < ODD_CASES; i++)
		if (lower(charset, charset_upper(charset, odd_cases[i])) == small)
			count = add_case(out, count, odd_cases[i]);
	return count;
}

size_t charset_relatives(const struct charset *charset, uint32_t character, bool perl,
			 uint32_t out[CHARSET_CASES_MAX])
{
	if (perl && charset->kind == CHARSET_UTF8)
		return perl_utf8_relatives(charset, character, out);

	size_t count = with_same_capital(charset, character, ODD_CASES, out);

	if (!perl || (charset->plain_case && character < 0x80))
		return count;
	/* PCRE2's tables go by small letters. */
	for (uint32_t byte = 0; byte <= 0xff; byte++)
		if (lower(charset, byte) == lower(charset, character))
			count = add_case(out, count, byte);
	return count;
}

bool charset_is_odd_case(const struct charset *charset, uint32_t character)
{
	if (charset->kind == CHARSET_SINGLE_BYTE || character < 0x80)
		return false;
	for (size_t i = 0; i < ODD_CASES; i++)
		if (odd_cases[i] == character)
			return true;
	return false;
}

static const struct {
	char name[7];
	int (*has_byte)(int, locale_t);
	int (*has_wide)(wint_t, locale_t);
} class_table[CHARSET_CLASSES] = {
	{ "alnum", isalnum_l, iswalnum_l }, { "alpha", isalpha_l, iswalpha_l },
	{ "blank", isblank_l, iswblank_l }, { "cntrl", iscntrl_l, iswcntrl_l },
	{ "digit", isdigit_l, iswdigit_l }, { "graph", isgraph_l, iswgraph_l },
	{ "lower", islower_l, iswlower_l }, { "print", isprint_l, iswprint_l },
	{ "punct", ispunct_l, iswpunct_l }, { "space", isspace_l, iswspace_l },
	{ "upper", isupper_l, iswupper_l }, { "xdigit", isxdigit_l, iswxdigit_l },
};

const char *charset_class_name(enum charset_class which)
{
	return class_table[which].name;
}

bool charset_in_classes(const struct charset *charset, uint32_t character, unsigned classes)
{
	for (; classes; classes &= classes - 1) {
		const int which = __builtin_ctz(classes);

		if (charset->kind == CHARSET_SINGLE_BYTE
			    ? class_table[which].has_byte((uint8_t)character, charset->locale)
			    : class_table[which].has_wide(character, charset->locale))
			return true;
	}
	return false;
}
