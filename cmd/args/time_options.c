#include "args/time_options.h"

#include "args/common_options.h"
#include "args/option_value.h"
#include "ui/exit_status.h"
#include "ui/message.h"
#include "ui/output.h"

#include <stdlib.h>
#include <string.h>

enum {
	OPTION_SINCE = OPTION_FIRST_TIME,
	OPTION_UNTIL,
	OPTION_TIME_FORMAT,
	OPTION_SORT,
	OPTION_SETTLE_TIMES
};

const struct option_spec time_options[] = {
	{ OPTION_SINCE, "since", "TIME", "only lines from TIME on, such as 14:00 or -2h", 0, NULL },
	{ OPTION_UNTIL, "until", "TIME", "only lines before TIME", OPTION_MINOR, NULL },
	{ OPTION_TIME_FORMAT, "time-format", "FORMAT", "read times by this format of strptime(3)",
	  OPTION_MINOR, NULL },
	{ OPTION_SORT, "sort", "ORDER", "print lines by path, or by time", OPTION_MINOR,
	  "path time" },
	{ OPTION_SETTLE_TIMES, "settle-times", NULL, "tell fsieve-fleet what each TIME means here",
	  OPTION_MINOR, NULL },
	{ 0 }
};

static void take_time(struct time_args *args, fsieve_options *options,
		      const struct arguments *arguments)
{
	if (arguments->id == OPTION_UNTIL) {
		take_text(options, FSIEVE_UNTIL, arguments);
		args->until = arguments->value;
		return;
	}
	take_text(options, FSIEVE_SINCE, arguments);
	args->since = arguments->value;
	/* The clock moves on, and --until now --since now must not end before it starts. */
	if (args->until)
		or_die(fsieve_options_set_text(options, FSIEVE_UNTIL, args->until));
}

static bool asks_for_time_order(const struct arguments *arguments)
{
	return option_choice(arguments) == 1;
}

static bool is_named(const struct arguments *arguments, const char *name)
{
	return arguments->option->name && !strcmp(arguments->option->name, name);
}

/* Prints "N TIME" if word N of the command line is to have that value, and "merge LINE_END" if
 * lines come by time, followed by "shown" if that is printed with them.
 *
 * Heeds no other option of those that are left, since they may name files on other hosts. */
static _Noreturn void print_settled_times(fsieve_options *options, struct arguments *arguments)
{
	struct time_args args = { 0 };
	bool prints_lines = true, has_nul_lines = false, is_json = false, shows_time = false;
	int since_word = 0, until_word = 0;

	while (next_option(arguments)) {
		const int id = arguments->id;

		if (id == OPTION_SINCE || id == OPTION_UNTIL) {
			take_time(&args, options, arguments);
			*(id == OPTION_SINCE ? &since_word : &until_word) = arguments->last_word;
		}
		if (id == OPTION_SORT)
			args.sorts = asks_for_time_order(arguments);
		prints_lines &= id != 'c' && id != 'l' && id != 'L' && id != 'q';
		has_nul_lines |= id == 'z';
		is_json |= is_named(arguments, "json");
		shows_time |= is_named(arguments, "show-time");
	}
	if (since_word)
		out_format("%d %s\n", since_word,
			   fsieve_options_get_text(options, FSIEVE_SINCE, 0));
	if (until_word)
		out_format("%d %s\n", until_word,
			   fsieve_options_get_text(options, FSIEVE_UNTIL, 0));
	if (args.sorts && prints_lines)
		out_format("merge %s%s\n", has_nul_lines && !is_json ? "nul" : "newline",
			   shows_time ? " shown" : "");
	exit(finish_output(STATUS_OK));
}

bool take_time_option(struct time_args *args, fsieve_options *options, struct arguments *arguments)
{
	switch (arguments->id) {
	case OPTION_SINCE:
	case OPTION_UNTIL:
		take_time(args, options, arguments);
		break;
	case OPTION_TIME_FORMAT:
		take_text(options, FSIEVE_TIME_FORMAT, arguments);
		break;
	case OPTION_SORT:
		args->sorts = asks_for_time_order(arguments);
		break;
	case OPTION_SETTLE_TIMES:
		print_settled_times(options, arguments);
	default:
		return false;
	}
	return true;
}
