/* The file that holds a saved filter: mapped to be read, and replaced as a whole. */
#ifndef LIB_FILTERS_FILTER_FILE_H
#define LIB_FILTERS_FILTER_FILE_H

#include <stddef.h>
#include <stdint.h>

/* A zeroed struct maps nothing, as does an empty file. */
struct saved_map {
	uint8_t *data;
	size_t size;
};

/* The protection is mmap()'s. Changes stay private. -ESPIPE for a pipe or a device. */
int saved_map_init(struct saved_map *map, const char *path, int protection);
void saved_map_release(struct saved_map *map);

struct saved_slice {
	const void *data;
	size_t size;
};

/* A reader, or a crash, finds either the old file or the new one. The old one's mode is kept, and
 * a symbolic link to it is followed. A pipe or a device is just written to. */
int saved_replace(const char *path, const struct saved_slice *slices, size_t count);

#endif
