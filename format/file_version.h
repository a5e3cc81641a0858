/* What tells one state of a file from another. */
#ifndef FORMAT_FILE_VERSION_H
#define FORMAT_FILE_VERSION_H

#include <stdbool.h>
#include <stdint.h>

/* Times are nanoseconds since 1970, modulo 2^64. The ctime is only ever compared: a tree may mix
 * into it whatever else must be the same. */
struct file_version {
	uint64_t inode, size, mtime, ctime;
};

/* A file's birth tells it from an earlier one of the same inode number. It is the time of its
 * making or, with BIRTH_IS_HASH, a hash of its generation. */
#define BIRTH_UNKNOWN UINT64_C(0)
#define BIRTH_BEFORE_CTIME UINT64_C(1) /* all that format 1 tells */
#define BIRTH_IS_HASH (UINT64_C(1) << 63)

/* In the place of an object's ctime. Its inode is a hash of its ETag, and its mtime has no say in
 * whether it has changed. */
#define CTIME_OF_OBJECT UINT64_MAX

static inline bool file_version_equal(const struct file_version *a, const struct file_version *b)
{
	return a->inode == b->inode && a->size == b->size && a->ctime == b->ctime &&
	       (a->mtime == b->mtime || a->ctime == CTIME_OF_OBJECT);
}

/* Whether `now` can be the same file after nothing but appending and renaming. */
static inline bool file_version_may_have_grown(const struct file_version *was,
					       const struct file_version *now)
{
	return was->inode == now->inode &&
	       (now->size > was->size || (now->size == was->size && now->mtime == was->mtime));
}

#endif
