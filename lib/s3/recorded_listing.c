#include "s3/recorded_listing.h"

#include "format/little_endian.h"
#include "s3/string_builder.h"

#include <fsieve/error.h>

#include <errno.h>
#include <string.h>

enum {
	MTIME_AT = 8,
	ETAG_AT = 16
};

int recorded_listing_write(struct buffer *records, const struct object *objects, size_t count)
{
	for (const struct object *object = objects; object < objects + count; object++) {
		uint8_t record[OBJECT_RECORD_SIZE] = { 0 };
		const size_t etag_size = strlen(object->etag) + 1;

		if (etag_size > sizeof record - ETAG_AT) {
			records->size = 0;
			break;
		}
		le64_put(record, object->size);
		le64_put(record + MTIME_AT, object->mtime);
		memcpy(record + ETAG_AT, object->etag, etag_size);
		if (buffer_append(records, record, sizeof record))
			return -ENOMEM;
	}
	return 0;
}

uint32_t recorded_listing_count(const struct catalog *catalog)
{
	return (uint32_t)catalog->objects.count;
}

static const char *key_of(const struct catalog *catalog, uint32_t number)
{
	struct entry entry;

	return catalog_entry(catalog, number + 1, &entry) ? catalog_name(catalog, &entry) : NULL;
}

bool recorded_listing_get(const struct catalog *catalog, uint32_t number, struct object *object)
{
	const uint8_t *record = table_record(&catalog->objects, number);

	if (!record)
		return false;
	*object = (struct object){ .key = key_of(catalog, number),
				   .etag = (const char *)record + ETAG_AT,
				   .size = le64_get(record),
				   .mtime = le64_get(record + MTIME_AT) };
	if (record[OBJECT_RECORD_SIZE - 1] || !text_is_printable(object->etag) ||
	    object->size > INT64_MAX)
		return container_fault(catalog->objects.container, FSIEVE_E_BAD_ENTRY);
	return object->key;
}

uint32_t recorded_listing_seek(const struct catalog *catalog, const char *key)
{
	uint32_t low = 0, high = recorded_listing_count(catalog);

	while (low < high) {
		const uint32_t middle = low + (high - low) / 2;
		const char *found = key_of(catalog, middle);

		if (found && strcmp(found, key) < 0)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}
