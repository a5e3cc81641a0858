/* Drives getopt_long() from a command's tables, and words the mistakes that it finds. */
#include "parser.h"

#include "human.h"
#include "message.h"
#include "output.h"

#include <assert.h>
#include <ctype.h>
#include <errno.h>
#include <getopt.h>
#include <inttypes.h>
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

	const struct option_spec *current;
	char number[24]; /* of -NUM; any longer one is as good as infinite */
	int number_word; /* where in argv the last option was, if that was a digit */
};

static void append_options(const struct option_spec **list, size_t *count,
			   const struct option_spec *table)
{
	for (; table->id; table++) {
		assert(*count < COMMAND_OPTIONS_MAX);
		list[(*count)++] = table;
	}
	list[*count] = NULL;
}

void command_options(const struct command *command,
		     const struct option_spec *list[static COMMAND_OPTIONS_MAX + 1])
{
	static const struct option_spec everywhere[] = {
		{ OPTION_HELP, "help", NULL, "show the main options and examples", OPTION_ALIAS,
		  NULL },
		{ 'V', "version", NULL, "show the version, the kernel and the decoders",
		  OPTION_ALIAS, NULL },
		{ 'V', NULL, NULL, "show the version, the kernel and the decoders", OPTION_ALIAS,
		  NULL },
		{ 0 }
	};
	size_t count = 0;

	for (size_t i = 0; i < COUNT_OF(command->options) && command->options[i]; i++)
		append_options(list, &count, command->options[i]);
	append_options(list, &count, everywhere);
}

/* Appends the option to getopt_long()'s lists, where an earlier one of the same name wins. */
static void offer_option(struct parser *parser, const struct option_spec *option, int id)
{
	char *letter = strchr(parser->letters, '\0');
	struct option *name = parser->names;
	int has_value = no_argument;

	if (option->value)
		has_value = option->flags & OPTION_OPTIONAL ? optional_argument : required_argument;
	while (option->name && name->name && strcmp(name->name, option->name) != 0)
		name++;
	if (option->name && !name->name)
		*name = (struct option){ option->name, has_value, NULL, id };
	if (option->id == OPTION_NUMBER)
		letter = stpcpy(letter, DIGITS);
	if (option_has_letter(option)) {
		*letter++ = (char)option->id;
		if (has_value == required_argument)
			*letter = ':';
	}
}

static void prepare_getopt(struct parser *parser)
{
	/* Operands come back in order, so optind always names the word that is read next. */
	memcpy(parser->letters, "-:", 2);
	for (const struct option_spec *const *each = parser->options; *each; each++)
		offer_option(parser, *each, (*each)->id);
	for (const struct option_spec *each = parser->command->ignored; each && each->id; each++)
		offer_option(parser, each, OPTION_IGNORED);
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

const struct option_spec *find_option(const struct option_spec *const *list, int id)
{
	while (*list && (*list)->id != id)
		list++;
	return *list;
}

const struct command *find_child(const struct command *parent, const char *name)
{
	const struct command *const *child = parent->children;

	while (*child && strcmp((*child)->name, name) != 0)
		child++;
	return *child;
}

static _Noreturn void answer(const struct parser *parser, int id)
{
	if (id == OPTION_HELP)
		print_help(parser->command, parser->title);
	else
		print_version();
	exit(out_finish(STATUS_OK));
}

static _Noreturn void refuse_name(const struct arguments *arguments, const char *typed)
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

static _Noreturn void refuse_word(const struct arguments *arguments, const char *word, bool lacking)
{
	const struct parser *parser = arguments->parser;
	const struct option_spec *option = find_option(parser->options, optopt);
	const char *name = option && option->name ? option->name : word + 2;

	if (word[1] == '-') {
		if (!optopt)
			refuse_name(arguments, word + 2);
		usage_error(arguments, "option '--%.*s' %s", (int)strcspn(name, "="), name,
			    lacking ? "needs a value" : "takes no value");
	}
	if (lacking)
		usage_error(arguments, "option '-%c' needs a value", optopt);
	for (const struct option *each = parser->names; each->name; each++)
		if (!strcmp(each->name, word + 1))
			usage_error(arguments, "unknown option '%s'; did you mean '-%s'?", word,
				    word);
	if (!strcmp(word, "-h"))
		answer(parser, OPTION_HELP);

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

bool next_option(struct arguments *arguments)
{
	struct parser *parser = arguments->parser;

	for (;;) {
		const int position = optind;
		int id = getopt_long(parser->argc, parser->argv, parser->letters, parser->names,
				     NULL);

		if (id == 1)
			arguments->operands[arguments->operand_count++] = optarg;
		if (id == -1 || (id == 1 && getenv("POSIXLY_CORRECT")))
			break;
		if (id == 1)
			continue;
		if (id == '?' || id == ':')
			refuse_word(arguments, parser->argv[position], id == ':');
		if (id == OPTION_HELP || id == 'V')
			answer(parser, id);

		const bool digit = id >= '0' && id <= '9' && !find_option(parser->options, id);

		arguments->value = optarg;
		if (digit) {
			take_digit(parser, id, parser->number_word == position);
			arguments->value = parser->number;
			id = OPTION_NUMBER;
		}
		parser->number_word = digit ? position : 0;
		parser->current = find_option(parser->options, id);
		if (!parser->current)
			continue;
		arguments->id = id;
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

void option_refuse(const struct arguments *arguments, const char *format, ...)
{
	const struct option_spec *option = arguments->parser->current;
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

/* Gives what follows the number, or NULL where there is none or it is too large. */
static const char *read_number(const char *text, uint64_t *number)
{
	char *end;

	errno = 0;
	*number = strtoull(text, &end, 10);
	return isdigit((unsigned char)*text) && !errno ? end : NULL;
}

uint64_t option_number(const struct arguments *arguments, uint64_t least, uint64_t most)
{
	uint64_t number;
	const char *end = read_number(arguments->value, &number);

	if (!end || *end || number < least || number > most)
		option_refuse(arguments, "give a number from %" PRIu64 " to %" PRIu64, least, most);
	return number;
}

uint64_t option_size(const struct arguments *arguments, uint64_t least, uint64_t most)
{
	static const char units[] = "KMGT";
	uint64_t number;
	const char *end = read_number(arguments->value, &number);
	const char *unit = end && *end ? strchr(units, toupper((unsigned char)*end)) : NULL;
	const unsigned shift = unit ? 10 * (unsigned)(unit - units + 1) : 0;

	if (unit)
		end += strcmp(end + 1, "iB") ? 1 : 3;
	if (!end || *end || number > most >> shift || number << shift < least)
		option_refuse(arguments, "give a size from %s to %s, such as 64K",
			      human_size(least).text, human_size(most).text);
	return number << shift;
}

unsigned option_choice(const struct arguments *arguments)
{
	const char *choices = arguments->parser->current->choices;
	unsigned position = 0;

	for (const char *choice = choices; *choice; position++) {
		const size_t size = strcspn(choice, " ");

		if (size == strlen(arguments->value) && !memcmp(choice, arguments->value, size))
			return position;
		choice += size + (choice[size] == ' ');
	}
	option_refuse(arguments, "give one of: %s", choices);
}
