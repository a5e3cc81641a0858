/* Searches all the members of an archive on one thread, in one pass. */
#ifndef LIB_SCAN_ARCHIVE_TASK_H
#define LIB_SCAN_ARCHIVE_TASK_H

#include "scan/chunk_processor.h"

/* For the task at hand, whose bytes this open source gives. Unless it proves no archive, each
 * member is started and finished as a task of its own, and `processor->task` is left NULL. Fails as
 * the functions of chunk_processor.h do. */
int read_archive(struct chunk_processor *processor, struct text_cursor *cursor,
		 struct byte_source *source);

#endif
