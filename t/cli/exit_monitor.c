/*
 * Preloaded into every program that a shell test starts. In one named fsieve, it notes a crash, or
 * an exit status above 1, in the file $TEST_FAULTS, which fails the test even if the caller drops
 * the status. A wrapper script could not do this: tests signal fsieve by its process id.
 */
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static char faults_path[PATH_MAX];
static char command[512];

/* Safe in a signal handler. */
static void note_fault(const char *what)
{
	char line[sizeof command + 64];
	char *end = stpcpy(stpcpy(stpcpy(stpcpy(line, what), ":"), command), "\n");
	int fd = open(faults_path, O_WRONLY | O_APPEND | O_CLOEXEC);

	if (fd < 0 || write(fd, line, (size_t)(end - line)) < 0)
		return;
	close(fd);
}

static void on_crash(int number)
{
	note_fault(number == SIGABRT ? "aborted" : "crashed");
	raise(number);
}

static void check_status(int status, void *unused)
{
	char what[32];

	(void)unused;
	snprintf(what, sizeof what, "unexpected status %d", status);
	if (status > 1)
		note_fault(what);
}

static void catch_crashes(void)
{
	static const int signals[] = { SIGABRT, SIGBUS, SIGFPE, SIGILL, SIGSEGV, SIGSYS, SIGTRAP };
	static char spare_stack[64 * 1024];
	const struct sigaction action = { .sa_handler = on_crash,
					  .sa_flags = (int)SA_RESETHAND | SA_ONSTACK };
	stack_t stack;

	/* A sanitizer has its own stack and handlers, and writes its own report. */
	if (sigaltstack(NULL, &stack) == 0 && stack.ss_flags & SS_DISABLE)
		sigaltstack(&(stack_t){ .ss_sp = spare_stack, .ss_size = sizeof spare_stack },
			    NULL);
	for (size_t i = 0; i < sizeof signals / sizeof *signals; i++) {
		struct sigaction old;

		if (sigaction(signals[i], NULL, &old) == 0 && old.sa_handler == SIG_DFL)
			sigaction(signals[i], &action, NULL);
	}
}

/* glibc gives constructors the arguments of main(). */
__attribute__((constructor)) static void start(int argc, char **argv)
{
	const char *path = getenv("TEST_FAULTS");

	if (!path || strcmp(program_invocation_short_name, "fsieve") != 0)
		return;
	snprintf(faults_path, sizeof faults_path, "%s", path);
	for (int i = 0; i < argc; i++) {
		size_t used = strlen(command);

		snprintf(command + used, sizeof command - used, " %s", argv[i]);
	}
	catch_crashes();
	if (!getenv("TEST_MAY_FAIL"))
		on_exit(check_status, NULL);
}
