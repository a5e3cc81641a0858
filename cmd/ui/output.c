#include "ui/output.h"

#include <errno.h>
#include <poll.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

/* What a pipe holds by default. */
static char buffer[64 * 1024];
static int failure;

struct out_room out_room = { buffer, buffer + sizeof buffer };

static int write_all(int fd, const void *bytes, size_t size)
{
	const char *next = bytes;

	while (size) {
		const ssize_t written = write(fd, next, size);

		if (written >= 0) {
			next += written;
			size -= (size_t)written;
		} else if (errno == EAGAIN) {
			/* Another process has made the shared descriptor non-blocking. */
			poll(&(struct pollfd){ .fd = fd, .events = POLLOUT }, 1, -1);
		} else if (errno != EINTR) {
			return -errno;
		}
	}
	return 0;
}

static void emit(const void *bytes, size_t size)
{
	if (!failure)
		failure = write_all(STDOUT_FILENO, bytes, size);
}

void out_flush(void)
{
	emit(buffer, (size_t)(out_room.next - buffer));
	out_room.next = buffer;
}

void out_overflow(const void *bytes, size_t size)
{
	out_flush();
	/* A large text costs more to copy than to write by itself. */
	if (size >= sizeof buffer / 2)
		emit(bytes, size);
	else
		out_room.next = mempcpy(buffer, bytes, size);
}

void out_number(uint64_t number)
{
	size_t size = 1;

	for (uint64_t rest = number; rest >= 10; rest /= 10)
		size++;
	if (size > (size_t)(out_room.end - out_room.next))
		out_flush();

	char *const first = out_room.next;

	out_room.next += size;
	for (; size--; number /= 10)
		first[size] = (char)('0' + number % 10);
}

void out_format(const char *format, ...)
{
	va_list values;
	char *text;

	va_start(values, format);
	const int size = vasprintf(&text, format, values);
	va_end(values);
	if (size < 0) {
		out_flush();
		failure = -ENOMEM;
		return;
	}
	out_bytes(text, (size_t)size);
	free(text);
}

int out_error(void)
{
	return failure;
}

bool out_is_terminal(void)
{
	static int known = -1;

	if (known < 0)
		known = isatty(STDOUT_FILENO);
	return known;
}
