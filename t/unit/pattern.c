/* The public functions of a pattern, and the trees that it gives the matchers. */
#include "t/unit/harness.h"
#include "t/unit/planning.h"

#include <errno.h>
#include <stdio.h>

#define COUNT(array) ((int)(sizeof(array) / sizeof(*(array))))

static fsieve_pattern *expect(int error, enum fsieve_syntax syntax, unsigned flags,
			      const char *text)
{
	fsieve_pattern *pattern;

	ck_assert_ptr_nonnull(setlocale(LC_ALL, "C.UTF-8"));
	ck_assert_int_eq(compile_pattern(&pattern, syntax, flags, text, strlen(text)), error);
	return pattern;
}

/* Characters stand for themselves, and everything else is in <> or (). */
static void print_node(FILE *out, const struct syntax_tree *tree, const struct syntax_node *node)
{
	const struct syntax_node *first = syntax_child(tree, node);

	if (node->kind == SYNTAX_CHAR)
		fprintf(out, "%lc", node->value);
	else if (node->kind == SYNTAX_ASSERT)
		fprintf(out, "<%c>", "^$`'<>bB"[node->value]);
	else if (node->kind == SYNTAX_BACKREF || node->kind == SYNTAX_BYTE)
		fprintf(out, "<%x>", node->value);
	else if (node->kind == SYNTAX_SET)
		fputs(node->set.negated ? "<not" : "<set", out);
	for (uint32_t i = 0; node->kind == SYNTAX_SET && i < node->set.count; i++)
		fprintf(out, " %lc%lc", syntax_range_at(tree, &node->set, i).low,
			syntax_range_at(tree, &node->set, i).high);
	fputs(node->kind == SYNTAX_SET ? ">" : node->kind == SYNTAX_GROUP ? "(" : "", out);
	for (const struct syntax_node *child = first; child; child = syntax_next(tree, child)) {
		fputs(node->kind == SYNTAX_ALTERNATE && child != first ? "<or>" : "", out);
		print_node(out, tree, child);
	}
	if (node->kind == SYNTAX_GROUP)
		fputs(")", out);
	else if (node->kind == SYNTAX_REPEAT)
		fprintf(out, "<%u,%d>", node->repeat.min, (int)node->repeat.max);
}

static const struct {
	enum fsieve_syntax syntax;
	unsigned flags;
	const char *text, *tree;
} readings[] = {
	{ FSIEVE_BASIC, 0, "*a\\(*b\\|\\+\\)", "*a(*b<or>+)" },
	{ FSIEVE_BASIC, 0, "^*^a$b$", "<^>*^a$b<$>" },
	{ FSIEVE_BASIC, 0, "\\(^a$\\)\\1", "(<^>a<$>)<1>" },
	{ FSIEVE_BASIC, 0, "\\{1\\}a\\{,3\\}b{2}", "{1}a<0,3>b{2}" },
	{ FSIEVE_BASIC, 0, "\\<a\\>\\b\\B\\`\\'\\d", "<<>a<>><b><B><`><'>d" },
	{ FSIEVE_BASIC, 0, "é*\xff", "é<0,-1><ff>" },
	{ FSIEVE_BASIC, 0, "[]x-z\\][^-a]", "<set ]] xz \\\\><not -- aa>" },
	{ FSIEVE_BASIC, 0, "[[=a=][.-.]]\\W", "<set aa --><not __>" },
	{ FSIEVE_BASIC, FSIEVE_IGNORE_CASE, "[r-t]", "<set RT rt ſſ>" },
	{ FSIEVE_EXTENDED, 0, "*a|+b", "a<or>b" },
	{ FSIEVE_EXTENDED, 0, "a{b{1,c{,}", "a{b{1,c<0,-1>" },
	{ FSIEVE_EXTENDED, 0, "a+?b{2}{3}", "a<0,-1>b<2,2><3,3>" },
	{ FSIEVE_EXTENDED, 0, "a^*(|b))", "a<^><0,-1>(<or>b))" },
	{ FSIEVE_FIXED, 0, "a*\\", "a*\\" },
};

START_TEST(reads_as_grep_does)
{
	fsieve_pattern *pattern =
		expect(0, readings[_i].syntax, readings[_i].flags, readings[_i].text);
	struct syntax_tree tree = { 0 };
	char text[128];
	FILE *out = fmemopen(text, sizeof(text), "w");

	ck_assert_int_eq(pattern_parse(pattern, 0, &tree), 0);
	print_node(out, &tree, syntax_root(&tree));
	ck_assert_int_eq(fclose(out), 0);
	ck_assert_str_eq(text, readings[_i].tree);
	syntax_release(&tree);
	fsieve_pattern_free(pattern);
}
END_TEST

START_TEST(tells_literals_apart)
{
	fsieve_pattern *pattern = expect(0, FSIEVE_BASIC, 0, "a+b\na\\.b\n\na.b\n\\(a\\)\\1");
	const char *const literals[] = { "a+b", "a.b", "", NULL, NULL };

	ck_assert_uint_eq(pattern_count(pattern), COUNT(literals));
	for (uint32_t i = 0; i < COUNT(literals); i++) {
		const struct alternative *line = pattern_alternative(pattern, i);

		ck_assert_pstr_eq(line->is_literal ? pattern_text(pattern, line->literal) : NULL,
				  literals[i]);
		ck_assert(line->has_backrefs == (i == 4));
	}
	fsieve_pattern_free(pattern);
}
END_TEST

static const struct {
	enum fsieve_syntax syntax;
	const char *text, *cause;
	size_t offset;
} faults[] = {
	{ FSIEVE_BASIC, "fine\nab\\", "Trailing backslash", 2 },
	{ FSIEVE_BASIC, "a\\)", "Unmatched ) or \\)", 1 },
	{ FSIEVE_BASIC, "ab\\{1", "Unmatched \\{", 2 },
	{ FSIEVE_BASIC, "a\\{x\\}", "Invalid content of \\{\\}", 1 },
	{ FSIEVE_BASIC, "a[b", "Unmatched [, [^, [:, [., or [=", 1 },
	{ FSIEVE_BASIC, "[az-a]", "Invalid range end", 2 },
	{ FSIEVE_BASIC, "[a-é]", "Invalid collation character", 3 },
	{ FSIEVE_BASIC, "[x[:word:]]", "Invalid character class name", 2 },
	{ FSIEVE_BASIC, "x[:space:]", "character class syntax is [[:space:]], not [:space:]", 1 },
	{ FSIEVE_EXTENDED, "a(b(c)", "Unmatched ( or \\(", 1 },
	{ FSIEVE_EXTENDED, "(a|*)", "Unmatched ( or \\(", 0 },
	{ FSIEVE_EXTENDED, "a{2,1}", "Invalid content of \\{\\}", 1 },
	{ FSIEVE_EXTENDED, "(a)|\\1", "Invalid back reference", 4 },
	{ FSIEVE_PERL, "ab(c", "missing closing parenthesis", 4 },
};

START_TEST(points_at_the_fault)
{
	fsieve_pattern *pattern = expect(FSIEVE_E_SYNTAX, faults[_i].syntax, 0, faults[_i].text);
	const char *last_line = strrchr(faults[_i].text, '\n');
	const char *text;
	size_t size, offset;

	ck_assert_str_eq(fsieve_pattern_fault(pattern, &text, &size, &offset), faults[_i].cause);
	ck_assert_str_eq(text, last_line ? last_line + 1 : faults[_i].text);
	ck_assert_uint_eq(size, strlen(text));
	ck_assert_uint_eq(offset, faults[_i].offset);
	fsieve_pattern_free(pattern);
}
END_TEST

START_TEST(limits_are_exact)
{
	static const struct {
		enum fsieve_syntax syntax;
		const char *before, *after;
		size_t most;
	} shapes[] = {
		{ FSIEVE_EXTENDED, "(", ")", SYNTAX_DEPTH_MAX },
		{ FSIEVE_EXTENDED, "", "{2}", SYNTAX_DEPTH_MAX },
		{ FSIEVE_BASIC, "\\(", "\\)*", SYNTAX_DEPTH_MAX / 2 },
		{ FSIEVE_BASIC, ".", "", SYNTAX_SIZE_MAX - 1 },
		{ FSIEVE_PERL, "(", ")", 250 },
	};

	for (size_t count = shapes[_i].most; count <= shapes[_i].most + 1; count++) {
		char *text = malloc(count * strlen(shapes[_i].before) +
				    count * strlen(shapes[_i].after) + 2);
		char *end = text;

		for (size_t i = 0; i <= 2 * count; i++)
			end = stpcpy(end, i < count   ? shapes[_i].before
					  : i > count ? shapes[_i].after
						      : "a");
		fsieve_pattern_free(expect(count > shapes[_i].most ? FSIEVE_E_PATTERN_LIMIT : 0,
					   shapes[_i].syntax, 0, text));
		free(text);
	}
}
END_TEST

START_TEST(refuses_misuse)
{
	fsieve_pattern *pattern;
	char *text;

	fsieve_pattern_free(expect(0, FSIEVE_EXTENDED, 0, "a{32767}"));
	fsieve_pattern_free(expect(FSIEVE_E_PATTERN_LIMIT, FSIEVE_EXTENDED, 0, "a{32768}"));
	ck_assert_int_eq(fsieve_pattern_new(&pattern, FSIEVE_PERL + 1, 0), FSIEVE_E_ARGUMENT);
	ck_assert_int_eq(fsieve_pattern_new(&pattern, FSIEVE_BASIC, 1 << 20), FSIEVE_E_ARGUMENT);
	ck_assert_int_eq(fsieve_pattern_new(&pattern, FSIEVE_BASIC, 0), 0);
	ck_assert_int_eq(fsieve_pattern_describe(pattern, &text), FSIEVE_E_ARGUMENT);
	ck_assert_int_eq(fsieve_pattern_add(pattern, "", 256 << 20), FSIEVE_E_PATTERN_LIMIT);
	ck_assert_int_eq(fsieve_pattern_compile(pattern), 0);
	ck_assert(!plan_admits(&pattern->plan, "a", 1));
	ck_assert_ptr_null(fsieve_pattern_fault(pattern, NULL, NULL, NULL));
	ck_assert_int_eq(fsieve_pattern_add(pattern, "a", 1), FSIEVE_E_ARGUMENT);
	fsieve_pattern_free(pattern);
}
END_TEST

static const char *const descriptions[][2] = {
	{ "ext4_.*_bitmap|[0-9]{29}", "any of\n"
				      "  all of\n"
				      "    \"_bitmap\"\n"
				      "    \"ext4_\"\n"
				      "  a byte of [0-9], the same one 3 times\n" },
	{ "\033]é\"\xff\xc2\x9b\xe2\x80\xae", "\"\\x1b]é\\\"\\xff\\xc2\\x9b\\xe2\\x80\\xae\"\n" },
	{ "[Kk]elly", "\"kelly\" in any case\n" },
	{ ".*", "anything\n" },
	{ "one\n\t*\ntwo", "anything, because pattern 2 requires nothing:\n  '\\x09*'\n" },
	{ "012345678901234567890123456789012345678901234567890123456789",
	  "\"012345678901234567890123456789012345678901234567...\"\n" },
	{ "a\nb\nc\nd\ne\nf\ng\nh\ni\nj", "any of 10 patterns\n  \"a\"\n  \"b\"\n  \"c\"\n  "
					  "\"d\"\n  \"e\"\n  \"f\"\n  \"g\"\n  \"h\"\n"
					  "  ... and 2 more\n" },
};

START_TEST(describes_the_plan)
{
	fsieve_pattern *pattern = expect(0, FSIEVE_EXTENDED, 0, descriptions[_i][0]);
	char *text;

	ck_assert_int_eq(fsieve_pattern_describe(pattern, &text), 0);
	ck_assert_str_eq(text, descriptions[_i][1]);
	free(text);
	fsieve_pattern_free(pattern);
}
END_TEST

/* The linker sends the library's allocations here. The one that finds this at 1 fails. */
static long countdown;

void *__real_malloc(size_t size);
void *__real_realloc(void *memory, size_t size);

void *__wrap_malloc(size_t size)
{
	return --countdown == 0 ? NULL : __real_malloc(size);
}

void *__wrap_realloc(void *memory, size_t size)
{
	return --countdown == 0 ? NULL : __real_realloc(memory, size);
}

START_TEST(survives_any_failed_allocation)
{
	static const char text[] =
		"a\\.b\nkiss\n(xfs|btrfs)_[a-c]{2,3}.*приветствие(si)?\n[0-9]{29}";
	const enum fsieve_syntax syntax = _i ? FSIEVE_PERL : FSIEVE_EXTENDED;
	fsieve_pattern *pattern = expect(0, syntax, FSIEVE_IGNORE_CASE, text);
	char *wanted, *got;
	long failures = 0;

	ck_assert_int_eq(fsieve_pattern_describe(pattern, &wanted), 0);
	fsieve_pattern_free(pattern);
	for (bool failed = true; failed; failures++) {
		int errors[3];

		ck_assert_int_eq(fsieve_pattern_new(&pattern, syntax, FSIEVE_IGNORE_CASE), 0);
		countdown = failures + 1;
		if ((errors[0] = fsieve_pattern_add(pattern, text, strlen(text))))
			errors[0] = errors[0] != -ENOMEM ||
				    fsieve_pattern_add(pattern, text, strlen(text));
		if ((errors[1] = fsieve_pattern_compile(pattern)))
			errors[1] = errors[1] != -ENOMEM || fsieve_pattern_compile(pattern);
		if ((errors[2] = fsieve_pattern_describe(pattern, &got)))
			errors[2] = errors[2] != -ENOMEM || fsieve_pattern_describe(pattern, &got);
		failed = countdown <= 0;
		countdown = 0;
		ck_assert(!errors[0] && !errors[1] && !errors[2]);
		ck_assert_str_eq(got, wanted);
		free(got);
		fsieve_pattern_free(pattern);
	}
	ck_assert_int_gt(failures, 10);
	free(wanted);
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_loop_test(tests, reads_as_grep_does, 0, COUNT(readings));
	tcase_add_test(tests, tells_literals_apart);
	tcase_add_loop_test(tests, points_at_the_fault, 0, COUNT(faults));
	tcase_add_loop_test(tests, limits_are_exact, 0, 5);
	tcase_add_test(tests, refuses_misuse);
	tcase_add_loop_test(tests, describes_the_plan, 0, COUNT(descriptions));
	tcase_add_loop_test(tests, survives_any_failed_allocation, 0, 2);
}
