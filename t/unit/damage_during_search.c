/* An index's files are changed in place just before each of the reads that a search makes. */
#include "t/unit/harness.h"
#include "t/unit/trees.h"

#include <sys/uio.h>

enum change {
	TRUNCATED,
	HALVED,
	ZEROED,
	OVERWRITTEN, /* by an index of the same shape, whose frames pass their checksums */
	CHANGE_COUNT
};

static struct saved_index whole, other;
static enum change change;
static unsigned reads_left, mapping_reads;

static void change_file(const char *path, const struct buffer *bytes, const struct buffer *others)
{
	const size_t kept = change == HALVED ? bytes->size / 2 : 0;

	if (change == OVERWRITTEN)
		put_bytes(path, 0, others->data, others->size);
	else
		REQUIRE(!truncate(path, (off_t)kept));
	if (change == ZEROED)
		REQUIRE(!truncate(path, (off_t)bytes->size));
}

/* Not the manifest, which is read at one go. */
static void before_read(void)
{
	if (!reads_left || --reads_left)
		return;
	for (size_t i = 0; i < whole.paths.gl_pathc; i++)
		if (strchr(whole.paths.gl_pathv[i], '.'))
			change_file(whole.paths.gl_pathv[i], &whole.bytes[i], &other.bytes[i]);
}

// NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp)
__typeof__(pread) __real_pread;
__typeof__(process_vm_readv) __real_process_vm_readv;

ssize_t __wrap_pread(int fd, void *to, size_t size, off_t offset)
{
	before_read();
	return __real_pread(fd, to, size, offset);
}

ssize_t __wrap_process_vm_readv(pid_t pid, const struct iovec *local, unsigned long local_count,
				const struct iovec *remote, unsigned long remote_count,
				unsigned long flags)
{
	before_read();
	mapping_reads++;
	return __real_process_vm_readv(pid, local, local_count, remote, remote_count, flags);
}
// NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp)

/* The same text but for the word, which stands in one line of each file. */
static void plant(const struct buffer *filler, const char *word)
{
	struct buffer text = { 0 };

	REQUIRE(!buffer_append(&text, filler->data, filler->size) &&
		!buffer_append(&text, word, strlen(word)));
	put_bytes("tree/a", O_TRUNC, text.data, text.size);
	put_bytes("tree/sub/b", O_TRUNC, text.data, text.size);
	put_gzip("tree/sub/c.gz", &text);
	buffer_release(&text);
}

static void index_afresh(const fsieve_options *options, struct saved_index *saved)
{
	remove_paths(INDEX_FILES);
	update_tree(options, FSIEVE_FILES);
	save_index(saved);
}

START_TEST(the_answer_stays_right)
{
	const bool trusting = _i & 1, without_descriptors = _i & 2;
	fsieve_options *options = tree_options(128);
	struct buffer filler = { 0 };
	unsigned searches = 0, warnings = 0;

	REQUIRE(!mkdir("tree", 0777) && !mkdir("tree/sub", 0777));
	add_lines(&filler, 3000);
	plant(&filler, "yah_ni_eldeen\n");
	index_afresh(options, &other);
	plant(&filler, NEEDLE "\n");

	const struct answer wanted = read_tree(NEEDLE);

	/* A file that was indexed within a tick of its writing is read whatever the index says. */
	for (unsigned tries = 0; !tries || require_answer(options, false, &wanted).stale_files;
	     tries++) {
		ck_assert_uint_lt(tries, 5000);
		release_saved_index(&whole);
		index_afresh(options, &whole);
	}
	ck_assert_uint_eq(wanted.lines, 3);
	ck_assert_uint_lt(require_answer(options, trusting, &wanted).candidate_bytes, 2000);
	for (int i = 0; without_descriptors && i < 30; i++)
		REQUIRE(dup(STDIN_FILENO) >= 0);
	for (change = (enum change)(_i / 4); !reads_left; warnings += noticed.damage) {
		restore_index(&whole);
		reads_left = ++searches;
		require_answer(options, trusting, &wanted);
	}
	ck_assert_uint_gt(warnings, 10);
	ck_assert_int_eq(mapping_reads != 0, without_descriptors);
	release_saved_index(&whole);
	release_saved_index(&other);
	buffer_release(&filler);
	fsieve_options_free(options);
}

void add_tests(TCase *tests)
{
	tcase_add_loop_test(tests, the_answer_stays_right, 0, 4 * CHANGE_COUNT);
}
