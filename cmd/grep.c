#include "args/command.h"
#include "args/grep_options.h"
#include "args/parse_options.h"
#include "args/search_options.h"
#include "search_common.h"
#include "ui/array_size.h"
#include "ui/diagnostics.h"
#include "ui/exit_status.h"
#include "ui/grep_colors.h"
#include "ui/grep_printer.h"
#include "ui/message.h"
#include "ui/output.h"

#include <errno.h>
#include <sys/stat.h>
#include <unistd.h>

/* What a callback returns once -q has its answer. */
enum {
	STOP_SEARCH = 1
};

enum {
	WORTH_AN_INDEX = 64 << 20 /* less is read too soon to mention one */
};

struct grep_state {
	struct search search;
	struct grep_args args;
	struct line_format format;
	const struct printer *printer;
	fsieve_grep *grep;

	bool has_many_paths;
	bool reads_input;
	off_t input_start; /* where standard input stood, or -1 if it cannot seek */

	bool is_in_file;
	bool is_input; /* the current file is standard input */
};

/* Under -T, numbers are as wide as the file's size, or the largest size where that is not known. */
static unsigned number_width(const struct grep_state *state, const fsieve_file *file)
{
	uint64_t largest = INT64_MAX;
	struct stat status;
	unsigned width = 1;

	if (!fsieve_file_is_decoded(file) &&
	    !(state->is_input ? fstat(STDIN_FILENO, &status) : stat(state->format.path, &status)) &&
	    S_ISREG(status.st_mode))
		largest = (uint64_t)status.st_size + state->format.numbers;
	while (largest /= 10)
		width++;
	return width;
}

static void enter_file(struct grep_state *state, const fsieve_file *file)
{
	const struct grep_args *args = &state->args;
	struct line_format *format = &state->format;

	if (state->is_in_file)
		return;
	state->is_in_file = true;
	format->file = file;
	format->path = fsieve_file_path(file);
	format->has_heading = false;
	format->shows_path = args->names_chosen
				     ? args->names
				     : state->has_many_paths || !fsieve_file_is_argument(file);
	state->is_input = state->reads_input && fsieve_file_is_argument(file) &&
			  !strcmp(format->path, state->search.args.label);
	if (format->tabs && args->mode == MODE_LINES)
		format->number_width = number_width(state, file);
}

static int on_line(void *context, const fsieve_file *file, const fsieve_line *line)
{
	struct grep_state *state = context;

	enter_file(state, file);
	state->printer->line(&state->format, line);
	/* In order of time, each line may be of another file. */
	state->is_in_file = !state->search.args.times.sorts;
	return out_error();
}

/* After -m, the next command reads on from just past the last selected line. */
static void leave_input(const struct grep_state *state, const fsieve_file *file)
{
	const off_t stop = (off_t)fsieve_grep_get(state->grep, FSIEVE_GREP_STOP_OFFSET);
	struct stat status;

	if (!stop || !state->is_input || state->input_start < 0 || fsieve_file_is_decoded(file) ||
	    fstat(STDIN_FILENO, &status))
		return;
	if (stop < status.st_size - state->input_start)
		lseek(STDIN_FILENO, state->input_start + stop, SEEK_SET);
	else
		lseek(STDIN_FILENO, 0, SEEK_END);
}

static void end_file(struct grep_state *state, const fsieve_file *file)
{
	const uint64_t count = fsieve_grep_get(state->grep, FSIEVE_GREP_COUNT);
	const enum output_mode mode = state->args.mode;

	if (mode == MODE_COUNTS)
		state->printer->count(&state->format, count);
	if (mode == MODE_NAMES && !count == state->args.names_without_match)
		state->printer->name(&state->format);
	if (fsieve_grep_get(state->grep, FSIEVE_GREP_WITHHELD))
		complain(state->format.path, "binary file matches");
	if (mode <= MODE_COUNTS)
		leave_input(state, file);
	state->is_in_file = false;
}

static int on_event(void *context, const fsieve_file *file, enum fsieve_grep_event event)
{
	struct grep_state *state = context;

	enter_file(state, file);
	if (event == FSIEVE_GREP_GROUP) {
		if (state->args.has_context && fsieve_grep_get(state->grep, FSIEVE_GREP_TOTAL))
			state->printer->separator(&state->format);
		return out_error();
	}
	if (event == FSIEVE_GREP_FILE_END)
		end_file(state, file);
	if (state->args.line_buffered || out_is_terminal() ||
	    (state->is_input && state->input_start < 0))
		out_flush();
	return state->args.mode == MODE_STATUS ? STOP_SEARCH : out_error();
}

static enum fsieve_grep_detail needed_detail(const struct grep_state *state)
{
	const struct line_format *format = &state->format;

	if (state->args.mode != MODE_LINES)
		return FSIEVE_GREP_COUNTS;
	if (format->only_matches)
		return FSIEVE_GREP_ONLY_SPANS;
	if (state->args.json || format->columns || format->line_per_match ||
	    has_color(&format->palette,
		      format->inverted ? COLOR_CONTEXT_MATCH : COLOR_SELECTED_MATCH))
		return FSIEVE_GREP_SPANS;
	return FSIEVE_GREP_LINES;
}

/* An empty match has a column, and counts among those of a line that is omitted. */
static bool needs_empty_spans(const struct grep_state *state)
{
	const struct line_format *format = &state->format;

	return !state->args.json && !format->only_matches &&
	       (format->columns || format->line_per_match || format->max_columns);
}

static bool lists_files_without_match(const struct grep_args *args)
{
	return args->mode == MODE_NAMES && args->names_without_match;
}

static void make_grep(struct grep_state *state)
{
	static const enum fsieve_grep_binary binary[] = {
		[BINARY_FILES_BINARY] = FSIEVE_GREP_WITHHOLD,
		[BINARY_FILES_TEXT] = FSIEVE_GREP_AS_TEXT,
		[BINARY_FILES_WITHOUT_MATCH] = FSIEVE_GREP_SKIP,
	};
	const struct grep_args *args = &state->args;
	const uint64_t settings[] = {
		[FSIEVE_GREP_DETAIL] = needed_detail(state),
		[FSIEVE_GREP_BINARY] = binary[state->search.args.binary_files],
		[FSIEVE_GREP_BEFORE] = args->before,
		[FSIEVE_GREP_AFTER] = args->after,
		[FSIEVE_GREP_MAX_COUNT] =
			args->mode >= MODE_NAMES ? args->max_count > 0 : args->max_count,
		[FSIEVE_GREP_NUMBERED] = state->format.numbers || args->json,
		[FSIEVE_GREP_EVERY_FILE] =
			args->mode == MODE_COUNTS || lists_files_without_match(args),
		[FSIEVE_GREP_ANY_BYTES] = args->json,
		[FSIEVE_GREP_EMPTY_SPANS] = needs_empty_spans(state),
		[FSIEVE_GREP_TIMED] = state->format.times,
		[FSIEVE_GREP_SORT_BY_TIME] = state->search.args.times.sorts,
		[FSIEVE_GREP_TRIMMED] =
			state->format.only_matches && !state->format.columns && !args->json,
	};

	or_die(fsieve_grep_new(&state->grep));
	for (enum fsieve_grep_setting i = 0; i < COUNT_OF(settings); i++)
		or_die(fsieve_grep_set(state->grep, i, settings[i]));
	fsieve_grep_on_line(state->grep, on_line, state);
	fsieve_grep_on_event(state->grep, on_event, state);
}

static bool is_skipped(struct grep_state *state, const char *path)
{
	const struct grep_args *args = &state->args;
	struct stat status;

	if ((args->directories == DIRECTORIES_RECURSE && !args->skips_devices) ||
	    !strcmp(path, "-") || stat(path, &status) || S_ISREG(status.st_mode))
		return false;
	if (!S_ISDIR(status.st_mode))
		return args->skips_devices;
	if (args->directories == DIRECTORIES_READ)
		print_notice(&state->search.args.notices, FSIEVE_NOTICE_FILE_ERROR, path, -EISDIR);
	return args->directories != DIRECTORIES_RECURSE;
}

/* Drops the paths that -d and -D leave out. False if nothing is left to search. */
static bool choose_paths(struct grep_state *state, struct arguments *arguments)
{
	const size_t first = !state->search.args.patterns.source_count,
		     count = arguments->operand_count;
	size_t kept = first;

	if (count <= first)
		return !is_skipped(state, ".");
	state->has_many_paths = count - first > 1;
	for (size_t i = first; i < count; i++) {
		state->reads_input |= !strcmp(arguments->operands[i], "-");
		if (!is_skipped(state, arguments->operands[i]))
			arguments->operands[kept++] = arguments->operands[i];
	}
	arguments->operand_count = kept;
	return kept > first;
}

/* Where grep sees that it can select no line, it reads no file and prints no count. */
static bool selects_nothing(const struct grep_state *state)
{
	const struct search *search = &state->search;
	const unsigned flags = FSIEVE_INVERT | FSIEVE_WHOLE_WORD | FSIEVE_WHOLE_LINE;
	size_t empty = 0;

	while (empty < search->args.patterns.size && search->args.patterns.text[empty] == '\n')
		empty++;
	if (lists_files_without_match(&state->args))
		return false;
	if (!state->args.max_count)
		return true;
	if (!search->args.patterns.size)
		return !(search->args.pattern_flags & FSIEVE_INVERT);
	return empty == search->args.patterns.size && !search->args.condition_count &&
	       (search->args.pattern_flags & flags) == FSIEVE_INVERT;
}

static int run(struct arguments *arguments)
{
	struct grep_state state = { .input_start = -1 };
	struct search *search = &state.search;
	const struct grep_args *args = &state.args;
	int error = 0;

	search_init(search);
	read_grep_options(arguments, &search->args, &state.args, &state.format);
	state.printer = args->json ? &json_printer : &text_printer;

	const bool has_paths = choose_paths(&state, arguments);

	if (state.reads_input)
		state.input_start = lseek(STDIN_FILENO, 0, SEEK_CUR);
	search->args.notices.quiet = args->mode == MODE_STATUS;
	search_start(search, arguments);
	make_grep(&state);

	/* Only a search that prints what it reads can feed on its own output. */
	if (args->mode == MODE_LINES && args->max_count > 1)
		or_die(fsieve_scan_guard_output(search->scan, STDOUT_FILENO));
	if (has_paths && !selects_nothing(&state))
		error = fsieve_grep_run(state.grep, search->scan);

	if (fsieve_report_get(fsieve_scan_report(search->scan), FSIEVE_UNINDEXED_BYTES) >=
	    WORTH_AN_INDEX)
		offer_missing_index(&search->args.notices);

	const bool found = fsieve_grep_get(state.grep, FSIEVE_GREP_TOTAL);
	const int status = search_status(search, error == STOP_SEARCH ? 0 : error, found);

	fsieve_grep_free(state.grep);
	search_release(search);
	return error == STOP_SEARCH ? STATUS_OK : status;
}

const struct command grep_command = {
	.name = "grep",
	.summary = "print the lines that match, as grep -r does",
	.usage = "[OPTION]... PATTERN [PATH]...",
	.about = "Print what grep -r would, through the index, and from compressed files too.",
	.examples = "fsieve grep -n mutex_lock ~/src/linux\n"
		    "fsieve grep -F -f ids.txt /var/log",
	.operands = OPERANDS_PATTERN_AND_PATHS,
	.options = { grep_options, SEARCH_OPTIONS },
	.run = run,
};
