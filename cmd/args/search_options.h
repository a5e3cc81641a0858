/* The options that grep, scan and explain share. */
#ifndef CMD_ARGS_SEARCH_OPTIONS_H
#define CMD_ARGS_SEARCH_OPTIONS_H

#include "args/command.h"
#include "args/common_options.h"
#include "args/parse_options.h"
#include "args/pattern_list.h"
#include "args/time_options.h"
#include "ui/diagnostics.h"

#include <fsieve/fsieve.h>

/* -E -F -G -P -e -f -i -y -S -w -x -v -z --no-ignore-case --crlf --and --andnot --all-match */
extern const struct option_spec pattern_options[];
/* -r -a -I -s --binary-files --label --trust-index --no-watch --no-index --raw --encoding
 * --archives --max-line-size */
extern const struct option_spec reading_options[];

#define SEARCH_OPTIONS pattern_options, time_options, reading_options, walk_options, STORE_OPTIONS

/* In the order of the choices of --binary-files. */
enum binary_files {
	BINARY_FILES_BINARY,
	BINARY_FILES_TEXT,	   /* -a */
	BINARY_FILES_WITHOUT_MATCH /* -I */
};

struct condition_arg {
	enum fsieve_condition kind;
	const char *text;
};

struct search_args {
	fsieve_options *options;
	struct notices notices;

	enum fsieve_syntax syntax;
	bool syntax_given;
	unsigned pattern_flags;
	enum binary_files binary_files;
	const char *label; /* of standard input */

	struct pattern_list patterns;
	struct time_args times;
	struct condition_arg *conditions;
	size_t condition_count;
};

/* The struct must not move afterwards. */
void search_args_init(struct search_args *args);
void search_args_release(struct search_args *args);

/* Takes the current option if it is one of SEARCH_OPTIONS. */
bool take_search_option(struct search_args *args, struct arguments *arguments);

#endif
