#include "args/completion.h"

#include "ui/output.h"

#include <stdio.h>

struct command_line {
	const struct option_spec *options[COMMAND_OPTIONS_MAX + 1];
	const struct option_spec *awaiting; /* the option whose value is the next word */
	bool options_ended;
	bool needs_pattern;
};

static void offer(const char *typed, const char *dashes, const char *word, size_t size,
		  const char *meaning)
{
	char whole[80];

	snprintf(whole, sizeof whole, "%s%.*s", dashes, (int)size, word);
	if (!strncmp(whole, typed, strlen(typed)))
		out_format("%s\t%s\n", whole, meaning);
}

static const struct option_spec *find_name(const struct command_line *line, const char *name)
{
	const size_t size = strcspn(name, "=");

	for (const struct option_spec *const *each = line->options; *each; each++)
		if ((*each)->name && strlen((*each)->name) == size &&
		    !strncmp((*each)->name, name, size))
			return *each;
	return NULL;
}

/* Gives whether the option takes a value. */
static bool skip_option(struct command_line *line, const struct option_spec *option,
			bool value_follows)
{
	if (!option || !option->value || (option->flags & OPTION_OPTIONAL))
		return false;
	if (option->id == 'e' || option->id == 'f')
		line->needs_pattern = false;
	if (value_follows)
		line->awaiting = option;
	return true;
}

static void skip_word(struct command_line *line, const char *word)
{
	if (line->awaiting)
		line->awaiting = NULL;
	else if (line->options_ended || word[0] != '-' || !word[1])
		line->needs_pattern = false;
	else if (!strcmp(word, "--"))
		line->options_ended = true;
	else if (word[1] == '-')
		skip_option(line, find_name(line, word + 2), !strchr(word, '='));
	else
		while (*++word && !skip_option(line, find_option(line->options, *word), !word[1]))
			;
}

static void offer_values(const struct option_spec *option, const char *typed)
{
	const char *value = option && option->value ? option->value : "";

	if (option && option->choices) {
		out_string("words\n");
		for (const char *choice = option->choices; *choice;) {
			const size_t size = strcspn(choice, " ");

			offer(typed, "", choice, size, "");
			choice += size + (choice[size] == ' ');
		}
	} else if (!strcmp(value, "FILE")) {
		out_string("files\n");
	} else {
		out_string(!strcmp(value, "DIR") ? "directories\n" : "nothing\n");
	}
}

static void offer_options(const struct command_line *line, const char *typed)
{
	out_string("words\n");
	for (const struct option_spec *const *each = line->options; *each; each++) {
		const struct option_spec *option = *each;
		const char letter = (char)option->id;
		const char *meaning = option->help ? option->help : "";

		if (option_has_letter(option))
			offer(typed, "-", &letter, 1, meaning);
		if (option->name)
			offer(typed, "--", option->name, strlen(option->name), meaning);
	}
}

void print_completions(const struct command *command, char **words, size_t count)
{
	const char *typed = count ? words[--count] : "";
	struct command_line line = { 0 };

	for (; command && command->children && count; words++, count--)
		if (strcmp(*words, "help") != 0)
			command = find_child(command, *words);
	if (!command) {
		out_string("nothing\n");
		return;
	}
	if (command->children && *typed != '-') {
		out_string("words\n");
		for (const struct command *const *child = command->children; *child; child++)
			offer(typed, "", (*child)->name, strlen((*child)->name), (*child)->summary);
		return;
	}

	command_options(command, line.options);
	line.needs_pattern = command->operands == OPERANDS_PATTERN_AND_PATHS;
	for (size_t i = 0; i < count; i++)
		skip_word(&line, words[i]);
	if (line.awaiting)
		offer_values(line.awaiting, typed);
	else if (line.options_ended || *typed != '-')
		out_string(line.needs_pattern ? "nothing\n" : "files\n");
	else if (typed[1] == '-' && strchr(typed, '='))
		offer_values(find_name(&line, typed + 2), strchr(typed, '=') + 1);
	else
		offer_options(&line, typed);
}
