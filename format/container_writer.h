/*
 * Writes a container from front to back.
 *
 *     container_writer_new(&writer, dirfd, name);
 *     container_begin_table(writer, ...); container_add_frame(writer, ...)...    in any number
 *     container_finish(writer, magic, parameters, slots, count, &fingerprint);
 *     container_sync(writer);
 *     container_writer_free(writer);
 */
#ifndef FORMAT_CONTAINER_WRITER_H
#define FORMAT_CONTAINER_WRITER_H

#include "format/container.h"
#include "format/spill_buffer.h"

struct container_writer;

int container_writer_new(struct container_writer **out, int dirfd, const char *name);
void container_writer_free(struct container_writer *writer);

uint64_t container_offset(const struct container_writer *writer);

/* Bytes outside any table, padded to 8. Whatever points to them must carry their checksum. */
int container_add_bytes(struct container_writer *writer, const void *data, size_t size);

/* Fills in the descriptor of a table whose frames come next. */
void container_begin_table(const struct container_writer *writer, uint8_t *descriptor,
			   uint64_t count, uint32_t record_size, uint32_t shift);
/* Room for a frame's records and 8 bytes more, valid until it is added. */
int container_frame(struct container_writer *writer, size_t size, uint8_t **payload);
void container_add_frame(struct container_writer *writer, size_t size);

/* Whole tables, in frames of a few KiB. */
int container_add_table(struct container_writer *writer, uint8_t *descriptor, const void *records,
			uint64_t count, uint32_t record_size);
int container_add_spill_buffer(struct container_writer *writer, uint8_t *descriptor,
			       const struct spill_buffer *records, uint32_t record_size);

/* Lists a table that has been added as a section. */
int container_add_section(struct container_writer *writer, const char *tag, enum section_flag flag,
			  const uint8_t *descriptor);

/* `slots` is `slot_count` descriptors in a row. */
int container_finish(struct container_writer *writer, const char *magic,
		     const uint8_t parameters[CONTAINER_PARAMETERS_SIZE], const uint8_t *slots,
		     unsigned slot_count, struct fingerprint *fingerprint);
int container_sync(struct container_writer *writer);

#endif
