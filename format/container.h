/*
 * What segments and catalogs share: a header, then tables of fixed-size records. A table is cut
 * into frames, each followed by its checksum. A frame is copied out of the file when it is first
 * needed, and checked in the copy. So nothing that befalls the file, before or during a search,
 * can hide a match or raise SIGBUS, and a query still reads only what it needs.
 *
 *     container_open(&container, dirfd, name, CONTAINER_SEGMENT, &fingerprint);
 *     container_table(&container, container_slot(&container, 0), 40, &table);   for each table
 *     container_sections(&container, known, count);
 *     container_ready(&container);
 *     table_record(&table, i);                                                  from any thread
 *     container_release(&container);
 */
#ifndef FORMAT_CONTAINER_H
#define FORMAT_CONTAINER_H

#include "format/frame_cache.h"

#include <fsieve/error.h>

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
	FORMAT_VERSION = 2, /* the one that is written; all earlier ones are read */

	CONTAINER_HEADER_SIZE = 256,
	CONTAINER_VERSION_AT = 8,
	CONTAINER_SIZE_AT = 16,
	CONTAINER_BODY_CHECKSUM_AT = 24,
	CONTAINER_PARAMETERS_AT = 32,
	CONTAINER_PARAMETERS_SIZE = 24,
	CONTAINER_SLOTS_AT = 56,
	CONTAINER_SLOTS = 8,
	CONTAINER_SLOT_SECTIONS = 7,
	CONTAINER_CHECKSUM_AT = 248,

	DESCRIPTOR_SIZE = 24,
	SECTION_RECORD_SIZE = 32,
	SECTION_TAG_SIZE = 4
};

enum section_flag {
	SECTION_OPTIONAL = 0,
	SECTION_REQUIRED = 1 /* a reader that does not know it would give wrong answers */
};

#define CONTAINER_SEGMENT "FSIEVES\n"
#define CONTAINER_CATALOG "FSIEVEC\n"

/* What a manifest knows a container by. The checksum is the header's, which covers the rest. */
struct fingerprint {
	uint64_t size;
	uint64_t checksum;
};

struct container {
	uint8_t header[CONTAINER_HEADER_SIZE];
	size_t size;
	uint32_t version;
	int fd; /* or -1, so that many open indexes do not use up the descriptors */
	/* Only ever handed to the kernel, which gives an error where an access would raise SIGBUS.
	 */
	uint8_t *mapping;
	int64_t changed_at; /* the file's ctime, in nanoseconds */
	uint64_t table_bytes, frame_count;
	struct frame_cache cache;
	atomic_int fault; /* why an access first failed, or 0 */
};

struct table {
	struct container *container;
	struct frame_cache *cache; /* the container's, or see table_use_own_cache() */
	uint64_t offset, count;
	uint32_t record_size;
	uint32_t shift;	      /* a frame holds 2^shift records */
	uint64_t frame_size;  /* of a full one, with its checksum */
	uint64_t first_frame; /* its number in the cache */
};

/* A table that is found by its tag, and that a container need not have. */
struct section {
	const char *tag; /* SECTION_TAG_SIZE letters */
	uint32_t record_size;
	struct table *table;
};

/* Room for one frame at a time, for those that are needed only once and so not worth caching. */
struct frame_copy {
	const struct container *container; /* NULL while it holds nothing */
	bool caller_confirms; /* by container_confirm(), before it relies on what it has read */
	uint64_t offset;
	uint8_t bytes[4096 + 8];
};

/* The container must stay where it is, and be released whatever these return. The fingerprint is
 * NULL for one that no manifest names. */
int container_open(struct container *container, int dirfd, const char *name, const char *magic,
		   const struct fingerprint *fingerprint);
/* Validates a descriptor. A `record_size` of 0 accepts any. */
int container_table(struct container *container, const uint8_t *descriptor, uint32_t record_size,
		    struct table *table);
/* Validates the sections that the caller knows. One that is absent gives a table with no records.
 * FSIEVE_E_VERSION if another is required. */
int container_sections(struct container *container, const struct section *known, size_t count);
int container_ready(struct container *container);
void container_release(struct container *container);

static inline const uint8_t *container_slot(const struct container *container, unsigned slot)
{
	return container->header + CONTAINER_SLOTS_AT + (size_t)slot * DESCRIPTOR_SIZE;
}

/* Records the check that failed, or the error that kept it from being read. Returns false, for the
 * reader to pass on. */
bool container_fault(struct container *container, int error);
/* Copies bytes of the file, unchecked. False, and a fault, if they cannot be had. */
bool container_read(struct container *container, void *to, size_t size, uint64_t offset);
/* Whether the file is still the one that was opened; a fault if not. The frames of another index
 * that was copied over it may pass their own checksums. */
bool container_confirm(struct container *container);
/* Reads every byte. 0, or the check that failed. */
int container_verify(const struct container *container);
/* The same, showing all that follows the header to `each`, in order and before it is checked. */
typedef int container_chunk_fn(void *context, const uint8_t *bytes, size_t size, uint64_t offset);
int container_read_body(const struct container *container, container_chunk_fn *each, void *context);
/* Asks for these bytes to be read from disk, without waiting for them. */
void container_prefetch(const struct container *container, uint64_t offset, uint64_t size);
/* The same, unless they seem all to be cached. */
void container_warm_up(const struct container *container, uint64_t offset, uint64_t size);
bool container_is_cached(const struct container *container, uint64_t offset);

/* Its size in the file, checksums included. */
uint64_t table_bytes(const struct table *table);
/* Has a copy of a table keep its frames in a cache of the caller's, who is about to read most of
 * them and then to forget them. The cache is zeroed, or has served another table, and is cleared.
 */
int table_use_own_cache(struct table *table, struct frame_cache *cache);
/* For table_record(). */
const uint8_t *table_load_record(const struct table *table, uint64_t index);

static inline uint64_t table_offset(const struct table *table, uint64_t index)
{
	return table->offset + (index >> table->shift) * table->frame_size +
	       (index & ((UINT64_C(1) << table->shift) - 1)) * table->record_size;
}

/* A record that exists, or NULL if its frame has yet to be read. */
static inline const uint8_t *table_cached_record(const struct table *table, uint64_t index)
{
	const uint64_t frame = index >> table->shift;
	const uint8_t *records = frame_cache_get(table->cache, table->first_frame + frame);

	return records ? records + (index - (frame << table->shift)) * table->record_size : NULL;
}

/* NULL, and a fault, if there is no such record or its frame is damaged. The rest of the frame
 * follows it, and 8 more bytes can be read. It lasts as long as the table's cache. */
static inline const uint8_t *table_record(const struct table *table, uint64_t index)
{
	if (index >= table->count) {
		container_fault(table->container, FSIEVE_E_BAD_REFERENCE);
		return NULL;
	}
	const uint8_t *record = table_cached_record(table, index);

	return record ? record : table_load_record(table, index);
}

/* The same, but valid only until `copy` is used again. */
const uint8_t *table_copy_record(const struct table *table, uint64_t index,
				 struct frame_copy *copy);

static inline uint64_t pad8(uint64_t size)
{
	return (size + 7) & ~UINT64_C(7);
}

#endif
