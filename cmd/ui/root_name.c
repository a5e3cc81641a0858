#include "ui/root_name.h"

#include "ui/xalloc.h"

#include <fsieve/fsieve.h>

char *root_of(const char *path, const fsieve_options *options)
{
	fsieve_index *index;

	if (fsieve_index_open(&index, path, options))
		return NULL;

	char *root = xstrdup(fsieve_index_root(index));

	fsieve_index_free(index);
	return root;
}
