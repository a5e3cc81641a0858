#include "scan/job.h"

#include "plan/pattern.h"

#include <errno.h>
#include <string.h>

enum {
	NOTES_KEPT_MAX = 16 << 20
};

static int begin_file(struct feeding *feeding)
{
	if (feeding->begun)
		return 0;
	feeding->begun = true;
	return feeding->feed->begin(feeding->feed->context, &feeding->file);
}

/* Passes on what ends the scan. */
static int heed(struct feeding *feeding, int result)
{
	if (result != FEED_NEXT_FILE)
		return result;
	feeding->file_done = true;
	feeding->skipped_file = feeding->file_number;
	return 0;
}

static int take_file(struct feeding *feeding, const struct file_note *note)
{
	feeding->path.size = 0;
	if (buffer_append(&feeding->path, note->path, strlen(note->path) + 1))
		return -ENOMEM;
	feeding->file = note->file;
	feeding->file.path = (const char *)feeding->path.data;
	feeding->file_number = note->number;
	feeding->binary_from = note->binary_from;
	feeding->line = 0;
	feeding->file_error = 0;
	feeding->begun = feeding->file_done = false;
	return 0;
}

static int take_piece(struct feeding *feeding, const struct piece_note *note, size_t size)
{
	const struct feed *feed = feeding->feed;
	struct feed_place place = note->place;

	if (place.line != FEED_UNKNOWN)
		feeding->line = place.line;
	if (place.binary_from < feeding->binary_from)
		feeding->binary_from = place.binary_from;
	place.line = feeding->line + 1;
	place.binary_from = feed->find_binary && feeding->binary_from < place.offset + place.size
				    ? feeding->binary_from
				    : FEED_UNKNOWN;
	feeding->line += note->lines;
	if (!size || feeding->file_done)
		return 0;

	int result = begin_file(feeding);

	if (!result)
		result = feed->deliver(feed->context, &feeding->file, &place, note->notes, size);
	return heed(feeding, result);
}

static int take_outcome(struct feeding *feeding, const struct outcome_note *note)
{
	const struct feed *feed = feeding->feed;
	int result = 0;

	if (!feeding->file_done && !feeding->file_error)
		feeding->file_error = note->error;
	if (note->enough || (note->error && note->error != FSIEVE_E_LINE_LIMIT))
		heed(feeding, FEED_NEXT_FILE);
	if (!note->last && !note->stop)
		return 0;
	if (feed->every_file)
		result = heed(feeding, begin_file(feeding));
	if (!result && feeding->begun)
		result = heed(feeding, feed->end(feed->context, &feeding->file));
	if (!result && feeding->file_error)
		options_notify(feeding->scan->options, FSIEVE_NOTICE_FILE_ERROR, feeding->file.path,
			       feeding->file_error);
	return result || !note->stop ? result : FEED_STOP;
}

static int take_note(struct feeding *feeding, const struct note *note)
{
	const void *body = note + 1;
	const struct file_note *notice = body;

	switch ((enum feed_note)note->type) {
	case FEED_NOTE_NOTICE:
		options_notify(feeding->scan->options, notice->notice, notice->path, notice->error);
		return 0;
	case FEED_NOTE_FILE:
		return take_file(feeding, body);
	case FEED_NOTE_PIECE:
		return take_piece(feeding, body, note->size - sizeof(struct piece_note));
	case FEED_NOTE_OUTCOME:
		return take_outcome(feeding, body);
	}
	return 0;
}

static int deliver(void *context, const uint8_t *notes, size_t size)
{
	struct feeding *feeding = context;
	int result = 0;

	pthread_mutex_lock(&feeding->callbacks);
	for (size_t at = 0; !result && at < size; at += note_stride(note_at(notes, at)->size))
		result = take_note(feeding, note_at(notes, at));
	pthread_mutex_unlock(&feeding->callbacks);
	return result;
}

static int new_worker(void *context, void **worker)
{
	return feeder_new((struct feeder **)worker, context);
}

static void free_worker(void *worker)
{
	feeder_free(worker);
}

static int take(void *context, void *worker, const struct lane *lane)
{
	return parts_deal(context, feeder_job(worker), lane);
}

static int work(void *context, void *worker, struct lane *lane)
{
	(void)context;
	return feeder_run(worker, lane);
}

int feed_run(fsieve_scan *scan, const struct feed *feed)
{
	struct feeding feeding = {
		.scan = scan,
		.feed = feed,
		.line_ends = scan->pattern->flags & FSIEVE_NUL_LINES
				     ? ENDS_NUL
				     : ENDS_NEWLINE | (feed->nul_ends_lines ? ENDS_NUL : 0U),
		.callbacks = PTHREAD_MUTEX_INITIALIZER,
	};
	const struct pipeline pipeline = { .context = &feeding,
					   .threads = scan->covers.request.threads,
					   .kept_max = NOTES_KEPT_MAX,
					   .worker_new = new_worker,
					   .worker_free = free_worker,
					   .take = take,
					   .work = work,
					   .deliver = deliver };

	if (scan->next_argument)
		return FSIEVE_E_ARGUMENT;
	scan->every_file = feed->every_file;
	scan->lines_before = feed->lines_before;
	scan->lines_after = feed->lines_after;
	scan->covers.request.alternatives = !feed->split_lines;

	const int result = pipeline_run(&pipeline);

	buffer_release(&feeding.path);
	return result == FEED_STOP ? 0 : result;
}
