#include "memory.h"

#include "message.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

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
