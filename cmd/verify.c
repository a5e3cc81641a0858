/* fsieve verify: checks every byte of an index. */
#include "args/command.h"
#include "args/common_options.h"
#include "args/environment.h"
#include "args/parse_options.h"
#include "ui/diagnostics.h"
#include "ui/exit_status.h"
#include "ui/message.h"
#include "ui/output.h"
#include "ui/quote.h"

#include <fsieve/fsieve.h>

static const struct option_spec verify_options[] = {
	{ 'q', "quiet", NULL, "print nothing for an undamaged index", 0, NULL }, { 0 }
};

static void on_notice(void *context, enum fsieve_notice notice, const char *path, int error)
{
	if (notice == FSIEVE_NOTICE_DAMAGED_INDEX)
		complain_error(path, error);
	else
		print_notice(context, notice, path, error);
}

static int verify_path(const char *path, const fsieve_options *options, bool quiet)
{
	const int error = fsieve_verify(path, options);

	if (error) {
		complain_of_index(path, error);
		return error == FSIEVE_E_DAMAGED ? STATUS_NO : STATUS_TROUBLE;
	}
	if (!quiet) {
		out_name(path);
		out_string(": the index is whole\n");
	}
	return STATUS_OK;
}

static int run(struct arguments *arguments)
{
	struct notices notices = { 0 };
	fsieve_options *options = options_from_environment(&notices);
	bool quiet = false;
	int worst = STATUS_OK;

	fsieve_options_on_notice(options, on_notice, &notices);
	while (next_option(arguments))
		if (!take_common_option(options, arguments))
			quiet = true;
	default_operand(arguments, ".");
	for (size_t i = 0; i < arguments->operand_count; i++) {
		const int status = verify_path(arguments->operands[i], options, quiet);

		if (status > worst)
			worst = status;
	}
	fsieve_options_free(options);
	return worst;
}

const struct command verify_command = {
	.name = "verify",
	.summary = "check every checksum of an index",
	.usage = "[OPTION]... [PATH]...",
	.about = "Check every byte of the index that covers each PATH (by default .).\n"
		 "The exit status is 0 for no damage, 1 for damage and 2 for other trouble.",
	.examples = "fsieve verify ~/src/linux\n"
		    "fsieve verify -q /var/log || fsieve index --rebuild /var/log",
	.options = { verify_options, STORE_OPTIONS },
	.run = run,
};
