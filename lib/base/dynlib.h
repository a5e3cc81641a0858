/*
 * Loads a shared library when it is first needed, so that the searches that do not need it never
 * pay for linking it.
 *
 *     struct api { __typeof__(lzma_code) *lzma_code; } api;
 *     static const struct dynlib_symbol symbols[] = { DYNLIB_SYMBOL(struct api, lzma_code) };
 *     void *library = dynlib_open("liblzma.so.5", symbols, 1, &api);
 */
#ifndef LIB_BASE_DYNLIB_H
#define LIB_BASE_DYNLIB_H

#include <stddef.h>

struct dynlib_symbol {
	const char *name;
	size_t offset; /* of its pointer in the table */
};

/* clang-format off */
#define DYNLIB_SYMBOL(table_type, function) { #function, offsetof(table_type, function) }
/* clang-format on */

/* Fills the table. NULL if the library or one of the symbols is missing. */
void *dynlib_open(const char *soname, const struct dynlib_symbol *symbols, size_t count,
		  void *table);
/* Takes NULL too. The library stays loaded, so that opening it again is cheap. */
void dynlib_close(void *library);

#endif
