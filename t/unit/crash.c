/*
 * Fails, kills or cancels a build, an update and a compaction at each of their steps in turn. The
 * linker sends the library's calls that change the index directory through here.
 */
#include "t/unit/harness.h"
#include "t/unit/trees.h"

#include <signal.h>
#include <stdarg.h>
#include <sys/wait.h>

enum mishap {
	MISHAP_EIO,
	MISHAP_FULL_DISK, /* from that step on */
	MISHAP_KILL,
	MISHAP_CANCEL,
	MISHAP_COUNT
};

enum job {
	JOB_BUILD,
	JOB_UPDATE,
	JOB_COMPACTION,
	JOB_REBUILD,
	JOB_COUNT
};

static enum mishap mishap;
static unsigned fatal_step; /* from 1; 0 for none */
static char steps[256];	    /* a letter for each step so far */

static bool is_due(char letter)
{
	const size_t step = strlen(steps) + 1;

	if (step < sizeof steps)
		memcpy(steps + step - 1, (char[]){ letter, 0 }, 2);
	if (mishap == MISHAP_FULL_DISK)
		return fatal_step && step >= fatal_step && letter != 'u';
	return step == fatal_step;
}

static bool fails(char letter)
{
	if (mishap == MISHAP_CANCEL || !is_due(letter))
		return false;
	if (mishap == MISHAP_KILL)
		raise(SIGKILL);
	errno = mishap == MISHAP_EIO ? EIO : ENOSPC;
	return true;
}

static int cancels(void *context, const fsieve_report *so_far)
{
	return mishap == MISHAP_CANCEL && is_due('p');
}

// NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): the linker's names
__typeof__(pwrite) __real_pwrite;
__typeof__(openat) __real_openat;
__typeof__(renameat) __real_renameat;
__typeof__(unlinkat) __real_unlinkat;
__typeof__(mkdirat) __real_mkdirat;

/* Each write is a short one, so that a mishap can leave a part behind. */
ssize_t __wrap_pwrite(int fd, const void *data, size_t size, off_t offset)
{
	return fails('w') ? -1 : __real_pwrite(fd, data, size > 4096 ? size / 2 : size, offset);
}

/* No test cuts the power, so the order of the syncs is all that matters. */
int __wrap_fsync(int fd)
{
	struct stat status;

	REQUIRE(!fstat(fd, &status));
	return fails(S_ISDIR(status.st_mode) ? 'D' : 'F') ? -1 : 0;
}

int __wrap_openat(int dirfd, const char *name, int flags, ...)
{
	va_list arguments;

	if (!(flags & O_CREAT))
		return __real_openat(dirfd, name, flags);
	va_start(arguments, flags);

	const mode_t mode = va_arg(arguments, mode_t);

	va_end(arguments);
	return fails('c') ? -1 : __real_openat(dirfd, name, flags, mode);
}

int __wrap_renameat(int from_dirfd, const char *from, int to_dirfd, const char *to)
{
	return fails('r') ? -1 : __real_renameat(from_dirfd, from, to_dirfd, to);
}

int __wrap_unlinkat(int dirfd, const char *name, int flags)
{
	if (flags & AT_REMOVEDIR || faccessat(dirfd, name, F_OK, 0))
		return __real_unlinkat(dirfd, name, flags);
	return fails('u') ? -1 : __real_unlinkat(dirfd, name, flags);
}

int __wrap_mkdirat(int dirfd, const char *path, mode_t mode)
{
	return fails('m') ? -1 : __real_mkdirat(dirfd, path, mode);
}
// NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp)

static fsieve_options *prepare(enum job job)
{
	fsieve_options *options = plant_sample_tree();

	if (job == JOB_BUILD)
		REQUIRE(!fsieve_drop("tree", options));
	if (job == JOB_UPDATE)
		add_haystack("tree/a.log", 1);
	else
		outgrow_sample_tree();
	fsieve_options_on_progress(options, cancels, NULL);
	return options;
}

/* The build's result, or 1 if it was killed. */
static int run_job(fsieve_options *options, enum job job, unsigned step)
{
	int result = 1, status;

	fsieve_options_set(options, FSIEVE_REBUILD, job == JOB_REBUILD);
	steps[0] = '\0';
	fatal_step = step;
	if (mishap != MISHAP_KILL || !step) {
		result = fsieve_build("tree", options, NULL);
	} else {
		const pid_t child = fork();

		if (child == 0)
			_exit(fsieve_build("tree", options, NULL) != 0);
		REQUIRE(waitpid(child, &status, 0) == child && WIFSIGNALED(status) &&
			WTERMSIG(status) == SIGKILL);
	}
	fatal_step = 0;
	fsieve_options_set(options, FSIEVE_REBUILD, 0);
	return result;
}

/* The lock, the manifest, the catalog and the segments. */
static size_t files_needed(const fsieve_options *options)
{
	return 3 + (size_t)update_tree(options, FSIEVE_SEGMENTS);
}

START_TEST(a_mishap_at_each_step)
{
	static const int errors[MISHAP_COUNT] = { -EIO, -ENOSPC, 1, FSIEVE_E_CANCELLED };
	const enum job job = _i / MISHAP_COUNT;
	fsieve_options *options = prepare(job);
	const struct answer wanted = read_tree(NEEDLE);
	struct saved_index old;
	char plan[sizeof steps];

	mishap = _i % MISHAP_COUNT;
	save_index(&old);
	ck_assert_int_eq(run_job(options, job, 0), 0);
	memcpy(plan, steps, sizeof plan);
	ck_assert_uint_ge(strlen(plan), mishap == MISHAP_CANCEL ? 1 : 12);
	ck_assert_uint_eq(update_tree(options, FSIEVE_SEGMENTS), job == JOB_UPDATE ? 2 : 1);

	for (unsigned step = 1; step <= strlen(plan); step++) {
		const bool published = memchr(plan, 'r', step - 1);
		const bool harmless = plan[step - 1] == 'u' && mishap != MISHAP_KILL;

		restore_index(&old);

		const int result = run_job(options, job, step);

		ck_assert_msg(result == (harmless ? 0 : errors[mishap]), "step %u of %s gives %d",
			      step, plan, result);
		if (!published && mishap != MISHAP_KILL)
			ck_assert_uint_eq(count_paths(INDEX_FILES), old.paths.gl_pathc);
		ck_assert_int_eq(fsieve_verify("tree", options),
				 published || job != JOB_BUILD ? 0 : FSIEVE_E_NO_INDEX);
		ck_assert_int_eq(require_answer(options, false, &wanted).stale_files == 0,
				 published);
		ck_assert_uint_eq(noticed.damage, 0);

		const size_t needed = files_needed(options);

		ck_assert_uint_eq(count_paths(INDEX_FILES), needed);
		ck_assert_uint_eq(require_answer(options, true, &wanted).stale_files, 0);
	}
	release_saved_index(&old);
	fsieve_options_free(options);
}

static const char *steps_without_writes(void)
{
	char *end = steps;

	for (const char *step = steps; *step; step++)
		if (*step != 'w')
			*end++ = *step;
	*end = '\0';
	return steps;
}

/* What a power cut would need: each new file is synced (F), then the directory (D) on both sides
 * of the rename (r), and only then is anything removed (u). */
START_TEST(everything_is_synced_before_it_counts)
{
	static const char *const wanted[JOB_COUNT] = {
		[JOB_BUILD] = "mDccFcFcFDrD",
		[JOB_UPDATE] = "ccFcFcFDrDuu",
		[JOB_COMPACTION] = "cccFcFcFDrDuuuu",
		[JOB_REBUILD] = "ccFcFcFDrDuuu",
	};
	fsieve_options *options = prepare(_i);

	ck_assert_int_eq(run_job(options, _i, 0), 0);
	ck_assert_ptr_null(strstr(steps, "Fw"));
	ck_assert_str_eq(steps_without_writes(), wanted[_i]);
	fsieve_options_free(options);
}

/* The rename of an update that was killed may not be on disk yet. */
START_TEST(leftovers_go_only_after_a_sync)
{
	fsieve_options *options = prepare(JOB_COMPACTION);
	struct saved_index old;

	save_index(&old);
	ck_assert_int_eq(run_job(options, JOB_COMPACTION, 0), 0);
	mishap = MISHAP_KILL;

	const unsigned after_rename = (unsigned)strcspn(steps, "r") + 2;

	restore_index(&old);
	run_job(options, JOB_COMPACTION, after_rename);
	ck_assert_int_eq(run_job(options, JOB_UPDATE, 0), 0);
	ck_assert_msg(strncmp(steps, "cDuuuu", 6) == 0, "%s", steps);
	release_saved_index(&old);
	fsieve_options_free(options);
}

static int cancel_once_merging(void *context, const fsieve_report *so_far)
{
	return count_paths("indexes/*/*.segment") == 4;
}

START_TEST(a_compaction_is_cancelled_midway)
{
	fsieve_options *options = prepare(JOB_COMPACTION);

	fsieve_options_on_progress(options, cancel_once_merging, NULL);
	ck_assert_int_eq(fsieve_build("tree", options, NULL), FSIEVE_E_CANCELLED);
	ck_assert_uint_eq(count_paths("indexes/*/*.segment"), 2);
	fsieve_options_free(options);
}

static uint64_t bytes_read(void)
{
	struct buffer text = { 0 };

	get_text("/proc/self/io", &text);

	const uint64_t bytes = strtoull((char *)text.data + sizeof "rchar:", NULL, 10);

	buffer_release(&text);
	return bytes;
}

static int cancel_once(void *calls, const fsieve_report *so_far)
{
	return ++*(unsigned *)calls == 1;
}

START_TEST(the_check_of_a_touched_file_is_cancelled_midway)
{
	const size_t size = 6 << 20;
	fsieve_options *options = tree_options(65536);
	unsigned calls = 0;

	REQUIRE(!mkdir("tree", 0777));
	add_haystack("tree/large", size);
	update_tree(options, FSIEVE_FILES);
	REQUIRE(!utimensat(AT_FDCWD, "tree/large", (struct timespec[2]){ 0 }, 0));
	fsieve_options_on_progress(options, cancel_once, &calls);

	const uint64_t before = bytes_read();

	ck_assert_int_eq(fsieve_build("tree", options, NULL), FSIEVE_E_CANCELLED);
	ck_assert_uint_lt(bytes_read() - before, size / 2);
	ck_assert_uint_eq(update_tree(options, FSIEVE_SUMMARISED_BYTES), 0);
	fsieve_options_free(options);
}

void add_tests(TCase *tests)
{
	tcase_add_loop_test(tests, a_mishap_at_each_step, 0, JOB_COUNT * MISHAP_COUNT);
	tcase_add_loop_test(tests, everything_is_synced_before_it_counts, 0, JOB_COUNT);
	tcase_add_test(tests, leftovers_go_only_after_a_sync);
	tcase_add_test(tests, a_compaction_is_cancelled_midway);
	tcase_add_test(tests, the_check_of_a_touched_file_is_cancelled_midway);
}
