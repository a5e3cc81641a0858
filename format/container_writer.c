#include "format/container_writer.h"

#include "format/full_io.h"
#include "format/hash.h"
#include "format/little_endian.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

enum {
	FRAME_MAX = 4096,
	PENDING_MAX = 512 << 10,
	WRITEBACK_STEP = 16 << 20,
	CACHED_MAX = 512 << 20 /* what is written past this leaves the page cache again */
};

struct container_writer {
	XXH3_state_t body_checksum;
	int fd;
	uint64_t written, handed_to_disk;
	struct buffer pending;
	struct buffer sections; /* their records */
};

int container_writer_new(struct container_writer **out, int dirfd, const char *name)
{
	struct container_writer *writer = aligned_alloc(64, sizeof *writer);

	*out = writer;
	if (!writer)
		return -ENOMEM;
	*writer = (struct container_writer){ .written = CONTAINER_HEADER_SIZE };
	XXH3_64bits_reset(&writer->body_checksum);
	writer->fd = openat(dirfd, name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
	return writer->fd < 0 ? -errno : 0;
}

void container_writer_free(struct container_writer *writer)
{
	if (!writer)
		return;
	if (writer->fd >= 0)
		close(writer->fd);
	buffer_release(&writer->pending);
	buffer_release(&writer->sections);
	free(writer);
}

uint64_t container_offset(const struct container_writer *writer)
{
	return writer->written + writer->pending.size;
}

/* Lets the disk work while the build does, so that little is left for the final fsync. Nothing
 * here waits for the outcome, since that would take a write error away from the fsync. */
static void start_writeback(struct container_writer *writer)
{
	if (writer->written - writer->handed_to_disk < WRITEBACK_STEP)
		return;
	sync_file_range(writer->fd, (off_t)writer->handed_to_disk,
			(off_t)(writer->written - writer->handed_to_disk), SYNC_FILE_RANGE_WRITE);
	if (writer->handed_to_disk > CACHED_MAX)
		posix_fadvise(writer->fd, CACHED_MAX, (off_t)(writer->handed_to_disk - CACHED_MAX),
			      POSIX_FADV_DONTNEED);
	writer->handed_to_disk = writer->written;
}

static int write_pending(struct container_writer *writer)
{
	struct buffer *pending = &writer->pending;

	if (!pending->size)
		return 0;
	const int error = io_write_at(writer->fd, pending->data, pending->size, writer->written);

	XXH3_64bits_update(&writer->body_checksum, pending->data, pending->size);
	writer->written += pending->size;
	pending->size = 0;
	start_writeback(writer);
	return error;
}

int container_frame(struct container_writer *writer, size_t size, uint8_t **payload)
{
	int error = writer->pending.size >= PENDING_MAX ? write_pending(writer) : 0;

	if (!error)
		error = buffer_reserve(&writer->pending, pad8(size) + 8);
	if (!error)
		*payload = writer->pending.data + writer->pending.size;
	return error;
}

static size_t pad(struct container_writer *writer, size_t size)
{
	memset(writer->pending.data + writer->pending.size + size, 0, pad8(size) - size);
	return pad8(size);
}

void container_add_frame(struct container_writer *writer, size_t size)
{
	uint8_t *payload = writer->pending.data + writer->pending.size;
	const size_t padded = pad(writer, size);

	le64_put(payload + padded, hash64(payload, padded, 0) + container_offset(writer));
	writer->pending.size += padded + 8;
}

int container_add_bytes(struct container_writer *writer, const void *data, size_t size)
{
	uint8_t *room;
	const int error = container_frame(writer, size, &room);

	if (error || !size)
		return error;
	memcpy(room, data, size);
	writer->pending.size += pad(writer, size);
	return 0;
}

void container_begin_table(const struct container_writer *writer, uint8_t *descriptor,
			   uint64_t count, uint32_t record_size, uint32_t shift)
{
	le64_put(descriptor, container_offset(writer));
	le64_put(descriptor + 8, count);
	le32_put(descriptor + 16, record_size);
	le32_put(descriptor + 20, shift);
}

int container_add_spill_buffer(struct container_writer *writer, uint8_t *descriptor,
			       const struct spill_buffer *records, uint32_t record_size)
{
	const uint64_t total = spill_buffer_size(records);
	uint32_t shift = 0;

	while (record_size << (shift + 1) <= FRAME_MAX)
		shift++;
	container_begin_table(writer, descriptor, total / record_size, record_size, shift);
	for (uint64_t done = 0, full = record_size << shift; done < total; done += full) {
		const size_t size = total - done < full ? total - done : full;
		uint8_t *payload;
		int error = container_frame(writer, size, &payload);

		if (!error)
			error = spill_buffer_get(records, done, payload, size);
		if (error)
			return error;
		container_add_frame(writer, size);
	}
	return 0;
}

int container_add_table(struct container_writer *writer, uint8_t *descriptor, const void *records,
			uint64_t count, uint32_t record_size)
{
	const struct spill_buffer view = { .tail = { (uint8_t *)records, count * record_size, 0 } };

	return container_add_spill_buffer(writer, descriptor, &view, record_size);
}

int container_add_section(struct container_writer *writer, const char *tag, enum section_flag flag,
			  const uint8_t *descriptor)
{
	uint8_t record[SECTION_RECORD_SIZE];

	memcpy(record, tag, SECTION_TAG_SIZE);
	le32_put(record + 4, flag);
	memcpy(record + 8, descriptor, DESCRIPTOR_SIZE);
	return buffer_append(&writer->sections, record, sizeof record);
}

static int list_sections(struct container_writer *writer, uint8_t *header)
{
	uint8_t *slot = header + CONTAINER_SLOTS_AT + CONTAINER_SLOT_SECTIONS * DESCRIPTOR_SIZE;
	const size_t count = writer->sections.size / SECTION_RECORD_SIZE;

	return count ? container_add_table(writer, slot, writer->sections.data, count,
					   SECTION_RECORD_SIZE)
		     : 0;
}

int container_finish(struct container_writer *writer, const char *magic,
		     const uint8_t parameters[CONTAINER_PARAMETERS_SIZE], const uint8_t *slots,
		     unsigned slot_count, struct fingerprint *fingerprint)
{
	uint8_t header[CONTAINER_HEADER_SIZE] = { 0 };
	int error = list_sections(writer, header);

	if (!error)
		error = write_pending(writer);
	if (error)
		return error;
	memcpy(header, magic, 8);
	le32_put(header + CONTAINER_VERSION_AT, FORMAT_VERSION);
	le64_put(header + CONTAINER_SIZE_AT, writer->written);
	le64_put(header + CONTAINER_BODY_CHECKSUM_AT, XXH3_64bits_digest(&writer->body_checksum));
	memcpy(header + CONTAINER_PARAMETERS_AT, parameters, CONTAINER_PARAMETERS_SIZE);
	memcpy(header + CONTAINER_SLOTS_AT, slots, (size_t)slot_count * DESCRIPTOR_SIZE);
	*fingerprint =
		(struct fingerprint){ writer->written, hash64(header, CONTAINER_CHECKSUM_AT, 0) };
	le64_put(header + CONTAINER_CHECKSUM_AT, fingerprint->checksum);
	return io_write_at(writer->fd, header, sizeof header, 0);
}

int container_sync(struct container_writer *writer)
{
	return fsync(writer->fd) ? -errno : 0;
}
