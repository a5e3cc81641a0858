/* A write that has stamped its file, and is still copying while the index is built. */
#include "t/unit/harness.h"
#include "t/unit/trees.h"

#include <linux/userfaultfd.h>
#include <pthread.h>
#include <semaphore.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/syscall.h>

static sem_t may_go_on;
static struct {
	int faults, fd;
	uint8_t *text;
	size_t size, page;
} writer;

// NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): the linker's names
__typeof__(lseek) __real_lseek;

off_t __wrap_lseek(int fd, off_t offset, int whence)
{
	if (whence == SEEK_DATA && offset == 0)
		sem_post(&may_go_on);
	return __real_lseek(fd, offset, whence);
}
// NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp)

static void *write_all(void *unused)
{
	REQUIRE(syscall(SYS_write, writer.fd, writer.text, writer.size) == (long)writer.size);
	return NULL;
}

/* Supplies the last page once the build waits for it or is over. A file system on which a read
 * waits instead gives neither sign. */
static void *finish_write(void *unused)
{
	uint8_t *page = aligned_alloc(writer.page, writer.page);
	struct uffdio_copy copy = { .dst = (uintptr_t)writer.text + writer.size - writer.page,
				    .src = (uintptr_t)page,
				    .len = writer.page };
	struct timespec limit;

	memset(page, '\n', writer.page);
	memcpy(page + 1, NEEDLE, sizeof NEEDLE - 1);
	clock_gettime(CLOCK_REALTIME, &limit);
	limit.tv_sec += 3;
	sem_timedwait(&may_go_on, &limit);
	REQUIRE(!ioctl(writer.faults, UFFDIO_COPY, &copy));
	free(page);
	return NULL;
}

/* Of a small file, which is read in a batch, and of a large one. */
START_TEST(the_build_waits_for_it)
{
	fsieve_options *options = tree_options(1024);
	struct uffdio_api api = { .api = UFFD_API };
	struct uffd_msg fault;
	pthread_t writing, finishing;

	writer.faults = (int)syscall(SYS_userfaultfd, O_CLOEXEC);
	ck_assert(writer.faults >= 0 && !ioctl(writer.faults, UFFDIO_API, &api));
	writer.page = (size_t)sysconf(_SC_PAGESIZE);
	writer.size = _i ? 1 << 20 : 128 << 10;
	writer.text =
		mmap(NULL, writer.size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
	ck_assert(writer.text != MAP_FAILED && !mkdir("tree", 0777) && !sem_init(&may_go_on, 0, 0));
	for (size_t i = 0; i < writer.size; i++)
		writer.text[i] = i % 50 ? 'x' : '\n';
	write_file("tree/table", writer.text, writer.size);

	struct uffdio_register last_page = {
		.range = { (uintptr_t)writer.text + writer.size - writer.page, writer.page },
		.mode = UFFDIO_REGISTER_MODE_MISSING
	};

	ck_assert(!madvise(writer.text + writer.size - writer.page, writer.page, MADV_DONTNEED));
	ck_assert(!ioctl(writer.faults, UFFDIO_REGISTER, &last_page));
	writer.fd = open("tree/table", O_WRONLY | O_CLOEXEC);
	ck_assert(!pthread_create(&writing, NULL, write_all, NULL));
	ck_assert_int_eq(read(writer.faults, &fault, sizeof fault), sizeof fault);
	ck_assert(!pthread_create(&finishing, NULL, finish_write, NULL));
	update_tree(options, FSIEVE_FILES);
	sem_post(&may_go_on);
	ck_assert(!pthread_join(finishing, NULL) && !pthread_join(writing, NULL));
	close(writer.fd);
	close(writer.faults);

	const struct answer wanted = read_tree(NEEDLE),
			    got = require_answer(options, false, &wanted);

	ck_assert(wanted.lines == 1);
	ck_assert(got.stale_files || got.candidate_bytes < writer.size / 2);
	fsieve_options_free(options);
}
END_TEST

void add_tests(TCase *tests)
{
	const int faults = (int)syscall(SYS_userfaultfd, O_CLOEXEC);

	if (faults < 0) {
		puts("1..0 # SKIP holding up a write needs userfaultfd");
		exit(0);
	}
	close(faults);
	tcase_add_loop_test(tests, the_build_waits_for_it, 0, 2);
}
