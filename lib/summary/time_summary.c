#include "summary/time_summary.h"

#include "time/timestamp_search.h"

#include <string.h>
#include <sys/param.h>

static bool share_record(const struct timestamp *a, const struct timestamp *b)
{
	const int64_t middle = YEARLESS_START + (YEARLESS_END - YEARLESS_START) / 2;

	return a->kind == b->kind &&
	       (!timestamp_is_yearless(a) || (a->seconds < middle) == (b->seconds < middle));
}

/* Finds or makes the timestamp's record, and moves it to the end. */
static void bring_to_end(struct time_summary *summary, const struct timestamp *timestamp,
			 uint32_t head_size)
{
	struct time_record *record = summary->records, *end = record + summary->count;

	while (record < end && !share_record(&record->last, timestamp))
		record++;
	if (record == end) {
		*record = (struct time_record){ .block_count = 1,
						.head_size = head_size,
						.earliest = timestamp->seconds,
						.latest = timestamp->seconds };
		summary->count++;
		return;
	}

	const struct time_record found = *record;

	memmove(record, record + 1, (size_t)(end - record - 1) * sizeof *record);
	end[-1] = found;
}

void time_summary_add(struct time_summary *summary, const struct time_format *format,
		      const uint8_t *text, size_t size, uint32_t offset)
{
	const struct log_text lines = { text, size, ENDS_NEWLINE, format };
	struct timestamp timestamp;

	for (struct log_line line = { 0 }; next_timestamp(&lines, &line, size, &timestamp);) {
		if (!summary->count)
			bring_to_end(summary, &timestamp, offset + (uint32_t)line.start);
		else if (!share_record(&summary->records[summary->count - 1].last, &timestamp))
			bring_to_end(summary, &timestamp, summary->records[0].head_size);

		struct time_record *record = &summary->records[summary->count - 1];

		record->earliest = MIN(record->earliest, timestamp.seconds);
		record->latest = MAX(record->latest, timestamp.seconds);
		record->last = timestamp;
	}
}

void time_summary_set_unknown(struct time_summary *summary)
{
	summary->count = 1;
	summary->records[0] =
		(struct time_record){ .block_count = 1, .last.kind = TIMESTAMP_UNKNOWN };
}
