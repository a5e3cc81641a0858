/* Collects examples of files whose text flags may keep a search's pattern from matching. */
#ifndef LIB_SCAN_HINT_EXAMPLES_H
#define LIB_SCAN_HINT_EXAMPLES_H

#include "decode/text_flags.h"

#include <fsieve/hint.h>

struct hint_examples {
	unsigned wanted;			/* the text flags that matter to this search */
	_Atomic(char *) paths[TEXT_FLAG_COUNT]; /* for each flag, a file that has it */
};

/* For a zeroed struct and a compiled pattern. */
void hint_examples_init(struct hint_examples *examples, const fsieve_pattern *pattern,
			const fsieve_options *options);
void hint_examples_release(struct hint_examples *examples);

/* Keeps a copy of the path, unless there is an example already. Any thread may call it. */
void hint_example_set(_Atomic(char *) *example, const char *path);

/* Any thread may call these two. The second gives the wanted flags that have no example yet. */
void hint_examples_add(struct hint_examples *examples, unsigned text_flags, const char *path);
unsigned hint_examples_missing(const struct hint_examples *examples);

/* The path of a file that has this flag, or NULL. */
const char *hint_example_of(const struct hint_examples *examples, unsigned text_flag);

/* As fsieve_scan_hint(). */
enum fsieve_hint hint_choose(const struct hint_examples *examples, const char **path,
			     const char **encoding);

#endif
