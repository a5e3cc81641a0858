/* A file of this machine, or an open descriptor, as a byte source. */
#ifndef LIB_IO_LOCAL_FILE_H
#define LIB_IO_LOCAL_FILE_H

#include "io/local_file_state.h"

/* Copies the path. */
int local_file_new(struct byte_source **out, const struct local_file_info *info,
		   const struct file_version *version);

/* Open at once. The descriptor stays the caller's; a stream is read from where it stands. */
int local_file_from_descriptor(struct byte_source **out, int fd, bool is_stream);
/* The same in the caller's memory, which needs no freeing. */
struct byte_source *local_file_init(struct local_file *file, int fd, bool is_stream);

#endif
