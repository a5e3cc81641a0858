#include "ui/xalloc.h"

#include "ui/exit_status.h"
#include "ui/output.h"

#include <fsieve/error.h>

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void die_out_of_memory(void)
{
	out_flush();
	fprintf(stderr, "fsieve: %s\n", fsieve_strerror(-ENOMEM));
	exit(STATUS_TROUBLE);
}

void *xreallocarray(void *memory, size_t count, size_t size)
{
	void *moved = reallocarray(memory, count ? count : 1, size);

	if (!moved)
		die_out_of_memory();
	return moved;
}

char *xstrdup(const char *text)
{
	const size_t size = strlen(text) + 1;

	return memcpy(xreallocarray(NULL, size, 1), text, size);
}
