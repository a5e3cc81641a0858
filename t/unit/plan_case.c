/* Case and ranges outside ASCII: all of Unicode, and a locale unlike C. */
#include "t/unit/harness.h"
#include "t/unit/planning.h"

#define PCRE2_CODE_UNIT_WIDTH 8
#include <pcre2.h>

#include <spawn.h>
#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>
#include <wchar.h>
#include <wctype.h>

enum {
	LAST_CASED = 0x1ffff,
	CASED_MAX = 8192
};

struct letter {
	wint_t code;
	char text[MB_LEN_MAX + 1];
	size_t size;
};

static pcre2_code *compile_perl(const char *text, uint32_t options)
{
	int error;
	PCRE2_SIZE offset;
	pcre2_code *code = pcre2_compile((PCRE2_SPTR)text, PCRE2_ZERO_TERMINATED,
					 PCRE2_UTF | options, &error, &offset, NULL);

	ck_assert_ptr_nonnull(code);
	return code;
}

/* Every character that glibc or PCRE2 may give another case. */
static size_t list_letters(struct letter *letters, pcre2_match_data *data)
{
	pcre2_code *cased = compile_perl("\\p{L&}", 0);
	size_t count = 0;

	for (wint_t code = 1; code <= LAST_CASED && count < CASED_MAX; code++) {
		struct letter letter = { .code = code };

		letter.size = wcrtomb(letter.text, (wchar_t)code, &(mbstate_t){ 0 });
		if (letter.size <= MB_LEN_MAX &&
		    (towupper(code) != code || towlower(code) != code ||
		     pcre2_match(cased, (PCRE2_SPTR)letter.text, letter.size, 0, 0, data, NULL) >=
			     0))
			letters[count++] = letter;
	}
	pcre2_code_free(cased);
	return count;
}

static void expect_admitted(const fsieve_pattern *pattern, const char *text, size_t size)
{
	if (!plan_admits(&pattern->plan, text, size))
		ck_abort_msg("-i %s loses %.*s", pattern_text(pattern, 0), (int)size, text);
}

START_TEST(every_case_in_unicode_is_admitted)
{
	static struct letter letters[CASED_MAX];
	static wint_t capitals[CASED_MAX];
	pcre2_match_data *data = pcre2_match_data_create(1, NULL);
	const PCRE2_SIZE *span = pcre2_get_ovector_pointer(data);
	struct buffer all = { 0 };
	size_t pairs = 0;

	ck_assert_ptr_nonnull(setlocale(LC_ALL, "C.UTF-8"));

	const size_t count = list_letters(letters, data);

	for (size_t i = 0; i < count; i++) {
		capitals[i] = towupper(letters[i].code);
		ck_assert_int_eq(buffer_append(&all, letters[i].text, letters[i].size), 0);
	}
	for (size_t i = 0; i < count; i++) {
		const struct letter *letter = &letters[i];
		pcre2_code *code = compile_perl(letter->text, PCRE2_CASELESS);
		fsieve_pattern *basic, *perl;

		if (compile_pattern(&basic, FSIEVE_BASIC, FSIEVE_IGNORE_CASE, letter->text,
				    letter->size) ||
		    compile_pattern(&perl, FSIEVE_PERL, FSIEVE_IGNORE_CASE, letter->text,
				    letter->size))
			ck_abort_msg("%s is refused", letter->text);
		if (plan_admits(&basic->plan, "-", 1) || plan_admits(&perl->plan, "-", 1))
			ck_abort_msg("%s does not prune", letter->text);
		for (size_t other = 0; other < count; other++)
			if (capitals[other] == capitals[i])
				expect_admitted(basic, letters[other].text, letters[other].size);
		for (size_t at = 0;
		     pcre2_match(code, all.data, all.size, at, PCRE2_NO_UTF_CHECK, data, NULL) >= 0;
		     at = span[1], pairs++)
			expect_admitted(perl, (const char *)all.data + span[0], span[1] - span[0]);
		fsieve_pattern_free(basic);
		fsieve_pattern_free(perl);
		pcre2_code_free(code);
	}
	ck_assert_uint_gt(pairs, count + 2000);
	buffer_release(&all);
	pcre2_match_data_free(data);
}
END_TEST

/* One byte a character, with Turkish i as in ISO 8859-9, and the order a, A, b, B, c. */
static void enter_turkish_locale(void)
{
	static const char source[] =
		"LC_CTYPE\n"
		"upper <U0041>..<U005A>;<U0130>\n"
		"lower <U0061>..<U007A>;<U0131>\n"
		"toupper (<U0069>,<U0130>);(<U0131>,<U0049>);(<U006C>,<U004C>)\n"
		"END LC_CTYPE\n"
		"LC_COLLATE\n"
		"order_start forward\n<U0061>\n<U0041>\n<U0062>\n<U0042>\n<U0063>\nUNDEFINED\n"
		"order_end\n"
		"END LC_COLLATE\n";
	FILE *charmap = fopen("charmap", "we");
	char *command[] = { "localedef",   "--quiet", "-c", "-i./source",
			    "-f./charmap", "./tiny",  NULL };
	char here[PATH_MAX];
	pid_t child;
	int status;

	ck_assert_ptr_nonnull(charmap);
	fputs("<code_set_name> TINY\n<escape_char> /\nCHARMAP\n", charmap);
	for (unsigned byte = 0; byte < 0x80; byte++)
		fprintf(charmap, "<U%04X> /x%02x\n", byte, byte);
	fputs("<U0130> /xdd\n<U0131> /xfd\nEND CHARMAP\n", charmap);
	ck_assert_int_eq(fclose(charmap), 0);
	write_file("source", source, sizeof(source) - 1);
	ck_assert_int_eq(posix_spawnp(&child, command[0], NULL, NULL, command, environ), 0);
	ck_assert_int_eq(waitpid(child, &status, 0), child);
	/* 1 stands for warnings, which the missing categories may give. */
	ck_assert(WIFEXITED(status) && WEXITSTATUS(status) <= 1);
	ck_assert_int_eq(setenv("LOCPATH", getcwd(here, sizeof(here)), 1), 0);
	ck_assert(setlocale(LC_CTYPE, "tiny") && setlocale(LC_COLLATE, "tiny"));
}

START_TEST(heeds_the_locale)
{
	fsieve_pattern *pattern;

	enter_turkish_locale();
	ck_assert_int_eq(compile_pattern(&pattern, FSIEVE_FIXED, FSIEVE_IGNORE_CASE, "liI", 3), 0);
	ck_assert(plan_admits(&pattern->plan, "L\xdd\xfd", 3));
	ck_assert(!plan_admits(&pattern->plan, "Lxi", 3));
	fsieve_pattern_free(pattern);

	ck_assert_int_eq(compile_pattern(&pattern, FSIEVE_BASIC, 0, "xx[a-c]yy", 9), 0);
	ck_assert(plan_admits(&pattern->plan, "xxByy", 5));
	fsieve_pattern_free(pattern);

	ck_assert_int_eq(compile_pattern(&pattern, FSIEVE_BASIC, 0, "[a-B]", 5), 0);
	fsieve_pattern_free(pattern);
	ck_assert_int_eq(compile_pattern(&pattern, FSIEVE_BASIC, 0, "[B-a]", 5), FSIEVE_E_SYNTAX);
	fsieve_pattern_free(pattern);
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_test(tests, every_case_in_unicode_is_admitted);
	tcase_add_test(tests, heeds_the_locale);
}
