#include "walk/git_repository.h"

#include "walk/git_config_parser.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

enum {
	SHA1_DIGITS = 40,
	HEAD_SIZE_MAX = 255 /* as much as git looks at */
};

static const struct git_repository refused = { .state = GIT_REPOSITORY_REFUSED };

/* The path that the file holds after `label`, taken from the file's directory; or NULL. */
static const char *read_path(struct git_pool *pool, const char *file, const char *label)
{
	struct git_text text = git_file_read(pool, file, 0);

	while (text.size && (text.data[text.size - 1] == '\n' || text.data[text.size - 1] == '\r'))
		text.data[--text.size] = '\0';

	const char *path = text.data ? git_skip_prefix(text.data, label) : NULL;

	return path && *path
		       ? git_real_path(pool, git_path(pool, git_directory_of(pool, file), path))
		       : NULL;
}

static bool is_valid_head(struct git_pool *pool, const char *path)
{
	char target[HEAD_SIZE_MAX + 1] = "";

	if (readlink(path, target, HEAD_SIZE_MAX) >= 0)
		return git_skip_prefix(target, "refs/") != NULL;

	const char *text = git_file_read(pool, path, 0).data;
	const char *ref = text ? git_skip_prefix(text, "ref:") : NULL;

	if (ref)
		return git_skip_prefix(ref + strspn(ref, " \t\r\n"), "refs/") != NULL;
	return text && strspn(text, "0123456789abcdefABCDEF") >= SHA1_DIGITS;
}

/* Fills in the git directory and the common one, if `path` is the former or a gitfile. */
static bool find_git_dir(struct git_pool *pool, const char *path, struct git_directories *found)
{
	struct stat status;

	if (!git_file_status(pool, path, 0, &status))
		return false;

	const char *git_dir = S_ISREG(status.st_mode) ? read_path(pool, path, "gitdir: ") : path;

	if (!git_dir || !is_valid_head(pool, git_path(pool, git_dir, "HEAD")))
		return false;

	const char *pointer = git_path(pool, git_dir, "commondir");
	const char *common_dir = secure_getenv("GIT_COMMON_DIR");
	const char *objects = secure_getenv("GIT_OBJECT_DIRECTORY");

	if (common_dir)
		common_dir = git_real_path(pool, common_dir);
	else
		common_dir = git_file_status(pool, pointer, O_NOFOLLOW, &status)
				     ? read_path(pool, pointer, "")
				     : git_dir;
	*found = (struct git_directories){ .git_dir = git_dir, .common_dir = common_dir };
	return common_dir &&
	       !access(objects ? objects : git_path(pool, common_dir, "objects"), X_OK) &&
	       !access(git_path(pool, common_dir, "refs"), X_OK);
}

/* What git takes from a repository's own settings before all others, and without includes. */
struct repository_format {
	long version; /* negative if it is not set, and then git heeds none of the rest */
	bool needs_version_1, has_unknown_extension, has_worktree_config;
	bool is_bare;
	const char *work_tree;
};

static bool is_among(const char *name, const char *const *names)
{
	while (*names && strcasecmp(*names, name) != 0)
		names++;
	return *names != NULL;
}

static void take_work_tree_setting(void *context, const struct git_setting *setting)
{
	struct repository_format *format = context;

	if (git_setting_is(setting, "core", "bare"))
		format->is_bare = git_value_is_true(setting->value);
	else if (git_setting_is(setting, "core", "worktree"))
		format->work_tree = setting->value;
}

static void take_format_setting(void *context, const struct git_setting *setting)
{
	static const char *const version_0[] = { "noop", "preciousObjects", "partialClone", NULL };
	static const char *const version_1[] = {
		"noop-v1",    "objectFormat",	   "compatObjectFormat",
		"refStorage", "relativeWorktrees", NULL
	};
	struct repository_format *format = context;

	if (git_setting_is(setting, "core", "repositoryFormatVersion"))
		format->version = setting->value ? strtol(setting->value, NULL, 0) : -1;
	else if (git_setting_is(setting, "extensions", "worktreeConfig"))
		format->has_worktree_config = git_value_is_true(setting->value);
	else if (strcasecmp(setting->section, "extensions") != 0)
		take_work_tree_setting(context, setting);
	else if (is_among(setting->name, version_1))
		format->needs_version_1 = true;
	else if (!is_among(setting->name, version_0))
		format->has_unknown_extension = true;
}

/* False if git cannot use the repository. */
static bool read_format(struct git_pool *pool, const struct git_directories *found,
			struct repository_format *format)
{
	*format = (struct repository_format){ .version = -1 };
	if (!git_config_parse_file(pool, git_path(pool, found->common_dir, "config"),
				   take_format_setting, format))
		return false;
	if (format->version < 0)
		*format = (struct repository_format){ 0 };
	if (format->version > 1 ||
	    (format->version ? format->has_unknown_extension : format->needs_version_1))
		return false;
	if (format->has_worktree_config)
		return git_config_parse_file(pool,
					     git_path(pool, found->git_dir, "config.worktree"),
					     take_work_tree_setting, format);
	/* The common settings speak of the main work tree, not of a linked one. */
	if (found->common_dir != found->git_dir)
		*format = (struct repository_format){ 0 };
	return true;
}

/* `work_tree` holds unless the settings or the environment name another. */
static struct git_repository open_repository(struct git_pool *pool, struct git_directories found,
					     const char *work_tree, bool heeds_environment)
{
	const char *given = heeds_environment ? secure_getenv("GIT_WORK_TREE") : NULL;
	struct repository_format format;

	if (!read_format(pool, &found, &format) || (format.is_bare && !given))
		return refused;
	if (!given && format.work_tree)
		given = git_path(pool, found.git_dir, format.work_tree);
	found.work_tree = given ? git_real_directory(pool, given) : work_tree;
	found.has_worktree_config = format.has_worktree_config;
	return found.work_tree ? (struct git_repository){ GIT_REPOSITORY_ACCEPTED, found, false }
			       : refused;
}

/* Under sudo, root also owns what the caller does. */
static bool is_own(struct git_pool *pool, const char *path)
{
	const char *caller = geteuid() == 0 ? secure_getenv("SUDO_UID") : NULL;
	struct stat status;

	return git_file_status(pool, path, O_NOFOLLOW, &status) &&
	       (status.st_uid == geteuid() ||
		(caller && status.st_uid == strtoul(caller, NULL, 10)));
}

static struct git_repository look_in(struct git_pool *pool, const char *directory,
				     bool heeds_environment)
{
	const char *dot_git = git_path(pool, directory, ".git");
	struct git_directories found;

	if (!find_git_dir(pool, dot_git, &found))
		return (struct git_repository){ .state = GIT_REPOSITORY_NONE };
	if (!(is_own(pool, directory) && is_own(pool, dot_git) && is_own(pool, found.git_dir)) &&
	    !git_config_is_safe_directory(pool, directory))
		return refused;
	return open_repository(pool, found, directory, heeds_environment);
}

struct git_repository git_repository_at(struct git_pool *pool, const char *directory)
{
	return look_in(pool, directory, false);
}

/* An empty entry of the list says that those after it need no resolving. */
static bool is_ceiling(struct git_pool *pool, const char *directory)
{
	const char *list = secure_getenv("GIT_CEILING_DIRECTORIES");
	bool resolves = true;

	for (char *rest = list ? git_copy(pool, list) : NULL; rest;) {
		const char *entry = strsep(&rest, ":");

		resolves = resolves && *entry;
		if (*entry != '/')
			continue;
		entry = resolves ? git_real_directory(pool, entry) : git_path(pool, entry, "");
		if (entry && !strcmp(entry, directory))
			return true;
	}
	return false;
}

/* NULL if git looks no further up. */
static const char *next_above(struct git_pool *pool, const char *directory)
{
	struct stat status, parent_status;

	if (strlen(directory) < 2)
		return NULL;

	const char *parent = git_directory_of(
		pool, git_format(pool, "%.*s", (int)strlen(directory) - 1, directory));

	if (is_ceiling(pool, parent) || !git_file_status(pool, directory, 0, &status) ||
	    !git_file_status(pool, parent, 0, &parent_status))
		return NULL;
	return status.st_dev == parent_status.st_dev ||
			       git_variable_is_true("GIT_DISCOVERY_ACROSS_FILESYSTEM")
		       ? parent
		       : NULL;
}

static struct git_repository open_explicit(struct git_pool *pool, const char *git_dir)
{
	const char *current = git_real_directory(pool, ".");
	struct git_directories found;

	if (!current || !find_git_dir(pool, git_path(pool, current, git_dir), &found))
		return refused;

	struct git_repository repository = open_repository(pool, found, current, true);

	repository.is_explicit = true;
	return repository;
}

struct git_repository git_repository_discover(struct git_pool *pool, const char *directory)
{
	const char *git_dir = secure_getenv("GIT_DIR");
	struct git_repository repository = { .state = GIT_REPOSITORY_NONE };

	if (git_dir)
		return open_explicit(pool, git_dir);
	for (; directory; directory = next_above(pool, directory)) {
		repository = look_in(pool, directory, true);
		if (repository.state != GIT_REPOSITORY_NONE)
			break;
	}
	return repository;
}
