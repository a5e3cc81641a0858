/* Which files the globs, the limit on depth and the shard let in. It goes by names alone. */
#ifndef LIB_WALK_PATH_SELECTION_H
#define LIB_WALK_PATH_SELECTION_H

#include "base/options.h"

/* GNU grep's globs. One matches a name if it matches all of it, or all that follows one of its
 * slashes. So give the last component of what was found in a directory, and an argument as it was
 * spelled. */
bool select_skips_file(const fsieve_options *options, const char *name);
bool select_skips_directory(const fsieve_options *options, const char *name);
bool select_is_append_only(const fsieve_options *options, const char *path);

enum glob_choice {
	GLOB_CHOICE_NONE,     /* the globs leave it to other rules */
	GLOB_CHOICE_INCLUDED, /* even if git ignores it */
	GLOB_CHOICE_EXCLUDED, /* by a glob with "!" */
	GLOB_CHOICE_UNMATCHED /* a file that matches no glob, though some include: left out too */
};

static inline bool select_has_globs(const fsieve_options *options)
{
	return options_text(options, FSIEVE_GLOB, 0);
}

/* What the globs of -g say of one entry, whatever they say of the directories above it. */
enum glob_choice select_by_globs(const fsieve_options *options, const char *path,
				 bool is_directory);

/* Whether an entry of the directory at this path below the argument is too deep, or is a directory
 * whose entries are. The path is empty or ends in a slash; anything after its last is ignored. */
bool select_is_too_deep(const fsieve_options *options, const char *below, bool is_directory);

/* For a path that no walk leads to: whether any glob leaves it out, or a directory above it. The
 * path is changed during the call. */
bool select_skips_path(const fsieve_options *options, char *path, bool is_directory);

/* Whether a file that select_skips_file() skips is still opened if it is an archive. */
bool select_opens_archive(const fsieve_options *options, const char *name);

enum path_choice {
	PATH_SELECTED,
	PATH_ONLY_IF_ARCHIVE,
	PATH_SKIPPED
};

/* By its path inside its archive. Of GNU grep's globs, those with a slash see all of that. */
int select_member(const fsieve_options *options, const char *path, struct buffer *scratch,
		  enum path_choice *choice);

/* As a walk would choose a file at this path below its argument. The path is changed during the
 * call. */
enum path_choice select_object(const fsieve_options *options, char *path);

/* From 1 to `shards`. The path is that below the argument, or a file argument's last component. */
uint32_t select_shard(const char *path, size_t size, uint32_t shards);

#endif
