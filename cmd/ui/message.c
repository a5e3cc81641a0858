#include "ui/message.h"

#include "ui/exit_status.h"
#include "ui/output.h"
#include "ui/quote.h"
#include "ui/xalloc.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static void print_line(const char *path, const char *cause)
{
	out_flush();
	fprintf(stderr, "fsieve: %s%s%s\n", path ? path : "", path ? ": " : "", cause);
}

void vcomplain(const char *path, const char *format, va_list values)
{
	char *cause;

	if (vasprintf(&cause, format, values) < 0)
		die(NULL, -ENOMEM);
	if (isatty(STDERR_FILENO)) {
		char *safe_path = path ? printable(path, strlen(path)) : NULL;
		char *safe_cause = printable(cause, strlen(cause));

		print_line(safe_path, safe_cause);
		free(safe_path);
		free(safe_cause);
	} else {
		print_line(path, cause);
	}
	free(cause);
}

void complain(const char *path, const char *format, ...)
{
	va_list values;

	va_start(values, format);
	vcomplain(path, format, values);
	va_end(values);
}

void complain_error(const char *path, int error)
{
	complain(path, "%s", fsieve_strerror(error));
}

void die(const char *path, int error)
{
	if (error == -ENOMEM)
		die_out_of_memory();
	complain_error(path, error);
	exit(STATUS_TROUBLE);
}

int finish_output(int status)
{
	out_flush();
	if (!out_error())
		return status;
	complain_error("write error", out_error());
	return STATUS_TROUBLE;
}
