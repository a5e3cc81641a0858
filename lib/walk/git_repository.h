/* Finding the repository that git would use in a directory; see gitrepository-layout(5). */
#ifndef LIB_WALK_GIT_REPOSITORY_H
#define LIB_WALK_GIT_REPOSITORY_H

#include "walk/git_config.h"

enum git_repository_state {
	GIT_REPOSITORY_NONE,
	/* Git stops there with an error: it is bare, another user's, or of an unknown format. */
	GIT_REPOSITORY_REFUSED,
	GIT_REPOSITORY_ACCEPTED
};

struct git_repository {
	enum git_repository_state state;
	struct git_directories directories; /* if accepted; its work tree may be anywhere */
	bool is_explicit;		    /* GIT_DIR names it, so git looks for no other */
};

/* The one whose .git is in this directory. Its path ends in a slash, here and below. */
struct git_repository git_repository_at(struct git_pool *pool, const char *directory);
/* The one that the environment names, or else the nearest at or above this resolved path. */
struct git_repository git_repository_discover(struct git_pool *pool, const char *directory);

#endif
