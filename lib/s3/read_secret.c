#include "s3/read_secret.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

enum {
	TEXT_MAX = 1 << 20
};

int read_all(int fd, struct buffer *text)
{
	/* All at once, since growing would leave copies behind. */
	if (buffer_reserve(text, TEXT_MAX + 2))
		return -ENOMEM;
	for (ssize_t got = 1; got;) {
		got = read(fd, text->data + text->size, TEXT_MAX + 1 - text->size);
		if (got < 0 && errno != EINTR)
			return -errno;
		text->size += got > 0 ? (size_t)got : 0;
	}
	text->data[text->size] = '\0';
	return text->size > TEXT_MAX ? -EFBIG : 0;
}

void wipe_and_release(struct buffer *text)
{
	if (text->data)
		explicit_bzero(text->data, text->size);
	buffer_release(text);
}
