#include "s3/credential_process.h"

#include "s3/json_object.h"
#include "s3/read_secret.h"
#include "s3/string_builder.h"

#include <fsieve/error.h>

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

/* Unquotes one word in place. Gives what follows it, or NULL if a quote is left open. */
static char *cut_word(char *word)
{
	char *from = word, *to = word, quote = '\0';

	for (; *from && (quote || !strchr(" \t", *from)); from++) {
		if (*from == '\\' && from[1] &&
		    (!quote || (quote == '"' && strchr("\"\\", from[1]))))
			*to++ = *++from;
		else if (*from == quote)
			quote = '\0';
		else if (!quote && strchr("\"'", *from))
			quote = *from;
		else
			*to++ = *from;
	}
	from += strspn(from, " \t");
	*to = '\0';
	return quote ? NULL : from;
}

/* `words` has room for a word in every other byte, and a NULL. */
static bool split_words(char *command, char **words)
{
	while (command && *command)
		command = cut_word(*words++ = command);
	return command;
}

/* The caller may be a thread that blocks all signals. */
static bool spawn(pid_t *child, char **words, int output)
{
	posix_spawn_file_actions_t actions;
	posix_spawnattr_t attributes;
	sigset_t none;

	sigemptyset(&none);
	posix_spawn_file_actions_init(&actions);
	posix_spawnattr_init(&attributes);

	const bool failed = posix_spawn_file_actions_adddup2(&actions, output, STDOUT_FILENO) ||
			    posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null",
							     O_RDONLY, 0) ||
			    posix_spawn_file_actions_addopen(&actions, STDERR_FILENO, "/dev/null",
							     O_WRONLY, 0) ||
			    posix_spawnattr_setsigmask(&attributes, &none) ||
			    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK) ||
			    posix_spawnp(child, *words, &actions, &attributes, words, environ);

	posix_spawnattr_destroy(&attributes);
	posix_spawn_file_actions_destroy(&actions);
	return !failed;
}

static int capture_output(char **words, struct buffer *output)
{
	int ends[2], status = 0;
	pid_t child;

	if (pipe2(ends, O_CLOEXEC))
		return -errno;

	const bool started = spawn(&child, words, ends[1]);

	close(ends[1]);

	const int error = started ? read_all(ends[0], output) : FSIEVE_E_S3_PROCESS;

	close(ends[0]);
	/* Where SIGCHLD is ignored there is no status, and the output alone decides. */
	while (started && waitpid(child, &status, 0) < 0 && errno == EINTR)
		;
	return status ? FSIEVE_E_S3_PROCESS : error;
}

static int parse_output(struct credentials *credentials, char *json)
{
	struct json_field fields[] = {
		{ .name = "Version" },
		{ .name = "AccessKeyId" },
		{ .name = "SecretAccessKey" },
		{ .name = "SessionToken" },
	};

	if (!json_object_read(json, fields, sizeof fields / sizeof *fields) || !fields[0].value ||
	    strcmp(fields[0].value, "1") != 0)
		return FSIEVE_E_S3_PROCESS;
	return credentials_set(credentials, fields[1].value, fields[2].value, fields[3].value);
}

int credential_process_run(struct credentials *credentials, const char *command)
{
	char *copy = strdup(command), **words = calloc(strlen(command) / 2 + 2, sizeof *words);
	struct buffer output = { 0 };
	int error = copy && words ? 0 : -ENOMEM;

	if (!error)
		error = split_words(copy, words) && *words ? capture_output(words, &output)
							   : FSIEVE_E_S3_PROCESS;
	if (!error)
		error = parse_output(credentials, text_of(&output));
	wipe_and_release(&output);
	free(words);
	free(copy);
	return !error || error == -ENOMEM ? error : FSIEVE_E_S3_PROCESS;
}
