#include "scan/ordered_delivery.h"

#include "scan/scan_messages.h"

#include <errno.h>
#include <string.h>

void ordered_delivery_release(struct ordered_delivery *delivery)
{
	buffer_release(&delivery->path);
}

static int begin_file(struct ordered_delivery *delivery)
{
	if (delivery->begun)
		return 0;
	delivery->begun = true;
	return delivery->shared->sink->begin(delivery->shared->sink->context, &delivery->file);
}

/* Passes on what ends the scan. */
static int apply_result(struct ordered_delivery *delivery, int result)
{
	if (result != SINK_NEXT_FILE)
		return result;
	delivery->file_done = true;
	delivery->shared->skipped_file = delivery->file_number;
	return 0;
}

static int take_file(struct ordered_delivery *delivery, const struct file_message *message)
{
	delivery->path.size = 0;
	if (buffer_append(&delivery->path, message->path, strlen(message->path) + 1))
		return -ENOMEM;
	delivery->file = message->file;
	delivery->file.path = (const char *)delivery->path.data;
	delivery->file_number = message->number;
	delivery->binary_from = message->binary_from;
	delivery->line = 0;
	delivery->file_error = 0;
	delivery->begun = delivery->file_done = false;
	return 0;
}

static int take_chunk(struct ordered_delivery *delivery, const struct chunk_message *message,
		      size_t size)
{
	const struct sink *sink = delivery->shared->sink;
	struct chunk_position place = message->place;

	if (place.line != POSITION_UNKNOWN)
		delivery->line = place.line;
	if (place.binary_from < delivery->binary_from)
		delivery->binary_from = place.binary_from;
	place.line = delivery->line + 1;
	place.binary_from = sink->find_binary && delivery->binary_from < place.offset + place.size
				    ? delivery->binary_from
				    : POSITION_UNKNOWN;
	delivery->line += message->lines;
	if (!size || delivery->file_done)
		return 0;

	int result = begin_file(delivery);

	if (!result)
		result = sink->deliver(sink->context, &delivery->file, &place, message->records,
				       size);
	return apply_result(delivery, result);
}

static int take_outcome(struct ordered_delivery *delivery, const struct outcome_message *message)
{
	const struct sink *sink = delivery->shared->sink;
	int result = 0;

	if (!delivery->file_done && !delivery->file_error)
		delivery->file_error = message->error;
	if (message->enough || (message->error && message->error != FSIEVE_E_LINE_LIMIT))
		apply_result(delivery, SINK_NEXT_FILE);
	if (!message->last && !message->stop)
		return 0;
	if (sink->every_file)
		result = apply_result(delivery, begin_file(delivery));
	if (!result && delivery->begun)
		result = apply_result(delivery, sink->end(sink->context, &delivery->file));
	if (!result && delivery->file_error)
		options_notify(delivery->shared->search->options, FSIEVE_NOTICE_FILE_ERROR,
			       delivery->file.path, delivery->file_error);
	return result || !message->stop ? result : SINK_STOP;
}

static int take_message(struct ordered_delivery *delivery, const struct message *message)
{
	const void *body = message + 1;
	const struct file_message *notice = body;

	switch ((enum scan_message_type)message->type) {
	case MESSAGE_NOTICE:
		options_notify(delivery->shared->search->options, notice->notice, notice->path,
			       notice->error);
		return 0;
	case MESSAGE_FILE:
		return take_file(delivery, body);
	case MESSAGE_CHUNK:
		return take_chunk(delivery, body, message->size - sizeof(struct chunk_message));
	case MESSAGE_OUTCOME:
		return take_outcome(delivery, body);
	}
	return 0;
}

int ordered_delivery_take(struct ordered_delivery *delivery, const uint8_t *messages, size_t size)
{
	int result = 0;

	pthread_mutex_lock(&delivery->shared->callbacks);
	for (size_t at = 0; !result && at < size;
	     at += message_stride(message_at(messages, at)->size))
		result = take_message(delivery, message_at(messages, at));
	pthread_mutex_unlock(&delivery->shared->callbacks);
	return result;
}
