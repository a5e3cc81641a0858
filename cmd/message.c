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

char *duplicate(const char *text)
{
	const size_t size = strlen(text) + 1;

	return memcpy(reallocate(NULL, size, 1), text, size);
}

static void offer_index(const char *path, const char *state)
{
	char *word = shell_word(path);

	complain(path, "%s; to make one: fsieve index %s", state, word);
	free(word);
}

static void offer_rebuild(const char *path, const char *state, int error)
{
	char *word = shell_word(path);

	complain(path, "%s%s; to mend it: fsieve index --rebuild %s", state, fsieve_strerror(error),
		 word);
	free(word);
}

void complain_of_index(const char *path, int error)
{
	switch (error) {
	case FSIEVE_E_NO_INDEX:
		offer_index(path, "no index");
		break;
	case FSIEVE_E_DAMAGED:
		offer_rebuild(path, "", error);
		break;
	case FSIEVE_E_TRUNCATED:
	case FSIEVE_E_MAGIC:
	case FSIEVE_E_CHECKSUM:
	case FSIEVE_E_COUNT:
	case FSIEVE_E_VERSION:
		offer_rebuild(path, "cannot use the index: ", error);
		break;
	default:
		complain_error(path, error);
	}
}

void print_notice(void *context, enum fsieve_notice notice, const char *path, int error)
{
	struct notices *notices = context;

	switch (notice) {
	case FSIEVE_NOTICE_FILE_ERROR:
	case FSIEVE_NOTICE_WARNING:
		notices->file_error |= notice == FSIEVE_NOTICE_FILE_ERROR;
		if (!notices->silent)
			complain_error(path, error);
		break;
	case FSIEVE_NOTICE_NO_INDEX:
		if (notices->offer_index && !notices->silent && isatty(STDERR_FILENO))
			offer_index(path, "no index, so everything is read");
		notices->offer_index = false;
		break;
	case FSIEVE_NOTICE_DAMAGED_INDEX:
		offer_rebuild(path,
			      "warning: reading the files, as the index cannot be used: ", error);
		break;
	case FSIEVE_NOTICE_WAITING:
		complain(path, "waiting for another update of this index to finish");
		break;
	case FSIEVE_NOTICE_PARENT_INDEX:
	case FSIEVE_NOTICE_CHILD_INDEX:
		break;
	}
}
