/*
 * What a pattern needs to know of the locale it was compiled in.
 *
 * A character is a uint32_t: the byte in a single-byte locale, the code point under UTF-8, and
 * the wchar_t in any other multibyte locale.
 */
#ifndef LIB_PLAN_CHARSET_H
#define LIB_PLAN_CHARSET_H

#include <limits.h>
#include <locale.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum charset_kind {
	CHARSET_SINGLE_BYTE,
	CHARSET_UTF8,
	CHARSET_MULTIBYTE /* where a character may end in a byte that looks like ASCII */
};

enum charset_class {
	CHARSET_ALNUM,
	CHARSET_ALPHA,
	CHARSET_BLANK,
	CHARSET_CNTRL,
	CHARSET_DIGIT,
	CHARSET_GRAPH,
	CHARSET_LOWER,
	CHARSET_PRINT,
	CHARSET_PUNCT,
	CHARSET_SPACE,
	CHARSET_UPPER,
	CHARSET_XDIGIT,
	CHARSET_CLASSES
};

enum {
	CHARSET_CASES_MAX = 8,
	CHARSET_BYTES_MAX = MB_LEN_MAX
};

struct charset {
	enum charset_kind kind;
	bool collates;	 /* LC_COLLATE has rules of its own, as en_US has and C.UTF-8 has not */
	bool plain_case; /* ASCII letters pair up as in the C locale, which Turkish i does not */
	locale_t locale; /* a copy, for uselocale() and the *_l() functions */
};

static inline bool is_ascii_letter(uint32_t character)
{
	return (character | 0x20) - 'a' < 26;
}

static inline bool is_ascii_text(const char *text, size_t size)
{
	uint8_t all = 0;

	for (size_t i = 0; i < size; i++)
		all |= (uint8_t)text[i];
	return all < 0x80;
}

/* Takes the calling thread's locale. Returns 0 or -ENOMEM. */
int charset_init(struct charset *charset);
void charset_release(struct charset *charset);

/* Reads a character from a text of at least one byte. Returns its size, or 0 if none starts here.
 */
size_t charset_decode(const struct charset *charset, const char *text, size_t size, uint32_t *out);

/* Returns the size, or 0 if the locale has no such character. */
size_t charset_encode(const struct charset *charset, uint32_t character,
		      uint8_t out[CHARSET_BYTES_MAX]);

/*
 * What a character matches under GNU grep's -i, itself first. Returns how many.
 *
 * Those are the characters with the same capital. Under UTF-8, s also matches U+017F and i matches
 * U+0131, while k does not match U+212A, nor i U+0130. Perl patterns follow PCRE2 instead.
 */
size_t charset_cases(const struct charset *charset, uint32_t character,
		     uint32_t out[CHARSET_CASES_MAX]);

/*
 * What any matcher may take a character for when it ignores case, itself first. That is more than
 * charset_cases(): glibc's regex knows a few more letters, and PCRE2 (`perl`) also joins capitals
 * that share a small letter, as K and U+212A do.
 */
size_t charset_relatives(const struct charset *charset, uint32_t character, bool perl,
			 uint32_t out[CHARSET_CASES_MAX]);

/* Whether this is a third form of a letter, beside its usual capital and small ones. */
bool charset_is_odd_case(const struct charset *charset, uint32_t character);

uint32_t charset_upper(const struct charset *charset, uint32_t character);

/* "alnum", and so on. */
const char *charset_class_name(enum charset_class which);

/* `classes` has bit 1 << CHARSET_ALNUM, and so on. */
bool charset_in_classes(const struct charset *charset, uint32_t character, unsigned classes);

#endif
