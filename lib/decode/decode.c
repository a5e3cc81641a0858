#include "decode/decode.h"

#include "decode/layers.h"
#include "decode/read_ahead.h"
#include "decode/transcode.h"
#include "decode/utf16.h"

#include <fsieve/error.h>

#include <errno.h>
#include <stdlib.h>
#include <string.h>

enum {
	UTF16_STEP = 64 * 1024,
	/* Points that need no window may lie this many times closer than the spacing. */
	FREE_POINT_DENSITY = 16,
	/* How long a stream's text may be held back while it could still prove not to be UTF-8. */
	HELD_MAX = 16 * 1024 * 1024,
	HELD_MILLISECONDS = 500,
	/* How much text goes by between attempts to have a second thread read ahead. */
	READ_AHEAD_INTERVAL = 2 * 1024 * 1024
};

struct restart_recorder {
	struct point_receiver receiver;
	uint64_t spacing;
	struct restart_point last;
	bool pending; /* `last` is reported once text is known to follow it */
};

struct decoder {
	const char *encoding_name;
	struct layers layers;
	struct transcoder *transcoder;
	const char *transcoder_name; /* of the encoding that it converts */
	struct buffer output, converted, state;

	enum encoding encoding;
	struct bytes bytes; /* decompressed, not yet converted */
	int status;	    /* what follows them */
	struct bytes text;  /* converted, not yet given */
	uint64_t offset;    /* of `text` */
	struct utf16_carry carry;
	uint8_t start[MARK_SNIFF_BYTES];
	const char *utf32; /* the encoding, if `start` is a mark of UTF-32 */
	struct restart_recorder recorder;

	/* While there is `ahead`, all of the above is its thread's, but for the encoding. */
	struct spare_threads *spare;
	struct read_ahead *ahead;
	uint64_t read_ahead_at;
};

int decoder_new(struct decoder **out, const char *encoding)
{
	*out = calloc(1, sizeof **out);
	if (!*out)
		return -ENOMEM;
	(*out)->encoding_name = encoding;
	return 0;
}

void decoder_close(struct decoder *decoder)
{
	read_ahead_stop(decoder->ahead);
	decoder->ahead = NULL;
	decoder->spare = NULL;
	decompressor_end_sharing(&decoder->layers.outer.decompressor);
}

void decoder_free(struct decoder *decoder)
{
	if (!decoder)
		return;
	decoder_close(decoder);
	layers_release(&decoder->layers);
	transcoder_free(decoder->transcoder);
	buffer_release(&decoder->output);
	buffer_release(&decoder->converted);
	buffer_release(&decoder->state);
	free(decoder);
}

void decoder_use_zlib_only(struct decoder *decoder)
{
	decoder->layers.outer.decompressor.zlib_only = true;
}

void decoder_only_decompress(struct decoder *decoder)
{
	decoder->layers.only_outer = true;
}

void decoder_set_max_expansion(struct decoder *decoder, uint64_t ratio)
{
	decoder->layers.max_expansion = ratio;
}

int decoder_check_encoding(const char *encoding)
{
	struct transcoder *transcoder = NULL;
	const int error = transcoder_new(&transcoder, encoding);

	transcoder_free(transcoder);
	return error;
}

static bool input_has_ended(const struct decoder *decoder)
{
	return decoder->status < 0 || decoder->status == DECOMPRESS_END;
}

/* A failure of the machine, which says nothing about the file. */
static int system_error(const struct decoder *decoder)
{
	return decoder->status < 0 && decoder->status > FSIEVE_E_CANCELLED ? decoder->status : 0;
}

static void decompress_more(struct decoder *decoder, uint8_t *output)
{
	decoder->status = layers_next(&decoder->layers, output, &decoder->bytes);
}

static int reset(struct decoder *decoder)
{
	decoder_close(decoder);
	decoder->bytes.size = decoder->text.size = decoder->carry.size = 0;
	decoder->status = 0;
	decoder->offset = 0;
	decoder->recorder = (struct restart_recorder){ 0 };
	return buffer_reserve(&decoder->output, CODEC_OUTPUT_SIZE);
}

static int set_encoding(struct decoder *decoder, enum encoding encoding)
{
	decoder->encoding = encoding;
	return encoding_is_utf16(encoding)
		       ? buffer_reserve(&decoder->converted, UTF16_TEXT_MAX(UTF16_STEP))
		       : 0;
}

static void convert_utf16(struct decoder *decoder, struct bytes bytes)
{
	const bool big_endian = decoder->encoding == ENCODING_UTF16BE_MARK;
	uint8_t *to = decoder->converted.data;

	decoder->text = (struct bytes){ to, utf16_convert(&decoder->carry, big_endian, bytes, to) };
}

/* Takes no more bytes than it needs to tell the mark, and leaves any others as text. */
static int read_mark(struct decoder *decoder)
{
	struct bytes start = { decoder->start, 0 };
	enum encoding encoding = ENCODING_NONE;
	size_t taken = 0; /* from the present bytes */
	bool unsure = true;

	while (unsure && (decoder->bytes.size || !input_has_ended(decoder))) {
		if (!decoder->bytes.size) {
			decompress_more(decoder, decoder->output.data);
			taken = 0;
			continue;
		}
		taken++;
		decoder->start[start.size++] = decoder->bytes.data[0];
		bytes_skip(&decoder->bytes, 1);
		encoding = magic_encoding(start.data, start.size, &unsure);
	}
	const int error = unsure ? system_error(decoder) : 0;

	if (error || set_encoding(decoder, encoding))
		return error ? error : -ENOMEM;
	decoder->utf32 = magic_utf32(start.data, start.size);
	bytes_skip(&start, magic_mark_size(encoding));
	/* Put back, they come with the rest, and a stream's first read shows what its text is like.
	 */
	if (start.size <= taken)
		decoder->bytes = (struct bytes){ decoder->bytes.data - start.size,
						 decoder->bytes.size + start.size };
	else if (encoding_is_utf16(encoding))
		convert_utf16(decoder, start);
	else
		decoder->text = start;
	return 0;
}

static int start_file(struct decoder *decoder, const struct decode_input *input, uint64_t spacing)
{
	if (reset(decoder) || layers_open(&decoder->layers, input))
		return -ENOMEM;
	if (spacing && spacing < CODEC_OUTPUT_SIZE)
		decoder->layers.outer.decompressor.plain_frame_size = (size_t)spacing;
	return decoder->layers.only_outer ? set_encoding(decoder, ENCODING_NONE)
					  : read_mark(decoder);
}

static int add_to_transcoder(struct decoder *decoder)
{
	int error = transcoder_add(decoder->transcoder, decoder->text);

	if (!error)
		error = transcoder_add(decoder->transcoder, decoder->bytes);
	decoder->text.size = decoder->bytes.size = 0;
	if (!error && input_has_ended(decoder))
		transcoder_finish(decoder->transcoder, decoder->status == DECOMPRESS_END);
	return error;
}

/* The bytes of the file that give one zero of text. */
static size_t unit_size(const struct decoder *decoder)
{
	if (decoder->encoding == ENCODING_ICONV)
		return transcoder_unit(decoder->transcoder);
	return encoding_is_utf16(decoder->encoding) ? 2 : 1;
}

uint64_t decoder_hole(const struct decoder *decoder)
{
	if (layers_compression(&decoder->layers) != COMPRESSION_NONE)
		return 0;
	return input_hole(&decoder->layers.outer.decompressor.input) / unit_size(decoder);
}

void decoder_skip_hole(struct decoder *decoder, uint64_t zeros)
{
	input_skip_hole(&decoder->layers.outer.decompressor.input, zeros * unit_size(decoder));
	decoder->offset += zeros;
}

/* Reads a file until it proves not to be UTF-8. */
static int probe_file(struct decoder *decoder)
{
	for (;; decompress_more(decoder, decoder->output.data)) {
		if (decoder->bytes.size && !decoder->bytes.data[decoder->bytes.size - 1])
			decoder_skip_hole(decoder, decoder_hole(decoder));

		const int error = add_to_transcoder(decoder);

		if (error || transcoder_is_converting(decoder->transcoder))
			return error;
		if (input_has_ended(decoder))
			return system_error(decoder);
		transcoder_pass_held(decoder->transcoder);
		transcoder_take(decoder->transcoder);
	}
}

/* A mark of UTF-32 overrules the named encoding, as any other mark does. */
static int choose_transcoder(struct decoder *decoder)
{
	const char *name = decoder->utf32 ? decoder->utf32 : decoder->encoding_name;

	if (decoder->transcoder && decoder->transcoder_name == name)
		return 0;
	transcoder_free(decoder->transcoder);
	decoder->transcoder = NULL;
	decoder->transcoder_name = name;
	return transcoder_new(&decoder->transcoder, name);
}

static int start_transcoding(struct decoder *decoder, const struct decode_input *input,
			     uint64_t spacing)
{
	int error = choose_transcoder(decoder);

	if (error)
		return error;
	transcoder_start(decoder->transcoder, false);
	if (!decode_input_is_stream(input)) {
		error = probe_file(decoder);
		if (!error)
			error = start_file(decoder, input, spacing);
		if (error || !transcoder_is_converting(decoder->transcoder))
			return error;
		transcoder_start(decoder->transcoder, true);
	}
	decoder->encoding = ENCODING_ICONV;
	return add_to_transcoder(decoder);
}

int decoder_open(struct decoder *decoder, const struct decode_input *input,
		 struct file_coding *coding, restart_fn *record, void *context, uint64_t spacing)
{
	if (!record)
		spacing = 0;
	int error = start_file(decoder, input, spacing);

	if (!error && decoder->encoding == ENCODING_NONE && decoder->encoding_name)
		error = start_transcoding(decoder, input, spacing);
	if (error)
		return error;
	*coding = (struct file_coding){ (uint8_t)layers_compression(&decoder->layers),
					(uint8_t)decoder->encoding };
	if (coding->encoding != ENCODING_ICONV && (coding->compression || coding->encoding))
		decoder->recorder =
			(struct restart_recorder){ { record, context }, spacing, { 0 }, false };
	return 0;
}

int decoder_resume(struct decoder *decoder, struct byte_source *source, struct file_coding coding,
		   const struct restart_point *point)
{
	if (coding.encoding >= ENCODING_ICONV)
		return FSIEVE_E_BAD_RESTART;
	if (reset(decoder) || set_encoding(decoder, coding.encoding))
		return -ENOMEM;
	decoder->offset = point->text_offset;
	layers_reset(&decoder->layers);
	const int error = decompressor_resume(&decoder->layers.outer.decompressor, source,
					      coding.compression, point, &decoder->carry);

	return !error && decoder->carry.size && !encoding_is_utf16(coding.encoding)
		       ? FSIEVE_E_BAD_RESTART
		       : error;
}

/* Called when all the text before the decompressor's position has been given. */
static int consider_point(struct decoder *decoder)
{
	struct restart_recorder *recorder = &decoder->recorder;
	const uint64_t distance = decoder->offset - recorder->last.text_offset;

	if (!recorder->receiver.record || !decoder->status || !distance ||
	    distance < recorder->spacing /
			       (decoder->status == DECOMPRESS_FRAME_END ? FREE_POINT_DENSITY : 1))
		return 0;
	const int error = decompressor_save(&decoder->layers.outer.decompressor, &decoder->carry,
					    &decoder->state);

	recorder->last =
		(struct restart_point){ decoder->offset,
					input_offset(&decoder->layers.outer.decompressor.input),
					decoder->state.data, decoder->state.size };
	recorder->pending = !error;
	return error;
}

static int fill_transcoded(struct decoder *decoder)
{
	struct transcoder *transcoder = decoder->transcoder;
	const struct input_buffer *input = &decoder->layers.outer.decompressor.input;

	for (;;) {
		decoder->text = transcoder_take(transcoder);
		if (decoder->text.size || input_has_ended(decoder))
			return 0;
		const size_t held = transcoder_held(transcoder);

		if (held > HELD_MAX ||
		    (held && !input->unread.size && !input_ready(input, HELD_MILLISECONDS))) {
			transcoder_pass_held(transcoder);
			continue;
		}
		decompress_more(decoder, decoder->output.data);
		const int error = add_to_transcoder(decoder);

		if (error)
			return error;
	}
}

static void convert_some(struct decoder *decoder)
{
	struct bytes some = decoder->bytes;

	if (encoding_is_utf16(decoder->encoding)) {
		some.size = some.size < UTF16_STEP ? some.size : UTF16_STEP;
		convert_utf16(decoder, some);
	} else {
		decoder->text = some;
	}
	bytes_skip(&decoder->bytes, some.size);
}

/* Leaves no text only at the end. */
static int fill(struct decoder *decoder, uint8_t *output)
{
	while (!decoder->text.size) {
		if (decoder->bytes.size) {
			convert_some(decoder);
		} else if (input_has_ended(decoder)) {
			uint8_t *to = decoder->converted.data;

			if (decoder->carry.size)
				decoder->text =
					(struct bytes){ to, utf16_finish(&decoder->carry, to) };
			break;
		} else {
			const int error = consider_point(decoder);

			if (error)
				return error;
			decompress_more(decoder, output);
		}
	}
	if (!decoder->text.size || !decoder->recorder.pending)
		return 0;
	decoder->recorder.pending = false;
	return decoder->recorder.receiver.record(decoder->recorder.receiver.context,
						 &decoder->recorder.last);
}

static int read_text(struct decoder *decoder, void *buffer, size_t size, size_t *got)
{
	const bool direct = size >= CODEC_OUTPUT_SIZE && !encoding_is_utf16(decoder->encoding);
	int error = 0;

	*got = 0;
	if (!decoder->text.size)
		error = decoder->encoding == ENCODING_ICONV
				? fill_transcoded(decoder)
				: fill(decoder, direct ? buffer : decoder->output.data);
	if (error)
		return error;
	if (!decoder->text.size)
		return decoder->status < 0 ? decoder->status : 0;
	*got = size < decoder->text.size ? size : decoder->text.size;
	if (decoder->text.data != buffer)
		memcpy(buffer, decoder->text.data, *got);
	bytes_skip(&decoder->text, *got);
	decoder->offset += *got;
	return 0;
}

static uint64_t file_offset_of(const struct decoder *decoder)
{
	return input_offset(&decoder->layers.outer.decompressor.input);
}

static int produce(void *decoder, void *buffer, size_t size, size_t *got, uint64_t *file_offset)
{
	const int error = read_text(decoder, buffer, size, got);

	*file_offset = file_offset_of(decoder);
	return error;
}

/* A stream may block, and a thread that waits for it could not be stopped. */
static bool can_share(const struct decoder *decoder)
{
	const struct decompressor *outer = &decoder->layers.outer.decompressor;

	return !decoder->ahead && outer->compression &&
	       !decode_input_is_stream(&outer->input.from) && decoder->encoding != ENCODING_ICONV;
}

void decoder_share_blocks(struct decoder *decoder, struct spare_threads *spare)
{
	/* Where the limit on expansion is met must not depend on the threads. */
	if (can_share(decoder) && !decoder->layers.inner_count)
		decoder->layers.outer.decompressor.spare = spare;
}

void decoder_share_work(struct decoder *decoder, struct spare_threads *spare)
{
	if (!can_share(decoder))
		return;
	decoder_share_blocks(decoder, spare);
	decoder->spare = spare;
	decoder->read_ahead_at = decoder->offset + READ_AHEAD_INTERVAL;
}

static void consider_read_ahead(struct decoder *decoder)
{
	if (decoder->offset < decoder->read_ahead_at || decoder->layers.outer.decompressor.pool)
		return;
	decoder->read_ahead_at = decoder->offset + READ_AHEAD_INTERVAL;
	decoder->ahead = read_ahead_start(
		&(struct read_ahead_request){ produce, decoder, &decoder->recorder.receiver,
					      decoder->spare, file_offset_of(decoder) });
}

int decoder_read(struct decoder *decoder, void *buffer, size_t size, size_t *got)
{
	if (decoder->spare && !decoder->ahead)
		consider_read_ahead(decoder);
	return decoder->ahead ? read_ahead_read(decoder->ahead, buffer, size, got)
			      : read_text(decoder, buffer, size, got);
}

bool decoder_converts_utf16(const struct decoder *decoder)
{
	return decoder->encoding == ENCODING_ICONV ? transcoder_converts_utf16(decoder->transcoder)
						   : encoding_is_utf16(decoder->encoding);
}

uint64_t decoder_file_offset(const struct decoder *decoder)
{
	return decoder->ahead ? read_ahead_file_offset(decoder->ahead) : file_offset_of(decoder);
}
