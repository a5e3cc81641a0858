/* Finds the subcommand and runs it. */
#include "args/command.h"
#include "args/completion.h"
#include "args/did_you_mean.h"
#include "args/help.h"
#include "args/parse_options.h"
#include "ui/exit_status.h"
#include "ui/message.h"

#include <locale.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define SUBCOMMAND(name) extern const struct command name##_command;
#include "subcommands.def"
#undef SUBCOMMAND

static const struct command *const subcommands[] = {
#define SUBCOMMAND(name) &name##_command,
#include "subcommands.def"
#undef SUBCOMMAND
	NULL
};

static const struct command fsieve = {
	.name = "fsieve",
	.usage = "COMMAND [OPTION]... [ARGUMENT]...",
	.about = "Search big directories, logs and compressed files through an index.",
	.examples = "fsieve index ~/src/linux\n"
		    "fsieve grep -n tcp_v4_syn_recv_sock ~/src/linux\n"
		    "fsieve scan -F 10.2.3.4 /var/log | grep -F 10.2.3.4\n"
		    "fsieve grep --help",
	.children = subcommands,
};

static _Noreturn void reject_command(const struct command *parent, const char *title,
				     const char *word)
{
	struct suggestion suggestion = { .typed = word, .typed_size = strlen(word) };

	for (const struct command *const *child = parent->children; *child; child++)
		suggestion_consider(&suggestion, (*child)->name);
	suggestion_consider(&suggestion, "--help");
	suggestion_consider(&suggestion, "--version");
	if (suggestion.best)
		complain(NULL, "unknown command '%s'; did you mean '%s'?", word, suggestion.best);
	else if (*word == '-')
		complain(NULL, "a command must come before the option '%s'", word);
	else
		complain(NULL, "unknown command '%s'", word);
	fprintf(stderr, "Try '%s --help'.\n", title);
	exit(STATUS_TROUBLE);
}

static int dispatch(int argc, char **argv)
{
	const struct command *command = &fsieve;
	char title[COMMAND_TITLE_MAX] = "fsieve";
	bool help = false;

	for (; command->children && argc > 1; argc--, argv++) {
		const char *word = argv[1];
		const size_t used = strlen(title);

		if (!strcmp(word, "help") || !strcmp(word, "--help") || !strcmp(word, "-h")) {
			help = true;
			continue;
		}
		if (!strcmp(word, "--version") || !strcmp(word, "-V")) {
			print_version();
			return STATUS_OK;
		}
		if (!strcmp(word, "--complete")) {
			print_completions(command, argv + 2, (size_t)argc - 2);
			return STATUS_OK;
		}
		if (!find_child(command, word))
			reject_command(command, title, word);
		command = find_child(command, word);
		snprintf(title + used, sizeof title - used, " %s", word);
	}
	if (help) {
		print_help(command, title);
		return STATUS_OK;
	}
	if (command->children) {
		fprintf(stderr, "Usage: %s %s\nTry '%s --help'.\n", title, command->usage, title);
		return STATUS_TROUBLE;
	}
	return command_run(command, title, argc, argv);
}

int main(int argc, char **argv)
{
	/* Each category is a file to load, and only this one is always needed. */
	setlocale(LC_CTYPE, "");
	return finish_output(dispatch(argc, argv));
}
