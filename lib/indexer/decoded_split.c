#include "indexer/decoded_split.h"

#include "base/spare_threads.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

enum {
	/* The largest blocks fall a little short of their size, and make whole runs of this. */
	RANGE_SIZE = BLOCK_SIZE_MAX * 8 - BLOCK_SIZE_MAX / 16,
	/* A range with a last line too long for this is read in steps, by one thread. */
	HELD_RANGE_MAX = RANGE_SIZE + (1 << 20),
	HELPERS_MAX = 3, /* each holds a range */
	MESSAGES_KEPT_MAX = 8 << 20
};

struct split {
	struct decoded_request request;
	struct channel *channel;
	bool is_compressed;
	struct buffer restarts; /* messages that have not been sent */
	struct restart_point last_point;
	double share; /* on disk, up to the range at hand */
};

struct helper {
	struct block_splitter splitter;
	struct read_window range;
	double disk_share;
	struct buffer restarts;
};

static int keep_restart(void *context, const struct restart_point *point)
{
	struct split *split = context;
	struct restart_message *message =
		message_add(&split->restarts, MESSAGE_RESTART, sizeof *message + point->state_size);

	if (!message)
		return -ENOMEM;
	*message = (struct restart_message){ point->text_offset, point->file_offset };
	if (point->state_size)
		memcpy(message->state, point->state, point->state_size);
	split->last_point = *point;
	return 0;
}

static int move_messages(struct buffer *to, struct buffer *from)
{
	const size_t size = from->size;

	from->size = 0;
	return size ? buffer_append(to, from->data, size) : 0;
}

static double disk_share(const struct split *split, bool is_first_range)
{
	const struct read_window *window = split->request.window;
	const struct restart_point *point = &split->last_point;

	if (!split->is_compressed)
		return 0;
	/* A decoder with helpers goes through a file in other strides, but passes the same points.
	 */
	if (!is_first_range && point->text_offset)
		return (double)point->file_offset / (double)point->text_offset;
	return (double)decoder_file_offset(split->request.decoder) /
	       (double)(window->offset + window->size + 1);
}

static int read_on(struct split *split)
{
	read_window_slide(split->request.window, 0);

	const int stopped = channel_stopped(split->channel);

	return stopped ? stopped
		       : cache_release_advance(split->request.cache_release,
					       decoder_file_offset(split->request.decoder));
}

/* How much of the window belongs to the range that starts at `start`, if that ends in it. */
static bool find_range_end(const struct read_window *window, uint64_t start, size_t *size)
{
	const uint64_t due = start + RANGE_SIZE;
	const size_t from = due > window->offset ? (size_t)(due - window->offset) : 0;
	const uint8_t *end =
		from < window->size ? memchr(window->text + from, '\n', window->size - from) : NULL;

	*size = end ? (size_t)(end - window->text) + 1 : window->size;
	return end || window->last;
}

static bool has_ended(const struct read_window *window)
{
	return window->last && !window->size;
}

/* On this thread, holding little of it at a time. */
static int split_range(struct split *split)
{
	struct block_splitter *splitter = split->request.splitter;
	struct read_window *window = split->request.window;
	const uint64_t start = window->offset;

	for (;;) {
		size_t size, used = 0;
		const bool ends = find_range_end(window, start, &size);
		int fatal = move_messages(channel_buffer(split->channel), &split->restarts);

		splitter_set_disk_share(splitter, start ? split->share : disk_share(split, true));
		if (!fatal && size)
			fatal = splitter_split(splitter, window->text, size, window->offset, ends,
					       &used);
		if (!fatal && !ends)
			splitter_skip_hole(splitter, window, &used);
		read_window_drop(window, used);
		if (ends)
			split->share = disk_share(split, false);
		else if (!fatal)
			fatal = read_on(split);
		if (fatal || ends)
			return fatal;
	}
}

static void free_helper(void *worker)
{
	struct helper *helper = worker;

	splitter_release(&helper->splitter);
	read_window_release(&helper->range);
	buffer_release(&helper->restarts);
	free(helper);
}

static int new_helper(void *context, void **worker)
{
	const struct split *split = context;
	struct helper *helper = *worker = aligned_alloc(_Alignof(struct helper), sizeof *helper);

	if (!helper)
		return -ENOMEM;
	memset(helper, 0, sizeof *helper);

	const int error = split->request.init_splitter(split->request.context, &helper->splitter);

	if (error)
		free_helper(helper);
	return error;
}

/* A range that cannot be held stays in the window, and ends the jobs. */
static int take_range(void *context, void *worker, const struct channel *channel)
{
	struct split *split = context;
	struct helper *helper = worker;
	struct read_window *window = split->request.window;
	size_t size;
	int fatal = 0;

	(void)channel;
	while (!find_range_end(window, window->offset, &size)) {
		if (window->size > HELD_RANGE_MAX)
			return PIPELINE_NO_JOB;
		if ((fatal = read_on(split)))
			return fatal;
	}
	if (!size)
		return PIPELINE_NO_JOB;
	helper->disk_share = split->share;
	split->share = disk_share(split, false);
	fatal = move_messages(&helper->restarts, &split->restarts);
	if (!fatal)
		fatal = read_window_hand_over(window, size, &helper->range);
	return fatal ? fatal : PIPELINE_JOB;
}

static int split_taken(void *context, void *worker, struct channel *channel)
{
	const struct split *split = context;
	struct helper *helper = worker;
	const struct read_window *range = &helper->range;
	size_t used;
	int fatal = move_messages(channel_buffer(channel), &helper->restarts);

	splitter_start_like(&helper->splitter, channel, split->request.splitter);
	splitter_set_disk_share(&helper->splitter, helper->disk_share);
	if (!fatal)
		fatal = splitter_split(&helper->splitter, range->text, range->size, range->offset,
				       true, &used);
	return fatal ? fatal : splitter_finish(&helper->splitter, 0, 0);
}

static int pass_on(void *context, const uint8_t *messages, size_t size)
{
	const struct split *split = context;
	const int error = buffer_append(channel_buffer(split->channel), messages, size);

	return error ? error : channel_flush(split->channel);
}

/* Threads that wait for their turn to decode count as spare again, so that where decoding is the
 * slower part, the decoder gets them. */
static int split_with_helpers(struct split *split, struct spare_threads *spare)
{
	const int helpers = spare_threads_borrow(spare, HELPERS_MAX);

	if (!helpers)
		return 0;

	const int fatal = pipeline_run(&(struct pipeline){ .context = split,
							   .threads = (unsigned)helpers + 1,
							   .kept_max = MESSAGES_KEPT_MAX,
							   .spare_threads = spare,
							   .worker_new = new_helper,
							   .worker_free = free_helper,
							   .take = take_range,
							   .work = split_taken,
							   .deliver = pass_on });

	/* A run leaves all its threads spare, this one included. */
	spare_threads_add(spare, -1);
	return fatal;
}

static int split_in_parallel(struct split *split)
{
	struct spare_threads *spare = channel_spare_threads(split->channel);

	if (atomic_exchange(&spare->are_summarising, true))
		return 0;

	const int fatal = split_with_helpers(split, spare);

	spare->are_summarising = false;
	return fatal;
}

static int split_all(struct split *split)
{
	const struct decoded_request *request = &split->request;
	int fatal = split_range(split);

	while (!fatal && !has_ended(request->window)) {
		decoder_share_blocks(request->decoder, channel_spare_threads(split->channel));
		fatal = splitter_finish(request->splitter, 0, 0);
		if (!fatal)
			fatal = split_in_parallel(split);
		if (!fatal)
			fatal = split_range(split);
	}
	return fatal;
}

int split_decoded(const struct decoded_request *request, struct file_coding *coding, int *error)
{
	struct split split = { .request = *request, .channel = request->splitter->channel };

	*error = decoder_open(request->decoder, request->input, coding, keep_restart, &split,
			      request->restart_spacing);
	if (*error)
		return 0;
	split.is_compressed = coding->compression != COMPRESSION_NONE;
	request->splitter->was_utf16 = encoding_is_utf16(coding->encoding);
	read_window_start(request->window, &(struct text_source){ .decoder = request->decoder },
			  &WHOLE_TEXT);

	const int fatal = split_all(&split);

	decoder_close(request->decoder);
	buffer_release(&split.restarts);
	if (request->window->buffer.capacity > RANGE_SIZE)
		read_window_release(request->window);
	*error = request->window->error;
	return fatal;
}
