#include "args/grep_options.h"

#include "args/option_value.h"
#include "ui/array_size.h"
#include "ui/grep_colors.h"
#include "ui/message.h"
#include "ui/terminal.h"

#include <inttypes.h>
#include <stdlib.h>
#include <strings.h>
#include <unistd.h>

enum {
	OPTION_COLOR = OPTION_FIRST_OWN,
	OPTION_JSON,
	OPTION_LINE_BUFFERED,
	OPTION_GROUP_SEPARATOR,
	OPTION_NO_GROUP_SEPARATOR,
	OPTION_COLUMN,
	OPTION_NO_COLUMN,
	OPTION_VIMGREP,
	OPTION_HEADING,
	OPTION_NO_HEADING,
	OPTION_SHOW_TIME
};

const struct option_spec grep_options[] = {
	{ 'n', "line-number", NULL, "show line numbers", OPTION_MINOR, NULL },
	{ 'o', "only-matching", NULL, "show only the parts that match", OPTION_MINOR, NULL },
	{ 'c', "count", NULL, "show how many lines of each file are selected", OPTION_MINOR, NULL },
	{ 'l', "files-with-matches", NULL, "show only the names of files that match", OPTION_MINOR,
	  NULL },
	{ 'L', "files-without-match", NULL, "show only the names of the other files", OPTION_MINOR,
	  NULL },
	{ 'C', "context", "N", "show N lines around each selected line", 0, NULL },
	{ 'A', "after-context", "N", "show N lines after it", OPTION_MINOR, NULL },
	{ 'B', "before-context", "N", "show N lines before it", OPTION_MINOR, NULL },
	{ OPTION_NUMBER, NULL, NULL, "the same as --context", OPTION_MINOR, NULL },
	{ OPTION_GROUP_SEPARATOR, "group-separator", "TEXT", "the line between groups of context",
	  OPTION_MINOR, NULL },
	{ OPTION_NO_GROUP_SEPARATOR, "no-group-separator", NULL, "put no line between them",
	  OPTION_NEGATION, NULL },
	{ 'm', "max-count", "N", "stop after N selected lines of each file", OPTION_MINOR, NULL },
	{ 'q', "quiet", NULL, "print nothing, and stop at the first match", OPTION_MINOR, NULL },
	{ 'q', "silent", NULL, "print nothing, and stop at the first match", OPTION_ALIAS, NULL },
	{ 'b', "byte-offset", NULL, "show byte offsets", OPTION_MINOR, NULL },
	{ OPTION_SHOW_TIME, "show-time", NULL, "start each line with its time in UTC and a tab",
	  OPTION_MINOR, NULL },
	{ 'H', "with-filename", NULL, "always show file names", OPTION_MINOR, NULL },
	{ 'h', "no-filename", NULL, "never show file names", OPTION_MINOR, NULL },
	{ 'Z', "null", NULL, "put a NUL after each file name", OPTION_MINOR, NULL },
	{ 'T', "initial-tab", NULL, "line the text up at a tab stop", OPTION_MINOR, NULL },
	{ OPTION_COLUMN, "column", NULL, "show the line and column of the first match",
	  OPTION_MINOR, NULL },
	{ OPTION_NO_COLUMN, "no-column", NULL, "show no column", OPTION_NEGATION, NULL },
	{ OPTION_VIMGREP, "vimgrep", NULL, "show FILE:LINE:COLUMN:TEXT for every match",
	  OPTION_MINOR, NULL },
	{ OPTION_HEADING, "heading", NULL, "show a file's name once, above its lines", OPTION_MINOR,
	  NULL },
	{ OPTION_NO_HEADING, "no-heading", NULL, "show it before each line", OPTION_NEGATION,
	  NULL },
	{ 'M', "max-columns", "N", "leave out the text of lines longer than N bytes", OPTION_MINOR,
	  NULL },
	{ OPTION_COLOR, "color", "WHEN", "mark matches in color", OPTION_MINOR | OPTION_OPTIONAL,
	  "never always auto" },
	{ OPTION_COLOR, "colour", "WHEN", "mark matches in color", OPTION_ALIAS | OPTION_OPTIONAL,
	  "never always auto" },
	{ OPTION_JSON, "json", NULL, "print one JSON object for each match", OPTION_MINOR, NULL },
	{ OPTION_LINE_BUFFERED, "line-buffered", NULL, "write each line as soon as it is found",
	  OPTION_MINOR, NULL },
	{ 'd', "directories", "ACTION", "what to do with a PATH that is a directory", OPTION_MINOR,
	  "recurse read skip" },
	{ 'D', "devices", "ACTION", "what to do with a PATH that is a device or FIFO", OPTION_MINOR,
	  "read skip" },
	{ 'U', "binary", NULL, "keep each CR, as is done anyway", OPTION_MINOR, NULL },
	{ 'u', "unix-byte-offsets", NULL, "obsolete, and without effect", OPTION_MINOR, NULL },
	{ 0 }
};

/* As in grep, a number that is too large is as good as the largest. */
static intmax_t read_integer(const struct arguments *arguments)
{
	char *end;
	const intmax_t number = strtoimax(arguments->value, &end, 10);

	if (end == arguments->value || *end)
		reject_value(arguments, "give a number of lines");
	return number;
}

static intmax_t read_context(const struct arguments *arguments)
{
	const intmax_t lines = read_integer(arguments);

	if (lines < 0)
		reject_value(arguments, "give 0 or more lines");
	return lines;
}

static bool wants_color(const struct arguments *arguments)
{
	static const char *const words[][3] = { { "never", "no", "none" },
						{ "always", "yes", "force" },
						{ "auto", "tty", "if-tty" } };
	const char *value = arguments->value ? arguments->value : "auto";

	for (size_t when = 0; when < COUNT_OF(words); when++)
		for (size_t i = 0; i < COUNT_OF(*words); i++)
			if (!strcasecmp(value, words[when][i]))
				return when == 2 ? terminal_has_color(STDOUT_FILENO) : when == 1;
	reject_value(arguments, "give never, always or auto");
}

static bool take_format_option(struct line_format *format, const struct arguments *arguments)
{
	switch (arguments->id) {
	case 'n':
		format->numbers = true;
		break;
	case 'b':
		format->offsets = true;
		break;
	case 'T':
		format->tabs = true;
		break;
	case 'o':
		format->only_matches = true;
		break;
	case 'Z':
		format->nul_after_names = true;
		break;
	case OPTION_SHOW_TIME:
		format->times = true;
		break;
	case OPTION_VIMGREP:
		format->line_per_match = true;
		break;
	case OPTION_HEADING:
	case OPTION_NO_HEADING:
		format->headings = arguments->id == OPTION_HEADING;
		break;
	case 'M':
		format->max_columns = option_number(arguments, 0, UINT64_MAX);
		break;
	case OPTION_GROUP_SEPARATOR:
	case OPTION_NO_GROUP_SEPARATOR:
		format->group_separator = arguments->value;
		break;
	default:
		return false;
	}
	return true;
}

static void raise_mode(struct grep_args *args, enum output_mode mode)
{
	if (mode > args->mode)
		args->mode = mode;
}

static void take_grep_option(struct grep_args *args, const struct arguments *arguments)
{
	switch (arguments->id) {
	case 'c':
		raise_mode(args, MODE_COUNTS);
		break;
	case 'l':
	case 'L':
		raise_mode(args, MODE_NAMES);
		args->names_without_match = arguments->id == 'L';
		break;
	case 'q':
		raise_mode(args, MODE_STATUS);
		break;
	case 'H':
	case 'h':
		args->names_chosen = true;
		args->names = arguments->id == 'H';
		break;
	case 'm':
		args->max_count = read_integer(arguments) < 0 ? UINT64_MAX
							      : (uint64_t)read_integer(arguments);
		break;
	case 'r':
	case 'R':
		args->directories = DIRECTORIES_RECURSE;
		break;
	case 'd':
		args->directories = (enum directories)option_abbreviated_choice(arguments);
		break;
	case 'D':
		args->skips_devices = option_choice(arguments);
		break;
	case 'u':
		complain(NULL, "warning: --unix-byte-offsets (-u) is obsolete");
		break;
	case OPTION_COLUMN:
	case OPTION_NO_COLUMN:
		args->columns_chosen = true;
		args->columns = arguments->id == OPTION_COLUMN;
		break;
	case OPTION_JSON:
		args->json = true;
		break;
	case OPTION_LINE_BUFFERED:
		args->line_buffered = true;
		break;
	default:
		break;
	}
}

/* What --column and --vimgrep imply, whatever the order of the options. */
static void apply_implied_options(struct grep_args *args, struct line_format *format)
{
	format->columns = args->columns_chosen ? args->columns : format->line_per_match;
	format->numbers |= format->columns || format->line_per_match;
	format->headings &= !format->line_per_match;
	if (format->line_per_match && !args->names_chosen)
		args->names_chosen = args->names = true;
}

void read_grep_options(struct arguments *arguments, struct search_args *search,
		       struct grep_args *args, struct line_format *format)
{
	intmax_t before = -1, after = -1, around = -1;
	bool color = false;

	*args = (struct grep_args){ .max_count = UINT64_MAX };
	*format = (struct line_format){ .group_separator = "--" };
	while (next_option(arguments)) {
		take_grep_option(args, arguments);
		if (arguments->id == 'B')
			before = read_context(arguments);
		else if (arguments->id == 'A')
			after = read_context(arguments);
		else if (arguments->id == 'C' || arguments->id == OPTION_NUMBER)
			around = read_context(arguments);
		else if (arguments->id == OPTION_COLOR)
			color = wants_color(arguments);
		else if (!take_format_option(format, arguments))
			take_search_option(search, arguments);
	}

	apply_implied_options(args, format);
	args->has_context = before >= 0 || after >= 0 || around >= 0;
	if (search->times.sorts && (args->has_context || format->headings))
		usage_error(arguments,
			    "--sort time mixes the lines of all files, so it cannot go with %s",
			    args->has_context ? "context (-A, -B, -C)" : "--heading");
	around = around < 0 ? 0 : around;
	args->before = (uint64_t)(before < 0 ? around : before);
	args->after = (uint64_t)(after < 0 ? around : after);
	format->inverted = search->pattern_flags & FSIEVE_INVERT;
	format->line_end = search->pattern_flags & FSIEVE_NUL_LINES ? '\0' : '\n';
	if (color && !args->json)
		format->palette = palette_from_environment();
}
