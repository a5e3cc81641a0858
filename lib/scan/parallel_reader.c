#include "scan/parallel_reader.h"

#include "plan/pattern.h"
#include "scan/ordered_delivery.h"
#include "scan/scan_dispatch.h"
#include "scan/scan_worker.h"

#include <time.h>

enum {
	MESSAGES_KEPT_MAX = 16 << 20
};

struct parallel_reader {
	struct parallel_state shared;
	struct scan_dispatcher dispatcher;
	struct ordered_delivery delivery;
};

static int new_worker(void *context, void **worker)
{
	return scan_worker_new((struct scan_worker **)worker,
			       &((struct parallel_reader *)context)->shared);
}

static void free_worker(void *worker)
{
	scan_worker_free(worker);
}

static int take(void *context, void *worker, const struct channel *channel)
{
	return scan_dispatcher_take(&((struct parallel_reader *)context)->dispatcher,
				    scan_worker_job(worker), channel);
}

static int work(void *context, void *worker, struct channel *channel)
{
	(void)context;
	return scan_worker_run(worker, channel);
}

static int deliver(void *context, const uint8_t *messages, size_t size)
{
	return ordered_delivery_take(&((struct parallel_reader *)context)->delivery, messages,
				     size);
}

int parallel_read(struct search *search, struct file_iterator *files, const struct sink *sink)
{
	const unsigned line_ends = search->pattern->flags & FSIEVE_NUL_LINES
					   ? ENDS_NUL
					   : ENDS_NEWLINE | (sink->nul_ends_lines ? ENDS_NUL : 0U);
	struct parallel_reader reader = {
		.shared = { .search = search,
			    .sink = sink,
			    .line_ends = line_ends,
			    .callbacks = PTHREAD_MUTEX_INITIALIZER },
		.dispatcher = { .shared = &reader.shared, .files = files },
		.delivery = { .shared = &reader.shared },
	};
	const struct pipeline pipeline = { .context = &reader,
					   .threads = search->threads,
					   .kept_max = MESSAGES_KEPT_MAX,
					   .worker_new = new_worker,
					   .worker_free = free_worker,
					   .take = take,
					   .work = work,
					   .deliver = deliver };

	files->archive.has_workers = true;
	files->context.every_file = files->archive.every_file = sink->every_file;
	files->context.indexes.request.alternatives = !sink->split_lines;
	files->selector.needs_times = sink->needs_times;
	if (sink->needs_times)
		tzset();
	files->selector.lines_before = sink->lines_before;
	files->selector.lines_after = sink->lines_after;

	const int result = pipeline_run(&pipeline);

	ordered_delivery_release(&reader.delivery);
	return result == SINK_STOP ? 0 : result;
}
