/*
 * Lines on standard error, of the form "fsieve: PATH: cause". The path may be NULL. Standard output
 * is flushed first, so that the two keep their order, and a terminal gets only printable text.
 */
#ifndef CMD_MESSAGE_H
#define CMD_MESSAGE_H

#include <fsieve/options.h>

#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>

void complain(const char *path, const char *format, ...) __attribute__((format(printf, 2, 3)));
void vcomplain(const char *path, const char *format, va_list values)
	__attribute__((format(printf, 2, 0)));
/* For a code from the library, or a negated errno. */
void complain_error(const char *path, int error);
/* For a failure to open or check the index that covers a path; says what to do about it. */
void complain_of_index(const char *path, int error);

/* Complains, then exits with STATUS_TROUBLE. */
_Noreturn void die(const char *path, int error);

static inline void or_die(int error)
{
	if (error)
		die(NULL, error);
}

/* reallocarray() that ends the process instead of failing. */
void *reallocate(void *memory, size_t count, size_t size);
/* The same for strdup(). */
char *duplicate(const char *text);

/* The context of print_notice(). */
struct notices {
	bool silent;	  /* -s: say nothing about files that cannot be read */
	bool offer_index; /* on a terminal, say how to make an index where there is none */
	bool file_error;  /* set once a file could not be read: the status is STATUS_TROUBLE */
};

fsieve_notice_fn print_notice;

#endif
