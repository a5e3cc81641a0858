/* The command line of fsieve grep. */
#ifndef CMD_ARGS_GREP_OPTIONS_H
#define CMD_ARGS_GREP_OPTIONS_H

#include "args/command.h"
#include "args/parse_options.h"
#include "args/search_options.h"
#include "ui/grep_printer.h"

extern const struct option_spec grep_options[];

/* Each of these wins over those before it. */
enum output_mode {
	MODE_LINES,
	MODE_COUNTS,
	MODE_NAMES,
	MODE_STATUS
};

/* In the order of the choices of --directories. */
enum directories {
	DIRECTORIES_RECURSE,
	DIRECTORIES_READ,
	DIRECTORIES_SKIP
};

struct grep_args {
	enum output_mode mode;
	bool names_without_match; /* -L */
	bool json;
	bool line_buffered;
	bool names_chosen, names;     /* -H, -h */
	bool columns_chosen, columns; /* --column, --no-column */
	bool has_context;	      /* even of 0 lines */
	uint64_t before, after, max_count;
	enum directories directories;
	bool skips_devices;
};

/* Reads all the options. Ends the process on a mistake. */
void read_grep_options(struct arguments *arguments, struct search_args *search,
		       struct grep_args *args, struct line_format *format);

#endif
