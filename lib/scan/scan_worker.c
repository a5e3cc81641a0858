/* Works through one job of a feed: gets at the text of each part in the way that suits it. */
#include "format/full_io.h"
#include "io/open_path.h"
#include "scan/chunks.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

int feeder_new(struct feeder **out, struct feeding *feeding)
{
	const fsieve_options *options = feeding->scan->options;
	struct feeder *feeder = *out = calloc(1, sizeof *feeder);

	if (!feeder ||
	    reader_new(&feeder->reader,
		       READER_SHORT_LIVED |
			       (options->numbers[FSIEVE_NO_URING] ? READER_NO_URING : 0U))) {
		free(feeder);
		return -ENOMEM;
	}
	feeder->feeding = feeding;
	feeder->kernel = kernel_find(options_text(options, FSIEVE_KERNEL, 0));
	cursor_init(&feeder->cursor, options, feeding->line_ends);
	return 0;
}

void feeder_free(struct feeder *feeder)
{
	if (feeder->has_worker && feeder->feeding->feed->worker_free)
		feeder->feeding->feed->worker_free(feeder->worker);
	feed_job_clear(&feeder->job);
	buffer_release(&feeder->job.parts);
	buffer_release(&feeder->job.paths);
	buffer_release(&feeder->batch);
	cursor_release(&feeder->cursor);
	reader_free(feeder->reader);
	free(feeder);
}

struct feed_job *feeder_job(struct feeder *feeder)
{
	return &feeder->job;
}

static int feed_unsized(struct feeder *feeder)
{
	const struct part *part = feeder->part;
	struct origin origin = part->origin;
	/* Whoever reads a pipe takes its text for good, and may wait for ever: not before it must.
	 */
	int fatal = part->may_block ? lane_wait_turn(feeder->lane) : 0;

	if (fatal)
		return fatal;
	if (origin.fd < 0)
		origin.fd = path_open(feeder->path,
				      O_RDONLY | O_NOCTTY | (part->may_block ? 0 : O_NONBLOCK));
	if (origin.fd < 0) {
		feeder->outcome.error = origin.fd;
		feeder->outcome.unopened = true;
		return 0;
	}
	origin.stream = part->type == PART_UNSIZED;
	origin.decode = !feeder->feeding->scan->options->numbers[FSIEVE_RAW];
	fatal = feed_stretch(feeder, &origin, &(struct bounds){ 0, false, TEXT_END, TEXT_END });
	if (part->origin.fd < 0)
		close(origin.fd);
	return fatal;
}

static int feed_small_file(struct feeder *feeder, const struct fetch *fetch)
{
	const fsieve_options *options = feeder->feeding->scan->options;
	const size_t size = (size_t)fetch->result;
	const struct origin in_memory = { .fd = -1,
					  .file = feeder->part->origin.file,
					  .decode = true,
					  .whole = fetch->buffer,
					  .whole_size = size };

	/* It has grown, or it has failed, and will then fail again in the right manner. */
	if (fetch->result < 0 || size > fetch->size)
		return feed_unsized(feeder);
	if (options->numbers[FSIEVE_RAW] ||
	    (!feeder->cursor.encoding && decode_is_plain(fetch->buffer, size)))
		return feed_text(feeder, fetch->buffer, size, size, 0, false);
	return feed_stretch(feeder, &in_memory, &(struct bounds){ 0, false, TEXT_END, TEXT_END });
}

static int feed_part(struct feeder *feeder, struct fetch *fetch)
{
	const struct part *part = feeder->part;
	const int fatal = part_is_fetched(part) && !feeder->batched
				  ? reader_fetch(feeder->reader, fetch, 1)
				  : 0;

	if (fatal)
		return fatal;
	switch (part->type) {
	case PART_NOTICE:
	case PART_NOTHING:
		feeder->outcome.error = part->error;
		feeder->outcome.unopened = part->error;
		return 0;
	case PART_SMALL_FILE:
		return feed_small_file(feeder, fetch);
	case PART_SMALL_PASSAGE:
		feeder->outcome.error = fetch->result < 0 ? (int)fetch->result : 0;
		return fetch->result < 0
			       ? 0
			       : feed_text(feeder, fetch->buffer, (size_t)fetch->result,
					   (size_t)fetch->result, part->bounds.start, false);
	case PART_STRETCH:
		return feed_stretch(feeder, &part->origin, &part->bounds);
	case PART_UNSIZED:
		return feed_unsized(feeder);
	}
	return 0;
}

static int close_part(struct feeder *feeder)
{
	const struct part *part = feeder->part;
	const struct outcome_note *outcome = &feeder->outcome;

	if (outcome->error == -ENOMEM)
		return -ENOMEM;
	/* A file that has gone since its directory was read simply vanishes. */
	if (outcome->unopened)
		return outcome->error == -ENOENT && !part->file.is_argument
			       ? 0
			       : feeder_note_file(feeder, FEED_NOTE_NOTICE,
						  FSIEVE_NOTICE_FILE_ERROR, outcome->error);
	if (!feeder->announced && part->last && !outcome->error && !outcome->stop &&
	    !feeder->feeding->feed->every_file)
		return 0;
	if (feeder_announce(feeder))
		return -ENOMEM;
	if (!part->last && !outcome->error && !outcome->enough)
		return 0;

	struct outcome_note *note =
		note_add(lane_output(feeder->lane), FEED_NOTE_OUTCOME, sizeof *note);

	if (!note)
		return -ENOMEM;
	*note = *outcome;
	return 0;
}

static int fetch_batch(struct feeder *feeder)
{
	const struct feed_job *job = &feeder->job;
	const struct part *parts = BUFFER_ITEMS(&job->parts, struct part);
	size_t count = 0;

	feeder->batched = job->fetches && reader_batches(feeder->reader, job->fetches);
	if (job->fetches &&
	    buffer_reserve(&feeder->batch,
			   BATCH_BYTES + FETCH_MAX +
				   (size_t)READER_BATCH_MAX * (IO_LINE + 1 + FEED_SLACK)))
		return -ENOMEM;

	uint8_t *room = feeder->batch.data;

	for (const struct part *part = parts; count < job->fetches; part++) {
		const bool by_path = part->type == PART_SMALL_FILE;

		if (!part_is_fetched(part))
			continue;
		feeder->fetches[count] = (struct fetch){
			.path = by_path ? (const char *)job->paths.data + part->path_at : NULL,
			.fd = part->origin.fd,
			.offset = part->bounds.start,
			.buffer = io_landing(room, part->bounds.start),
			.size = (size_t)(part->bounds.end - part->bounds.start),
		};
		/* One byte more is read. */
		if (feeder->batched)
			room = feeder->fetches[count].buffer + feeder->fetches[count].size + 1;
		count++;
	}
	return feeder->batched ? reader_fetch(feeder->reader, feeder->fetches, count) : 0;
}

int feeder_run(struct feeder *feeder, struct lane *lane)
{
	struct feed_job *job = &feeder->job;
	struct fetch *fetch = feeder->fetches;
	int fatal = fetch_batch(feeder);

	feeder->lane = lane;
	feeder->outcome.enough = false;
	for (size_t i = 0; !fatal && i < BUFFER_COUNT(&job->parts, struct part); i++) {
		const struct part *part = &BUFFER_ITEMS(&job->parts, struct part)[i];

		feeder->part = part;
		feeder->path = (const char *)job->paths.data + part->path_at;
		feeder->line = part->line;
		feeder->binary_from = NOT_BINARY;
		feeder->announced = !part->first;
		feeder->is_decoded = false;
		feeder->outcome =
			(struct outcome_note){ .enough = !part->first && feeder->outcome.enough,
					       .last = part->last };
		if (part->type == PART_NOTICE) {
			fatal = feeder_note_file(feeder, FEED_NOTE_NOTICE, part->notice,
						 part->error);
			continue;
		}
		if (!feeder_has_enough(feeder))
			fatal = feed_part(feeder, fetch);
		if (!fatal)
			fatal = close_part(feeder);
		fetch += part_is_fetched(part);
	}
	feed_job_clear(job);
	return fatal;
}
