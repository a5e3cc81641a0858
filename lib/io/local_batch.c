#include "io/local_batch.h"

#include "format/full_io.h"
#include "io/local_file_state.h"
#include "io/open_path.h"
#include "io/page_cache.h"

#include <fsieve/error.h>

#include <errno.h>
#include <fcntl.h>
#include <liburing.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
	STEPS_MAX = 4,	    /* open, read, advise, close */
	RING_WORTH_IT = 24, /* requests before a ring repays its setting up */
	RING_WORTH_IT_CACHED = 512,
	NOT_DONE = -EINPROGRESS
};

#define NOT_A_READ UINT64_MAX

struct local_batch {
	struct io_uring ring;
	enum {
		RING_UNTRIED,
		RING_READY,
		RING_REFUSED
	} state;
	size_t requests_done;
	bool is_for_index;
	bool seems_cached; /* it is short-lived, and has not had to wait for a disk */
};

static int batch_new(void **out, unsigned flags)
{
	struct local_batch *batch = *out = calloc(1, sizeof *batch);

	if (!batch)
		return -ENOMEM;
	batch->state = flags & BATCH_NO_URING ? RING_REFUSED : RING_UNTRIED;
	batch->is_for_index = flags & BATCH_FOR_INDEX;
	batch->seems_cached = flags & BATCH_SHORT_LIVED && !(flags & BATCH_NO_URING);
	return 0;
}

/* NULL unless the request is for all of a file that is not open. */
static const char *path_of(const struct read_request *request)
{
	return request->source->is_open ? NULL : local_file_of(request->source)->info.path;
}

static void close_ring(struct local_batch *batch)
{
	if (batch->state == RING_READY)
		io_uring_queue_exit(&batch->ring);
	batch->state = RING_REFUSED;
}

static void batch_free(void *batch)
{
	close_ring(batch);
	free(batch);
}

static void open_ring(struct local_batch *batch)
{
	const unsigned entries = BATCH_REQUESTS_MAX * STEPS_MAX;

	batch->state = RING_REFUSED;
	batch->seems_cached = false;
	if (io_uring_queue_init(entries, &batch->ring, IORING_SETUP_COOP_TASKRUN) &&
	    io_uring_queue_init(entries, &batch->ring, 0))
		return;
	batch->state = RING_READY;
	/* Without this feature a read could not use the file that the step before it opens. */
	if (!(batch->ring.features & IORING_FEAT_LINKED_FILE) ||
	    io_uring_register_files_sparse(&batch->ring, BATCH_REQUESTS_MAX))
		close_ring(batch);
}

static struct io_uring_sqe *next_step(struct local_batch *batch, unsigned *steps)
{
	++*steps;
	return io_uring_get_sqe(&batch->ring);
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
static void queue_file(struct local_batch *batch, const struct read_request *request, unsigned slot,
		       enum pass pass, unsigned *steps)
{
	struct io_uring_sqe *step = next_step(batch, steps);

	io_uring_prep_openat_direct(step, AT_FDCWD, path_of(request),
				    O_RDONLY | O_NONBLOCK | O_NOCTTY, 0, slot);
	label_step(step, IOSQE_IO_HARDLINK, NOT_A_READ);
	step = next_step(batch, steps);
	io_uring_prep_read(step, (int)slot, request->buffer, (unsigned)request->size + 1, 0);
	step->rw_flags = pass == PASS_CACHED_ONLY ? RWF_NOWAIT : 0;
	label_step(step, IOSQE_IO_HARDLINK | IOSQE_FIXED_FILE, slot);
	if (pass == PASS_EVICTING) {
		step = next_step(batch, steps);
		io_uring_prep_fadvise(step, (int)slot, 0, 0, POSIX_FADV_DONTNEED);
		label_step(step, IOSQE_IO_HARDLINK | IOSQE_FIXED_FILE, NOT_A_READ);
	}
	step = next_step(batch, steps);
	io_uring_prep_close_direct(step, slot);
	label_step(step, 0, NOT_A_READ);
}

static bool is_done(const struct read_request *request)
{
	return request->result >= 0 && (size_t)request->result >= request->size;
}

static bool was_not_cached(const struct read_request *request)
{
	return request->result == -EAGAIN || (request->result >= 0 && !is_done(request));
}

static unsigned take_results(struct local_batch *batch, struct read_request *requests)
{
	struct io_uring_cqe *done;
	unsigned head, seen = 0;

	io_uring_for_each_cqe(&batch->ring, head, done) {
		if (done->user_data != NOT_A_READ)
			requests[done->user_data].result = done->res;
		seen++;
	}
	io_uring_cq_advance(&batch->ring, seen);
	return seen;
}

/* A chain does not hold across two submissions, so if the kernel takes only some of the steps, the
 * rest are never given to it: the ring is closed once the others are done, and pread takes over. */
static int reap(struct local_batch *batch, struct read_request *requests, unsigned steps)
{
	struct io_uring_cqe *first;
	int error = 0;

	io_uring_submit_and_wait(&batch->ring, steps);

	const unsigned refused = io_uring_sq_ready(&batch->ring);

	for (steps -= refused; (steps -= take_results(batch, requests)) && !error;) {
		error = io_uring_wait_cqe(&batch->ring, &first);
		if (error == -EINTR || error == -EAGAIN)
			error = 0;
	}
	if (refused || steps)
		close_ring(batch);
	return steps ? error : 0;
}

static int ring_pass(struct local_batch *batch, struct read_request *requests, size_t count,
		     bool first)
{
	unsigned steps = 0;

	for (unsigned i = 0; i < count; i++) {
		struct read_request *request = &requests[i];

		if (!first && (!path_of(request) || is_done(request)))
			continue;
		if (path_of(request)) {
			const enum pass later =
				was_not_cached(request) ? PASS_EVICTING : PASS_ORDINARY;

			queue_file(batch, request, i,
				   first && batch->is_for_index ? PASS_CACHED_ONLY : later, &steps);
			continue;
		}
		struct io_uring_sqe *step = next_step(batch, &steps);

		io_uring_prep_read(step, local_file_of(request->source)->fd, request->buffer,
				   (unsigned)request->size, request->offset);
		label_step(step, 0, i);
	}
	return reap(batch, requests, steps);
}

static void read_whole_file(struct local_batch *batch, struct read_request *request)
{
	const int fd = path_open_file(path_of(request),
				      local_file_of(request->source)->info.waits_for_lease);

	request->result = fd;
	if (fd < 0)
		return;
	request->result = batch->is_for_index
				  ? page_cache_read(fd, request->buffer, request->size + 1, 0)
				  : read_once(fd, request->buffer, request->size + 1, 0,
					      batch->seems_cached ? RWF_NOWAIT : 0);
	if (!is_done(request)) {
		const bool evict = batch->is_for_index && was_not_cached(request);

		batch->seems_cached = false;
		request->result = io_read_at(fd, request->buffer, request->size + 1, 0);
		if (evict)
			posix_fadvise(fd, 0, 0, POSIX_FADV_DONTNEED);
	}
	close(fd);
}

static void read_range(struct local_batch *batch, struct read_request *request)
{
	if (batch->seems_cached) {
		const size_t size = request->step ? request->step : request->size;

		request->result = read_once(local_file_of(request->source)->fd, request->buffer,
					    size, request->offset, RWF_NOWAIT);
		batch->seems_cached = request->result == (ssize_t)size;
	}
	if (!batch->seems_cached)
		request->result = io_read_at(local_file_of(request->source)->fd, request->buffer,
					     request->size, request->offset);
}

static bool prefers_batch(void *state, size_t count)
{
	struct local_batch *batch = state;
	const size_t enough = batch->seems_cached ? RING_WORTH_IT_CACHED : RING_WORTH_IT;

	if (batch->state == RING_UNTRIED && batch->requests_done + count >= enough)
		open_ring(batch);
	return batch->state == RING_READY;
}

/* As in page_cache_read(), but only the batch's total is known: it can show that none was cached.
 */
static int ring_pass_sparing(struct local_batch *batch, struct read_request *requests, size_t count)
{
	const uint64_t before = page_cache_missed_bytes();
	const int error = ring_pass(batch, requests, count, true);
	const uint64_t from_disk = page_cache_missed_bytes() - before;
	size_t total = 0;

	for (size_t i = 0; i < count; i++)
		total += (requests[i].size + 4095) / 4096 * 4096;
	for (size_t i = 0; i < count && from_disk >= total; i++)
		if (path_of(&requests[i]) && requests[i].size && is_done(&requests[i]))
			requests[i].result = -EAGAIN;
	return batch->state == RING_READY ? ring_pass(batch, requests, count, false) : error;
}

static int check_parent(const struct local_file_info *info)
{
	struct file_status status;
	char *path = strndup(info->path, info->name_at);

	if (!path)
		return -ENOMEM;

	const int fd = path_open(*path ? path : ".", O_PATH);
	const bool is_in_place = fd >= 0 && file_status_get(&status, fd, "", 0) == 0 &&
				 status.version.inode == info->parent_inode;

	if (fd >= 0)
		close(fd);
	free(path);
	return is_in_place ? 0 : FSIEVE_E_CHANGED;
}

/* A whole file is opened by path, some time after its status was taken. Had its directory been
 * swapped meanwhile, another file's text would pass under its version once that is swapped back. */
static void check_parents(struct read_request *requests, size_t count)
{
	uint64_t checked = 0;

	for (struct read_request *request = requests; request < requests + count; request++) {
		const struct local_file_info *info = &local_file_of(request->source)->info;

		if (!path_of(request) || request->result < 0 || !info->parent_inode ||
		    info->parent_inode == checked)
			continue;

		const int error = check_parent(info);

		if (error)
			request->result = error;
		else
			checked = info->parent_inode;
	}
}

static int read_batch(void *state, struct read_request *requests, size_t count)
{
	struct local_batch *batch = state;
	int error = 0;

	for (size_t i = 0; i < count; i++)
		requests[i].result = NOT_DONE;
	if (prefers_batch(batch, count))
		error = batch->is_for_index ? ring_pass_sparing(batch, requests, count)
					    : ring_pass(batch, requests, count, true);
	batch->requests_done += count;
	/* Whatever the ring did not do in full is done again here, which also finds the reason. */
	for (struct read_request *request = requests; !error && request < requests + count;
	     request++) {
		if (is_done(request))
			continue;
		if (path_of(request))
			read_whole_file(batch, request);
		else
			read_range(batch, request);
	}
	if (!error && batch->is_for_index)
		check_parents(requests, count);
	return error;
}

const struct batch_ops local_batch_ops = { batch_new, batch_free, prefers_batch, read_batch };
