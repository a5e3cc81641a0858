#include "ui/quote.h"

#include "ui/output.h"
#include "ui/xalloc.h"

#include <stdio.h>
#include <stdlib.h>
#include <wchar.h>
#include <wctype.h>

/* These would show the text around them in another order than it has. */
static bool reorders(wchar_t wide)
{
	return (wide >= 0x202a && wide <= 0x202e) || (wide >= 0x2066 && wide <= 0x2069);
}

/* The length of the character at the start, or 0 if it cannot be printed. */
static size_t printable_character(const char *text, size_t size, size_t *columns)
{
	mbstate_t state = { 0 };
	wchar_t wide;
	const size_t length = mbrtowc(&wide, text, size, &state);

	*columns = 1;
	if (!length || length > size || !iswprint((wint_t)wide) || reorders(wide))
		return 0;

	const int width = wcwidth(wide);

	if (width >= 0)
		*columns = (size_t)width;
	return length;
}

/* Needs room for four bytes for each, and one more. Gives the end. */
static char *escape(char *to, const char *text, size_t size, const char *also)
{
	for (size_t at = 0, columns; at < size;) {
		const size_t length = printable_character(text + at, size - at, &columns);

		if (length == 1 && strchr(also, text[at]))
			*to++ = '\\';
		if (length)
			to = mempcpy(to, text + at, length);
		else if (text[at] == '\n' || text[at] == '\t')
			to = stpcpy(to, text[at] == '\n' ? "\\n" : "\\t");
		else
			to += snprintf(to, sizeof "\\xff", "\\x%02x", (unsigned char)text[at]);
		at += length ? length : 1;
	}
	*to = '\0';
	return to;
}

char *printable(const char *text, size_t size)
{
	char *safe = xreallocarray(NULL, size + 1, 4);

	escape(safe, text, size, "");
	return safe;
}

char *shell_word(const char *text)
{
	static const char plain[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
				    "0123456789+,-./:@_";
	const size_t size = strlen(text);
	char *word = xreallocarray(NULL, size + 1, 4), *to = word;
	const bool all_printable = (size_t)(escape(word, text, size, "") - word) == size;

	if (size && strspn(text, plain) == size)
		return word;
	if (all_printable) {
		*to++ = '\'';
		for (; *text; text++)
			to = *text == '\'' ? stpcpy(to, "'\\''") : mempcpy(to, text, 1);
	} else {
		to = escape(stpcpy(to, "$'"), text, size, "\\'");
	}
	memcpy(to, "'", 2);
	return word;
}

char *shell_path(const char *path)
{
	char *word = shell_word(path);
	const size_t size = strlen(word) + 1;

	if (*path != '-')
		return word;
	word = xreallocarray(word, size + 2, 1);
	memmove(word + 2, word, size);
	word[0] = '.';
	word[1] = '/';
	return word;
}

/* Moves past a character, and gives its width. */
static size_t advance(const char **text)
{
	size_t columns;
	const size_t length = printable_character(*text, strnlen(*text, MB_CUR_MAX), &columns);

	*text += length ? length : 1;
	return columns;
}

size_t text_columns(const char *text)
{
	size_t columns = 0;

	while (*text)
		columns += advance(&text);
	return columns;
}

const char *text_tail(const char *text, size_t columns)
{
	for (size_t left = text_columns(text); left > columns;)
		left -= advance(&text);
	return text;
}

void out_name(const char *name)
{
	char *safe = out_is_terminal() ? printable(name, strlen(name)) : NULL;

	out_string(safe ? safe : name);
	free(safe);
}
