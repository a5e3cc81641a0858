#include "message.h"

#include "command.h"
#include "output.h"
#include "terminal.h"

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
	/* This one must be said without any memory. */
	if (error == -ENOMEM)
		print_line(NULL, fsieve_strerror(error));
	else
		complain_error(path, error);
	exit(STATUS_TROUBLE);
}

void *reallocate(void *memory, size_t count, size_t size)
{
	void *moved = reallocarray(memory, count ? count : 1, size);

	if (!moved)
		die(NULL, -ENOMEM);
	return moved;
}

void print_notice(void *context, enum fsieve_notice notice, const char *path, int error)
{
	struct notices *notices = context;
	char *word = NULL;

	if (!path || !*path)
		path = notice == FSIEVE_NOTICE_FILE_ERROR && path ? "" : ".";
	switch (notice) {
	case FSIEVE_NOTICE_FILE_ERROR:
	case FSIEVE_NOTICE_WARNING:
		notices->file_error |= notice == FSIEVE_NOTICE_FILE_ERROR;
		if (!notices->silent)
			complain_error(path, error);
		break;
	case FSIEVE_NOTICE_NO_INDEX:
		if (notices->offer_index && !notices->silent) {
			word = shell_word(path);
			complain(path, "no index, so all is read; to make one: fsieve index %s",
				 word);
			notices->offer_index = false;
		}
		break;
	case FSIEVE_NOTICE_DAMAGED_INDEX:
		word = shell_word(path);
		complain(path,
			 "warning: the index is damaged (%s), so the files are read instead; "
			 "to mend it: fsieve index --rebuild %s",
			 fsieve_strerror(error), word);
		break;
	case FSIEVE_NOTICE_WAITING:
		complain(path, "waiting for another update of this index to finish");
		break;
	case FSIEVE_NOTICE_PARENT_INDEX:
	case FSIEVE_NOTICE_CHILD_INDEX:
		break;
	}
	free(word);
}
