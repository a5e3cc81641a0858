#include "archive/libarchive_cursor.h"

#include "archive/hard_links.h"
#include "decode/archive_magic.h"
#include "decode/bytes.h"
#include "decode/libarchive.h"
#include "format/content_hash.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#ifdef HAVE_LIBARCHIVE

enum {
	DATA_READ_SIZE = 64 << 10,
	HEADER_SIZE_MAX = 16 << 20, /* with its long names and its map of holes */
	NANOSECONDS = 1000000000
};

struct libarchive_cursor {
	const struct libarchive *library;
	locale_t locale;
	struct byte_source *source;
	enum archive_type type;
	struct archive *handle;

	/* Of the source. */
	uint64_t base, position; /* where the handle began, and where it is */
	uint64_t header_bytes;	 /* that were read for one header, zeros aside */
	uint64_t data_end;	 /* of the last member */
	int source_error;
	bool met_end;
	struct hard_links links;

	bool met_damage, has_ended;
	int error; /* with which it has ended */

	/* Of the member at hand. */
	uint64_t count; /* of members so far, this one included */
	struct buffer regions;
	struct bytes block;
	uint64_t block_offset;
	bool data_has_ended;
	int data_error;

	size_t buffer_size;
	uint8_t buffer[];
};

/* The others store their members as they are, so libarchive reads only their headers. */
static bool compresses(enum archive_type type)
{
	return type == ARCHIVE_TYPE_ZIP || type == ARCHIVE_TYPE_7Z;
}

static la_ssize_t on_read(struct archive *handle, void *context, const void **bytes)
{
	struct libarchive_cursor *cursor = context;
	ssize_t got = byte_source_read_at(cursor->source, cursor->buffer, cursor->buffer_size,
					  cursor->position);

	(void)handle;
	if (got > 0 && !compresses(cursor->type) && !is_all_zeros(cursor->buffer, (size_t)got) &&
	    (cursor->header_bytes += (uint64_t)got) > HEADER_SIZE_MAX)
		got = FSIEVE_E_ARCHIVE_DAMAGED;
	if (got < 0) {
		cursor->source_error = (int)got;
		return ARCHIVE_FATAL;
	}
	cursor->met_end = !got;
	cursor->position += (uint64_t)got;
	*bytes = cursor->buffer;
	return got;
}

static la_int64_t on_skip(struct archive *handle, void *context, la_int64_t request)
{
	struct libarchive_cursor *cursor = context;

	(void)handle;
	if (request < 0 || (uint64_t)request > INT64_MAX - cursor->position)
		return 0;
	cursor->position += (uint64_t)request;
	return request;
}

static la_int64_t on_seek(struct archive *handle, void *context, la_int64_t offset, int whence)
{
	struct libarchive_cursor *cursor = context;
	const uint64_t from = whence == SEEK_SET   ? 0
			      : whence == SEEK_CUR ? cursor->position
						   : cursor->source->version.size;
	const uint64_t to = from + (uint64_t)offset;

	(void)handle;
	if (to > INT64_MAX)
		return ARCHIVE_FATAL;
	cursor->position = to;
	return (la_int64_t)to;
}

/* libarchive's codes do not tell these apart, only its words do. */
static int last_error(const struct libarchive_cursor *cursor)
{
	const char *words = cursor->library->archive_error_string(cursor->handle);

	if (cursor->source_error)
		return cursor->source_error;
	if (cursor->library->archive_errno(cursor->handle) == ENOMEM)
		return -ENOMEM;
	if (words && strcasestr(words, "encrypt"))
		return FSIEVE_E_ARCHIVE_ENCRYPTED;
	if (words && compresses(cursor->type) &&
	    (strcasestr(words, "support") || strcasestr(words, "codec")))
		return FSIEVE_E_ARCHIVE_METHOD;
	return cursor->met_end || cursor->position > cursor->source->version.size - 1
		       ? FSIEVE_E_ARCHIVE_TRUNCATED
		       : FSIEVE_E_ARCHIVE_DAMAGED;
}

static int choose_format(const struct libarchive *library, struct archive *handle,
			 enum archive_type type)
{
	switch (type) {
	case ARCHIVE_TYPE_TAR:
		return library->archive_read_support_format_tar(handle) ||
		       library->archive_read_set_options(handle, "read_concatenated_archives");
	case ARCHIVE_TYPE_ZIP:
		return library->archive_read_support_format_zip_streamable(handle);
	case ARCHIVE_TYPE_7Z:
		return library->archive_read_support_format_7zip(handle) ||
		       library->archive_read_set_seek_callback(handle, on_seek);
	case ARCHIVE_TYPE_CPIO:
		return library->archive_read_support_format_cpio(handle);
	default:
		return library->archive_read_support_format_ar(handle);
	}
}

static int open_handle(struct libarchive_cursor *cursor, uint64_t base)
{
	const struct libarchive *library = cursor->library;

	library->archive_read_free(cursor->handle);
	cursor->base = cursor->position = base;
	cursor->handle = library->archive_read_new();
	if (!cursor->handle || choose_format(library, cursor->handle, cursor->type))
		return -ENOMEM;
	return library->archive_read_open2(cursor->handle, cursor, NULL, on_read, on_skip, NULL)
		       ? last_error(cursor)
		       : 0;
}

int libarchive_cursor_new(struct libarchive_cursor **out, struct unpacker *unpacker,
			  struct byte_source *source, enum archive_type type)
{
	const size_t buffer_size = compresses(type) ? DATA_READ_SIZE : ARCHIVE_SNIFF_BYTES;
	const struct libarchive *library;
	struct name_locales locales;
	const int error = unpacker_libarchive(unpacker, &library, &locales);

	*out = error ? NULL : malloc(sizeof **out + buffer_size);
	if (!*out)
		return error ? error : -ENOMEM;
	/* A name that cannot be converted is left as it is, unless it is in UTF-16. */
	**out = (struct libarchive_cursor){ .library = library,
					    .locale =
						    compresses(type) ? locales.utf8 : locales.bytes,
					    .source = source,
					    .type = type,
					    .buffer_size = buffer_size };
	(*out)->error = open_handle(*out, 0);
	(*out)->has_ended = (*out)->error;
	return 0;
}

void libarchive_cursor_free(struct libarchive_cursor *cursor)
{
	if (!cursor)
		return;
	cursor->library->archive_read_free(cursor->handle);
	buffer_release(&cursor->regions);
	hard_links_release(&cursor->links);
	free(cursor);
}

static uint64_t consumed(const struct libarchive_cursor *cursor)
{
	return cursor->base + (uint64_t)cursor->library->archive_filter_bytes(cursor->handle, 0);
}

/* Only zeros may follow the last member, or another cpio: 1 if that has been opened. Reading to the
 * end also meets any error of a compression around the archive. */
static int read_past_end(struct libarchive_cursor *cursor)
{
	uint8_t *bytes = cursor->buffer;
	uint64_t at = consumed(cursor);
	ssize_t got;

	while ((got = byte_source_read_at(cursor->source, bytes, ARCHIVE_SNIFF_BYTES, at)) > 0 &&
	       !bytes[0])
		for (ssize_t i = 0; i < got && !bytes[i]; i++)
			at++;
	if (got <= 0)
		return (int)got;
	if (cursor->type != ARCHIVE_TYPE_CPIO ||
	    archive_type_of(bytes, (size_t)got) != cursor->type)
		return FSIEVE_E_ARCHIVE_DAMAGED;

	const int error = open_handle(cursor, at);

	return error ? error : 1;
}

/* libarchive takes the end of the source for that of the archive, even if it has skipped past. */
static int check_end(struct libarchive_cursor *cursor)
{
	uint8_t byte;

	if (cursor->source_error || compresses(cursor->type))
		return cursor->source_error;
	if (cursor->data_end && cursor->position - cursor->data_end <= ARCHIVE_SNIFF_BYTES &&
	    byte_source_read_at(cursor->source, &byte, 1, cursor->data_end - 1) == 0)
		return FSIEVE_E_ARCHIVE_TRUNCATED;
	return read_past_end(cursor);
}

/* Leaves NULL if there was no header, but there may be more. After a damaged one libarchive looks
 * for the next. */
static void read_header(struct libarchive_cursor *cursor, struct archive_entry **entry)
{
	cursor->header_bytes = 0;

	const int status = cursor->library->archive_read_next_header(cursor->handle, entry);

	if (status == ARCHIVE_OK || status == ARCHIVE_WARN)
		return;
	*entry = NULL;
	cursor->met_damage |= status == ARCHIVE_RETRY;
	if (status == ARCHIVE_RETRY)
		return;
	cursor->error = status == ARCHIVE_EOF ? check_end(cursor) : last_error(cursor);
	cursor->has_ended = cursor->error <= 0;
	if (!cursor->error && cursor->met_damage)
		cursor->error = FSIEVE_E_ARCHIVE_DAMAGED;
}

static bool is_table_of_ar(const char *name)
{
	return !strcmp(name, "/") || !strcmp(name, "//") || !strcmp(name, "/SYM64/") ||
	       !strncmp(name, "__.SYMDEF", strlen("__.SYMDEF"));
}

static bool is_file(const struct libarchive_cursor *cursor, struct archive_entry *entry,
		    const char *name)
{
	const struct libarchive *library = cursor->library;

	if (cursor->type == ARCHIVE_TYPE_AR)
		return !is_table_of_ar(name);
	if (cursor->type == ARCHIVE_TYPE_TAR && library->archive_entry_hardlink(entry))
		return true;
	return library->archive_entry_filetype(entry) == AE_IFREG;
}

/* libarchive keeps only regions that ascend and lie within the member. */
static int read_regions(struct libarchive_cursor *cursor, struct archive_entry *entry,
			struct member_location *location)
{
	la_int64_t offset, size;

	cursor->regions.size = 0;
	if (!cursor->library->archive_entry_sparse_reset(entry))
		return 0;
	location->storage = STORAGE_SPARSE;
	location->stored_size = 0;
	while (cursor->library->archive_entry_sparse_next(entry, &offset, &size) == ARCHIVE_OK) {
		const struct data_region region = { (uint64_t)offset, (uint64_t)size };

		if (buffer_append(&cursor->regions, &region, sizeof region))
			return -ENOMEM;
		location->stored_size += region.size;
	}
	location->regions = BUFFER_ITEMS(&cursor->regions, struct data_region);
	location->region_count = BUFFER_COUNT(&cursor->regions, struct data_region);
	return 0;
}

static int describe(struct libarchive_cursor *cursor, struct archive_entry *entry,
		    struct member *member)
{
	const struct libarchive *library = cursor->library;
	const uint64_t size = (uint64_t)MAX(library->archive_entry_size(entry), 0);
	struct member_location *location = &member->location;

	member->mtime = (uint64_t)library->archive_entry_mtime(entry) * NANOSECONDS;
	member->error = library->archive_entry_is_encrypted(entry) ? FSIEVE_E_ARCHIVE_ENCRYPTED : 0;
	*location = (struct member_location){ .size = size, .stored_size = size };
	if (compresses(cursor->type)) {
		location->storage = STORAGE_NUMBERED;
		location->offset = cursor->count;
		return 0;
	}
	location->offset = consumed(cursor);

	const int error = read_regions(cursor, entry, location);

	cursor->data_end = location->offset + location->stored_size;
	return error;
}

/* A link to what is no file of the archive has no text, and tar writes a name that it was given
 * twice as a link to itself. */
static int follow_tar_link(struct hard_links *links, struct member *member, const char *target)
{
	if (target && !member->location.size)
		return hard_links_same_name(member->name, target)
			       ? 0
			       : hard_links_find(links, target, &member->location);
	return hard_links_add(links, member->name, &member->location) ? -ENOMEM : 1;
}

/* libarchive gives the first of a file's names as the target of the others. */
static int follow_cpio_link(struct hard_links *links, struct member *member, const char *target)
{
	const char *first_name = target ? target : member->name;

	if (!member->location.size)
		return hard_links_put_off(links, member, first_name);
	return hard_links_add(links, first_name, &member->location) ? -ENOMEM : 1;
}

/* 1 if the member is one to give now, with its text; 0 if not; or -ENOMEM. */
static int follow_link(struct libarchive_cursor *cursor, struct archive_entry *entry,
		       struct member *member)
{
	const char *target = cursor->library->archive_entry_hardlink(entry);

	if (cursor->type == ARCHIVE_TYPE_TAR)
		return follow_tar_link(&cursor->links, member, target);
	if (cursor->type == ARCHIVE_TYPE_CPIO && cursor->library->archive_entry_nlink(entry) > 1)
		return follow_cpio_link(&cursor->links, member, target);
	return 1;
}

int libarchive_cursor_next(struct libarchive_cursor *cursor, struct member *member)
{
	const locale_t own = uselocale(cursor->locale);
	int result = 0;

	while (!result && !cursor->has_ended) {
		struct archive_entry *entry;

		read_header(cursor, &entry);
		if (!entry)
			continue;

		const char *name = cursor->library->archive_entry_pathname(entry);

		*member = (struct member){ .name = name ? name : "" };
		if (is_file(cursor, entry, member->name))
			result = describe(cursor, entry, member)
					 ? -ENOMEM
					 : follow_link(cursor, entry, member);
	}
	uselocale(own);
	if (!result)
		result = hard_links_next_put_off(&cursor->links, member);
	cursor->count++;
	cursor->block.size = cursor->block_offset = 0;
	cursor->data_has_ended = result <= 0;
	cursor->data_error = result > 0 ? 0 : cursor->error;
	return result ? result : cursor->error;
}

bool libarchive_cursor_is_before(const struct libarchive_cursor *cursor, uint64_t number,
				 uint64_t offset)
{
	return cursor->count <= number ||
	       (cursor->count == number + 1 && cursor->block_offset <= offset);
}

/* A wrong checksum comes as a warning, with the last bytes. */
static void read_block(struct libarchive_cursor *cursor)
{
	const void *bytes = NULL;
	size_t size = 0;
	la_int64_t offset;
	const int status =
		cursor->library->archive_read_data_block(cursor->handle, &bytes, &size, &offset);

	cursor->block = (struct bytes){ bytes, status >= ARCHIVE_WARN && bytes ? size : 0 };
	cursor->data_has_ended = status != ARCHIVE_OK;
	cursor->data_error = status < ARCHIVE_OK ? last_error(cursor) : 0;
}

ssize_t libarchive_cursor_read(struct libarchive_cursor *cursor, uint64_t number, void *buffer,
			       size_t size, uint64_t offset)
{
	struct member passed;
	size_t done = 0;

	while (cursor->count <= number) {
		const int result = libarchive_cursor_next(cursor, &passed);

		if (result <= 0)
			return result ? result : FSIEVE_E_ARCHIVE_DAMAGED;
	}
	while (done < size && (cursor->block.size || !cursor->data_has_ended)) {
		if (!cursor->block.size)
			read_block(cursor);

		const bool skips = cursor->block_offset < offset;
		const size_t step = MIN(cursor->block.size,
					skips ? offset - cursor->block_offset : size - done);

		if (!step)
			continue;
		if (!skips) {
			memcpy((uint8_t *)buffer + done, cursor->block.data, step);
			done += step;
		}
		bytes_skip(&cursor->block, step);
		cursor->block_offset += step;
	}
	return done ? (ssize_t)done : cursor->data_error;
}

#else

int libarchive_cursor_new(struct libarchive_cursor **out, struct unpacker *unpacker,
			  struct byte_source *source, enum archive_type type)
{
	(void)unpacker, (void)source, (void)type;
	*out = NULL;
	return FSIEVE_E_NO_LIBARCHIVE;
}

void libarchive_cursor_free(struct libarchive_cursor *cursor)
{
	(void)cursor;
}

int libarchive_cursor_next(struct libarchive_cursor *cursor, struct member *member)
{
	(void)cursor, (void)member;
	return FSIEVE_E_NO_LIBARCHIVE;
}

bool libarchive_cursor_is_before(const struct libarchive_cursor *cursor, uint64_t number,
				 uint64_t offset)
{
	(void)cursor, (void)number, (void)offset;
	return false;
}

ssize_t libarchive_cursor_read(struct libarchive_cursor *cursor, uint64_t number, void *buffer,
			       size_t size, uint64_t offset)
{
	(void)cursor, (void)number, (void)buffer, (void)size, (void)offset;
	return FSIEVE_E_NO_LIBARCHIVE;
}

#endif
