/* Why searches read more than they might, and what would help. */
#ifndef CMD_UI_TUNING_ADVICE_H
#define CMD_UI_TUNING_ADVICE_H

#include <fsieve/options.h>

#include <stddef.h>

struct advice {
	const char *reason; /* a fixed word, for scripts */
	char *text;
	char *command; /* ready for a shell, or NULL */
};

/* Starts as all zeros. */
struct advice_list {
	struct advice *items;
	size_t count;
};

void advise(struct advice_list *list, const char *reason, const char *format, ...)
	__attribute__((format(printf, 3, 4)));
/* Gives the last advice a suggested_command(). */
void advise_command(struct advice_list *list, const char *words, const char *path);

/* These add advice only where the report calls for it. */
void advise_update(struct advice_list *list, const char *const *paths, size_t count,
		   const fsieve_report *report);
void advise_on_file_system(struct advice_list *list, const fsieve_report *report);
void advise_rebuild(struct advice_list *list, const char *root, const fsieve_report *report);
void advise_pack(struct advice_list *list, const fsieve_report *report);

void advice_print(const struct advice_list *list);
/* Prints the field "advice", after an earlier one. */
void advice_print_json(const struct advice_list *list);
void advice_release(struct advice_list *list);

#endif
