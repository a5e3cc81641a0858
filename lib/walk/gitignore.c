#include "walk/gitignore.h"

#include "io/open_path.h"
#include "walk/git_config.h"
#include "walk/git_file.h"
#include "walk/gitignore_glob.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct rule {
	size_t glob; /* offset in the text */
	size_t base; /* how much of a path lies above what an anchored glob is to match */
	char last;   /* the byte that every match ends in, or NUL: it settles most rules */
	bool negated, anchored, directories_only;
};

struct ignore {
	const struct ignore *outer; /* the nearest with rules, which yield to these */
	struct buffer rules;	    /* of struct rule; the last that matches decides */
	struct buffer text;
	char *path; /* ends in a slash */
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

static int add_rule(struct ignore *ignore, char *line, size_t base)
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
	rule.glob = (size_t)(glob - (char *)ignore->text.data) + (*glob == '/');
	if (!strchr("*?]", glob[size - 1]))
		rule.last = glob[size - 1];
	return buffer_append(&ignore->rules, &rule, sizeof rule);
}

static int add_rules(struct ignore *ignore, size_t base, const char *directory, const char *name,
		     int flags)
{
	size_t at = ignore->text.size;
	int error = ignore_file_read(&ignore->text, directory, name, flags);

	while (!error && at < ignore->text.size) {
		char *line = (char *)ignore->text.data + at;
		char *end = memchr(line, '\n', ignore->text.size - at);

		if (end)
			*end = '\0';
		at = end ? at + (size_t)(end - line) + 1 : ignore->text.size;
		error = add_rule(ignore, line, base);
	}
	return error;
}

static int add_work_tree_rules(struct ignore *ignore, const char *top)
{
	struct ignore_config config;
	int error = ignore_config_init(&config, top);

	if (!error && config.excludes_file)
		error = add_rules(ignore, strlen(top), top, config.excludes_file, 0);
	if (!error)
		error = add_rules(ignore, strlen(top), config.common_dir, "info/exclude", 0);
	ignore_config_release(&config);
	return error;
}

/* Git does not follow a .gitignore that is a symbolic link. */
static int add_directory_rules(struct ignore *ignore, const char *directory)
{
	return add_rules(ignore, strlen(directory), directory, ".gitignore", O_NOFOLLOW);
}

/* 1 if the directory is the top of a work tree, 0 if not, or an error. */
static int is_top(const char *directory)
{
	char *path = ignore_file_path(directory, ".git");
	const int fd = path ? path_open(path, O_PATH) : -ENOMEM;

	free(path);
	if (fd < 0)
		return fd == -ENOMEM || fd == -EMFILE || fd == -ENFILE ? fd : 0;
	close(fd);
	return 1;
}

/* Shortens a path that ends in a slash to the top of its work tree. Returns as is_top() does. */
static int climb_to_top(char *path)
{
	int found;

	while (!(found = is_top(path))) {
		char *slash = memrchr(path, '/', strlen(path) - 1);

		if (!slash)
			break;
		slash[1] = '\0';
	}
	return found;
}

/* The rules of the work tree, and of each directory from its top down to this one. */
static int add_argument_rules(struct ignore *ignore)
{
	const char *path = ignore->path;
	char *above = ignore_file_path(path, "");
	const int found = above ? climb_to_top(above) : -ENOMEM;
	int error = found < 0 ? found : add_work_tree_rules(ignore, found ? above : path);

	for (size_t size = found > 0 ? strlen(above) : strlen(path); !error && path[size];) {
		*(char *)mempcpy(above, path, size) = '\0';
		error = add_directory_rules(ignore, above);
		size += strcspn(path + size, "/") + 1;
	}
	free(above);
	return error ? error : add_directory_rules(ignore, path);
}

/* The rules of an outer repository do not reach into a nested one. */
static int add_subdirectory_rules(struct ignore *ignore, const struct ignore *parent)
{
	int result = is_top(ignore->path);

	if (result > 0)
		result = add_work_tree_rules(ignore, ignore->path);
	else
		ignore->outer = parent->rules.size ? parent : parent->outer;
	return result ? result : add_directory_rules(ignore, ignore->path);
}

int ignore_new(struct ignore **out, const struct ignore *parent, const char *name)
{
	struct ignore *ignore = *out = calloc(1, sizeof *ignore);

	if (!ignore)
		return -ENOMEM;
	char *path = parent ? ignore_file_path(parent->path, name) : realpath(name, NULL);

	/* An argument that is too deep to resolve is taken as it is spelled. */
	if (path || (!parent && errno != ENOMEM))
		ignore->path = ignore_file_path(path ? path : name, "");
	free(path);
	if (!ignore->path)
		return -ENOMEM;
	return parent ? add_subdirectory_rules(ignore, parent) : add_argument_rules(ignore);
}

void ignore_free(struct ignore *ignore)
{
	if (!ignore)
		return;
	buffer_release(&ignore->rules);
	buffer_release(&ignore->text);
	free(ignore->path);
	free(ignore);
}

int ignore_skips(const struct ignore *ignore, const char *name, bool is_directory,
		 struct buffer *scratch)
{
	const size_t size = strlen(name);

	if (!strcmp(name, ".git"))
		return 1;
	scratch->size = 0;
	if (buffer_append(scratch, ignore->path, strlen(ignore->path)) ||
	    buffer_append(scratch, name, size + 1))
		return -ENOMEM;
	for (; ignore; ignore = ignore->outer) {
		for (size_t i = BUFFER_COUNT(&ignore->rules, struct rule); i--;) {
			const struct rule *rule = &BUFFER_ITEMS(&ignore->rules, struct rule)[i];

			if ((rule->last && rule->last != name[size - 1]) ||
			    (rule->directories_only && !is_directory))
				continue;
			if (ignore_glob_matches((const char *)ignore->text.data + rule->glob,
						rule->anchored
							? (const char *)scratch->data + rule->base
							: name))
				return !rule->negated;
		}
	}
	return 0;
}
