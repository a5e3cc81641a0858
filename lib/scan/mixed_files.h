/* Finds a scan's first files that are part UTF-16 and part plain text, to be warned of. */
#ifndef LIB_SCAN_MIXED_FILES_H
#define LIB_SCAN_MIXED_FILES_H

#include "decode/mixed_encoding.h"
#include "format/catalog.h"
#include "io/byte_source.h"

#include <fsieve/hint.h>

#include <pthread.h>

enum {
	WARNING_COUNT = FSIEVE_WARNING_UTF16_IN_PLAIN + 1
};

struct mixed_files {
	unsigned wanted;	      /* the text flags that matter to this search */
	_Atomic uint64_t last_probed; /* the number of a file that need not be probed again */
	pthread_mutex_t lock;
	struct mixed_file {
		uint64_t number;
		char *path;
	} first[WARNING_COUNT];
};

/* A file of the scan. */
struct scanned_file {
	uint64_t number;
	const char *path;
	struct byte_source *source;
};

void mixed_files_init(struct mixed_files *files, const fsieve_pattern *pattern,
		      const fsieve_options *options);
void mixed_files_release(struct mixed_files *files);

/* Any thread may call the rest. */

/* Whether mixed_files_add_indexed() will need the file's source. */
bool mixed_files_need_source(const struct mixed_files *files, const struct entry *entry);
void mixed_files_add_indexed(struct mixed_files *files, const struct scanned_file *file,
			     const struct entry *entry);

/* For lines that were UTF-16, or that hold the first NUL which their reader has met. Unless it
 * began at the file's start, the source may be read to see whether an earlier NUL makes the file
 * binary. */
void mixed_files_add_lines(struct mixed_files *files, const struct scanned_file *file,
			   const struct text_lines *lines, bool began_at_start);

#endif
