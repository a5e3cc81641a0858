/*
 * What the threads that match write down about a piece, for the one that reports. When lines are
 * wanted, it is a row of struct line_note. When they are only counted, it is a uint64_t count, and
 * under a limit also the offset after each line.
 */
#ifndef LIB_MATCH_NOTES_H
#define LIB_MATCH_NOTES_H

#include "match/text.h"

#include <fsieve/grep.h>

/* What a run was asked for. */
struct request {
	const fsieve_pattern *pattern;
	enum fsieve_grep_detail detail;
	enum fsieve_grep_binary binary;
	uint64_t before, after, max_count;
	bool numbered;
	bool inverted;
	bool finds_nuls;
	bool checks_encoding;
};

/* Its spans follow it, then its text, and then padding. */
struct line_note {
	uint64_t offset, number; /* both from the start of the piece */
	uint64_t size;		 /* without the byte that ends the line */
	uint64_t span_count;
	bool selected;
	bool badly_encoded; /* the line, or the match after the last span */
};

static inline const struct span *note_spans(const struct line_note *note)
{
	return (const struct span *)(note + 1);
}

static inline size_t note_padded(size_t size)
{
	return (size + 7) & ~(size_t)7;
}

static inline size_t note_size(const struct line_note *note)
{
	return sizeof *note + note->span_count * sizeof(struct span) + note_padded(note->size);
}

static inline bool notes_line_ends(const struct request *request)
{
	return request->max_count != UINT64_MAX;
}

#endif
