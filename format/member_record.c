#include "format/member_record.h"

#include <fsieve/error.h>

#include <errno.h>
#include <string.h>

enum {
	VARINT_SIZE_MAX = 10,
	NANOSECONDS = 1000000000
};

/* In the order in which they are stored. */
enum field {
	FIELD_KIND,
	FIELD_PARENT,
	FIELD_ERROR,
	FIELD_MTIME,
	FIELD_STORAGE,
	FIELD_OFFSET,
	FIELD_STORED_SIZE,
	FIELD_SIZE,
	FIELD_CRC,
	FIELD_CHECKS_CRC,
	FIELD_ZIP_METHOD,
	FIELD_ZIP_FLAGS,
	FIELD_ARCHIVE_TYPE,
	FIELD_LENGTH,
	FIELD_BINARY_FROM,
	FIELD_FIRST_BLOCK,
	FIELD_BLOCK_COUNT,
	FIELD_TEXT_FLAGS,
	FIELD_ENCODING,
	FIELD_LAYER_COUNT,
	FIELD_REGION_COUNT,
	FIELD_COUNT
};

static void put_varint(struct buffer *out, uint64_t value)
{
	for (; value >= 0x80; value >>= 7)
		out->data[out->size++] = (uint8_t)(value | 0x80);
	out->data[out->size++] = (uint8_t)value;
}

static void put_layer(struct buffer *out, const struct member_layer *layer)
{
	put_varint(out, layer->compression);
	put_varint(out, layer->restart_count ? layer->first_restart : 0);
	put_varint(out, layer->restart_count);
}

int member_record_encode(struct buffer *out, const struct member_record *record,
			 const struct member_record *previous)
{
	const struct member *member = &record->member;
	const struct member_location *location = &member->location;
	const struct member_location *before = &previous->member.location;
	const uint64_t fields[FIELD_COUNT] = {
		[FIELD_KIND] = record->kind,
		[FIELD_PARENT] = record->parent,
		[FIELD_ERROR] = (uint64_t)-member->error,
		[FIELD_MTIME] = member->mtime / NANOSECONDS ^ previous->member.mtime / NANOSECONDS,
		[FIELD_STORAGE] = location->storage,
		[FIELD_OFFSET] = location->offset - before->offset,
		[FIELD_STORED_SIZE] = location->stored_size,
		[FIELD_SIZE] = location->size ^ location->stored_size,
		[FIELD_CRC] = location->crc,
		[FIELD_CHECKS_CRC] = location->checks_crc,
		[FIELD_ZIP_METHOD] = location->zip_method,
		[FIELD_ZIP_FLAGS] = location->zip_flags,
		[FIELD_ARCHIVE_TYPE] = member->archive_type,
		[FIELD_LENGTH] = record->length ^ location->size,
		[FIELD_BINARY_FROM] = record->binary_from + 1,
		[FIELD_FIRST_BLOCK] = (uint32_t)(record->first_block - previous->first_block),
		[FIELD_BLOCK_COUNT] = record->block_count,
		[FIELD_TEXT_FLAGS] = record->text_flags,
		[FIELD_ENCODING] = record->encoding,
		[FIELD_LAYER_COUNT] = member->layer_count,
		[FIELD_REGION_COUNT] = location->region_count,
	};

	if (buffer_reserve(out, VARINT_SIZE_MAX * (FIELD_COUNT + 3 * (MEMBER_LAYERS_MAX + 1) +
						   2 * location->region_count)))
		return -ENOMEM;
	for (size_t i = 0; i < FIELD_COUNT; i++)
		put_varint(out, fields[i]);
	for (size_t i = 0; i < member->layer_count; i++)
		put_layer(out, &member->layers[i]);
	put_layer(out, &record->text_layer);
	for (size_t i = 0; i < location->region_count; i++) {
		put_varint(out, location->regions[i].offset);
		put_varint(out, location->regions[i].size);
	}
	return buffer_append(out, member->name, strlen(member->name) + 1);
}

struct reader {
	const uint8_t *at, *end;
	bool has_failed;
};

static uint64_t get_varint(struct reader *reader, uint64_t most)
{
	uint64_t value = 0;

	for (unsigned shift = 0; shift < 64 && reader->at < reader->end; shift += 7) {
		const uint8_t byte = *reader->at++;

		value |= (uint64_t)(byte & 0x7f) << shift;
		if (byte < 0x80 && value <= most)
			return value;
		if (byte < 0x80)
			break;
	}
	reader->has_failed = true;
	return 0;
}

static void get_layer(struct reader *reader, struct member_layer *layer)
{
	layer->compression = (uint8_t)get_varint(reader, UINT8_MAX);
	layer->first_restart = (uint32_t)get_varint(reader, UINT32_MAX);
	layer->restart_count = (uint32_t)get_varint(reader, UINT32_MAX);
}

static int get_regions(struct reader *reader, struct member_location *location,
		       struct buffer *regions)
{
	uint64_t reached = 0;

	regions->size = 0;
	for (size_t i = 0; i < location->region_count && !reader->has_failed; i++) {
		struct data_region region = { .offset = get_varint(reader, location->size) };

		region.size = get_varint(reader, location->size - region.offset);
		reader->has_failed |= region.offset < reached;
		reached = region.offset + region.size;
		if (buffer_append(regions, &region, sizeof region))
			return -ENOMEM;
	}
	location->regions = BUFFER_ITEMS(regions, struct data_region);
	return 0;
}

static struct member_record record_of(const uint64_t *fields, const struct member_record *previous)
{
	const uint64_t size = fields[FIELD_SIZE] ^ fields[FIELD_STORED_SIZE];
	const struct member_location location = {
		.offset = previous->member.location.offset + fields[FIELD_OFFSET],
		.stored_size = fields[FIELD_STORED_SIZE],
		.size = size,
		.region_count = (size_t)fields[FIELD_REGION_COUNT],
		.crc = (uint32_t)fields[FIELD_CRC],
		.zip_method = (uint16_t)fields[FIELD_ZIP_METHOD],
		.zip_flags = (uint16_t)fields[FIELD_ZIP_FLAGS],
		.storage = (uint8_t)fields[FIELD_STORAGE],
		.checks_crc = fields[FIELD_CHECKS_CRC],
	};

	return (struct member_record){
		.member = { .mtime = (fields[FIELD_MTIME] ^ previous->member.mtime / NANOSECONDS) *
				     NANOSECONDS,
			    .location = location,
			    .error = -(int)fields[FIELD_ERROR],
			    .archive_type = (uint8_t)fields[FIELD_ARCHIVE_TYPE],
			    .layer_count = (uint8_t)fields[FIELD_LAYER_COUNT] },
		.parent = (uint32_t)fields[FIELD_PARENT],
		.kind = (uint8_t)fields[FIELD_KIND],
		.length = fields[FIELD_LENGTH] ^ size,
		.binary_from = fields[FIELD_BINARY_FROM] - 1,
		.first_block = previous->first_block + (uint32_t)fields[FIELD_FIRST_BLOCK],
		.block_count = (uint32_t)fields[FIELD_BLOCK_COUNT],
		.text_flags = (uint16_t)fields[FIELD_TEXT_FLAGS],
		.encoding = (uint8_t)fields[FIELD_ENCODING],
	};
}

int member_record_decode(struct member_record *record, const uint8_t **at, const uint8_t *end,
			 struct buffer *regions)
{
	/* Any other field may have any value. */
	static const uint32_t limits[FIELD_COUNT] = {
		[FIELD_KIND] = RECORD_KIND_COUNT - 1,
		[FIELD_ERROR] = UINT16_MAX,
		[FIELD_STORAGE] = STORAGE_COUNT - 1,
		[FIELD_ARCHIVE_TYPE] = ARCHIVE_TYPE_COUNT - 1,
		[FIELD_LAYER_COUNT] = MEMBER_LAYERS_MAX,
		[FIELD_REGION_COUNT] = UINT32_MAX,
	};
	struct reader reader = { *at, end, false };
	uint64_t fields[FIELD_COUNT];

	for (size_t i = 0; i < FIELD_COUNT; i++)
		fields[i] = get_varint(&reader, limits[i] ? limits[i] : UINT64_MAX);
	*record = record_of(fields, record);
	for (size_t i = 0; i < record->member.layer_count; i++)
		get_layer(&reader, &record->member.layers[i]);
	get_layer(&reader, &record->text_layer);
	if (get_regions(&reader, &record->member.location, regions))
		return -ENOMEM;

	const uint8_t *nul = memchr(reader.at, 0, (size_t)(end - reader.at));
	const bool needs_error =
		record->kind == RECORD_UNREADABLE || record->kind == RECORD_ARCHIVE_ERROR;

	if (reader.has_failed || !nul ||
	    (needs_error ? record->member.error > FSIEVE_E_CANCELLED : record->member.error != 0))
		return FSIEVE_E_BAD_MEMBER;
	record->member.name = (const char *)reader.at;
	*at = nul + 1;
	return 0;
}
