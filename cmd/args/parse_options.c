/* Drives getopt_long() from a command's tables, and reports the mistakes that it finds. */
#include "args/parse_options.h"

#include "args/did_you_mean.h"
#include "args/help.h"
#include "args/option_abbreviation.h"
#include "ui/exit_status.h"
#include "ui/message.h"

#include <ctype.h>
#include <getopt.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define DIGITS "0123456789"

struct parser {
	const struct command *command;
	const char *title;
	int argc;
	char **argv;

	const struct option_spec *options[COMMAND_OPTIONS_MAX + 1];
	struct option names[COMMAND_OPTIONS_MAX + 1];
	char letters[2 * COMMAND_OPTIONS_MAX + sizeof "-:" DIGITS];

	char number[24]; /* of -NUM; any longer one is as good as infinite */
	int number_word; /* where in argv the last option was, if that was a digit */
};

static void add_letter(struct parser *parser, const struct option_spec *option)
{
	char *letter = strchr(parser->letters, '\0');

	if (option->id == OPTION_NUMBER)
		letter = stpcpy(letter, DIGITS);
	if (option_has_letter(option)) {
		*letter++ = (char)option->id;
		if (option->value && !(option->flags & OPTION_OPTIONAL))
			*letter = ':';
	}
}

static void prepare_getopt(struct parser *parser)
{
	/* Operands come back in order, so optind always names the word that is read next. */
	memcpy(parser->letters, "-:", 2);
	for (const struct option_spec *const *each = parser->options; *each; each++)
		add_letter(parser, *each);
	for (const struct option_spec *each = parser->command->ignored; each && each->id; each++)
		add_letter(parser, each);
	list_long_options(parser->command, parser->names);
}

int command_run(const struct command *command, const char *title, int argc, char **argv)
{
	struct parser parser = { .command = command, .title = title, .argc = argc, .argv = argv };
	/* Operands are gathered over the words that have been read. */
	struct arguments arguments = { .operands = argv + 1, .parser = &parser };

	command_options(command, parser.options);
	prepare_getopt(&parser);
	return command->run(&arguments);
}

static _Noreturn void print_and_exit(const struct parser *parser, int id)
{
	if (id == OPTION_HELP)
		print_help(parser->command, parser->title);
	else
		print_version();
	exit(finish_output(STATUS_OK));
}

static _Noreturn void reject_long_option(const struct arguments *arguments, const char *typed)
{
	const size_t size = strcspn(typed, "=");
	struct suggestion suggestion = { .typed = typed, .typed_size = size };
	char fitting[512] = "";
	size_t used = 0;

	for (const struct option *each = arguments->parser->names; each->name; each++) {
		suggestion_consider(&suggestion, each->name);
		if (size && !strncmp(each->name, typed, size) && used < sizeof fitting)
			used += (size_t)snprintf(fitting + used, sizeof fitting - used, " --%s",
						 each->name);
	}
	if (used)
		usage_error(arguments, "option '--%.*s' is ambiguous; it may be%s", (int)size,
			    typed, fitting);
	if (suggestion.best)
		usage_error(arguments, "unknown option '--%.*s'; did you mean '--%s'?", (int)size,
			    typed, suggestion.best);
	usage_error(arguments, "unknown option '--%.*s'", (int)size, typed);
}

static _Noreturn void reject_option(const struct arguments *arguments, const char *word,
				    bool lacks_value)
{
	const struct parser *parser = arguments->parser;
	const struct option_spec *option = find_option(parser->options, optopt);
	const char *name = option && option->name ? option->name : word + 2;

	if (word[1] == '-') {
		if (!optopt)
			reject_long_option(arguments, word + 2);
		usage_error(arguments, "option '--%.*s' %s", (int)strcspn(name, "="), name,
			    lacks_value ? "needs a value" : "takes no value");
	}
	if (lacks_value)
		usage_error(arguments, "option '-%c' needs a value", optopt);
	for (const struct option *each = parser->names; each->name; each++)
		if (!strcmp(each->name, word + 1))
			usage_error(arguments, "unknown option '%s'; did you mean '-%s'?", word,
				    word);
	if (!strcmp(word, "-h"))
		print_and_exit(parser, OPTION_HELP);

	const char *advice = parser->command->operands == OPERANDS_PATTERN_AND_PATHS && word[2]
				     ? "; put -e before a pattern that starts with '-'"
				     : "";

	if (optopt > 0 && optopt < OPTION_NUMBER && isgraph(optopt))
		usage_error(arguments, "unknown option '-%c'%s", optopt, advice);
	usage_error(arguments, "unknown option in '%s'%s", word, advice);
}

/* getopt_long() gives -NUM a digit at a time. Each gives the option anew, with the number so far.
 */
static void take_digit(struct parser *parser, int digit, bool continues)
{
	size_t size = continues && strcmp(parser->number, "0") != 0 ? strlen(parser->number) : 0;

	if (size + 1 < sizeof parser->number)
		parser->number[size++] = (char)digit;
	parser->number[size] = '\0';
}

/* Shows getopt_long() only the long option that the word means, so that it has none to choose. */
static int read_word(const struct parser *parser)
{
	const char *word = optind < parser->argc ? parser->argv[optind] : "";
	const struct option *found = NULL;
	struct option meant[2] = { 0 };

	if (!strncmp(word, "--", 2))
		found = find_long_option(parser->names, parser->title, word + 2);
	if (found)
		meant[0] = *found;
	return getopt_long(parser->argc, parser->argv, parser->letters, meant, NULL);
}

bool next_option(struct arguments *arguments)
{
	struct parser *parser = arguments->parser;

	for (;;) {
		const int position = optind;
		int id = read_word(parser);

		if (id == 1)
			arguments->operands[arguments->operand_count++] = optarg;
		if (id == -1 || (id == 1 && getenv("POSIXLY_CORRECT")))
			break;
		if (id == 1)
			continue;
		if (id == '?' || id == ':')
			reject_option(arguments, parser->argv[position], id == ':');
		if (id == OPTION_HELP || id == 'V')
			print_and_exit(parser, id);

		const bool digit = id >= '0' && id <= '9' && !find_option(parser->options, id);

		arguments->value = optarg;
		if (digit) {
			take_digit(parser, id, parser->number_word == position);
			arguments->value = parser->number;
			id = OPTION_NUMBER;
		}
		parser->number_word = digit ? position : 0;
		arguments->option = find_option(parser->options, id);
		if (!arguments->option)
			continue;
		arguments->id = id;
		arguments->last_word = optind - 1;
		return true;
	}
	while (optind < parser->argc)
		arguments->operands[arguments->operand_count++] = parser->argv[optind++];
	return false;
}

void usage_error(const struct arguments *arguments, const char *format, ...)
{
	va_list values;

	va_start(values, format);
	vcomplain(NULL, format, values);
	va_end(values);
	fprintf(stderr, "Try '%s --help'.\n", arguments->parser->title);
	exit(STATUS_TROUBLE);
}

void reject_value(const struct arguments *arguments, const char *format, ...)
{
	const struct option_spec *option = arguments->option;
	char cause[256];
	va_list values;

	va_start(values, format);
	vsnprintf(cause, sizeof cause, format, values);
	va_end(values);
	if (option->name)
		usage_error(arguments, "bad value '%s' for --%s: %s", arguments->value,
			    option->name, cause);
	if (option_has_letter(option))
		usage_error(arguments, "bad value '%s' for -%c: %s", arguments->value, option->id,
			    cause);
	usage_error(arguments, "bad option '-%s': %s", arguments->value, cause);
}

void default_operand(struct arguments *arguments, const char *operand)
{
	static char *operands[1];

	if (arguments->operand_count)
		return;
	operands[0] = (char *)operand;
	arguments->operands = operands;
	arguments->operand_count = 1;
}
