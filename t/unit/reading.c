/* The batched reader on both paths, loose bounds, and the ordered pipeline. */
#include "t/unit/harness.h"

#include "base/pipeline.h"
#include "decode/read_window.h"
#include "format/container.h"
#include "io/cache_release.h"
#include "io/local_file.h"

#include <errno.h>
#include <fcntl.h>
#include <liburing.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <unistd.h>

static int steps_taken = -1; /* of a submission, if the kernel is not to take them all */
static bool was_cut_short;
static enum {
	DISK_AS_IT_IS,
	DISK_SLOW,
	DISK_INSTANT
} disk;

// NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): the linker's names
__typeof__(io_uring_submit_and_wait) __real_io_uring_submit_and_wait;

int __wrap_io_uring_submit_and_wait(struct io_uring *ring, unsigned wanted)
{
	if (steps_taken < 0)
		return __real_io_uring_submit_and_wait(ring, wanted);
	for (; ring->sq.sqe_head != ring->sq.sqe_tail; ring->sq.sqe_head++) {
		const unsigned slot = ring->sq.sqe_head & *ring->sq.kring_mask;

		ring->sq.array[slot] = slot;
	}
	io_uring_smp_store_release(ring->sq.ktail, ring->sq.sqe_tail);
	was_cut_short = true;
	return steps_taken
		       ? (int)syscall(SYS_io_uring_enter, ring->ring_fd, steps_taken, 0, 0, NULL, 0)
		       : -EAGAIN;
}

__typeof__(preadv2) __real_preadv2;

ssize_t __wrap_preadv2(int fd, const struct iovec *parts, int count, off_t offset, int flags)
{
	if (disk == DISK_SLOW && flags & RWF_NOWAIT) {
		errno = EAGAIN;
		return -1;
	}
	return __real_preadv2(fd, parts, count, offset, disk == DISK_INSTANT ? 0 : flags);
}
// NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp)

static struct byte_source *unopened(const char *path)
{
	struct byte_source *source;

	ck_assert_int_eq(local_file_new(&source, &(struct local_file_info){ .path = path },
					&(struct file_version){ 0 }),
			 0);
	return source;
}

static struct byte_source *opened(int fd)
{
	static struct local_file file;

	return local_file_init(&file, fd, false);
}

static void check_a_batch(unsigned flags)
{
	static uint8_t text[4096], buffers[BATCH_REQUESTS_MAX][4097];
	char names[BATCH_REQUESTS_MAX][8];
	struct read_request requests[BATCH_REQUESTS_MAX];
	struct batch_reader *reader;
	uint64_t seed = 1;

	for (size_t i = 0; i < sizeof text; i++)
		text[i] = (uint8_t)random_next(&seed);
	for (size_t i = 0; i < BATCH_REQUESTS_MAX; i++) {
		snprintf(names[i], sizeof names[i], "%zu", i);
		write_file(names[i], text + i, i * 80);
		requests[i] =
			(struct read_request){ .source = unopened(i == 3 ? "absent" : names[i]),
					       .buffer = buffers[i],
					       .size = i * 80 };
	}
	const int fd = open("40", O_RDONLY | O_CLOEXEC);

	requests[1].size = 10;	 /* it has grown */
	requests[2].size = 1000; /* it has shrunk */
	byte_source_unref(requests[4].source);
	requests[4] = (struct read_request){
		.source = opened(fd), .offset = 3000, .buffer = buffers[4], .size = 500
	};
	ck_assert_int_eq(batch_reader_new(&reader, flags), 0);

	const bool has_ring = batch_reader_prefers_batch(reader, opened(fd), BATCH_REQUESTS_MAX);

	ck_assert_int_eq(batch_reader_read(reader, requests, BATCH_REQUESTS_MAX), 0);
	ck_assert_int_eq(requests[0].result, 0);
	ck_assert_int_eq(requests[1].result, 11);
	ck_assert_int_eq(requests[2].result, 160);
	ck_assert_int_eq(requests[3].result, -ENOENT);
	ck_assert_int_eq(requests[4].result, 200);
	ck_assert_mem_eq(buffers[4], text + 3040, 200);
	for (size_t i = 5; i < BATCH_REQUESTS_MAX; i++) {
		ck_assert_int_eq(requests[i].result, i * 80);
		ck_assert_mem_eq(buffers[i], text + i, i * 80);
	}
	ck_assert_int_eq(was_cut_short, has_ring && steps_taken >= 0);
	ck_assert(!has_ring || batch_reader_prefers_batch(reader, opened(fd), BATCH_REQUESTS_MAX) ==
				       !was_cut_short);
	for (size_t i = 0; i < BATCH_REQUESTS_MAX; i++)
		if (i != 4)
			byte_source_unref(requests[i].source);
	batch_reader_free(reader);
	close(fd);
}

START_TEST(a_batch_reads_what_is_there)
{
	check_a_batch((unsigned)_i);
}
END_TEST

/* That cuts a file's chain of open, read and close at each place. */
START_TEST(the_kernel_takes_only_part_of_a_batch)
{
	steps_taken = _i / 2 * 7;
	check_a_batch(_i % 2 ? BATCH_FOR_INDEX : 0);
}
END_TEST

static bool is_resident(int fd, off_t offset)
{
	void *page = mmap(NULL, 1, PROT_READ, MAP_SHARED, fd, offset);
	unsigned char present;

	ck_assert_int_eq(mincore(page, 1, &present), 0);
	munmap(page, 1);
	return present & 1;
}

/* Gives a file of zeros, which is out of the cache if the file system has one. */
static int open_cold(off_t size)
{
	const int fd = open("cold", O_RDWR | O_CREAT | O_CLOEXEC, 0600);

	ck_assert_int_eq(ftruncate(fd, size), 0);
	ck_assert_int_eq(pwrite(fd, "x", 1, 0), 1);
	ck_assert_int_eq(fsync(fd), 0);
	posix_fadvise(fd, 0, 0, POSIX_FADV_DONTNEED);
	return fd;
}

static long sectors_read(void)
{
	struct rusage usage;

	ck_assert_int_eq(getrusage(RUSAGE_SELF, &usage), 0);
	return usage.ru_inblock;
}

START_TEST(a_short_lived_reader_wants_a_ring_once_it_meets_the_disk)
{
	const int fd = open_cold(4096);
	uint8_t byte = 0;
	struct read_request request = { .source = opened(fd), .buffer = &byte, .size = 1 };
	struct batch_reader *reader, *eager;

	ck_assert_int_eq(batch_reader_new(&reader, BATCH_SHORT_LIVED), 0);
	ck_assert_int_eq(batch_reader_new(&eager, 0), 0);
	ck_assert(!batch_reader_prefers_batch(reader, opened(fd), BATCH_REQUESTS_MAX));
	disk = DISK_SLOW;
	ck_assert_int_eq(batch_reader_read(reader, &request, 1), 0);
	disk = DISK_AS_IT_IS;
	ck_assert(request.result == 1 && byte == 'x');
	ck_assert(batch_reader_prefers_batch(reader, opened(fd), BATCH_REQUESTS_MAX) ==
		  batch_reader_prefers_batch(eager, opened(fd), BATCH_REQUESTS_MAX));
	batch_reader_free(reader);
	batch_reader_free(eager);
	close(fd);
}
END_TEST

START_TEST(a_disk_that_answers_at_once_is_not_the_cache)
{
	const int fd = open_cold(1);
	const long before = sectors_read();

	disk = DISK_INSTANT;

	const bool was_cached = byte_source_is_cached(opened(fd), 0);

	disk = DISK_AS_IT_IS;
	ck_assert(was_cached == (sectors_read() == before));
	ck_assert(byte_source_is_cached(opened(fd), 0));
	close(fd);
}
END_TEST

START_TEST(the_cache_is_released_behind_a_long_read)
{
	static uint8_t text[1 << 20];
	const off_t size = 40 * sizeof text;
	const int fd = open_cold(size);
	const bool has_cache = !is_resident(fd, 0);
	struct progress progress = { .options = options_or_defaults(NULL),
				     .lock = PTHREAD_MUTEX_INITIALIZER };
	struct cache_release cache_release = { 0 };

	cache_release_start(&cache_release, &progress, opened(fd), 0, size);
	/* A hole may be read at once, so that it never seems cold. */
	cache_release.was_cold = true;
	for (off_t at = 0; at < size; at += sizeof text) {
		ck_assert_int_eq(pread(fd, text, sizeof text, at), sizeof text);
		ck_assert(at || is_resident(fd, 0));
		ck_assert_int_eq(cache_release_advance(&cache_release, at + sizeof text), 0);
	}
	ck_assert_int_eq(is_resident(fd, 0), !has_cache);
	ck_assert(!has_cache || is_resident(fd, size - sizeof text));
	close(fd);
}
END_TEST

START_TEST(an_index_that_is_partly_cached_is_asked_for_whole)
{
	static uint8_t bytes[2 << 20];
	const size_t part = sizeof bytes / 8;
	const int fd = open_cold(0);

	memset(bytes, 1, sizeof bytes);
	ck_assert(pwrite(fd, bytes, sizeof bytes, 0) == sizeof bytes && fsync(fd) == 0);

	const struct container container = { .mapping = mmap(NULL, sizeof bytes, PROT_READ,
							     MAP_SHARED, fd, 0),
					     .size = sizeof bytes };

	posix_fadvise(fd, 0, 0, POSIX_FADV_RANDOM);
	for (size_t cold = 0; cold < sizeof bytes; cold += part) {
		posix_fadvise(fd, 0, 0, POSIX_FADV_DONTNEED);

		const long at_first = sectors_read();

		for (size_t at = 0; at < sizeof bytes; at += part)
			ck_assert(at == cold || pread(fd, bytes, part, at) == part);

		const long before = sectors_read();

		container_warm_up(&container, 0, sizeof bytes);
		/* Not every file system counts what it reads. */
		ck_assert_int_eq(sectors_read() > before, before > at_first);
		ck_assert_int_eq(pread(fd, bytes, part, cold), part);
	}
	close(fd);
}
END_TEST

START_TEST(loose_bounds_share_out_every_line_once)
{
	const size_t size = 900000;
	uint64_t seed = (uint64_t)_i, position = 0;
	const uint64_t line = 1 + random_below(&seed, UINT64_C(4) << _i);
	const uint64_t share = 3000 + random_below(&seed, 400000);
	struct read_window window = { .ends = ENDS_NEWLINE };
	char *text = malloc(size);

	for (size_t i = 0; i < size; i++)
		text[i] = random_below(&seed, line) ? (char)('a' + i % 23) : '\n';
	write_file("text", text, size);

	const int fd = open("text", O_RDONLY | O_CLOEXEC);
	const struct text_source source = { .source = opened(fd) };

	for (uint64_t start = 0; start < size; start += share) {
		const struct bounds bounds = { start, start > 0, start + share, TEXT_END };

		for (read_window_start(&window, &source, &bounds); !window.last;) {
			read_window_slide(&window, window.size);
			ck_assert(!window.size || window.offset == position);
			ck_assert(memcmp(window.text, text + position, window.size) == 0);
			position += window.size;
		}
		ck_assert_int_eq(window.error, 0);
		ck_assert(position == size || text[position - 1] == '\n');
	}
	ck_assert_uint_eq(position, size);
	read_window_release(&window);
	close(fd);
	free(text);
}
END_TEST

enum {
	JOBS = 3000,
	STEPS = 5,
	STOPPED = 7
};

struct counting {
	uint32_t taken, delivered, stop_at;
};

static int new_counter(void *context, void **worker)
{
	*worker = malloc(sizeof(uint32_t));
	return *worker ? 0 : -ENOMEM;
}

static int take_number(void *context, void *worker, const struct channel *channel)
{
	struct counting *counting = context;

	*(uint32_t *)worker = counting->taken;
	return counting->taken++ < JOBS ? PIPELINE_JOB : PIPELINE_NO_JOB;
}

static int count_up(void *context, void *worker, struct channel *channel)
{
	int result = 0;

	for (uint32_t step = 0; !result && step < STEPS; step++) {
		const uint32_t number = *(uint32_t *)worker * STEPS + step;

		result = buffer_append(channel_buffer(channel), &number, sizeof number);
		if (number % 97 == 0)
			sched_yield();
		if (!result && number % 3 == 0)
			result = channel_flush(channel);
	}
	return result;
}

static int expect_next(void *context, const uint8_t *output, size_t size)
{
	struct counting *counting = context;

	for (size_t at = 0; at < size; at += sizeof(uint32_t)) {
		if (memcmp(output + at, &counting->delivered, sizeof(uint32_t)) != 0)
			return -EILSEQ;
		if (++counting->delivered == counting->stop_at)
			return STOPPED;
	}
	return 0;
}

START_TEST(a_pipeline_delivers_in_order_and_stops)
{
	struct counting counting = { .stop_at = _i % 2 ? 4001 : 0 };
	const struct pipeline pipeline = {
		.context = &counting,
		.threads = 1 + (unsigned)_i,
		.kept_max = _i % 3 ? 40 : 1 << 20,
		.worker_new = new_counter,
		.worker_free = free,
		.take = take_number,
		.work = count_up,
		.deliver = expect_next,
	};

	ck_assert_int_eq(pipeline_run(&pipeline), counting.stop_at ? STOPPED : 0);
	ck_assert_uint_eq(counting.delivered, counting.stop_at ? counting.stop_at : JOBS * STEPS);
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_loop_test(tests, a_batch_reads_what_is_there, 0, 2 * BATCH_SHORT_LIVED);
	tcase_add_loop_test(tests, the_kernel_takes_only_part_of_a_batch, 0, 10);
	tcase_add_test(tests, a_short_lived_reader_wants_a_ring_once_it_meets_the_disk);
	tcase_add_test(tests, a_disk_that_answers_at_once_is_not_the_cache);
	tcase_add_test(tests, the_cache_is_released_behind_a_long_read);
	tcase_add_test(tests, an_index_that_is_partly_cached_is_asked_for_whole);
	tcase_add_loop_test(tests, loose_bounds_share_out_every_line_once, 0, 20);
	tcase_add_loop_test(tests, a_pipeline_delivers_in_order_and_stops, 0, 6);
}
