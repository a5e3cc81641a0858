#include "archive/member_path.h"

#include <errno.h>
#include <string.h>

int member_path_start(struct member_path *path, const char *text, size_t archive_size)
{
	const size_t size = strlen(text);

	path->text.size = 0;
	path->archive_size = archive_size ? archive_size : size;
	if (buffer_append(&path->text, text, size + 1))
		return -ENOMEM;
	path->text.size = size;
	return 0;
}

int member_path_enter(struct member_path *path, size_t parent_size, const char *name)
{
	const bool is_nested = parent_size > path->archive_size;
	struct buffer *text = &path->text;

	text->size = parent_size - is_nested;
	if (buffer_append(text, is_nested ? ":" : "{", 1) ||
	    buffer_append(text, name, strlen(name)) || buffer_append(text, "}", 2))
		return -ENOMEM;
	text->size--;
	return 0;
}

void member_path_leave(struct member_path *path, size_t parent_size)
{
	path->text.size = parent_size;
	path->text.data[parent_size] = '\0';
	if (parent_size > path->archive_size)
		path->text.data[parent_size - 1] = '}';
}
