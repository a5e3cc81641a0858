/* The globs of gitignore(5). They match bytes, whatever the locale. */
#ifndef LIB_WALK_GIT_GLOB_H
#define LIB_WALK_GIT_GLOB_H

#include <stdbool.h>

/* Whether it matches all of the path. A malformed glob matches nothing. The time does not grow
 * with the number of ways in which the stars could share the path out. */
bool git_glob_matches(const char *glob, const char *path);

#endif
