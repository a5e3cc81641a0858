#include "decode/libarchive.h"

#include "base/dynlib.h"

#include <fsieve/error.h>

#define LIBARCHIVE_SYMBOL(function) DYNLIB_SYMBOL(struct libarchive, function),

int libarchive_open(struct libarchive *table)
{
#ifdef HAVE_LIBARCHIVE
	static const struct dynlib_symbol symbols[] = { LIBARCHIVE_FUNCTIONS(LIBARCHIVE_SYMBOL) };

	if (!table->library)
		table->library = dynlib_open("libarchive.so.13", symbols,
					     sizeof symbols / sizeof *symbols, table);
#endif
	return table->library ? 0 : FSIEVE_E_NO_LIBARCHIVE;
}

void libarchive_close(struct libarchive *table)
{
	dynlib_close(table->library);
	table->library = NULL;
}
