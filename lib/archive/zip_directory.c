/* The records are those of PKWARE's APPNOTE.TXT, section 4.3. */
#include "archive/zip_directory.h"

#include "decode/archive_magic.h"
#include "decode/bytes.h"
#include "decode/utf8.h"
#include "format/little_endian.h"

#include <fsieve/error.h>

#include <errno.h>
#include <iconv.h>
#include <stdlib.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <time.h>
#include <zlib.h>

enum {
	END_SIZE = 22,
	LOCATOR_SIZE = 20,
	END64_SIZE = 56,
	RECORD_SIZE = 46,
	WINDOW_SIZE = 256 << 10, /* holds any record, and the end with any comment */

	IS_ENCRYPTED = 1 << 0,
	MADE_ON_UNIX = 3,
	EXTRA_ZIP64 = 0x0001,
	EXTRA_TIMES = 0x5455,
	EXTRA_UTF8_NAME = 0x7075,
	NANOSECONDS = 1000000000
};

/* One of the directory. */
struct record {
	const uint8_t *fixed;
	struct bytes name, extra;
	struct member_location location;
};

struct span {
	uint64_t start, end;
};

void zip_directory_release(struct zip_directory *directory)
{
	buffer_release(&directory->window);
	buffer_release(&directory->name);
}

static int read_exactly(struct byte_source *source, void *buffer, size_t size, uint64_t offset)
{
	const ssize_t got =
		offset > INT64_MAX / 2 ? 0 : byte_source_read_at(source, buffer, size, offset);

	return got < 0 ? (int)got : (size_t)got < size ? FSIEVE_E_ARCHIVE_TRUNCATED : 0;
}

/* Gives `size` bytes, which must lie before the directory's end. */
static int view(struct zip_directory *directory, uint64_t offset, size_t size, const uint8_t **out)
{
	struct buffer *window = &directory->window;

	if (offset > directory->end || size > directory->end - offset)
		return FSIEVE_E_ARCHIVE_DAMAGED;
	if (offset < directory->window_offset ||
	    offset + size > directory->window_offset + window->size) {
		const size_t wanted = MIN(directory->end - offset, WINDOW_SIZE);

		window->size = 0;

		const int error =
			buffer_reserve(window, wanted)
				? -ENOMEM
				: read_exactly(directory->source, window->data, wanted, offset);

		if (error)
			return error;
		window->size = wanted;
		directory->window_offset = offset;
	}
	*out = window->data + (offset - directory->window_offset);
	return 0;
}

/* Whether the file's first local header is at this offset: 1, 0 or an error. */
static int is_first_header(struct byte_source *source, uint64_t offset)
{
	uint8_t start[ARCHIVE_SNIFF_BYTES];

	if (offset > sizeof start - 4)
		return 0;

	const int error = read_exactly(source, start, offset + 4, 0);

	return error ? error : memmem(start, offset + 4, "PK\3\4", 4) == start + offset;
}

/* Whether the record at this offset ends this zip, and not one that is stored in it, or is some of
 * a comment: 1, 0 or an error. The directory of the right one ends where it begins. */
static int try_end(struct zip_directory *directory, const uint8_t *record, uint64_t offset,
		   bool has_locator)
{
	uint64_t size = le32_get(record + 12), start = le32_get(record + 16);
	uint32_t disk = le16_get(record + 4);
	uint8_t wide[END64_SIZE];

	if (has_locator) {
		offset = le64_get(record - LOCATOR_SIZE + 8);

		const int error = read_exactly(directory->source, wide, sizeof wide, offset);

		if (error || memcmp(wide, "PK\6\6", 4) != 0)
			return error == FSIEVE_E_ARCHIVE_TRUNCATED ? 0 : error;
		disk = le32_get(wide + 16);
		size = le64_get(wide + 40);
		start = le64_get(wide + 48);
	}
	if (disk || start > offset || size > offset - start)
		return 0;

	const uint64_t prefix_size = offset - start - size;
	const int result = prefix_size ? is_first_header(directory->source, prefix_size) : 1;

	if (result <= 0)
		return result;
	directory->prefix_size = prefix_size;
	directory->start = start + prefix_size;
	directory->end = offset;
	return 1;
}

static int find_end(struct zip_directory *directory)
{
	const uint64_t file_size = directory->source->version.size;
	const size_t size = MIN(file_size, LOCATOR_SIZE + END_SIZE + UINT16_MAX);
	const uint8_t *tail = NULL;
	int result = FSIEVE_E_ARCHIVE_TRUNCATED;

	directory->end = file_size;

	const int error = size < END_SIZE ? result : view(directory, file_size - size, size, &tail);

	if (error)
		return error;
	for (size_t at = size - END_SIZE + 1; at--;) {
		if (memcmp(tail + at, "PK\5\6", 4) != 0)
			continue;

		const int found = try_end(directory, tail + at, file_size - size + at,
					  at >= LOCATOR_SIZE &&
						  !memcmp(tail + at - LOCATOR_SIZE, "PK\6\7", 4));

		/* What follows may be another zip, whose members would be missed in silence. */
		if (found > 0 && memmem(tail + at, size - at, "PK\3\4", 4))
			return FSIEVE_E_ARCHIVE_DAMAGED;
		if (found)
			return found < 0 ? found : 0;
		result = FSIEVE_E_ARCHIVE_DAMAGED;
	}
	return result;
}

/* Empty if there is no such field. */
static struct bytes find_extra(struct bytes extra, unsigned tag)
{
	while (extra.size >= 4 && le16_get(extra.data + 2) <= extra.size - 4) {
		const struct bytes field = { extra.data + 4, le16_get(extra.data + 2) };

		if (le16_get(extra.data) == tag)
			return field;
		bytes_skip(&extra, 4 + field.size);
	}
	return (struct bytes){ 0 };
}

/* A field that is all ones stands in the zip64 field, in order. */
static uint64_t widen(uint32_t narrow, struct bytes *wide)
{
	if (narrow != UINT32_MAX || wide->size < 8)
		return narrow;
	bytes_skip(wide, 8);
	return le64_get(wide->data - 8);
}

static int read_record(struct zip_directory *directory, struct record *record)
{
	const uint8_t *fixed;
	int error = view(directory, directory->next, RECORD_SIZE, &fixed);

	if (error || memcmp(fixed, "PK\1\2", 4) != 0)
		return error ? error : FSIEVE_E_ARCHIVE_DAMAGED;

	const size_t name_size = le16_get(fixed + 28), extra_size = le16_get(fixed + 30);
	const size_t size = RECORD_SIZE + name_size + extra_size + le16_get(fixed + 32);

	error = view(directory, directory->next, size, &fixed);
	if (error)
		return error;
	directory->next += size;
	*record = (struct record){ fixed,
				   { fixed + RECORD_SIZE, name_size },
				   { fixed + RECORD_SIZE + name_size, extra_size },
				   { .zip_flags = le16_get(fixed + 8),
				     .zip_method = le16_get(fixed + 10),
				     .crc = le32_get(fixed + 16) } };

	struct member_location *location = &record->location;
	struct bytes wide = find_extra(record->extra, EXTRA_ZIP64);

	location->size = widen(le32_get(fixed + 24), &wide);
	location->stored_size = widen(le32_get(fixed + 20), &wide);
	location->offset = widen(le32_get(fixed + 42), &wide) + directory->prefix_size;
	return location->offset > directory->start ||
			       location->stored_size > directory->start - location->offset
		       ? FSIEVE_E_ARCHIVE_DAMAGED
		       : 0;
}

static int by_start(const void *a, const void *b)
{
	const uint64_t x = ((const struct span *)a)->start, y = ((const struct span *)b)->start;

	return (x > y) - (x < y);
}

/* Goes through all records. Without `spans`, only members in the file's order count as apart. */
static int check_records(struct zip_directory *directory, struct buffer *spans, bool *are_apart)
{
	uint64_t reached = 0;
	struct record record;

	*are_apart = true;
	for (directory->next = directory->start; directory->next < directory->end;) {
		const int error = read_record(directory, &record);

		if (error)
			return error;

		const struct span span = { record.location.offset,
					   record.location.offset + ZIP_LOCAL_HEADER_SIZE +
						   record.location.stored_size };

		*are_apart &= span.start >= reached;
		reached = span.end;
		if (spans && buffer_append(spans, &span, sizeof span))
			return -ENOMEM;
	}
	directory->next = directory->start;
	return 0;
}

static int check_overlap(struct zip_directory *directory)
{
	struct buffer list = { 0 };
	bool are_apart;
	int error = check_records(directory, NULL, &are_apart);

	if (error || are_apart)
		return error;
	error = check_records(directory, &list, &are_apart);

	struct span *spans = BUFFER_ITEMS(&list, struct span);
	const size_t count = error ? 0 : BUFFER_COUNT(&list, struct span);

	if (count)
		qsort(spans, count, sizeof *spans, by_start);
	for (size_t i = 1; i < count; i++)
		if (spans[i].start < spans[i - 1].end)
			error = FSIEVE_E_ARCHIVE_OVERLAP;
	buffer_release(&list);
	return error;
}

int zip_directory_open(struct zip_directory *directory, struct byte_source *source)
{
	directory->source = source;

	const int error = find_end(directory);

	return error ? error : check_overlap(directory);
}

int zip_name_convert(struct buffer *out, const void *name, size_t size)
{
	size_t left = size, room = 3 * size;
	bool is_cut;

	out->size = 0;
	if (buffer_reserve(out, room + 1))
		return -ENOMEM;

	char *from = (char *)name, *to = (char *)out->data;

	if (utf8_valid_size(name, size, &is_cut) < size) {
		iconv_t converter = iconv_open("UTF-8", "CP437");

		if ((intptr_t)converter != -1) {
			iconv(converter, &from, &left, &to, &room);
			iconv_close(converter);
		} else if (errno == ENOMEM) {
			return -ENOMEM;
		}
	}
	*(char *)mempcpy(to, from, left) = '\0';
	return 0;
}

/* A second name in UTF-8 holds only while the first has the checksum that it notes. */
static struct bytes name_of(const struct record *record)
{
	const struct bytes field = find_extra(record->extra, EXTRA_UTF8_NAME);

	if (field.size > 5 && field.data[0] == 1 &&
	    le32_get(field.data + 1) == crc32_z(0, record->name.data, record->name.size))
		return (struct bytes){ field.data + 5, field.size - 5 };
	return record->name;
}

/* A DOS time has no zone, and is taken for UTC so that it is the same for every search. */
static uint64_t mtime_of(const struct record *record)
{
	const struct bytes times = find_extra(record->extra, EXTRA_TIMES);
	const int clock = le16_get(record->fixed + 12), date = le16_get(record->fixed + 14);
	struct tm fields = { .tm_year = 80 + (date >> 9),
			     .tm_mon = (date >> 5 & 15) - 1,
			     .tm_mday = date & 31,
			     .tm_hour = clock >> 11,
			     .tm_min = clock >> 5 & 63,
			     .tm_sec = (clock & 31) * 2 };

	if (times.size >= 5 && times.data[0] & 1)
		return (uint64_t)le32_get(times.data + 1) * NANOSECONDS;
	return (uint64_t)timegm(&fields) * NANOSECONDS;
}

static bool is_file(const struct record *record)
{
	const uint32_t mode =
		record->fixed[5] == MADE_ON_UNIX ? le32_get(record->fixed + 38) >> 16 : 0;
	const struct bytes name = record->name;
	const bool is_directory = S_ISDIR(mode) || (name.size && name.data[name.size - 1] == '/');

	return !S_ISLNK(mode) && !(is_directory && !record->location.size);
}

int zip_directory_next(struct zip_directory *directory, struct member *member)
{
	struct record record;
	int error;

	do {
		if (directory->next >= directory->end)
			return 0;
		error = read_record(directory, &record);
	} while (!error && !is_file(&record));
	if (error)
		return error;

	const struct bytes name = name_of(&record);
	struct member_location *location = &record.location;

	if (zip_name_convert(&directory->name, name.data, name.size))
		return -ENOMEM;
	/* libarchive cannot unpack an empty member. */
	if (!location->size && location->zip_method != ZIP_DEFLATED &&
	    location->zip_method != ZIP_STORED)
		location->stored_size = 0;
	location->checks_crc = location->zip_method == ZIP_STORED || !location->stored_size;
	location->storage = location->checks_crc ? STORAGE_PLAIN : STORAGE_ZIP;
	*member = (struct member){
		.name = (const char *)directory->name.data,
		.mtime = mtime_of(&record),
		.location = *location,
		.error = location->zip_flags & IS_ENCRYPTED ? FSIEVE_E_ARCHIVE_ENCRYPTED : 0,
	};
	return 1;
}

int zip_find_data(struct byte_source *source, struct member_location *location)
{
	uint8_t header[ZIP_LOCAL_HEADER_SIZE];
	const int error = read_exactly(source, header, sizeof header, location->offset);

	if (error || memcmp(header, "PK\3\4", 4) != 0)
		return error ? error : FSIEVE_E_ARCHIVE_DAMAGED;
	location->offset += sizeof header + le16_get(header + 26) + le16_get(header + 28);
	return 0;
}
