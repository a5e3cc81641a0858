#include "match/all_match.h"
#include "match/find_lines.h"
#include "match/line_sorter.h"
#include "match/report.h"
#include "scan/scan.h"

#include <errno.h>
#include <stdatomic.h>
#include <stdlib.h>

enum {
	GREP_SETTINGS = FSIEVE_GREP_TRIMMED + 1
};

struct fsieve_grep {
	uint64_t settings[GREP_SETTINGS];
	struct listeners listeners;

	/* Of the search. */
	struct request request;
	struct reporter reporter;
	struct all_match all_match;
	struct line_finder *_Atomic first_finder; /* for the first thread that has a chunk */
};

int fsieve_grep_new(fsieve_grep **out)
{
	fsieve_grep *grep = calloc(1, sizeof *grep);

	if (!grep)
		return -ENOMEM;
	grep->settings[FSIEVE_GREP_MAX_COUNT] = UINT64_MAX;
	*out = grep;
	return 0;
}

void fsieve_grep_free(fsieve_grep *grep)
{
	free(grep);
}

int fsieve_grep_set(fsieve_grep *grep, enum fsieve_grep_setting setting, uint64_t value)
{
	static const uint64_t most[GREP_SETTINGS] = {
		[FSIEVE_GREP_DETAIL] = FSIEVE_GREP_COUNTS,
		[FSIEVE_GREP_BINARY] = FSIEVE_GREP_SKIP,
		[FSIEVE_GREP_BEFORE] = UINT64_MAX,
		[FSIEVE_GREP_AFTER] = UINT64_MAX,
		[FSIEVE_GREP_MAX_COUNT] = UINT64_MAX,
		[FSIEVE_GREP_NUMBERED] = 1,
		[FSIEVE_GREP_EVERY_FILE] = 1,
		[FSIEVE_GREP_ANY_BYTES] = 1,
		[FSIEVE_GREP_EMPTY_SPANS] = 1,
		[FSIEVE_GREP_TIMED] = 1,
		[FSIEVE_GREP_SORT_BY_TIME] = 1,
		[FSIEVE_GREP_TRIMMED] = 1,
	};

	if ((unsigned)setting >= GREP_SETTINGS || value > most[setting])
		return FSIEVE_E_ARGUMENT;
	grep->settings[setting] = value;
	return 0;
}

void fsieve_grep_on_line(fsieve_grep *grep, fsieve_grep_line_fn *line, void *context)
{
	grep->listeners.line = line;
	grep->listeners.line_context = context;
}

void fsieve_grep_on_event(fsieve_grep *grep, fsieve_grep_event_fn *event, void *context)
{
	grep->listeners.event = event;
	grep->listeners.event_context = context;
}

uint64_t fsieve_grep_get(const fsieve_grep *grep, enum fsieve_grep_figure figure)
{
	return (unsigned)figure <= FSIEVE_GREP_STOP_OFFSET ? grep->reporter.figures[figure] : 0;
}

static struct line_finder *new_finder(const struct request *request)
{
	struct line_finder *finder = calloc(1, sizeof *finder);

	if (finder)
		finder->request = request;
	return finder;
}

static int new_worker(void *context, void **worker)
{
	fsieve_grep *grep = context;

	*worker = atomic_exchange(&grep->first_finder, NULL);
	if (!*worker)
		*worker = new_finder(&grep->request);
	return *worker ? 0 : -ENOMEM;
}

static void free_worker(void *worker)
{
	if (worker)
		line_finder_release(worker);
	free(worker);
}

static int process(void *context, void *worker, const struct chunk *chunk, struct buffer *records)
{
	(void)context;
	return find_lines(worker, chunk, records);
}

/* As counted under the same pattern, so that every condition of the search is heeded. */
static bool selects_empty_lines(void *context)
{
	struct request request = ((const fsieve_grep *)context)->request;
	struct line_finder finder = { .request = &request };
	uint8_t text[1 + CHUNK_SLACK] = { request.pattern->flags & FSIEVE_NUL_LINES ? 0 : '\n' };
	struct buffer records = { 0 };

	request.detail = FSIEVE_GREP_COUNTS;
	request.before = request.after = 0;

	const bool selects =
		find_lines(&finder, &(struct chunk){ .text = text, .size = 1, .first_nul = 1 },
			   &records) ||
		records.size;

	buffer_release(&records);
	line_finder_release(&finder);
	return selects;
}

static int begin(void *context, const fsieve_file *file)
{
	fsieve_grep *grep = context;

	(void)file;
	report_begin(&grep->reporter);
	return grep->request.needs_all ? all_match_begin(&grep->all_match) : 0;
}

struct delivery {
	struct reporter *reporter;
	const fsieve_file *file;
};

static int pass_to_reporter(void *context, const struct chunk_position *place, const void *records,
			    size_t size)
{
	const struct delivery *delivery = context;

	return report_records(delivery->reporter, delivery->file, place, records, size);
}

static int deliver(void *context, const fsieve_file *file, const struct chunk_position *place,
		   const void *records, size_t size)
{
	fsieve_grep *grep = context;

	if (!grep->request.needs_all)
		return report_records(&grep->reporter, file, place, records, size);
	if (is_skipped_as_binary(&grep->request, place))
		return SINK_NEXT_FILE;
	return all_match_take(&grep->all_match, place, records, size, pass_to_reporter,
			      &(struct delivery){ &grep->reporter, file });
}

static int end(void *context, const fsieve_file *file)
{
	return report_end(&((fsieve_grep *)context)->reporter, file);
}

static struct request make_request(const uint64_t *settings, const fsieve_scan *scan)
{
	const fsieve_pattern *pattern = scan_pattern(scan);
	const bool has_lines = settings[FSIEVE_GREP_DETAIL] != FSIEVE_GREP_COUNTS;
	const bool has_binary = settings[FSIEVE_GREP_BINARY] != FSIEVE_GREP_AS_TEXT;
	const bool counts_all = !has_lines && settings[FSIEVE_GREP_MAX_COUNT] == UINT64_MAX &&
				!scan_has_window(scan) && !pattern_condition_count(pattern);

	return (struct request){
		.pattern = pattern,
		.detail = (enum fsieve_grep_detail)settings[FSIEVE_GREP_DETAIL],
		.binary = (enum fsieve_grep_binary)settings[FSIEVE_GREP_BINARY],
		.before = has_lines ? settings[FSIEVE_GREP_BEFORE] : 0,
		.after = has_lines ? settings[FSIEVE_GREP_AFTER] : 0,
		.max_count = settings[FSIEVE_GREP_MAX_COUNT],
		.matcher_flags = (settings[FSIEVE_GREP_EMPTY_SPANS] ? MATCHER_EMPTY_SPANS : 0U) |
				 (counts_all ? MATCHER_NO_LINE_STARTS : 0U),
		.numbered = has_lines && settings[FSIEVE_GREP_NUMBERED],
		.timed = has_lines &&
			 (settings[FSIEVE_GREP_TIMED] || settings[FSIEVE_GREP_SORT_BY_TIME]),
		.trimmed = settings[FSIEVE_GREP_TRIMMED],
		.inverted = pattern->flags & FSIEVE_INVERT,
		.needs_all = pattern_needs_all(pattern),
		.finds_nuls = has_binary && !(pattern->flags & FSIEVE_NUL_LINES),
		.checks_encoding = has_binary && !settings[FSIEVE_GREP_ANY_BYTES] &&
				   pattern->charset.kind != CHARSET_SINGLE_BYTE,
	};
}

static int run(fsieve_grep *grep, fsieve_scan *scan, const struct listeners *listeners)
{
	const struct request *request = &grep->request;

	grep->request = make_request(grep->settings, scan);
	grep->reporter = (struct reporter){ .request = request,
					    .listeners = listeners,
					    .every_file = grep->settings[FSIEVE_GREP_EVERY_FILE] };

	grep->all_match = (struct all_match){ .count = pattern_count(request->pattern),
					      .memory = ALL_MATCH_MEMORY };
	grep->first_finder = new_finder(request);

	/* A pattern that is too large is refused even if the index rules out every block. */
	int error = grep->first_finder ? line_finder_prepare(grep->first_finder) : -ENOMEM;

	if (error) {
		free_worker(grep->first_finder);
		return error;
	}
	error = scan_run(scan, &(struct sink){ .context = grep,
					       .numbered = request->numbered,
					       .find_binary = request->finds_nuls,
					       .needs_times = request->timed,
					       .nul_ends_lines = request->finds_nuls,
					       .selects_empty_lines = selects_empty_lines,
					       .only_counts = request->detail == FSIEVE_GREP_COUNTS,
					       .every_file = grep->reporter.every_file,
					       .lines_before = request->before,
					       .lines_after = request->after,
					       .worker_new = new_worker,
					       .worker_free = free_worker,
					       .process = process,
					       .begin = begin,
					       .deliver = deliver,
					       .end = end });
	free_worker(grep->first_finder);
	all_match_release(&grep->all_match);
	reporter_release(&grep->reporter);
	return error ? error : grep->reporter.stopped_by;
}

static int pass_on_file_end(void *context, const fsieve_file *file, enum fsieve_grep_event event)
{
	const struct listeners *listeners = context;

	return event == FSIEVE_GREP_FILE_END && listeners->event
		       ? listeners->event(listeners->event_context, file, event)
		       : 0;
}

static int run_sorted(fsieve_grep *grep, fsieve_scan *scan)
{
	struct listeners *listeners = &grep->listeners;
	struct line_sorter sorter = { .memory = SORTER_MEMORY };
	int result =
		run(grep, scan,
		    &(struct listeners){ line_sorter_add, &sorter, pass_on_file_end, listeners });

	if (!result)
		result = line_sorter_finish(&sorter, listeners->line, listeners->line_context);
	line_sorter_release(&sorter);
	return result;
}

int fsieve_grep_run(fsieve_grep *grep, fsieve_scan *scan)
{
	const uint64_t *settings = grep->settings;

	if (settings[FSIEVE_GREP_SORT_BY_TIME] &&
	    (settings[FSIEVE_GREP_BEFORE] || settings[FSIEVE_GREP_AFTER]))
		return FSIEVE_E_ARGUMENT;
	if (settings[FSIEVE_GREP_SORT_BY_TIME] && grep->listeners.line &&
	    settings[FSIEVE_GREP_DETAIL] != FSIEVE_GREP_COUNTS)
		return run_sorted(grep, scan);
	return run(grep, scan, &grep->listeners);
}
