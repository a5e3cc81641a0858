/*
 * The two settings that bear on what git ignores, from all the places that git-config(1) reads, in
 * its order, with their includes.
 */
#ifndef LIB_WALK_GIT_CONFIG_H
#define LIB_WALK_GIT_CONFIG_H

#include "walk/git_path_pool.h"

struct git_directories {
	const char *work_tree; /* ends in a slash */
	const char *git_dir;   /* NULL outside a repository */
	const char *common_dir;
	bool has_worktree_config;
};

/* The path in core.excludesFile, or its default. NULL if there is none, or if it is in doubt. */
const char *git_config_excludes_file(struct git_pool *pool,
				     const struct git_directories *directories);

/* Whether safe.directory is sure to name the directory, which ends in a slash. */
bool git_config_is_safe_directory(struct git_pool *pool, const char *directory);

#endif
