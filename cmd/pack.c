/* fsieve pack: rewrites files in zstd's seekable format. */
#include "args/command.h"
#include "args/option_value.h"
#include "args/parse_options.h"
#include "ui/array_size.h"
#include "ui/exit_status.h"
#include "ui/human_readable.h"
#include "ui/message.h"

#include <fsieve/pack.h>

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
	OPTION_FRAME_SIZE = OPTION_FIRST_OWN,
	OPTION_STRIP_SUFFIX
};

static const struct option_spec pack_options[] = {
	{ 'o', "output", "FILE", "write this file, or into this directory", 0, NULL },
	{ 'c', "stdout", NULL, "write to standard output", 0, NULL },
	{ 'f', "force", NULL, "replace an output file that exists", 0, NULL },
	{ OPTION_STRIP_SUFFIX, "strip-suffix", NULL, "make a.log.zst of a.log.gz, not a.log.gz.zst",
	  0, NULL },
	{ OPTION_NUMBER, NULL, NULL, "zstd's level, from 1 to 22; by default 3", 0, NULL },
	{ OPTION_FRAME_SIZE, "frame-size", "SIZE", "text in a frame, up to 16M; by default 128K", 0,
	  NULL },
	THREADS_OPTION(0),
	{ 'v', "verbose", NULL, "say what became of each file", 0, NULL },
	{ 'q', "quiet", NULL, "undo -v", OPTION_MINOR, NULL },
	{ 'k', "keep", NULL, "keep the input, as is always done", OPTION_MINOR, NULL },
	{ 0 }
};

struct pack_args {
	fsieve_pack *pack;
	const char *output; /* of -o; "-" for standard output */
	bool into_directory, force, strip_suffix, verbose;
};

static bool is_dash(const char *path)
{
	return strcmp(path, "-") == 0;
}

static void take_option(struct pack_args *args, const struct arguments *arguments)
{
	switch (arguments->id) {
	case 'o':
		args->output = arguments->value;
		break;
	case 'c':
		args->output = "-";
		break;
	case 'f':
		args->force = true;
		or_die(fsieve_pack_set(args->pack, FSIEVE_PACK_REPLACE, 1));
		break;
	case OPTION_STRIP_SUFFIX:
		args->strip_suffix = true;
		break;
	case OPTION_NUMBER:
		if (*arguments->value == '0' ||
		    fsieve_pack_set(args->pack, FSIEVE_PACK_LEVEL,
				    strtoull(arguments->value, NULL, 10)))
			usage_error(arguments, "give a level from 1 to %d, as in -9",
				    FSIEVE_PACK_LEVEL_MAX);
		break;
	case OPTION_FRAME_SIZE:
		or_die(fsieve_pack_set(args->pack, FSIEVE_PACK_FRAME_SIZE,
				       option_size(arguments, 1, FSIEVE_PACK_FRAME_SIZE_MAX)));
		break;
	case 'j':
		or_die(fsieve_pack_set(args->pack, FSIEVE_PACK_THREADS,
				       option_number(arguments, 0, FSIEVE_PACK_THREADS_MAX)));
		break;
	case 'v':
	case 'q':
		args->verbose = arguments->id == 'v';
		break;
	default:
		break;
	}
}

static size_t suffix_size(const char *name)
{
	static const char *const suffixes[] = { ".gz", ".zst", ".xz", ".bz2" };
	const char *dot = strrchr(name, '.');

	for (size_t i = 0; dot && dot != name && i < COUNT_OF(suffixes); i++)
		if (strcmp(dot, suffixes[i]) == 0)
			return strlen(dot);
	return 0;
}

/* The caller frees it. NULL stands for standard output. */
static char *output_path(const struct pack_args *args, const char *input)
{
	const char *slash = strrchr(input, '/');
	const char *name = slash ? slash + 1 : input;
	const int stem = (int)(strlen(name) - (args->strip_suffix ? suffix_size(name) : 0));
	char *path;
	int size;

	if (is_dash(args->output ? args->output : input))
		return NULL;
	if (args->into_directory)
		size = asprintf(&path, "%s%s%.*s.zst", args->output,
				strchr(args->output, '\0')[-1] == '/' ? "" : "/", stem, name);
	else if (args->output)
		size = asprintf(&path, "%s", args->output);
	else
		size = asprintf(&path, "%.*s.zst", (int)(name - input) + stem, input);
	if (size < 0)
		die(NULL, -ENOMEM);
	return path;
}

static void explain_failure(const struct pack_args *args, const char *input, const char *output,
			    int error)
{
	struct stat status;

	if (error != -EEXIST)
		complain_error(fsieve_pack_output_failed(args->pack) ? output : input, error);
	else if (lstat(output, &status) == 0 && !S_ISREG(status.st_mode))
		complain(output, "exists and is not a regular file; -c writes to standard output");
	else
		complain(output, "already exists; -f replaces it");
}

static void report(const fsieve_pack *pack, const char *input, const char *output)
{
	complain(input, "%s, holding %s of text, became %s in %s: %s",
		 human_size(fsieve_pack_get(pack, FSIEVE_PACK_BYTES_READ)).text,
		 human_size(fsieve_pack_get(pack, FSIEVE_PACK_TEXT_BYTES)).text,
		 human_size(fsieve_pack_get(pack, FSIEVE_PACK_BYTES_WRITTEN)).text,
		 human_count(fsieve_pack_get(pack, FSIEVE_PACK_FRAMES), "frame").text, output);
}

static bool pack_one(const struct pack_args *args, const char *operand)
{
	const bool piped = is_dash(operand);
	const char *input = piped ? "(standard input)" : operand;
	const int fd = piped ? STDIN_FILENO : open(input, O_RDONLY | O_NOCTTY | O_CLOEXEC);

	if (fd < 0) {
		complain_error(input, -errno);
		return false;
	}
	char *path = output_path(args, operand);
	const char *output = path ? path : "(standard output)";
	const int error = path ? fsieve_pack_to_file(args->pack, fd, path)
			       : fsieve_pack_to_stream(args->pack, fd, STDOUT_FILENO);

	if (error)
		explain_failure(args, input, output, error);
	else if (args->verbose)
		report(args->pack, input, output);
	free(path);
	if (!piped)
		close(fd);
	return !error;
}

static void check_operands(const struct pack_args *args, const struct arguments *arguments)
{
	if (args->output && !args->into_directory && arguments->operand_count > 1)
		usage_error(arguments, "several files cannot go to one; -o may name a directory");
	for (size_t i = 0; i < arguments->operand_count; i++) {
		const char *operand = arguments->operands[i];

		if (is_dash(operand) && args->into_directory)
			usage_error(arguments, "standard input has no name; -o must name a file");
		if (is_dash(args->output ? args->output : operand) && !args->force &&
		    isatty(STDOUT_FILENO))
			usage_error(arguments, "will not write compressed data to a terminal; "
					       "name a file, or give -f");
	}
}

static int run(struct arguments *arguments)
{
	struct pack_args args = { 0 };
	struct stat output;
	int status = STATUS_OK;

	or_die(fsieve_pack_new(&args.pack));
	while (next_option(arguments))
		take_option(&args, arguments);
	default_operand(arguments, "-");
	args.into_directory = args.output && !is_dash(args.output) &&
			      stat(args.output, &output) == 0 && S_ISDIR(output.st_mode);
	check_operands(&args, arguments);
	for (size_t i = 0; i < arguments->operand_count; i++)
		if (!pack_one(&args, arguments->operands[i]))
			status = STATUS_TROUBLE;
	fsieve_pack_free(args.pack);
	return status;
}

const struct command pack_command = {
	.name = "pack",
	.summary = "rewrite files in zstd's seekable format",
	.usage = "[OPTION]... [FILE]...",
	.about = "Write each plain or compressed FILE as FILE.zst, in small frames, so that a\n"
		 "search decodes only those that may match. Any zstd reads the result. FILE is\n"
		 "never deleted. With no FILE, or for -, filter standard input to standard output.",
	.examples = "fsieve pack app.log.1\n"
		    "fsieve pack --strip-suffix -o /srv/packed /var/log/*.gz\n"
		    "journalctl -o json | fsieve pack -9 >journal.zst",
	.options = { pack_options },
	.run = run,
};
