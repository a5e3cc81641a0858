/* A sink that hands over the candidates' text as it is. */
#include "plan/pattern.h"
#include "scan/results.h"
#include "scan/scan.h"

struct lines {
	unsigned flags;
	fsieve_lines_fn *each;
	void *context;
	int result; /* of the callback that stopped the scan */
};

static int copy_text(void *context, void *sink_worker, const struct chunk *chunk,
		     struct buffer *records)
{
	const struct lines *lines = context;
	const bool holds_back =
		chunk->first_nul < chunk->size && !(lines->flags & FSIEVE_LINES_BINARY);
	const int error = buffer_append(records, chunk->text,
					holds_back ? chunk->first_nul + 1 : chunk->size);

	(void)sink_worker;
	return error || !holds_back ? error : SINK_NEXT_FILE;
}

static int hand_over(struct lines *lines, const fsieve_file *file, const struct fsieve_range *part,
		     const char *text)
{
	lines->result = lines->each(lines->context, file, part, text);
	return lines->result ? SINK_STOP : 0;
}

static int deliver(void *context, const fsieve_file *file, const struct chunk_position *place,
		   const void *records, size_t size)
{
	struct lines *lines = context;
	const char *text = records;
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
