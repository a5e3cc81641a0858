#include "args/common_options.h"

#include "args/option_value.h"
#include "args/pattern_file.h"
#include "ui/exit_status.h"
#include "ui/message.h"
#include "ui/suggested_command.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

enum {
	OPTION_INDEX_DIR = OPTION_FIRST_COMMON,
	OPTION_SHARD,
	OPTION_ENDPOINT_URL,
	OPTION_NO_SIGN_REQUEST,
	OPTION_INCLUDE,
	OPTION_EXCLUDE,
	OPTION_EXCLUDE_FROM,
	OPTION_EXCLUDE_DIR,
	OPTION_MAX_DEPTH,
	OPTION_GITIGNORE
};

enum {
	THREADS_MAX = 1024,
	SHARDS_MAX = 65535
};

const struct option_spec index_dir_options[] = { { OPTION_INDEX_DIR, "index-dir", "DIR",
						   "keep indexes here, not in ~/.cache/fsieve",
						   OPTION_MINOR, NULL },
						 { 0 } };

const struct option_spec shard_options[] = { { OPTION_SHARD, "shard", "I/N",
					       "only the files of shard I, from 1 to N",
					       OPTION_MINOR, NULL },
					     { 0 } };

const struct option_spec s3_options[] = {
	{ OPTION_ENDPOINT_URL, "endpoint-url", "URL", "for s3:// paths: another server than AWS",
	  OPTION_MINOR, NULL },
	{ OPTION_NO_SIGN_REQUEST, "no-sign-request", NULL, "for s3:// paths: use no credentials",
	  OPTION_MINOR, NULL },
	{ 0 }
};

const struct option_spec walk_options[] = {
	{ OPTION_INCLUDE, "include", "GLOB", "only files whose name matches", 0, NULL },
	{ OPTION_EXCLUDE, "exclude", "GLOB", "leave out files whose name matches", OPTION_MINOR,
	  NULL },
	{ OPTION_EXCLUDE_FROM, "exclude-from", "FILE", "read globs for --exclude, one a line",
	  OPTION_MINOR, NULL },
	{ OPTION_EXCLUDE_DIR, "exclude-dir", "GLOB", "leave out directories whose name matches",
	  OPTION_MINOR, NULL },
	{ 'g', "glob", "GLOB", "only paths that match; !GLOB leaves them out", OPTION_MINOR, NULL },
	{ OPTION_MAX_DEPTH, "max-depth", "N", "go at most N levels below each PATH", OPTION_MINOR,
	  NULL },
	{ OPTION_MAX_DEPTH, "maxdepth", "N", "go at most N levels below each PATH", OPTION_ALIAS,
	  NULL },
	{ OPTION_GITIGNORE, "gitignore", NULL, "leave out .git and what git ignores", OPTION_MINOR,
	  NULL },
	{ 'R', "dereference-recursive", NULL, "follow all symbolic links", OPTION_MINOR, NULL },
	THREADS_OPTION(OPTION_MINOR),
	{ 0 }
};

/* As GNU grep reads such a file: blank lines and the blanks that end a line do not count. */
static void exclude_from(fsieve_options *options, const char *path)
{
	const struct list_file list = list_file_read(path, NULL);

	/* A glob that is cut short at a NUL could leave out any file. */
	if (list.flaws & FSIEVE_LIST_MIXED || (list.size && memchr(list.text, 0, list.size))) {
		complain(path, "holds a NUL or a mix of encodings; save the globs as UTF-8");
		exit(STATUS_TROUBLE);
	}
	for (char *line = list.text, *next; list.size && line < list.text + list.size;
	     line = next) {
		char *end = rawmemchr(line, '\n');

		next = end + 1;
		while (end > line && isspace((unsigned char)end[-1]))
			end--;
		*end = '\0';
		if (*line)
			or_die(fsieve_options_set_text(options, FSIEVE_EXCLUDE, line));
	}
	free(list.text);
}

static void take_shard(fsieve_options *options, const struct arguments *arguments)
{
	const char *text = arguments->value;
	char *end;
	const unsigned long shard = strtoul(text, &end, 10);
	const unsigned long shards =
		*end == '/' && isdigit((unsigned char)end[1]) ? strtoul(end + 1, &end, 10) : 0;

	if (!isdigit((unsigned char)*text) || *end || !shard || shard > shards ||
	    shards > SHARDS_MAX)
		reject_value(arguments, "give I/N such as 2/8, with 1 <= I <= N <= %d", SHARDS_MAX);
	or_die(fsieve_options_set(options, FSIEVE_SHARDS, shards));
	or_die(fsieve_options_set(options, FSIEVE_SHARD, shard));
}

void take_text(fsieve_options *options, enum fsieve_text_setting setting,
	       const struct arguments *arguments)
{
	const int error = fsieve_options_set_text(options, setting, arguments->value);

	if (error)
		reject_value(arguments, "%s", fsieve_strerror(error));
}

bool take_common_option(fsieve_options *options, const struct arguments *arguments)
{
	const char *value = arguments->value;

	switch (arguments->id) {
	case OPTION_INDEX_DIR:
		if (!*value)
			reject_value(arguments, "name a directory");
		or_die(fsieve_options_set_text(options, FSIEVE_INDEX_DIR, value));
		repeat_in_suggestions("--index-dir", value);
		break;
	case OPTION_SHARD:
		take_shard(options, arguments);
		break;
	case OPTION_ENDPOINT_URL:
		/* One that is refused is not repeated, since it may hold a password. */
		or_die(fsieve_options_set_text(options, FSIEVE_ENDPOINT_URL, value));
		repeat_in_suggestions("--endpoint-url", value);
		break;
	case OPTION_NO_SIGN_REQUEST:
		or_die(fsieve_options_set(options, FSIEVE_NO_SIGN_REQUEST, 1));
		repeat_in_suggestions("--no-sign-request", NULL);
		break;
	case OPTION_INCLUDE:
		or_die(fsieve_options_set_text(options, FSIEVE_INCLUDE, value));
		break;
	case OPTION_EXCLUDE:
		or_die(fsieve_options_set_text(options, FSIEVE_EXCLUDE, value));
		break;
	case OPTION_EXCLUDE_FROM:
		exclude_from(options, value);
		break;
	case OPTION_EXCLUDE_DIR:
		or_die(fsieve_options_set_text(options, FSIEVE_EXCLUDE_DIR, value));
		break;
	case 'g':
		take_text(options, FSIEVE_GLOB, arguments);
		break;
	case OPTION_MAX_DEPTH:
		or_die(fsieve_options_set(options, FSIEVE_MAX_LEVELS,
					  option_number(arguments, 0, UINT32_MAX) + 1));
		break;
	case OPTION_GITIGNORE:
		or_die(fsieve_options_set(options, FSIEVE_GITIGNORE, 1));
		break;
	case 'R':
		or_die(fsieve_options_set(options, FSIEVE_FOLLOW_LINKS, 1));
		break;
	case 'j':
		or_die(fsieve_options_set(options, FSIEVE_THREADS,
					  option_number(arguments, 0, THREADS_MAX)));
		break;
	default:
		return false;
	}
	return true;
}
