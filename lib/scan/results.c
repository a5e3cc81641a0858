#include "scan/results.h"

#include <string.h>

size_t file_names_size(const struct fsieve_file *file)
{
	return strlen(file->path) + 1;
}

void file_copy_names(char *names, const struct fsieve_file *file)
{
	memcpy(names, file->path, file_names_size(file));
}

void file_use_names(struct fsieve_file *file, const char *names)
{
	file->path = names;
}

const char *fsieve_file_path(const fsieve_file *file)
{
	return file->path;
}

const char *fsieve_file_archive(const fsieve_file *file, size_t *size)
{
	*size = file->archive_size;
	return file->archive_size ? file->path : NULL;
}

const char *fsieve_file_member(const fsieve_file *file, size_t *size)
{
	*size = file->archive_size ? strlen(file->path) - file->archive_size - strlen("{}") : 0;
	return file->archive_size ? file->path + file->archive_size + 1 : NULL;
}

bool fsieve_file_is_argument(const fsieve_file *file)
{
	return file->is_argument;
}

bool fsieve_file_is_decoded(const fsieve_file *file)
{
	return file->is_decoded || file->archive_size;
}

uint64_t fsieve_file_length(const fsieve_file *file)
{
	return file->length;
}

uint64_t fsieve_range_offset(const fsieve_range *range)
{
	return range->offset;
}

uint64_t fsieve_range_length(const fsieve_range *range)
{
	return range->length;
}

uint64_t fsieve_range_line(const fsieve_range *range)
{
	return range->line;
}

bool fsieve_range_is_binary(const fsieve_range *range)
{
	return range->is_binary;
}
