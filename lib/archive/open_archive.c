#include "archive/open_archive.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

int open_archive_new(struct open_archive **out, struct unpacker *unpacker,
		     struct byte_source *source, enum archive_type type)
{
	*out = malloc(sizeof **out);
	if (!*out)
		return -ENOMEM;
	**out = (struct open_archive){ .references = 1,
				       .unpacker = unpacker,
				       .source = byte_source_ref(source),
				       .type = type,
				       .lock = PTHREAD_MUTEX_INITIALIZER };
	return 0;
}

struct open_archive *open_archive_ref(struct open_archive *archive)
{
	archive->references++;
	return archive;
}

void open_archive_unref(struct open_archive *archive)
{
	if (!archive || --archive->references)
		return;
	libarchive_cursor_free(archive->cursors[0]);
	libarchive_cursor_free(archive->cursors[1]);
	zip_directory_release(&archive->directory);
	byte_source_unref(archive->source);
	pthread_mutex_destroy(&archive->lock);
	free(archive);
}

static int start_cursor(struct open_archive *archive, struct libarchive_cursor **cursor)
{
	libarchive_cursor_free(*cursor);
	return libarchive_cursor_new(cursor, archive->unpacker, archive->source, archive->type);
}

static int start_listing(struct open_archive *archive)
{
	archive->is_listing = true;
	if (archive->type == ARCHIVE_TYPE_ZIP) {
		const int error = zip_directory_open(&archive->directory, archive->source);

		if (error != FSIEVE_E_ARCHIVE_TRUNCATED && error != FSIEVE_E_ARCHIVE_DAMAGED)
			return error;
		archive->directory_error = error;
	}
	return start_cursor(archive, &archive->cursors[0]);
}

int open_archive_next(struct open_archive *archive, struct member *member)
{
	struct buffer *name = &archive->directory.name;
	int result = archive->is_listing ? 0 : start_listing(archive);

	if (result)
		return result;
	if (!archive->cursors[0])
		return zip_directory_next(&archive->directory, member);
	result = libarchive_cursor_next(archive->cursors[0], member);
	if (result <= 0 || archive->type != ARCHIVE_TYPE_ZIP)
		return result ? result : archive->directory_error;
	if (zip_name_convert(name, member->name, strlen(member->name)))
		return -ENOMEM;
	member->name = (const char *)name->data;
	return 1;
}

int open_archive_find_data(const struct open_archive *archive, struct member_location *location)
{
	return archive->type == ARCHIVE_TYPE_ZIP && location->storage != STORAGE_NUMBERED
		       ? zip_find_data(archive->source, location)
		       : 0;
}

/* The second cursor follows the first for whoever reads each member twice. */
ssize_t open_archive_read_numbered(struct open_archive *archive, uint64_t number, void *buffer,
				   size_t size, uint64_t offset)
{
	ssize_t result = 0;

	pthread_mutex_lock(&archive->lock);

	struct libarchive_cursor **cursor = &archive->cursors[0];

	if (*cursor && !libarchive_cursor_is_before(*cursor, number, offset))
		cursor++;
	if (!*cursor || !libarchive_cursor_is_before(*cursor, number, offset))
		result = start_cursor(archive, cursor);
	if (!result)
		result = libarchive_cursor_read(*cursor, number, buffer, size, offset);
	pthread_mutex_unlock(&archive->lock);
	return result;
}
