#include "args/option_value.h"

#include "ui/human_readable.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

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
		reject_value(arguments, "give a number from %" PRIu64 " to %" PRIu64, least, most);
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
		reject_value(arguments, "give a size from %s to %s, such as 64K",
			     human_size(least).text, human_size(most).text);
	return number << shift;
}

static unsigned find_choice(const struct arguments *arguments, bool may_be_cut)
{
	const char *choices = arguments->option->choices;
	const size_t typed = strlen(arguments->value);
	unsigned position = 0, found = 0, fitting = 0;

	for (const char *choice = choices; *choice; position++) {
		const size_t size = strcspn(choice, " ");

		if (typed <= size && !memcmp(choice, arguments->value, typed)) {
			if (typed == size)
				return position;
			found = position;
			fitting++;
		}
		choice += size + (choice[size] == ' ');
	}
	if (may_be_cut && fitting == 1)
		return found;
	reject_value(arguments, "give one of: %s", choices);
}

unsigned option_choice(const struct arguments *arguments)
{
	return find_choice(arguments, false);
}

unsigned option_abbreviated_choice(const struct arguments *arguments)
{
	return find_choice(arguments, true);
}
