/* fsieve drop: deletes indexes. */
#include "args/command.h"
#include "args/common_options.h"
#include "args/environment.h"
#include "args/parser.h"
#include "ui/exit_status.h"
#include "ui/index_root.h"
#include "ui/message.h"
#include "ui/notices.h"
#include "ui/quote.h"

#include <fsieve/fsieve.h>

#include <stdlib.h>

static int drop_path(const char *path, const fsieve_options *options)
{
	const int error = fsieve_drop(path, options);
	char *root = error == FSIEVE_E_NOT_ROOT ? root_of(path, options) : NULL;

	if (root) {
		char *word = shell_path(root);

		complain(path, "%s; to delete that index: fsieve drop %s", fsieve_strerror(error),
			 word);
		free(word);
		free(root);
	} else if (error == FSIEVE_E_NO_INDEX) {
		complain(path, "no index; fsieve stats lists those that there are");
	} else if (error) {
		complain_error(path, error);
	}
	return error;
}

static int run(struct arguments *arguments)
{
	struct notices notices = { 0 };
	fsieve_options *options = options_from_environment(&notices);
	int status = STATUS_OK;

	while (next_option(arguments))
		take_common_option(options, arguments);
	if (!arguments->operand_count)
		usage_error(arguments, "name the root whose index is to be deleted");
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
		    "fsieve drop --shard 2/8 /srv/archive",
	.options = { STORE_OPTIONS },
	.run = run,
};
