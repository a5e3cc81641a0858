#include "walk/gitignore_rules.h"

#include "walk/git_glob.h"

#include <string.h>

struct rule {
	size_t glob; /* an offset among the globs */
	size_t base;
	char last; /* the byte that every match ends in, or NUL: it settles most rules */
	bool negated, anchored, directories_only;
};

static size_t size_without_trailing_spaces(const char *line)
{
	size_t size = 0;

	for (size_t i = 0; line[i]; i++) {
		if (line[i] == ' ')
			continue;
		i += line[i] == '\\' && line[i + 1];
		size = i + 1;
	}
	return size;
}

static int add_rule(struct ignore_rules *rules, char *line, size_t base)
{
	struct rule rule = { .base = base, .negated = *line == '!' };
	char *glob = line + rule.negated;
	size_t size = size_without_trailing_spaces(glob);

	rule.directories_only = size && glob[size - 1] == '/';
	size -= rule.directories_only;
	if (*line == '#' || !size)
		return 0;
	glob[size] = '\0';
	rule.anchored = strchr(glob, '/') != NULL;
	rule.glob = rules->globs.size + (*glob == '/');
	if (!strchr("*?]/", glob[size - 1]))
		rule.last = glob[size - 1];

	const int error = buffer_append(&rules->globs, glob, size + 1);

	return error ? error : buffer_append(&rules->list, &rule, sizeof rule);
}

int ignore_rules_add(struct ignore_rules *rules, struct git_text text, size_t base)
{
	int error = 0;

	git_text_normalise(&text);
	for (size_t at = 0; !error && at < text.size;) {
		char *line = text.data + at, *end = memchr(line, '\n', text.size - at);

		if (end)
			*end = '\0';
		at = end ? (size_t)(end - text.data) + 1 : text.size;
		error = add_rule(rules, line, base);
	}
	return error;
}

void ignore_rules_release(struct ignore_rules *rules)
{
	buffer_release(&rules->list);
	buffer_release(&rules->globs);
}

/* Some versions of git cut off a glob's literal start before they match the rest, so that a double
 * star right after it spans directories. That matches more, so it is for the rules that keep. */
static bool matches_after_literal(const char *glob, const char *path)
{
	const size_t size = strcspn(glob, "*?[\\");

	return strncmp(glob, path, size) == 0 && git_glob_matches(glob + size, path + size);
}

enum ignore_match ignore_rules_match(const struct ignore_rules *rules, const char *path,
				     const char *name, bool is_directory)
{
	const char last = name[strlen(name) - 1];

	for (size_t i = BUFFER_COUNT(&rules->list, struct rule); i--;) {
		const struct rule *rule = &BUFFER_ITEMS(&rules->list, struct rule)[i];

		if ((rule->last && rule->last != last) || (rule->directories_only && !is_directory))
			continue;

		const char *glob = (const char *)rules->globs.data + rule->glob;
		const char *subject = rule->anchored ? path + rule->base : name;

		if (rule->negated && rule->anchored ? matches_after_literal(glob, subject)
						    : git_glob_matches(glob, subject))
			return rule->negated ? IGNORE_KEEP : IGNORE_SKIP;
	}
	return IGNORE_NO_MATCH;
}
