#include "scan/scan.h"

#include "plan/pattern.h"
#include "scan/parallel_reader.h"
#include "scan/range_iterator.h"

#include <errno.h>
#include <stdlib.h>

enum {
	LINE_LIMIT_DEFAULT = 256 << 20
};

struct fsieve_scan {
	struct search search;
	struct file_iterator files;
	struct range_iterator ranges;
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

	if (!scan)
		return -ENOMEM;
	scan->search = (struct search){ .pattern = pattern,
					.options = options,
					.decode_rule = decode_rule_of(options),
					.threads = options_threads(options),
					.line_limit = line_limit(options) };
	hint_examples_init(&scan->search.hints, pattern, options);
	mixed_files_init(&scan->search.mixed_files, pattern, options);
	range_iterator_init(&scan->ranges, &scan->search, &scan->files);

	int error = file_iterator_init(&scan->files, &scan->search);

	if (!error)
		error = time_window_init(&scan->search.window, options);
	if (!error && options->numbers[FSIEVE_ARCHIVES] && !options->numbers[FSIEVE_RAW])
		error = unpacker_new(&scan->search.unpacker, options);
	if (error)
		fsieve_scan_free(scan);
	else
		*out = scan;
	return error;
}

void fsieve_scan_free(fsieve_scan *scan)
{
	if (!scan)
		return;
	range_iterator_release(&scan->ranges);
	file_iterator_release(&scan->files);
	unpacker_free(scan->search.unpacker);
	hint_examples_release(&scan->search.hints);
	mixed_files_release(&scan->search.mixed_files);
	time_window_release(&scan->search.window);
	free(scan->search.untimed_path);
	free(scan->search.untimed_start_path);
	free(scan);
}

int fsieve_scan_use_index(fsieve_scan *scan, const fsieve_index *index)
{
	return open_indexes_offer(&scan->files.context.indexes, index);
}

int fsieve_scan_add_path(fsieve_scan *scan, const char *path)
{
	return file_iterator_add(&scan->files, path, -1);
}

int fsieve_scan_add_stream(fsieve_scan *scan, int fd, const char *label)
{
	return fd < 0 || !label ? FSIEVE_E_ARGUMENT : file_iterator_add(&scan->files, label, fd);
}

int fsieve_scan_guard_output(fsieve_scan *scan, int fd)
{
	return output_guard_set(&scan->files.context.output, fd);
}

int fsieve_scan_next_file(fsieve_scan *scan, const fsieve_file **file)
{
	return range_iterator_next_file(&scan->ranges, file);
}

int fsieve_scan_next_range(fsieve_scan *scan, const fsieve_range **range)
{
	return range_iterator_next_range(&scan->ranges, range);
}

int fsieve_scan_read(fsieve_scan *scan, void *buffer, size_t size, size_t *got)
{
	return range_iterator_read(&scan->ranges, buffer, size, got);
}

int scan_run(fsieve_scan *scan, const struct sink *sink)
{
	return scan->files.next_argument ? FSIEVE_E_ARGUMENT
					 : parallel_read(&scan->search, &scan->files, sink);
}

const fsieve_report *fsieve_scan_report(const fsieve_scan *scan)
{
	return &scan->search.report;
}

const fsieve_pattern *scan_pattern(const fsieve_scan *scan)
{
	return scan->search.pattern;
}

bool scan_has_window(const fsieve_scan *scan)
{
	return scan->search.window.is_set;
}

const char *fsieve_scan_untimed_file(const fsieve_scan *scan)
{
	return scan->search.untimed_path;
}

const char *fsieve_scan_untimed_start(const fsieve_scan *scan)
{
	return scan->search.untimed_start_path;
}

const char *fsieve_scan_warning(const fsieve_scan *scan, enum fsieve_warning warning)
{
	return (unsigned)warning < WARNING_COUNT ? scan->search.mixed_files.first[warning].path
						 : NULL;
}

const char *fsieve_scan_unopened_archive(const fsieve_scan *scan)
{
	return hint_example_of(&scan->search.hints, TEXT_ARCHIVE);
}

enum fsieve_hint fsieve_scan_hint(const fsieve_scan *scan, const char **path, const char **encoding)
{
	return hint_choose(&scan->search.hints, path, encoding);
}
