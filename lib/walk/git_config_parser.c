#include "walk/git_config_parser.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define BLANKS " \t\r"
#define LETTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
#define NAME_BYTES LETTERS "0123456789-"

/* The functions that take `char *at` unquote the text in place. They return what follows the part
 * that they have parsed, or NULL if that is malformed. */

static char *parse_subsection(char *at, struct git_setting *setting)
{
	char *to = at;

	setting->subsection = to;
	for (; *at != '"'; at++) {
		at += *at == '\\';
		if (!*at || *at == '\n')
			return NULL;
		*to++ = *at;
	}
	*to = '\0';
	return at[1] == ']' ? at + 2 : NULL;
}

static char *parse_section(char *at, struct git_setting *setting)
{
	char *end = at + strspn(at, NAME_BYTES "."), *quote = end + strspn(end, BLANKS);
	const bool is_closed = *end == ']';

	if (end == at || (!is_closed && (quote == end || *quote != '"')))
		return NULL;
	*end = '\0';
	*setting = (struct git_setting){ .section = at };
	if (!is_closed)
		return parse_subsection(quote + 1, setting);

	char *dot = strchr(at, '.');

	if (dot) {
		*dot = '\0';
		setting->subsection = dot + 1;
	}
	return end + 1;
}

/* The byte that a backslash and this one stand for, or NUL. */
static char unescape(char byte)
{
	static const char escapes[] = "ntb\\\"", meanings[] = "\n\t\b\\\"";

	return meanings[strchrnul(escapes, byte) - escapes];
}

static char *parse_value(char *at, struct git_setting *setting)
{
	char *const value = at;
	char *to = at, *end = at; /* `end` leaves out blanks that nothing has followed yet */
	bool quoted = false;

	for (; *at && *at != '\n' && (quoted || (*at != '#' && *at != ';')); at++) {
		if (!quoted && strchr(BLANKS, *at)) {
			if (to > value)
				*to++ = *at;
			continue;
		}
		if (*at == '"') {
			quoted = !quoted;
		} else if (*at != '\\') {
			*to++ = *at;
		} else if (at[1] && *++at != '\n') {
			*to = unescape(*at);
			if (!*to++)
				return NULL;
		}
		end = to;
	}
	at = strchrnul(at, '\n');
	at += *at == '\n';
	*end = '\0';
	setting->value = value;
	return quoted ? NULL : at;
}

static char *parse_setting(char *at, struct git_setting *setting)
{
	char *end = at + strspn(at, NAME_BYTES), *sign = end + strspn(end, " \t");
	const char next = *sign;

	if (!strchr(LETTERS, *at) || (next && next != '\n' && next != '='))
		return NULL;
	*end = '\0';
	setting->name = at;
	setting->value = NULL;
	return next == '=' ? parse_value(sign + 1, setting) : sign + (next == '\n');
}

bool git_config_parse_file(struct git_pool *pool, const char *path, git_setting_fn *each,
			   void *context)
{
	struct git_text text = git_file_read(pool, path, 0);
	struct git_setting setting = { .section = "" };

	if (!text.data)
		return !text.is_unknown;
	git_text_normalise(&text);

	char *at = text.data;

	while (at && *(at += strspn(at, BLANKS "\n"))) {
		if (*at == '#' || *at == ';')
			at = strchrnul(at, '\n');
		else if (*at == '[')
			at = parse_section(at + 1, &setting);
		else if ((at = parse_setting(at, &setting)))
			each(context, &setting);
	}
	return at == text.data + text.size; /* and not at a NUL within it */
}

/* Splits "section.subsection.name". */
static bool parse_key(struct git_pool *pool, const char *key, struct git_setting *setting)
{
	const char *first = key ? strchr(key, '.') : NULL;

	if (!first)
		return false;

	const char *last = strrchr(first, '.');

	setting->section = git_format(pool, "%.*s", (int)(first - key), key);
	setting->subsection =
		last > first ? git_format(pool, "%.*s", (int)(last - first - 1), first + 1) : NULL;
	setting->name = last + 1;
	return true;
}

static bool parse_numbered(struct git_pool *pool, const char *number, git_setting_fn *each,
			   void *context)
{
	char *end;
	const unsigned long count = strtoul(number, &end, 10);

	for (unsigned long i = 0; i < count; i++) {
		struct git_setting setting = { .value = secure_getenv(git_format(
						       pool, "GIT_CONFIG_VALUE_%lu", i)) };

		if (!setting.value ||
		    !parse_key(pool, secure_getenv(git_format(pool, "GIT_CONFIG_KEY_%lu", i)),
			       &setting))
			return false;
		each(context, &setting);
	}
	return !*end;
}

/* The shell word at *at, in which '\'' and '\!' stand for a quote and a "!"; or NULL. */
static const char *parse_shell_word(struct git_pool *pool, const char **at)
{
	const char *word = "", *close;

	while (**at == '\'' && (close = strchr(*at + 1, '\''))) {
		const bool goes_on = close[1] == '\\' && (close[2] == '\'' || close[2] == '!');

		word = git_format(pool, "%s%.*s%.*s", word, (int)(close - *at - 1), *at + 1,
				  goes_on, goes_on ? close + 2 : "");
		*at = close + (goes_on ? 3 : 1);
		if (!goes_on)
			return word;
	}
	return NULL;
}

/* Each is 'key'='value', 'key'=, 'key=value' or 'key'. */
static bool parse_parameters(struct git_pool *pool, const char *at, git_setting_fn *each,
			     void *context)
{
	while (*(at += strspn(at, BLANKS "\n"))) {
		const char *key = parse_shell_word(pool, &at), *sign;
		struct git_setting setting = { 0 };

		if (key && *at == '=') {
			if (*++at == '\'' && !(setting.value = parse_shell_word(pool, &at)))
				return false;
		} else if (key && (sign = strchr(key, '='))) {
			setting.value = sign + 1;
			key = git_format(pool, "%.*s", (int)(sign - key), key);
		}
		if (!parse_key(pool, key, &setting))
			return false;
		each(context, &setting);
	}
	return true;
}

bool git_config_parse_environment(struct git_pool *pool, git_setting_fn *each, void *context)
{
	const char *count = secure_getenv("GIT_CONFIG_COUNT");
	const char *parameters = secure_getenv("GIT_CONFIG_PARAMETERS");

	return (!count || parse_numbered(pool, count, each, context)) &&
	       (!parameters || parse_parameters(pool, parameters, each, context));
}

bool git_setting_is(const struct git_setting *setting, const char *section, const char *name)
{
	return !setting->subsection && !strcasecmp(setting->section, section) &&
	       !strcasecmp(setting->name, name);
}

bool git_value_is_true(const char *value)
{
	return !value || !strcasecmp(value, "true") || !strcasecmp(value, "yes") ||
	       !strcasecmp(value, "on") || strtol(value, NULL, 0) != 0;
}

bool git_variable_is_true(const char *name)
{
	const char *value = secure_getenv(name);

	return value && git_value_is_true(value);
}
