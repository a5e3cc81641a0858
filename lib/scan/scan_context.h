/* What all the parts of one scan share. */
#ifndef LIB_SCAN_SCAN_CONTEXT_H
#define LIB_SCAN_SCAN_CONTEXT_H

#include "archive/archive_context.h"
#include "decode/decode_rule.h"
#include "scan/hint_examples.h"
#include "scan/mixed_files.h"
#include "time/time_window.h"

#include <fsieve/pattern.h>

struct search {
	const fsieve_pattern *pattern;
	const fsieve_options *options;
	struct decode_rule decode_rule;
	struct unpacker *unpacker; /* NULL unless members of archives are searched */
	unsigned threads;
	uint64_t line_limit;
	struct time_window window;

	fsieve_report report; /* only the thread that asks for candidates writes it */
	struct hint_examples hints;
	struct mixed_files mixed_files;
	_Atomic(char *) untimed_path; /* a file with a line whose time was wanted, and has none */
	_Atomic(char *) untimed_start_path; /* under a window, one whose first line has none */
};

#endif
