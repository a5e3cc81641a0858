/*
 * Holds fsieve grep to GNU grep 3.8 on random files, patterns and options. For a longer run:
 *
 *     FSIEVE_BUILDDIR=$PWD FSIEVE_SEED=100 FSIEVE_TREES=50 t/unit/grep_differential
 */
#include "grep_random.h"
#include "harness.h"

#include <fcntl.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
	FILES = 3,
	SEARCHES_PER_TREE = 50,
	WORDS_MAX = 48
};

static const char *const paths[FILES] = { "tree/a", "tree/b", "tree/c" };

struct command {
	const char *words[WORDS_MAX];
	size_t count;
};

struct outcome {
	int status;
	char *output, *messages;
	size_t output_size, messages_size;
};

static void add(struct command *command, const char *word)
{
	command->words[command->count++] = word;
}

static struct outcome run(const char *program, const char *const *words)
{
	posix_spawn_file_actions_t actions;
	struct outcome outcome;
	pid_t child;

	posix_spawn_file_actions_init(&actions);
	posix_spawn_file_actions_addopen(&actions, 0, paths[0], O_RDONLY, 0);
	posix_spawn_file_actions_addopen(&actions, 1, "output", O_WRONLY | O_CREAT | O_TRUNC, 0600);
	posix_spawn_file_actions_addopen(&actions, 2, "messages", O_WRONLY | O_CREAT | O_TRUNC,
					 0600);
	ck_assert_int_eq(posix_spawnp(&child, program, &actions, NULL, (char **)words, environ), 0);
	posix_spawn_file_actions_destroy(&actions);
	ck_assert_int_eq(waitpid(child, &outcome.status, 0), child);
	outcome.output = read_file("output", &outcome.output_size);
	outcome.messages = read_file("messages", &outcome.messages_size);
	return outcome;
}

static void release(struct outcome *outcome)
{
	free(outcome->output);
	free(outcome->messages);
}

static struct outcome run_fsieve(const char *const *words)
{
	char program[4096];

	ck_assert_msg(getenv("FSIEVE_BUILDDIR"), "name the build directory in FSIEVE_BUILDDIR");
	snprintf(program, sizeof program, "%s/cmd/fsieve", getenv("FSIEVE_BUILDDIR"));
	return run(program, words);
}

/* Whether a search for what is nowhere is ruled out by the index alone. */
static bool index_prunes(void)
{
	struct outcome scan = run_fsieve((const char *[]){ "fsieve", "scan", "--ranges", "-F",
							   "QJZ#QJZ#QJZ#", "tree", NULL });
	const bool prunes = !scan.output_size;

	release(&scan);
	return prunes;
}

static void make_tree(uint64_t *seed, unsigned flavours, struct buffer *all)
{
	const char *block_size = ONE_OF(seed, "64", "256", "1024");

	mkdir("tree", 0700);
	for (size_t i = 0; i < FILES; i++) {
		struct buffer text = { 0 };

		/* A NUL makes a whole file binary, so only one has any. */
		random_text(seed, i == 1 ? flavours : flavours & ~(unsigned)WITH_NULS,
			    i == 2 ? random_below(seed, 4) : 250, &text);
		write_file(paths[i], text.data, text.size);
		ck_assert_int_eq(buffer_append(all, text.data, text.size), 0);
		buffer_release(&text);
	}

	/* A file counts as changed until it is indexed a clock tick after it was written. */
	for (int tries = 0; !tries || !index_prunes(); tries++) {
		struct outcome index = run_fsieve((const char *[]){
			"fsieve", "index", "-q", "--block-size", block_size, "tree", NULL });

		ck_assert_msg(!index.status && tries < 2000, "no index: %s", index.messages);
		release(&index);
	}
}

static bool maybe(uint64_t *seed, uint64_t odds, struct command *command, const char *word)
{
	const bool chosen = one_in(seed, odds);

	if (chosen)
		add(command, word);
	return chosen;
}

static void choose_output(uint64_t *seed, bool has_true_spans, bool withholds_lines,
			  struct command *command)
{
	maybe(seed, 2, command, "-n");
	maybe(seed, 3, command, "-b");
	if (has_true_spans) {
		maybe(seed, 3, command, "-o");
		maybe(seed, 4, command, "--color=always");
	}
	maybe(seed, 6, command, ONE_OF(seed, "-c", "-c", "-l", "-L", "-q"));
	maybe(seed, 6, command, ONE_OF(seed, "-m1", "-m2", "-m9", "-m0"));
	maybe(seed, 5, command, ONE_OF(seed, "-h", "-H", "-Z", "-T"));

	/* After a line that it withholds, GNU grep takes context from the wrong place. */
	for (int i = 0; i < 2 && !withholds_lines; i++)
		maybe(seed, 4, command,
		      ONE_OF(seed, "-A1", "-A3", "-B1", "-B4", "-C2", "-C0", "-30"));
	maybe(seed, 20, command, ONE_OF(seed, "--group-separator=..", "--no-group-separator"));
}

static void choose_search(uint64_t *seed, unsigned flavours, const struct buffer *text,
			  struct command *command)
{
	static const char *const syntaxes[] = { "-G", "-E", "-F", "-P" };
	struct pattern_style style = { .syntax = (enum fsieve_syntax)random_below(seed, 4),
				       .utf8 = one_in(seed, 2),
				       .word_edges = true };
	struct buffer patterns = { 0 };

	setenv("LC_ALL", style.utf8 ? "C.UTF-8" : "C", 1);
	setenv("GREP_COLORS", ONE_OF(seed, "", "", "sl=1:cx=2:rv", "mt=4:ne:fn=:se=", "ms=:sl=7"),
	       1);
	add(command, syntaxes[style.syntax]);
	maybe(seed, 3, command, "-i");

	const bool inverted = maybe(seed, 6, command, "-v");

	maybe(seed, flavours & WITH_NULS ? 4 : 40, command, "-z");

	/* Given both, GNU grep takes the end of the line into a match. */
	const bool whole_lines = maybe(seed, 10, command, "-x");
	const bool whole_words = !whole_lines && maybe(seed, 5, command, "-w");
	const bool as_text = maybe(seed, 3, command, "-a");

	if (!as_text)
		maybe(seed, 6, command, "-I");

	const bool is_list = style.syntax != FSIEVE_PERL && one_in(seed, 4);

	const bool is_regex = style.syntax == FSIEVE_BASIC || style.syntax == FSIEVE_EXTENDED;

	/* Under -w, after a line's first match, GNU grep goes wrong where it must try a shorter
	 * one. Under -v it forgets -x in the context that follows the last line of -m. */
	choose_output(seed, !(whole_words && (is_list || is_regex)) && !(inverted && whole_lines),
		      !as_text && style.utf8 && flavours & WITH_STRAY_BYTES, command);

	style.backrefs = one_in(seed, 3);
	style.empty_matches = one_in(seed, 4) && !whole_words;
	for (uint64_t count = is_list ? 2 + random_below(seed, one_in(seed, 2) ? 2 : 40) : 1;
	     count--;) {
		random_pattern(seed, &style, text, &patterns);
		append_text(&patterns, "\n");
	}
	write_file("patterns", patterns.data, patterns.size);
	buffer_release(&patterns);
	add(command, "-f");
	add(command, "patterns");
	maybe(seed, 12, command, "-");
	for (size_t i = one_in(seed, 8) ? FILES - 1 : 0; i < FILES; i++)
		add(command, paths[FILES - 1 - i]);
}

/* The lines on standard error that say a binary file matches, without the program's name. */
static char *binary_notices(char *messages)
{
	char *kept = messages, *rest;

	for (char *line = strtok_r(messages, "\n", &rest); line;
	     line = strtok_r(NULL, "\n", &rest)) {
		const char *text = strchr(line, ':');

		if (text && strstr(text, "binary file matches")) {
			const size_t size = strlen(text);

			kept = (char *)memmove(kept, text, size) + size;
		}
	}
	*kept = '\0';
	return messages;
}

static void show_line(const char *label, const struct outcome *outcome, size_t at)
{
	const char *start = memrchr(outcome->output, '\n', at);

	start = start ? start + 1 : outcome->output;
	fprintf(stderr, "# %s (status %d): %.*s\n#   %s\n", label, WEXITSTATUS(outcome->status),
		(int)strcspn(start, "\n"), start, outcome->messages);
}

static bool agree(const struct command *command, struct outcome *gnu, struct outcome *ours)
{
	size_t same = 0, size;

	while (same < gnu->output_size && same < ours->output_size &&
	       gnu->output[same] == ours->output[same])
		same++;
	if (same == gnu->output_size && same == ours->output_size && gnu->status == ours->status &&
	    !strcmp(binary_notices(gnu->messages), binary_notices(ours->messages)))
		return true;

	char *patterns = read_file("patterns", &size);

	fprintf(stderr, "# LC_ALL=%s  GREP_COLORS=%s", getenv("LC_ALL"), getenv("GREP_COLORS"));
	for (size_t i = 0; i < command->count; i++)
		fprintf(stderr, " %s", command->words[i]);
	fprintf(stderr, "\n# patterns: %s", patterns);
	show_line("GNU grep", gnu, same);
	show_line("fsieve", ours, same);
	free(patterns);
	return false;
}

static uint64_t number_from(const char *variable, uint64_t otherwise)
{
	const char *value = getenv(variable);

	return value ? strtoull(value, NULL, 10) : otherwise;
}

START_TEST(answers_as_gnu_grep_does)
{
	const uint64_t tree = number_from("FSIEVE_SEED", 0) + (uint64_t)_i;
	const unsigned flavours = (unsigned)(tree * 3 + 1) % 16;
	uint64_t seed = tree;
	struct buffer text = { 0 };
	int differences = 0, matches = 0;

	setenv("FSIEVE_INDEX_DIR", "indexes", 1);
	unsetenv("GREP_COLOR");
	make_tree(&seed, flavours, &text);
	for (int i = 0; i < SEARCHES_PER_TREE; i++) {
		struct command command = { { "fsieve", "grep" }, 2 };

		choose_search(&seed, flavours, &text, &command);

		struct outcome gnu = run("grep", command.words + 1),
			       ours = run_fsieve(command.words);

		/* GNU grep ends there, where fsieve goes on to the next file. */
		if (!strstr(gnu.messages, "backtracking limit"))
			differences += !agree(&command, &gnu, &ours);
		matches += !gnu.status;
		release(&gnu);
		release(&ours);
	}
	buffer_release(&text);
	ck_assert_msg(!differences, "%d differences with FSIEVE_SEED=%llu", differences,
		      (unsigned long long)tree);
	ck_assert_int_gt(matches, SEARCHES_PER_TREE / 3);
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_loop_test(tests, answers_as_gnu_grep_does, 0,
			    (int)number_from("FSIEVE_TREES", 6));
}
