#include "scan/job.h"

#include "plan/pattern.h"

#include <errno.h>
#include <string.h>

enum {
	MESSAGES_KEPT_MAX = 16 << 20
};

static int begin_file(struct parallel_reader *reader)
{
	if (reader->begun)
		return 0;
	reader->begun = true;
	return reader->sink->begin(reader->sink->context, &reader->file);
}

/* Passes on what ends the scan. */
static int heed(struct parallel_reader *reader, int result)
{
	if (result != SINK_NEXT_FILE)
		return result;
	reader->file_done = true;
	reader->skipped_file = reader->file_number;
	return 0;
}

static int take_file(struct parallel_reader *reader, const struct file_message *message)
{
	reader->path.size = 0;
	if (buffer_append(&reader->path, message->path, strlen(message->path) + 1))
		return -ENOMEM;
	reader->file = message->file;
	reader->file.path = (const char *)reader->path.data;
	reader->file_number = message->number;
	reader->binary_from = message->binary_from;
	reader->line = 0;
	reader->file_error = 0;
	reader->begun = reader->file_done = false;
	return 0;
}

static int take_chunk(struct parallel_reader *reader, const struct chunk_message *message,
		      size_t size)
{
	const struct sink *sink = reader->sink;
	struct chunk_position place = message->place;

	if (place.line != POSITION_UNKNOWN)
		reader->line = place.line;
	if (place.binary_from < reader->binary_from)
		reader->binary_from = place.binary_from;
	place.line = reader->line + 1;
	place.binary_from = sink->find_binary && reader->binary_from < place.offset + place.size
				    ? reader->binary_from
				    : POSITION_UNKNOWN;
	reader->line += message->lines;
	if (!size || reader->file_done)
		return 0;

	int result = begin_file(reader);

	if (!result)
		result = sink->deliver(sink->context, &reader->file, &place, message->messages,
				       size);
	return heed(reader, result);
}

static int take_outcome(struct parallel_reader *reader, const struct outcome_message *message)
{
	const struct sink *sink = reader->sink;
	int result = 0;

	if (!reader->file_done && !reader->file_error)
		reader->file_error = message->error;
	if (message->enough || (message->error && message->error != FSIEVE_E_LINE_LIMIT))
		heed(reader, SINK_NEXT_FILE);
	if (!message->last && !message->stop)
		return 0;
	if (sink->every_file)
		result = heed(reader, begin_file(reader));
	if (!result && reader->begun)
		result = heed(reader, sink->end(sink->context, &reader->file));
	if (!result && reader->file_error)
		options_notify(reader->scan->options, FSIEVE_NOTICE_FILE_ERROR, reader->file.path,
			       reader->file_error);
	return result || !message->stop ? result : SINK_STOP;
}

static int take_message(struct parallel_reader *reader, const struct message *message)
{
	const void *body = message + 1;
	const struct file_message *notice = body;

	switch ((enum scan_message_type)message->type) {
	case MESSAGE_NOTICE:
		options_notify(reader->scan->options, notice->notice, notice->path, notice->error);
		return 0;
	case MESSAGE_FILE:
		return take_file(reader, body);
	case MESSAGE_CHUNK:
		return take_chunk(reader, body, message->size - sizeof(struct chunk_message));
	case MESSAGE_OUTCOME:
		return take_outcome(reader, body);
	}
	return 0;
}

static int deliver(void *context, const uint8_t *messages, size_t size)
{
	struct parallel_reader *reader = context;
	int result = 0;

	pthread_mutex_lock(&reader->callbacks);
	for (size_t at = 0; !result && at < size;
	     at += message_stride(message_at(messages, at)->size))
		result = take_message(reader, message_at(messages, at));
	pthread_mutex_unlock(&reader->callbacks);
	return result;
}

static int new_worker(void *context, void **sink_worker)
{
	return scan_worker_new((struct scan_worker **)sink_worker, context);
}

static void free_worker(void *sink_worker)
{
	scan_worker_free(sink_worker);
}

static int take(void *context, void *sink_worker, const struct channel *channel)
{
	return dispatch_job(context, scan_worker_job(sink_worker), channel);
}

static int work(void *context, void *sink_worker, struct channel *channel)
{
	(void)context;
	return scan_worker_run(sink_worker, channel);
}

int parallel_read(fsieve_scan *scan, const struct sink *sink)
{
	struct parallel_reader reader = {
		.scan = scan,
		.sink = sink,
		.line_ends = scan->pattern->flags & FSIEVE_NUL_LINES
				     ? ENDS_NUL
				     : ENDS_NEWLINE | (sink->nul_ends_lines ? ENDS_NUL : 0U),
		.callbacks = PTHREAD_MUTEX_INITIALIZER,
	};
	const struct pipeline pipeline = { .context = &reader,
					   .threads = scan->indexes.request.threads,
					   .kept_max = MESSAGES_KEPT_MAX,
					   .worker_new = new_worker,
					   .worker_free = free_worker,
					   .take = take,
					   .work = work,
					   .deliver = deliver };

	if (scan->next_argument)
		return FSIEVE_E_ARGUMENT;
	scan->every_file = sink->every_file;
	scan->lines_before = sink->lines_before;
	scan->lines_after = sink->lines_after;
	scan->indexes.request.alternatives = !sink->split_lines;

	const int result = pipeline_run(&pipeline);

	buffer_release(&reader.path);
	return result == SINK_STOP ? 0 : result;
}
