#include "io/page_cache.h"

#include <errno.h>
#include <sys/resource.h>
#include <sys/uio.h>

enum {
	SECTOR_SIZE = 512
};

ssize_t read_once(int fd, void *buffer, size_t size, uint64_t offset, int flags)
{
	const ssize_t got = preadv2(fd, &(struct iovec){ buffer, size }, 1, (off_t)offset, flags);

	return got < 0 ? -errno : got;
}

uint64_t page_cache_missed_bytes(void)
{
	struct rusage usage;

	return getrusage(RUSAGE_THREAD, &usage) ? 0 : (uint64_t)usage.ru_inblock * SECTOR_SIZE;
}

/* RWF_NOWAIT alone does not tell: it starts the read, and a virtual disk may be done at once. */
ssize_t page_cache_read(int fd, void *buffer, size_t size, uint64_t offset)
{
	const uint64_t before = page_cache_missed_bytes();
	const ssize_t got = read_once(fd, buffer, size, offset, RWF_NOWAIT);

	return page_cache_missed_bytes() > before ? -EAGAIN : got;
}
