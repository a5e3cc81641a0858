/* A sink that hands over the candidates' text as it is, less the lines outside a time window. */
#include "plan/pattern.h"
#include "scan/line_times.h"
#include "scan/results.h"
#include "scan/scan.h"

#include <errno.h>
#include <string.h>

struct lines {
	unsigned flags;
	fsieve_lines_fn *each;
	void *context;
	int result; /* of the callback that stopped the scan */
};

/* The record of some lines in a row. Their text follows it, and then padding. */
struct kept_lines {
	uint64_t offset, line; /* both from the start of the chunk */
	uint64_t size;
};

static size_t kept_lines_record_size(const struct kept_lines *kept_lines)
{
	return sizeof *kept_lines + (((size_t)kept_lines->size + 7) & ~(size_t)7);
}

static int add_record(const struct chunk *chunk, struct kept_lines kept_lines,
		      struct buffer *records)
{
	if (!kept_lines.size)
		return 0;

	struct kept_lines *record = buffer_grow(records, kept_lines_record_size(&kept_lines));

	if (!record)
		return -ENOMEM;
	*record = kept_lines;
	memcpy(record + 1, chunk->text + kept_lines.offset, (size_t)kept_lines.size);
	return 0;
}

/* Those lines before `size` that the window keeps. The one that is cut there always counts, since
 * it stands for all the binary text that follows. */
static int copy_kept_lines(const struct chunk *chunk, size_t size, bool is_cut,
			   struct buffer *records)
{
	struct kept_lines kept_lines = { 0 };
	int error = 0;

	for (size_t at = 0, line = 0, next; !error && at < size; at = next, line++) {
		const size_t end = log_line_end(&chunk->times->text, at);
		const int kept =
			is_cut && end >= size ? 1 : line_times_keeps(chunk->times, at, end);

		next = end < size ? end + 1 : size;
		if (kept > 0) {
			kept_lines.size += next - at;
			continue;
		}
		error = kept ? kept : add_record(chunk, kept_lines, records);
		kept_lines = (struct kept_lines){ next, line + 1, 0 };
	}
	return error ? error : add_record(chunk, kept_lines, records);
}

static int copy_text(void *context, void *sink_worker, const struct chunk *chunk,
		     struct buffer *records)
{
	const struct lines *lines = context;
	const bool holds_back =
		chunk->first_nul < chunk->size && !(lines->flags & FSIEVE_LINES_BINARY);
	const size_t size = holds_back ? chunk->first_nul + 1 : chunk->size;
	const int error = chunk->times
				  ? copy_kept_lines(chunk, size, holds_back, records)
				  : add_record(chunk, (struct kept_lines){ .size = size }, records);

	(void)sink_worker;
	return error || !holds_back ? error : SINK_NEXT_FILE;
}

static int hand_over(struct lines *lines, const fsieve_file *file, const struct fsieve_range *part,
		     const char *text)
{
	lines->result = lines->each(lines->context, file, part, text);
	return lines->result ? SINK_STOP : 0;
}

static int deliver_kept_lines(struct lines *lines, const fsieve_file *file,
			      const struct chunk_position *place, const char *text, size_t size)
{
	const size_t plain = place->binary_from == POSITION_UNKNOWN ? size
			     : place->binary_from > place->offset
				     ? (size_t)(place->binary_from - place->offset)
				     : 0;
	struct fsieve_range part = { place->offset, plain < size ? plain : size,
				     lines->flags & FSIEVE_LINES_NUMBERED ? place->line : 0,
				     false };

	if (part.length && hand_over(lines, file, &part, text))
		return SINK_STOP;
	if (part.length == size)
		return 0;
	for (size_t i = 0; part.line && i < plain; i++)
		part.line += text[i] == '\n';
	part.offset += plain;
	part.length = lines->flags & FSIEVE_LINES_BINARY ? size - plain : 0;
	part.is_binary = true;
	if (hand_over(lines, file, &part, text + plain))
		return SINK_STOP;
	return part.length ? 0 : SINK_NEXT_FILE;
}

static int deliver(void *context, const fsieve_file *file, const struct chunk_position *place,
		   const void *records, size_t size)
{
	int result = 0;

	for (size_t at = 0; !result && at < size;) {
		const struct kept_lines *kept_lines = (const void *)((const uint8_t *)records + at);
		struct chunk_position kept_lines_place = *place;

		kept_lines_place.offset += kept_lines->offset;
		kept_lines_place.line += kept_lines->line;
		result = deliver_kept_lines(context, file, &kept_lines_place,
					    (const char *)(kept_lines + 1),
					    (size_t)kept_lines->size);
		at += kept_lines_record_size(kept_lines);
	}
	return result;
}

static int pass_file(void *context, const fsieve_file *file)
{
	(void)context;
	(void)file;
	return 0;
}

int fsieve_scan_lines(fsieve_scan *scan, unsigned flags, fsieve_lines_fn *each, void *context)
{
	struct lines lines = { flags, each, context, 0 };
	const struct sink sink = { .context = &lines,
				   .numbered = flags & FSIEVE_LINES_NUMBERED,
				   .find_binary = !(scan_pattern(scan)->flags & FSIEVE_NUL_LINES),
				   .split_lines = true,
				   .process = copy_text,
				   .begin = pass_file,
				   .deliver = deliver,
				   .end = pass_file };
	const int error = scan_run(scan, &sink);

	return error ? error : lines.result;
}
