#include "args/command.h"

#include "ui/array_size.h"

#include <assert.h>
#include <string.h>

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
