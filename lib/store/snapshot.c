#include "store/snapshot.h"

#include "format/full_io.h"
#include "format/little_endian.h"
#include "store/index_dir.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
	ATTEMPTS_MAX = 16
};

static int read_bytes(struct snapshot *snapshot, int fd)
{
	struct stat status;

	if (fstat(fd, &status))
		return -errno;
	if (status.st_size > MANIFEST_SIZE_MAX)
		return FSIEVE_E_COUNT;
	if (buffer_reserve(&snapshot->bytes, (size_t)status.st_size))
		return -ENOMEM;

	const ssize_t got = io_read_at(fd, snapshot->bytes.data, (size_t)status.st_size, 0);

	if (got < 0)
		return (int)got;
	snapshot->bytes.size = (size_t)got;
	snapshot->published_at =
		status.st_mtim.tv_sec * INT64_C(1000000000) + status.st_mtim.tv_nsec;
	return 0;
}

static int read_manifest(struct snapshot *snapshot, int dirfd)
{
	const int fd = openat(dirfd, MANIFEST_NAME, O_RDONLY | O_CLOEXEC | O_NONBLOCK | O_NOFOLLOW);

	if (fd < 0)
		return errno == ENOENT ? FSIEVE_E_NO_INDEX : -errno;
	int error = read_bytes(snapshot, fd);

	close(fd);
	if (!error)
		error = manifest_decode(&snapshot->manifest, snapshot->bytes.data,
					snapshot->bytes.size);
	snapshot->has_manifest = !error;
	return error;
}

static int open_index_files(struct snapshot *snapshot, int dirfd)
{
	const struct manifest *manifest = &snapshot->manifest;

	snapshot->segments = calloc(manifest->segment_count + 1, sizeof *snapshot->segments);
	if (!snapshot->segments)
		return -ENOMEM;
	catalog_file_name(snapshot->faulty, manifest->catalog.number);

	int error = catalog_open(&snapshot->catalog, dirfd, snapshot->faulty,
				 &manifest->catalog.fingerprint);

	snapshot->catalog.is_flat = path_is_s3(manifest->root);
	while (!error && snapshot->segment_count < manifest->segment_count) {
		const struct index_file *index_file = &manifest->segments[snapshot->segment_count];

		segment_file_name(snapshot->faulty, index_file->number);
		error = segment_open(&snapshot->segments[snapshot->segment_count++], dirfd,
				     snapshot->faulty, &index_file->fingerprint);
	}
	return error;
}

static int open_once(struct snapshot **out, const char *directory, bool with_index_files)
{
	struct snapshot *snapshot = *out = calloc(1, sizeof *snapshot);

	if (!snapshot || path_join(&snapshot->directory, directory, ""))
		return -ENOMEM;
	memcpy(snapshot->faulty, MANIFEST_NAME, sizeof MANIFEST_NAME);

	const int dirfd = index_dir_open(directory, O_PATH);

	if (dirfd < 0)
		return dirfd == -ENOMEM || dirfd == -EMFILE || dirfd == -ENFILE ? dirfd
										: FSIEVE_E_NO_INDEX;
	int error = read_manifest(snapshot, dirfd);

	if (!error && with_index_files)
		error = open_index_files(snapshot, dirfd);
	close(dirfd);
	return error == -ELOOP ? FSIEVE_E_INDEX_LINK : error;
}

int snapshot_peek(struct snapshot **out, const char *directory)
{
	return open_once(out, directory, false);
}

/* An update removes the files that it replaces, and may do so between our reading the manifest and
 * opening them. So a failure counts only once the same manifest has failed twice. */
int snapshot_open(struct snapshot **out, const char *directory)
{
	int error = open_once(out, directory, true);

	for (unsigned attempt = 1; error && *out && (*out)->has_manifest && attempt < ATTEMPTS_MAX;
	     attempt++) {
		struct snapshot *failed = *out;

		error = open_once(out, directory, true);

		const bool same =
			*out && (*out)->bytes.size == failed->bytes.size &&
			(*out)->published_at == failed->published_at &&
			memcmp((*out)->bytes.data, failed->bytes.data, failed->bytes.size) == 0;

		snapshot_free(failed);
		if (same)
			break;
	}
	return error;
}

void snapshot_free(struct snapshot *snapshot)
{
	if (!snapshot)
		return;
	for (uint32_t i = 0; i < snapshot->segment_count; i++)
		segment_release(&snapshot->segments[i]);
	free(snapshot->segments);
	catalog_release(&snapshot->catalog);
	buffer_release(&snapshot->bytes);
	free(snapshot->directory);
	free(snapshot);
}

int snapshot_fault(const struct snapshot *snapshot)
{
	int fault = snapshot->catalog.container.fault;

	for (uint32_t i = 0; !fault && i < snapshot->segment_count; i++)
		fault = snapshot->segments[i].container.fault;
	return fault;
}

bool error_is_damage(int error)
{
	return (error <= FSIEVE_E_TRUNCATED && error >= FSIEVE_E_DAMAGED) ||
	       (error <= FSIEVE_E_BAD_REFERENCE && error >= FSIEVE_E_BAD_MEMBER);
}

void snapshot_flag_damage(const struct snapshot *snapshot, int error)
{
	const int dirfd = error == -ENOMEM ? -1 : index_dir_open(snapshot->directory, O_PATH);
	uint8_t code[4];

	if (dirfd < 0)
		return;

	const int fd = openat(dirfd, DAMAGED_NAME, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);

	le32_put(code, (uint32_t)-error);
	if (fd >= 0) {
		(void)io_write(fd, code, sizeof code);
		close(fd);
	}
	close(dirfd);
}

int flagged_damage(int dirfd)
{
	uint8_t code[4];

	if (!directory_has(dirfd, DAMAGED_NAME))
		return 0;

	const int fd = openat(dirfd, DAMAGED_NAME, O_RDONLY | O_CLOEXEC | O_NONBLOCK | O_NOFOLLOW);
	const bool has_code = fd >= 0 && io_read_at(fd, code, sizeof code, 0) == sizeof code;
	const int error = has_code ? -(int)(le32_get(code) & INT32_MAX) : 0;

	if (fd >= 0)
		close(fd);
	return error_is_damage(error) && error != FSIEVE_E_VERSION ? error : FSIEVE_E_DAMAGED;
}

bool snapshot_extent(const struct snapshot *snapshot, uint32_t index, struct extent *extent)
{
	if (!catalog_extent(&snapshot->catalog, index, extent))
		return false;
	if (!extent->block_count)
		return true;
	if (extent->segment < snapshot->segment_count) {
		const struct segment *segment = &snapshot->segments[extent->segment];

		if ((uint64_t)extent->first_block + extent->block_count <= segment->blocks.count &&
		    (uint64_t)extent->first_restart + extent->restart_count <=
			    segment->restarts.count)
			return true;
	}
	return container_fault(snapshot->catalog.extents.container, FSIEVE_E_BAD_EXTENT);
}

bool file_blocks_init(struct file_blocks *blocks, const struct snapshot *snapshot,
		      const struct entry *entry)
{
	*blocks = (struct file_blocks){ .snapshot = snapshot,
					.first_extent = entry->first,
					.extent_count = entry->count };
	for (uint32_t i = entry->count; i--;) {
		if (!snapshot_extent(snapshot, entry->first + i, &blocks->extent))
			return false;
		blocks->count += blocks->extent.block_count;
	}
	return true;
}

bool file_blocks_seek(struct file_blocks *blocks, uint64_t number)
{
	if (number >= blocks->count)
		return false;
	while (number < blocks->base || number >= blocks->base + blocks->extent.block_count) {
		const bool back = number < blocks->base;

		blocks->base = back ? 0 : blocks->base + blocks->extent.block_count;
		blocks->extent_index = back ? 0 : blocks->extent_index + 1;
		if (!snapshot_extent(blocks->snapshot, blocks->first_extent + blocks->extent_index,
				     &blocks->extent))
			return false;
	}
	return true;
}

bool file_blocks_get(struct file_blocks *blocks, uint64_t number, struct block *block)
{
	if (!file_blocks_seek(blocks, number) ||
	    !segment_block(&blocks->snapshot->segments[blocks->extent.segment],
			   blocks->extent.first_block + (uint32_t)(number - blocks->base), block))
		return false;
	if (blocks->is_member && !blocks->knows_start) {
		struct block first;

		if (!segment_block(&blocks->snapshot->segments[blocks->extent.segment],
				   blocks->extent.first_block, &first))
			return false;
		blocks->first_offset = first.offset;
		blocks->first_line = first.line;
		blocks->knows_start = true;
	}
	if (block->offset < blocks->first_offset)
		return container_fault(blocks->snapshot->catalog.extents.container,
				       FSIEVE_E_BAD_EXTENT);
	block->offset -= blocks->first_offset;
	block->line -= blocks->first_line;
	return true;
}

bool file_blocks_narrow(struct file_blocks *blocks, uint32_t first, uint32_t count)
{
	if ((uint64_t)first + count > blocks->count)
		return container_fault(blocks->snapshot->catalog.extents.container,
				       FSIEVE_E_BAD_MEMBER);
	blocks->extent.first_block += first;
	blocks->count = blocks->extent.block_count = count;
	blocks->is_member = true;
	return true;
}

bool file_blocks_length(struct file_blocks *blocks, uint64_t *length)
{
	struct block last = { 0 };

	if (blocks->count && !file_blocks_get(blocks, blocks->count - 1, &last))
		return false;
	*length = last.offset + last.length;
	return true;
}
