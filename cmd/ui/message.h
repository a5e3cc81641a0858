/*
 * Lines on standard error, of the form "fsieve: PATH: cause". The path may be NULL. Standard output
 * is flushed first, so that the two keep their order, and a terminal gets only printable text.
 */
#ifndef CMD_UI_MESSAGE_H
#define CMD_UI_MESSAGE_H

#include <fsieve/error.h>

#include <stdarg.h>
#include <stddef.h>

void complain(const char *path, const char *format, ...) __attribute__((format(printf, 2, 3)));
void vcomplain(const char *path, const char *format, va_list values)
	__attribute__((format(printf, 2, 0)));
/* For a code from the library, or a negated errno. */
void complain_error(const char *path, int error);

/* Complains, then exits with STATUS_TROUBLE. */
_Noreturn void die(const char *path, int error);

static inline void or_die(int error)
{
	if (error)
		die(NULL, error);
}

/* Flushes standard output, reports a failed write, and gives the status to exit with. */
int finish_output(int status);

#endif
