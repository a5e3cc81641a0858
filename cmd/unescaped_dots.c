#include "unescaped_dots.h"

#include "ui/xalloc.h"

#include <stdlib.h>
#include <string.h>

enum {
	MUCH_KEPT = 10,	  /* one part in so many */
	WORTH_SAYING = 2, /* times as much as escaped dots keep */
	PATTERNS_SIZE_MAX = 1 << 20
};

/* The candidates' bytes in the files that the index knows. */
static uint64_t indexed_bytes_kept(const fsieve_report *report)
{
	const uint64_t kept = fsieve_report_get(report, FSIEVE_CANDIDATE_BYTES);
	const uint64_t unknown = fsieve_report_get(report, FSIEVE_STALE_BYTES) +
				 fsieve_report_get(report, FSIEVE_UNINDEXED_BYTES);

	return kept > unknown ? kept - unknown : 0;
}

/* Leaves alone a dot that comes first or is repeated, which is meant to match anything. `text` ends
 * in a newline, and `out` has room for twice its size. Gives the size of the result. */
static size_t escape_dots(char *out, const char *text, size_t size)
{
	size_t used = 0;

	for (size_t at = 0; at < size; at++) {
		if (text[at] == '\\' && text[at + 1] != '\n') {
			out[used++] = text[at++];
		} else if (text[at] == '.' && at && !strchr("\n|(^", text[at - 1])) {
			const char next = text[at + 1 + (text[at + 1] == '\\')];

			if (!strchr("*+?{", next))
				out[used++] = '\\';
		}
		out[used++] = text[at];
	}
	return used;
}

/* UINT64_MAX if it cannot be told. */
static uint64_t bytes_kept_by(const fsieve_pattern *pattern, const fsieve_options *options,
			      char *const *paths, size_t path_count)
{
	const fsieve_file *file = NULL;
	fsieve_scan *scan;
	int error = fsieve_scan_new(&scan, pattern, options);

	if (!error && !path_count)
		error = fsieve_scan_add_path(scan, NULL);
	for (size_t i = 0; !error && i < path_count; i++)
		if (strcmp(paths[i], "-") != 0)
			error = fsieve_scan_add_path(scan, paths[i]);
	do
		error = error ? error : fsieve_scan_next_file(scan, &file);
	while (!error && file);

	const uint64_t kept = error ? UINT64_MAX : indexed_bytes_kept(fsieve_scan_report(scan));

	fsieve_scan_free(scan);
	return kept;
}

bool dots_kept_much(const struct search_args *args, char *const *paths, size_t path_count,
		    const fsieve_report *report)
{
	const struct pattern_list *patterns = &args->patterns;
	const uint64_t kept = indexed_bytes_kept(report);
	uint64_t kept_escaped = UINT64_MAX;
	fsieve_pattern *pattern = NULL;

	if (args->syntax == FSIEVE_FIXED || args->pattern_flags & FSIEVE_INVERT ||
	    patterns->size > PATTERNS_SIZE_MAX ||
	    kept <= fsieve_report_get(report, FSIEVE_TEXT_BYTES) / MUCH_KEPT ||
	    fsieve_report_get(report, FSIEVE_CANDIDATE_BLOCKS) < 2)
		return false;

	char *escaped = xreallocarray(NULL, patterns->size + 1, 2);
	const size_t size = escape_dots(escaped, patterns->text, patterns->size);

	fsieve_options_on_notice(args->options, NULL, NULL);
	if (size > patterns->size &&
	    !fsieve_pattern_new(&pattern, args->syntax, args->pattern_flags) &&
	    !fsieve_pattern_add(pattern, escaped, size - 1) && !fsieve_pattern_compile(pattern))
		kept_escaped = bytes_kept_by(pattern, args->options, paths, path_count);
	fsieve_pattern_free(pattern);
	free(escaped);
	return kept_escaped <= kept / WORTH_SAYING;
}
