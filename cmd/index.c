/* fsieve index: builds or updates the index of each path. */
#include "args/command.h"
#include "args/common_options.h"
#include "args/environment.h"
#include "args/option_value.h"
#include "args/parse_options.h"
#include "ui/array_size.h"
#include "ui/diagnostics.h"
#include "ui/exit_status.h"
#include "ui/human_readable.h"
#include "ui/message.h"
#include "ui/output.h"
#include "ui/progress_bar.h"
#include "ui/quote.h"
#include "ui/root_name.h"
#include "ui/stop_signals.h"
#include "ui/suggested_command.h"
#include "ui/xalloc.h"

#include <fsieve/fsieve.h>

#include <ctype.h>
#include <errno.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <unistd.h>

enum {
	OPTION_BUDGET = OPTION_FIRST_OWN,
	OPTION_APPEND_ONLY,
	OPTION_ARCHIVES,
	OPTION_REBUILD,
	OPTION_FORGET,
	OPTION_TIME_FORMAT,
	OPTION_BLOCK_SIZE
};

static const struct option_spec index_options[] = {
	{ OPTION_BUDGET, "budget", "PERCENT", "index size to aim for, as a share of the text", 0,
	  NULL },
	{ OPTION_APPEND_ONLY, "append-only", "GLOB", "promise that these files only grow or rotate",
	  0, NULL },
	{ OPTION_ARCHIVES, "archives", NULL, "index inside tar, zip, 7z, cpio and ar files", 0,
	  NULL },
	{ OPTION_BLOCK_SIZE, "block-size", "SIZE", "text in each block, by default from 64K", 0,
	  NULL },
	{ OPTION_TIME_FORMAT, "time-format", "FORMAT", "read times by this format of strptime(3)",
	  OPTION_MINOR, NULL },
	{ OPTION_REBUILD, "rebuild", NULL, "start afresh, with the remembered settings", 0, NULL },
	{ OPTION_FORGET, "forget", NULL, "drop the remembered settings", 0, NULL },
	{ 'q', "quiet", NULL, "show no progress and no summary", 0, NULL },
	{ 0 }
};

struct index_state {
	fsieve_options *options;
	struct notices notices;
	struct progress progress;
	bool quiet;
	char *parent; /* the root that is updated instead of the path at hand, or NULL */
};

static atomic_int caught_signal;

static void note_signal(int number)
{
	caught_signal = number;
}

static int on_progress(void *context, const fsieve_report *so_far)
{
	struct index_state *state = context;

	progress_show(&state->progress, fsieve_report_get(so_far, FSIEVE_WORK_DONE),
		      fsieve_report_get(so_far, FSIEVE_WORK_TOTAL));
	return caught_signal;
}

static void mention_child(const char *root)
{
	char *command = suggested_command("drop", root);

	complain(root, "keeps its own index for searches that start there; to delete it: %s",
		 command);
	free(command);
}

static void on_notice(void *context, enum fsieve_notice notice, const char *path, int error)
{
	struct index_state *state = context;

	progress_hide(&state->progress);
	switch (notice) {
	case FSIEVE_NOTICE_PARENT_INDEX:
		state->parent = xstrdup(path);
		break;
	case FSIEVE_NOTICE_CHILD_INDEX:
		if (!state->quiet)
			mention_child(path);
		break;
	case FSIEVE_NOTICE_MOVED_INDEX:
		if (!state->quiet)
			complain(path, "was moved here, and keeps its index");
		break;
	case FSIEVE_NOTICE_DAMAGED_INDEX:
		complain(path, "warning: the old index is damaged (%s), so it is built anew",
			 fsieve_strerror(error));
		break;
	case FSIEVE_NOTICE_WAITING:
		if (!state->quiet)
			print_notice(&state->notices, notice, path, error);
		break;
	default:
		print_notice(&state->notices, notice, path, error);
	}
}

/* Hundredths of a percent, from such as "3", "2.5" or "2.5%". */
static uint64_t read_budget(const struct arguments *arguments)
{
	const char *next = arguments->value;
	uint64_t budget = 0;

	for (; isdigit((unsigned char)*next) && budget <= 10000; next++)
		budget = budget * 10 + 100 * (uint64_t)(*next - '0');
	if (*next == '.')
		for (uint64_t weight = 10; isdigit((unsigned char)*++next); weight /= 10)
			budget += weight * (uint64_t)(*next - '0');
	if (next[*next == '%'] || budget < 100 || budget > 10000)
		reject_value(arguments, "give a percentage from 1 to 100, such as 2.5");
	return budget;
}

static void take_option(struct index_state *state, const struct arguments *arguments)
{
	fsieve_options *options = state->options;

	switch (arguments->id) {
	case OPTION_BUDGET:
		or_die(fsieve_options_set(options, FSIEVE_BUDGET, read_budget(arguments)));
		break;
	case OPTION_APPEND_ONLY:
		or_die(fsieve_options_set_text(options, FSIEVE_APPEND_ONLY, arguments->value));
		break;
	case OPTION_BLOCK_SIZE:
		or_die(fsieve_options_set(options, FSIEVE_BLOCK_SIZE,
					  option_size(arguments, 64, 1 << 20)));
		break;
	case OPTION_TIME_FORMAT:
		take_text(options, FSIEVE_TIME_FORMAT, arguments);
		break;
	case OPTION_ARCHIVES:
		or_die(fsieve_options_set(options, FSIEVE_ARCHIVES, 1));
		break;
	case OPTION_REBUILD:
		or_die(fsieve_options_set(options, FSIEVE_REBUILD, 1));
		break;
	case OPTION_FORGET:
		or_die(fsieve_options_set(options, FSIEVE_FORGET, 1));
		break;
	case 'q':
		state->quiet = true;
		break;
	default:
		take_common_option(options, arguments);
	}
}

/* `old_root` is the root that served the path before the build, or NULL. */
static void mention_parent(const struct index_state *state, const char *path, const char *old_root)
{
	char *root = old_root ? root_of(path, state->options) : NULL;

	if (state->parent)
		complain(path, "lies below %s, so that index was updated", state->parent);
	else if (root && strcmp(root, old_root) != 0)
		complain(path,
			 "lies below %s, but now has an index of its own for searches that start "
			 "here",
			 old_root);
	free(root);
}

/* The library gives only a code, so the place at fault is found by elimination. */
static bool is_fault_of_index_directory(const char *path, int error)
{
	static const int faults[] = { EACCES, EDQUOT,  EEXIST, EFBIG, ENOENT,
				      ENOSPC, ENOTDIR, EPERM,  EROFS };

	for (size_t i = 0; i < COUNT_OF(faults); i++)
		if (error == -faults[i])
			return access(path, R_OK) == 0;
	return false;
}

static void print_summary(const char *path, const fsieve_report *report, double seconds)
{
	const uint64_t files = fsieve_report_get(report, FSIEVE_FILES);
	const uint64_t read = fsieve_report_get(report, FSIEVE_SUMMARISED_FILES);
	const uint64_t text = fsieve_report_get(report, FSIEVE_TEXT_BYTES);
	const uint64_t index = fsieve_report_get(report, FSIEVE_INDEX_BYTES);
	const uint64_t untrusted = fsieve_report_get(report, FSIEVE_UNTRUSTED_FILES);

	out_name(path);
	out_format(": %s", human_count(files, "file").text);
	if (read < files)
		out_format(" (%s summarised)", read ? human_number(read).text : "none");
	out_format(", %s; index %s", human_size(text).text, human_size(index).text);
	if (index < text)
		out_format(" (%s)", human_share(index, text).text);
	out_format("; %s\n", human_duration(seconds).text);
	if (untrusted)
		out_format("  left out %s on a file system that may hide changes; see fsieve(1)\n",
			   human_count(untrusted, "file").text);
	out_flush();
}

static int index_path(struct index_state *state, const char *path, fsieve_report *report)
{
	char *old_root = state->quiet ? NULL : root_of(path, state->options);

	progress_start(&state->progress, !state->quiet);
	or_die(fsieve_options_set(state->options, FSIEVE_ESTIMATE, state->progress.enabled));
	handle_stop_signals(note_signal, true);

	const int error = fsieve_build(path, state->options, report);
	const double seconds = progress_seconds(&state->progress);

	handle_stop_signals(SIG_DFL, false);
	progress_hide(&state->progress);
	if (error == FSIEVE_E_CANCELLED) {
		complain(path, "cancelled; the index is as it was");
	} else if (is_fault_of_index_directory(path, error)) {
		complain(path, "cannot write the index: %s; --index-dir can put it elsewhere",
			 fsieve_strerror(error));
	} else if (error) {
		complain_error(path, error);
	} else if (!state->quiet) {
		mention_parent(state, path, old_root);
		print_summary(state->parent ? state->parent : path, report, seconds);
	}
	free(old_root);
	free(state->parent);
	state->parent = NULL;
	/* Dying of the signal tells a calling shell to stop too. */
	if (caught_signal)
		raise(caught_signal);
	return error;
}

static int run(struct arguments *arguments)
{
	struct index_state state = { 0 };
	fsieve_report *report;
	bool failed = false;

	state.options = options_from_environment(&state.notices);
	fsieve_options_on_notice(state.options, on_notice, &state);
	fsieve_options_on_progress(state.options, on_progress, &state);
	while (next_option(arguments))
		take_option(&state, arguments);
	default_operand(arguments, ".");

	/* A limit on file size then fails a write, which the library can tidy up after. */
	signal(SIGXFSZ, SIG_IGN);
	or_die(fsieve_report_new(&report));
	for (size_t i = 0; i < arguments->operand_count; i++)
		failed |= index_path(&state, arguments->operands[i], report) != 0;
	fsieve_report_free(report);
	fsieve_options_free(state.options);
	return failed || state.notices.file_error ? STATUS_TROUBLE : STATUS_OK;
}

const struct command index_command = {
	.name = "index",
	.summary = "build the index of a directory, or bring it up to date",
	.usage = "[OPTION]... [PATH]...",
	.about = "Build the index of each PATH (by default .), or bring it up to date.\n"
		 "The budget, the block size and the choice of files are remembered.",
	.examples = "fsieve index ~/src/linux\n"
		    "fsieve index --append-only '*.log' /var/log\n"
		    "fsieve index --budget 3 --include '*.gz' /srv/archive",
	.options = { index_options, walk_options, STORE_OPTIONS },
	.run = run,
};
