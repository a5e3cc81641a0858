/*
 * The shell that segments and catalogs share: a header, then tables of fixed-size records. A table
 * is cut into frames, each followed by its checksum, and a frame is checked when it is first
 * touched. So a flipped bit cannot hide a match, and a query still reads only what it needs.
 *
 *     container_map(&container, dirfd, name, CONTAINER_SEGMENT, &fingerprint);
 *     container_table(&container, container_slot(&container, 0), 40, &table);   for each table
 *     container_sections(&container, known, count);
 *     container_ready(&container);
 *     table_record(&table, i);                                                  from any thread
 *     container_release(&container);
 */
#ifndef FORMAT_CONTAINER_H
#define FORMAT_CONTAINER_H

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
	const uint8_t *map;
	size_t size;
	uint32_t version;
	int fd;		    /* or -1 */
	int64_t changed_at; /* the file's ctime, in nanoseconds */
	uint64_t table_bytes, frame_count;
	_Atomic uint64_t *checked; /* a bit for each frame */
	atomic_bool damaged;	   /* some access has failed */
};

struct table {
	struct container *container;
	uint64_t offset, count;
	uint32_t record_size;
	uint32_t shift;	      /* a frame holds 2^shift records */
	uint64_t frame_size;  /* of a full one, with its checksum */
	uint64_t first_frame; /* its number in container->checked */
};

/* A table that is found by its tag, and that a container need not have. */
struct section {
	const char *tag; /* SECTION_TAG_SIZE letters */
	uint32_t record_size;
	struct table *table;
};

/* A frame read with pread. For a page that is needed only once, that is several times cheaper than
 * mapping it, which maps its neighbours too and unmaps them all at the end. */
struct frame_copy {
	const struct container *container; /* NULL while it holds nothing */
	uint64_t offset;
	uint8_t bytes[4096 + 8];
};

/* The container must stay where it is, and be released whatever these return. */
int container_map(struct container *container, int dirfd, const char *name, const char *magic,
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
	return container->map + CONTAINER_SLOTS_AT + (size_t)slot * DESCRIPTOR_SIZE;
}

/* Records that something in it is wrong. Returns false, for the reader to pass on. */
bool container_fault(struct container *container);
/* Reads every byte. 0 or FSIEVE_E_CHECKSUM. */
int container_verify(const struct container *container);
/* Asks for these bytes to be read from disk, without waiting for them. */
void container_prefetch(const struct container *container, uint64_t offset, uint64_t size);
/* The same, unless they seem all to be cached. */
void container_warm_up(const struct container *container, uint64_t offset, uint64_t size);
/* Takes what has been read out of this process's memory; the page cache keeps it. */
void container_let_go(const struct container *container);
bool container_is_cached(const struct container *container, uint64_t offset);

/* Its size in the file, checksums included. */
uint64_t table_bytes(const struct table *table);
bool table_check_frame(const struct table *table, uint64_t frame);

static inline uint64_t table_offset(const struct table *table, uint64_t index)
{
	return table->offset + (index >> table->shift) * table->frame_size +
	       (index & ((UINT64_C(1) << table->shift) - 1)) * table->record_size;
}

/* NULL, and a fault, if there is no such record or its frame is damaged. At least 8 more bytes
 * can be read after it. */
static inline const uint8_t *table_record(const struct table *table, uint64_t index)
{
	if (index >= table->count) {
		container_fault(table->container);
		return NULL;
	}
	const uint64_t frame = index >> table->shift, bit = table->first_frame + frame;
	const uint64_t checked =
		atomic_load_explicit(&table->container->checked[bit / 64], memory_order_relaxed);

	if (!(checked >> bit % 64 & 1) && !table_check_frame(table, frame))
		return NULL;
	return table->container->map + table_offset(table, index);
}

/* The same, but valid only until `copy` is used again. */
const uint8_t *table_copy_record(const struct table *table, uint64_t index,
				 struct frame_copy *copy);

static inline uint64_t pad8(uint64_t size)
{
	return (size + 7) & ~UINT64_C(7);
}

#endif
