/* The lines of ignore files, as gitignore(5) gives them. */
#ifndef LIB_WALK_GITIGNORE_RULES_H
#define LIB_WALK_GITIGNORE_RULES_H

#include "walk/git_path_pool.h"

/* A zeroed list is empty. */
struct ignore_rules {
	struct buffer list; /* the last that matches decides */
	struct buffer globs;
};

enum ignore_match {
	IGNORE_NO_MATCH,
	IGNORE_KEEP,
	IGNORE_SKIP
};

/* `base` is how many bytes of a path lie above what an anchored glob is to match. */
int ignore_rules_add(struct ignore_rules *rules, struct git_text text, size_t base);
void ignore_rules_release(struct ignore_rules *rules);

/* `name` is the last component of `path`. */
enum ignore_match ignore_rules_match(const struct ignore_rules *rules, const char *path,
				     const char *name, bool is_directory);

#endif
