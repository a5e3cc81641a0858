/* fsieve drop: deletes indexes. */
#include "args/command.h"
#include "args/common_options.h"
#include "args/environment.h"
#include "args/parse_options.h"
#include "ui/diagnostics.h"
#include "ui/exit_status.h"
#include "ui/message.h"
#include "ui/output.h"
#include "ui/quote.h"
#include "ui/root_name.h"
#include "ui/suggested_command.h"

#include <fsieve/fsieve.h>

#include <stdlib.h>

enum {
	OPTION_MISSING = OPTION_FIRST_OWN,
	OPTION_DRY_RUN
};

static const struct option_spec drop_options[] = {
	{ OPTION_MISSING, "missing", NULL, "delete every index whose root is gone; no PATH", 0,
	  NULL },
	{ OPTION_DRY_RUN, "dry-run", NULL, "with --missing, only name them", 0, NULL },
	{ 0 }
};

static int drop_path(const char *path, const fsieve_options *options)
{
	const int error = fsieve_drop(path, options);
	char *root = error == FSIEVE_E_NOT_ROOT ? root_of(path, options) : NULL;

	if (root) {
		char *command = suggested_command("drop", root);

		complain(path, "%s; to delete that index: %s", fsieve_strerror(error), command);
		free(command);
		free(root);
	} else if (error == FSIEVE_E_NO_INDEX) {
		char *command = suggested_command("stats", NULL);

		complain(path, "no index; %s lists those that there are", command);
		free(command);
	} else if (error) {
		complain_error(path, error);
	}
	return error;
}

static int name_root(void *context, const char *root)
{
	out_string(*(const bool *)context ? "would delete the index of " : "deleted the index of ");
	out_name(root);
	out_char('\n');
	return 0;
}

static int drop_missing(const fsieve_options *options, bool is_dry_run,
			const struct notices *notices)
{
	const int error = fsieve_drop_missing(options, is_dry_run, name_root, &is_dry_run);

	if (!notices->file_error)
		or_die(error);
	return error;
}

static int run(struct arguments *arguments)
{
	struct notices notices = { 0 };
	fsieve_options *options = options_from_environment(&notices);
	bool is_for_missing = false, is_dry_run = false;
	int status = STATUS_OK;

	while (next_option(arguments)) {
		if (arguments->id == OPTION_MISSING)
			is_for_missing = true;
		else if (arguments->id == OPTION_DRY_RUN)
			is_dry_run = true;
		else
			take_common_option(options, arguments);
	}
	if (is_for_missing && arguments->operand_count)
		usage_error(arguments, "--missing looks at every index, and takes no PATH");
	if (is_dry_run && !is_for_missing)
		usage_error(arguments, "--dry-run goes with --missing");
	if (!is_for_missing && !arguments->operand_count)
		usage_error(arguments, "name the root whose index is to be deleted");
	if (is_for_missing && drop_missing(options, is_dry_run, &notices))
		status = STATUS_TROUBLE;
	for (size_t i = 0; i < arguments->operand_count; i++)
		if (drop_path(arguments->operands[i], options))
			status = STATUS_TROUBLE;
	fsieve_options_free(options);
	return status;
}

const struct command drop_command = {
	.name = "drop",
	.summary = "delete an index",
	.usage = "[OPTION]... PATH...",
	.about = "Delete the index whose root is PATH. The files that it covers are not touched,\n"
		 "and PATH need not exist any more.",
	.examples = "fsieve drop ~/src/linux\n"
		    "fsieve drop --shard 2/8 /srv/archive\n"
		    "fsieve drop --missing --dry-run",
	.options = { drop_options, STORE_OPTIONS },
	.run = run,
};
