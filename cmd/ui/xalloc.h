/* Allocations that end the process instead of failing. */
#ifndef CMD_MEMORY_H
#define CMD_MEMORY_H

#include <stddef.h>

void *reallocate(void *memory, size_t count, size_t size);
char *duplicate(const char *text);

#endif
