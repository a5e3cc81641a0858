#include "t/unit/harness.h"

#include <ftw.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

static char scratch[PATH_MAX];

uint64_t random_next(uint64_t *state)
{
	uint64_t x = *state += 0x9e3779b97f4a7c15;

	x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9;
	x = (x ^ x >> 27) * 0x94d049bb133111eb;
	return x ^ x >> 31;
}

uint64_t random_below(uint64_t *state, uint64_t bound)
{
	return random_next(state) % bound;
}

unsigned test_stride(void)
{
	const char *given = getenv("FSIEVE_STRIDE");
	const unsigned stride = given ? (unsigned)strtoul(given, NULL, 10) : 1;

	return stride ? stride : 1;
}

void write_file(const char *path, const void *data, size_t size)
{
	FILE *file = fopen(path, "wbe");

	ck_assert_msg(file, "cannot create %s", path);
	ck_assert(size == 0 || fwrite(data, 1, size, file) == size);
	ck_assert_int_eq(fclose(file), 0);
}

char *read_file(const char *path, size_t *size)
{
	FILE *file = fopen(path, "rbe");
	struct stat status;

	ck_assert_msg(file, "cannot open %s", path);
	ck_assert_int_eq(fstat(fileno(file), &status), 0);
	char *data = calloc(1, (size_t)status.st_size + 1);

	ck_assert_ptr_nonnull(data);
	*size = fread(data, 1, (size_t)status.st_size, file);
	ck_assert_int_eq(fclose(file), 0);
	return data;
}

static void enter_empty_directory(void)
{
	char name[] = "test.XXXXXX";

	ck_assert(chdir(scratch) == 0 && mkdtemp(name) && chdir(name) == 0);
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *place)
{
	return remove(path);
}

int main(int argc, char **argv)
{
	const char *parent = getenv("TMPDIR");

	snprintf(scratch, sizeof scratch, "%s/fsieve-unit.XXXXXX", parent ? parent : "/tmp");
	if (!mkdtemp(scratch)) {
		perror(scratch);
		return 2;
	}
	Suite *suite = suite_create(argv[0]);
	TCase *tests = tcase_create("unit");

	tcase_set_timeout(tests, 300);
	tcase_add_checked_fixture(tests, enter_empty_directory, NULL);
	add_tests(tests);
	suite_add_tcase(suite, tests);

	SRunner *runner = srunner_create(suite);

	srunner_set_tap(runner, "-");
	srunner_run_all(runner, CK_SILENT);
	int failed = srunner_ntests_failed(runner);

	srunner_free(runner);
	nftw(scratch, remove_entry, 16, FTW_DEPTH | FTW_PHYS);
	return failed != 0;
}
