#include "args/option_abbreviation.h"

#include "args/released_options.h"

#include <assert.h>
#include <string.h>

/* Of two options with one name, the earlier wins. */
static void add_name(struct option *names, const struct option_spec *option, int id)
{
	size_t count = 0;
	int has_value = no_argument;

	if (!option->name)
		return;
	for (; names[count].name; count++)
		if (!strcmp(names[count].name, option->name))
			return;
	if (option->value)
		has_value = option->flags & OPTION_OPTIONAL ? optional_argument : required_argument;
	assert(count < COMMAND_OPTIONS_MAX);
	names[count] = (struct option){ option->name, has_value, NULL, id };
}

void list_long_options(const struct command *command,
		       struct option names[static COMMAND_OPTIONS_MAX + 1])
{
	const struct option_spec *options[COMMAND_OPTIONS_MAX + 1];

	command_options(command, options);
	for (const struct option_spec *const *each = options; *each; each++)
		add_name(names, *each, (*each)->id);
	for (const struct option_spec *each = command->ignored; each && each->id; each++)
		add_name(names, each, OPTION_IGNORED);
}

static bool is_listed(const char *list, const char *name)
{
	while (*list) {
		const size_t size = strcspn(list, " ");

		if (size == strlen(name) && !memcmp(list, name, size))
			return true;
		list += size + (list[size] == ' ');
	}
	return false;
}

/* getopt_long()'s rule, among the names in `list`, or among all if that is NULL. */
static const struct option *find_among(const struct option *names, const char *list,
				       const char *word)
{
	const size_t size = strcspn(word, "=");
	const struct option *found = NULL;
	bool ambiguous = false;

	for (const struct option *each = names; each->name; each++) {
		if (strncmp(each->name, word, size) != 0 || (list && !is_listed(list, each->name)))
			continue;
		if (!each->name[size])
			return each;
		if (!found)
			found = each;
		ambiguous |= each->val != found->val || each->has_arg != found->has_arg;
	}
	return ambiguous ? NULL : found;
}

const struct option *find_long_option(const struct option *names, const char *title,
				      const char *word)
{
	for (const struct released_options *each = released_options; each->title; each++) {
		const struct option *found =
			strcmp(each->title, title) ? NULL : find_among(names, each->names, word);

		if (found)
			return found;
	}
	return find_among(names, NULL, word);
}
