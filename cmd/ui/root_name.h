/* For messages that name an index by its root. */
#ifndef CMD_UI_ROOT_NAME_H
#define CMD_UI_ROOT_NAME_H

#include <fsieve/options.h>

/* The root of the index that covers a path, for the caller to free; or NULL. */
char *root_of(const char *path, const fsieve_options *options);

#endif
