#include "format/container.h"

#include "format/bits.h"
#include "format/full_io.h"
#include "format/hash.h"

#include <fsieve/error.h>

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
	SHIFT_MAX = 16,
	COPIED_FROM = 256 << 10, /* a few faults map all of a smaller file */
	KEPT_FD_BELOW = 24	 /* so that many open indexes never use up the descriptors */
};

static int check_header(struct container *container, const char *magic,
			const struct fingerprint *fingerprint)
{
	const uint8_t *header = container->map;
	const uint64_t checksum = le64_get(header + CONTAINER_CHECKSUM_AT);

	if (memcmp(header, magic, 8) != 0)
		return FSIEVE_E_MAGIC;
	if (checksum != hash64(header, CONTAINER_CHECKSUM_AT, 0))
		return FSIEVE_E_CHECKSUM;
	container->version = le32_get(header + CONTAINER_VERSION_AT);
	if (!container->version || container->version > FORMAT_VERSION)
		return FSIEVE_E_VERSION;
	if (checksum != fingerprint->checksum)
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
	if ((uint64_t)status.st_size < fingerprint->size || status.st_size < CONTAINER_HEADER_SIZE)
		return FSIEVE_E_TRUNCATED;
	if ((uint64_t)status.st_size > SIZE_MAX)
		return -EFBIG;
	void *map = mmap(NULL, (size_t)status.st_size, PROT_READ, MAP_SHARED, fd, 0);

	if (map == MAP_FAILED)
		return -errno;
	container->map = map;
	container->size = (size_t)status.st_size;
	container->changed_at =
		status.st_ctim.tv_sec * INT64_C(1000000000) + status.st_ctim.tv_nsec;
	/* Otherwise each row that a cold query touches would bring in megabytes around it. */
	madvise(map, container->size, MADV_RANDOM);
	posix_fadvise(fd, 0, 0, POSIX_FADV_RANDOM);
	return 0;
}

int container_map(struct container *container, int dirfd, const char *name, const char *magic,
		  const struct fingerprint *fingerprint)
{
	const int fd = openat(dirfd, name, O_RDONLY | O_CLOEXEC | O_NONBLOCK | O_NOFOLLOW);

	*container = (struct container){ .fd = -1 };
	if (fd < 0)
		return -errno;
	const int error = map_file(container, fd, fingerprint);

	if (container->size >= COPIED_FROM && fd < KEPT_FD_BELOW)
		container->fd = fd;
	else
		close(fd);
	return error ? error : check_header(container, magic, fingerprint);
}

uint64_t table_bytes(const struct table *table)
{
	const uint64_t rest = table->count & ((UINT64_C(1) << table->shift) - 1);

	return (table->count >> table->shift) * table->frame_size +
	       (rest ? pad8(rest * table->record_size) + 8 : 0);
}

int container_table(struct container *container, const uint8_t *descriptor, uint32_t record_size,
		    struct table *table)
{
	*table = (struct table){
		.container = container,
		.offset = le64_get(descriptor),
		.count = le64_get(descriptor + 8),
		.record_size = le32_get(descriptor + 16),
		.shift = le32_get(descriptor + 20),
		.first_frame = container->frame_count,
	};
	if (!table->record_size || (record_size && table->record_size != record_size) ||
	    table->shift > SHIFT_MAX || table->count > container->size / table->record_size ||
	    table->count > UINT32_MAX || table->offset > container->size || table->offset % 8)
		return FSIEVE_E_COUNT;
	table->frame_size = pad8((uint64_t)table->record_size << table->shift) + 8;

	const uint64_t bytes = table_bytes(table);

	container->table_bytes += bytes;
	container->frame_count += (table->count >> table->shift) + 1;
	/* The sum bounds what is allocated for tables that claim the same bytes. */
	if (bytes > container->size - table->offset || container->table_bytes > container->size)
		return FSIEVE_E_COUNT;
	return 0;
}

static int read_section(struct container *container, const uint8_t *record,
			const struct section *known, size_t count)
{
	for (size_t i = 0; i < count; i++)
		if (memcmp(record, known[i].tag, SECTION_TAG_SIZE) == 0)
			return container_table(container, record + 8, known[i].record_size,
					       known[i].table);
	return le32_get(record + 4) & SECTION_REQUIRED ? FSIEVE_E_VERSION : 0;
}

int container_sections(struct container *container, const struct section *known, size_t count)
{
	const uint8_t *descriptor = container_slot(container, CONTAINER_SLOT_SECTIONS);
	struct table sections;

	for (size_t i = 0; i < count; i++)
		*known[i].table = (struct table){ .container = container };
	if (!le64_get(descriptor))
		return 0;

	int error = container_table(container, descriptor, SECTION_RECORD_SIZE, &sections);

	if (!error)
		error = container_ready(container);
	for (uint64_t i = 0; !error && i < sections.count; i++) {
		const uint8_t *record = table_record(&sections, i);

		error = record ? read_section(container, record, known, count) : FSIEVE_E_CHECKSUM;
	}
	return error;
}

int container_ready(struct container *container)
{
	free(container->checked);
	container->checked =
		calloc(bits_words(container->frame_count) + 1, sizeof *container->checked);
	return container->checked ? 0 : -ENOMEM;
}

void container_release(struct container *container)
{
	if (container->map)
		munmap((void *)container->map, container->size);
	if (container->map && container->fd >= 0)
		close(container->fd);
	free(container->checked);
	*container = (struct container){ 0 };
}

bool container_fault(struct container *container)
{
	container->damaged = true;
	return false;
}

/* Without its checksum. */
static size_t payload_size(const struct table *table, uint64_t frame)
{
	const uint64_t left = table->count - (frame << table->shift), full = UINT64_C(1)
									     << table->shift;

	return pad8((left < full ? left : full) * table->record_size);
}

static bool frame_is_sound(const struct table *table, const uint8_t *payload, size_t size,
			   uint64_t offset)
{
	return le64_get(payload + size) == hash64(payload, size, 0) + offset ||
	       container_fault(table->container);
}

bool table_check_frame(const struct table *table, uint64_t frame)
{
	const uint64_t offset = table_offset(table, frame << table->shift),
		       bit = table->first_frame + frame;

	if (!frame_is_sound(table, table->container->map + offset, payload_size(table, frame),
			    offset))
		return false;
	atomic_fetch_or_explicit(&table->container->checked[bit / 64], UINT64_C(1) << bit % 64,
				 memory_order_relaxed);
	return true;
}

const uint8_t *table_copy_record(const struct table *table, uint64_t index, struct frame_copy *copy)
{
	struct container *container = table->container;
	const uint64_t frame = index >> table->shift,
		       offset = table_offset(table, frame << table->shift);

	if (container->fd < 0 || index >= table->count || table->frame_size > sizeof copy->bytes)
		return table_record(table, index);
	if (copy->container != container || copy->offset != offset) {
		const size_t size = payload_size(table, frame);

		copy->container = NULL;
		if (io_read_at(container->fd, copy->bytes, size + 8, offset) != (ssize_t)size + 8) {
			container_fault(container);
			return NULL;
		}
		if (!frame_is_sound(table, copy->bytes, size, offset))
			return NULL;
		copy->container = container;
		copy->offset = offset;
	}
	return copy->bytes + (table_offset(table, index) - offset);
}

int container_verify(const struct container *container)
{
	madvise((void *)container->map, container->size, MADV_SEQUENTIAL);

	const uint64_t body_checksum = hash64(container->map + CONTAINER_HEADER_SIZE,
					      container->size - CONTAINER_HEADER_SIZE, 0);

	madvise((void *)container->map, container->size, MADV_RANDOM);
	return body_checksum == le64_get(container->map + CONTAINER_BODY_CHECKSUM_AT)
		       ? 0
		       : FSIEVE_E_CHECKSUM;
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
		madvise((void *)(container->map + at), end - at < step ? end - at : step,
			MADV_WILLNEED);
}

void container_let_go(const struct container *container)
{
	madvise((void *)container->map, container->size, MADV_DONTNEED);
}

bool container_is_cached(const struct container *container, uint64_t offset)
{
	unsigned char present = 1;

	mincore((void *)(container->map + page_start(offset)), 1, &present);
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
