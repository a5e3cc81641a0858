#include "format/manifest.h"

#include "format/hash.h"
#include "format/little_endian.h"

#include <fsieve/error.h>

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>

#define MAGIC "FSIEVEM\n"

enum {
	HEADER_SIZE = 48,
	INDEX_FILE_SIZE = 24
};

void catalog_file_name(char name[INDEX_FILE_NAME_SIZE], uint64_t number)
{
	(void)snprintf(name, INDEX_FILE_NAME_SIZE, "%" PRIu64 ".catalog", number);
}

void segment_file_name(char name[INDEX_FILE_NAME_SIZE], uint64_t number)
{
	(void)snprintf(name, INDEX_FILE_NAME_SIZE, "%" PRIu64 ".segment", number);
}

/* Format 1 cut every file into blocks of its size, as a chosen one does. */
bool manifest_same_block_size(const struct manifest *old, const struct manifest *manifest)
{
	return old->block_size == manifest->block_size &&
	       (old->version == 1 ||
		!((old->flags ^ manifest->flags) & MANIFEST_CHOSEN_BLOCK_SIZE));
}

uint64_t manifest_first_free_number(const struct manifest *manifest)
{
	uint64_t highest = manifest ? manifest->catalog.number : 0;

	for (uint32_t i = 0; manifest && i < manifest->segment_count; i++)
		if (manifest->segments[i].number > highest)
			highest = manifest->segments[i].number;
	return highest + 1;
}

static struct index_file get_index_file(const uint8_t *at)
{
	return (struct index_file){ le64_get(at), { le64_get(at + 8), le64_get(at + 16) } };
}

static void put_index_file(uint8_t *at, const struct index_file *index_file)
{
	le64_put(at, index_file->number);
	le64_put(at + 8, index_file->fingerprint.size);
	le64_put(at + 16, index_file->fingerprint.checksum);
}

/* The magic, version, size and checksum keep their places in every version, so that a newer file
 * can be told from a damaged one. */
static int check_shell(const uint8_t *bytes, size_t size)
{
	if (size >= 8 && memcmp(bytes, MAGIC, 8) != 0)
		return FSIEVE_E_MAGIC;
	if (size < HEADER_SIZE + 8 || size < le32_get(bytes + 12))
		return FSIEVE_E_TRUNCATED;
	if (le64_get(bytes + size - 8) != hash64(bytes, size - 8, 0))
		return FSIEVE_E_CHECKSUM;

	const uint32_t version = le32_get(bytes + 8);

	return version && version <= FORMAT_VERSION ? 0 : FSIEVE_E_VERSION;
}

static bool is_bucket_root(const char *root, uint64_t size)
{
	return size > sizeof "s3://" && !memcmp(root, "s3://", strlen("s3://"));
}

int manifest_decode(struct manifest *manifest, const uint8_t *bytes, size_t size)
{
	const int error = check_shell(bytes, size);

	if (error)
		return error;
	if (le32_get(bytes + 32) >> MANIFEST_REQUIRED_FLAGS_FROM)
		return FSIEVE_E_VERSION;
	*manifest = (struct manifest){
		.version = le32_get(bytes + 8),
		.shard = le32_get(bytes + 16),
		.shards = le32_get(bytes + 20),
		.block_size = le32_get(bytes + 24),
		.budget = le32_get(bytes + 28),
		.flags = le32_get(bytes + 32),
		.segment_count = le32_get(bytes + 36),
		.globs_size = le32_get(bytes + 44),
	};
	/* Format 1 has no such flag. */
	if (manifest->block_size != BLOCK_SIZE_DEFAULT)
		manifest->flags |= MANIFEST_CHOSEN_BLOCK_SIZE;

	const uint64_t root_size = le32_get(bytes + 40);
	const uint64_t root_at =
		HEADER_SIZE + ((uint64_t)manifest->segment_count + 1) * INDEX_FILE_SIZE;

	if (manifest->segment_count > MANIFEST_SEGMENTS_MAX || root_size < 2 ||
	    root_at + root_size + manifest->globs_size + 8 != size)
		return FSIEVE_E_COUNT;
	manifest->root = (const char *)bytes + root_at;
	manifest->globs = manifest->root + root_size;
	if ((manifest->root[0] != '/' && !is_bucket_root(manifest->root, root_size)) ||
	    strnlen(manifest->root, root_size) != root_size - 1 || bytes[size - 9])
		return FSIEVE_E_COUNT;
	manifest->catalog = get_index_file(bytes + HEADER_SIZE);

	uint64_t numbers = manifest->catalog.number;

	for (size_t i = 0; i < manifest->segment_count; i++) {
		manifest->segments[i] =
			get_index_file(bytes + HEADER_SIZE + (i + 1) * INDEX_FILE_SIZE);
		numbers |= manifest->segments[i].number;
	}
	/* An update counts on from the highest, and must not wrap round to a name in use. */
	return numbers > INT64_MAX ? FSIEVE_E_COUNT : 0;
}

int manifest_encode(const struct manifest *manifest, struct buffer *out)
{
	const size_t root_size = strlen(manifest->root) + 1;
	const size_t root_at =
		HEADER_SIZE + ((size_t)manifest->segment_count + 1) * INDEX_FILE_SIZE;
	const size_t size = root_at + root_size + manifest->globs_size + 8;

	if (size > MANIFEST_SIZE_MAX)
		return FSIEVE_E_LIMIT;
	uint8_t *bytes = buffer_grow(out, size);

	if (!bytes)
		return -ENOMEM;
	le64_put(bytes, le64_get(MAGIC));
	le32_put(bytes + 8, manifest->version ? manifest->version : FORMAT_VERSION);
	le32_put(bytes + 12, (uint32_t)size);
	le32_put(bytes + 16, manifest->shard);
	le32_put(bytes + 20, manifest->shards);
	le32_put(bytes + 24, manifest->block_size);
	le32_put(bytes + 28, manifest->budget);
	le32_put(bytes + 32, manifest->flags);
	le32_put(bytes + 36, manifest->segment_count);
	le32_put(bytes + 40, (uint32_t)root_size);
	le32_put(bytes + 44, manifest->globs_size);
	put_index_file(bytes + HEADER_SIZE, &manifest->catalog);
	for (size_t i = 0; i < manifest->segment_count; i++)
		put_index_file(bytes + HEADER_SIZE + (i + 1) * INDEX_FILE_SIZE,
			       &manifest->segments[i]);
	memcpy(bytes + root_at, manifest->root, root_size);
	if (manifest->globs_size)
		memcpy(bytes + root_at + root_size, manifest->globs, manifest->globs_size);
	le64_put(bytes + size - 8, hash64(bytes, size - 8, 0));
	return 0;
}
