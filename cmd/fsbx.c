/* fsieve fsbx: builds, extends, queries and describes flashsieve's index of one file. */
#include "args/command.h"
#include "args/option_value.h"
#include "args/parse_options.h"
#include "ui/exit_status.h"
#include "ui/human_readable.h"
#include "ui/message.h"
#include "ui/output.h"
#include "ui/xalloc.h"

#include <fsieve/fsbx.h>

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
	BLOCK_SIZE = OPTION_FIRST_OWN,
	BLOOM_BITS,
	FORMAT_VERSION,
	LAST_BYTE,
	BY
};

static void or_die_about(const char *path, int error)
{
	if (error)
		die(path, error);
}

static int refuse(fsieve_fsbx *index)
{
	fsieve_fsbx_free(index);
	return STATUS_TROUBLE;
}

static bool is_file_at(int fd, const char *path)
{
	struct stat opened, named;

	return !fstat(fd, &opened) && !stat(path, &named) && S_ISREG(named.st_mode) &&
	       opened.st_dev == named.st_dev && opened.st_ino == named.st_ino;
}

static fsieve_fsbx *open_index(const char *path)
{
	fsieve_fsbx *index;
	const int error = fsieve_fsbx_open(&index, path);

	if (error != -ESPIPE)
		or_die_about(path, error);
	else
		complain(path, "an index must be a regular file");
	if (error)
		exit(STATUS_TROUBLE);
	return index;
}

/* Adds the file's data to the index, saves it and frees it. */
static int add_and_save(fsieve_fsbx *index, const char *file, unsigned version, const char *path)
{
	const bool is_stdin = !strcmp(file, "-");
	const int fd = is_stdin ? STDIN_FILENO : open(file, O_RDONLY | O_CLOEXEC | O_NOCTTY);
	int error = fd < 0 ? -errno : 0;

	if (!error)
		error = is_file_at(fd, path) ? FSIEVE_E_INPUT_IS_OUTPUT
					     : fsieve_fsbx_append_fd(index, fd);
	if (error == FSIEVE_E_SHORT_BLOCK) {
		complain(path, "%s; build it again from all the data", fsieve_strerror(error));
		return refuse(index);
	}
	or_die_about(is_stdin ? "(standard input)" : file, error);
	or_die_about(path, fsieve_fsbx_save(index, version, path));
	fsieve_fsbx_free(index);
	return STATUS_OK;
}

static uint64_t option_bloom_bits(const struct arguments *arguments)
{
	return option_number(arguments, 1, FSIEVE_FSBX_MAX_BLOOM_BITS);
}

static int run_build(struct arguments *arguments)
{
	uint64_t block_size = FSIEVE_FSBX_BLOCK_SIZE, bloom_bits = FSIEVE_FSBX_BLOOM_BITS;
	unsigned version = FSIEVE_FSBX_VERSION;
	const char *path = NULL;
	fsieve_fsbx *index;

	while (next_option(arguments)) {
		switch (arguments->id) {
		case 'o':
			path = arguments->value;
			break;
		case BLOCK_SIZE:
			block_size = option_size(arguments, FSIEVE_FSBX_MIN_BLOCK_SIZE,
						 UINT64_C(1) << 40);
			if (block_size & (block_size - 1))
				reject_value(arguments, "give a power of two");
			break;
		case BLOOM_BITS:
			bloom_bits = option_bloom_bits(arguments);
			break;
		case FORMAT_VERSION:
			version = 2 + option_choice(arguments);
			break;
		}
	}
	if (arguments->operand_count != 1)
		usage_error(arguments, "name one FILE to index");
	if (!path)
		usage_error(arguments, "name the index to write with -o INDEX");
	or_die(fsieve_fsbx_new(&index, block_size, bloom_bits));
	return add_and_save(index, arguments->operands[0], version, path);
}

/* Holds off other appends until the process ends. They replace the file, so the one that was
 * waited for may be gone. Where there are no locks, it goes without. */
static void lock_index(const char *path)
{
	for (;;) {
		const int fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK | O_NOCTTY);
		struct stat status;

		if (fd < 0 || fstat(fd, &status) || !S_ISREG(status.st_mode) ||
		    flock(fd, LOCK_EX) || is_file_at(fd, path))
			return;
		close(fd);
	}
}

static int run_append(struct arguments *arguments)
{
	uint64_t bloom_bits = 0;
	int last_byte = -1;

	while (next_option(arguments)) {
		if (arguments->id == LAST_BYTE)
			last_byte = (int)option_number(arguments, 0, UINT8_MAX);
		else
			bloom_bits = option_bloom_bits(arguments);
	}
	if (arguments->operand_count != 2)
		usage_error(arguments, "name the INDEX, and the FILE that holds the new data");

	const char *path = arguments->operands[0];

	lock_index(path);

	fsieve_fsbx *index = open_index(path);
	const unsigned version = fsieve_fsbx_version(index);

	if (last_byte >= 0 && fsieve_fsbx_set_last_byte(index, (uint8_t)last_byte)) {
		complain(path, "the indexed data does not end in the --last-byte %d", last_byte);
		return refuse(index);
	}
	if (bloom_bits && fsieve_fsbx_set_bloom_bits(index, bloom_bits)) {
		complain(path, "its blocks have %" PRIu64 " bits; leave --bloom-bits out",
			 fsieve_fsbx_bloom_bits(index));
		return refuse(index);
	}
	return add_and_save(index, arguments->operands[1],
			    version == 1 ? FSIEVE_FSBX_VERSION : version, path);
}

/* Asks for the literals that follow the index among the operands. */
static void query(const fsieve_fsbx *index, const struct arguments *arguments,
		  enum fsieve_fsbx_test test, fsieve_fsbx_range_fn *each, uint64_t *kept)
{
	const size_t count = arguments->operand_count - 1;
	const void **literals = xreallocarray(NULL, count, sizeof *literals);
	size_t *lens = xreallocarray(NULL, count, sizeof *lens);

	for (size_t i = 0; i < count; i++) {
		literals[i] = arguments->operands[i + 1];
		lens[i] = strlen(literals[i]);
	}
	const int error = fsieve_fsbx_query(index, literals, lens, count, test, each, kept);

	free(literals);
	free(lens);
	if (!out_error())
		or_die(error);
}

static int count_range(void *kept, uint64_t offset, uint64_t length)
{
	(void)offset;
	*(uint64_t *)kept += length;
	return 0;
}

static int print_range(void *kept, uint64_t offset, uint64_t length)
{
	count_range(kept, offset, length);
	out_format("%" PRIu64 "\t%" PRIu64 "\n", offset, length);
	return out_error();
}

static enum fsieve_fsbx_test read_query_options(struct arguments *arguments)
{
	static const enum fsieve_fsbx_test tests[] = { FSIEVE_FSBX_BOTH, FSIEVE_FSBX_BYTES,
						       FSIEVE_FSBX_PAIRS };
	enum fsieve_fsbx_test test = FSIEVE_FSBX_BOTH;

	while (next_option(arguments))
		test = tests[option_choice(arguments)];
	return test;
}

static int run_scan(struct arguments *arguments)
{
	const enum fsieve_fsbx_test test = read_query_options(arguments);
	uint64_t kept = 0;

	if (arguments->operand_count < 2)
		usage_error(arguments, "name the INDEX and at least one LITERAL");

	fsieve_fsbx *index = open_index(arguments->operands[0]);

	query(index, arguments, test, print_range, &kept);
	fsieve_fsbx_free(index);
	return kept ? STATUS_OK : STATUS_NO;
}

static void print_field(const char *name, uint64_t value)
{
	out_format("%-13s%" PRIu64 "\n", name, value);
}

static int run_info(struct arguments *arguments)
{
	const enum fsieve_fsbx_test test = read_query_options(arguments);
	uint64_t kept = 0;

	if (!arguments->operand_count)
		usage_error(arguments, "name the INDEX");

	fsieve_fsbx *index = open_index(arguments->operands[0]);

	print_field("version:", fsieve_fsbx_version(index));
	print_field("block size:", fsieve_fsbx_block_size(index));
	print_field("length:", fsieve_fsbx_length(index));
	print_field("blocks:", fsieve_fsbx_block_count(index));
	if (fsieve_fsbx_block_count(index)) {
		print_field("bloom bits:", fsieve_fsbx_bloom_bits(index));
		out_format("fill:        %.2f%%\n", 100 * fsieve_fsbx_fill(index));
	}
	if (fsieve_fsbx_last_byte(index) >= 0)
		print_field("last byte:", (uint64_t)fsieve_fsbx_last_byte(index));
	if (arguments->operand_count > 1) {
		query(index, arguments, test, count_range, &kept);
		out_format("selectivity: %s\n", human_share(kept, fsieve_fsbx_length(index)).text);
	}
	fsieve_fsbx_free(index);
	return STATUS_OK;
}

static const struct option_spec build_options[] = {
	{ .id = 'o', .name = "output", .value = "FILE", .help = "the index to write" },
	{ .id = BLOCK_SIZE,
	  .name = "block-size",
	  .value = "N",
	  .help = "bytes a block: a power of two (default 256K)" },
	{ .id = BLOOM_BITS,
	  .name = "bloom-bits",
	  .value = "N",
	  .help = "bits in each block's filter (default 65536)" },
	{ .id = FORMAT_VERSION,
	  .name = "format-version",
	  .value = "N",
	  .help = "2 (default), or 3, which records the last byte",
	  .choices = "2 3" },
	{ 0 }
};

static const struct option_spec append_options[] = {
	{ .id = LAST_BYTE,
	  .name = "last-byte",
	  .value = "N",
	  .help = "the old data's last byte, from 0 to 255" },
	{ .id = BLOOM_BITS,
	  .name = "bloom-bits",
	  .value = "N",
	  .help = "for an index of no data, which records none" },
	{ 0 }
};

static const struct option_spec query_options[] = {
	{ .id = BY,
	  .name = "by",
	  .value = "TEST",
	  .help = "both (default), or bytes or pairs alone",
	  .choices = "both bytes pairs" },
	{ 0 },
};

static const struct command build = {
	.name = "build",
	.summary = "write the index of a file",
	.usage = "[OPTION]... FILE -o INDEX",
	.about = "Write the FSBX index of FILE's bytes, or of standard input if FILE is -.",
	.examples = "fsieve fsbx build app.log -o app.fsbx\n"
		    "zcat app.log.gz | fsieve fsbx build --block-size 64K - -o app.fsbx",
	.options = { build_options },
	.run = run_build,
};

static const struct command append = {
	.name = "append",
	.summary = "extend an index by data that follows the old",
	.usage = "[OPTION]... INDEX FILE",
	.about = "Index FILE as data that follows what INDEX covers, which must be whole blocks.\n"
		 "If the old data's last byte is known, the result equals a fresh build.",
	.examples = "fsieve fsbx append --last-byte 10 app.fsbx more.log",
	.options = { append_options },
	.run = run_append,
};

static const struct command scan = {
	.name = "scan",
	.summary = "print the ranges that may hold a literal",
	.usage = "[OPTION]... INDEX LITERAL...",
	.about = "Print OFFSET<TAB>LENGTH for each range that may hold one of the literals.\n"
		 "The status is 0 if there is a range, 1 if there is none, and 2 for trouble.",
	.examples = "fsieve fsbx scan app.fsbx secret token\n"
		    "fsieve fsbx scan app.fsbx -- --force",
	.options = { query_options },
	.run = run_scan,
};

static const struct command info = {
	.name = "info",
	.summary = "check an index and describe it",
	.usage = "[OPTION]... INDEX [LITERAL]...",
	.about =
		"Check INDEX, and print its settings and how full its filters are. With literals,\n"
		"also print the share of the data that a scan for them keeps.",
	.examples = "fsieve fsbx info app.fsbx\n"
		    "fsieve fsbx info app.fsbx secret token",
	.options = { query_options },
	.run = run_info,
};

static const struct command *const children[] = { &build, &append, &scan, &info, NULL };

const struct command fsbx_command = {
	.name = "fsbx",
	.summary = "build and query flashsieve's FSBX index of one file",
	.usage = "COMMAND [OPTION]... ARGUMENT...",
	.about = "Work with FSBX files, in which flashsieve indexes one string of bytes. They are\n"
		 "apart from what fsieve index makes, and do not notice when their data changes.",
	.examples = "fsieve fsbx build app.log -o app.fsbx\n"
		    "fsieve fsbx scan app.fsbx secret token",
	.children = children,
};
