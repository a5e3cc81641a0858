#include "args/search_options.h"

#include "args/environment.h"
#include "args/option_value.h"
#include "ui/message.h"
#include "ui/xalloc.h"

#include <stdlib.h>
#include <string.h>

enum {
	OPTION_NO_IGNORE_CASE = OPTION_FIRST_SEARCH,
	OPTION_CRLF,
	OPTION_AND,
	OPTION_AND_NOT,
	OPTION_ALL_MATCH,
	OPTION_BINARY_FILES,
	OPTION_LABEL,
	OPTION_TRUST_INDEX,
	OPTION_NO_WATCH,
	OPTION_NO_INDEX,
	OPTION_RAW,
	OPTION_ARCHIVES,
	OPTION_ENCODING,
	OPTION_MAX_EXPANSION,
	OPTION_MAX_LINE_SIZE
};

const struct option_spec pattern_options[] = {
	{ 'E', "extended-regexp", NULL, "patterns are extended regular expressions", 0, NULL },
	{ 'F', "fixed-strings", NULL, "patterns are plain strings", 0, NULL },
	{ 'F', "fixed-regexp", NULL, "patterns are plain strings", OPTION_ALIAS, NULL },
	{ 'G', "basic-regexp", NULL, "patterns are basic regular expressions", OPTION_MINOR, NULL },
	{ 'P', "perl-regexp", NULL, "patterns are Perl regular expressions", OPTION_MINOR, NULL },
	{ 'e', "regexp", "PATTERN", "a pattern; give it as often as needed", OPTION_MINOR, NULL },
	{ 'f', "file", "FILE", "read patterns from FILE, one a line", 0, NULL },
	{ OPTION_AND, "and", "PATTERN", "the line must also match this", OPTION_MINOR, NULL },
	{ OPTION_AND_NOT, "andnot", "PATTERN", "the line must not match this", OPTION_MINOR, NULL },
	{ OPTION_ALL_MATCH, "all-match", NULL, "only files in which every pattern matches",
	  OPTION_MINOR, NULL },
	{ 'i', "ignore-case", NULL, "ignore the case of letters", 0, NULL },
	{ 'y', NULL, NULL, "ignore the case of letters", OPTION_ALIAS, NULL },
	{ 'S', "smart-case", NULL, "ignore case unless the pattern has a capital", OPTION_MINOR,
	  NULL },
	{ OPTION_NO_IGNORE_CASE, "no-ignore-case", NULL, "undo an earlier -i or -S",
	  OPTION_NEGATION, NULL },
	{ OPTION_NO_IGNORE_CASE, "case-sensitive", NULL, "undo an earlier -i or -S", OPTION_ALIAS,
	  NULL },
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
	{ OPTION_ARCHIVES, "archives", NULL, "search inside tar, zip, 7z, cpio and ar files", 0,
	  NULL },
	{ OPTION_RAW, "raw", NULL, "decode nothing: search the bytes on disk", OPTION_MINOR, NULL },
	{ OPTION_ENCODING, "encoding", "NAME", "the encoding of files that have no mark",
	  OPTION_MINOR, NULL },
	{ OPTION_MAX_LINE_SIZE, "max-line-size", "SIZE", "the longest line to hold in memory",
	  OPTION_MINOR, NULL },
	{ OPTION_MAX_EXPANSION, "max-expansion", "RATIO", "how far nested files may expand",
	  OPTION_MINOR, NULL },
	{ 0 }
};

void search_args_init(struct search_args *args)
{
	*args = (struct search_args){ .syntax = FSIEVE_BASIC, .label = "(standard input)" };
	args->options = options_from_environment(&args->notices);
}

void search_args_release(struct search_args *args)
{
	fsieve_options_free(args->options);
	pattern_list_release(&args->patterns);
	free(args->conditions);
	free(args->notices.unindexed);
}

static void set_syntax(struct search_args *args, const struct arguments *arguments,
		       enum fsieve_syntax syntax)
{
	if (args->syntax_given && args->syntax != syntax)
		usage_error(arguments, "conflicting matchers: give only one of -E, -F, -G and -P");
	args->syntax = syntax;
	args->syntax_given = true;
}

static void set_case(struct search_args *args, unsigned flag)
{
	args->pattern_flags &= ~(unsigned)(FSIEVE_IGNORE_CASE | FSIEVE_SMART_CASE);
	args->pattern_flags |= flag;
}

static bool take_pattern_option(struct search_args *args, const struct arguments *arguments)
{
	switch (arguments->id) {
	case 'E':
		set_syntax(args, arguments, FSIEVE_EXTENDED);
		break;
	case 'F':
		set_syntax(args, arguments, FSIEVE_FIXED);
		break;
	case 'G':
		set_syntax(args, arguments, FSIEVE_BASIC);
		break;
	case 'P':
		set_syntax(args, arguments, FSIEVE_PERL);
		break;
	case 'e':
	case 'f':
		pattern_list_add(&args->patterns, arguments->value, arguments->id == 'f');
		break;
	case OPTION_AND:
	case OPTION_AND_NOT:
		args->conditions = xreallocarray(args->conditions, args->condition_count + 1,
						 sizeof *args->conditions);
		args->conditions[args->condition_count++] = (struct condition_arg){
			arguments->id == OPTION_AND ? FSIEVE_AND : FSIEVE_AND_NOT, arguments->value
		};
		break;
	case OPTION_ALL_MATCH:
		args->pattern_flags |= FSIEVE_ALL_MATCH;
		break;
	case 'i':
	case 'y':
		set_case(args, FSIEVE_IGNORE_CASE);
		break;
	case 'S':
		set_case(args, FSIEVE_SMART_CASE);
		break;
	case OPTION_NO_IGNORE_CASE:
		set_case(args, 0);
		break;
	case 'w':
		args->pattern_flags |= FSIEVE_WHOLE_WORD;
		break;
	case 'x':
		args->pattern_flags |= FSIEVE_WHOLE_LINE;
		break;
	case 'v':
		args->pattern_flags |= FSIEVE_INVERT;
		break;
	case 'z':
		args->pattern_flags |= FSIEVE_NUL_LINES;
		break;
	case OPTION_CRLF:
		args->pattern_flags |= FSIEVE_CRLF;
		break;
	default:
		return false;
	}
	return true;
}

static bool take_reading_option(struct search_args *args, const struct arguments *arguments)
{
	switch (arguments->id) {
	case 'r':
		break;
	case 'a':
		args->binary_files = BINARY_FILES_TEXT;
		break;
	case 'I':
		args->binary_files = BINARY_FILES_WITHOUT_MATCH;
		break;
	case OPTION_BINARY_FILES:
		args->binary_files = (enum binary_files)option_choice(arguments);
		break;
	case 's':
		args->notices.silent = true;
		break;
	case OPTION_LABEL:
		args->label = arguments->value;
		break;
	case OPTION_TRUST_INDEX:
		or_die(fsieve_options_set(args->options, FSIEVE_TRUST_INDEX, 1));
		break;
	case OPTION_NO_WATCH:
		or_die(fsieve_options_set(args->options, FSIEVE_NO_WATCH, 1));
		break;
	case OPTION_NO_INDEX:
		or_die(fsieve_options_set(args->options, FSIEVE_NO_INDEX, 1));
		break;
	case OPTION_ARCHIVES:
		or_die(fsieve_options_set(args->options, FSIEVE_ARCHIVES, 1));
		break;
	case OPTION_RAW:
		or_die(fsieve_options_set(args->options, FSIEVE_RAW, 1));
		break;
	case OPTION_ENCODING:
		take_text(args->options, FSIEVE_ENCODING, arguments);
		break;
	case OPTION_MAX_EXPANSION:
		or_die(fsieve_options_set(
			args->options, FSIEVE_MAX_EXPANSION,
			option_number(arguments, FSIEVE_DEFAULT_EXPANSION, INT64_MAX)));
		break;
	case OPTION_MAX_LINE_SIZE:
		or_die(fsieve_options_set(args->options, FSIEVE_MAX_LINE_SIZE,
					  option_size(arguments, 1, UINT64_C(1) << 40)));
		break;
	default:
		return false;
	}
	return true;
}

bool take_search_option(struct search_args *args, struct arguments *arguments)
{
	return take_pattern_option(args, arguments) || take_reading_option(args, arguments) ||
	       take_time_option(&args->times, args->options, arguments) ||
	       take_common_option(args->options, arguments);
}
