/* The batched reader on both paths, loose bounds, and the ordered pipeline. */
#include "t/unit/harness.h"

#include "base/pipeline.h"
#include "source/stretch.h"

#include <errno.h>
#include <fcntl.h>
#include <liburing.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

static int steps_taken = -1; /* of a submission, if the kernel is not to take them all */
static bool was_cut_short;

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
// NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp)

static void check_a_batch(unsigned flags)
{
	static uint8_t text[4096], buffers[READER_BATCH_MAX][4097];
	char names[READER_BATCH_MAX][8];
	struct fetch fetches[READER_BATCH_MAX];
	struct reader *reader;
	uint64_t seed = 1;

	for (size_t i = 0; i < sizeof text; i++)
		text[i] = (uint8_t)random_next(&seed);
	for (size_t i = 0; i < READER_BATCH_MAX; i++) {
		snprintf(names[i], sizeof names[i], "%zu", i);
		write_file(names[i], text + i, i * 80);
		fetches[i] =
			(struct fetch){ .path = names[i], .buffer = buffers[i], .size = i * 80 };
	}
	const int fd = open("40", O_RDONLY | O_CLOEXEC);

	fetches[1].size = 10;	/* it has grown */
	fetches[2].size = 1000; /* it has shrunk */
	fetches[3].path = "absent";
	fetches[4] = (struct fetch){ .fd = fd, .offset = 3000, .buffer = buffers[4], .size = 500 };
	ck_assert_int_eq(reader_new(&reader, flags), 0);

	const bool has_ring = reader_batches(reader, READER_BATCH_MAX);

	ck_assert_int_eq(reader_fetch(reader, fetches, READER_BATCH_MAX), 0);
	ck_assert_int_eq(fetches[0].result, 0);
	ck_assert_int_eq(fetches[1].result, 11);
	ck_assert_int_eq(fetches[2].result, 160);
	ck_assert_int_eq(fetches[3].result, -ENOENT);
	ck_assert_int_eq(fetches[4].result, 200);
	ck_assert_mem_eq(buffers[4], text + 3040, 200);
	for (size_t i = 5; i < READER_BATCH_MAX; i++) {
		ck_assert_int_eq(fetches[i].result, i * 80);
		ck_assert_mem_eq(buffers[i], text + i, i * 80);
	}
	ck_assert_int_eq(was_cut_short, has_ring && steps_taken >= 0);
	ck_assert(!has_ring || reader_batches(reader, READER_BATCH_MAX) == !was_cut_short);
	reader_free(reader);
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
	check_a_batch(_i % 2 ? READER_SPARE_CACHE : 0);
}
END_TEST

START_TEST(loose_bounds_share_out_every_line_once)
{
	const size_t size = 900000;
	uint64_t seed = (uint64_t)_i, position = 0;
	const uint64_t line = 1 + random_below(&seed, UINT64_C(4) << _i);
	const uint64_t share = 3000 + random_below(&seed, 400000);
	struct stretch stretch = { .ends = ENDS_NEWLINE };
	char *text = malloc(size);

	for (size_t i = 0; i < size; i++)
		text[i] = random_below(&seed, line) ? (char)('a' + i % 23) : '\n';
	write_file("text", text, size);

	const struct text_source source = { .fd = open("text", O_RDONLY | O_CLOEXEC) };

	for (uint64_t start = 0; start < size; start += share) {
		const struct bounds bounds = { start, start > 0, start + share, TEXT_END };

		for (stretch_start(&stretch, &source, &bounds); !stretch.last;) {
			stretch_slide(&stretch, stretch.size);
			ck_assert(!stretch.size || stretch.offset == position);
			ck_assert(memcmp(stretch.text, text + position, stretch.size) == 0);
			position += stretch.size;
		}
		ck_assert_int_eq(stretch.error, 0);
		ck_assert(position == size || text[position - 1] == '\n');
	}
	ck_assert_uint_eq(position, size);
	stretch_release(&stretch);
	close(source.fd);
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

static int take_number(void *context, void *worker, const struct lane *lane)
{
	struct counting *counting = context;

	*(uint32_t *)worker = counting->taken;
	return counting->taken++ < JOBS ? PIPELINE_JOB : PIPELINE_NO_JOB;
}

static int count_up(void *context, void *worker, struct lane *lane)
{
	int result = 0;

	for (uint32_t step = 0; !result && step < STEPS; step++) {
		const uint32_t number = *(uint32_t *)worker * STEPS + step;

		result = buffer_append(lane_output(lane), &number, sizeof number);
		if (number % 97 == 0)
			sched_yield();
		if (!result && number % 3 == 0)
			result = lane_flush(lane);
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
		&counting, 1 + (unsigned)_i, _i % 3 ? 40 : 1 << 20, new_counter, free, take_number,
		count_up,  expect_next
	};

	ck_assert_int_eq(pipeline_run(&pipeline), counting.stop_at ? STOPPED : 0);
	ck_assert_uint_eq(counting.delivered, counting.stop_at ? counting.stop_at : JOBS * STEPS);
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_loop_test(tests, a_batch_reads_what_is_there, 0, 2 * READER_SHORT_LIVED);
	tcase_add_loop_test(tests, the_kernel_takes_only_part_of_a_batch, 0, 10);
	tcase_add_loop_test(tests, loose_bounds_share_out_every_line_once, 0, 20);
	tcase_add_loop_test(tests, a_pipeline_delivers_in_order_and_stops, 0, 6);
}
