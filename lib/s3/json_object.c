#include "s3/json_object.h"

#include <stdlib.h>
#include <string.h>

#define SPACE " \t\r\n"

/* The functions below give what follows that which they read, or NULL if it is malformed. */

static char *read_escape(char *from, char *byte)
{
	static const char letters[] = "\"\\/bfnrt", bytes[] = "\"\\/\b\f\n\r\t";
	const char *letter = *from ? strchr(letters, *from) : NULL;

	if (letter) {
		*byte = bytes[letter - letters];
		return from + 1;
	}
	if (*from != 'u' || strspn(from + 1, "0123456789abcdefABCDEF") < 4)
		return NULL;

	const long code = strtol((char[]){ from[1], from[2], from[3], from[4], '\0' }, NULL, 16);

	*byte = (char)(code && code < 0x7f ? code : 0x7f);
	return from + 5;
}

/* Leaves the string where its opening quote was. */
static char *read_string(char *to)
{
	char *from = to + 1;

	if (*to != '"')
		return NULL;
	for (; from && *from && *from != '"'; to++)
		if ((*to = *from++) == '\\')
			from = read_escape(from, to);
	*to = '\0';
	return from && *from ? from + 1 : NULL;
}

static char *skip_nested(char *at)
{
	size_t depth = 0;

	do {
		if (*at == '"') {
			at = read_string(at);
			continue;
		}
		depth += *at == '{' || *at == '[';
		depth -= *at == '}' || *at == ']';
		at = *at ? at + 1 : NULL;
	} while (at && depth);
	return at;
}

/* `at` is the colon before it, whose place a bare word takes so that a NUL fits after it. */
static char *read_value(char *at, const char **value)
{
	char *start = at + 1 + strspn(at + 1, SPACE);
	const size_t size = strcspn(start, SPACE ",}");

	*value = *start == '"' ? start : NULL;
	if (*start == '"')
		return read_string(start);
	if (*start == '{' || *start == '[')
		return skip_nested(start);
	memmove(at, start, size);
	at[size] = '\0';
	*value = strcmp(at, "null") ? at : NULL;
	return size ? start + size : NULL;
}

static char *skip_space(char *at)
{
	return at ? at + strspn(at, SPACE) : NULL;
}

bool json_object_read(char *text, struct json_field *fields, size_t count)
{
	char *at = skip_space(text);

	for (char before = '{'; at && *at == before; before = ',') {
		char *name = skip_space(at + 1);
		const char *value = NULL;

		at = skip_space(read_string(name));
		at = at && *at == ':' ? skip_space(read_value(at, &value)) : NULL;
		for (size_t i = 0; at && i < count; i++)
			if (!strcmp(fields[i].name, name))
				fields[i].value = value;
	}
	return at && *at == '}' && !*skip_space(at + 1);
}
