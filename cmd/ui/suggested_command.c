#include "ui/suggested_command.h"

#include "ui/quote.h"
#include "ui/xalloc.h"

#include <stdlib.h>
#include <string.h>

static char *repeated; /* or NULL */

/* Frees `line`, which may be NULL. */
static char *add_words(char *line, const char *words)
{
	if (!line)
		return xstrdup(words);

	const size_t had = strlen(line), added = strlen(words) + 1;

	line = xreallocarray(line, had + 1 + added, 1);
	line[had] = ' ';
	memcpy(line + had + 1, words, added);
	return line;
}

void repeat_in_suggestions(const char *option, const char *value)
{
	char *word = value ? shell_word(value) : NULL;

	repeated = add_words(repeated, option);
	if (word)
		repeated = add_words(repeated, word);
	free(word);
}

char *command_with_path(char *command, const char *path)
{
	char *word = shell_path(path);

	command = add_words(command, word);
	free(word);
	return command;
}

char *suggested_command(const char *words, const char *path)
{
	char *command = add_words(xstrdup("fsieve"), words);

	if (repeated)
		command = add_words(command, repeated);
	return path ? command_with_path(command, path) : command;
}
