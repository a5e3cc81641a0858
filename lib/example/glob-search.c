/*
 * glob-search LITERAL GLOB PATH: prints the lines below PATH that hold LITERAL and match GLOB.
 *
 * It shows how another matcher plugs into libfsieve. The index is asked for text that every
 * match must hold, and the matcher, here fnmatch(3), sees only the candidates.
 *
 *     cc -o glob-search glob-search.c $(pkg-config --cflags --libs fsieve)
 *     ./glob-search timeout '*upstream*timeout*' /var/log
 */
#include <fsieve/fsieve.h>

#include <errno.h>
#include <fnmatch.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct search {
	const char *literal, *glob, *path;
	bool found, incomplete;
};

static void on_notice(void *context, enum fsieve_notice notice, const char *path, int error)
{
	struct search *search = context;

	if (notice == FSIEVE_NOTICE_FILE_ERROR) {
		fprintf(stderr, "glob-search: %s: %s\n", path, fsieve_strerror(error));
		search->incomplete = true;
	}
}

/* A range holds whole lines, so it is matched by itself. A matcher for ranges of gigabytes would
 * read them chunk by chunk, or use fsieve_scan_lines(). */
static int match_range(struct search *search, fsieve_scan *scan, const fsieve_file *file,
		       const fsieve_range *range)
{
	size_t length = (size_t)fsieve_range_length(range), size = 0, got = 1;
	uint64_t number = fsieve_range_line(range);
	char *text = malloc(length + 1);
	int error = text ? 0 : -ENOMEM;

	while (!error && got && size < length) {
		error = fsieve_scan_read(scan, text + size, length - size, &got);
		size += error ? 0 : got;
	}
	for (size_t start = 0; start < size; number++) {
		char *line = text + start, *newline = memchr(line, '\n', size - start);
		size_t line_size = newline ? (size_t)(newline - line) : size - start;

		line[line_size] = '\0';
		if (strstr(line, search->literal) && fnmatch(search->glob, line, 0) == 0) {
			printf("%s:%" PRIu64 ":%s\n", fsieve_file_path(file), number, line);
			search->found = true;
		}
		start += line_size + 1;
	}
	free(text);
	return error;
}

static int match_candidates(struct search *search, fsieve_scan *scan)
{
	const fsieve_file *file;
	const fsieve_range *range;
	int error = fsieve_scan_add_path(scan, search->path);

	while (!error && !(error = fsieve_scan_next_file(scan, &file)) && file)
		while (!error && !(error = fsieve_scan_next_range(scan, &range)) && range)
			error = match_range(search, scan, file, range);

	const fsieve_report *report = fsieve_scan_report(scan);

	fprintf(stderr, "read %" PRIu64 " of %" PRIu64 " bytes\n",
		fsieve_report_get(report, FSIEVE_CANDIDATE_BYTES),
		fsieve_report_get(report, FSIEVE_TEXT_BYTES));
	return error;
}

static int run(struct search *search)
{
	fsieve_options *options = NULL;
	fsieve_pattern *pattern = NULL;
	fsieve_scan *scan = NULL;
	int error = fsieve_options_new(&options);

	if (error)
		return error;
	fsieve_options_on_notice(options, on_notice, search);

	/* The first run builds the index, and later ones update it. */
	error = fsieve_build(search->path, options, NULL);
	if (!error)
		error = fsieve_pattern_new(&pattern, FSIEVE_FIXED, 0);
	if (!error)
		error = fsieve_pattern_add(pattern, search->literal, strlen(search->literal));
	if (!error)
		error = fsieve_pattern_compile(pattern);
	if (!error)
		error = fsieve_scan_new(&scan, pattern, options);
	if (!error)
		error = match_candidates(search, scan);

	fsieve_scan_free(scan);
	fsieve_pattern_free(pattern);
	fsieve_options_free(options);
	return error;
}

int main(int argc, char **argv)
{
	if (argc != 4) {
		fputs("usage: glob-search LITERAL GLOB PATH\n", stderr);
		return 2;
	}
	struct search search = { .literal = argv[1], .glob = argv[2], .path = argv[3] };
	int error = run(&search);

	if (error)
		fprintf(stderr, "glob-search: %s: %s\n", search.path, fsieve_strerror(error));
	if (error || search.incomplete)
		return 2;
	return search.found ? 0 : 1;
}
