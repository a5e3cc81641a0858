/*
 * Matches the lines inside a scan's candidates on every core, and reports them as GNU grep would:
 * in order, with their context.
 *
 *     fsieve_grep_new(&grep);
 *     fsieve_grep_set(grep, FSIEVE_GREP_NUMBERED, 1);
 *     fsieve_grep_on_line(grep, print_line, context);
 *     fsieve_grep_run(grep, scan);
 *     fsieve_grep_free(grep);
 *
 * A grep is for one thread at a time, and may run any number of scans in turn.
 */
#ifndef FSIEVE_GREP_H
#define FSIEVE_GREP_H

#include <fsieve/fsieve.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct fsieve_grep fsieve_grep;
typedef struct fsieve_line fsieve_line;

/* All start at 0 but FSIEVE_GREP_MAX_COUNT, which starts at UINT64_MAX. */
enum fsieve_grep_setting {
	FSIEVE_GREP_DETAIL,	 /* an enum fsieve_grep_detail */
	FSIEVE_GREP_BINARY,	 /* an enum fsieve_grep_binary */
	FSIEVE_GREP_BEFORE,	 /* -B */
	FSIEVE_GREP_AFTER,	 /* -A */
	FSIEVE_GREP_MAX_COUNT,	 /* -m: the lines to select in each file */
	FSIEVE_GREP_NUMBERED,	 /* without it, a line's number is 0 */
	FSIEVE_GREP_EVERY_FILE,	 /* also report the end of files with no selected line */
	FSIEVE_GREP_ANY_BYTES,	 /* a line that is not valid in the locale is not binary for that */
	FSIEVE_GREP_EMPTY_SPANS, /* empty matches have spans too, as --column needs */
	FSIEVE_GREP_TIMED,	 /* without it or the next, no line has a time */
	/* Report the lines of all files by time, after the last file's end. It cannot go with
	 * context, and FSIEVE_GREP_FILE_END is then the only event. */
	FSIEVE_GREP_SORT_BY_TIME,
	/* Cut each line down to the part from its first span to its last, which is faster. Its
	 * text, its offset and its spans are then those of that part. */
	FSIEVE_GREP_TRIMMED
};

enum fsieve_grep_detail {
	FSIEVE_GREP_LINES,
	FSIEVE_GREP_SPANS,	/* lines, and the matches in them */
	FSIEVE_GREP_ONLY_SPANS, /* the same, but only the matches need be valid in the locale */
	FSIEVE_GREP_COUNTS	/* no lines: only how many each file has */
};

enum fsieve_grep_binary {
	FSIEVE_GREP_WITHHOLD, /* report no binary line, but that there was one */
	FSIEVE_GREP_AS_TEXT,  /* -a */
	FSIEVE_GREP_SKIP      /* -I */
};

enum fsieve_grep_event {
	FSIEVE_GREP_GROUP,   /* the lines that follow do not adjoin the last one reported */
	FSIEVE_GREP_PAUSE,   /* the next line may be long in coming: a time to flush */
	FSIEVE_GREP_FILE_END /* the figures of the file are complete */
};

/* All but the first are those of the current file. */
enum fsieve_grep_figure {
	FSIEVE_GREP_TOTAL,	/* lines selected in this run */
	FSIEVE_GREP_COUNT,	/* lines selected; under WITHHOLD, up to the first binary one */
	FSIEVE_GREP_WITHHELD,	/* 1 if under WITHHOLD a line was not reported, or else 0 */
	FSIEVE_GREP_STOP_OFFSET /* once MAX_COUNT is reached, the offset after the last such line */
};

/* Callbacks may come from any thread, but never two at once. Their arguments live until they
 * return. A nonzero result stops the run, and is returned. */
typedef int fsieve_grep_line_fn(void *context, const fsieve_file *file, const fsieve_line *line);
typedef int fsieve_grep_event_fn(void *context, const fsieve_file *file,
				 enum fsieve_grep_event event);

int fsieve_grep_new(fsieve_grep **out);
void fsieve_grep_free(fsieve_grep *grep);

/* Fails with FSIEVE_E_ARGUMENT for a value out of range. */
int fsieve_grep_set(fsieve_grep *grep, enum fsieve_grep_setting setting, uint64_t value);
void fsieve_grep_on_line(fsieve_grep *grep, fsieve_grep_line_fn *line, void *context);
void fsieve_grep_on_event(fsieve_grep *grep, fsieve_grep_event_fn *event, void *context);

/* Uses up a scan that has not yet run. A file that cannot be read, or on which the matcher gives
 * up, is a notice to the scan's options, and the run goes on. Fails with FSIEVE_E_PATTERN_LIMIT
 * if the pattern is too large to match. */
int fsieve_grep_run(fsieve_grep *grep, fsieve_scan *scan);

/* For a callback, or after a run. */
uint64_t fsieve_grep_get(const fsieve_grep *grep, enum fsieve_grep_figure figure);

/* The decoded text, without the byte that ends the line. No NUL follows it. */
const char *fsieve_line_text(const fsieve_line *line, size_t *size);
/* Whether that byte is there, as it need not be in the last line of a file. */
bool fsieve_line_has_end(const fsieve_line *line);
/* From 1. */
uint64_t fsieve_line_number(const fsieve_line *line);
uint64_t fsieve_line_offset(const fsieve_line *line);
/* Since 1970, in UTC. False if it has no time. */
bool fsieve_line_time(const fsieve_line *line, int64_t *seconds, uint32_t *nanoseconds);
/* Otherwise it is context. */
bool fsieve_line_is_selected(const fsieve_line *line);
/* Gives the match number `position`, from 0, as offsets into the text; false past the last. Matches
 * are empty only under FSIEVE_GREP_EMPTY_SPANS. Under FSIEVE_INVERT, it is the lines of context
 * that have them. */
bool fsieve_line_span(const fsieve_line *line, size_t position, size_t *start, size_t *end);

#ifdef __cplusplus
}
#endif

#endif
