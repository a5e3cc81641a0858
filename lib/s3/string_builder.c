#include "s3/string_builder.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

int text_add(struct buffer *text, const char *format, ...)
{
	va_list values;

	va_start(values, format);
	const int size = vsnprintf(NULL, 0, format, values);
	va_end(values);
	if (size < 0 || buffer_reserve(text, (size_t)size + 1))
		return -ENOMEM;
	va_start(values, format);
	text->size +=
		(size_t)vsnprintf(text_of(text) + text->size, (size_t)size + 1, format, values);
	va_end(values);
	return 0;
}

static bool is_unreserved(uint8_t byte)
{
	return ((byte | 0x20) >= 'a' && (byte | 0x20) <= 'z') || (byte >= '0' && byte <= '9') ||
	       strchr("-._~", byte);
}

int text_add_encoded(struct buffer *text, const char *raw, bool keeps_slashes)
{
	static const uint8_t digits[] = "0123456789ABCDEF";

	if (buffer_reserve(text, 3 * strlen(raw) + 1))
		return -ENOMEM;
	for (const uint8_t *byte = (const uint8_t *)raw; *byte; byte++) {
		if (is_unreserved(*byte) || (*byte == '/' && keeps_slashes)) {
			text->data[text->size++] = *byte;
			continue;
		}
		text->data[text->size++] = '%';
		text->data[text->size++] = digits[*byte >> 4];
		text->data[text->size++] = digits[*byte & 15];
	}
	text->data[text->size] = '\0';
	return 0;
}

bool text_decode(char *encoded)
{
	char *to = encoded;

	for (const char *from = encoded; *from; from++, to++) {
		if (*from != '%') {
			*to = (char)(*from == '+' ? ' ' : *from);
			continue;
		}
		if (strspn(from + 1, "0123456789abcdefABCDEF") < 2)
			return false;
		*to = (char)strtol((char[]){ from[1], from[2], '\0' }, NULL, 16);
		if (!*to)
			return false;
		from += 2;
	}
	*to = '\0';
	return true;
}

bool text_is_printable(const char *text)
{
	while (*text >= ' ' && *text <= '~')
		text++;
	return !*text;
}
