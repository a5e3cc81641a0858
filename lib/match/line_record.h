/*
 * What the threads that match record about a chunk, for the one that reports. When lines are
 * wanted, it is an array of struct line_record. When they are only counted, it is a uint64_t count,
 * and under a limit also the offset after each line.
 */
#ifndef LIB_MATCH_LINE_RECORD_H
#define LIB_MATCH_LINE_RECORD_H

#include "match/line_text.h"
#include "time/calendar.h"

#include <fsieve/grep.h>

/* What a search was asked for. */
struct request {
	const fsieve_pattern *pattern;
	enum fsieve_grep_detail detail;
	enum fsieve_grep_binary binary;
	uint64_t before, after, max_count;
	unsigned matcher_flags;
	bool numbered;
	bool timed;
	bool trimmed;
	bool inverted;
	bool needs_all; /* then all_match.h says what follows the records */
	bool finds_nuls;
	bool checks_encoding;
};

/* Its spans follow it, then its text, then padding, and then its time if it `has_time`. */
struct line_record {
	uint64_t offset, number; /* both from the start of the chunk */
	uint64_t size;		 /* without the byte that ends the line */
	uint64_t span_count;
	bool selected;
	bool has_end;
	bool has_time;
	bool is_trimmed;    /* its text reaches only from its first span to its last */
	bool badly_encoded; /* the line, or the match after the last span */
};

struct fsieve_line {
	const struct line_record *record;
	uint64_t offset, number;
	bool selected, has_spans;
};

static inline const struct span *record_spans(const struct line_record *record)
{
	return (const struct span *)(record + 1);
}

/* The part of the line that the record holds. */
static inline struct span record_part(const struct line_record *record)
{
	const struct span *spans = record_spans(record);

	if (!record->is_trimmed)
		return (struct span){ 0, record->size };
	return record->span_count
		       ? (struct span){ spans[0].start, spans[record->span_count - 1].end }
		       : (struct span){ 0, 0 };
}

static inline size_t record_text_size(const struct line_record *record)
{
	const struct span part = record_part(record);

	return part.end - part.start;
}

static inline size_t record_padded(size_t size)
{
	return (size + 7) & ~(size_t)7;
}

static inline size_t record_size(const struct line_record *record)
{
	return sizeof *record + record->span_count * sizeof(struct span) +
	       record_padded(record_text_size(record)) +
	       (record->has_time ? sizeof(struct instant) : 0);
}

/* INSTANT_MIN for a line with no time. */
static inline const struct instant *record_time(const struct line_record *record)
{
	return (const struct instant *)(const void *)((const uint8_t *)record +
						      record_size(record)) -
	       1;
}

static inline bool records_line_ends(const struct request *request)
{
	return request->max_count != UINT64_MAX;
}

#endif
