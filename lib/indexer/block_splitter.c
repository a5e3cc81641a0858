#include "indexer/block_splitter.h"

#include "decode/binary_rule.h"
#include "decode/mixed_encoding.h"
#include "decode/text_flags.h"

#include <errno.h>

enum {
	FLUSH_AT = 256 << 10,
	SILENT_MAX = 16 << 20,
	/* Short blocks can make a chunk more than RUN_BLOCKS; it should still be one run. */
	RUN_BLOCKS_MAX = RUN_BLOCKS + RUN_BLOCKS / 4
};

void splitter_start(struct block_splitter *splitter, struct channel *channel,
		    uint32_t union_blocks_min)
{
	splitter->channel = channel;
	splitter->union_blocks_min = union_blocks_min;
	splitter->outcome = (struct outcome){ .binary_from = NOT_BINARY };
	splitter->run.blocks = 0;
	splitter->was_utf16 = false;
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

static int end_run(struct block_splitter *splitter)
{
	struct buffer *messages = channel_buffer(splitter->channel);

	if (splitter->run.blocks >= splitter->union_blocks_min) {
		const struct shape shape = run_shape(&splitter->run, splitter->summary.kernel);

		for (size_t at = splitter->run_at; at < messages->size;) {
			struct message *message = (struct message *)(void *)(messages->data + at);

			if (message->type == MESSAGE_BLOCK)
				((struct column_message *)(message + 1))->in_run = true;
			at += message_stride(message->size);
		}
		struct column_message *message = add_column(splitter, MESSAGE_UNION, shape);

		if (!message)
			return -ENOMEM;
		run_take(&splitter->run, splitter->summary.kernel, shape, message->words);
	}
	splitter->run.blocks = 0;
	return messages->size >= FLUSH_AT ? channel_flush(splitter->channel) : 0;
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

static void add_text(struct block_splitter *splitter, const uint8_t *text, size_t size,
		     uint64_t offset, size_t ahead)
{
	struct outcome *outcome = &splitter->outcome;

	if (!splitter->summary.length)
		splitter->block_offset = offset;
	summary_add(&splitter->summary, text, size, ahead);
	if (is_clean_ascii(&splitter->summary.histogram))
		return;
	outcome->text_flags |= text_flags_of(text, size) & ~(offset ? (unsigned)TEXT_WIDE : 0);
	if (splitter->was_utf16 || outcome->binary_from == NOT_BINARY)
		outcome->text_flags |= mixed_flags_of(&(struct text_lines){
			text, size, size + ahead, offset, splitter->was_utf16 });
	if (outcome->binary_from == NOT_BINARY)
		outcome->binary_from = find_binary_start(
			&(struct text_range){ text, size, size, offset, splitter->block_offset },
			NULL);
}

static int end_block(struct block_splitter *splitter, uint64_t hash, bool last)
{
	struct summary *summary = &splitter->summary;
	const bool is_lone = last && !splitter->run.blocks;
	const struct shape shape = summary_shape(summary, is_lone);

	if (!splitter->run.blocks)
		splitter->run_at = channel_buffer(splitter->channel)->size;
	struct column_message *message = add_column(splitter, MESSAGE_BLOCK, shape);

	if (!message)
		return -ENOMEM;
	message->block = (struct block){ .offset = splitter->block_offset,
					 .length = summary->length,
					 .hash = hash,
					 .newlines = (uint32_t)summary->newlines };
	summary_take(summary, shape, message->words, is_lone ? NULL : &splitter->run);
	return splitter->run.blocks == RUN_BLOCKS_MAX ? end_run(splitter) : 0;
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
	if (!splitter->summary.length)
		content_hash_init(&splitter->long_line);
	content_hash_add(&splitter->long_line, text, *used);
	add_text(splitter, text, *used, offset, ends ? 0 : size - *used);
	if (ends)
		return end_block(splitter, content_hash_value(&splitter->long_line),
				 last && *used == size);
	return splitter->summary.length > SILENT_MAX ? flush_for_progress(splitter) : 0;
}

/* Leaves *used at 0 if it needs more text. */
static int split_block(struct block_splitter *splitter, const uint8_t *text, size_t size,
		       uint64_t offset, bool last, size_t *used)
{
	*used = 0;
	if (splitter->summary.length)
		return split_long_line(splitter, text, size, offset, last, used);
	if (size > splitter->block_size) {
		const uint8_t *newline = memrchr(text, '\n', splitter->block_size);

		if (!newline)
			return split_long_line(splitter, text, size, offset, last, used);
		*used = (size_t)(newline - text) + 1;
	} else if (last) {
		*used = size;
	} else {
		return 0;
	}
	add_text(splitter, text, *used, offset, 0);
	return end_block(splitter, hash64(text, *used, 0), last && *used == size);
}

int splitter_split(struct block_splitter *splitter, const uint8_t *text, size_t size,
		   uint64_t offset, bool last, size_t *used)
{
	size_t taken = 1;
	int error = 0;

	for (*used = 0; !error && taken && *used < size; *used += taken)
		error = split_block(splitter, text + *used, size - *used, offset + *used, last,
				    &taken);
	return error;
}

/* They bring no new gram, and their count in the histogram is saturated. */
void splitter_add_zeros(struct block_splitter *splitter, uint64_t count)
{
	content_hash_add_zeros(&splitter->long_line, count);
	splitter->summary.length += count;
}

int splitter_finish(struct block_splitter *splitter, uint64_t work, int error)
{
	/* The text broke off inside a long line. */
	if (splitter->summary.length)
		summary_init(&splitter->summary, splitter->summary.kernel);
	splitter->outcome.work = work;
	splitter->outcome.error = error;
	return send_outcome(splitter, splitter->outcome);
}
