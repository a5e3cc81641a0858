#include "scan/range_iterator.h"

#include <errno.h>
#include <string.h>
#include <sys/param.h>

enum {
	RANGES_AHEAD = 16 /* of a remote file, that are fetched while one is read */
};

void range_iterator_init(struct range_iterator *ranges, struct search *search,
			 struct file_iterator *files)
{
	*ranges = (struct range_iterator){ .search = search, .files = files };
	text_cursor_init(&ranges->cursor, search->decode_rule, ENDS_NEWLINE);
}

void range_iterator_release(struct range_iterator *ranges)
{
	text_cursor_release(&ranges->cursor);
}

/* A file that has gone since its directory was read simply vanishes. Gives the errors that must
 * end the scan. */
static int file_failed(const struct range_iterator *ranges, int error)
{
	const struct fsieve_file *file = &ranges->files->candidate.file;

	if (error && error != -ENOMEM && (error != -ENOENT || file->is_argument))
		options_notify(ranges->search->options, FSIEVE_NOTICE_FILE_ERROR, file->path,
			       error);
	return error == -ENOMEM ? error : 0;
}

/* Some file systems give a size of 0 for a file that has text, and so may an archive. */
static bool is_empty(struct candidate *candidate)
{
	uint8_t byte;

	return (candidate->access == ACCESS_FILE || candidate->file.archive_size) &&
	       !candidate->file.length && !candidate->version.size &&
	       candidate_open(candidate) == 0 &&
	       byte_source_read_at(candidate->source, &byte, 1, 0) == 0;
}

int range_iterator_next_file(struct range_iterator *ranges, const fsieve_file **file)
{
	struct candidate *candidate = &ranges->files->candidate;

	*file = NULL;
	ranges->next_range = 0;
	ranges->fetch_plan = (struct fetch_plan){ 0 };
	ranges->reading = READING_NOTHING;
	for (;;) {
		int result = options_progress(ranges->search->options, &ranges->search->report);

		if (!result)
			result = file_iterator_next(ranges->files);
		if (result <= FILES_END) {
			candidate->ranges.size = 0;
			return result;
		}
		if (result == FILES_PAUSE)
			continue;
		if (candidate->is_notice) {
			options_notify(ranges->search->options, candidate->notice,
				       candidate->file.path, candidate->error);
		} else if (!is_empty(candidate)) {
			*file = &candidate->file;
			return 0;
		}
	}
}

/* Reads all of a text whose length nothing else tells. */
static int measure_text(struct range_iterator *ranges, const struct text_locator *locator)
{
	struct read_window *window = &ranges->cursor.window;
	struct fsieve_file *file = &ranges->files->candidate.file;
	int error = text_cursor_start(&ranges->cursor, locator, &WHOLE_TEXT);

	file->length = 0;
	file->is_decoded = ranges->cursor.is_decoded;
	while (!error && !window->last) {
		read_window_slide(window, window->size);
		file->length = window->offset + window->size;
		read_window_skip(window, read_window_hole(window));
		error = window->error ? window->error
				      : options_progress(ranges->search->options,
							 &ranges->search->report);
	}
	return error;
}

static int open_stream(struct candidate *candidate)
{
	const int error = candidate_make_source(candidate);

	return error ? error : byte_source_open(candidate->source, READ_SEQUENTIAL);
}

/* Opens the file and finds the length of its text. */
static int prepare_file(struct range_iterator *ranges)
{
	struct candidate *candidate = &ranges->files->candidate;
	const int error = candidate->access == ACCESS_STREAM ? open_stream(candidate)
							     : candidate_open(candidate);

	if (error)
		candidate->ranges.size = 0;
	if (error || candidate->is_indexed)
		return error;
	if (candidate_is_remote(candidate) && ranges->search->options->numbers[FSIEVE_EXPLAIN])
		return 0;

	const struct text_locator locator =
		candidate_locate(candidate, ranges->search->decode_rule, 0);

	return locator.decode || candidate->access != ACCESS_FILE || !candidate->version.size
		       ? measure_text(ranges, &locator)
		       : 0;
}

int range_iterator_next_range(struct range_iterator *ranges, const fsieve_range **range)
{
	const struct candidate *candidate = &ranges->files->candidate;

	*range = NULL;
	ranges->reading = READING_NOTHING;
	if (ranges->next_range == 0 && candidate->ranges.size) {
		const int error = prepare_file(ranges);

		if (error == FSIEVE_E_CANCELLED || file_failed(ranges, error))
			return error;
	}
	while (!*range && ranges->next_range < candidate_range_count(candidate)) {
		const struct candidate_range *next =
			candidate_range_at(candidate, ranges->next_range++);
		const uint64_t end = next->end == TEXT_END ? candidate->file.length : next->end;

		if (end <= next->start)
			continue;
		ranges->range = (struct fsieve_range){ next->start, end - next->start,
						       next->line + 1, false };
		ranges->reading = READING_UNSTARTED;
		*range = &ranges->range;
	}
	return 0;
}

static void fetch_ahead(struct range_iterator *ranges)
{
	const struct candidate *candidate = &ranges->files->candidate;
	const size_t end = MIN(ranges->next_range + RANGES_AHEAD, candidate_range_count(candidate));

	fetch_plan_advance(&ranges->fetch_plan, candidate,
			   candidate_range_at(candidate, end - 1)->end);
}

static int start_reading(struct range_iterator *ranges)
{
	const struct fsieve_range *range = &ranges->range;
	const struct bounds bounds = { range->offset, false, TEXT_END,
				       range->offset + range->length };

	if (ranges->files->candidate.access == ACCESS_STREAM)
		return -ESPIPE;
	if (candidate_is_remote(&ranges->files->candidate))
		fetch_ahead(ranges);

	const struct text_locator locator = candidate_locate(
		&ranges->files->candidate, ranges->search->decode_rule, range->offset);
	const int error = text_cursor_start(&ranges->cursor, &locator, &bounds);

	ranges->window_used = 0;
	if (!error)
		ranges->reading = READING;
	return error;
}

int range_iterator_read(struct range_iterator *ranges, void *buffer, size_t size, size_t *got)
{
	struct read_window *window = &ranges->cursor.window;

	*got = 0;
	if (ranges->reading == READING_NOTHING || !size)
		return FSIEVE_E_ARGUMENT;

	const int error = ranges->reading == READING_UNSTARTED ? start_reading(ranges) : 0;

	if (error)
		return error;
	if (ranges->window_used == window->size) {
		read_window_slide(window, window->size);
		ranges->window_used = 0;
	}
	if (!window->size)
		return window->error;
	*got = window->size - ranges->window_used < size ? window->size - ranges->window_used
							 : size;
	memcpy(buffer, window->text + ranges->window_used, *got);
	ranges->window_used += *got;
	return 0;
}
