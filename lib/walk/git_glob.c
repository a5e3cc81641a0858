#include "walk/git_glob.h"

#include <stddef.h>
#include <string.h>

static const struct {
	const char *name;
	const char *ranges; /* pairs of first and last */
} classes[] = {
	{ "alnum", "09AZaz" },	 { "alpha", "AZaz" },
	{ "blank", "  \t\t" },	 { "cntrl", "\1\37\177\177" },
	{ "digit", "09" },	 { "graph", "!~" },
	{ "lower", "az" },	 { "print", " ~" },
	{ "punct", "!/:@[`{~" }, { "space", "  \t\n\r\r" },
	{ "upper", "AZ" },	 { "xdigit", "09AFaf" },
};

static bool in_range(char byte, char first, char last)
{
	return (unsigned char)byte >= (unsigned char)first &&
	       (unsigned char)byte <= (unsigned char)last;
}

/* Sets *found if the byte is in the class. False if there is no class of that name. */
static bool try_class(const char *name, size_t size, char byte, bool *found)
{
	for (size_t i = 0; i < sizeof classes / sizeof *classes; i++) {
		if (strlen(classes[i].name) != size || memcmp(classes[i].name, name, size) != 0)
			continue;
		for (const char *range = classes[i].ranges; *range; range += 2)
			*found |= in_range(byte, range[0], range[1]);
		return true;
	}
	return false;
}

/* `glob` is just past the opening bracket. */
static const char *match_bracket(const char *glob, char byte)
{
	const bool negated = *glob == '!' || *glob == '^';
	const char *close = glob; /* the next "]", once a "[:" has made it matter */
	bool found = false;
	char first = '\0'; /* of a range, should a hyphen follow */

	glob += negated;
	do {
		if (glob[0] == '[' && glob[1] == ':') {
			if (close < glob + 2)
				close = strchr(glob + 2, ']');
			if (!close)
				return NULL;
			if (close > glob + 2 && close[-1] == ':') {
				if (!try_class(glob + 2, (size_t)(close - glob) - 3, byte, &found))
					return NULL;
				glob = close + 1;
				first = '\0';
				continue;
			}
		}
		const bool is_range = first && glob[0] == '-' && glob[1] != ']';

		glob += is_range;
		glob += *glob == '\\';
		if (!*glob)
			return NULL;
		found |= is_range ? in_range(byte, first, *glob) : byte == *glob;
		first = *glob++;
		if (is_range)
			first = '\0';
	} while (*glob != ']');
	return found != negated ? glob + 1 : NULL;
}

/* What follows the glob's first element, if that matches the byte; otherwise NULL. */
static const char *match_byte(const char *glob, char byte)
{
	if (*glob == '?')
		return byte == '/' ? NULL : glob + 1;
	if (*glob == '[')
		return byte == '/' ? NULL : match_bracket(glob + 1, byte);
	glob += *glob == '\\';
	return *glob == byte ? glob + 1 : NULL;
}

struct position {
	const char *glob, *path;
};

/* The position if a star ends there, and otherwise none. */
static struct position star_before(struct position at)
{
	return at.glob[-1] == '*' ? at : (struct position){ 0 };
}

/* Whatever an earlier star could take, the latest one of its kind can take as well. So there are
 * only two places to go back to: the latest "*" of this component, and the latest "**". */
bool git_glob_matches(const char *glob, const char *path)
{
	struct position at = { glob, path }, star = { 0 }, deep = { 0 };

	while (*at.glob || *at.path) {
		const char *next;

		if (*at.glob == '*') {
			const bool doubled =
				at.glob[1] == '*' && (at.glob == glob || at.glob[-1] == '/');

			at.glob += strspn(at.glob, "*");
			if (doubled && !*at.glob)
				return true;
			if (doubled && at.glob[*at.glob == '\\'] == '/') {
				/* Before an escaped slash it takes at least one component. */
				at.glob += *at.glob == '/';
				deep = at;
			}
			star = star_before(at);
		} else if (*at.path && (next = match_byte(at.glob, *at.path))) {
			if (*at.path == '/')
				star.glob = NULL;
			at = (struct position){ next, at.path + 1 };
		} else if (star.glob && *star.path && *star.path != '/') {
			star.path++;
			at = star;
		} else if (deep.glob && (next = strchr(deep.path, '/'))) {
			deep.path = next + 1;
			at = deep;
			star = star_before(at);
		} else {
			return false;
		}
	}
	return true;
}
