#include "s3/object.h"

#include "format/hash.h"
#include "s3/string_builder.h"

#include <string.h>

void etag_parse(char etag[static ETAG_MAX + 1], const char *given)
{
	given += *given == '"';

	const size_t size = strcspn(given, "\"");
	const bool is_usable =
		size <= ETAG_MAX && text_is_printable(given) && (!given[size] || !given[size + 1]);

	*(char *)mempcpy(etag, given, is_usable ? size : 0) = '\0';
}

struct file_version object_version(const struct object *object)
{
	return (struct file_version){ .inode = hash64(object->etag, strlen(object->etag), 0),
				      .size = object->size,
				      .mtime = object->mtime,
				      .ctime = CTIME_OF_OBJECT };
}
