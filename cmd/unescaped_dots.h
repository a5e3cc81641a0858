/* Finds out whether the dots in a pattern are what kept a search from ruling text out. */
#ifndef CMD_UNESCAPED_DOTS_H
#define CMD_UNESCAPED_DOTS_H

#include "args/search_options.h"

#include <fsieve/fsieve.h>

/* `report` is that of the finished search. If it kept much, this asks the index again with the dots
 * escaped, which reads no file. The options lose their callback for notices. */
bool dots_kept_much(const struct search_args *args, char *const *paths, size_t path_count,
		    const fsieve_report *report);

#endif
