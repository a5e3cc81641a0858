/* Tells reads that the page cache answers from those that go to a disk. */
#ifndef LIB_IO_PAGE_CACHE_H
#define LIB_IO_PAGE_CACHE_H

#include <stddef.h>
#include <stdint.h>
#include <sys/types.h>

/* One preadv2() with these flags: the bytes read, or an error. */
ssize_t read_once(int fd, void *buffer, size_t size, uint64_t offset, int flags);
/* The same, but -EAGAIN if the bytes were not cached. */
ssize_t page_cache_read(int fd, void *buffer, size_t size, uint64_t offset);
/* How much this thread has had read from disks. */
uint64_t page_cache_missed_bytes(void);

#endif
