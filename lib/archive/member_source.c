#include "archive/member_source.h"

#include "format/little_endian.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/param.h>
#include <zlib.h>

enum {
	GZIP_HEADER_SIZE = 10,
	GZIP_TRAILER_SIZE = 8,
	ZIP64_FIELD_SIZE = 20,
	ZIP64_VERSION = 45,
	ZIP_SIGNATURE = 0x04034b50,
	/* With a name of one byte. */
	ZIP_HEADER_SIZE = ZIP_LOCAL_HEADER_SIZE + 1 + ZIP64_FIELD_SIZE
};

struct member_source {
	struct byte_source source;
	struct open_archive *archive;
	struct member_location location;
	int deferred_error;

	/* What stands around a zip's compressed data, so that a reader of whole files can take it.
	 */
	uint8_t header[ZIP_HEADER_SIZE], trailer[GZIP_TRAILER_SIZE];
	size_t header_size, trailer_size;

	uint64_t checked; /* how far the CRC has been taken */
	uint32_t crc;

	/* The regions, and then for each how much is stored before it. */
	struct data_region regions[];
};

static uint64_t *stored_before(const struct member_source *member)
{
	return (uint64_t *)(member->regions + member->location.region_count);
}

/* The first region that ends after the offset, or their count. */
static size_t find_region(const struct member_source *member, uint64_t offset)
{
	size_t low = 0, high = member->location.region_count;

	while (low < high) {
		const size_t middle = low + (high - low) / 2;

		if (member->regions[middle].offset + member->regions[middle].size <= offset)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

static uint64_t next_data(struct byte_source *source, uint64_t offset)
{
	const struct member_source *member = (struct member_source *)source;

	if (member->location.storage != STORAGE_SPARSE)
		return offset;

	const size_t region = find_region(member, offset);

	return MAX(offset, region < member->location.region_count ? member->regions[region].offset
								  : member->location.size);
}

static ssize_t read_stored(const struct member_source *member, uint8_t *to, size_t size,
			   uint64_t offset)
{
	const uint64_t base = member->location.offset;
	const ssize_t got =
		base > INT64_MAX / 2 || offset > INT64_MAX / 2
			? 0
			: byte_source_read_at(member->archive->source, to, size, base + offset);

	return got ? got : FSIEVE_E_ARCHIVE_TRUNCATED;
}

static ssize_t read_sparse(struct member_source *member, uint8_t *to, size_t size, uint64_t offset)
{
	if (offset >= member->location.size)
		return 0;

	const size_t zeros = MIN(next_data(&member->source, offset) - offset, size);

	if (zeros) {
		const int error = expansion_add(member->archive->expansion, zeros);

		memset(to, 0, zeros);
		return error ? error : (ssize_t)zeros;
	}

	const size_t region = find_region(member, offset);
	const uint64_t within = offset - member->regions[region].offset;

	return read_stored(member, to, MIN(size, member->regions[region].size - within),
			   stored_before(member)[region] + within);
}

static ssize_t copy_part(uint8_t *to, size_t size, const uint8_t *part, size_t part_size,
			 uint64_t offset)
{
	if (offset >= part_size)
		return 0;
	size = MIN(size, part_size - offset);
	memcpy(to, part + offset, size);
	return (ssize_t)size;
}

static ssize_t read_range(const struct member_source *member, uint8_t *to, size_t size,
			  uint64_t offset)
{
	const uint64_t stored_size = member->location.stored_size;

	if (offset < member->header_size)
		return copy_part(to, size, member->header, member->header_size, offset);
	offset -= member->header_size;
	return offset < stored_size
		       ? read_stored(member, to, MIN(size, stored_size - offset), offset)
		       : copy_part(to, size, member->trailer, member->trailer_size,
				   offset - stored_size);
}

static ssize_t read_checked(struct member_source *member, uint8_t *to, size_t size, uint64_t offset)
{
	const ssize_t got = read_range(member, to, size, offset);

	if (got > 0 && offset <= member->checked && member->checked < offset + (size_t)got) {
		const size_t old = (size_t)(member->checked - offset);

		member->crc = (uint32_t)crc32_z(member->crc, to + old, (size_t)got - old);
		member->checked = offset + (size_t)got;
	}
	return !got && member->checked == member->location.stored_size &&
			       member->crc != member->location.crc
		       ? FSIEVE_E_ARCHIVE_DAMAGED
		       : got;
}

static ssize_t read_some(struct member_source *member, uint8_t *to, size_t size, uint64_t offset)
{
	if (member->location.storage == STORAGE_NUMBERED)
		return open_archive_read_numbered(member->archive, member->location.offset, to,
						  size, offset);
	if (member->location.storage == STORAGE_SPARSE)
		return read_sparse(member, to, size, offset);
	return member->location.checks_crc ? read_checked(member, to, size, offset)
					   : read_range(member, to, size, offset);
}

static ssize_t read_at(struct byte_source *source, void *buffer, size_t size, uint64_t offset)
{
	size_t done = 0;

	while (done < size) {
		const ssize_t got = read_some((struct member_source *)source,
					      (uint8_t *)buffer + done, size - done, offset + done);

		if (got < 0 && (!done || got > FSIEVE_E_CANCELLED))
			return got;
		if (got <= 0)
			break;
		done += (size_t)got;
	}
	return (ssize_t)done;
}

/* A hole counts as stored, which is near enough. */
static struct read_start find_span(struct byte_source *source, uint64_t first, uint64_t last)
{
	const struct member_source *member = (struct member_source *)source;
	const struct member_location *location = &member->location;

	if (location->storage != STORAGE_NUMBERED)
		return byte_source_find_span(member->archive->source,
					     location->offset + MIN(first, location->stored_size),
					     location->offset + MIN(last, location->stored_size));

	struct read_start start = byte_source_find_start(member->archive->source, 0);

	start.skipped += member->archive->source->version.size + first;
	start.file_end = INT64_MAX;
	return start;
}

static void free_member(struct byte_source *source)
{
	open_archive_unref(((struct member_source *)source)->archive);
	free(source);
}

static const struct byte_source_ops member_ops = {
	.read_at = read_at, .free = free_member, .next_data = next_data, .find_span = find_span
};
static const struct byte_source_ops deferred_ops = { .free = free_member };

static struct member_source *allocate(struct open_archive *archive,
				      const struct member_location *location, uint64_t mtime)
{
	struct member_source *member =
		malloc(sizeof *member +
		       location->region_count * (sizeof *member->regions + sizeof(uint64_t)));
	uint64_t stored = 0;

	if (!member)
		return NULL;
	*member = (struct member_source){ .source = { .ops = &member_ops,
						      .references = 1,
						      .version = { .size = location->size,
								   .mtime = mtime },
						      .is_open = true },
					  .archive = open_archive_ref(archive),
					  .location = *location };
	member->location.regions = member->regions;
	for (size_t i = 0; i < location->region_count; i++) {
		member->regions[i] = location->regions[i];
		stored_before(member)[i] = stored;
		stored += location->regions[i].size;
	}
	if (location->storage == STORAGE_PLAIN)
		member->source.version.size = location->stored_size;
	return member;
}

/* The decoder of gzip then checks the CRC, and finds restart points. */
static void frame_as_gzip(struct member_source *member)
{
	memcpy(member->header, "\x1f\x8b\x08", 3);
	member->header_size = GZIP_HEADER_SIZE;
	le32_put(member->trailer, member->location.crc);
	le32_put(member->trailer + 4, (uint32_t)member->location.size);
	member->trailer_size = GZIP_TRAILER_SIZE;
}

/* A local header that holds what the directory says. */
static void frame_as_zip(struct member_source *member)
{
	const struct member_location *location = &member->location;
	uint8_t *header = member->header, *zip64 = header + ZIP_LOCAL_HEADER_SIZE + 1;

	le32_put(header, ZIP_SIGNATURE);
	le16_put(header + 4, ZIP64_VERSION);
	le16_put(header + 6, location->zip_flags & (uint16_t)~ZIP_HAS_DESCRIPTOR);
	le16_put(header + 8, location->zip_method);
	le32_put(header + 14, location->crc);
	le64_put(header + 18, UINT64_MAX);
	le16_put(header + 26, 1);
	le16_put(header + 28, ZIP64_FIELD_SIZE);
	header[ZIP_LOCAL_HEADER_SIZE] = '-';
	le16_put(zip64, 1);
	le16_put(zip64 + 2, ZIP64_FIELD_SIZE - 4);
	le64_put(zip64 + 4, location->size);
	le64_put(zip64 + 12, location->stored_size);
	member->header_size = ZIP_HEADER_SIZE;
}

/* Gives libarchive a zip of this one member, for the methods that only it knows. */
static int unpack_with_libarchive(struct byte_source **out, struct member_source *framed)
{
	const struct member_location first = { .storage = STORAGE_NUMBERED,
					       .size = framed->location.size };
	struct member_source *member = NULL;
	struct open_archive *zip;

	frame_as_zip(framed);
	framed->source.version.size = 0;
	if (!open_archive_new(&zip, framed->archive->unpacker, &framed->source, ARCHIVE_TYPE_ZIP))
		member = allocate(zip, &first, framed->source.version.mtime);
	open_archive_unref(zip);
	byte_source_unref(&framed->source);
	*out = member ? &member->source : NULL;
	return member ? 0 : -ENOMEM;
}

int member_source_new(struct byte_source **out, struct open_archive *archive,
		      const struct member_location *location, uint64_t mtime)
{
	struct member_source *member = allocate(archive, location, mtime);

	*out = member ? &member->source : NULL;
	if (!member || location->storage != STORAGE_ZIP)
		return member ? 0 : -ENOMEM;
	if (location->zip_method != ZIP_DEFLATED)
		return unpack_with_libarchive(out, member);
	frame_as_gzip(member);
	member->source.version.size = 0;
	return 0;
}

int member_source_defer(struct byte_source **out, struct open_archive *archive,
			const struct member *member)
{
	struct member_source *deferred = allocate(archive, &member->location, member->mtime);

	*out = deferred ? &deferred->source : NULL;
	if (!deferred)
		return -ENOMEM;
	deferred->source.ops = &deferred_ops;
	deferred->deferred_error = member->error;
	return 0;
}

struct open_archive *member_source_deferred(const struct byte_source *source, struct member *member)
{
	const struct member_source *deferred = (const struct member_source *)source;

	if (source->ops != &deferred_ops)
		return NULL;
	*member = (struct member){ .mtime = source->version.mtime,
				   .location = deferred->location,
				   .error = deferred->deferred_error };
	return deferred->archive;
}
