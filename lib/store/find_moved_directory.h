/* Looks for a directory that was moved away from a path, close to where it was. */
#ifndef LIB_STORE_FIND_MOVED_DIRECTORY_H
#define LIB_STORE_FIND_MOVED_DIRECTORY_H

#include <stdint.h>

/* Searches breadth first from the real path's parent, and gives up after some thousand names.
 * *found is to be freed, or NULL. Fails only with -ENOMEM. */
int find_nearby_directory(const char *path, uint64_t inode, char **found);

#endif
