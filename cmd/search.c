#include "search.h"

#include "hint.h"
#include "memory.h"
#include "output.h"
#include "paths.h"
#include "printable.h"

#include <locale.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum {
	OPTION_NO_IGNORE_CASE = OPTION_FIRST_SEARCH,
	OPTION_CRLF,
	OPTION_BINARY_FILES,
	OPTION_LABEL,
	OPTION_TRUST_INDEX,
	OPTION_NO_WATCH,
	OPTION_NO_INDEX,
	OPTION_RAW,
	OPTION_ENCODING,
	OPTION_MAX_LINE_SIZE
};

const struct option_spec pattern_options[] = {
	{ 'E', "extended-regexp", NULL, "patterns are extended regular expressions", 0, NULL },
	{ 'F', "fixed-strings", NULL, "patterns are plain strings", 0, NULL },
	{ 'G', "basic-regexp", NULL, "patterns are basic regular expressions", OPTION_MINOR, NULL },
	{ 'P', "perl-regexp", NULL, "patterns are Perl regular expressions", OPTION_MINOR, NULL },
	{ 'e', "regexp", "PATTERN", "a pattern; give it as often as needed", OPTION_MINOR, NULL },
	{ 'f', "file", "FILE", "read patterns from FILE, one a line", 0, NULL },
	{ 'i', "ignore-case", NULL, "ignore the case of letters", 0, NULL },
	{ 'y', NULL, NULL, "ignore the case of letters", OPTION_ALIAS, NULL },
	{ OPTION_NO_IGNORE_CASE, "no-ignore-case", NULL, "undo an earlier -i", OPTION_MINOR, NULL },
	{ 'w', "word-regexp", NULL, "match whole words only", OPTION_MINOR, NULL },
	{ 'x', "line-regexp", NULL, "match whole lines only", OPTION_MINOR, NULL },
	{ 'v', "invert-match", NULL, "select the lines that do not match", OPTION_MINOR, NULL },
	{ 'z', "null-data", NULL, "lines end in NUL, not in newline", OPTION_MINOR, NULL },
	{ OPTION_CRLF, "crlf", NULL, "$ and -x match before a CR LF", OPTION_MINOR, NULL },
	{ 0 }
};

const struct option_spec reading_options[] = {
	{ 'r', "recursive", NULL, "search below directories, as is done anyway", OPTION_MINOR,
	  NULL },
	{ 'a', "text", NULL, "treat binary files as text", OPTION_MINOR, NULL },
	{ 'I', NULL, NULL, "treat binary files as having no match", OPTION_MINOR, NULL },
	{ OPTION_BINARY_FILES, "binary-files", "TYPE", "how to treat binary files", OPTION_MINOR,
	  "binary text without-match" },
	{ 's', "no-messages", NULL, "say nothing about unreadable files", OPTION_MINOR, NULL },
	{ OPTION_LABEL, "label", "LABEL", "the name to show for standard input", OPTION_MINOR,
	  NULL },
	{ OPTION_TRUST_INDEX, "trust-index", NULL, "skip the check for changed and new files", 0,
	  NULL },
	{ OPTION_NO_WATCH, "no-watch", NULL, "check every file even though a watcher runs",
	  OPTION_MINOR, NULL },
	{ OPTION_NO_INDEX, "no-index", NULL, "use no index: read everything", OPTION_MINOR, NULL },
	{ OPTION_RAW, "raw", NULL, "decode nothing: search the bytes on disk", OPTION_MINOR, NULL },
	{ OPTION_ENCODING, "encoding", "NAME", "the encoding of files that have no mark",
	  OPTION_MINOR, NULL },
	{ OPTION_MAX_LINE_SIZE, "max-line-size", "SIZE", "the longest line to hold in memory",
	  OPTION_MINOR, NULL },
	{ 0 }
};

void search_init(struct search *search)
{
	*search = (struct search){ .syntax = FSIEVE_BASIC, .label = "(standard input)" };
	search->options = settings_new(&search->notices);
}

void search_release(struct search *search)
{
	fsieve_scan_free(search->scan);
	fsieve_pattern_free(search->pattern);
	fsieve_options_free(search->options);
	free(search->patterns);
	free(search->notices.unindexed);
}

static void add_pattern(struct search *search, const char *text)
{
	const size_t size = strlen(text);

	search->patterns = reallocate(search->patterns, search->patterns_size + size + 1, 1);
	*(char *)mempcpy(search->patterns + search->patterns_size, text, size) = '\n';
	search->patterns_size += size + 1;
	search->patterns_given = true;
}

static void set_syntax(struct search *search, const struct arguments *arguments,
		       enum fsieve_syntax syntax)
{
	if (search->syntax_given && search->syntax != syntax)
		usage_error(arguments, "conflicting matchers: give only one of -E, -F, -G and -P");
	search->syntax = syntax;
	search->syntax_given = true;
}

static bool take_pattern_option(struct search *search, const struct arguments *arguments)
{
	switch (arguments->id) {
	case 'E':
		set_syntax(search, arguments, FSIEVE_EXTENDED);
		break;
	case 'F':
		set_syntax(search, arguments, FSIEVE_FIXED);
		break;
	case 'G':
		set_syntax(search, arguments, FSIEVE_BASIC);
		break;
	case 'P':
		set_syntax(search, arguments, FSIEVE_PERL);
		break;
	case 'e':
		add_pattern(search, arguments->value);
		break;
	case 'f':
		append_lines_of(arguments->value, &search->patterns, &search->patterns_size);
		search->patterns_given = true;
		break;
	case 'i':
	case 'y':
		search->pattern_flags |= FSIEVE_IGNORE_CASE;
		break;
	case OPTION_NO_IGNORE_CASE:
		search->pattern_flags &= ~(unsigned)FSIEVE_IGNORE_CASE;
		break;
	case 'w':
		search->pattern_flags |= FSIEVE_WHOLE_WORD;
		break;
	case 'x':
		search->pattern_flags |= FSIEVE_WHOLE_LINE;
		break;
	case 'v':
		search->pattern_flags |= FSIEVE_INVERT;
		break;
	case 'z':
		search->pattern_flags |= FSIEVE_NUL_LINES;
		break;
	case OPTION_CRLF:
		search->pattern_flags |= FSIEVE_CRLF;
		break;
	default:
		return false;
	}
	return true;
}

static void take_encoding(fsieve_options *options, const struct arguments *arguments)
{
	const int error = fsieve_options_set_text(options, FSIEVE_ENCODING, arguments->value);

	if (error)
		option_refuse(arguments, "%s", fsieve_strerror(error));
}

static bool take_reading_option(struct search *search, const struct arguments *arguments)
{
	switch (arguments->id) {
	case 'r':
		break;
	case 'a':
		search->binary_files = BINARY_FILES_TEXT;
		break;
	case 'I':
		search->binary_files = BINARY_FILES_WITHOUT_MATCH;
		break;
	case OPTION_BINARY_FILES:
		search->binary_files = (enum binary_files)option_choice(arguments);
		break;
	case 's':
		search->notices.silent = true;
		break;
	case OPTION_LABEL:
		search->label = arguments->value;
		break;
	case OPTION_TRUST_INDEX:
		or_die(fsieve_options_set(search->options, FSIEVE_TRUST_INDEX, 1));
		break;
	case OPTION_NO_WATCH:
		or_die(fsieve_options_set(search->options, FSIEVE_NO_WATCH, 1));
		break;
	case OPTION_NO_INDEX:
		or_die(fsieve_options_set(search->options, FSIEVE_NO_INDEX, 1));
		break;
	case OPTION_RAW:
		or_die(fsieve_options_set(search->options, FSIEVE_RAW, 1));
		break;
	case OPTION_ENCODING:
		take_encoding(search->options, arguments);
		break;
	case OPTION_MAX_LINE_SIZE:
		or_die(fsieve_options_set(search->options, FSIEVE_MAX_LINE_SIZE,
					  option_size(arguments, 1, UINT64_C(1) << 40)));
		break;
	default:
		return false;
	}
	return true;
}

bool search_take_option(struct search *search, const struct arguments *arguments)
{
	return take_pattern_option(search, arguments) || take_reading_option(search, arguments) ||
	       settings_take_option(search->options, arguments);
}

/* Shows the pattern, or the part of a long one around the fault, with a caret below the fault. */
static void point_at_fault(const char *text, size_t size, size_t offset)
{
	enum {
		COLUMNS_BEFORE = 48,
		BYTES_AFTER = 20
	};
	size_t end = size - offset > BYTES_AFTER ? offset + BYTES_AFTER : size;

	while (end < size && end > offset && (text[end] & 0xc0) == 0x80)
		end--;

	char *before = printable(text, offset), *after = printable(text + offset, end - offset);
	const char *shown = text_tail(before, COLUMNS_BEFORE);
	const char *lead = shown == before ? "  " : "  ...";

	fprintf(stderr, "%s%s%s%s\n%*s^\n", lead, shown, after, end < size ? "..." : "",
		(int)(strlen(lead) + text_columns(shown)), "");
	free(before);
	free(after);
}

static void compile_pattern(struct search *search)
{
	const char *text = NULL;
	size_t size = 0, offset = 0;

	/* The collation is slow to load, and only bracket expressions depend on it. */
	if (search->syntax != FSIEVE_FIXED && search->patterns_size &&
	    memchr(search->patterns, '[', search->patterns_size))
		setlocale(LC_COLLATE, "");
	or_die(fsieve_pattern_new(&search->pattern, search->syntax, search->pattern_flags));
	if (search->patterns_size)
		or_die(fsieve_pattern_add(search->pattern, search->patterns,
					  search->patterns_size - 1));

	const int error = fsieve_pattern_compile(search->pattern);

	if (!error)
		return;

	const char *cause = fsieve_pattern_fault(search->pattern, &text, &size, &offset);

	if (!cause)
		die(NULL, error);
	complain(NULL, "bad pattern: %s", cause);
	if (text && offset <= size)
		point_at_fault(text, size, offset);
	exit(STATUS_TROUBLE);
}

void search_start(struct search *search, const struct arguments *arguments)
{
	search->paths = arguments->operands;
	search->path_count = arguments->operand_count;
	if (!search->patterns_given) {
		if (!search->path_count)
			usage_error(arguments, "no pattern was given");
		add_pattern(search, *search->paths++);
		search->path_count--;
	}
	if (fsieve_options_get(search->options, FSIEVE_RAW) &&
	    fsieve_options_get_text(search->options, FSIEVE_ENCODING, 0))
		usage_error(arguments, "--raw decodes nothing, so it cannot go with --encoding");
	compile_pattern(search);

	or_die(fsieve_scan_new(&search->scan, search->pattern, search->options));
	if (!search->path_count)
		or_die(fsieve_scan_add_path(search->scan, NULL));
	for (size_t i = 0; i < search->path_count; i++) {
		if (!strcmp(search->paths[i], "-"))
			or_die(fsieve_scan_add_stream(search->scan, STDIN_FILENO, search->label));
		else
			or_die(fsieve_scan_add_path(search->scan, search->paths[i]));
	}
}

int search_status(const struct search *search, int error, bool found)
{
	if (error && !out_error())
		complain_error(NULL, error);
	if (!error && !found && !search->notices.silent)
		print_hint(search->scan);
	if (error || search->notices.file_error)
		return STATUS_TROUBLE;
	return found ? STATUS_OK : STATUS_NO;
}
