/* Gives an index its own copy of another's segment or catalog. */
#ifndef LIB_STORE_INDEX_FILE_COPY_H
#define LIB_STORE_INDEX_FILE_COPY_H

#include "format/container.h"

/* The copy is synced. Gives the check that failed if the original is damaged. */
int index_file_copy(const struct container *container, int dirfd, const char *name);

#endif
