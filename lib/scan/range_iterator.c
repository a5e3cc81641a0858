/* A scan as an iterator: files, their ranges, and the ranges' bytes. */
#include "scan/scan.h"

#include "format/full_io.h"
#include "io/open_path.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

/* A file that has gone since its directory was read simply vanishes. Gives the errors that must
 * end the scan. */
static int file_failed(const fsieve_scan *scan, int error)
{
	const struct fsieve_file *file = &scan->candidate.file;

	if (error && error != -ENOMEM && (error != -ENOENT || file->is_argument))
		options_notify(scan->options, FSIEVE_NOTICE_FILE_ERROR, file->path, error);
	return error == -ENOMEM ? error : 0;
}

/* Some file systems give a size of 0 for a file that has text. */
static bool is_empty(struct candidate *candidate)
{
	uint8_t byte;

	return candidate->access == ACCESS_FILE && !candidate->identity.size &&
	       candidate_open(candidate) == 0 &&
	       io_read_at(candidate->opened->fd, &byte, 1, 0) == 0;
}

int fsieve_scan_next_file(fsieve_scan *scan, const fsieve_file **file)
{
	struct candidate *candidate = &scan->candidate;

	*file = NULL;
	scan->next_range = 0;
	scan->reading = READING_NOTHING;
	for (;;) {
		int result = options_progress(scan->options, &scan->report);

		if (!result)
			result = candidates_next(scan);
		if (result <= CANDIDATES_END) {
			candidate->ranges.size = 0;
			return result;
		}
		if (result == CANDIDATES_PAUSE)
			continue;
		if (candidate->is_notice) {
			options_notify(scan->options, candidate->notice, candidate->file.path,
				       candidate->error);
		} else if (!is_empty(candidate)) {
			*file = &candidate->file;
			return 0;
		}
	}
}

static bool reads_once(const struct candidate *candidate)
{
	return candidate->access == ACCESS_SPECIAL || candidate->access == ACCESS_STREAM;
}

/* Reads all of a text whose length nothing else tells. */
static int measure_text(fsieve_scan *scan, const struct origin *origin)
{
	struct read_window *window = &scan->cursor.window;
	struct fsieve_file *file = &scan->candidate.file;
	int error = cursor_start(&scan->cursor, origin,
				 &(struct bounds){ 0, false, TEXT_END, TEXT_END });

	file->length = 0;
	file->is_decoded = scan->cursor.is_decoded;
	while (!error && !window->last) {
		read_window_slide(window, window->size);
		file->length = window->offset + window->size;
		error = window->error ? window->error
				      : options_progress(scan->options, &scan->report);
	}
	return error;
}

static int measure_stream(fsieve_scan *scan)
{
	const struct candidate *candidate = &scan->candidate;
	const bool is_open = candidate->access == ACCESS_STREAM;
	const struct origin origin = {
		.fd = is_open ? candidate->stream
			      : path_open(candidate->file.path, O_RDONLY | O_NOCTTY),
		.file = scan->report.figures[FSIEVE_FILES],
		.decode = !scan->options->numbers[FSIEVE_RAW],
		.stream = true,
	};
	const int error = origin.fd < 0 ? origin.fd : measure_text(scan, &origin);

	if (!is_open && origin.fd >= 0)
		close(origin.fd);
	return error;
}

/* Opens the file and finds the length of its text. */
static int prepare_file(fsieve_scan *scan)
{
	struct candidate *candidate = &scan->candidate;
	int error = reads_once(candidate) ? measure_stream(scan) : candidate_open(candidate);

	if (error && !reads_once(candidate))
		candidate->ranges.size = 0;
	if (error || candidate->is_known || reads_once(candidate))
		return error;

	const struct origin origin = candidate_origin(scan, candidate, 0);

	if (origin.decode || candidate->access == ACCESS_VOLATILE || !candidate->identity.size)
		error = measure_text(scan, &origin);
	return error;
}

int fsieve_scan_next_range(fsieve_scan *scan, const fsieve_range **range)
{
	const struct candidate *candidate = &scan->candidate;

	*range = NULL;
	scan->reading = READING_NOTHING;
	if (scan->next_range == 0 && candidate->ranges.size) {
		const int error = prepare_file(scan);

		if (error == FSIEVE_E_CANCELLED || file_failed(scan, error))
			return error;
	}
	while (!*range &&
	       scan->next_range < BUFFER_COUNT(&candidate->ranges, struct candidate_range)) {
		const struct candidate_range *next = &BUFFER_ITEMS(
			&candidate->ranges, struct candidate_range)[scan->next_range++];
		const uint64_t end = next->end == TEXT_END ? candidate->file.length : next->end;

		if (end <= next->start)
			continue;
		scan->range = (struct fsieve_range){ next->start, end - next->start, next->line + 1,
						     false };
		scan->reading = READING_UNSTARTED;
		*range = &scan->range;
	}
	return 0;
}

static int start_reading(fsieve_scan *scan)
{
	const struct fsieve_range *range = &scan->range;
	const struct bounds bounds = { range->offset, false, TEXT_END,
				       range->offset + range->length };

	if (reads_once(&scan->candidate))
		return -ESPIPE;

	const struct origin origin = candidate_origin(scan, &scan->candidate, range->offset);
	const int error = cursor_start(&scan->cursor, &origin, &bounds);

	scan->window_used = 0;
	if (!error)
		scan->reading = READING;
	return error;
}

int fsieve_scan_read(fsieve_scan *scan, void *buffer, size_t size, size_t *got)
{
	struct read_window *window = &scan->cursor.window;

	*got = 0;
	if (scan->reading == READING_NOTHING || !size)
		return FSIEVE_E_ARGUMENT;

	const int error = scan->reading == READING_UNSTARTED ? start_reading(scan) : 0;

	if (error)
		return error;
	if (scan->window_used == window->size) {
		read_window_slide(window, window->size);
		scan->window_used = 0;
	}
	if (!window->size)
		return window->error;
	*got = window->size - scan->window_used < size ? window->size - scan->window_used : size;
	memcpy(buffer, window->text + scan->window_used, *got);
	scan->window_used += *got;
	return 0;
}
