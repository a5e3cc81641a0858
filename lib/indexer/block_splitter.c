#include "indexer/block_splitter.h"

#include "decode/binary_rule.h"
#include "decode/mixed_encoding.h"
#include "decode/sniff_text.h"
#include "decode/text_flags.h"

#include <errno.h>

enum {
	FLUSH_AT = 256 << 10,
	SILENT_MAX = 16 << 20,
	/* Bytes of text for each position of a long gram. With more a block's filters are small as
	 * it is, and with fewer it is mostly ids, and would save little by growing. */
	PLAIN_SPARSE_FROM = 24,
	PLAIN_DENSE_BELOW = 9,
	/* A long run stores what its blocks have in common once. A short one has too few blocks for
	 * that to pay, and lets them grow further instead. In multiples of the block size: */
	LONG_RUN = RUN_BLOCKS * 2 / 3,
	LONG_RUN_GROWTH = 2,
	SHORT_RUN_GROWTH = 4,
	/* A block of a compressed file stops growing before its long grams crowd their bitmap. */
	COMPRESSED_POSITIONS_MAX = GRAM_BITMAP_WORDS * 64 * 2 / 5,
	/* A run there ends after so much text, so that a rare short word keeps few blocks. */
	COMPRESSED_RUN_LENGTH = BLOCK_SIZE_MAX * 3 / 2
};

_Static_assert(RUN_BLOCKS_MAX >= RUN_BLOCKS + RUN_BLOCKS / 4,
	       "a range of short blocks is still one run");

int splitter_init(struct block_splitter *splitter, const struct kernel *kernel, uint32_t block_size,
		  bool blocks_grow, const char *time_format)
{
	splitter->block_size = block_size;
	splitter->blocks_grow = blocks_grow;

	const int error = run_summary_init(&splitter->run, kernel);

	return error || !time_format ? error : time_format_new(&splitter->time_format, time_format);
}

void splitter_release(struct block_splitter *splitter)
{
	run_summary_release(&splitter->run);
	time_format_free(splitter->time_format);
}

static const struct block_summary *open_block(const struct block_splitter *splitter)
{
	return run_summary_open_block(&splitter->run);
}

/* Whether it has taken some of a long line, and not yet its end. */
static bool is_within_line(const struct block_splitter *splitter)
{
	return open_block(splitter)->length && !splitter->is_shared;
}

static bool is_sized_for_disk(const struct block_splitter *splitter)
{
	return splitter->disk_share > 0;
}

static size_t grown_size_max(const struct block_splitter *splitter)
{
	if (is_sized_for_disk(splitter))
		return BLOCK_SIZE_MAX;
	return (size_t)splitter->block_size * splitter->growth_max;
}

void splitter_set_disk_share(struct block_splitter *splitter, double share)
{
	splitter->disk_share = splitter->blocks_grow ? share : 0;
}

static void start_text(struct block_splitter *splitter, uint64_t expected_length)
{
	const bool is_long = expected_length >= (uint64_t)splitter->block_size * LONG_RUN;

	splitter->growth_max = !splitter->blocks_grow ? 1
			       : is_long	      ? LONG_RUN_GROWTH
						      : SHORT_RUN_GROWTH;
	splitter->outcome = (struct outcome){ .binary_from = NOT_BINARY };
	splitter->was_utf16 = false;
}

void splitter_start(struct block_splitter *splitter, struct channel *channel,
		    uint32_t union_blocks_min, uint64_t expected_length)
{
	start_text(splitter, expected_length);
	splitter->channel = channel;
	splitter->union_blocks_min = union_blocks_min;
	splitter->disk_share = 0;
	splitter->holds_members = false;
}

void splitter_start_member(struct block_splitter *splitter, uint64_t expected_length)
{
	start_text(splitter, expected_length);
	splitter->holds_members = true;
}

void splitter_start_like(struct block_splitter *splitter, struct channel *channel,
			 const struct block_splitter *model)
{
	splitter_start(splitter, channel, model->union_blocks_min, 0);
	splitter->growth_max = model->growth_max;
	splitter->was_utf16 = model->was_utf16;
}

static struct column_message *add_column(struct block_splitter *splitter,
					 enum index_message_type type, struct shape shape)
{
	struct column_message *message =
		message_add(channel_buffer(splitter->channel), type,
			    sizeof *message + shape_words(shape) * sizeof(uint64_t));

	if (message)
		*message = (struct column_message){ .shape = shape };
	return message;
}

static int send_times(struct block_splitter *splitter, const struct time_summary *times)
{
	const size_t size = times->count * sizeof *times->records;

	if (!size)
		return 0;

	void *message = message_add(channel_buffer(splitter->channel), MESSAGE_TIMES, size);

	if (!message)
		return -ENOMEM;
	memcpy(message, times->records, size);
	return 0;
}

static int send_columns(struct block_splitter *splitter, bool with_union)
{
	const struct run_summary *run = &splitter->run;
	struct column_message *message;

	for (uint32_t i = 0; i < run->count; i++) {
		if (!(message = add_column(splitter, MESSAGE_BLOCK, run->block_shapes[i])))
			return -ENOMEM;
		message->block = splitter->blocks[i];
		message->in_run = with_union;
		run_summary_block_column(run, i, message->words);
		if (send_times(splitter, &splitter->times[i]))
			return -ENOMEM;
	}
	for (uint32_t i = 0; i < run->common_columns; i++) {
		if (!(message = add_column(splitter, MESSAGE_COMMON, run->common_shape)))
			return -ENOMEM;
		run_summary_common_column(run, i, message->words);
	}
	if (!with_union)
		return 0;
	if (!(message = add_column(splitter, MESSAGE_UNION, run->union_shape)))
		return -ENOMEM;
	run_summary_union_column(run, message->words);
	return 0;
}

static int end_run(struct block_splitter *splitter)
{
	struct run_summary *run = &splitter->run;
	const bool with_union =
		run->length > (uint64_t)splitter->block_size * (splitter->union_blocks_min - 1);

	run_summary_lay_out(run, with_union, splitter->disk_share);

	const int error = send_columns(splitter, with_union);

	/* A block that is still open becomes the first of the next run, with its times. */
	if (open_block(splitter)->length)
		splitter->times[0] = splitter->times[run->count];
	run_summary_restart(run);
	return !error && channel_buffer(splitter->channel)->size >= FLUSH_AT
		       ? channel_flush(splitter->channel)
		       : error;
}

static int send_outcome(struct block_splitter *splitter, struct outcome outcome)
{
	const int error = end_run(splitter);
	struct outcome *message = error ? NULL
					: message_add(channel_buffer(splitter->channel),
						      MESSAGE_OUTCOME, sizeof *message);

	if (!message)
		return error ? error : -ENOMEM;
	*message = outcome;
	return 0;
}

static bool is_clean_ascii(const struct histogram *histogram)
{
	unsigned others = histogram->counts[0] | histogram->counts['\r'];

	for (size_t byte = 128; byte < 256; byte++)
		others |= histogram->counts[byte];
	return !others;
}

/* For text that has just been added to the open block. */
static void add_times(struct block_splitter *splitter, const uint8_t *text, size_t size,
		      uint64_t offset, uint64_t line_start)
{
	struct time_summary *times = &splitter->times[splitter->run.count];

	if (offset == splitter->block_offset)
		times->count = 0;
	if (open_block(splitter)->histogram.counts[0] || splitter->is_shared)
		time_summary_set_unknown(times);
	else if (offset == line_start)
		time_summary_add(times, splitter->time_format, text, size,
				 (uint32_t)(offset - splitter->block_offset));
}

/* `line_start` is where the line that the text starts in does. A run of one small block gets no
 * union, and so needs no letter grams. */
static void add_text(struct block_splitter *splitter, const uint8_t *text, size_t size,
		     uint64_t offset, uint64_t line_start, size_t ahead, bool is_whole_run)
{
	struct outcome *outcome = &splitter->outcome;

	run_summary_add(&splitter->run, text, size, ahead, !is_whole_run);
	add_times(splitter, text, size + ahead, offset, line_start);
	if (is_clean_ascii(&open_block(splitter)->histogram))
		return;
	outcome->text_flags |= text_flags_of(text, size) & ~(offset ? (unsigned)TEXT_WIDE : 0);
	if (splitter->was_utf16 || outcome->binary_from == NOT_BINARY)
		outcome->text_flags |= mixed_flags_of(&(struct text_lines){
			text, size, size + ahead, offset, splitter->was_utf16 });
	if (outcome->binary_from == NOT_BINARY)
		outcome->binary_from = find_binary_start(
			&(struct text_range){ text, size, size, offset, line_start }, NULL);
}

static int end_block(struct block_splitter *splitter, uint64_t hash)
{
	struct run_summary *run = &splitter->run;
	const struct block_summary *summary = open_block(splitter);

	splitter->blocks[run->count] = (struct block){ .offset = splitter->block_offset,
						       .length = summary->length,
						       .hash = hash,
						       .newlines = (uint32_t)summary->newlines };

	splitter->block_count++;

	const int error = run_summary_end_block(run);
	const bool is_full = run->count == RUN_BLOCKS_MAX ||
			     (is_sized_for_disk(splitter) && run->length >= COMPRESSED_RUN_LENGTH);

	return !error && is_full ? end_run(splitter) : error;
}

/* Holds back the bytes that finish the part's last grams, and keeps a UTF-8 character whole. */
static size_t part_of_line(const uint8_t *text, size_t size)
{
	size_t part = size < GRAM_SPAN_MAX ? 0 : size - (GRAM_SPAN_MAX - 1);

	for (unsigned back = 0; back < 3 && part && (text[part] & 0xC0) == 0x80; back++)
		part--;
	return part;
}

/* Lets progress be shown, and the build be cancelled, inside a line that goes on and on. */
static int flush_for_progress(struct block_splitter *splitter)
{
	const int error = send_outcome(splitter, (struct outcome){ .binary_from = NOT_BINARY });

	return error ? error : channel_flush(splitter->channel);
}

static int split_long_line(struct block_splitter *splitter, const uint8_t *text, size_t size,
			   uint64_t offset, bool last, size_t *used)
{
	const uint8_t *newline = memchr(text, '\n', size);
	const bool ends = newline || last;

	*used = newline ? (size_t)(newline - text) + 1 : last ? size : part_of_line(text, size);
	if (!is_within_line(splitter))
		content_hash_init(&splitter->long_line);
	content_hash_add(&splitter->long_line, text, *used);
	add_text(splitter, text, *used, offset, splitter->block_offset, ends ? 0 : size - *used,
		 false);
	if (ends)
		return end_block(splitter, content_hash_value(&splitter->long_line));
	return open_block(splitter)->length > SILENT_MAX ? flush_for_progress(splitter) : 0;
}

/* The whole lines at the text's start that fit in a block. */
static size_t lines_that_fit(const struct block_splitter *splitter, const uint8_t *text,
			     size_t size)
{
	if (size <= splitter->block_size)
		return size;

	const uint8_t *newline = memrchr(text, '\n', splitter->block_size);

	return newline ? (size_t)(newline - text) + 1 : 0;
}

static bool may_grow(const struct block_splitter *splitter, size_t used)
{
	if (used + splitter->block_size > grown_size_max(splitter))
		return false;

	const size_t positions =
		splitter->run.kernel->count_bits(open_block(splitter)->bitmaps.long_grams);

	if (is_sized_for_disk(splitter))
		return positions < COMPRESSED_POSITIONS_MAX;
	return block_summary_is_log(open_block(splitter)) && used < positions * PLAIN_SPARSE_FROM &&
	       used >= positions * PLAIN_DENSE_BELOW;
}

/* Leaves *used at 0 if it needs more text. */
static int split_block(struct block_splitter *splitter, const uint8_t *text, size_t size,
		       uint64_t offset, bool last, size_t *used)
{
	*used = 0;
	if (is_within_line(splitter))
		return split_long_line(splitter, text, size, offset, last, used);
	splitter->block_offset = offset;
	if (!last && (size <= grown_size_max(splitter) || size < TIMESTAMP_REACH))
		return 0;

	size_t step = lines_that_fit(splitter, text, size);
	const bool is_whole_run =
		last && step == size && !splitter->run.count && !splitter->holds_members;

	if (!step)
		return split_long_line(splitter, text, size, offset, last, used);
	do {
		add_text(splitter, text + *used, step, offset + *used, offset + *used, 0,
			 is_whole_run);
		*used += step;
	} while (may_grow(splitter, *used) &&
		 (step = lines_that_fit(splitter, text + *used, size - *used)));
	return end_block(splitter, hash64(text, *used, 0));
}

int splitter_split(struct block_splitter *splitter, const uint8_t *text, size_t size,
		   uint64_t offset, bool last, size_t *used)
{
	size_t taken = 1;
	int error = 0;

	if (!offset && size)
		splitter->outcome.text_flags |= text_start_flags(text, size);
	for (*used = 0; !error && taken && *used < size; *used += taken)
		error = split_block(splitter, text + *used, size - *used, offset + *used, last,
				    &taken);
	return error;
}

/* A hole lies within one line, and what is left of the window is zeros too. They bring no new gram,
 * and their count in the histogram is saturated. */
void splitter_skip_hole(struct block_splitter *splitter, struct read_window *window, size_t *used)
{
	const size_t left = window->size - *used;
	const uint64_t hole =
		left < HOLE_MARGIN / 2 && is_within_line(splitter) ? read_window_hole(window) : 0;

	if (!hole)
		return;
	content_hash_add_zeros(&splitter->long_line, left + hole);
	splitter->run.blocks[splitter->run.count]->length += left + hole;
	read_window_skip(window, hole);
	*used = 0;
}

int splitter_split_window(struct block_splitter *splitter, struct read_window *window, size_t *used)
{
	const int error = splitter_split(splitter, window->text, window->size, window->offset,
					 window->last, used);

	if (!error)
		splitter_skip_hole(splitter, window, used);
	return error ? error : channel_stopped(splitter->channel);
}

int splitter_end_shared(struct block_splitter *splitter)
{
	if (!splitter->is_shared)
		return 0;
	splitter->is_shared = false;
	return end_block(splitter, 0);
}

static bool has_room_for(const struct block_splitter *splitter, size_t size)
{
	const uint64_t length = open_block(splitter)->length + size;

	return length <= splitter->block_size ||
	       (splitter->blocks_grow &&
		length <= (uint64_t)splitter->block_size * SHORT_RUN_GROWTH &&
		splitter->run.kernel->count_bits(open_block(splitter)->bitmaps.long_grams) <
			COMPRESSED_POSITIONS_MAX);
}

int splitter_add_shared(struct block_splitter *splitter, const uint8_t *text, size_t size)
{
	const int error = has_room_for(splitter, size) ? 0 : splitter_end_shared(splitter);

	if (error)
		return error;
	splitter->is_shared = true;
	splitter->block_offset = 0;
	splitter->outcome.text_flags |= text_start_flags(text, size);
	add_text(splitter, text, size, 0, 0, 0, false);
	return 0;
}

int splitter_end_run(struct block_splitter *splitter)
{
	/* The text broke off inside a long line. */
	if (is_within_line(splitter))
		run_summary_drop_open_block(&splitter->run);

	const int error = splitter_end_shared(splitter);

	return error ? error : end_run(splitter);
}

int splitter_finish(struct block_splitter *splitter, uint64_t work, int error)
{
	const int fatal = splitter_end_run(splitter);

	splitter->outcome.work = work;
	splitter->outcome.error = error;
	return fatal ? fatal : send_outcome(splitter, splitter->outcome);
}
