/*
 * A file that appears under its name whole or not at all, also after a crash.
 *
 *     atomic_file_open(&file, dirfd, path, NULL, mode);
 *     ...                                                   write to file.fd
 *     atomic_file_sync(&file);
 *     atomic_file_publish(&file, replace);
 *     atomic_file_close(&file);                             discards what was not published
 */
#ifndef LIB_BASE_ATOMIC_FILE_H
#define LIB_BASE_ATOMIC_FILE_H

#include <stdbool.h>
#include <sys/types.h>

struct atomic_file {
	int fd;		   /* open for reading and writing */
	bool is_published; /* in place, though perhaps not durably */

	int directory;
	const char *name;	 /* the end of the path */
	char temporary_name[40]; /* empty while there is none */
};

/* `path` is relative to `dirfd`, and must outlive the file, which must be closed whatever this
 * returns. A caller that holds a lock may choose the temporary name, and anything of that name is
 * removed. With NULL the file has no name while it is written, where the file system allows, so
 * that a kill leaves nothing behind. */
int atomic_file_open(struct atomic_file *file, int dirfd, const char *path,
		     const char *temporary_name, mode_t mode);
int atomic_file_sync(const struct atomic_file *file);
/* Renames it and syncs the directory. A link at the path is replaced, not followed. Without
 * `replace`, -EEXIST if anything is there. */
int atomic_file_publish(struct atomic_file *file, bool replace);
void atomic_file_close(struct atomic_file *file);

/* Makes a directory's entries durable, where that is possible. The descriptor may be O_PATH. */
int directory_sync(int dirfd);

#endif
