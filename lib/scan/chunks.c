#include "scan/chunks.h"

#include "decode/text_flags.h"
#include "format/bits.h"
#include "plan/pattern.h"
#include "store/content_check.h"

#include <errno.h>

enum {
	SPLIT_AT = 4 << 20, /* under `split_lines` */
	WINDOW_KEPT_MAX = 8 << 20
};

int feeder_note_file(struct feeder *feeder, enum feed_note type, enum fsieve_notice notice,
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

int feeder_announce(struct feeder *feeder)
{
	if (feeder->announced)
		return 0;
	feeder->announced = true;
	return feeder_note_file(feeder, FEED_NOTE_FILE, 0, 0);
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

	if (feeder_announce(feeder))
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

	if (result == -ENOMEM || !buffer_grow(output, at + note_stride(size) - output->size))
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

int feed_text(struct feeder *feeder, uint8_t *text, size_t size, size_t readable, uint64_t offset,
	      bool more_follows)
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

bool feeder_has_enough(const struct feeder *feeder)
{
	return feeder->outcome.enough || feeder->feeding->skipped_file == feeder->part->origin.file;
}

int feed_stretch(struct feeder *feeder, const struct origin *origin, const struct bounds *bounds)
{
	struct stretch *stretch = &feeder->cursor.stretch;
	size_t used = 0;
	int fatal = 0;

	feeder->outcome.error = cursor_start(&feeder->cursor, origin, bounds);
	if (feeder->outcome.error)
		return 0;
	feeder->is_decoded = feeder->cursor.is_decoded;
	while (!fatal && !feeder_has_enough(feeder) && !(stretch->last && used == stretch->size)) {
		const size_t seen = used ? 0 : stretch->size;

		stretch_slide(stretch, used);
		if (stretch->error == -ENOMEM)
			return -ENOMEM;
		fatal = feed_window(feeder, seen < stretch->size ? seen : 0, &used);
		if (!fatal && (!stretch->last || lane_output(feeder->lane)->size > FETCH_MAX))
			fatal = lane_flush(feeder->lane);
	}
	if (!feeder->outcome.error && !feeder_has_enough(feeder))
		feeder->outcome.error = stretch->error;
	if (stretch->window.capacity > WINDOW_KEPT_MAX)
		stretch_release(stretch);
	return fatal;
}
