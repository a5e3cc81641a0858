/* A scan as an iterator: files, their ranges, and the ranges' bytes. The functions are those of
 * <fsieve/fsieve.h>. */
#ifndef LIB_SCAN_RANGE_ITERATOR_H
#define LIB_SCAN_RANGE_ITERATOR_H

#include "scan/fetch_plan.h"
#include "scan/file_iterator.h"

struct range_iterator {
	struct search *search;
	struct file_iterator *files;
	struct text_cursor cursor;
	struct fsieve_range range;
	size_t next_range;
	struct fetch_plan fetch_plan;
	size_t window_used;
	enum {
		READING_NOTHING,
		READING_UNSTARTED,
		READING
	} reading;
};

void range_iterator_init(struct range_iterator *ranges, struct search *search,
			 struct file_iterator *files);
void range_iterator_release(struct range_iterator *ranges);

int range_iterator_next_file(struct range_iterator *ranges, const fsieve_file **file);
int range_iterator_next_range(struct range_iterator *ranges, const fsieve_range **range);
int range_iterator_read(struct range_iterator *ranges, void *buffer, size_t size, size_t *got);

#endif
