/* Finds the time that a line inherits by reading the text above it. This is for a range that starts
 * where no index tells that time. */
#ifndef LIB_SCAN_PREVIOUS_TIMESTAMP_H
#define LIB_SCAN_PREVIOUS_TIMESTAMP_H

#include "scan/text_cursor.h"
#include "time/time_format.h"

/* For one thread. */
struct look_back {
	struct text_cursor cursor;
	const struct time_format *format;

	/* The last line whose inherited time was known. Nothing above it is read, so that many
	 * ranges in a file with no timestamps cost one pass over it. */
	uint64_t file_number, offset;
	struct timestamp inherited;
};

void look_back_init(struct look_back *look_back, struct decode_rule rule, unsigned line_ends,
		    const struct time_format *format);
void look_back_release(struct look_back *look_back);

/* In both, a line starts at the offset. */
void look_back_remember(struct look_back *look_back, uint64_t file_number, uint64_t offset,
			const struct timestamp *inherited);
/* The locator is one for that offset or an earlier one. Fails as reading does. */
int look_back_find(struct look_back *look_back, struct text_locator locator, uint64_t offset,
		   struct timestamp *inherited);

#endif
