/* fsieve explain: the plan, what each level ruled out, and what would rule out more. */
#include "args/command.h"
#include "args/grep_options.h"
#include "args/option_value.h"
#include "args/parse_options.h"
#include "args/search_options.h"
#include "search_common.h"
#include "ui/array_size.h"
#include "ui/bar_chart.h"
#include "ui/diagnostics.h"
#include "ui/human_readable.h"
#include "ui/json_writer.h"
#include "ui/message.h"
#include "ui/output.h"
#include "ui/quote.h"
#include "ui/report_json.h"
#include "ui/text_layout.h"
#include "ui/tuning_advice.h"
#include "ui/xalloc.h"
#include "unescaped_dots.h"

#include <stdlib.h>

enum {
	OPTION_JSON = OPTION_FIRST_OWN,
	OPTION_STRIPS
};

enum {
	STRIPS_ON_TERMINAL = 10,
	STRIP_CELLS = 32,
	/* Less is pruned than it should be once one part in so many is read. */
	LITTLE_PRUNED = 10
};

static const struct option_spec explain_options[] = {
	{ OPTION_JSON, "json", NULL, "print one JSON object", 0, NULL },
	{ OPTION_STRIPS, "strips", "N", "draw where the candidates lie in N files", 0, NULL },
	{ 0 }
};

struct strip {
	char *path;
	uint64_t length;
	uint64_t filled_cells; /* a bit for each cell */
};

struct explanation {
	struct search search;
	const fsieve_report *report;
	struct advice_list advice;

	struct strip *strips;
	size_t strip_count;
	uint64_t strips_wanted;
	bool lacks_index;
};

static uint64_t figure(const struct explanation *explanation, enum fsieve_figure which)
{
	return fsieve_report_get(explanation->report, which);
}

static void on_notice(void *context, enum fsieve_notice notice, const char *path, int error)
{
	struct explanation *explanation = context;
	struct advice_list *advice = &explanation->advice;

	if (notice == FSIEVE_NOTICE_DAMAGED_INDEX) {
		advise(advice, "damaged_index",
		       "The index cannot be used (%s), so its files are read. To mend it:",
		       fsieve_strerror(error));
		advise_command(advice, "index --rebuild", path);
	} else if (notice != FSIEVE_NOTICE_NO_INDEX) {
		print_notice(&explanation->search.args.notices, notice, path, error);
		return;
	} else if (!explanation->lacks_index) {
		advise(advice, "no_index", "What no index covers is read whole. To make an index:");
		advise_command(advice, "index", path);
	}
	explanation->lacks_index = true;
}

static unsigned cell_of(uint64_t offset, uint64_t length)
{
	const double cell = (double)offset / (double)length * STRIP_CELLS;

	return cell < STRIP_CELLS ? (unsigned)cell : STRIP_CELLS - 1;
}

static int add_strip(struct explanation *explanation, const fsieve_file *file)
{
	struct strip strip = { .path = xstrdup(fsieve_file_path(file)) };
	const fsieve_range *range;
	int error;

	while (!(error = fsieve_scan_next_range(explanation->search.scan, &range)) && range) {
		const uint64_t start = fsieve_range_offset(range);
		const uint64_t last = start + fsieve_range_length(range) - 1;

		strip.length = fsieve_file_length(file);
		if (strip.length)
			strip.filled_cells |= (UINT64_C(2) << cell_of(last, strip.length)) -
					      (UINT64_C(1) << cell_of(start, strip.length));
	}
	explanation->strips =
		xreallocarray(explanation->strips, explanation->strip_count + 1, sizeof strip);
	explanation->strips[explanation->strip_count++] = strip;
	return error;
}

static int run_scan(struct explanation *explanation)
{
	const fsieve_file *file;
	int error;

	while (!(error = fsieve_scan_next_file(explanation->search.scan, &file)) && file) {
		if (explanation->strip_count < explanation->strips_wanted &&
		    (error = add_strip(explanation, file)))
			break;
	}
	explanation->report = fsieve_scan_report(explanation->search.scan);
	return error;
}

/* Says why the blocks that the index knows were kept. */
static void advise_on_pattern(struct explanation *explanation)
{
	const struct search *search = &explanation->search;
	const enum fsieve_plan_strength strength = fsieve_pattern_strength(search->pattern);
	struct advice_list *advice = &explanation->advice;

	if (search->args.pattern_flags & FSIEVE_INVERT)
		advise(advice, "inverted",
		       "-v selects the lines that lack the pattern, and any block may hold one.");
	else if (dots_kept_much(&search->args, search->paths, search->path_count,
				explanation->report))
		advise(advice, "dots",
		       "A . matches any character, so blocks are kept for every text that the "
		       "pattern could stand for. Where a dot is meant, give -F or write \\. for "
		       "it.");
	else if (strength == FSIEVE_PLAN_NOTHING)
		advise(advice, "no_requirement",
		       "A line can match without any fixed text, so no block can be ruled out. "
		       "Put some fixed text into every alternative: 4 bytes in a row, or better "
		       "6.");
	else if (strength == FSIEVE_PLAN_BYTES)
		advise(advice, "short_text",
		       "The pattern's fixed text is so short that most blocks seem to hold it. "
		       "Give every alternative 4 fixed bytes in a row, or better 6.");
	else if (search->args.pattern_flags & FSIEVE_NUL_LINES)
		advise(advice, "nul_lines",
		       "Under -z a line may span many blocks, which are then kept together.");
	else
		advise(advice, "common_text",
		       "Many blocks seem to hold the pattern's grams. Either its text is common, "
		       "and a longer or rarer part of the line would narrow the search; or the "
		       "index's --budget is too small for so short a text.");
}

static void advise_on_times(struct explanation *explanation)
{
	const uint64_t blocks = figure(explanation, FSIEVE_TIMES_UNREAD_BLOCKS);

	if (blocks && !(explanation->search.args.pattern_flags & FSIEVE_NUL_LINES))
		advise(&explanation->advice, "times_unread",
		       "The window cannot rule out %s: the index was made with another "
		       "--time-format than this search has, or by an fsieve that stored no times. "
		       "fsieve stats shows which.",
		       human_count(blocks, "block").text);
}

static void gather_advice(struct explanation *explanation)
{
	const struct search *search = &explanation->search;
	const uint64_t much = figure(explanation, FSIEVE_TEXT_BYTES) / LITTLE_PRUNED;
	const uint64_t kept = figure(explanation, FSIEVE_CANDIDATE_BYTES);
	const uint64_t unindexed = figure(explanation, FSIEVE_UNINDEXED_BYTES);
	const uint64_t unknown = figure(explanation, FSIEVE_STALE_BYTES) + unindexed;
	const bool decodes_otherwise =
		fsieve_options_get(search->args.options, FSIEVE_RAW) ||
		fsieve_options_get_text(search->args.options, FSIEVE_ENCODING, 0);
	struct advice_list *advice = &explanation->advice;

	if (fsieve_options_get(search->args.options, FSIEVE_NO_INDEX)) {
		advise(advice, "index_refused", "Under --no-index everything is read.");
		return;
	}
	if (!explanation->lacks_index && decodes_otherwise && unindexed > much)
		advise(advice, "decoded_otherwise",
		       "The index describes the text as it is decoded by default. A file that "
		       "--raw or --encoding reads otherwise counts as unindexed, and is read "
		       "whole.");
	else if (!explanation->lacks_index && (unknown > much || unknown > kept / 2))
		advise_update(advice,
			      search->path_count ? (const char *const *)search->paths
						 : (const char *[]){ "." },
			      search->path_count ? search->path_count : 1, explanation->report);
	if (kept > unknown + much && figure(explanation, FSIEVE_CANDIDATE_BLOCKS) > 1)
		advise_on_pattern(explanation);
	advise_on_times(explanation);
	advise_on_file_system(advice, explanation->report);
	advise_pack(advice, explanation->report);
}

static void print_heading(const char *heading)
{
	print_styled(STYLE_HEADING, heading);
	out_char('\n');
}

static void print_plan(const char *plan)
{
	print_heading("Plan");
	while (*plan) {
		const size_t size = strcspn(plan, "\n");
		char *safe = printable(plan, size);

		out_format("  %s\n", safe);
		free(safe);
		plan += size + (plan[size] == '\n');
	}
}

/* The library gives it as @SECONDS, with any fraction. */
static void print_window_end(const char *label, const char *settled)
{
	if (settled)
		out_format("  %s %s\n", label, human_time(strtoll(settled + 1, NULL, 10)).text);
}

static bool has_window(const struct explanation *explanation)
{
	return explanation->search.args.times.since || explanation->search.args.times.until;
}

static void print_window(const fsieve_options *options)
{
	out_char('\n');
	print_heading("Time window");
	print_window_end("since", fsieve_options_get_text(options, FSIEVE_SINCE, 0));
	print_window_end("until", fsieve_options_get_text(options, FSIEVE_UNTIL, 0));
}

static void print_levels(const struct explanation *explanation)
{
	enum {
		NONE = -1
	};
	static const struct {
		const char *name;
		int files, blocks, bytes;
	} rows[] = {
		{ "searched", FSIEVE_FILES, FSIEVE_BLOCKS, FSIEVE_TEXT_BYTES },
		{ "ruled out by union filters", FSIEVE_UNION_OUT_FILES, FSIEVE_UNION_OUT_BLOCKS,
		  NONE },
		{ "ruled out by histograms", FSIEVE_HISTOGRAM_OUT_FILES,
		  FSIEVE_HISTOGRAM_OUT_BLOCKS, NONE },
		{ "ruled out by block filters", FSIEVE_FILTER_OUT_FILES, FSIEVE_FILTER_OUT_BLOCKS,
		  NONE },
		{ "ruled out by the window", FSIEVE_WINDOW_OUT_FILES, FSIEVE_WINDOW_OUT_BLOCKS,
		  NONE },
		{ "candidates", FSIEVE_CANDIDATE_FILES, FSIEVE_CANDIDATE_BLOCKS,
		  FSIEVE_CANDIDATE_BYTES },
		{ "  because stale", FSIEVE_STALE_FILES, NONE, FSIEVE_STALE_BYTES },
		{ "  because unindexed", FSIEVE_UNINDEXED_FILES, NONE, FSIEVE_UNINDEXED_BYTES },
	};

	out_char('\n');
	print_heading("Levels                             files      blocks        text    share");
	for (size_t i = 0; i < COUNT_OF(rows); i++) {
		if (rows[i].files == FSIEVE_WINDOW_OUT_FILES && !has_window(explanation))
			continue;
		out_format(
			"  %-26s %11s %11s", rows[i].name,
			human_number(figure(explanation, (enum fsieve_figure)rows[i].files)).text,
			rows[i].blocks == NONE
				? ""
				: human_number(
					  figure(explanation, (enum fsieve_figure)rows[i].blocks))
					  .text);
		if (rows[i].bytes != NONE) {
			const uint64_t bytes =
				figure(explanation, (enum fsieve_figure)rows[i].bytes);

			out_format(" %11s %8s", human_size(bytes).text,
				   human_share(bytes, figure(explanation, FSIEVE_TEXT_BYTES)).text);
		}
		out_char('\n');
	}
	if (fsieve_options_get(explanation->search.args.options, FSIEVE_TRUST_INDEX))
		print_paragraph(
			"The index was trusted: changed and new files were not looked for.");
	else if (figure(explanation, FSIEVE_WATCHED_PATHS))
		print_paragraph("A watcher said which files have changed.");
}

static void print_cost(const char *name, uint64_t requests, uint64_t bytes)
{
	out_format("  %-26s %11s %11s\n", name, human_number(requests).text,
		   human_size(bytes).text);
}

static void print_requests(const struct explanation *explanation)
{
	const uint64_t lists = figure(explanation, FSIEVE_LIST_REQUESTS);
	const uint64_t fetches = figure(explanation, FSIEVE_FETCH_REQUESTS);

	if (!lists && !fetches)
		return;
	out_char('\n');
	print_heading("Object store                    requests       bytes");
	print_cost("to list the objects", lists, figure(explanation, FSIEVE_LIST_BYTES));
	print_cost("to fetch the candidates", fetches, figure(explanation, FSIEVE_FETCH_BYTES));
}

static void print_strips(const struct explanation *explanation)
{
	const uint64_t files = figure(explanation, FSIEVE_CANDIDATE_FILES);

	if (!explanation->strip_count)
		return;
	out_char('\n');
	print_heading("Where the candidates lie");
	for (size_t i = 0; i < explanation->strip_count; i++) {
		const struct strip *strip = &explanation->strips[i];

		out_string("  ");
		print_styled(STYLE_PICTURE, draw_cells(strip->filled_cells, STRIP_CELLS).text);
		out_format(" %8s  ", human_size(strip->length).text);
		print_last_column(strip->path, 2 + STRIP_CELLS + 11);
	}
	if (files > explanation->strip_count)
		out_format("  and %s; --strips N shows more\n",
			   human_count(files - explanation->strip_count, "other file").text);
}

static void print_explanation(const struct explanation *explanation, bool json)
{
	char *plan;

	or_die(fsieve_pattern_describe(explanation->search.pattern, &plan));
	if (json) {
		out_string("{\"plan\":");
		json_string(plan, strlen(plan));
		json_next_report(explanation->report, REPORT_OF_SCAN);
		advice_print_json(&explanation->advice);
		out_string("}\n");
	} else {
		print_plan(plan);
		if (has_window(explanation))
			print_window(explanation->search.args.options);
		print_levels(explanation);
		print_requests(explanation);
		print_strips(explanation);
		if (explanation->advice.count) {
			out_char('\n');
			print_styled(STYLE_HEADING, "Why more was not ruled out");
			advice_print(&explanation->advice);
		}
	}
	free(plan);
}

static int run(struct arguments *arguments)
{
	struct explanation explanation = { .strips_wanted =
						   out_is_terminal() ? STRIPS_ON_TERMINAL : 0 };
	struct search *search = &explanation.search;
	bool json = false;

	search_init(search);
	fsieve_options_on_notice(search->args.options, on_notice, &explanation);
	or_die(fsieve_options_set(search->args.options, FSIEVE_EXPLAIN, 1));
	while (next_option(arguments)) {
		if (arguments->id == OPTION_JSON)
			json = true;
		else if (arguments->id == OPTION_STRIPS)
			explanation.strips_wanted = option_number(arguments, 0, UINT32_MAX);
		else
			take_search_option(&search->args, arguments);
	}
	if (json)
		explanation.strips_wanted = 0;
	search_start(search, arguments);

	const int error = run_scan(&explanation);

	if (!error) {
		gather_advice(&explanation);
		print_explanation(&explanation, json);
	}

	const int status = search_status(search, error, true);

	for (size_t i = 0; i < explanation.strip_count; i++)
		free(explanation.strips[i].path);
	free(explanation.strips);
	advice_release(&explanation.advice);
	search_release(search);
	return status;
}

const struct command explain_command = {
	.name = "explain",
	.summary = "show a search's plan, and what each level ruled out",
	.usage = "[OPTION]... PATTERN [PATH]...",
	.about = "Show what a line must hold to match, how much each level of the index rules\n"
		 "out, and what would rule out more. Patterns are read as scan and grep read them.",
	.examples = "fsieve explain -E 'ext4_[a-z]+_inode_bitmap' ~/src/linux\n"
		    "fsieve explain --json -F 10.2.3.4 /var/log | jq .candidate_bytes",
	.operands = OPERANDS_PATTERN_AND_PATHS,
	.options = { explain_options, SEARCH_OPTIONS },
	.ignored = grep_options,
	.run = run,
};
