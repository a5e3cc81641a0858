#include "base/dynlib.h"

#include <dlfcn.h>
#include <string.h>

void *dynlib_open(const char *soname, const struct dynlib_symbol *symbols, size_t count,
		  void *table)
{
	void *library = dlopen(soname, RTLD_LAZY | RTLD_LOCAL | RTLD_NODELETE);

	for (size_t i = 0; library && i < count; i++) {
		const void *address = dlsym(library, symbols[i].name);

		if (!address) {
			dlclose(library);
			return NULL;
		}
		memcpy((char *)table + symbols[i].offset, &address, sizeof address);
	}
	return library;
}

void dynlib_close(void *library)
{
	if (library)
		dlclose(library);
}
