#include "walk/git_include_condition.h"

#include "walk/git_glob.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>

static enum git_condition condition_of(bool holds)
{
	return holds ? GIT_CONDITION_TRUE : GIT_CONDITION_FALSE;
}

/* A glob that ends in a slash matches all below it. */
static const char *complete_glob(struct git_pool *pool, const char *glob)
{
	return *glob && glob[strlen(glob) - 1] == '/' ? git_format(pool, "%s**", glob) : glob;
}

static const char *lower_case(struct git_pool *pool, const char *text)
{
	char *lower = git_copy(pool, text);

	for (char *at = lower; at && *at; at++)
		if (*at >= 'A' && *at <= 'Z')
			*at += 'a' - 'A';
	return lower ? lower : "";
}

struct directory_pattern {
	const char *literal, *glob; /* one after the other */
	bool ignores_case;
};

static bool directory_matches(struct git_pool *pool, struct directory_pattern pattern,
			      const char *path)
{
	if (pattern.ignores_case) {
		pattern.literal = lower_case(pool, pattern.literal);
		pattern.glob = lower_case(pool, pattern.glob);
		path = lower_case(pool, path);
	}
	const char *rest = git_skip_prefix(path, pattern.literal);

	return rest && git_glob_matches(pattern.glob, rest);
}

/* Git also tries the path by which the shell came to its working directory. So a pattern that leads
 * through a symbolic link holds if git is started by that path, and otherwise not. */
static bool matches_through_link(struct git_pool *pool, struct directory_pattern pattern,
				 const char *git_dir)
{
	const char *shell = secure_getenv("PWD");
	const char *real = shell ? git_real_directory(pool, shell) : NULL;
	const char *rest = real ? git_skip_prefix(git_dir, real) : NULL;

	if (rest && directory_matches(pool, pattern, git_path(pool, shell, rest)))
		return true;
	for (size_t size = 0; pattern.glob[size] && !strchr("*?[\\", pattern.glob[size]); size++) {
		if (pattern.glob[size] != '/')
			continue;

		const char *start =
			git_format(pool, "%s%.*s/", pattern.literal, (int)size, pattern.glob);

		real = git_real_directory(pool, start);
		rest = real ? git_skip_prefix(git_dir, real) : NULL;
		if (rest && directory_matches(pool, pattern, git_path(pool, start, rest)))
			return true;
	}
	return false;
}

static enum git_condition test_git_dir(struct git_pool *pool, const char *glob, bool ignores_case,
				       const char *file, const char *git_dir)
{
	struct directory_pattern pattern = { .literal = "", .ignores_case = ignores_case };
	const char *real = git_dir ? git_real_path(pool, git_dir) : NULL;

	if (!real)
		return GIT_CONDITION_FALSE;
	pattern.glob = git_expand_home(pool, glob, true);
	/* Git does not fold the case of all that is in brackets, or escaped. */
	if (!pattern.glob || (ignores_case && strpbrk(pattern.glob, "[\\")))
		return GIT_CONDITION_UNKNOWN;
	if (git_skip_prefix(pattern.glob, "./")) {
		file = file ? git_real_path(pool, file) : NULL;
		if (!file)
			return GIT_CONDITION_FALSE;
		pattern.literal = git_directory_of(pool, file);
		pattern.glob = complete_glob(pool, pattern.glob);
		pattern.glob += *pattern.glob ? strlen("./") : 0;
	} else {
		pattern.glob = complete_glob(pool, git_path(pool, "**", pattern.glob));
	}
	if (directory_matches(pool, pattern, real) || directory_matches(pool, pattern, git_dir))
		return GIT_CONDITION_TRUE;
	return matches_through_link(pool, pattern, git_dir) ? GIT_CONDITION_UNKNOWN
							    : GIT_CONDITION_FALSE;
}

/* The name that a symbolic reference holds, or NULL. */
static const char *read_symbolic_ref(struct git_pool *pool, const char *path)
{
	char *text = git_file_read(pool, path, 0).data;

	if (!text || !git_skip_prefix(text, "ref:"))
		return NULL;
	text += strlen("ref:");
	text += strspn(text, " \t\r\n");
	text[strcspn(text, " \t\r\n")] = '\0';
	return text;
}

static enum git_condition test_branch(struct git_pool *pool, const char *glob,
				      const struct git_condition_facts *facts)
{
	struct stat status;

	if (!facts->git_dir)
		return GIT_CONDITION_FALSE;

	const char *head = git_path(pool, facts->git_dir, "HEAD");

	if (!git_file_status(pool, head, O_NOFOLLOW, &status) || S_ISLNK(status.st_mode))
		return GIT_CONDITION_UNKNOWN;

	const char *ref = read_symbolic_ref(pool, head);

	if (!ref)
		return GIT_CONDITION_FALSE;
	/* The first is what HEAD holds where the references are in a reftable. */
	if (!strcmp(ref, "refs/heads/.invalid") ||
	    read_symbolic_ref(pool, git_path(pool, facts->common_dir, ref)))
		return GIT_CONDITION_UNKNOWN;

	const char *branch = git_skip_prefix(ref, "refs/heads/");

	return condition_of(branch && git_glob_matches(complete_glob(pool, glob), branch));
}

static enum git_condition test_remote_urls(const char *glob,
					   const struct git_condition_facts *facts)
{
	const struct buffer *urls = &facts->remote_urls;

	for (size_t i = 0; i < BUFFER_COUNT(urls, const char *); i++)
		if (git_glob_matches(glob, BUFFER_ITEMS(urls, const char *)[i]))
			return GIT_CONDITION_TRUE;
	return facts->has_doubtful_urls ? GIT_CONDITION_UNKNOWN : GIT_CONDITION_FALSE;
}

enum git_condition git_condition_test(struct git_pool *pool, const char *condition,
				      const char *file, const struct git_condition_facts *facts)
{
	const char *glob;

	if ((glob = git_skip_prefix(condition, "gitdir:")))
		return test_git_dir(pool, glob, false, file, facts->git_dir);
	if ((glob = git_skip_prefix(condition, "gitdir/i:")))
		return test_git_dir(pool, glob, true, file, facts->git_dir);
	if ((glob = git_skip_prefix(condition, "onbranch:")))
		return test_branch(pool, glob, facts);
	if ((glob = git_skip_prefix(condition, "hasconfig:remote.*.url:")))
		return test_remote_urls(glob, facts);
	return GIT_CONDITION_UNKNOWN;
}
