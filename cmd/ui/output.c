#include "ui/output.h"

#include <errno.h>
#include <poll.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

/* What a pipe holds by default. */
static char buffer[64 * 1024];
static size_t used;
static int failure;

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
	emit(buffer, used);
	used = 0;
}

void out_bytes(const void *bytes, size_t size)
{
	/* A large text costs more to copy than to write by itself. */
	if (size >= sizeof buffer / 2) {
		out_flush();
		emit(bytes, size);
	} else if (size) {
		if (size > sizeof buffer - used)
			out_flush();
		memcpy(buffer + used, bytes, size);
		used += size;
	}
}

void out_char(char byte)
{
	if (used == sizeof buffer)
		out_flush();
	buffer[used++] = byte;
}

void out_number(uint64_t number)
{
	char digits[20];
	size_t start = sizeof digits;

	do
		digits[--start] = (char)('0' + number % 10);
	while (number /= 10);
	out_bytes(digits + start, sizeof digits - start);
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
