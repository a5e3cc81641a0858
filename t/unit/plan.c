/* What plans admit, and what they rule out. */
#include "t/unit/harness.h"
#include "t/unit/planning.h"

#include <stdio.h>

#define COUNT(array) ((int)(sizeof(array) / sizeof(*(array))))

/* `options` holds grep's letters. */
static fsieve_pattern *compile(const char *options, const char *text, size_t size)
{
	const enum fsieve_syntax syntax = (enum fsieve_syntax)strcspn("GEFP", options);
	const unsigned flags = (strchr(options, 'i') ? FSIEVE_IGNORE_CASE : 0) |
			       (strchr(options, 'z') ? FSIEVE_NUL_LINES : 0);
	fsieve_pattern *pattern;

	ck_assert_ptr_nonnull(setlocale(LC_ALL, "C.UTF-8"));
	ck_assert_int_eq(compile_pattern(&pattern, syntax, flags, text, size), 0);
	ck_assert(plan_is_well_formed(pattern));
	return pattern;
}

static bool admits(const fsieve_pattern *pattern, const char *line)
{
	return plan_admits(&pattern->plan, line, strlen(line));
}

#define GRAMS FSIEVE_PLAN_GRAMS
#define BYTES FSIEVE_PLAN_BYTES

static const struct {
	const char *options, *pattern, *match, *near_miss;
	enum fsieve_plan_strength strength;
} pruning[] = {
	/* Each of these has lost its line in some indexed search. */
	{ "E", "[K]|walrus", "Kelly", "kelly walru", BYTES },
	{ "E", "haystack|[0-9]{5}", "zip 90210", "hay stack", BYTES },
	{ "E", "set(_max_)?value", "setvalue", "set_min_value", GRAMS },
	{ "P", "\\x41lpha", "Alpha", "x41lpha", GRAMS },
	{ "P", "flavou\\Q\\E?r", "flavor", "flavo r", GRAMS },
	{ "G", "c:\\\\.*r", "c:\\dir", "c:.*r", BYTES },
	{ "G", "stack.*stack_push", "stack stack_push", "stack stack_pop", GRAMS },
	{ "G", "lo[c]ke", "unlocked", "lock", GRAMS },
	{ "P", "(?i)9f3a77c2", "ID=9F3A77C2", "ID=9F3A77C3", GRAMS },
	{ "Gi", "überlauf", "ÜBERLAUF", "ÄBERLAUF", GRAMS },
	{ "Gi", "password", "paſſword", "ſ pasword", GRAMS },
	{ "Gz", "foo1.*bar2", "foo1\nx\nbar2", "foo1\nbar", GRAMS },
	{ "Pz", "head\\ntail", "head\ntail", "head\ntall", GRAMS },
	{ "Gz", "head[[:space:]]tail", "head\ntail", "head\ntall", GRAMS },

	/* Grams join across classes, alternations and repeats. */
	{ "E", "ext4_[a-z]+_inode_bitmap", "ext4_read_inode_bitmap", "ext3_read_inode_bitmap",
	  GRAMS },
	{ "E", "(xfs|btrfs)_(log|trans)_commit", "btrfs_log_commit", "xfs_ _log_commit", GRAMS },
	{ "E", "10\\.2\\.3\\.[0-9]+", "10.2.3.44", "10.2.4.3", GRAMS },
	{ "E", "abc[0-9]def", "abc7def", "abc7 7def", GRAMS },
	{ "E", "[ab][cd][ef][gh]", "bceh", "bce ceh", GRAMS },
	{ "E", "x(ab){2,3}y", "xabababy", "xaby", GRAMS },
	{ "E", "x(ab)+yz", "xababyz", "xab yz", GRAMS },
	{ "E", "ab(c.*d|e.*f)ghi", "abe fghi", "abe f ghi", GRAMS },
	{ "E", "(a|b)long middle(c|d)", "blong middlec", "blong middlee", GRAMS },
	{ "E", "a{40}", "aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa", "aaaaaaa", GRAMS },
	{ "G", "\\<ab\\b \\(cd\\)\\1$", "ab cdcd", "ab  cd", GRAMS },
	{ "E", "{\"id\":7", "{\"id\":7}", "\"id\":7", GRAMS },
	{ "E", "*glob", "glob", "glo", GRAMS },

	/* Too short for a gram. */
	{ "G", "Q", "Q", "q", BYTES },
	{ "E", "[0-9]{29}", "01234567890123456789012345678", "01234567890123456789", BYTES },
	{ "P", "[^\\x00-\\x7f]", "é", "e", BYTES },
	{ "P", "[\\x{4e00}-\\x{9fff}]", "中", "é", BYTES },
	{ "G", "\xa9", "é", "e", BYTES },

	/* Case. */
	{ "Fi", "Kmem_Cache_List", "kmem_cache_lıſt", "kmem_cache_last", GRAMS },
	{ "Gi", "ſtraße", "STRAßE", "STRASSE", GRAMS },
	{ "Gi", "kelvin", "KELVIN", "\u212aelvin", GRAMS },
	{ "Pi", "kelvin", "\u212aelvin", "kelvın", GRAMS },
	{ "Gi", "ΛΟΓΟΣ", "λογος", "λογοι", GRAMS },
	{ "Gi", "привет", "ПрИвЕт", "привод", GRAMS },
	{ "Ei", "ab[r-t]cd", "ABſCD", "abqcd", GRAMS },
	{ "Pi", "中文ab", "中文AB", "中国AB", GRAMS },

	/* Perl's own syntax. */
	{ "P", "ab(?i)cd|efgh", "EFGH", "abce", GRAMS },
	{ "P", "((?i)ab)cd", "ABcd", "ABce", GRAMS },
	{ "P", "(?x) ab c d # e", "abcd", "ab c d", GRAMS },
	{ "P", "(?x)abcde ?", "abcd", "abc", GRAMS },
	{ "P", "abcde(?#x)?", "abcd", "abc", GRAMS },
	{ "P", "\\Qa.*(b\\E", "a.*(b", "a(b", GRAMS },
	{ "P", "(?<=user=)\\w+", "user=x", "usr=x", GRAMS },
	{ "P", "(?=abcd)ab", "abcd", "abc", GRAMS },
	{ "P", "(?=wxyz)?ab(?!wxyz)cd", "abcd", "wxyz", GRAMS },
	{ "P", "ab\\Kcd", "abcd", "cd", GRAMS },
	{ "P", "(a)?(?(1)wxyz|b)tail", "btail", "wxyz", GRAMS },
	{ "P", "(ab|c(?1))tail", "cabtail", "cab", GRAMS },
	{ "P", "\\101\\0602345", "A02345", "A2345", GRAMS },
	{ "P", "a\\tb\\cAc\\o{101}", "a\tb\1cA", "atbcAc", GRAMS },
};

START_TEST(finds_the_line_and_prunes)
{
	const char *text = pruning[_i].pattern;
	fsieve_pattern *pattern = compile(pruning[_i].options, text, strlen(text));

	ck_assert_msg(admits(pattern, pruning[_i].match), "'%s' loses its line", text);
	ck_assert_msg(!admits(pattern, pruning[_i].near_miss), "'%s' does not prune", text);
	ck_assert_msg(fsieve_pattern_strength(pattern) == pruning[_i].strength, "'%s'", text);
	fsieve_pattern_free(pattern);
}
END_TEST

static const char *const requiring_nothing[][2] = {
	{ "F", "" },
	{ "F", "abcdef\n" },
	{ "E", "abcdef|" },
	{ "E", "(abcdef)*" },
	{ "E", "abcdef|\\w" },
	{ "Gz", "[[:space:]]" },
	{ "P", "ab(*ACCEPT)cdef" },
	{ "P", "(*UCP)\\d" },
	{ "P", "abcdef{,3}" },
	{ "P", "[\\Qa]\\E]bcdef" },
	{ "P", "(?xx)[a b]cdef" },
};

START_TEST(requires_nothing)
{
	const char *text = requiring_nothing[_i][1];
	fsieve_pattern *pattern = compile(requiring_nothing[_i][0], text, strlen(text));

	ck_assert_msg(admits(pattern, ""), "'%s'", text);
	ck_assert_int_eq(fsieve_pattern_strength(pattern), FSIEVE_PLAN_NOTHING);
	fsieve_pattern_free(pattern);
}
END_TEST

START_TEST(no_text_spans_a_nul)
{
	fsieve_pattern *pattern = compile(_i ? "F" : "E", "a.\0wxyz", 7);

	ck_assert(plan_admits(&pattern->plan, "a.\0wxyz", 7));
	ck_assert(!plan_admits(&pattern->plan, "a.\0wxy", 6));
	fsieve_pattern_free(pattern);
}
END_TEST

START_TEST(judges_a_line_by_its_bytes)
{
	fsieve_pattern *pattern = compile("Ei", "abc\nx[0-9]", 10);
	uint8_t present[PLAN_SET_BYTES] = { 0 };

	bits_set(present, 'a');
	bits_set(present, 'B');
	bits_set(present, 'X');
	ck_assert(!plan_admits_bytes(&pattern->plan, present));
	bits_set(present, _i ? 'C' : '7');
	ck_assert(plan_admits_bytes(&pattern->plan, present));
	fsieve_pattern_free(pattern);
}
END_TEST

enum {
	WORD_SIZE = 16
};

/* Words of the letters from a to t, each followed by the separator. */
static char *make_words(size_t count, char separator)
{
	char *words = malloc(count * WORD_SIZE);
	uint64_t random = 1;

	ck_assert_ptr_nonnull(words);
	for (size_t i = 0; i < count * WORD_SIZE; i++)
		words[i] =
			(i + 1) % WORD_SIZE ? (char)('a' + random_below(&random, 20)) : separator;
	return words;
}

START_TEST(long_lists_prune_and_stay_small)
{
	static const struct {
		const char *options;
		size_t count;
		char separator;
	} lists[] = { { "F", 100000, '\n' },
		      { "Fi", 100000, '\n' },
		      { "Pi", 3000, '\n' },
		      { "E", 10000, '|' },
		      { "Ei", 1000, '|' } };
	const size_t count = lists[_i].count;
	char *words = make_words(count, lists[_i].separator);
	fsieve_pattern *pattern = compile(lists[_i].options, words, count * WORD_SIZE - 1);
	const struct plan *plan = &pattern->plan;

	ck_assert_int_ne(fsieve_pattern_strength(pattern), FSIEVE_PLAN_NOTHING);
	ck_assert(!admits(pattern, "abcdefghijklmnopqrst"));
	ck_assert(plan_admits(plan, words + (count - 1) * WORD_SIZE, WORD_SIZE - 1));
	/* The last root is the last node. */
	ck_assert_uint_lt(plan->roots[plan->root_count - 1], count * (count < 100000 ? 16 : 5));

	char *first_s = memchr(words, 's', count * WORD_SIZE);
	char line[2 * WORD_SIZE + 2];
	const int before = (int)((first_s - words) % WORD_SIZE);

	snprintf(line, sizeof(line), "%.*sſ%.*s", before, first_s - before, WORD_SIZE - 2 - before,
		 first_s + 1);
	ck_assert(admits(pattern, line) == (strchr(lists[_i].options, 'i') != NULL));
	fsieve_pattern_free(pattern);
	free(words);
}
END_TEST

/* Each would take exponential time or memory to expand. */
START_TEST(explosive_patterns_give_small_plans)
{
	static const char *const shapes[][3] = {
		{ "(", "[ab]c", "){9}" },  { "(a|b", "c", "d|e)f" },
		{ "(x[0-9]", "", "y)?z" }, { "(abcd.efgh|", "a", ").wxyz" },
		{ "[a-d]s", "", "" },
	};
	char text[4096];
	char *end = text;

	for (int part = 0; part < 3; part++)
		for (int i = 0; i < (part == 1 ? 1 : 99); i++)
			end = stpcpy(end, shapes[_i][part]);

	fsieve_pattern *pattern = compile("Ei", text, strlen(text));

	ck_assert_uint_lt(pattern->plan.roots[0], 2000);
	ck_assert(!admits(pattern, "-"));
	fsieve_pattern_free(pattern);
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_loop_test(tests, finds_the_line_and_prunes, 0, COUNT(pruning));
	tcase_add_loop_test(tests, requires_nothing, 0, COUNT(requiring_nothing));
	tcase_add_loop_test(tests, no_text_spans_a_nul, 0, 2);
	tcase_add_loop_test(tests, judges_a_line_by_its_bytes, 0, 2);
	tcase_add_loop_test(tests, long_lists_prune_and_stay_small, 0, 5);
	tcase_add_loop_test(tests, explosive_patterns_give_small_plans, 0, 5);
}
