/* fsieve scan: prints what may match, as lines, ranges or file names. */
#include "args/command.h"
#include "args/parser.h"
#include "args/search_options.h"
#include "search.h"
#include "ui/human_readable.h"
#include "ui/json_writer.h"
#include "ui/message.h"
#include "ui/output.h"
#include "ui/quote.h"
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

static const struct option_spec scan_options[] = {
	{ OPTION_LINES, "lines", NULL, "print candidate lines (the default when piped)",
	  OPTION_MINOR, NULL },
	{ OPTION_TABLE, "table", NULL, "print a table (the default on a terminal)", OPTION_MINOR,
	  NULL },
	{ OPTION_RANGES, "ranges", NULL, "print OFFSET, LENGTH, FIRST_LINE and PATH", 0, NULL },
	{ OPTION_JSON, "json", NULL, "print the ranges as JSON Lines", 0, NULL },
	{ 'l', "files-with-matches", NULL, "print the names of the candidate files", 0, NULL },
	{ 'H', "with-filename", NULL, "start each line with its file's name", 0, NULL },
	{ 'h', "no-filename", NULL, "undo an earlier -H", OPTION_MINOR, NULL },
	{ 'n', "line-number", NULL, "start each line with its number", 0, NULL },
	{ 'b', "byte-offset", NULL, "start each line with its offset", OPTION_MINOR, NULL },
	{ 'Z', "null", NULL, "end file names with NUL", OPTION_MINOR, NULL },
	{ OPTION_LINE_BUFFERED, "line-buffered", NULL, "hold no output back", OPTION_MINOR, NULL },
	{ 0 }
};

struct printer {
	struct search search;
	int form; /* the id of the option that asks for it */
	bool with_name, with_number, with_offset;
	bool null;
	bool unbuffered;
	char line_end;

	uint64_t candidates; /* parts, ranges or files, as the form has it */

	/* While the last part printed lacks its line end: its file, and where it stopped. */
	char *open_path;
	uint64_t open_offset;
};

static void take_option(struct printer *printer, const struct arguments *arguments)
{
	switch (arguments->id) {
	case 'H':
	case 'h':
		printer->with_name = arguments->id == 'H';
		break;
	case 'n':
		printer->with_number = true;
		break;
	case 'b':
		printer->with_offset = true;
		break;
	case 'Z':
		printer->null = true;
		break;
	case OPTION_LINE_BUFFERED:
		printer->unbuffered = true;
		break;
	default:
		if (printer->form && printer->form != arguments->id)
			usage_error(arguments,
				    "give only one of --lines, --table, --ranges, --json and -l");
		printer->form = arguments->id;
	}
}

/* A nonzero result stops the scan. */
static int count_candidate(struct printer *printer)
{
	printer->candidates++;
	if (printer->unbuffered)
		out_flush();
	return out_error();
}

static void print_name(const struct printer *printer, const char *path, char end)
{
	out_name(path);
	out_char((char)(printer->null ? '\0' : end));
}

static void print_field(uint64_t number, char end)
{
	out_number(number);
	out_char(end);
}

static void print_prefixed(const struct printer *printer, const char *path,
			   const fsieve_range *part, const char *text)
{
	const size_t size = (size_t)fsieve_range_length(part);
	uint64_t line = fsieve_range_line(part);

	for (size_t at = 0, length; at < size; at += length, line++) {
		const char *end = memchr(text + at, printer->line_end, size - at);

		if (at || !printer->open_path) {
			if (printer->with_name)
				print_name(printer, path, ':');
			if (printer->with_number)
				print_field(line, ':');
			if (printer->with_offset)
				print_field(fsieve_range_offset(part) + at, ':');
		}
		length = end ? (size_t)(end - text) + 1 - at : size - at;
		out_bytes(text + at, length);
	}
}

static void close_line(struct printer *printer)
{
	if (printer->open_path)
		out_char(printer->line_end);
	free(printer->open_path);
	printer->open_path = NULL;
}

static int print_part(void *context, const fsieve_file *file, const fsieve_range *part,
		      const char *text)
{
	struct printer *printer = context;
	const char *path = fsieve_file_path(file);
	const size_t size = (size_t)fsieve_range_length(part);

	if (printer->open_path && (!size || fsieve_range_offset(part) != printer->open_offset ||
				   strcmp(path, printer->open_path) != 0))
		close_line(printer);
	if (!size) {
		if (!fsieve_range_is_binary(part) ||
		    printer->search.args.binary_files == BINARY_FILES_WITHOUT_MATCH)
			return 0;
		complain(path, "binary file may match; -a prints it");
		return count_candidate(printer);
	}

	if (printer->with_name || printer->with_number || printer->with_offset)
		print_prefixed(printer, path, part, text);
	else
		out_bytes(text, size);
	free(printer->open_path);
	printer->open_path = text[size - 1] == printer->line_end ? NULL : xstrdup(path);
	printer->open_offset = fsieve_range_offset(part) + size;
	return count_candidate(printer);
}

static int print_lines(struct printer *printer)
{
	const struct search *search = &printer->search;
	const bool nul_lines = search->args.pattern_flags & FSIEVE_NUL_LINES;
	unsigned flags = printer->with_number ? FSIEVE_LINES_NUMBERED : 0;

	if (nul_lines || search->args.binary_files == BINARY_FILES_TEXT)
		flags |= FSIEVE_LINES_BINARY;
	printer->line_end = nul_lines ? '\0' : '\n';
	or_die(fsieve_scan_guard_output(search->scan, STDOUT_FILENO));

	const int error = fsieve_scan_lines(search->scan, flags, print_part, printer);

	close_line(printer);
	return error;
}

static void print_json(const fsieve_file *file, const fsieve_range *range)
{
	const char *path = fsieve_file_path(file);

	out_char('{');
	json_text_member("path", path, strlen(path));
	json_next_number("offset", fsieve_range_offset(range));
	json_next_number("length", fsieve_range_length(range));
	json_next_number("line", fsieve_range_line(range));
	json_next_bool("decoded", fsieve_file_is_decoded(file));
	out_string("}\n");
}

static void print_row(const struct printer *printer, const fsieve_file *file,
		      const fsieve_range *range)
{
	static const char heading[] = "        OFFSET     LENGTH         LINE  FILE";

	if (!printer->candidates) {
		print_styled(STYLE_HEADING, heading);
		out_char('\n');
	}
	out_format("%14s %10s %12s  ", human_number(fsieve_range_offset(range)).text,
		   human_size(fsieve_range_length(range)).text,
		   human_number(fsieve_range_line(range)).text);
	print_last_column(fsieve_file_path(file), sizeof heading - sizeof "FILE");
}

static int print_ranges(struct printer *printer, const fsieve_file *file)
{
	const fsieve_range *range;
	int error;

	while (!(error = fsieve_scan_next_range(printer->search.scan, &range)) && range) {
		if (printer->form == OPTION_JSON) {
			print_json(file, range);
		} else if (printer->form == OPTION_TABLE) {
			print_row(printer, file, range);
		} else {
			print_field(fsieve_range_offset(range), '\t');
			print_field(fsieve_range_length(range), '\t');
			print_field(fsieve_range_line(range), '\t');
			print_name(printer, fsieve_file_path(file), '\n');
		}
		if (count_candidate(printer))
			return out_error();
	}
	return error;
}

static void print_table_end(const struct printer *printer)
{
	const fsieve_report *report = fsieve_scan_report(printer->search.scan);
	const uint64_t text = fsieve_report_get(report, FSIEVE_TEXT_BYTES);
	const uint64_t kept = fsieve_report_get(report, FSIEVE_CANDIDATE_BYTES);
	const uint64_t files = fsieve_report_get(report, FSIEVE_CANDIDATE_FILES);

	if (printer->search.args.notices.file_error && !fsieve_report_get(report, FSIEVE_FILES))
		return;
	if (printer->candidates)
		out_format("\n%s in %s, %s", human_count(printer->candidates, "range").text,
			   human_count(files, "file").text, human_size(kept).text);
	else
		out_string("No candidates");
	out_format("; %s of %s was ruled out.\n",
		   human_share(kept < text ? text - kept : 0, text).text, human_size(text).text);
	if (printer->candidates)
		out_string("To see the lines that match, pipe this to grep or run fsieve grep.\n");
}

static int print_files(struct printer *printer)
{
	const fsieve_file *file;
	int error;

	while (!(error = fsieve_scan_next_file(printer->search.scan, &file)) && file) {
		if (printer->form == 'l') {
			print_name(printer, fsieve_file_path(file), '\n');
			error = count_candidate(printer);
		} else {
			error = print_ranges(printer, file);
		}
		if (error)
			break;
	}
	if (!error && printer->form == OPTION_TABLE)
		print_table_end(printer);
	return error;
}

static int run(struct arguments *arguments)
{
	struct printer printer = { .unbuffered = out_is_terminal() };
	struct search *search = &printer.search;

	search_init(search);
	while (next_option(arguments))
		if (!take_search_option(&search->args, arguments))
			take_option(&printer, arguments);
	if (!printer.form)
		printer.form = out_is_terminal() ? OPTION_TABLE : OPTION_LINES;
	/* Otherwise a trusted index does not count the files that it rules out. */
	if (printer.form == OPTION_TABLE &&
	    fsieve_options_get(search->args.options, FSIEVE_TRUST_INDEX))
		or_die(fsieve_options_set(search->args.options, FSIEVE_EXPLAIN, 1));
	search->args.notices.offer_index = true;
	search_start(search, arguments);

	const int error =
		printer.form == OPTION_LINES ? print_lines(&printer) : print_files(&printer);
	const int status = search_status(search, error, printer.candidates > 0);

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
