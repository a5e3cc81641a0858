/* fsieve stats: an index's size, coverage and staleness. */
#include "args/command.h"
#include "args/common_options.h"
#include "args/environment.h"
#include "args/parse_options.h"
#include "ui/array_size.h"
#include "ui/bar_chart.h"
#include "ui/diagnostics.h"
#include "ui/exit_status.h"
#include "ui/human_readable.h"
#include "ui/json_writer.h"
#include "ui/message.h"
#include "ui/output.h"
#include "ui/quote.h"
#include "ui/report_json.h"
#include "ui/suggested_command.h"
#include "ui/terminal.h"
#include "ui/text_layout.h"
#include "ui/tuning_advice.h"

#include <fsieve/fsieve.h>

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

enum {
	OPTION_JSON = OPTION_FIRST_OWN
};

static const struct option_spec stats_options[] = {
	{ OPTION_JSON, "json", NULL, "print one JSON object for each index", 0, NULL }, { 0 }
};

static const struct {
	enum fsieve_text_setting setting;
	const char *option, *key;
} globs[] = {
	{ FSIEVE_INCLUDE, "--include", "include" },
	{ FSIEVE_EXCLUDE, "--exclude", "exclude" },
	{ FSIEVE_EXCLUDE_DIR, "--exclude-dir", "exclude_dir" },
	{ FSIEVE_APPEND_ONLY, "--append-only", "append_only" },
	{ FSIEVE_GLOB, "--glob", "glob" },
};

struct stats {
	fsieve_options *options;
	struct notices notices;
	bool json;
	bool listing;
	bool failed;
	size_t shown, missing;

	/* The index at hand. */
	fsieve_index *index;
	fsieve_report *report;
};

static uint64_t figure(const struct stats *stats, enum fsieve_figure which)
{
	return fsieve_report_get(stats->report, which);
}

/* The bytes that a search cannot rule out, because the index does not know them. */
static uint64_t uncovered_bytes(const struct stats *stats)
{
	return figure(stats, FSIEVE_STALE_BYTES) + figure(stats, FSIEVE_UNINDEXED_BYTES);
}

static struct human coverage(const struct stats *stats)
{
	const uint64_t text = figure(stats, FSIEVE_TEXT_BYTES), uncovered = uncovered_bytes(stats);

	if (fsieve_index_is_missing(stats->index))
		return (struct human){ "gone" };
	return uncovered ? human_share(text > uncovered ? text - uncovered : 0, text)
			 : human_share(1, 1);
}

static struct human age(const struct stats *stats)
{
	const double seconds = difftime(time(NULL), (time_t)figure(stats, FSIEVE_UPDATED_AT));

	return human_age(seconds);
}

static void print_json(const struct stats *stats)
{
	const fsieve_options *saved = fsieve_index_options(stats->index);
	const char *root = fsieve_index_root(stats->index), *glob;
	const char *directory = fsieve_index_directory(stats->index);
	const char *former_root = fsieve_index_former_root(stats->index);
	const uint64_t budget = fsieve_options_get(saved, FSIEVE_BUDGET);
	const char *time_format = fsieve_options_get_text(saved, FSIEVE_TIME_FORMAT, 0);

	out_char('{');
	json_text_field("root", root, strlen(root));
	out_char(',');
	json_text_field("directory", directory, strlen(directory));
	if (former_root) {
		out_char(',');
		json_text_field("former_root", former_root, strlen(former_root));
	}
	json_next_bool("missing", fsieve_index_is_missing(stats->index));
	json_next_report(stats->report, REPORT_OF_INDEX);
	if (budget)
		out_format(",\"budget\":%g", (double)budget / 100);
	if (fsieve_options_get(saved, FSIEVE_BLOCK_SIZE))
		json_next_number("block_size", fsieve_options_get(saved, FSIEVE_BLOCK_SIZE));
	if (fsieve_options_get(saved, FSIEVE_MAX_LEVELS))
		json_next_number("max_depth", fsieve_options_get(saved, FSIEVE_MAX_LEVELS) - 1);
	if (time_format) {
		out_char(',');
		json_text_field("time_format", time_format, strlen(time_format));
	}
	json_next_bool("follow_links", fsieve_options_get(saved, FSIEVE_FOLLOW_LINKS));
	json_next_bool("archives", fsieve_options_get(saved, FSIEVE_ARCHIVES));
	json_next_bool("gitignore", fsieve_options_get(saved, FSIEVE_GITIGNORE));
	for (size_t i = 0; i < COUNT_OF(globs); i++) {
		out_format(",\"%s\":[", globs[i].key);
		for (unsigned n = 0; (glob = fsieve_options_get_text(saved, globs[i].setting, n));
		     n++) {
			out_string(n ? "," : "");
			json_string(glob, strlen(glob));
		}
		out_char(']');
	}
	out_string("}\n");
}

static void print_row(const struct stats *stats)
{
	static const char heading[] = "    INDEX      TEXT     FILES  COVERED  UPDATED       ROOT";
	const bool is_bucket = *fsieve_index_root(stats->index) != '/';

	if (!stats->shown) {
		print_styled(STYLE_HEADING, heading);
		out_char('\n');
	}
	out_format("%9s %9s %9s %8s  %-13s ", human_size(figure(stats, FSIEVE_INDEX_BYTES)).text,
		   human_size(figure(stats, FSIEVE_TEXT_BYTES)).text,
		   human_number(figure(stats, FSIEVE_FILES)).text,
		   is_bucket ? "?" : coverage(stats).text, age(stats).text);
	/* Never shortened: it is what fsieve drop needs. */
	out_name(fsieve_index_root(stats->index));
	out_char('\n');
}

/* *column is 0 before the first. On a terminal, a line breaks between two settings. */
static void print_setting(size_t *column, const char *option, const char *value)
{
	char *word = value ? shell_word(value) : NULL;
	const size_t width = 1 + strlen(option) + (word ? 1 + text_columns(word) : 0);

	if (!*column || (out_is_terminal() && *column + width > terminal_columns(STDOUT_FILENO))) {
		out_string(*column ? "\n            " : "  settings  ");
		*column = strlen("  settings  ");
	}
	out_format(" %s%s%s", option, word ? " " : "", word ? word : "");
	*column += width;
	free(word);
}

static void print_settings(const fsieve_options *saved, uint64_t block_size)
{
	const uint64_t budget = fsieve_options_get(saved, FSIEVE_BUDGET);
	const uint64_t levels = fsieve_options_get(saved, FSIEVE_MAX_LEVELS);
	const char *time_format = fsieve_options_get_text(saved, FSIEVE_TIME_FORMAT, 0), *glob;
	char number[32];
	size_t column = 0;

	snprintf(number, sizeof number, "%g", (double)budget / 100);
	if (budget)
		print_setting(&column, "--budget", number);
	snprintf(number, sizeof number, "%" PRIu64, block_size);
	if (block_size)
		print_setting(&column, "--block-size", number);
	snprintf(number, sizeof number, "%" PRIu64, levels - 1);
	if (levels)
		print_setting(&column, "--max-depth", number);
	if (time_format)
		print_setting(&column, "--time-format", time_format);
	if (fsieve_options_get(saved, FSIEVE_FOLLOW_LINKS))
		print_setting(&column, "-R", NULL);
	if (fsieve_options_get(saved, FSIEVE_GITIGNORE))
		print_setting(&column, "--gitignore", NULL);
	if (fsieve_options_get(saved, FSIEVE_ARCHIVES))
		print_setting(&column, "--archives", NULL);
	for (size_t i = 0; i < COUNT_OF(globs); i++)
		for (unsigned n = 0; (glob = fsieve_options_get_text(saved, globs[i].setting, n));
		     n++)
			print_setting(&column, globs[i].option, glob);
	if (column)
		out_char('\n');
}

static void print_files(const struct stats *stats, const char *label, enum fsieve_figure files,
			enum fsieve_figure bytes)
{
	if (figure(stats, files))
		out_format("  %-10s %s in %s\n", label, human_size(figure(stats, bytes)).text,
			   human_count(figure(stats, files), "file").text);
}

static void print_parts(const struct stats *stats)
{
	enum {
		COLUMNS_BEFORE_BAR = 38
	};
	static const struct {
		const char *name;
		enum fsieve_figure figure;
	} parts[] = {
		{ "block filters", FSIEVE_FILTER_BYTES },
		{ "union filters", FSIEVE_UNION_BYTES },
		{ "histograms", FSIEVE_HISTOGRAM_BYTES },
		{ "restart points", FSIEVE_RESTART_BYTES },
		{ "tables", FSIEVE_TABLE_BYTES },
	};
	const uint64_t whole = figure(stats, FSIEVE_INDEX_BYTES);
	const size_t columns = terminal_columns(STDOUT_FILENO);

	out_char('\n');
	for (size_t i = 0; i < COUNT_OF(parts); i++) {
		const uint64_t bytes = figure(stats, parts[i].figure);

		out_format("  %-14s %10s %8s", parts[i].name, human_size(bytes).text,
			   human_share(bytes, whole).text);
		if (out_is_terminal() && columns > COLUMNS_BEFORE_BAR) {
			out_string("  ");
			print_styled(STYLE_PICTURE,
				     draw_bar(bytes, whole, columns - COLUMNS_BEFORE_BAR).text);
		}
		out_char('\n');
	}
}

static void print_advice(const struct stats *stats)
{
	struct advice_list advice = { 0 };

	advise_update(&advice, (const char *[]){ fsieve_index_root(stats->index) }, 1,
		      stats->report);
	advise_on_file_system(&advice, stats->report);
	advise_rebuild(&advice, fsieve_index_root(stats->index), stats->report);
	advise_pack(&advice, stats->report);
	if (figure(stats, FSIEVE_TIMES_UNREAD_BLOCKS)) {
		advise(&advice, "times_unread",
		       "An older fsieve stored no times for %s, so there --since and --until "
		       "rule out nothing. To store them:",
		       human_count(figure(stats, FSIEVE_TIMES_UNREAD_BLOCKS), "block").text);
		advise_command(&advice, "index --rebuild", fsieve_index_root(stats->index));
	}
	advice_print(&advice);
	advice_release(&advice);
}

static void print_details(const struct stats *stats)
{
	const char *root = fsieve_index_root(stats->index);
	const uint64_t text = figure(stats, FSIEVE_TEXT_BYTES);
	const uint64_t size = figure(stats, FSIEVE_INDEX_BYTES);
	const char *former_root = fsieve_index_former_root(stats->index);
	const bool is_missing = fsieve_index_is_missing(stats->index);
	char *safe_root = printable(root, strlen(root));

	out_string(stats->shown ? "\n" : "");
	print_styled(STYLE_HEADING, safe_root);
	free(safe_root);
	if (is_missing)
		out_string("\n  root       is gone: deleted, moved or not mounted");
	else
		out_format("\n  text       %s in %s, %s", human_size(text).text,
			   human_count(figure(stats, FSIEVE_FILES), "file").text,
			   human_count(figure(stats, FSIEVE_BLOCKS), "block").text);
	out_format("\n  index      %s in %s", human_size(size).text,
		   human_count(figure(stats, FSIEVE_SEGMENTS), "segment").text);
	if (size < text)
		out_format(", %s of the text", human_share(size, text).text);
	out_char('\n');
	if (!is_missing)
		out_format("  covered    %s of the text\n", coverage(stats).text);
	if (former_root) {
		out_string("  moved from ");
		out_name(former_root);
		out_char('\n');
	}
	if (figure(stats, FSIEVE_LATEST_TIME))
		out_format("  times      %s to %s\n",
			   human_time((int64_t)figure(stats, FSIEVE_EARLIEST_TIME)).text,
			   human_time((int64_t)figure(stats, FSIEVE_LATEST_TIME)).text);
	print_files(stats, "stale", FSIEVE_STALE_FILES, FSIEVE_STALE_BYTES);
	print_files(stats, "unindexed", FSIEVE_UNINDEXED_FILES, FSIEVE_UNINDEXED_BYTES);
	if (figure(stats, FSIEVE_DELETED_FILES))
		out_format("  deleted    %s\n",
			   human_count(figure(stats, FSIEVE_DELETED_FILES), "file").text);
	out_format("  updated    %s\n", age(stats).text);
	print_settings(fsieve_index_options(stats->index), figure(stats, FSIEVE_CHOSEN_BLOCK_SIZE));
	out_string("  kept in    ");
	out_name(fsieve_index_directory(stats->index));
	out_char('\n');
	print_parts(stats);
	if (!is_missing)
		print_advice(stats);
}

static int show_index(void *context, const char *path)
{
	struct stats *stats = context;
	int error = fsieve_index_open(&stats->index, path, stats->options);

	if (!error) {
		error = fsieve_index_measure(stats->index, stats->options, stats->report);
		if (!error && stats->json)
			print_json(stats);
		else if (!error && stats->listing)
			print_row(stats);
		else if (!error)
			print_details(stats);
		stats->shown += !error;
		stats->missing += !error && fsieve_index_is_missing(stats->index);
		fsieve_index_free(stats->index);
		stats->index = NULL;
	}
	if (error)
		complain_of_index(path, error);
	stats->failed |= error != 0;
	if (out_is_terminal())
		out_flush();
	return 0;
}

static void on_notice(void *context, enum fsieve_notice notice, const char *path, int error)
{
	struct stats *stats = context;

	if (notice != FSIEVE_NOTICE_DAMAGED_INDEX) {
		print_notice(&stats->notices, notice, path, error);
		return;
	}
	stats->failed = true;
	/* While no index is open, the listing has met one that cannot even name its root. */
	if (stats->index)
		complain_of_index(path, error);
	else
		complain(path, "cannot use this index: %s; the directory may be deleted",
			 fsieve_strerror(error));
}

static void print_suggestion(const char *text, const char *words, const char *path)
{
	char *command = suggested_command(words, path);

	out_format("%s: %s\n", text, command);
	free(command);
}

static int run(struct arguments *arguments)
{
	struct stats stats = { 0 };

	stats.options = options_from_environment(&stats.notices);
	fsieve_options_on_notice(stats.options, on_notice, &stats);
	while (next_option(arguments))
		if (!take_common_option(stats.options, arguments))
			stats.json = true;
	or_die(fsieve_report_new(&stats.report));

	stats.listing = !arguments->operand_count;
	if (stats.listing) {
		/* No server is asked unless its bucket is named. */
		or_die(fsieve_options_set(stats.options, FSIEVE_TRUST_INDEX, 1));
		or_die(fsieve_list(stats.options, show_index, &stats));
		if (!stats.shown && !stats.failed && !stats.json)
			print_suggestion("There are no indexes. To make one", "index", "DIRECTORY");
	}
	for (size_t i = 0; i < arguments->operand_count; i++)
		show_index(&stats, arguments->operands[i]);
	if (stats.missing && !stats.json && out_is_terminal())
		print_suggestion("\nTo delete the indexes whose root is gone", "drop --missing",
				 NULL);

	fsieve_report_free(stats.report);
	fsieve_options_free(stats.options);
	return stats.failed || stats.notices.file_error ? STATUS_TROUBLE : STATUS_OK;
}

const struct command stats_command = {
	.name = "stats",
	.summary = "show an index's size, coverage and staleness, or list all",
	.usage = "[OPTION]... [PATH]...",
	.about = "Show the size, the coverage and the staleness of the index that covers each\n"
		 "PATH. With no PATH, list every index.",
	.examples = "fsieve stats\n"
		    "fsieve stats ~/src/linux\n"
		    "fsieve stats --json /var/log | jq .stale_bytes",
	.options = { stats_options, STORE_OPTIONS },
	.run = run,
};
