/* A container's tables: where they lie, and reading their frames. */
#include "format/container.h"

#include "format/full_io.h"
#include "format/hash.h"
#include "format/little_endian.h"

#include <errno.h>

enum {
	SHIFT_MAX = 16,
	READ_AHEAD_MAX = 60 << 10
};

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
		.cache = &container->cache,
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

		error = record ? read_section(container, record, known, count) : container->fault;
	}
	return error;
}

int container_ready(struct container *container)
{
	return frame_cache_resize(&container->cache, container->frame_count);
}

static uint64_t frame_count(const struct table *table)
{
	return (table->count + (UINT64_C(1) << table->shift) - 1) >> table->shift;
}

int table_use_own_cache(struct table *table, struct frame_cache *cache)
{
	table->cache = cache;
	table->first_frame = 0;
	frame_cache_clear(cache);
	cache->expected_size = (size_t)table_bytes(table);
	return frame_cache_resize(cache, frame_count(table));
}

static uint64_t frame_offset(const struct table *table, uint64_t frame)
{
	return table->offset + frame * table->frame_size;
}

/* Without its checksum. */
static size_t payload_size(const struct table *table, uint64_t frame)
{
	const uint64_t left = table->count - (frame << table->shift), full = UINT64_C(1)
									     << table->shift;

	return pad8((left < full ? left : full) * table->record_size);
}

static bool frame_is_sound(const struct table *table, uint64_t frame, const uint8_t *payload)
{
	const size_t size = payload_size(table, frame);

	return le64_get(payload + size) == hash64(payload, size, 0) + frame_offset(table, frame);
}

static bool is_loaded(const struct table *table, uint64_t frame)
{
	return frame_cache_get(table->cache, table->first_frame + frame);
}

struct frame_span {
	uint64_t first, end;
};

/* The frames to read along with this one. A reader that goes through the table in order gets half
 * as many again as it has had. One that is known to need most of them gets those on both sides. */
static struct frame_span choose_span(const struct table *table, uint64_t frame)
{
	const uint64_t most = READ_AHEAD_MAX / table->frame_size, count = frame_count(table);
	struct frame_span span = { frame, frame + 1 };
	uint64_t end = frame;

	if (most && table->cache->expected_size) {
		end = frame - frame % most + most;
		while (span.first % most && !is_loaded(table, span.first - 1))
			span.first--;
	} else {
		uint64_t behind = 0;

		while (behind < 2 * most && behind < frame && is_loaded(table, frame - behind - 1))
			behind++;
		end += behind / 2;
	}
	while (span.end < end && span.end < count && !is_loaded(table, span.end))
		span.end++;
	return span;
}

/* Caches those of the frames that are sound. Damage in the others counts once they are needed. */
static bool load_span(const struct table *table, struct frame_span span)
{
	struct container *container = table->container;
	const uint64_t offset = frame_offset(table, span.first), last = span.end - 1;
	const size_t size = frame_offset(table, last) - offset + payload_size(table, last) + 8;
	uint8_t *bytes = frame_cache_allocate(table->cache, size + IO_LINE);

	if (!bytes)
		return container_fault(container, -ENOMEM);
	bytes = io_landing(bytes, offset);
	if (!container_read(container, bytes, size, offset) || !container_confirm(container))
		return false;
	for (uint64_t frame = span.first; frame < span.end; frame++, bytes += table->frame_size)
		if (frame_is_sound(table, frame, bytes) &&
		    !frame_cache_put(table->cache, table->first_frame + frame, bytes))
			return container_fault(container, -ENOMEM);
	return true;
}

/* After a fault nothing more is read, or each try at a damaged frame would take more memory. */
const uint8_t *table_load_record(const struct table *table, uint64_t index)
{
	if (table->container->fault || !load_span(table, choose_span(table, index >> table->shift)))
		return NULL;

	const uint8_t *record = table_cached_record(table, index);

	if (!record)
		container_fault(table->container, FSIEVE_E_CHECKSUM);
	return record;
}

static bool copy_frame(const struct table *table, uint64_t frame, struct frame_copy *copy)
{
	struct container *container = table->container;

	copy->container = NULL;
	copy->offset = frame_offset(table, frame);
	if (!container_read(container, copy->bytes, payload_size(table, frame) + 8, copy->offset) ||
	    !(copy->caller_confirms || container_confirm(container)))
		return false;
	if (!frame_is_sound(table, frame, copy->bytes))
		return container_fault(container, FSIEVE_E_CHECKSUM);
	copy->container = container;
	return true;
}

const uint8_t *table_copy_record(const struct table *table, uint64_t index, struct frame_copy *copy)
{
	const uint64_t frame = index >> table->shift, offset = frame_offset(table, frame);

	if (index >= table->count || table->frame_size > sizeof copy->bytes)
		return table_record(table, index);
	if ((copy->container != table->container || copy->offset != offset) &&
	    !copy_frame(table, frame, copy))
		return NULL;
	return copy->bytes + (table_offset(table, index) - offset);
}
