#include "walk/gitignore.h"

#include "walk/git_repository.h"
#include "walk/gitignore_rules.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>

enum placement {
	IN_NO_REPOSITORY,
	IN_REPOSITORY,
	IN_EXPLICIT_REPOSITORY /* that of GIT_DIR, in which no repository is nested */
};

struct ignore {
	const struct ignore *outer; /* the nearest with rules, which yield to these */
	struct ignore_rules rules;
	enum placement placement;
	bool is_above_work_tree; /* or was, on the way here: then no rules are read */
	char *path;		 /* ends in a slash */
};

static void add_file(struct ignore *ignore, struct git_pool *pool, const char *path, int flags,
		     const char *base)
{
	const struct git_text text = git_file_read(pool, path, flags);

	if (text.is_unknown) {
		ignore->outer = NULL;
		ignore->rules.list.size = 0;
	}
	if (ignore_rules_add(&ignore->rules, text, strlen(base)))
		pool->error = -ENOMEM;
}

/* Git does not follow a .gitignore that is a symbolic link. */
static void add_gitignore(struct ignore *ignore, struct git_pool *pool, const char *directory)
{
	add_file(ignore, pool, git_path(pool, directory, ".gitignore"), O_NOFOLLOW, directory);
}

/* The rules of a work tree as a whole, and those of each directory from its top to this one's
 * parent. */
static void add_work_tree(struct ignore *ignore, struct git_pool *pool,
			  const struct git_directories *directories)
{
	const char *excludes_file = git_config_excludes_file(pool, directories);
	const char *top = directories->work_tree, *path = ignore->path;

	if (excludes_file)
		add_file(ignore, pool, excludes_file, 0, top);
	if (directories->git_dir)
		add_file(ignore, pool, git_path(pool, directories->common_dir, "info/exclude"), 0,
			 top);
	for (size_t size = strlen(top); path[size]; size += strcspn(path + size, "/") + 1)
		add_gitignore(ignore, pool, git_format(pool, "%.*s", (int)size, path));
}

/* No rule from outside reaches into a repository. One that git refuses, or whose work tree is
 * elsewhere, brings none of its own either. */
static void enter_repository(struct ignore *ignore, struct git_pool *pool,
			     const struct git_repository *repository)
{
	const char *top = repository->directories.work_tree;

	ignore->outer = NULL;
	ignore->placement = IN_NO_REPOSITORY;
	ignore->is_above_work_tree = false;
	if (repository->state != GIT_REPOSITORY_ACCEPTED || pool->error)
		return;
	if (git_skip_prefix(ignore->path, top))
		add_work_tree(ignore, pool, &repository->directories);
	else if (git_skip_prefix(top, ignore->path))
		ignore->is_above_work_tree = true;
	else
		return;
	ignore->placement = repository->is_explicit ? IN_EXPLICIT_REPOSITORY : IN_REPOSITORY;
}

static void start_at_path(struct ignore *ignore, struct git_pool *pool)
{
	const struct git_repository repository = git_repository_discover(pool, ignore->path);

	if (repository.state == GIT_REPOSITORY_NONE)
		add_work_tree(ignore, pool, &(struct git_directories){ .work_tree = ignore->path });
	else
		enter_repository(ignore, pool, &repository);
}

static void start_below(struct ignore *ignore, struct git_pool *pool, const struct ignore *parent)
{
	ignore->outer = parent->rules.list.size ? parent : parent->outer;
	ignore->placement = parent->placement;
	ignore->is_above_work_tree = parent->is_above_work_tree;
	if (parent->placement == IN_EXPLICIT_REPOSITORY)
		return;

	const struct git_repository repository = git_repository_at(pool, ignore->path);

	if (repository.state != GIT_REPOSITORY_NONE)
		enter_repository(ignore, pool, &repository);
}

int ignore_new(struct ignore **out, const struct ignore *parent, const char *name)
{
	struct ignore *ignore = *out = calloc(1, sizeof *ignore);
	struct git_pool pool = { 0 };

	if (!ignore)
		return -ENOMEM;

	const char *real = parent ? NULL : git_real_directory(&pool, name);

	/* A path that is too deep to resolve is taken as it is spelled, with nothing above it. */
	ignore->path = strdup(
		parent ? git_format(&pool, "%s%.*s/", parent->path, (int)strcspn(name, "/"), name)
		: real ? real
		       : git_path(&pool, name, ""));
	if (!ignore->path)
		pool.error = -ENOMEM;
	else if (parent)
		start_below(ignore, &pool, parent);
	else if (real)
		start_at_path(ignore, &pool);
	if (!pool.error && !ignore->is_above_work_tree)
		add_gitignore(ignore, &pool, ignore->path);
	return git_pool_release(&pool);
}

void ignore_free(struct ignore *ignore)
{
	if (!ignore)
		return;
	ignore_rules_release(&ignore->rules);
	free(ignore->path);
	free(ignore);
}

/* As ignore_skips(). Rules from outside any repository do not hide one. */
static int skips_unless_repository(const char *path)
{
	struct git_pool pool = { 0 };
	const bool skips =
		git_repository_at(&pool, git_path(&pool, path, "")).state == GIT_REPOSITORY_NONE;
	const int error = git_pool_release(&pool);

	return error ? error : skips;
}

int ignore_skips(const struct ignore *ignore, const char *name, bool is_directory,
		 struct buffer *scratch)
{
	enum ignore_match match = IGNORE_NO_MATCH;

	if (!strcmp(name, ".git"))
		return 1;
	scratch->size = 0;
	if (buffer_append(scratch, ignore->path, strlen(ignore->path)) ||
	    buffer_append(scratch, name, strlen(name) + 1))
		return -ENOMEM;

	const char *path = (const char *)scratch->data;

	for (const struct ignore *at = ignore; at && match == IGNORE_NO_MATCH; at = at->outer)
		match = ignore_rules_match(&at->rules, path, name, is_directory);
	if (match == IGNORE_SKIP && is_directory && ignore->placement == IN_NO_REPOSITORY)
		return skips_unless_repository(path);
	return match == IGNORE_SKIP;
}
