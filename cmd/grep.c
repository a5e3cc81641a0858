#include "grep_options.h"
#include "output.h"

#include <errno.h>
#include <sys/stat.h>
#include <unistd.h>

/* What a callback returns once -q has its answer. */
enum {
	ANSWERED = 1
};

enum {
	WORTH_AN_INDEX = 64 << 20 /* less is read too soon to mention one */
};

struct session {
	struct search search;
	struct wishes wishes;
	struct layout layout;
	const struct printer *printer;
	fsieve_grep *grep;

	bool has_many_paths;
	bool reads_input;
	off_t input_start; /* where standard input stood, or -1 if it cannot seek */

	bool is_in_file;
	bool is_input; /* the current file is standard input */
};

/* Under -T, numbers are as wide as the file's size, or the largest size where that is not known. */
static unsigned number_width(const struct session *session, const fsieve_file *file)
{
	uint64_t largest = INT64_MAX;
	struct stat status;
	unsigned width = 1;

	if (!fsieve_file_is_decoded(file) &&
	    !(session->is_input ? fstat(STDIN_FILENO, &status)
				: stat(session->layout.path, &status)) &&
	    S_ISREG(status.st_mode))
		largest = (uint64_t)status.st_size + session->layout.numbers;
	while (largest /= 10)
		width++;
	return width;
}

static void enter_file(struct session *session, const fsieve_file *file)
{
	const struct wishes *wishes = &session->wishes;
	struct layout *layout = &session->layout;

	if (session->is_in_file)
		return;
	session->is_in_file = true;
	layout->path = fsieve_file_path(file);
	layout->shows_path = wishes->names_chosen
				     ? wishes->names
				     : session->has_many_paths || !fsieve_file_is_argument(file);
	session->is_input = session->reads_input && fsieve_file_is_argument(file) &&
			    !strcmp(layout->path, session->search.label);
	if (layout->tabs && wishes->answer == ANSWER_LINES)
		layout->number_width = number_width(session, file);
}

static int on_line(void *context, const fsieve_file *file, const fsieve_line *line)
{
	struct session *session = context;

	enter_file(session, file);
	session->printer->line(&session->layout, line);
	return out_error();
}

/* After -m, the next command reads on from just past the last selected line. */
static void leave_input(const struct session *session, const fsieve_file *file)
{
	const off_t stop = (off_t)fsieve_grep_get(session->grep, FSIEVE_GREP_STOP_OFFSET);
	struct stat status;

	if (!stop || !session->is_input || session->input_start < 0 ||
	    fsieve_file_is_decoded(file) || fstat(STDIN_FILENO, &status))
		return;
	if (stop < status.st_size - session->input_start)
		lseek(STDIN_FILENO, session->input_start + stop, SEEK_SET);
	else
		lseek(STDIN_FILENO, 0, SEEK_END);
}

static void end_file(struct session *session, const fsieve_file *file)
{
	const uint64_t count = fsieve_grep_get(session->grep, FSIEVE_GREP_COUNT);
	const enum answer answer = session->wishes.answer;

	if (answer == ANSWER_COUNTS)
		session->printer->count(&session->layout, count);
	if (answer == ANSWER_NAMES && !count == session->wishes.names_without_match)
		session->printer->name(&session->layout);
	if (fsieve_grep_get(session->grep, FSIEVE_GREP_WITHHELD))
		complain(session->layout.path, "binary file matches");
	if (answer <= ANSWER_COUNTS)
		leave_input(session, file);
	session->is_in_file = false;
}

static int on_event(void *context, const fsieve_file *file, enum fsieve_grep_event event)
{
	struct session *session = context;

	enter_file(session, file);
	if (event == FSIEVE_GREP_GROUP) {
		if (session->wishes.has_context &&
		    fsieve_grep_get(session->grep, FSIEVE_GREP_TOTAL))
			session->printer->separator(&session->layout);
		return out_error();
	}
	if (event == FSIEVE_GREP_FILE_END)
		end_file(session, file);
	if (session->wishes.line_buffered || out_is_terminal() ||
	    (session->is_input && session->input_start < 0))
		out_flush();
	return session->wishes.answer == ANSWER_STATUS ? ANSWERED : out_error();
}

static enum fsieve_grep_detail detail_wanted(const struct session *session)
{
	const struct layout *layout = &session->layout;

	if (session->wishes.answer != ANSWER_LINES)
		return FSIEVE_GREP_COUNTS;
	if (layout->only_matches)
		return FSIEVE_GREP_ONLY_SPANS;
	if (session->wishes.json ||
	    has_color(&layout->palette,
		      layout->inverted ? COLOR_CONTEXT_MATCH : COLOR_SELECTED_MATCH))
		return FSIEVE_GREP_SPANS;
	return FSIEVE_GREP_LINES;
}

static bool lists_files_without_match(const struct wishes *wishes)
{
	return wishes->answer == ANSWER_NAMES && wishes->names_without_match;
}

static void make_grep(struct session *session)
{
	static const enum fsieve_grep_binary binary[] = {
		[BINARY_FILES_BINARY] = FSIEVE_GREP_WITHHOLD,
		[BINARY_FILES_TEXT] = FSIEVE_GREP_AS_TEXT,
		[BINARY_FILES_WITHOUT_MATCH] = FSIEVE_GREP_SKIP,
	};
	const struct wishes *wishes = &session->wishes;
	const uint64_t settings[] = {
		[FSIEVE_GREP_DETAIL] = detail_wanted(session),
		[FSIEVE_GREP_BINARY] = binary[session->search.binary_files],
		[FSIEVE_GREP_BEFORE] = wishes->before,
		[FSIEVE_GREP_AFTER] = wishes->after,
		[FSIEVE_GREP_MAX_COUNT] =
			wishes->answer >= ANSWER_NAMES ? wishes->max_count > 0 : wishes->max_count,
		[FSIEVE_GREP_NUMBERED] = session->layout.numbers || wishes->json,
		[FSIEVE_GREP_EVERY_FILE] =
			wishes->answer == ANSWER_COUNTS || lists_files_without_match(wishes),
		[FSIEVE_GREP_ANY_BYTES] = wishes->json,

	};

	or_die(fsieve_grep_new(&session->grep));
	for (enum fsieve_grep_setting i = 0; i < COUNT_OF(settings); i++)
		or_die(fsieve_grep_set(session->grep, i, settings[i]));
	fsieve_grep_on_line(session->grep, on_line, session);
	fsieve_grep_on_event(session->grep, on_event, session);
}

static bool is_passed_over(struct session *session, const char *path)
{
	const struct wishes *wishes = &session->wishes;
	struct stat status;

	if ((wishes->directories == DIRECTORIES_RECURSE && !wishes->skips_devices) ||
	    !strcmp(path, "-") || stat(path, &status) || S_ISREG(status.st_mode))
		return false;
	if (!S_ISDIR(status.st_mode))
		return wishes->skips_devices;
	if (wishes->directories == DIRECTORIES_READ)
		print_notice(&session->search.notices, FSIEVE_NOTICE_FILE_ERROR, path, -EISDIR);
	return wishes->directories != DIRECTORIES_RECURSE;
}

/* Drops the paths that -d and -D leave out. False if nothing is left to search. */
static bool choose_paths(struct session *session, struct arguments *arguments)
{
	const size_t first = !session->search.patterns_given, count = arguments->operand_count;
	size_t kept = first;

	if (count <= first)
		return !is_passed_over(session, ".");
	session->has_many_paths = count - first > 1;
	for (size_t i = first; i < count; i++) {
		session->reads_input |= !strcmp(arguments->operands[i], "-");
		if (!is_passed_over(session, arguments->operands[i]))
			arguments->operands[kept++] = arguments->operands[i];
	}
	arguments->operand_count = kept;
	return kept > first;
}

/* Where grep sees that it can select no line, it reads no file and prints no count. */
static bool selects_nothing(const struct session *session)
{
	const struct search *search = &session->search;
	const unsigned flags = FSIEVE_INVERT | FSIEVE_WHOLE_WORD | FSIEVE_WHOLE_LINE;
	size_t empty = 0;

	while (empty < search->patterns_size && search->patterns[empty] == '\n')
		empty++;
	if (lists_files_without_match(&session->wishes))
		return false;
	if (!session->wishes.max_count)
		return true;
	if (!search->patterns_size)
		return !(search->pattern_flags & FSIEVE_INVERT);
	return empty == search->patterns_size && (search->pattern_flags & flags) == FSIEVE_INVERT;
}

static int run(struct arguments *arguments)
{
	struct session session = { .input_start = -1 };
	struct search *search = &session.search;
	const struct wishes *wishes = &session.wishes;
	int error = 0;

	search_init(search);
	read_grep_options(arguments, search, &session.wishes, &session.layout);
	session.printer = wishes->json ? &json_printer : &text_printer;

	const bool has_paths = choose_paths(&session, arguments);

	if (session.reads_input)
		session.input_start = lseek(STDIN_FILENO, 0, SEEK_CUR);
	search_start(search, arguments);
	make_grep(&session);

	/* Only a search that prints what it reads can feed on its own output. */
	if (wishes->answer == ANSWER_LINES && wishes->max_count > 1)
		or_die(fsieve_scan_guard_output(search->scan, STDOUT_FILENO));
	if (has_paths && !selects_nothing(&session))
		error = fsieve_grep_run(session.grep, search->scan);

	if (fsieve_report_get(fsieve_scan_report(search->scan), FSIEVE_UNINDEXED_BYTES) >=
	    WORTH_AN_INDEX)
		offer_missing_index(&search->notices);

	const bool found = fsieve_grep_get(session.grep, FSIEVE_GREP_TOTAL);
	const int status = error == ANSWERED ? STATUS_OK : search_status(search, error, found);

	fsieve_grep_free(session.grep);
	search_release(search);
	return status;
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
