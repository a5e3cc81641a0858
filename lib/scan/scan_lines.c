/* A feed that hands over the candidates' text as it is. */
#include "plan/pattern.h"
#include "scan/parallel_reader.h"
#include "scan/scan.h"

struct lines {
	unsigned flags;
	fsieve_lines_fn *each;
	void *context;
	int result; /* of the callback that stopped the scan */
};

static int copy_text(void *context, void *worker, const struct feed_piece *piece,
		     struct buffer *notes)
{
	const struct lines *lines = context;
	const bool holds_back =
		piece->first_nul < piece->size && !(lines->flags & FSIEVE_LINES_BINARY);
	const int error =
		buffer_append(notes, piece->text, holds_back ? piece->first_nul + 1 : piece->size);

	(void)worker;
	return error || !holds_back ? error : FEED_NEXT_FILE;
}

static int hand_over(struct lines *lines, const fsieve_file *file, const struct fsieve_range *part,
		     const char *text)
{
	lines->result = lines->each(lines->context, file, part, text);
	return lines->result ? FEED_STOP : 0;
}

static int deliver(void *context, const fsieve_file *file, const struct feed_place *place,
		   const void *notes, size_t size)
{
	struct lines *lines = context;
	const char *text = notes;
	const size_t plain = place->binary_from == FEED_UNKNOWN ? size
			     : place->binary_from > place->offset
				     ? (size_t)(place->binary_from - place->offset)
				     : 0;
	struct fsieve_range part = { place->offset, plain < size ? plain : size,
				     lines->flags & FSIEVE_LINES_NUMBERED ? place->line : 0,
				     false };

	if (part.length && hand_over(lines, file, &part, text))
		return FEED_STOP;
	if (part.length == size)
		return 0;
	for (size_t i = 0; part.line && i < plain; i++)
		part.line += text[i] == '\n';
	part.offset += plain;
	part.length = lines->flags & FSIEVE_LINES_BINARY ? size - plain : 0;
	part.is_binary = true;
	if (hand_over(lines, file, &part, text + plain))
		return FEED_STOP;
	return part.length ? 0 : FEED_NEXT_FILE;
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
	const struct feed feed = { .context = &lines,
				   .numbered = flags & FSIEVE_LINES_NUMBERED,
				   .find_binary = !(scan->pattern->flags & FSIEVE_NUL_LINES),
				   .split_lines = true,
				   .digest = copy_text,
				   .begin = pass_file,
				   .deliver = deliver,
				   .end = pass_file };
	const int error = feed_run(scan, &feed);

	return error ? error : lines.result;
}
