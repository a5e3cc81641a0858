/* What the index knows of the timestamps in one block. */
#ifndef LIB_SUMMARY_TIME_SUMMARY_H
#define LIB_SUMMARY_TIME_SUMMARY_H

#include "format/time_table.h"
#include "time/time_format.h"

enum {
	/* One for each kind; but two for those with no year, by the half of the year, so that a
	 * block across New Year does not seem to span all of it. */
	TIME_RECORDS_MAX = 6
};

/* Zeroed, it is that of no text. The records are in the order of their last timestamps, and do not
 * have their block's number yet. */
struct time_summary {
	struct time_record records[TIME_RECORDS_MAX];
	uint32_t count;
};

/* The text is whole lines, or at least TIMESTAMP_REACH bytes of a long one, and starts this far
 * into the block. The format may be NULL. */
void time_summary_add(struct time_summary *summary, const struct time_format *format,
		      const uint8_t *text, size_t size, uint32_t offset);

/* For a block that has a NUL, where it depends on the search what a line is. */
void time_summary_set_unknown(struct time_summary *summary);

#endif
