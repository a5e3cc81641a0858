#include "walk/git_config.h"

#include "walk/git_file.h"
#include "walk/gitignore_glob.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum {
	INCLUDES_MAX = 64 /* in all, which ends files that include each other */
};

struct reading {
	struct ignore_config *config;
	const char *home; /* or NULL */
	char *git_dir;
	unsigned includes;
};

enum section {
	SECTION_OTHER,
	SECTION_CORE,
	SECTION_INCLUDE /* or an includeIf whose condition holds */
};

static bool starts_at_home(const struct reading *reading, const char *path)
{
	return reading->home && path[0] == '~' && path[1] == '/';
}

static char *expand(const struct reading *reading, const char *directory, const char *path)
{
	return starts_at_home(reading, path) ? ignore_file_path(reading->home, path + 2)
					     : ignore_file_path(directory, path);
}

/* Unquotes the value at *at in place, and moves *at to the next line. */
static char *take_value(char **at)
{
	char *from = *at + strspn(*at, " \t"), *value = from, *to = from, *end = from;
	bool quoted = false;

	while (*from && *from != '\n' && (quoted || (*from != '#' && *from != ';'))) {
		char byte = *from++;
		const bool escaped = byte == '\\' && *from;

		if (escaped)
			byte = *from++;
		if (byte == '"' && !escaped)
			quoted = !quoted;
		else if (escaped && (byte == 'n' || byte == 't'))
			*to++ = byte == 'n' ? '\n' : '\t';
		else if (byte != '\n')
			*to++ = byte;
		if (quoted || (byte != ' ' && byte != '\t'))
			end = to;
	}
	from = strchrnul(from, '\n');
	*at = from + (*from == '\n');
	*end = '\0';
	return value;
}

/* The section for includeIf "gitdir:GLOB", or an error. */
static int judge_git_dir(const struct reading *reading, const char *glob)
{
	char *start = expand(reading, "**", glob);
	char *whole = start ? ignore_file_path(start, "**") : NULL;
	int result = -ENOMEM;

	if (whole)
		result = ignore_glob_matches(start[strlen(start) - 1] == '/' ? whole : start,
					     reading->git_dir)
				 ? SECTION_INCLUDE
				 : SECTION_OTHER;
	free(whole);
	free(start);
	return result;
}

/* The section whose header is at *at, or an error. Moves *at past the header. */
static int take_section(const struct reading *reading, char **at)
{
	char *name = *at + 1, *end = name + strcspn(name, "]\"\n");

	*at = end;
	if (*end == ']')
		return !strncasecmp(name, "core]", 5)	   ? SECTION_CORE
		       : !strncasecmp(name, "include]", 8) ? SECTION_INCLUDE
							   : SECTION_OTHER;
	char *close = *end == '"' ? end + 1 + strcspn(end + 1, "\"\n") : end;

	if (*close != '"')
		return SECTION_OTHER;
	*close = '\0';
	*at = close + 1;
	if (strncasecmp(name, "includeIf ", 10) != 0 || strncmp(end, "\"gitdir:", 8) != 0)
		return SECTION_OTHER;
	return judge_git_dir(reading, end + 8);
}

static int set_excludes_file(struct ignore_config *config, char *path)
{
	free(config->excludes_file);
	config->excludes_file = path;
	return path ? 0 : -ENOMEM;
}

static bool is_key(const char *key, size_t size, const char *wanted)
{
	return size == strlen(wanted) && !strncasecmp(key, wanted, size);
}

/* Takes over `path`, which is NULL if there was no memory for it. */
static int read_settings(struct reading *reading, char *path) /* NOLINT(misc-no-recursion) */
{
	struct buffer text = { 0 };
	int section = SECTION_OTHER;
	int error = path ? ignore_file_read(&text, "", path, 0) : -ENOMEM;

	if (!error) {
		char *slash = strrchr(path, '/');

		*(slash ? slash + 1 : path) = '\0'; /* includes are relative to the directory */
	}
	for (char *at = (char *)text.data; !error && *(at += strspn(at, " \t\n]"));) {
		if (*at == '[') {
			section = take_section(reading, &at);
			error = section < 0 ? section : 0;
			continue;
		}
		const char *key = at;
		const size_t size = strcspn(key, " \t\n=#;");

		at += size + strspn(at + size, " \t");
		at += *at == '=';

		const char *value = take_value(&at);

		if (section == SECTION_CORE && is_key(key, size, "excludesFile"))
			error = set_excludes_file(reading->config, expand(reading, "", value));
		else if (section == SECTION_INCLUDE && is_key(key, size, "path") &&
			 reading->includes++ < INCLUDES_MAX)
			error = read_settings(reading, expand(reading, path, value));
	}
	buffer_release(&text);
	free(path);
	return error;
}

/* The directory that the file names after `label`, or else `otherwise`. */
static int follow_pointer(char **out, const char *directory, const char *name, const char *label,
			  const char *otherwise)
{
	struct buffer text = { 0 };
	int error = ignore_file_read(&text, directory, name, 0);

	if (!error) {
		char *line = (char *)text.data;

		*strchrnul(line, '\n') = '\0';
		*out = ignore_file_path(directory, *line && !strncmp(line, label, strlen(label))
							   ? line + strlen(label)
							   : otherwise);
		error = *out ? 0 : -ENOMEM;
	}
	buffer_release(&text);
	return error;
}

static bool is_true(const char *value)
{
	return value && *value && strcmp(value, "0") != 0 && strcasecmp(value, "false") != 0 &&
	       strcasecmp(value, "no") != 0 && strcasecmp(value, "off") != 0;
}

static int read_user_settings(struct reading *reading, const char *xdg)
{
	const char *system = secure_getenv("GIT_CONFIG_SYSTEM");
	const char *global = secure_getenv("GIT_CONFIG_GLOBAL");
	int error = 0;

	if (!is_true(secure_getenv("GIT_CONFIG_NOSYSTEM")))
		error = read_settings(reading,
				      ignore_file_path("", system ? system : "/etc/gitconfig"));
	if (global)
		return error ? error : read_settings(reading, ignore_file_path("", global));
	if (!error && xdg)
		error = read_settings(reading, ignore_file_path(xdg, "git/config"));
	if (!error && reading->home)
		error = read_settings(reading, ignore_file_path(reading->home, ".gitconfig"));
	return error;
}

int ignore_config_init(struct ignore_config *config, const char *top)
{
	struct reading reading = { .config = config, .home = secure_getenv("HOME") };
	const char *xdg = secure_getenv("XDG_CONFIG_HOME");
	char *default_xdg = NULL;

	*config = (struct ignore_config){ 0 };
	if (!xdg || !*xdg) {
		xdg = default_xdg = reading.home ? ignore_file_path(reading.home, ".config") : NULL;
		if (reading.home && !xdg)
			return -ENOMEM;
	}
	int error = follow_pointer(&reading.git_dir, top, ".git", "gitdir: ", ".git");

	if (!error)
		error = follow_pointer(&config->common_dir, reading.git_dir, "commondir", "", "");
	if (!error && xdg)
		error = set_excludes_file(config, ignore_file_path(xdg, "git/ignore"));
	if (!error)
		error = read_user_settings(&reading, xdg);
	if (!error)
		error = read_settings(&reading, ignore_file_path(config->common_dir, "config"));
	if (!error)
		error = read_settings(&reading,
				      ignore_file_path(reading.git_dir, "config.worktree"));
	free(reading.git_dir);
	free(default_xdg);
	return error;
}

void ignore_config_release(struct ignore_config *config)
{
	free(config->excludes_file);
	free(config->common_dir);
}
