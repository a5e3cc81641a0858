#include "match/find_lines.h"
#include "match/line_sorter.h"
#include "match/report.h"
#include "scan/scan.h"

#include <errno.h>
#include <stdatomic.h>
#include <stdlib.h>

enum {
	GREP_SETTINGS = FSIEVE_GREP_SORT_BY_TIME + 1
};

struct fsieve_grep {
	uint64_t settings[GREP_SETTINGS];
	struct listeners listeners;

	/* Of the search. */
	struct request request;
	struct reporter reporter;
	struct matcher *_Atomic first_matcher; /* for the first thread that has a chunk */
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

static int new_worker(void *context, void **worker)
{
	fsieve_grep *grep = context;
	struct line_finder *finder = calloc(1, sizeof *finder);

	if (!finder)
		return -ENOMEM;
	finder->request = &grep->request;
	finder->whole = atomic_exchange(&grep->first_matcher, NULL);
	*worker = finder;
	return 0;
}

static void free_worker(void *worker)
{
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
	(void)file;
	report_begin(&((fsieve_grep *)context)->reporter);
	return 0;
}

static int deliver(void *context, const fsieve_file *file, const struct chunk_position *place,
		   const void *records, size_t size)
{
	return report_records(&((fsieve_grep *)context)->reporter, file, place, records, size);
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
				!scan_has_window(scan);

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
		.inverted = pattern->flags & FSIEVE_INVERT,
		.finds_nuls = has_binary && !(pattern->flags & FSIEVE_NUL_LINES),
		.checks_encoding = has_binary && !settings[FSIEVE_GREP_ANY_BYTES] &&
				   pattern->charset.kind != CHARSET_SINGLE_BYTE,
	};
}

static int run(fsieve_grep *grep, fsieve_scan *scan, const struct listeners *listeners)
{
	const struct request *request = &grep->request;
	struct matcher *matcher;

	grep->request = make_request(grep->settings, scan);
	grep->reporter = (struct reporter){ .request = request,
					    .listeners = listeners,
					    .every_file = grep->settings[FSIEVE_GREP_EVERY_FILE] };

	/* A pattern that is too large is refused even if the index rules out every block. */
	int error = matcher_new(&matcher, request->pattern, NULL, 0, request->matcher_flags);

	if (error)
		return error;
	grep->first_matcher = matcher;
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
	matcher_free(grep->first_matcher);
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
