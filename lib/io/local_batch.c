#include "io/batch_reader.h"

#include "format/full_io.h"
#include "io/open_path.h"

#include <errno.h>
#include <fcntl.h>
#include <liburing.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/uio.h>
#include <unistd.h>

enum {
	STEPS_MAX = 4,	    /* open, read, advise, close */
	RING_WORTH_IT = 24, /* fetches before a ring repays its setting up */
	RING_WORTH_IT_CACHED = 512,
	NOT_DONE = -EINPROGRESS
};

#define NOT_A_READ UINT64_MAX

struct batch_reader {
	struct io_uring ring;
	enum {
		RING_UNTRIED,
		RING_READY,
		RING_REFUSED
	} state;
	size_t fetched;
	bool spare_cache;
	bool seems_cached; /* it is short-lived, and has not had to wait for a disk */
};

int reader_new(struct batch_reader **out, unsigned flags)
{
	*out = calloc(1, sizeof **out);
	if (!*out)
		return -ENOMEM;
	(*out)->state = flags & READER_NO_URING ? RING_REFUSED : RING_UNTRIED;
	(*out)->spare_cache = flags & READER_SPARE_CACHE;
	(*out)->seems_cached = flags & READER_SHORT_LIVED && !(flags & READER_NO_URING);
	return 0;
}

static void close_ring(struct batch_reader *reader)
{
	if (reader->state == RING_READY)
		io_uring_queue_exit(&reader->ring);
	reader->state = RING_REFUSED;
}

void reader_free(struct batch_reader *reader)
{
	if (reader)
		close_ring(reader);
	free(reader);
}

static void open_ring(struct batch_reader *reader)
{
	const unsigned entries = READER_BATCH_MAX * STEPS_MAX;

	reader->state = RING_REFUSED;
	reader->seems_cached = false;
	if (io_uring_queue_init(entries, &reader->ring, IORING_SETUP_COOP_TASKRUN) &&
	    io_uring_queue_init(entries, &reader->ring, 0))
		return;
	reader->state = RING_READY;
	/* Without this feature a read could not use the file that the step before it opens. */
	if (!(reader->ring.features & IORING_FEAT_LINKED_FILE) ||
	    io_uring_register_files_sparse(&reader->ring, READER_BATCH_MAX))
		close_ring(reader);
}

static struct io_uring_sqe *next_step(struct batch_reader *reader, unsigned *steps)
{
	++*steps;
	return io_uring_get_sqe(&reader->ring);
}

static void label_step(struct io_uring_sqe *step, unsigned flags, uint64_t label)
{
	io_uring_sqe_set_flags(step, flags);
	io_uring_sqe_set_data64(step, label);
}

enum pass {
	PASS_ORDINARY,
	PASS_CACHED_ONLY,
	PASS_EVICTING
};

/* The links are hard ones, because a short read breaks any other, and every read here is short. */
static void queue_file(struct batch_reader *reader, const struct fetch *fetch, unsigned slot,
		       enum pass pass, unsigned *steps)
{
	struct io_uring_sqe *step = next_step(reader, steps);

	io_uring_prep_openat_direct(step, AT_FDCWD, fetch->path, O_RDONLY | O_NONBLOCK | O_NOCTTY,
				    0, slot);
	label_step(step, IOSQE_IO_HARDLINK, NOT_A_READ);
	step = next_step(reader, steps);
	io_uring_prep_read(step, (int)slot, fetch->buffer, (unsigned)fetch->size + 1, 0);
	step->rw_flags = pass == PASS_CACHED_ONLY ? RWF_NOWAIT : 0;
	label_step(step, IOSQE_IO_HARDLINK | IOSQE_FIXED_FILE, slot);
	if (pass == PASS_EVICTING) {
		step = next_step(reader, steps);
		io_uring_prep_fadvise(step, (int)slot, 0, 0, POSIX_FADV_DONTNEED);
		label_step(step, IOSQE_IO_HARDLINK | IOSQE_FIXED_FILE, NOT_A_READ);
	}
	step = next_step(reader, steps);
	io_uring_prep_close_direct(step, slot);
	label_step(step, 0, NOT_A_READ);
}

static bool is_done(const struct fetch *fetch)
{
	return fetch->result >= 0 && (size_t)fetch->result >= fetch->size;
}

static bool was_not_cached(const struct fetch *fetch)
{
	return fetch->result == -EAGAIN || (fetch->result >= 0 && !is_done(fetch));
}

static unsigned take_results(struct batch_reader *reader, struct fetch *fetches)
{
	struct io_uring_cqe *done;
	unsigned head, seen = 0;

	io_uring_for_each_cqe(&reader->ring, head, done) {
		if (done->user_data != NOT_A_READ)
			fetches[done->user_data].result = done->res;
		seen++;
	}
	io_uring_cq_advance(&reader->ring, seen);
	return seen;
}

/* A chain does not hold across two submissions, so if the kernel takes only some of the steps, the
 * rest are never given to it: the ring is closed once the others are done, and pread takes over. */
static int reap(struct batch_reader *reader, struct fetch *fetches, unsigned steps)
{
	struct io_uring_cqe *first;
	int error = 0;

	io_uring_submit_and_wait(&reader->ring, steps);

	const unsigned refused = io_uring_sq_ready(&reader->ring);

	for (steps -= refused; (steps -= take_results(reader, fetches)) && !error;) {
		error = io_uring_wait_cqe(&reader->ring, &first);
		if (error == -EINTR || error == -EAGAIN)
			error = 0;
	}
	if (refused || steps)
		close_ring(reader);
	return steps ? error : 0;
}

static long sectors_read(void)
{
	struct rusage usage;

	return getrusage(RUSAGE_THREAD, &usage) ? 0 : usage.ru_inblock;
}

static int ring_pass(struct batch_reader *reader, struct fetch *fetches, size_t count, bool first)
{
	unsigned steps = 0;

	for (unsigned i = 0; i < count; i++) {
		struct fetch *fetch = &fetches[i];

		if (!first && (!fetch->path || is_done(fetch)))
			continue;
		if (fetch->path) {
			const enum pass later =
				was_not_cached(fetch) ? PASS_EVICTING : PASS_ORDINARY;

			queue_file(reader, fetch, i,
				   first && reader->spare_cache ? PASS_CACHED_ONLY : later, &steps);
			continue;
		}
		struct io_uring_sqe *step = next_step(reader, &steps);

		io_uring_prep_read(step, fetch->fd, fetch->buffer, (unsigned)fetch->size,
				   fetch->offset);
		label_step(step, 0, i);
	}
	return reap(reader, fetches, steps);
}

static ssize_t read_once(int fd, void *buffer, size_t size, uint64_t offset, int flags)
{
	const ssize_t got = preadv2(fd, &(struct iovec){ buffer, size }, 1, (off_t)offset, flags);

	return got < 0 ? -errno : got;
}

/* RWF_NOWAIT alone does not tell: it starts the read, and a virtual disk may be done at once. */
static ssize_t read_if_cached(int fd, void *buffer, size_t size, uint64_t offset)
{
	const long before = sectors_read();
	const ssize_t got = read_once(fd, buffer, size, offset, RWF_NOWAIT);

	return sectors_read() > before ? -EAGAIN : got;
}

static void fetch_file(struct batch_reader *reader, struct fetch *fetch)
{
	const int fd = path_open(fetch->path, O_RDONLY | O_NONBLOCK | O_NOCTTY);

	fetch->result = fd;
	if (fd < 0)
		return;
	fetch->result = reader->spare_cache ? read_if_cached(fd, fetch->buffer, fetch->size + 1, 0)
					    : read_once(fd, fetch->buffer, fetch->size + 1, 0,
							reader->seems_cached ? RWF_NOWAIT : 0);
	if (!is_done(fetch)) {
		const bool evict = reader->spare_cache && was_not_cached(fetch);

		reader->seems_cached = false;
		fetch->result = io_read_at(fd, fetch->buffer, fetch->size + 1, 0);
		if (evict)
			posix_fadvise(fd, 0, 0, POSIX_FADV_DONTNEED);
	}
	close(fd);
}

static void fetch_part(struct batch_reader *reader, struct fetch *fetch)
{
	if (reader->seems_cached) {
		fetch->result =
			read_once(fetch->fd, fetch->buffer, fetch->size, fetch->offset, RWF_NOWAIT);
		reader->seems_cached = is_done(fetch);
	}
	if (!is_done(fetch))
		fetch->result = io_read_at(fetch->fd, fetch->buffer, fetch->size, fetch->offset);
}

bool reader_batches(struct batch_reader *reader, size_t count)
{
	const size_t enough = reader->seems_cached ? RING_WORTH_IT_CACHED : RING_WORTH_IT;

	if (reader->state == RING_UNTRIED && reader->fetched + count >= enough)
		open_ring(reader);
	return reader->state == RING_READY;
}

/* As in read_if_cached(), but only the batch's total is known: it can show that none was cached. */
static int ring_pass_sparing(struct batch_reader *reader, struct fetch *fetches, size_t count)
{
	const long before = sectors_read();
	const int error = ring_pass(reader, fetches, count, true);
	const size_t from_disk = (size_t)(sectors_read() - before) * 512;
	size_t total = 0;

	for (size_t i = 0; i < count; i++)
		total += (fetches[i].size + 4095) / 4096 * 4096;
	for (size_t i = 0; i < count && from_disk >= total; i++)
		if (fetches[i].path && fetches[i].size && is_done(&fetches[i]))
			fetches[i].result = -EAGAIN;
	return reader->state == RING_READY ? ring_pass(reader, fetches, count, false) : error;
}

int reader_fetch(struct batch_reader *reader, struct fetch *fetches, size_t count)
{
	int error = 0;

	for (size_t i = 0; i < count; i++)
		fetches[i].result = NOT_DONE;
	if (reader_batches(reader, count))
		error = reader->spare_cache ? ring_pass_sparing(reader, fetches, count)
					    : ring_pass(reader, fetches, count, true);
	reader->fetched += count;
	/* Whatever the ring did not do in full is done again here, which also finds the reason. */
	for (struct fetch *fetch = fetches; !error && fetch < fetches + count; fetch++) {
		if (is_done(fetch))
			continue;
		if (fetch->path)
			fetch_file(reader, fetch);
		else
			fetch_part(reader, fetch);
	}
	return error;
}

bool reader_is_cached(int fd, uint64_t offset)
{
	uint8_t byte;

	return read_if_cached(fd, &byte, 1, offset) != -EAGAIN;
}
