/* The conditions of includeIf, in git-config(1). */
#ifndef LIB_WALK_GIT_INCLUDE_CONDITION_H
#define LIB_WALK_GIT_INCLUDE_CONDITION_H

#include "walk/git_path_pool.h"

enum git_condition {
	GIT_CONDITION_FALSE,
	GIT_CONDITION_UNKNOWN, /* it depends on git's version, or on how git is started */
	GIT_CONDITION_TRUE
};

/* What conditions ask about. */
struct git_condition_facts {
	const char *git_dir; /* NULL outside a repository */
	const char *common_dir;
	struct buffer remote_urls; /* of const char * */
	bool has_doubtful_urls;	   /* which are not among those */
};

/* `file` is where the condition stands, or NULL for the environment. */
enum git_condition git_condition_test(struct git_pool *pool, const char *condition,
				      const char *file, const struct git_condition_facts *facts);

#endif
