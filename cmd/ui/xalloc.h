/* Allocations that end the process instead of failing. */
#ifndef CMD_UI_XALLOC_H
#define CMD_UI_XALLOC_H

#include <stddef.h>

void *xreallocarray(void *memory, size_t count, size_t size);
char *xstrdup(const char *text);

/* Needs no memory itself. */
_Noreturn void die_out_of_memory(void);

#endif
