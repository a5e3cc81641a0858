#include "search_common.h"

#include "ui/exit_status.h"
#include "ui/hints.h"
#include "ui/message.h"
#include "ui/output.h"
#include "ui/quote.h"
#include "unescaped_dots.h"

#include <locale.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

void search_init(struct search *search)
{
	*search = (struct search){ 0 };
	search_args_init(&search->args);
}

void search_release(struct search *search)
{
	fsieve_scan_free(search->scan);
	fsieve_pattern_free(search->pattern);
	search_args_release(&search->args);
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

static bool has_bracket(const struct search_args *args)
{
	for (size_t i = 0; i < args->condition_count; i++)
		if (strchr(args->conditions[i].text, '['))
			return true;
	return args->patterns.size && memchr(args->patterns.text, '[', args->patterns.size);
}

static void compile_pattern(struct search *search)
{
	const char *text = NULL;
	size_t size = 0, offset = 0;

	/* The collation is slow to load, and only bracket expressions depend on it. */
	if (search->args.syntax != FSIEVE_FIXED && has_bracket(&search->args))
		setlocale(LC_COLLATE, "");
	or_die(fsieve_pattern_new(&search->pattern, search->args.syntax,
				  search->args.pattern_flags));
	if (search->args.patterns.size)
		or_die(fsieve_pattern_add(search->pattern, search->args.patterns.text,
					  search->args.patterns.size - 1));
	for (size_t i = 0; i < search->args.condition_count; i++) {
		const struct condition_arg *condition = &search->args.conditions[i];

		or_die(fsieve_pattern_add_condition(search->pattern, condition->kind,
						    condition->text, strlen(condition->text)));
	}

	const int error = fsieve_pattern_compile(search->pattern);

	if (!error)
		return;

	const char *cause = fsieve_pattern_fault(search->pattern, &text, &size, &offset);

	if (!cause)
		die(NULL, error);

	char *place = text ? pattern_list_locate(&search->args.patterns, text, size) : NULL;

	complain(place, "bad pattern: %s", cause);
	free(place);
	if (text && offset <= size)
		point_at_fault(text, size, offset);
	exit(STATUS_TROUBLE);
}

static void make_scan(struct search *search, const struct arguments *arguments)
{
	const struct time_args *times = &search->args.times;
	const int error = fsieve_scan_new(&search->scan, search->pattern, search->args.options);

	if (error == FSIEVE_E_TIME_WINDOW)
		usage_error(arguments,
			    "%s: --until '%s' is earlier than --since '%s'; give a window such as "
			    "--since 14:00 --until 14:10, or --since -2h --until -1h",
			    fsieve_strerror(error), times->until, times->since);
	or_die(error);
}

void search_start(struct search *search, const struct arguments *arguments)
{
	search->paths = arguments->operands;
	search->path_count = arguments->operand_count;
	if (!search->args.patterns.source_count) {
		if (!search->path_count)
			usage_error(arguments, "no pattern was given");
		pattern_list_add(&search->args.patterns, *search->paths++, false);
		search->path_count--;
	}
	if (fsieve_options_get(search->args.options, FSIEVE_RAW) &&
	    fsieve_options_get_text(search->args.options, FSIEVE_ENCODING, 0))
		usage_error(arguments, "--raw decodes nothing, so it cannot go with --encoding");
	if (fsieve_options_get(search->args.options, FSIEVE_RAW) &&
	    fsieve_options_get(search->args.options, FSIEVE_ARCHIVES))
		usage_error(arguments, "--raw decodes nothing, so it cannot go with --archives");
	pattern_list_load(&search->args.patterns, search->args.options,
			  search->args.pattern_flags & FSIEVE_CRLF, &search->args.notices);
	compile_pattern(search);

	make_scan(search, arguments);
	if (!search->path_count)
		or_die(fsieve_scan_add_path(search->scan, NULL));
	for (size_t i = 0; i < search->path_count; i++) {
		if (!strcmp(search->paths[i], "-"))
			or_die(fsieve_scan_add_stream(search->scan, STDIN_FILENO,
						      search->args.label));
		else
			or_die(fsieve_scan_add_path(search->scan, search->paths[i]));
	}
}

static void give_hints(const struct search *search, bool found)
{
	if (!search->path_count)
		hint_at_unread_input();
	if (search->args.patterns.not_utf8)
		hint_at_list_encoding(search->args.patterns.not_utf8);
	hint_at_anchored_glob(search->scan, search->args.options);
	hint_at_file_form(search->scan);
	hint_at_archive(search->scan);
	/* It is about speed alone, and explain gives it among its advice. */
	if (isatty(STDERR_FILENO) && !fsieve_options_get(search->args.options, FSIEVE_EXPLAIN) &&
	    dots_kept_much(&search->args, search->paths, search->path_count,
			   fsieve_scan_report(search->scan)))
		complain(NULL, "a . is any character, so little was ruled out; try -F or \\.");
	hint_at_untimed_lines(search->scan, search->args.options, found);
}

int search_status(const struct search *search, int error, bool found)
{
	if (error && !out_error())
		complain_error(NULL, error);
	print_scan_warnings(&search->args.notices, search->scan);
	if (!error && notices_allow_hint(&search->args.notices, found))
		give_hints(search, found);
	if (error || search->args.notices.file_error)
		return STATUS_TROUBLE;
	return found ? STATUS_OK : STATUS_NO;
}
