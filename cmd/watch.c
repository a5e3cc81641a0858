/* fsieve watch: keeps indexes current, and tells searches what has changed. */
#include "args/command.h"
#include "args/common_options.h"
#include "args/environment.h"
#include "args/parse_options.h"
#include "ui/array_size.h"
#include "ui/diagnostics.h"
#include "ui/exit_status.h"
#include "ui/human_readable.h"
#include "ui/message.h"
#include "ui/stop_signals.h"

#include <fsieve/watch.h>

#include <errno.h>
#include <stdatomic.h>
#include <stdlib.h>

enum {
	OPTION_DELAY = OPTION_FIRST_OWN,
	OPTION_SWEEP
};

static const struct option_spec watch_options[] = {
	{ OPTION_DELAY, "delay", "SECONDS", "update after so long with no change; by default 2", 0,
	  NULL },
	{ OPTION_SWEEP, "sweep", "SECONDS", "update this often anyway; by default 600, 0: never", 0,
	  NULL },
	THREADS_OPTION(0),
	{ 'q', "quiet", NULL, "print only errors and warnings", 0, NULL },
	{ 'v', "verbose", NULL, "print a line for every update", 0, NULL },
	{ 0 }
};

struct watch_args {
	struct notices notices;
	bool quiet, verbose;
	bool given[2]; /* by enum fsieve_watch_setting */
	uint64_t milliseconds[2];
};

static _Atomic(fsieve_watch *) running;

static void stop(int number)
{
	(void)number;
	fsieve_watch_stop(running);
}

static void on_event(void *context, enum fsieve_watch_event event, const char *root, int error,
		     const fsieve_report *report)
{
	const struct watch_args *args = context;

	switch (event) {
	case FSIEVE_WATCH_READY:
		if (!args->quiet)
			complain(root, "watching");
		break;
	case FSIEVE_WATCH_UPDATED:
		if (args->verbose)
			complain(root, "updated: %s summarised, %s left unindexed",
				 human_count(fsieve_report_get(report, FSIEVE_SUMMARISED_FILES),
					     "file")
					 .text,
				 human_number(fsieve_report_get(report, FSIEVE_UNINDEXED_FILES))
					 .text);
		break;
	case FSIEVE_WATCH_FAILED:
		complain(root, "cannot update the index, and will try again: %s",
			 fsieve_strerror(error));
		break;
	case FSIEVE_WATCH_BLIND:
		complain(root, "searches will check every file: %s", fsieve_strerror(error));
		break;
	case FSIEVE_WATCH_PARTIAL:
		complain(root,
			 "a write to an older file through a new hard link may go unseen until the "
			 "next sweep: %s",
			 fsieve_strerror(error));
		break;
	case FSIEVE_WATCH_DROPPED:
		if (!args->quiet)
			complain(root, "no longer watching, as the index was dropped");
		break;
	}
}

static void take_time(struct watch_args *args, const struct arguments *arguments,
		      enum fsieve_watch_setting setting)
{
	const bool may_be_zero = setting == FSIEVE_WATCH_SWEEP;
	char *end;
	const double milliseconds = strtod(arguments->value, &end) * 1000;
	const bool in_range =
		(milliseconds >= 1 && milliseconds <= FSIEVE_WATCH_MAX_MILLISECONDS) ||
		(may_be_zero && milliseconds == 0);

	if (end == arguments->value || *end || !in_range)
		reject_value(arguments, "give %sseconds from 0.001 to %d",
			     may_be_zero ? "0, or " : "", FSIEVE_WATCH_MAX_MILLISECONDS / 1000);
	args->given[setting] = true;
	args->milliseconds[setting] = (uint64_t)milliseconds;
}

static void take_option(struct watch_args *args, fsieve_options *options,
			const struct arguments *arguments)
{
	switch (arguments->id) {
	case OPTION_DELAY:
		take_time(args, arguments, FSIEVE_WATCH_DELAY);
		break;
	case OPTION_SWEEP:
		take_time(args, arguments, FSIEVE_WATCH_SWEEP);
		break;
	case 'q':
	case 'v':
		args->quiet = arguments->id == 'q';
		args->verbose = arguments->id == 'v';
		break;
	default:
		take_common_option(options, arguments);
	}
}

/* All or none, so that a mistake in one path does not scroll by unnoticed. */
static bool add_paths(fsieve_watch *watch, const struct arguments *arguments)
{
	bool added = true;

	for (size_t i = 0; i < arguments->operand_count; i++) {
		const int error = fsieve_watch_add(watch, arguments->operands[i]);

		if (error == -EMFILE)
			complain(arguments->operands[i],
				 "%s; raise ulimit -n or fs.inotify.max_user_instances",
				 fsieve_strerror(error));
		else if (error)
			complain_error(arguments->operands[i], error);
		added &= !error;
	}
	return added;
}

static int run(struct arguments *arguments)
{
	struct watch_args args = { 0 };
	fsieve_options *options = options_from_environment(&args.notices);
	fsieve_watch *watch;

	while (next_option(arguments))
		take_option(&args, options, arguments);
	default_operand(arguments, ".");
	or_die(fsieve_watch_new(&watch, options));
	for (unsigned i = 0; i < COUNT_OF(args.given); i++)
		if (args.given[i])
			or_die(fsieve_watch_set(watch, i, args.milliseconds[i]));
	fsieve_watch_on_event(watch, on_event, &args);

	/* Neither a limit on file size nor the loss of the log's reader is a reason to die. */
	signal(SIGXFSZ, SIG_IGN);
	signal(SIGPIPE, SIG_IGN);
	running = watch;
	handle_stop_signals(stop, false);

	const bool added = add_paths(watch, arguments);
	const int error = added ? fsieve_watch_run(watch) : 0;

	handle_stop_signals(SIG_IGN, false);
	fsieve_watch_free(watch);
	fsieve_options_free(options);
	or_die(error);
	return added ? STATUS_OK : STATUS_TROUBLE;
}

const struct command watch_command = {
	.name = "watch",
	.summary = "keep an index current, and spare searches the check for changes",
	.usage = "[OPTION]... [PATH]...",
	.about = "Keep the index of each PATH (by default .) current, until interrupted.\n"
		 "Searches ask the watcher what has changed, instead of checking every file.\n"
		 "A missing index is built; one that exists keeps its settings.",
	.examples = "fsieve watch ~/src/linux &\n"
		    "fsieve watch --delay 30 --verbose /var/log",
	.options = { watch_options, index_dir_options },
	.run = run,
};
