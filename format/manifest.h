/*
 * A manifest names a root, the settings that its index remembers, and the catalog and segments that
 * make the index up. Those never change; an update replaces the manifest.
 */
#ifndef FORMAT_MANIFEST_H
#define FORMAT_MANIFEST_H

#include "format/buffer.h"
#include "format/container.h"

#define MANIFEST_NAME "manifest"

enum manifest_flag {
	MANIFEST_FOLLOW_LINKS = 1 << 0,
	MANIFEST_GITIGNORE = 1 << 1,
	MANIFEST_CHOSEN_BLOCK_SIZE = 1 << 2,
	MANIFEST_ARCHIVES = 1 << 3
};

enum {
	/* A reader ignores the flags that it does not know, but refuses those from this bit on. */
	MANIFEST_REQUIRED_FLAGS_FROM = 16,

	BLOCK_SIZE_DEFAULT = 64 << 10,
	MANIFEST_SIZE_MAX = 16 << 20,
	MANIFEST_SEGMENTS_MAX = 64,
	INDEX_FILE_NAME_SIZE = 32,

	/* The first byte of each glob. */
	GLOB_INCLUDE = 'i',
	GLOB_EXCLUDE = 'e',
	GLOB_EXCLUDE_DIR = 'd',
	GLOB_APPEND_ONLY = 'a',
	GLOB_PATH = 'g',
	GLOB_TIME_FORMAT = 't', /* no glob, but a format of strptime(3) */
	GLOB_MAX_LEVELS = 'l'	/* no glob, but a number in decimal */
};

struct index_file {
	uint64_t number; /* in its name */
	struct fingerprint fingerprint;
};

/* Its strings belong to whoever holds the encoded bytes, or filled it in. */
struct manifest {
	uint32_t version; /* that it was read in and stays in, or 0 for the newest */
	uint32_t shard, shards, block_size, budget, flags;
	struct index_file catalog, segments[MANIFEST_SEGMENTS_MAX];
	uint32_t segment_count;
	const char *root;
	const char *globs; /* each with its kind before it and a NUL after it */
	uint32_t globs_size;
};

int manifest_decode(struct manifest *manifest, const uint8_t *bytes, size_t size);
/* Appends to `out`. */
int manifest_encode(const struct manifest *manifest, struct buffer *out);

/* Whether files are cut into blocks alike. `old` may be of format 1. */
bool manifest_same_block_size(const struct manifest *old, const struct manifest *manifest);
/* For a new index file. The manifest may be NULL. */
uint64_t manifest_first_free_number(const struct manifest *manifest);

void catalog_file_name(char name[INDEX_FILE_NAME_SIZE], uint64_t number);
void segment_file_name(char name[INDEX_FILE_NAME_SIZE], uint64_t number);

#endif
