#include "args/environment.h"

#include "ui/exit_status.h"
#include "ui/message.h"

#include <stdlib.h>
#include <string.h>

static _Noreturn void reject_variable(const char *name, const char *advice)
{
	complain(name, "bad value '%s': %s", getenv(name), advice);
	exit(STATUS_TROUBLE);
}

static void read_environment(fsieve_options *options)
{
	const char *io = getenv("FSIEVE_IO"), *kernel = getenv("FSIEVE_KERNEL");

	if (io && !strcmp(io, "pread"))
		or_die(fsieve_options_set(options, FSIEVE_NO_URING, 1));
	else if (io && *io && strcmp(io, "uring") != 0)
		reject_variable("FSIEVE_IO", "give uring or pread");

	const int error =
		kernel && *kernel ? fsieve_options_set_text(options, FSIEVE_KERNEL, kernel) : 0;

	if (error == FSIEVE_E_ARGUMENT)
		reject_variable("FSIEVE_KERNEL",
				"give plain, or one of avx2, avx512 and neon that this CPU has");
	or_die(error);
}

fsieve_options *options_from_environment(struct notices *notices)
{
	fsieve_options *options;

	or_die(fsieve_options_new(&options));
	fsieve_options_on_notice(options, print_notice, notices);
	read_environment(options);
	return options;
}
