#include "walk/path_glob.h"

#include "walk/git_glob.h"

#include <fsieve/error.h>

#include <string.h>

/* Goes through the globs without braces that one with braces stands for. */
struct expansion {
	const char *end;     /* of the glob's text */
	const char *subject; /* to match, or NULL only to count */
	unsigned count;
	char glob[PATH_GLOB_SIZE_MAX + 1];
};

static const char *skip_bracket(const char *text, const char *end)
{
	text += 1 + (text[1] == '!' || text[1] == '^');
	do {
		const char *class_end = strncmp(text, "[:", 2) ? NULL : strchr(text, ']');

		if (class_end && class_end > text + 2 && class_end[-1] == ':')
			text = class_end;
		text += *text == '\\';
		if (text >= end)
			return NULL;
		if (end - text > 2 && text[1] == '-' && text[2] != ']' && text[2] != '\\' &&
		    (unsigned char)text[0] < 0x80 && (unsigned char)text[2] < text[0])
			return NULL;
	} while (*++text != ']');
	return text + 1;
}

/* What follows one byte, escape or bracket expression; NULL if that is malformed. */
static const char *skip_element(const char *text, const char *end)
{
	if (*text == '[')
		return skip_bracket(text, end);
	text += *text == '\\';
	return text < end ? text + 1 : NULL;
}

/* From inside braces, finds the "," or "}" that ends the alternative; NULL if there is none. */
static const char *end_of_alternative(const char *text, const char *end)
{
	for (size_t depth = 0; text && text < end; text = skip_element(text, end)) {
		if (!depth && (*text == ',' || *text == '}'))
			return text;
		depth += *text == '{';
		depth -= *text == '}';
	}
	return NULL;
}

static bool is_well_formed(const char *text, const char *end)
{
	size_t depth = 0;

	for (; text && text < end; text = skip_element(text, end)) {
		if (*text == '}' && !depth--)
			return false;
		depth += *text == '{';
	}
	return text && !depth;
}

/* Continues a glob of `size` bytes from `text`, which lies inside `depth` braces. True stops the
 * expansion: the subject matches, or there are too many. */
static bool expand(struct expansion *expansion, const char *text, size_t size, size_t depth)
{
	const char *end = expansion->end;

	while (text && text < end && *text != '{') {
		if (depth && *text == ',') {
			text = end_of_alternative(text + 1, end);
		} else if (depth && *text == '}') {
			depth--;
			text++;
		} else {
			const char *next = skip_element(text, end);

			while (next && text < next)
				expansion->glob[size++] = *text++;
			text = next;
		}
	}
	if (text && text >= end) {
		expansion->glob[size] = '\0';
		return expansion->subject ? git_glob_matches(expansion->glob, expansion->subject)
					  : ++expansion->count > PATH_GLOB_EXPANSIONS_MAX;
	}
	for (; text && *text != '}'; text = end_of_alternative(text + 1, end))
		if (expand(expansion, text + 1, size, depth + 1))
			return true;
	return false;
}

static bool any_expansion(const char *text, const char *end, const char *subject)
{
	struct expansion expansion;

	expansion.end = end;
	expansion.subject = subject;
	expansion.count = 0;
	return end - text <= PATH_GLOB_SIZE_MAX && expand(&expansion, text, 0, 0);
}

/* Blanks at the end do not count, unless they are escaped. */
static const char *end_of_glob(const char *text)
{
	const char *end = text;

	while (*text) {
		const bool is_blank = strchr(" \t\r\n", *text);

		text += 1 + (*text == '\\' && text[1]);
		if (!is_blank)
			end = text;
	}
	return end;
}

bool path_glob_is_blank(const char *text)
{
	return *text == '#' || end_of_glob(text) == text;
}

int path_glob_check(const char *text)
{
	if (strlen(text) > PATH_GLOB_SIZE_MAX)
		return FSIEVE_E_GLOB_LIMIT;
	if (path_glob_is_blank(text))
		return 0;
	text += *text == '!';

	const char *end = end_of_glob(text);

	if (text == end || !is_well_formed(text, end))
		return FSIEVE_E_GLOB;
	return any_expansion(text, end, NULL) ? FSIEVE_E_GLOB_LIMIT : 0;
}

bool path_glob_matches(const char *text, const char *path, bool is_directory)
{
	text += *text == '!';

	const char *end = end_of_glob(text), *slash = strrchr(path, '/');

	if (end > text && end[-1] == '/') {
		if (!is_directory)
			return false;
		end--;
	}
	if (memchr(text, '/', (size_t)(end - text)))
		return any_expansion(text + (*text == '/'), end, path);
	return any_expansion(text, end, slash ? slash + 1 : path);
}
