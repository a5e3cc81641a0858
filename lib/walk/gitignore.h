/*
 * What git ignores in one directory of a walk. The rules come from the files as they are now, never
 * from an index. Outside a repository, the walk's argument stands for the top of a work tree.
 *
 * It never skips what git would keep. Where a set of rules is in doubt, it does without that set
 * and all that yield to it, which can only keep more.
 *
 * Immutable once made, so threads may share it.
 */
#ifndef LIB_WALK_GITIGNORE_H
#define LIB_WALK_GITIGNORE_H

#include "format/buffer.h"

#include <stdbool.h>

struct ignore;

/* For the directory `name` within that of `parent`, which must outlive it. With no parent, `name`
 * is a path: the walk's argument, or a symbolic link, since git follows none. Free it even if this
 * fails. */
int ignore_new(struct ignore **out, const struct ignore *parent, const char *name);
void ignore_free(struct ignore *ignore);

/* 1 if that entry of the directory is left out, 0 if not, or an error. To git, a symbolic link is
 * never a directory. */
int ignore_skips(const struct ignore *ignore, const char *name, bool is_directory,
		 struct buffer *scratch);

#endif
