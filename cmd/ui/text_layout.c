#include "ui/text_layout.h"

#include "ui/output.h"
#include "ui/quote.h"
#include "ui/terminal.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

void print_styled(enum style style, const char *text)
{
	if (terminal_has_color(STDOUT_FILENO))
		out_format("\033[%sm%s\033[m", style == STYLE_HEADING ? "1" : "36", text);
	else
		out_string(text);
}

void print_last_column(const char *name, size_t columns_before)
{
	enum {
		NAME_COLUMNS_MIN = 16
	};
	const size_t columns = terminal_columns(STDOUT_FILENO);
	char *safe = printable(name, strlen(name));

	if (out_is_terminal() && columns >= columns_before + NAME_COLUMNS_MIN &&
	    text_columns(safe) > columns - columns_before)
		out_format("...%s\n", text_tail(safe, columns - columns_before - 3));
	else
		out_format("%s\n", safe);
	free(safe);
}

void print_paragraph(const char *text)
{
	const size_t screen = terminal_columns(STDOUT_FILENO);
	const size_t room = (screen < 20 || screen > 80 ? 80 : screen) - 3;

	while (*text) {
		size_t size = strlen(text);

		if (size > room) {
			const char *space = memrchr(text, ' ', room + 1);

			size = space ? (size_t)(space - text) : strcspn(text, " ");
		}
		out_format("  %.*s\n", (int)size, text);
		text += size + (text[size] == ' ');
	}
}
