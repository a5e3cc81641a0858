#include "walk/git_config.h"

#include "walk/git_config_parser.h"
#include "walk/git_include_condition.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum {
	INCLUDE_DEPTH_MAX = 10, /* git's own limit */
	INCLUDES_MAX = 1000	/* in all, which ends files that include each other many times */
};

struct config_reader {
	struct git_pool *pool;
	const struct git_directories *directories;
	struct git_condition_facts facts;
	bool asks_for_urls; /* a condition has */

	const char *file; /* that is being read, or NULL */
	unsigned depth, includes;
	bool in_doubt; /* whether git reads that file */

	const char *excludes_file;
	bool is_safe;
};

/* What cannot be read may set anything. */
static void forget_settings(struct config_reader *reader)
{
	reader->excludes_file = NULL;
	reader->is_safe = false;
}

/* Git takes relative paths from the top of the work tree. */
static const char *from_work_tree(const struct config_reader *reader, const char *path)
{
	return path && *path ? git_path(reader->pool, reader->directories->work_tree, path) : NULL;
}

static void take_setting(void *context, const struct git_setting *setting);

static void read_file(struct config_reader *reader, const char *path)
{
	const char *outer = reader->file;

	reader->file = from_work_tree(reader, path);
	if (reader->file &&
	    !git_config_parse_file(reader->pool, reader->file, take_setting, reader))
		forget_settings(reader);
	reader->file = outer;
}

static void include(struct config_reader *reader, const char *value, enum git_condition condition)
{
	if (condition == GIT_CONDITION_FALSE)
		return;

	const char *path = value ? git_expand_home(reader->pool, value, false) : NULL;
	const bool was_in_doubt = reader->in_doubt;

	if (!path || (!reader->file && *path != '/') || reader->depth == INCLUDE_DEPTH_MAX ||
	    ++reader->includes > INCLUDES_MAX) {
		forget_settings(reader);
		return;
	}
	if (reader->file)
		path = git_path(reader->pool, git_directory_of(reader->pool, reader->file), path);
	reader->in_doubt |= condition == GIT_CONDITION_UNKNOWN;
	reader->depth++;
	read_file(reader, path);
	reader->depth--;
	reader->in_doubt = was_in_doubt;
}

static void set_excludes_file(struct config_reader *reader, const char *value)
{
	/* Some versions of git read a tab or a CR within a value as a space. */
	const bool is_sure = value && !strpbrk(value, "\t\r") && !reader->in_doubt;

	reader->excludes_file =
		is_sure ? from_work_tree(reader, git_expand_home(reader->pool, value, false))
			: NULL;
}

static bool names_directory(struct git_pool *pool, const char *value, const char *directory)
{
	const char *path = git_expand_home(pool, value, false);

	if (!path || !strcmp(path, "*"))
		return path != NULL;

	const char *parent = git_directory_of(pool, path);

	if (!strcmp(git_path(pool, parent, "*"), path))
		return git_skip_prefix(directory, parent) != NULL;
	return !strcmp(git_format(pool, "%s/", path), directory);
}

static void add_safe_directory(struct config_reader *reader, const char *value)
{
	if (!value || !*value)
		reader->is_safe = false;
	else if (!reader->in_doubt)
		reader->is_safe |=
			names_directory(reader->pool, value, reader->directories->work_tree);
}

static bool is_in_subsection(const struct git_setting *setting, const char *section,
			     const char *name)
{
	return setting->subsection && !strcasecmp(setting->section, section) &&
	       !strcasecmp(setting->name, name);
}

static void take_setting(void *context, const struct git_setting *setting)
{
	struct config_reader *reader = context;

	if (git_setting_is(setting, "core", "excludesFile")) {
		set_excludes_file(reader, setting->value);
	} else if (git_setting_is(setting, "safe", "directory")) {
		add_safe_directory(reader, setting->value);
	} else if (git_setting_is(setting, "include", "path")) {
		include(reader, setting->value, GIT_CONDITION_TRUE);
	} else if (is_in_subsection(setting, "includeIf", "path")) {
		reader->asks_for_urls |= git_skip_prefix(setting->subsection, "hasconfig:") != NULL;
		include(reader, setting->value,
			git_condition_test(reader->pool, setting->subsection, reader->file,
					   &reader->facts));
	} else if (is_in_subsection(setting, "remote", "url") && setting->value) {
		reader->facts.has_doubtful_urls |= reader->in_doubt;
		if (!reader->in_doubt &&
		    buffer_append(&reader->facts.remote_urls, (const void *)&setting->value,
				  sizeof setting->value))
			reader->pool->error = -ENOMEM;
	}
}

/* A file in the user's directory of git settings, or NULL. */
static const char *xdg_path(struct git_pool *pool, const char *name)
{
	const char *xdg = secure_getenv("XDG_CONFIG_HOME"), *home = secure_getenv("HOME");

	if (xdg && *xdg)
		return git_format(pool, "%s/git/%s", xdg, name);
	return home ? git_format(pool, "%s/.config/git/%s", home, name) : NULL;
}

static void read_all(struct config_reader *reader)
{
	const struct git_directories *directories = reader->directories;
	const char *system = secure_getenv("GIT_CONFIG_SYSTEM");
	const char *global = secure_getenv("GIT_CONFIG_GLOBAL");
	struct git_pool *pool = reader->pool;

	reader->includes = 0;
	reader->is_safe = false;
	reader->excludes_file = from_work_tree(reader, xdg_path(pool, "ignore"));
	if (!git_variable_is_true("GIT_CONFIG_NOSYSTEM"))
		read_file(reader, system ? system : "/etc/gitconfig");
	if (!global)
		read_file(reader, xdg_path(pool, "config"));
	read_file(reader, global ? global : git_expand_home(pool, "~/.gitconfig", false));
	if (directories->git_dir)
		read_file(reader, git_path(pool, directories->common_dir, "config"));
	if (directories->has_worktree_config)
		read_file(reader, git_path(pool, directories->git_dir, "config.worktree"));
	if (!git_config_parse_environment(pool, take_setting, reader))
		forget_settings(reader);
}

static struct config_reader read_config(struct git_pool *pool,
					const struct git_directories *directories)
{
	struct config_reader reader = { .pool = pool,
					.directories = directories,
					.facts = { .git_dir = directories->git_dir,
						   .common_dir = directories->common_dir } };

	read_all(&reader);
	/* A condition also asks about the URLs that come after it. */
	if (reader.asks_for_urls)
		read_all(&reader);
	buffer_release(&reader.facts.remote_urls);
	return reader;
}

const char *git_config_excludes_file(struct git_pool *pool,
				     const struct git_directories *directories)
{
	return read_config(pool, directories).excludes_file;
}

/* A repository's own settings have no say in this. */
bool git_config_is_safe_directory(struct git_pool *pool, const char *directory)
{
	const struct git_directories outside = { .work_tree = directory };

	return read_config(pool, &outside).is_safe;
}
