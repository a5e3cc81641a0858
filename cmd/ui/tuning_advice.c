#include "ui/tuning_advice.h"

#include "ui/human_readable.h"
#include "ui/json_writer.h"
#include "ui/message.h"
#include "ui/output.h"
#include "ui/suggested_command.h"
#include "ui/text_layout.h"
#include "ui/xalloc.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

void advise(struct advice_list *list, const char *reason, const char *format, ...)
{
	struct advice advice = { .reason = reason };
	va_list values;

	va_start(values, format);
	const int size = vasprintf(&advice.text, format, values);
	va_end(values);
	if (size < 0)
		die(NULL, -ENOMEM);
	list->items = xreallocarray(list->items, list->count + 1, sizeof advice);
	list->items[list->count++] = advice;
}

void advise_command(struct advice_list *list, const char *words, const char *path)
{
	list->items[list->count - 1].command = suggested_command(words, path);
}

static void advise_index(struct advice_list *list, const char *const *paths, size_t count)
{
	char **command = &list->items[list->count - 1].command;

	for (size_t i = 0; i < count; i++)
		if (strcmp(paths[i], "-") != 0)
			*command = *command ? command_with_path(*command, paths[i])
					    : suggested_command("index", paths[i]);
}

void advise_update(struct advice_list *list, const char *const *paths, size_t count,
		   const fsieve_report *report)
{
	const uint64_t stale = fsieve_report_get(report, FSIEVE_STALE_FILES);
	const uint64_t unindexed = fsieve_report_get(report, FSIEVE_UNINDEXED_FILES) -
				   fsieve_report_get(report, FSIEVE_UNTRUSTED_FILES);

	if (stale) {
		advise(list, "stale",
		       "Stale files have changed since they were indexed, so every search reads "
		       "them. An update mends that:");
		advise_index(list, paths, count);
	}
	if (unindexed) {
		advise(list, "unindexed",
		       "Unindexed files are new, unreadable or left out by the index's settings, "
		       "so every search that reaches them reads them. To pass over those left "
		       "out, give a search the same globs and --gitignore. An update takes in "
		       "the new ones%s",
		       stale ? "." : ":");
		if (!stale)
			advise_index(list, paths, count);
	}
}

void advise_on_file_system(struct advice_list *list, const fsieve_report *report)
{
	const uint64_t files = fsieve_report_get(report, FSIEVE_UNTRUSTED_FILES);

	if (files)
		advise(list, "untrusted_file_system",
		       "No index can cover %s: the file system is not known to show every change "
		       "in "
		       "a file's status, so every search reads them whole. fsieve(1) lists the "
		       "file "
		       "systems that are.",
		       human_count(files, "file").text);
}

void advise_rebuild(struct advice_list *list, const char *root, const fsieve_report *report)
{
	enum {
		WORTHWHILE_PERCENT = 15
	};

	if (fsieve_report_get(report, FSIEVE_REBUILD_SAVING_BYTES) * 100 <=
	    fsieve_report_get(report, FSIEVE_INDEX_BYTES) * WORTHWHILE_PERCENT)
		return;
	advise(list, "old_format",
	       "Much of the index is in format 1. Built afresh it would be smaller, and rule out "
	       "more for short words:");
	advise_command(list, "index --rebuild", root);
}

void advise_pack(struct advice_list *list, const fsieve_report *report)
{
	const uint64_t files = fsieve_report_get(report, FSIEVE_UNSEEKABLE_FILES);

	if (!files)
		return;
	advise(list, "unseekable",
	       "%s of text lies in %s without restart points, which must be decoded from the start "
	       "to reach a candidate. Packed and indexed again, they are read in part:",
	       human_size(fsieve_report_get(report, FSIEVE_UNSEEKABLE_BYTES)).text,
	       human_count(files, "compressed file").text);
	list->items[list->count - 1].command = xstrdup("fsieve pack FILE...");
}

void advice_print(const struct advice_list *list)
{
	for (size_t i = 0; i < list->count; i++) {
		const struct advice *each = &list->items[i];

		out_char('\n');
		print_paragraph(each->text);
		if (each->command)
			out_format("      %s\n", each->command);
	}
}

void advice_print_json(const struct advice_list *list)
{
	out_string(",\"advice\":[");
	for (size_t i = 0; i < list->count; i++) {
		const struct advice *advice = &list->items[i];

		out_format("%s{\"reason\":\"%s\",\"text\":", i ? "," : "", advice->reason);
		json_string(advice->text, strlen(advice->text));
		if (advice->command) {
			out_string(",\"command\":");
			json_string(advice->command, strlen(advice->command));
		}
		out_char('}');
	}
	out_char(']');
}

void advice_release(struct advice_list *list)
{
	for (size_t i = 0; i < list->count; i++) {
		free(list->items[i].text);
		free(list->items[i].command);
	}
	free(list->items);
}
