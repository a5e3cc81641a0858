#include "paths.h"

#include "memory.h"
#include "message.h"

#include <fsieve/fsieve.h>

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

void append_lines_of(const char *path, char **text, size_t *size)
{
	const bool standard = !strcmp(path, "-");
	const int fd = standard ? STDIN_FILENO : open(path, O_RDONLY | O_CLOEXEC);
	const size_t start = *size;
	size_t room = *size;

	if (fd < 0)
		die(path, -errno);
	for (ssize_t got = 1; got;) {
		if (*size == room) {
			room = 2 * room + 4096;
			*text = reallocate(*text, room, 1);
		}
		got = read(fd, *text + *size, room - *size);
		if (got < 0 && errno != EINTR)
			die(path, -errno);
		if (got > 0)
			*size += (size_t)got;
	}
	if (*size > start && (*text)[*size - 1] != '\n')
		(*text)[(*size)++] = '\n';
	if (!standard)
		close(fd);
}

char *root_of(const char *path, const fsieve_options *options)
{
	fsieve_index *index;

	if (fsieve_index_open(&index, path, options))
		return NULL;

	char *root = duplicate(fsieve_index_root(index));

	fsieve_index_free(index);
	return root;
}

void default_operand(struct arguments *arguments, const char *operand)
{
	static char *operands[1];

	if (arguments->operand_count)
		return;
	operands[0] = (char *)operand;
	arguments->operands = operands;
	arguments->operand_count = 1;
}
