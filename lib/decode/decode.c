#include "decode/decode.h"

#include "decode/decompress.h"
#include "decode/magic.h"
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
	HELD_MILLISECONDS = 500
};

struct point_sink {
	restart_fn *record;
	void *context;
	uint64_t spacing;
	struct restart_point last;
	bool pending; /* `last` is reported once text is known to follow it */
};

struct decoder {
	const char *encoding_name;
	struct unpack unpack;
	struct named *named;
	struct buffer room, converted, state;

	enum encoding encoding;
	struct bytes bytes; /* unpacked, not yet converted */
	int status;	    /* what follows them */
	struct bytes text;  /* converted, not yet given */
	uint64_t offset;    /* of `text` */
	struct utf16_carry carry;
	uint8_t start[MARK_SNIFF_BYTES];
	struct point_sink sink;
};

int decoder_new(struct decoder **out, const char *encoding)
{
	*out = calloc(1, sizeof **out);
	if (!*out)
		return -ENOMEM;
	(*out)->encoding_name = encoding;
	return 0;
}

void decoder_free(struct decoder *decoder)
{
	if (!decoder)
		return;
	unpack_release(&decoder->unpack);
	named_free(decoder->named);
	buffer_release(&decoder->room);
	buffer_release(&decoder->converted);
	buffer_release(&decoder->state);
	free(decoder);
}

void decoder_use_zlib_only(struct decoder *decoder)
{
	decoder->unpack.zlib_only = true;
}

int decoder_check_encoding(const char *encoding)
{
	struct named *named = NULL;
	const int error = named_new(&named, encoding);

	named_free(named);
	return error;
}

static bool has_ended(const struct decoder *decoder)
{
	return decoder->status < 0 || decoder->status == UNPACK_END;
}

/* A failure of the machine, which says nothing about the file. */
static int system_error(const struct decoder *decoder)
{
	return decoder->status < 0 && decoder->status > FSIEVE_E_CANCELLED ? decoder->status : 0;
}

static void unpack_more(struct decoder *decoder, uint8_t *room)
{
	decoder->status = unpack_next(&decoder->unpack, room, &decoder->bytes);
}

static int reset(struct decoder *decoder)
{
	decoder->bytes.size = decoder->text.size = decoder->carry.size = 0;
	decoder->status = 0;
	decoder->offset = 0;
	decoder->sink = (struct point_sink){ 0 };
	return buffer_reserve(&decoder->room, CODEC_ROOM);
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

	while (unsure && (decoder->bytes.size || !has_ended(decoder))) {
		if (!decoder->bytes.size) {
			unpack_more(decoder, decoder->room.data);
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
	const int error = reset(decoder);

	if (error)
		return error;
	unpack_open(&decoder->unpack, input);
	if (spacing && spacing < CODEC_ROOM)
		decoder->unpack.plain_member = (size_t)spacing;
	return read_mark(decoder);
}

static int feed_named(struct decoder *decoder)
{
	int error = named_add(decoder->named, decoder->text);

	if (!error)
		error = named_add(decoder->named, decoder->bytes);
	decoder->text.size = decoder->bytes.size = 0;
	if (!error && has_ended(decoder))
		named_finish(decoder->named, decoder->status == UNPACK_END);
	return error;
}

/* Reads a file until it proves not to be UTF-8. */
static int probe_file(struct decoder *decoder)
{
	for (;; unpack_more(decoder, decoder->room.data)) {
		const int error = feed_named(decoder);

		if (error || named_is_foreign(decoder->named))
			return error;
		if (has_ended(decoder))
			return system_error(decoder);
		named_let_go(decoder->named);
		named_take(decoder->named);
	}
}

static int apply_named(struct decoder *decoder, const struct decode_input *input, uint64_t spacing)
{
	int error = decoder->named ? 0 : named_new(&decoder->named, decoder->encoding_name);

	if (error)
		return error;
	named_start(decoder->named, false);
	if (!input->stream) {
		error = probe_file(decoder);
		if (!error)
			error = start_file(decoder, input, spacing);
		if (error || !named_is_foreign(decoder->named))
			return error;
		named_start(decoder->named, true);
	}
	decoder->encoding = ENCODING_NAMED;
	return feed_named(decoder);
}

int decoder_open(struct decoder *decoder, const struct decode_input *input, struct form *form,
		 restart_fn *record, void *context, uint64_t spacing)
{
	if (!record)
		spacing = 0;
	int error = start_file(decoder, input, spacing);

	if (!error && decoder->encoding == ENCODING_NONE && decoder->encoding_name)
		error = apply_named(decoder, input, spacing);
	if (error)
		return error;
	*form = (struct form){ (uint8_t)decoder->unpack.compression, (uint8_t)decoder->encoding };
	if (form->encoding != ENCODING_NAMED && (form->compression || form->encoding))
		decoder->sink = (struct point_sink){ record, context, spacing, { 0 }, false };
	return 0;
}

int decoder_resume(struct decoder *decoder, int fd, struct form form,
		   const struct restart_point *point)
{
	if (form.encoding >= ENCODING_NAMED)
		return FSIEVE_E_DAMAGED;
	if (reset(decoder) || set_encoding(decoder, form.encoding))
		return -ENOMEM;
	decoder->offset = point->text_offset;
	const int error =
		unpack_resume(&decoder->unpack, fd, form.compression, point, &decoder->carry);

	return !error && decoder->carry.size && !encoding_is_utf16(form.encoding) ? FSIEVE_E_DAMAGED
										  : error;
}

/* Called when all the text before the unpacker's place has been given. */
static int consider_point(struct decoder *decoder)
{
	struct point_sink *sink = &decoder->sink;
	const uint64_t distance = decoder->offset - sink->last.text_offset;

	if (!sink->record || !decoder->status || !distance ||
	    distance < sink->spacing / (decoder->status == UNPACK_MEMBER ? FREE_POINT_DENSITY : 1))
		return 0;
	const int error = unpack_save(&decoder->unpack, &decoder->carry, &decoder->state);

	sink->last = (struct restart_point){ decoder->offset, input_offset(&decoder->unpack.input),
					     decoder->state.data, decoder->state.size };
	sink->pending = !error;
	return error;
}

static int fill_named(struct decoder *decoder)
{
	struct named *named = decoder->named;
	const struct input *input = &decoder->unpack.input;

	for (;;) {
		decoder->text = named_take(named);
		if (decoder->text.size || has_ended(decoder))
			return 0;
		const size_t held = named_held(named);

		if (held > HELD_MAX ||
		    (held && !input->unread.size && !input_ready(input, HELD_MILLISECONDS))) {
			named_let_go(named);
			continue;
		}
		unpack_more(decoder, decoder->room.data);
		const int error = feed_named(decoder);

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
static int fill(struct decoder *decoder, uint8_t *room)
{
	while (!decoder->text.size) {
		if (decoder->bytes.size) {
			convert_some(decoder);
		} else if (has_ended(decoder)) {
			uint8_t *to = decoder->converted.data;

			if (decoder->carry.size)
				decoder->text =
					(struct bytes){ to, utf16_finish(&decoder->carry, to) };
			break;
		} else {
			const int error = consider_point(decoder);

			if (error)
				return error;
			unpack_more(decoder, room);
		}
	}
	if (!decoder->text.size || !decoder->sink.pending)
		return 0;
	decoder->sink.pending = false;
	return decoder->sink.record(decoder->sink.context, &decoder->sink.last);
}

int decoder_read(struct decoder *decoder, void *buffer, size_t size, size_t *got)
{
	const bool direct = size >= CODEC_ROOM && !encoding_is_utf16(decoder->encoding);
	int error = 0;

	*got = 0;
	if (!decoder->text.size)
		error = decoder->encoding == ENCODING_NAMED
				? fill_named(decoder)
				: fill(decoder, direct ? buffer : decoder->room.data);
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

uint64_t decoder_file_offset(const struct decoder *decoder)
{
	return decoder->unpack.input.fetched;
}
