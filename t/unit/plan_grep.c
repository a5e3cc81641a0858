/*
 * Random patterns against GNU grep: the same ones are refused, and every line that grep selects
 * passes the plan. PLAN_SEED and PLAN_ROUNDS in the environment give a longer or different run.
 */
#include "t/unit/harness.h"
#include "t/unit/planning.h"
#include "t/unit/sample.h"

#include <fcntl.h>
#include <spawn.h>
#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>

#define COUNT(array) (sizeof(array) / sizeof(*(array)))

enum {
	LINES = 40,
	PATTERN_MAX = 1024
};

static const char *const words[] = { "a",     "b",	"k",	 "s",	  "I",	   "0",
				     "_",     " ",	"ab",	 "kiss",  "Stack", "value",
				     "9f3a",  "inode",	"é",	 "Über",  "ſ",	   "ı",
				     "İ",     "\u212a", "ς",	 "вот",	  "ß",	   "中",
				     ".",     "[ab]",	"[0-9]", "[a-c]", "[Kk]",  "[^a]",
				     "[é_s]", "\\.",	"\\w",	 "\\S",	  "[A-z]", "[[:digit:]]",
				     "[^ -~]" };

/* A @ stands for the backslash that a basic pattern needs. */
static const char *const repeats[] = { "*",	"@+",	   "@?",      "@?",	"@{2@}",
				       "@{0@}", "@{1,2@}", "@{0,3@}", "@{3,@}", "@{,2@}" };

static const char *const posix_scraps[] = {
	"\\",  "(",  ")",     "\\(",   "\\)",	"|",	 "\\|",	      "{",     "}",	"\\{",
	"\\}", "*",  "+",     "?",     "\\+",	"\\?",	 "^",	      "$",     ",",	"1",
	"2",   "0",  "\\1",   "\\2",   "[",	"]",	 "[^",	      "-",     ":",	"[:",
	":]",  "[.", ".]",    "[=",    "=]",	"\\<",	 "\\>",	      "\\b",   "\\B",	"\\`",
	"\\'", "a",  "Z",     "é",     "\xff",	"\xc3",	 "\xa9",      "\\,",   "@(",	"@)",
	"@{",  "@}", "@{1@}", "@(a@)", "99999", "[:a:]", "[:upper:]", "[.a.]", "[=a=]", "[a-"
};

static const char *const perl_scraps[] = { "\\",
					   "(",
					   ")",
					   "|",
					   "{",
					   "}",
					   "*",
					   "+",
					   "?",
					   "^",
					   "$",
					   "[",
					   "]",
					   "-",
					   "\\Q",
					   "\\E",
					   "\\Q\\E",
					   "(?i)",
					   "(?-i)",
					   "(?x)",
					   "(?^)",
					   " ",
					   "#",
					   "(?#c)",
					   "\\x41",
					   "\\x{6b}",
					   "\\101",
					   "\\0101",
					   "\\cA",
					   "\\o{163}",
					   "\\1",
					   "\\g1",
					   "\\g{-1}",
					   "(?1)",
					   "\\K",
					   "\\b",
					   "\\d",
					   "\\pL",
					   "\\N",
					   "\\R",
					   "\\t",
					   "\\n",
					   "(*ACCEPT)",
					   "[\\d_]",
					   "[\\x41-\\x43]",
					   "[]a]",
					   "[a\\]]",
					   "[[:^alpha:]]",
					   "[\\x80-\\xff]",
					   "{1}",
					   "[a-c-e]" };

static const char *const perl_groups[] = { "(?:",  "(?i:", "(?-i:", "(?x:", "(?=",   "(?!",
					   "(?<=", "(?<!", "(?>",   "(?|",  "(?<n>", "(?(?=a)" };

struct maker {
	uint64_t random;
	enum fsieve_syntax syntax;
	unsigned scrap_percent;
	char text[PATTERN_MAX];
	size_t size;
};

static bool chance(struct maker *maker, unsigned percent)
{
	return random_below(&maker->random, 100) < percent;
}

static void put(struct maker *maker, const char *text)
{
	for (; *text && maker->size < PATTERN_MAX - 1; text++)
		if (*text != '@' || maker->syntax == FSIEVE_BASIC)
			maker->text[maker->size++] = *text == '@' ? '\\' : *text;
	maker->text[maker->size] = '\0';
}

#define PUT_ONE_OF(maker, list) put(maker, (list)[random_below(&(maker)->random, COUNT(list))])

static void put_items(struct maker *maker, unsigned depth)
{
	const bool perl = maker->syntax == FSIEVE_PERL;

	for (uint64_t items = 1 + random_below(&maker->random, 6 - depth); items > 0; items--) {
		if (chance(maker, maker->scrap_percent)) {
			if (perl)
				PUT_ONE_OF(maker, perl_scraps);
			else
				PUT_ONE_OF(maker, posix_scraps);
		} else if (depth < 3 && chance(maker, 20)) {
			if (perl && chance(maker, 50))
				PUT_ONE_OF(maker, perl_groups);
			else
				put(maker, "@(");
			put_items(maker, depth + 1);
			put(maker, "@)");
		} else {
			PUT_ONE_OF(maker, words);
		}
		if (chance(maker, 15))
			PUT_ONE_OF(maker, repeats);
		if (chance(maker, 5 + 8 * depth))
			put(maker, "@|");
	}
}

/* Leaves the numbered lines in "out", and returns the exit status. */
static int run_grep(const char *locale, enum fsieve_syntax syntax, unsigned flags)
{
	char setting[32], options[16];
	char *arguments[] = { "grep", options, "-f", "pattern", "lines", NULL };
	char *environment[] = { setting, NULL };
	posix_spawn_file_actions_t actions;
	pid_t child;
	int status;

	snprintf(setting, sizeof(setting), "LC_ALL=%s", locale);
	snprintf(options, sizeof(options), "-an%c%s%s", "GEFP"[syntax],
		 flags & FSIEVE_IGNORE_CASE ? "i" : "", flags & FSIEVE_NUL_LINES ? "z" : "");
	posix_spawn_file_actions_init(&actions);
	posix_spawn_file_actions_addopen(&actions, 1, "out", O_WRONLY | O_CREAT | O_TRUNC, 0600);
	posix_spawn_file_actions_addopen(&actions, 2, "/dev/null", O_WRONLY, 0);
	ck_assert_int_eq(posix_spawnp(&child, "grep", &actions, NULL, arguments, environment), 0);
	posix_spawn_file_actions_destroy(&actions);
	ck_assert_int_eq(waitpid(child, &status, 0), child);
	return WIFEXITED(status) ? WEXITSTATUS(status) : -1;
}

struct totals {
	unsigned refused, selected, ruled_out;
};

static void write_lines(const fsieve_pattern *pattern, unsigned seed, char line_end,
			bool admitted[LINES])
{
	struct sample sample = { 0 };
	struct buffer lines = { 0 };

	if (pattern->compiled)
		ck_assert_int_eq(sample_init(&sample, pattern, 0, seed), 0);
	for (int i = 0; i < LINES && pattern->compiled; i++) {
		sample_line(&sample);
		admitted[i] = plan_admits(&pattern->plan, sample.bytes, sample.size);
		ck_assert_int_eq(buffer_append(&lines, sample.bytes, sample.size) |
					 buffer_append(&lines, &line_end, 1),
				 0);
	}
	write_file("lines", lines.data, lines.size);
	buffer_release(&lines);
	syntax_release(&sample.tree);
}

static void compare(const char *locale, const struct maker *maker, unsigned flags,
		    struct totals *totals)
{
	const char line_end = flags & FSIEVE_NUL_LINES ? '\0' : '\n';
	fsieve_pattern *pattern;
	const int error = compile_pattern(&pattern, maker->syntax, flags, maker->text, maker->size);
	bool admitted[LINES] = { 0 };
	size_t size;

	write_file("pattern", maker->text, maker->size);
	write_lines(pattern, (unsigned)maker->random, line_end, admitted);

	int status = run_grep(locale, maker->syntax, flags);
	char *out = read_file("out", &size);

	/* Endless recursion fails only once there is a line to match. */
	if (status == 2 && !error) {
		write_file("lines", "", 0);
		status = run_grep(locale, maker->syntax, flags);
	}
	ck_assert_msg((status == 2) == (error != 0),
		      "-%c, flags %u: '%s': error %d, but grep's status is %d",
		      "GEFP"[maker->syntax], flags, maker -> text, error, status);
	ck_assert(error || plan_is_well_formed(pattern));
	for (const char *line = out; line < out + size;
	     line = (const char *)rawmemchr(line, line_end) + 1) {
		ck_assert_msg(admitted[strtol(line, NULL, 10) - 1],
			      "-%c, flags %u: '%s' loses line %.100s", "GEFP"[maker->syntax], flags,
			      maker -> text, line);
		totals->selected++;
	}
	totals->refused += error != 0;
	for (int i = 0; i < LINES && !error; i++)
		totals->ruled_out += !admitted[i];
	free(out);
	fsieve_pattern_free(pattern);
}

static unsigned setting(const char *name, unsigned otherwise)
{
	const char *text = getenv(name);

	return text ? (unsigned)strtoul(text, NULL, 10) : otherwise;
}

START_TEST(agrees_with_grep)
{
	const char *locale = _i % 2 ? "C.UTF-8" : "C";
	struct maker maker = { .random = setting("PLAN_SEED", 1) * 8ULL + (unsigned)_i,
			       .syntax = (enum fsieve_syntax)(_i / 2) };
	const unsigned rounds =
		setting("PLAN_ROUNDS", 100) / (maker.syntax == FSIEVE_FIXED ? 5 : 1);
	struct totals totals = { 0 };

	ck_assert_ptr_nonnull(setlocale(LC_ALL, locale));
	for (unsigned round = 0; round < rounds; round++) {
		const unsigned flags = (chance(&maker, 40) ? FSIEVE_IGNORE_CASE : 0) |
				       (chance(&maker, 15) ? FSIEVE_NUL_LINES : 0);

		maker.scrap_percent = round % 3 * 45;
		maker.size = 0;
		put_items(&maker, 0);
		compare(locale, &maker, flags, &totals);
	}
	ck_assert_uint_gt(totals.selected, rounds * LINES / 4);
	ck_assert_uint_gt(totals.ruled_out, rounds * LINES / 20);
	ck_assert(totals.refused > 0 || maker.syntax == FSIEVE_FIXED);
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_loop_test(tests, agrees_with_grep, 0, 8);
}
