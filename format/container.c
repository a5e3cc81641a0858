/* A container's file: opening it, and reading it or having it read ahead. */
#include "format/container.h"

#include "format/full_io.h"
#include "format/hash.h"
#include "format/little_endian.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <unistd.h>

enum {
	KEPT_FD_BELOW = 24,
	VERIFY_STEP = 64 << 10,
	VERIFY_AHEAD = 16 << 20
};

static int read_mapping(const struct container *container, void *to, size_t size, uint64_t offset)
{
	const struct iovec local = { to, size }, remote = { container->mapping + offset, size };
	const ssize_t got = process_vm_readv(gettid(), &local, 1, &remote, 1, 0);

	if (got < 0 && errno != EFAULT)
		return -errno;
	return got == (ssize_t)size ? 0 : FSIEVE_E_TRUNCATED;
}

static int read_bytes(const struct container *container, void *to, size_t size, uint64_t offset)
{
	if (container->fd < 0)
		return read_mapping(container, to, size, offset);

	const ssize_t got = io_read_at(container->fd, to, size, offset);

	return got < 0 ? (int)got : (size_t)got < size ? FSIEVE_E_TRUNCATED : 0;
}

static int check_header(struct container *container, const char *magic,
			const struct fingerprint *fingerprint)
{
	const uint8_t *header = container->header;
	const uint64_t checksum = le64_get(header + CONTAINER_CHECKSUM_AT);

	if (memcmp(header, magic, 8) != 0)
		return FSIEVE_E_MAGIC;
	if (checksum != hash64(header, CONTAINER_CHECKSUM_AT, 0))
		return FSIEVE_E_CHECKSUM;
	container->version = le32_get(header + CONTAINER_VERSION_AT);
	if (!container->version || container->version > FORMAT_VERSION)
		return FSIEVE_E_VERSION;
	if (fingerprint && checksum != fingerprint->checksum)
		return FSIEVE_E_CHECKSUM;
	if (le64_get(header + CONTAINER_SIZE_AT) != container->size)
		return FSIEVE_E_COUNT;
	return 0;
}

static int map_file(struct container *container, int fd, const struct fingerprint *fingerprint)
{
	struct stat status;

	if (fstat(fd, &status))
		return -errno;
	if ((fingerprint && (uint64_t)status.st_size < fingerprint->size) ||
	    status.st_size < CONTAINER_HEADER_SIZE)
		return FSIEVE_E_TRUNCATED;
	if ((uint64_t)status.st_size > SIZE_MAX)
		return -EFBIG;
	void *map = mmap(NULL, (size_t)status.st_size, PROT_READ, MAP_SHARED, fd, 0);

	if (map == MAP_FAILED)
		return -errno;
	container->mapping = map;
	container->size = (size_t)status.st_size;
	container->changed_at =
		status.st_ctim.tv_sec * INT64_C(1000000000) + status.st_ctim.tv_nsec;
	/* Otherwise each row that a cold query touches would bring in megabytes around it. */
	madvise(map, container->size, MADV_RANDOM);
	posix_fadvise(fd, 0, 0, POSIX_FADV_RANDOM);
	return 0;
}

int container_open(struct container *container, int dirfd, const char *name, const char *magic,
		   const struct fingerprint *fingerprint)
{
	const int fd = openat(dirfd, name, O_RDONLY | O_CLOEXEC | O_NONBLOCK | O_NOFOLLOW);

	*container = (struct container){ .fd = -1 };
	if (fd < 0)
		return -errno;
	int error = map_file(container, fd, fingerprint);

	/* A sandbox may forbid reading the mapping, and then the descriptor has to stay. */
	if (error || (fd >= KEPT_FD_BELOW &&
		      !read_mapping(container, container->header, CONTAINER_HEADER_SIZE, 0))) {
		close(fd);
	} else {
		container->fd = fd;
		error = read_bytes(container, container->header, CONTAINER_HEADER_SIZE, 0);
	}
	return error ? error : check_header(container, magic, fingerprint);
}

void container_release(struct container *container)
{
	if (container->mapping)
		munmap(container->mapping, container->size);
	if (container->mapping && container->fd >= 0)
		close(container->fd);
	frame_cache_release(&container->cache);
	*container = (struct container){ 0 };
}

bool container_fault(struct container *container, int error)
{
	int none = 0;

	atomic_compare_exchange_strong(&container->fault, &none, error);
	return false;
}

bool container_read(struct container *container, void *to, size_t size, uint64_t offset)
{
	const int error = read_bytes(container, to, size, offset);

	return !error || container_fault(container, error);
}

bool container_confirm(struct container *container)
{
	uint8_t checksum[8];

	if (!container_read(container, checksum, sizeof checksum, CONTAINER_CHECKSUM_AT))
		return false;
	return le64_get(checksum) == le64_get(container->header + CONTAINER_CHECKSUM_AT) ||
	       container_fault(container, FSIEVE_E_CHECKSUM);
}

int container_read_body(const struct container *container, container_chunk_fn *each, void *context)
{
	uint8_t *bytes = aligned_alloc(IO_LINE, VERIFY_STEP);
	XXH3_state_t body;
	int error = bytes ? 0 : -ENOMEM;

	XXH3_64bits_reset(&body);
	for (uint64_t at = CONTAINER_HEADER_SIZE; !error && at < container->size;
	     at += VERIFY_STEP) {
		const uint64_t left = container->size - at;
		const size_t size = left < VERIFY_STEP ? left : VERIFY_STEP;

		if (at % (VERIFY_AHEAD / 2) < VERIFY_STEP)
			container_warm_up(container, at, left < VERIFY_AHEAD ? left : VERIFY_AHEAD);
		error = read_bytes(container, bytes, size, at);
		if (!error)
			XXH3_64bits_update(&body, bytes, size);
		if (!error && each)
			error = each(context, bytes, size, at);
	}
	free(bytes);
	if (!error &&
	    XXH3_64bits_digest(&body) != le64_get(container->header + CONTAINER_BODY_CHECKSUM_AT))
		error = FSIEVE_E_CHECKSUM;
	return error;
}

int container_verify(const struct container *container)
{
	return container_read_body(container, NULL, NULL);
}

static uint64_t page_start(uint64_t offset)
{
	return offset & ~((uint64_t)sysconf(_SC_PAGESIZE) - 1);
}

void container_prefetch(const struct container *container, uint64_t offset, uint64_t size)
{
	/* The kernel cuts each request down to its read-ahead size, which is seldom below this. */
	const uint64_t step = UINT64_C(128) << 10, end = offset + size;

	for (uint64_t at = page_start(offset); at < end; at += step)
		madvise(container->mapping + at, end - at < step ? end - at : step, MADV_WILLNEED);
}

bool container_is_cached(const struct container *container, uint64_t offset)
{
	unsigned char present = 1;

	mincore(container->mapping + page_start(offset), 1, &present);
	return present & 1;
}

/* One page would not tell: earlier searches leave a scatter of them cached. */
void container_warm_up(const struct container *container, uint64_t offset, uint64_t size)
{
	const uint64_t step = size / 16 + 4096;

	for (uint64_t at = step / 2; at < size; at += step) {
		if (!container_is_cached(container, offset + at)) {
			container_prefetch(container, offset, size);
			return;
		}
	}
}
