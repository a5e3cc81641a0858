/* One descriptor for all the jobs of a large file, so that they read the same file even if its
 * name passes to another meanwhile. */
#ifndef LIB_IO_SHARED_FILE_H
#define LIB_IO_SHARED_FILE_H

#include <stdatomic.h>
#include <stdbool.h>
#include <sys/stat.h>

struct shared_file {
	int fd;
	atomic_uint holders;
};

/* The caller is its first holder. */
int shared_file_open(struct shared_file **out, const char *path, struct stat *status);
struct shared_file *shared_file_hold(struct shared_file *file);
/* Takes NULL too. */
void shared_file_drop(struct shared_file *file);

/* Whether it is its own text. False if it cannot be read: decoding will then report why. */
bool shared_file_is_plain(const struct shared_file *file);

#endif
