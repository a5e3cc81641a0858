#include "scan/feeding.h"

#include "filter/kernel.h"
#include "format/bits.h"
#include "plan/pattern.h"
#include "source/confirm.h"
#include "source/traits.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

enum {
	SPLIT_AT = 4 << 20, /* under `split_lines` */
	WINDOW_KEPT_MAX = 8 << 20
};

struct feeder {
	struct feeding *feeding;
	const struct kernel *kernel;
	struct feed_job job;
	struct reader *reader;
	struct buffer batch;
	struct fetch fetches[READER_BATCH_MAX];
	struct cursor cursor;
	void *worker;
	bool has_worker;

	/* The part at hand. */
	struct lane *lane;
	const struct part *part;
	const char *path;
	uint64_t line, binary_from;
	struct outcome_note outcome;
	bool announced; /* the notes have named its file */
	bool is_decoded;
};

int feeder_new(struct feeder **out, struct feeding *feeding)
{
	const fsieve_options *options = feeding->scan->options;
	struct feeder *feeder = *out = calloc(1, sizeof *feeder);

	if (!feeder ||
	    reader_new(&feeder->reader, options->numbers[FSIEVE_NO_URING] ? READER_NO_URING : 0)) {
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

static int note_file(struct feeder *feeder, enum feed_note type, enum fsieve_notice notice,
		     int error)
{
	const struct part *part = feeder->part;
	const size_t size = strlen(feeder->path) + 1;
	struct file_note *note = note_add(lane_output(feeder->lane), type, sizeof *note + size);

	if (!note)
		return -ENOMEM;
	*note = (struct file_note){ part->file, part->origin.file, part->binary_from, notice,
				    error };
	note->file.is_decoded = feeder->is_decoded;
	memcpy(note->path, feeder->path, size);
	return 0;
}

static int announce(struct feeder *feeder)
{
	if (feeder->announced)
		return 0;
	feeder->announced = true;
	return note_file(feeder, FEED_NOTE_FILE, 0, 0);
}

static void look_for_traits(const struct feeder *feeder, const uint8_t *text, size_t size,
			    uint64_t offset)
{
	fsieve_scan *scan = feeder->feeding->scan;
	const unsigned missing = scan_missing_traits(scan);
	unsigned found = 0;

	if (missing & ~(unsigned)TRAIT_UTF16)
		found = text_traits(text, size) & ~(offset ? (unsigned)TRAIT_UTF16 : 0);
	else if (missing && !offset && text_wide_encoding(text, size))
		found = TRAIT_UTF16;
	scan_note_traits(scan, found, feeder->path);
}

/* `readable` goes past the piece if the window does, for the rule about a file's start. */
static size_t find_binary(struct feeder *feeder, const uint8_t *text, size_t size, size_t readable,
			  uint64_t offset)
{
	const uint8_t *nul = memchr(text, 0, size);
	const size_t early = offset >= BINARY_START		? 0
			     : readable < BINARY_START - offset ? readable
								: (size_t)(BINARY_START - offset);

	if (nul ? (size_t)(nul - text) < early
		: early > size && memchr(text + size, 0, early - size)) {
		feeder->binary_from = 0;
	} else if (nul && feeder->binary_from == NOT_BINARY) {
		const uint8_t *newline = memrchr(text, '\n', (size_t)(nul - text));

		feeder->binary_from = offset + (newline ? (uint64_t)(newline - text) + 1 : 0);
	}
	return nul ? (size_t)(nul - text) : size;
}

static int run_digest(struct feeder *feeder, struct feed_piece *piece)
{
	const struct feed *feed = feeder->feeding->feed;
	uint8_t slack[FEED_SLACK];

	if (!feeder->has_worker && feed->worker_new) {
		const int error = feed->worker_new(feed->context, &feeder->worker);

		if (error)
			return error;
	}
	feeder->has_worker = true;
	piece->alternatives = feeder->part->alternatives;
	piece->alternative_count = feeder->part->alternative_count;
	/* The next piece's text may lie there. */
	memcpy(slack, piece->text + piece->size, sizeof slack);

	const int result =
		feed->digest(feed->context, feeder->worker, piece, lane_output(feeder->lane));

	memcpy(piece->text + piece->size, slack, sizeof slack);
	return result;
}

/* Adds a note with the place and the number of lines, unless nothing will depend on it. `piece` is
 * NULL for a line that is skipped. */
static int note_piece(struct feeder *feeder, struct feed_piece *piece, struct piece_note head,
		      bool matters)
{
	struct buffer *output = lane_output(feeder->lane);
	const size_t before = output->size;
	const bool was_announced = feeder->announced;

	if (announce(feeder))
		return -ENOMEM;

	const size_t at = output->size;
	struct piece_note *note = note_add(output, FEED_NOTE_PIECE, sizeof *note);

	if (!note)
		return -ENOMEM;
	*note = head;
	note->place.line = feeder->line;
	note->place.binary_from = feeder->binary_from;
	feeder->line = FEED_UNKNOWN;

	const int result = piece ? run_digest(feeder, piece) : 0;
	const size_t size = output->size - at - sizeof(struct note);

	if (result == -ENOMEM || !buffer_grow(output, at + note_span(size) - output->size))
		return -ENOMEM;
	((struct note *)(void *)(output->data + at))->size = size;
	if (size == sizeof *note && !matters) {
		output->size = before;
		feeder->announced = was_announced;
	}
	feeder->outcome.enough = result != 0;
	feeder->outcome.stop = result == FEED_STOP;
	if (result < 0)
		feeder->outcome.error = result;
	return 0;
}

static int feed_text(struct feeder *feeder, uint8_t *text, size_t size, size_t readable,
		     uint64_t offset, bool more_follows)
{
	const struct feed *feed = feeder->feeding->feed;
	const uint64_t was_binary_from = feeder->binary_from;
	struct feed_piece piece = {
		.text = text, .size = size, .first = !offset, .first_nul = size
	};
	struct piece_note head = { .place = { .offset = offset, .size = size } };
	const bool counts = feed->numbered && more_follows;

	if (!size)
		return 0;
	look_for_traits(feeder, text, size, offset);
	if (feed->find_binary)
		piece.first_nul = find_binary(feeder, text, size, readable, offset);
	if (counts)
		head.lines = feeder->kernel->count_byte(
			text, size, feeder->feeding->line_ends & ENDS_NEWLINE ? '\n' : 0);
	return note_piece(feeder, &piece, head,
			  counts || (feeder->binary_from != was_binary_from &&
				     (more_follows || !feeder->part->last)));
}

/*
 * Passes over a line that is too long to hold. That is an error unless the line lacks a byte that
 * every match needs, as a hole in a sparse file does. The index keeps to the same rule, so the
 * error comes with or without it. Leaves the line's last bytes in the window, as `used`.
 */
static int skip_line(struct feeder *feeder, size_t *used)
{
	struct stretch *stretch = &feeder->cursor.stretch;
	const struct feeding *feeding = feeder->feeding;
	const fsieve_pattern *pattern = feeding->scan->pattern;
	struct piece_note head = { .place = { .offset = stretch->offset } };
	struct histogram histogram = { 0 };
	uint8_t present[PLAN_SET_BYTES] = { 0 };

	for (;; stretch_slide(stretch, *used)) {
		const uint8_t *end = first_line_end(stretch->text, stretch->size, stretch->ends);

		*used = end ? (size_t)(end - stretch->text) + 1 : stretch->size;
		feeder->kernel->add_bytes(&histogram, stretch->text, *used - (end != NULL));
		head.lines = end && (*end == '\n' || !(stretch->ends & ENDS_NEWLINE));
		if (end && !*end && feeding->feed->find_binary && feeder->binary_from == NOT_BINARY)
			feeder->binary_from = head.place.offset;
		if (end || stretch->last || lane_stopped(feeder->lane))
			break;
	}
	for (size_t byte = 0; byte < 256; byte++)
		if (histogram.counts[byte])
			bits_set(present, byte);
	if (pattern->flags & FSIEVE_INVERT || plan_admits_bytes(&pattern->plan, present))
		feeder->outcome.error = FSIEVE_E_LINE_LIMIT;
	return note_piece(feeder, NULL, head, true);
}

static bool starts_overlong(const struct feeding *feeding, const struct stretch *stretch)
{
	const uint64_t limit = feeding->scan->covers.request.line_limit;

	return !feeding->feed->split_lines && stretch->size > limit &&
	       !first_line_end(stretch->text, (size_t)limit, stretch->ends);
}

/* Feeds the whole lines in the window, of which the first `seen` bytes have no line end. */
static int feed_window(struct feeder *feeder, size_t seen, size_t *used)
{
	struct stretch *stretch = &feeder->cursor.stretch;

	if (starts_overlong(feeder->feeding, stretch))
		return skip_line(feeder, used);

	const uint8_t *end =
		last_line_end(stretch->text + seen, stretch->size - seen, stretch->ends);
	const bool splits = !end && feeder->feeding->feed->split_lines && stretch->size >= SPLIT_AT;

	*used = stretch->last || splits ? stretch->size
		: end			? (size_t)(end - stretch->text) + 1
					: 0;
	return feed_text(feeder, stretch->text, *used, stretch->size, stretch->offset,
			 !stretch->last || stretch->bounds.loose_end != TEXT_END);
}

static bool is_unwanted(const struct feeder *feeder)
{
	return feeder->outcome.enough || feeder->feeding->skipped_file == feeder->part->origin.file;
}

static int feed_stretch(struct feeder *feeder, const struct origin *origin,
			const struct bounds *bounds)
{
	struct stretch *stretch = &feeder->cursor.stretch;
	size_t used = 0;
	int fatal = 0;

	feeder->outcome.error = cursor_start(&feeder->cursor, origin, bounds);
	if (feeder->outcome.error)
		return 0;
	feeder->is_decoded = feeder->cursor.is_decoded;
	while (!fatal && !is_unwanted(feeder) && !(stretch->last && used == stretch->size)) {
		const size_t seen = used ? 0 : stretch->size;

		stretch_slide(stretch, used);
		fatal = feed_window(feeder, seen < stretch->size ? seen : 0, &used);
		if (!fatal && (!stretch->last || lane_output(feeder->lane)->size > FETCH_MAX))
			fatal = lane_flush(feeder->lane);
	}
	if (!feeder->outcome.error && !is_unwanted(feeder))
		feeder->outcome.error = stretch->error;
	if (stretch->window.capacity > WINDOW_KEPT_MAX)
		stretch_release(stretch);
	return fatal;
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

static int feed_part(struct feeder *feeder, const struct fetch *fetch)
{
	const struct part *part = feeder->part;

	switch (part->type) {
	case PART_NOTICE:
	case PART_NOTHING:
		feeder->outcome.error = part->error;
		feeder->outcome.unopened = part->error;
		return 0;
	case PART_SMALL_FILE:
		return feed_small_file(feeder, fetch);
	case PART_SMALL_SPAN:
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
			       : note_file(feeder, FEED_NOTE_NOTICE, FSIEVE_NOTICE_FILE_ERROR,
					   outcome->error);
	if (!feeder->announced && part->last && !outcome->error && !outcome->stop &&
	    !feeder->feeding->feed->every_file)
		return 0;
	if (announce(feeder))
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
	size_t count = 0, used = 0;

	if (job->fetches &&
	    buffer_reserve(&feeder->batch,
			   BATCH_BYTES + FETCH_MAX + (size_t)READER_BATCH_MAX * 2 * FEED_SLACK))
		return -ENOMEM;
	for (const struct part *part = parts; count < job->fetches; part++) {
		const bool by_path = part->type == PART_SMALL_FILE;

		if (!by_path && part->type != PART_SMALL_SPAN)
			continue;
		feeder->fetches[count] = (struct fetch){
			.path = by_path ? (const char *)job->paths.data + part->path_at : NULL,
			.fd = part->origin.fd,
			.offset = part->bounds.start,
			.buffer = feeder->batch.data + used,
			.size = (size_t)(part->bounds.end - part->bounds.start),
		};
		/* One byte more is read, and copying is fastest to the start of a cache line. */
		used += (feeder->fetches[count++].size + FEED_SLACK) & ~(size_t)(FEED_SLACK - 1);
	}
	return count ? reader_fetch(feeder->reader, feeder->fetches, count) : 0;
}

int feeder_run(struct feeder *feeder, struct lane *lane)
{
	struct feed_job *job = &feeder->job;
	const struct fetch *fetch = feeder->fetches;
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
			fatal = note_file(feeder, FEED_NOTE_NOTICE, part->notice, part->error);
			continue;
		}
		if (!is_unwanted(feeder))
			fatal = feed_part(feeder, fetch);
		if (!fatal)
			fatal = close_part(feeder);
		fetch += part->type == PART_SMALL_FILE || part->type == PART_SMALL_SPAN;
	}
	feed_job_clear(job);
	return fatal;
}
