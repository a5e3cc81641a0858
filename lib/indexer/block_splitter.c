#include "indexer/block_splitter.h"

#include "decode/text_flags.h"
#include "store/content_check.h"

#include <errno.h>

enum {
	FLUSH_AT = 256 << 10,
	SILENT_MAX = 16 << 20,
	/* Short blocks can make a chunk more than RUN_BLOCKS; it should still be one run. */
	RUN_BLOCKS_MAX = RUN_BLOCKS + RUN_BLOCKS / 4
};

void cutter_start(struct cutter *cutter, struct lane *lane, uint32_t union_blocks_min)
{
	cutter->lane = lane;
	cutter->union_blocks_min = union_blocks_min;
	cutter->outcome = (struct outcome){ .binary_from = NOT_BINARY };
	cutter->run.blocks = 0;
}

static struct column_note *add_column(struct cutter *cutter, enum build_note type,
				      struct shape shape)
{
	struct column_note *note = note_add(lane_output(cutter->lane), type,
					    sizeof *note + shape_words(shape) * sizeof(uint64_t));

	if (note)
		*note = (struct column_note){ .shape = shape };
	return note;
}

static int end_run(struct cutter *cutter)
{
	struct buffer *notes = lane_output(cutter->lane);

	if (cutter->run.blocks >= cutter->union_blocks_min) {
		const struct shape shape = run_shape(&cutter->run, cutter->summary.kernel);

		for (size_t at = cutter->run_at; at < notes->size;) {
			struct note *note = (struct note *)(void *)(notes->data + at);

			if (note->type == NOTE_BLOCK)
				((struct column_note *)(note + 1))->in_run = true;
			at += note_stride(note->size);
		}
		struct column_note *note = add_column(cutter, NOTE_UNION, shape);

		if (!note)
			return -ENOMEM;
		run_take(&cutter->run, cutter->summary.kernel, shape, note->words);
	}
	cutter->run.blocks = 0;
	return notes->size >= FLUSH_AT ? lane_flush(cutter->lane) : 0;
}

static int note_outcome(struct cutter *cutter, struct outcome outcome)
{
	const int error = end_run(cutter);
	struct outcome *note =
		error ? NULL : note_add(lane_output(cutter->lane), NOTE_OUTCOME, sizeof *note);

	if (!note)
		return error ? error : -ENOMEM;
	*note = outcome;
	return 0;
}

static bool is_clean_ascii(const struct histogram *histogram)
{
	unsigned others = histogram->counts[0] | histogram->counts['\r'];

	for (size_t byte = 128; byte < 256; byte++)
		others |= histogram->counts[byte];
	return !others;
}

static void add_text(struct cutter *cutter, const uint8_t *text, size_t size, uint64_t offset,
		     size_t ahead)
{
	struct outcome *outcome = &cutter->outcome;

	if (!cutter->summary.length)
		cutter->block_offset = offset;
	summary_add(&cutter->summary, text, size, ahead);
	if (is_clean_ascii(&cutter->summary.histogram))
		return;
	outcome->traits |= text_traits(text, size) & ~(offset ? (unsigned)TRAIT_UTF16 : 0);

	const uint8_t *nul = outcome->binary_from == NOT_BINARY ? memchr(text, 0, size) : NULL;

	if (!nul)
		return;

	const uint8_t *newline = memrchr(text, '\n', (size_t)(nul - text));

	outcome->binary_from =
		newline ? offset + (uint64_t)(newline - text) + 1 : cutter->block_offset;
	if (offset + (uint64_t)(nul - text) < BINARY_START)
		outcome->binary_from = 0;
}

static int end_block(struct cutter *cutter, uint64_t hash, bool last)
{
	struct summary *summary = &cutter->summary;
	const bool is_lone = last && !cutter->run.blocks;
	const struct shape shape = summary_shape(summary, is_lone);

	if (!cutter->run.blocks)
		cutter->run_at = lane_output(cutter->lane)->size;
	struct column_note *note = add_column(cutter, NOTE_BLOCK, shape);

	if (!note)
		return -ENOMEM;
	note->block = (struct block){ .offset = cutter->block_offset,
				      .length = summary->length,
				      .hash = hash,
				      .newlines = (uint32_t)summary->newlines };
	summary_take(summary, shape, note->words, is_lone ? NULL : &cutter->run);
	return cutter->run.blocks == RUN_BLOCKS_MAX ? end_run(cutter) : 0;
}

/* Holds back the bytes that finish the part's last grams, and keeps a UTF-8 character whole. */
static size_t part_of_line(const uint8_t *text, size_t size)
{
	size_t part = size < GRAM_LONG ? 0 : size - (GRAM_LONG - 1);

	for (unsigned back = 0; back < 3 && part && (text[part] & 0xC0) == 0x80; back++)
		part--;
	return part;
}

/* Lets progress be shown, and the build be cancelled, inside a line that goes on and on. */
static int break_silence(struct cutter *cutter)
{
	const int error = note_outcome(cutter, (struct outcome){ .binary_from = NOT_BINARY });

	return error ? error : lane_flush(cutter->lane);
}

static int cut_long_line(struct cutter *cutter, const uint8_t *text, size_t size, uint64_t offset,
			 bool last, size_t *used)
{
	const uint8_t *newline = memchr(text, '\n', size);
	const bool ends = newline || last;

	*used = newline ? (size_t)(newline - text) + 1 : last ? size : part_of_line(text, size);
	if (!cutter->summary.length)
		XXH3_64bits_reset(&cutter->long_line);
	XXH3_64bits_update(&cutter->long_line, text, *used);
	add_text(cutter, text, *used, offset, ends ? 0 : size - *used);
	if (ends)
		return end_block(cutter, XXH3_64bits_digest(&cutter->long_line),
				 last && *used == size);
	return cutter->summary.length > SILENT_MAX ? break_silence(cutter) : 0;
}

/* Leaves *used at 0 if it needs more text. */
static int cut_block(struct cutter *cutter, const uint8_t *text, size_t size, uint64_t offset,
		     bool last, size_t *used)
{
	*used = 0;
	if (cutter->summary.length)
		return cut_long_line(cutter, text, size, offset, last, used);
	if (size > cutter->block_size) {
		const uint8_t *newline = memrchr(text, '\n', cutter->block_size);

		if (!newline)
			return cut_long_line(cutter, text, size, offset, last, used);
		*used = (size_t)(newline - text) + 1;
	} else if (last) {
		*used = size;
	} else {
		return 0;
	}
	add_text(cutter, text, *used, offset, 0);
	return end_block(cutter, hash64(text, *used, 0), last && *used == size);
}

int cutter_cut(struct cutter *cutter, const uint8_t *text, size_t size, uint64_t offset, bool last,
	       size_t *used)
{
	size_t taken = 1;
	int error = 0;

	for (*used = 0; !error && taken && *used < size; *used += taken)
		error = cut_block(cutter, text + *used, size - *used, offset + *used, last, &taken);
	return error;
}

int cutter_finish(struct cutter *cutter, uint64_t work, int error)
{
	/* The text broke off inside a long line. */
	if (cutter->summary.length)
		summary_init(&cutter->summary, cutter->summary.kernel);
	cutter->outcome.work = work;
	cutter->outcome.error = error;
	return note_outcome(cutter, cutter->outcome);
}
