/* fsieve scan: prints what may match, as lines, ranges or file names. */
#include "args/command.h"
#include "args/parse_options.h"
#include "args/search_options.h"
#include "search_common.h"
#include "ui/human_readable.h"
#include "ui/json_writer.h"
#include "ui/message.h"
#include "ui/output.h"
#include "ui/quote.h"
#include "ui/terminal.h"
#include "ui/text_layout.h"
#include "ui/xalloc.h"

#include <stdlib.h>
#include <unistd.h>

enum {
	OPTION_LINES = OPTION_FIRST_OWN,
	OPTION_RANGES,
	OPTION_JSON,
	OPTION_TABLE,
	OPTION_LINE_BUFFERED
};

enum {
	/* The heading, the four lines below the table, and the shell's prompt before and after. */
	LINES_AROUND_ROWS = 7,
	ROWS_MIN = 3
};

static const struct option_spec scan_options[] = {
	{ OPTION_LINES, "lines", NULL, "print candidate lines (the default when piped)",
	  OPTION_MINOR, NULL },
	{ OPTION_TABLE, "table", NULL, "print the whole table, not the first screenful",
	  OPTION_MINOR, NULL },
	{ OPTION_RANGES, "ranges", NULL, "print OFFSET, LENGTH, FIRST_LINE and PATH", 0, NULL },
	{ OPTION_JSON, "json", NULL, "print the ranges as JSON Lines", OPTION_MINOR, NULL },
	{ 'l', "files-with-matches", NULL, "print the names of the candidate files", 0, NULL },
	{ 'H', "with-filename", NULL, "start each line with its file's name", OPTION_MINOR, NULL },
	{ 'h', "no-filename", NULL, "undo an earlier -H", OPTION_MINOR, NULL },
	{ 'n', "line-number", NULL, "start each line with its number", OPTION_MINOR, NULL },
	{ 'b', "byte-offset", NULL, "start each line with its offset", OPTION_MINOR, NULL },
	{ 'Z', "null", NULL, "end file names with NUL", OPTION_MINOR, NULL },
	{ OPTION_LINE_BUFFERED, "line-buffered", NULL, "hold no output back", OPTION_MINOR, NULL },
	{ 0 }
};

struct scan_state {
	struct search search;
	int form; /* the id of the option that asks for it */
	bool with_name, with_number, with_offset;
	bool null;
	bool unbuffered;
	char line_end;
	uint64_t max_rows; /* of the table */

	uint64_t candidates; /* parts, ranges or files, as the form has it */

	/* While the last part printed lacks its line end: its file, and where it stopped. */
	char *open_path;
	uint64_t open_offset;
};

static void take_option(struct scan_state *state, const struct arguments *arguments)
{
	switch (arguments->id) {
	case 'H':
	case 'h':
		state->with_name = arguments->id == 'H';
		break;
	case 'n':
		state->with_number = true;
		break;
	case 'b':
		state->with_offset = true;
		break;
	case 'Z':
		state->null = true;
		break;
	case OPTION_LINE_BUFFERED:
		state->unbuffered = true;
		break;
	default:
		if (state->form && state->form != arguments->id)
			usage_error(arguments,
				    "give only one of --lines, --table, --ranges, --json and -l");
		state->form = arguments->id;
	}
}

/* A nonzero result stops the scan. */
static int count_candidate(struct scan_state *state)
{
	state->candidates++;
	if (state->unbuffered)
		out_flush();
	return out_error();
}

static void print_name(const struct scan_state *state, const char *path, char end)
{
	out_name(path);
	out_char((char)(state->null ? '\0' : end));
}

static void print_field(uint64_t number, char end)
{
	out_number(number);
	out_char(end);
}

static void print_prefixed(const struct scan_state *state, const char *path,
			   const fsieve_range *part, const char *text)
{
	const size_t size = (size_t)fsieve_range_length(part);
	uint64_t line = fsieve_range_line(part);

	for (size_t at = 0, length; at < size; at += length, line++) {
		const char *end = memchr(text + at, state->line_end, size - at);

		if (at || !state->open_path) {
			if (state->with_name)
				print_name(state, path, ':');
			if (state->with_number)
				print_field(line, ':');
			if (state->with_offset)
				print_field(fsieve_range_offset(part) + at, ':');
		}
		length = end ? (size_t)(end - text) + 1 - at : size - at;
		out_bytes(text + at, length);
	}
}

static void close_line(struct scan_state *state)
{
	if (state->open_path)
		out_char(state->line_end);
	free(state->open_path);
	state->open_path = NULL;
}

static int print_part(void *context, const fsieve_file *file, const fsieve_range *part,
		      const char *text)
{
	struct scan_state *state = context;
	const char *path = fsieve_file_path(file);
	const size_t size = (size_t)fsieve_range_length(part);

	if (state->open_path && (!size || fsieve_range_offset(part) != state->open_offset ||
				 strcmp(path, state->open_path) != 0))
		close_line(state);
	if (!size) {
		if (!fsieve_range_is_binary(part) ||
		    state->search.args.binary_files == BINARY_FILES_WITHOUT_MATCH)
			return 0;
		complain(path, "binary file may match; -a prints it");
		return count_candidate(state);
	}

	if (state->with_name || state->with_number || state->with_offset)
		print_prefixed(state, path, part, text);
	else
		out_bytes(text, size);
	free(state->open_path);
	state->open_path = text[size - 1] == state->line_end ? NULL : xstrdup(path);
	state->open_offset = fsieve_range_offset(part) + size;
	return count_candidate(state);
}

static int print_lines(struct scan_state *state)
{
	const struct search *search = &state->search;
	const bool nul_lines = search->args.pattern_flags & FSIEVE_NUL_LINES;
	unsigned flags = state->with_number ? FSIEVE_LINES_NUMBERED : 0;

	if (nul_lines || search->args.binary_files == BINARY_FILES_TEXT)
		flags |= FSIEVE_LINES_BINARY;
	state->line_end = nul_lines ? '\0' : '\n';
	or_die(fsieve_scan_guard_output(search->scan, STDOUT_FILENO));

	const int error = fsieve_scan_lines(search->scan, flags, print_part, state);

	close_line(state);
	return error;
}

static void print_json(const fsieve_file *file, const fsieve_range *range)
{
	out_char('{');
	json_file_fields(file);
	json_next_number("offset", fsieve_range_offset(range));
	json_next_number("length", fsieve_range_length(range));
	json_next_number("line", fsieve_range_line(range));
	json_next_bool("decoded", fsieve_file_is_decoded(file));
	out_string("}\n");
}

static void print_row(const struct scan_state *state, const fsieve_file *file,
		      const fsieve_range *range)
{
	static const char heading[] = "        OFFSET     LENGTH         LINE  FILE";

	if (state->candidates >= state->max_rows)
		return;
	if (!state->candidates) {
		print_styled(STYLE_HEADING, heading);
		out_char('\n');
	}
	out_format("%14s %10s %12s  ", human_number(fsieve_range_offset(range)).text,
		   human_size(fsieve_range_length(range)).text,
		   human_number(fsieve_range_line(range)).text);
	print_last_column(fsieve_file_path(file), sizeof heading - sizeof "FILE");
}

static int print_ranges(struct scan_state *state, const fsieve_file *file)
{
	const fsieve_range *range;
	int error;

	while (!(error = fsieve_scan_next_range(state->search.scan, &range)) && range) {
		if (state->form == OPTION_JSON) {
			print_json(file, range);
		} else if (state->form == OPTION_TABLE) {
			print_row(state, file, range);
		} else {
			print_field(fsieve_range_offset(range), '\t');
			print_field(fsieve_range_length(range), '\t');
			print_field(fsieve_range_line(range), '\t');
			print_name(state, fsieve_file_path(file), '\n');
		}
		if (count_candidate(state))
			return out_error();
	}
	return error;
}

static void print_table_end(const struct scan_state *state)
{
	const fsieve_report *report = fsieve_scan_report(state->search.scan);
	const uint64_t text = fsieve_report_get(report, FSIEVE_TEXT_BYTES);
	const uint64_t kept = fsieve_report_get(report, FSIEVE_CANDIDATE_BYTES);
	const uint64_t files = fsieve_report_get(report, FSIEVE_CANDIDATE_FILES);

	if (state->search.args.notices.file_error && !fsieve_report_get(report, FSIEVE_FILES))
		return;
	if (state->candidates > state->max_rows)
		out_format("  ... and %s; --table prints them all\n",
			   human_count(state->candidates - state->max_rows, "more range").text);
	if (state->candidates)
		out_format("\n%s in %s, %s", human_count(state->candidates, "range").text,
			   human_count(files, "file").text, human_size(kept).text);
	else
		out_string("No candidates");
	out_format("; %s of %s was ruled out.\n",
		   human_share(kept < text ? text - kept : 0, text).text, human_size(text).text);
	if (state->candidates)
		out_string("To see the lines that match, pipe this to grep or run fsieve grep.\n");
}

static int print_files(struct scan_state *state)
{
	const fsieve_file *file;
	int error;

	while (!(error = fsieve_scan_next_file(state->search.scan, &file)) && file) {
		if (state->form == 'l') {
			print_name(state, fsieve_file_path(file), '\n');
			error = count_candidate(state);
		} else {
			error = print_ranges(state, file);
		}
		if (error)
			break;
	}
	if (!error && state->form == OPTION_TABLE)
		print_table_end(state);
	return error;
}

static uint64_t rows_on_screen(void)
{
	const size_t lines = terminal_rows(STDOUT_FILENO);

	return lines < LINES_AROUND_ROWS + ROWS_MIN ? ROWS_MIN : lines - LINES_AROUND_ROWS;
}

static int run(struct arguments *arguments)
{
	struct scan_state state = { .unbuffered = out_is_terminal(), .max_rows = UINT64_MAX };
	struct search *search = &state.search;

	search_init(search);
	while (next_option(arguments))
		if (!take_search_option(&search->args, arguments))
			take_option(&state, arguments);
	if (search->args.times.sorts)
		usage_error(arguments, "scan prints by path; for --sort time, use fsieve grep");
	if (!state.form && out_is_terminal())
		state.max_rows = rows_on_screen();
	if (!state.form)
		state.form = out_is_terminal() ? OPTION_TABLE : OPTION_LINES;
	/* Otherwise a trusted index does not count the files that it rules out. */
	if (state.form == OPTION_TABLE &&
	    fsieve_options_get(search->args.options, FSIEVE_TRUST_INDEX))
		or_die(fsieve_options_set(search->args.options, FSIEVE_EXPLAIN, 1));
	search->args.notices.offer_index = true;
	search_start(search, arguments);

	const int error = state.form == OPTION_LINES ? print_lines(&state) : print_files(&state);
	const int status = search_status(search, error, state.candidates > 0);

	search_release(search);
	return status;
}

const struct command scan_command = {
	.name = "scan",
	.summary = "print what may match, for grep or another matcher to finish",
	.usage = "[OPTION]... PATTERN [PATH]...",
	.about = "Print the parts of the files that may match: as lines, or on a terminal a table.",
	.examples = "fsieve scan -F tcp_v4_rcv linux | grep -F tcp_v4_rcv\n"
		    "fsieve scan --json -F -f ids.txt /var/log | jq -r .path",
	.operands = OPERANDS_PATTERN_AND_PATHS,
	.options = { scan_options, SEARCH_OPTIONS },
	.run = run,
};
