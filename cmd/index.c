/* fsieve index: builds or updates the index of each path. */
#include "human.h"
#include "output.h"
#include "progress.h"
#include "settings.h"
#include "terminal.h"

#include <fsieve/fsieve.h>

#include <ctype.h>
#include <errno.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>

enum {
	OPTION_BUDGET = OPTION_FIRST_OWN,
	OPTION_APPEND_ONLY,
	OPTION_REBUILD,
	OPTION_FORGET,
	OPTION_BLOCK_SIZE
};

static const struct option_spec index_options[] = {
	{ OPTION_BUDGET, "budget", "PERCENT", "index size to aim for, as a share of the text", 0,
	  NULL },
	{ OPTION_APPEND_ONLY, "append-only", "GLOB", "promise that these files only grow or rotate",
	  0, NULL },
	{ OPTION_BLOCK_SIZE, "block-size", "SIZE", "text in each block, by default 64K", 0, NULL },
	{ OPTION_REBUILD, "rebuild", NULL, "start afresh, with the remembered settings", 0, NULL },
	{ OPTION_FORGET, "forget", NULL, "drop the remembered settings", 0, NULL },
	{ 'q', "quiet", NULL, "show no progress and no summary", 0, NULL },
	{ 0 }
};

struct indexing {
	fsieve_options *options;
	struct notices notices;
	struct progress progress;
	bool quiet;
	bool waiting;

	/* The indexed roots above and below the path at hand. */
	char *parent;
	char **children;
	size_t child_count;
};

static atomic_int caught_signal;

static void note_signal(int number)
{
	caught_signal = number;
}

/* The first of these signals cancels the build; a second ends the process. */
static void catch_signals(bool catching)
{
	static const int numbers[] = { SIGHUP, SIGINT, SIGTERM };
	const struct sigaction action = { .sa_handler = catching ? note_signal : SIG_DFL,
					  .sa_flags = (int)(SA_RESETHAND | SA_RESTART) };

	for (size_t i = 0; i < COUNT_OF(numbers); i++) {
		struct sigaction old;

		if (!sigaction(numbers[i], NULL, &old) && old.sa_handler != SIG_IGN)
			sigaction(numbers[i], &action, NULL);
	}
}

/* Dying of the signal tells a calling shell to stop too. */
static void obey_caught_signal(void)
{
	if (caught_signal) {
		out_flush();
		raise(caught_signal);
	}
}

static int on_progress(void *context, const fsieve_report *so_far)
{
	struct indexing *indexing = context;

	if (indexing->waiting) {
		indexing->waiting = false;
		catch_signals(true);
		progress_start(&indexing->progress, !indexing->quiet);
	}
	progress_show(&indexing->progress, fsieve_report_get(so_far, FSIEVE_WORK_DONE),
		      fsieve_report_get(so_far, FSIEVE_WORK_TOTAL));
	return caught_signal;
}

static void on_notice(void *context, enum fsieve_notice notice, const char *path, int error)
{
	struct indexing *indexing = context;

	progress_hide(&indexing->progress);
	switch (notice) {
	case FSIEVE_NOTICE_PARENT_INDEX:
		free(indexing->parent);
		indexing->parent = duplicate(path);
		break;
	case FSIEVE_NOTICE_CHILD_INDEX:
		indexing->children =
			reallocate(indexing->children, indexing->child_count + 1, sizeof(char *));
		indexing->children[indexing->child_count++] = duplicate(path);
		break;
	case FSIEVE_NOTICE_DAMAGED_INDEX:
		complain(path, "warning: the old index is damaged (%s), so it is built anew",
			 fsieve_strerror(error));
		break;
	case FSIEVE_NOTICE_WAITING:
		/* Nothing asks for progress during the wait, and nothing needs tidying yet. */
		indexing->waiting = true;
		catch_signals(false);
		obey_caught_signal();
		if (!indexing->quiet)
			print_notice(&indexing->notices, notice, path, error);
		break;
	default:
		print_notice(&indexing->notices, notice, path, error);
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
		option_refuse(arguments, "give a percentage from 1 to 100, such as 2.5");
	return budget;
}

static void take_option(struct indexing *indexing, const struct arguments *arguments)
{
	fsieve_options *options = indexing->options;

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
	case OPTION_REBUILD:
		or_die(fsieve_options_set(options, FSIEVE_REBUILD, 1));
		break;
	case OPTION_FORGET:
		or_die(fsieve_options_set(options, FSIEVE_FORGET, 1));
		break;
	case 'q':
		indexing->quiet = true;
		break;
	default:
		settings_take_option(options, arguments);
	}
}

static bool is_served_by(const char *path, const char *root, const fsieve_options *options)
{
	char *found = root_of(path, options);
	const bool same = found && !strcmp(found, root);

	free(found);
	return same;
}

/* Gives the path whose index was written. */
static const char *report_relatives(const struct indexing *indexing, const char *path)
{
	const char *parent = indexing->parent;

	for (size_t i = 0; i < indexing->child_count; i++) {
		const char *child = indexing->children[i];
		char *word = shell_word(child);

		if (is_served_by(child, child, indexing->options))
			complain(child,
				 "keeps its own index, which searches that start there use; "
				 "to delete it: fsieve drop %s",
				 word);
		else
			complain(child, "its own index was replaced by that of %s", path);
		free(word);
	}
	if (parent && is_served_by(path, parent, indexing->options)) {
		complain(path, "lies below %s, so that index was updated", parent);
		return parent;
	}
	if (parent)
		complain(path,
			 "lies below the indexed root %s, but has an index of its own, "
			 "which searches that start here use",
			 parent);
	return path;
}

static void forget_relatives(struct indexing *indexing)
{
	while (indexing->child_count)
		free(indexing->children[--indexing->child_count]);
	free(indexing->children);
	free(indexing->parent);
	indexing->children = NULL;
	indexing->parent = NULL;
}

static void print_summary(const char *path, const fsieve_report *report, double seconds)
{
	const uint64_t files = fsieve_report_get(report, FSIEVE_FILES);
	const uint64_t read = fsieve_report_get(report, FSIEVE_SUMMARISED_FILES);
	const uint64_t text = fsieve_report_get(report, FSIEVE_TEXT_BYTES);
	const uint64_t index = fsieve_report_get(report, FSIEVE_INDEX_BYTES);

	out_name(path);
	out_format(": %s", human_count(files, "file").text);
	if (read < files)
		out_format(" (%s summarised)", read ? human_number(read).text : "none");
	out_format(", %s; index %s", human_size(text).text, human_size(index).text);
	if (index < text)
		out_format(" (%s)", human_share(index, text).text);
	out_format("; %s\n", human_duration(seconds).text);
	out_flush();
}

static int index_path(struct indexing *indexing, const char *path, fsieve_report *report)
{
	progress_start(&indexing->progress, !indexing->quiet);
	catch_signals(true);

	const int error = fsieve_build(path, indexing->options, report);
	const double seconds = progress_seconds(&indexing->progress);

	catch_signals(false);
	progress_hide(&indexing->progress);
	if (error == FSIEVE_E_CANCELLED)
		complain(path, "cancelled; the index is as it was");
	else if (error == -ENOSPC || error == -EDQUOT || error == -EROFS || error == -EFBIG)
		complain(path, "cannot write the index: %s; --index-dir can put it elsewhere",
			 fsieve_strerror(error));
	else if (error)
		complain_error(path, error);
	else if (!indexing->quiet)
		print_summary(report_relatives(indexing, path), report, seconds);
	forget_relatives(indexing);
	obey_caught_signal();
	return error;
}

static int run(struct arguments *arguments)
{
	struct indexing indexing = { 0 };
	fsieve_report *report;
	bool failed = false;

	indexing.options = settings_new(&indexing.notices);
	fsieve_options_on_notice(indexing.options, on_notice, &indexing);
	fsieve_options_on_progress(indexing.options, on_progress, &indexing);
	while (next_option(arguments))
		take_option(&indexing, arguments);
	default_to_working_directory(arguments);

	/* A limit on file size then fails a write, which the library can tidy up after. */
	signal(SIGXFSZ, SIG_IGN);
	or_die(fsieve_report_new(&report));
	for (size_t i = 0; i < arguments->operand_count; i++)
		failed |= index_path(&indexing, arguments->operands[i], report) != 0;
	fsieve_report_free(report);
	fsieve_options_free(indexing.options);
	return failed || indexing.notices.file_error ? STATUS_TROUBLE : STATUS_OK;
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
	.options = { index_options, walk_options, store_options },
	.run = run,
};
