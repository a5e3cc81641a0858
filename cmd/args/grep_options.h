/* The command line of fsieve grep. */
#ifndef CMD_GREP_OPTIONS_H
#define CMD_GREP_OPTIONS_H

#include "grep_print.h"
#include "search.h"

extern const struct option_spec grep_options[];

/* Each of these wins over those before it. */
enum answer {
	ANSWER_LINES,
	ANSWER_COUNTS,
	ANSWER_NAMES,
	ANSWER_STATUS
};

/* In the order of the choices of --directories. */
enum directories {
	DIRECTORIES_RECURSE,
	DIRECTORIES_READ,
	DIRECTORIES_SKIP
};

struct wishes {
	enum answer answer;
	bool names_without_match; /* -L */
	bool json;
	bool line_buffered;
	bool names_chosen, names; /* -H, -h */
	bool has_context;	  /* even of 0 lines */
	uint64_t before, after, max_count;
	enum directories directories;
	bool skips_devices;
};

/* Reads all the options. Ends the process on a mistake. */
void read_grep_options(struct arguments *arguments, struct search *search, struct wishes *wishes,
		       struct layout *layout);

#endif
