#include "scan/scan.h"

#include "plan/pattern.h"
#include "scan/parallel_reader.h"
#include "store/index_dir.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

enum {
	LINE_LIMIT_DEFAULT = 256 << 20
};

/* No lower than the largest block, so that only a block of one line can pass it. */
static uint64_t line_limit(const fsieve_options *options)
{
	const uint64_t given = options->numbers[FSIEVE_MAX_LINE_SIZE];

	return !given ? LINE_LIMIT_DEFAULT : given > BLOCK_SIZE_MAX ? given : BLOCK_SIZE_MAX;
}

int fsieve_scan_new(fsieve_scan **out, const fsieve_pattern *pattern, const fsieve_options *options)
{
	uint32_t shard, shards;

	*out = NULL;
	options = options_or_defaults(options);
	if (!pattern->compiled || options_shard(options, &shard, &shards))
		return FSIEVE_E_ARGUMENT;
	fsieve_scan *scan = calloc(1, sizeof *scan);

	if (!scan || index_dir_choose(options, &scan->indexes.index_dir) == -ENOMEM) {
		free(scan);
		return -ENOMEM;
	}
	scan->pattern = pattern;
	scan->options = scan->indexes.options = options;
	scan->indexes.request =
		(struct block_set_request){ .plan = &pattern->plan,
					    .threads = options_threads(options),
					    .line_limit = line_limit(options),
					    .explain = options->numbers[FSIEVE_EXPLAIN] };
	scan->has_index_dir =
		scan->indexes.index_dir && stat(scan->indexes.index_dir, &scan->index_dir) == 0;
	hint_examples_init(&scan->hints, pattern, options);
	cursor_init(&scan->cursor, options, ENDS_NEWLINE);
	*out = scan;
	return 0;
}

void fsieve_scan_free(fsieve_scan *scan)
{
	if (!scan)
		return;
	visit_release(&scan->visit);
	cursor_release(&scan->cursor);
	shared_file_drop(scan->candidate.opened);
	buffer_release(&scan->candidate.ranges);
	buffer_release(&scan->scratch);
	open_indexes_release(&scan->indexes);
	for (size_t i = 0; i < BUFFER_COUNT(&scan->arguments, struct argument); i++)
		free(BUFFER_ITEMS(&scan->arguments, struct argument)[i].path);
	buffer_release(&scan->arguments);
	hint_examples_release(&scan->hints);
	free(scan);
}

int fsieve_scan_use_index(fsieve_scan *scan, const fsieve_index *index)
{
	return open_indexes_offer(&scan->indexes, index);
}

static int add_argument(fsieve_scan *scan, const char *path, int stream)
{
	const struct argument argument = { path ? strdup(path) : NULL, stream };

	if ((argument.path || !path) &&
	    !buffer_append(&scan->arguments, &argument, sizeof argument))
		return 0;
	free(argument.path);
	return -ENOMEM;
}

int fsieve_scan_add_path(fsieve_scan *scan, const char *path)
{
	return add_argument(scan, path, -1);
}

int fsieve_scan_add_stream(fsieve_scan *scan, int fd, const char *label)
{
	return fd < 0 || !label ? FSIEVE_E_ARGUMENT : add_argument(scan, label, fd);
}

int fsieve_scan_guard_output(fsieve_scan *scan, int fd)
{
	if (fstat(fd, &scan->output))
		return -errno;
	scan->output_fd = fd;
	scan->has_output = S_ISREG(scan->output.st_mode);
	return 0;
}

const fsieve_report *fsieve_scan_report(const fsieve_scan *scan)
{
	return &scan->report;
}

const fsieve_pattern *scan_pattern(const fsieve_scan *scan)
{
	return scan->pattern;
}

enum fsieve_hint fsieve_scan_hint(const fsieve_scan *scan, const char **path, const char **encoding)
{
	return hint_choose(&scan->hints, path, encoding);
}

const char *fsieve_file_path(const fsieve_file *file)
{
	return file->path;
}

bool fsieve_file_is_argument(const fsieve_file *file)
{
	return file->is_argument;
}

bool fsieve_file_is_decoded(const fsieve_file *file)
{
	return file->is_decoded;
}

uint64_t fsieve_file_length(const fsieve_file *file)
{
	return file->length;
}

uint64_t fsieve_range_offset(const fsieve_range *range)
{
	return range->offset;
}

uint64_t fsieve_range_length(const fsieve_range *range)
{
	return range->length;
}

uint64_t fsieve_range_line(const fsieve_range *range)
{
	return range->line;
}

bool fsieve_range_is_binary(const fsieve_range *range)
{
	return range->is_binary;
}
