#include "decode/decompress.h"

#include <fsieve/error.h>

enum {
	XZ_PADDING_UNIT = 4
};

static const struct codec *codec_for(const struct decompressor *decompressor,
				     enum compression compression)
{
	static const struct codec *const codecs[] = {
		[COMPRESSION_GZIP] = &gzip_codec, [COMPRESSION_ZSTD] = &zstd_codec,
		[COMPRESSION_XZ] = &xz_codec,	  [COMPRESSION_BZIP2] = &bzip2_codec,
		[COMPRESSION_LZ4] = &lz4_codec,	  [COMPRESSION_LZW] = &lzw_codec,
		[COMPRESSION_LZMA] = &lzma_codec, [COMPRESSION_LZIP] = &lzip_codec,
	};

	if (compression == COMPRESSION_GZIP && decompressor->zlib_only)
		return &gzip_zlib_codec;
	return codecs[compression];
}

void decompressor_release(struct decompressor *decompressor)
{
	for (enum compression each = COMPRESSION_GZIP; each < COMPRESSION_COUNT; each++)
		if (decompressor->states[each])
			codec_for(decompressor, each)->free(decompressor->states[each]);
	input_release(&decompressor->input);
}

void decompressor_end_sharing(struct decompressor *decompressor)
{
	block_pool_free(decompressor->pool);
	decompressor->pool = NULL;
	decompressor->spare = NULL;
}

static enum compression sniff(struct decompressor *decompressor)
{
	struct input_buffer *input = &decompressor->input;
	const enum compression last = decompressor->last_format;

	for (;;) {
		bool unsure;
		const enum compression found =
			magic_compression(input->unread.data, input->unread.size, &unsure);

		if (!unsure || !input_fill(input))
			return last && found > last ? COMPRESSION_NONE : found;
	}
}

static bool is_at_skippable(const struct input_buffer *input)
{
	return magic_is_skippable(input->unread.data, input->unread.size);
}

static void reset(struct decompressor *decompressor, enum compression compression)
{
	decompressor->compression = compression;
	decompressor->stage = BEFORE_FRAME;
	decompressor->is_at_block = false;
	decompressor->has_only_skipped = is_at_skippable(&decompressor->input);
	decompressor->plain_frame_size = CODEC_OUTPUT_SIZE;
}

void decompressor_open(struct decompressor *decompressor, const struct decode_input *from)
{
	input_start(&decompressor->input, from, 0);
	reset(decompressor, sniff(decompressor));
}

static int next_plain(struct decompressor *decompressor, uint8_t *output, struct bytes *bytes)
{
	struct input_buffer *input = &decompressor->input;
	const size_t rest = decompressor->plain_frame_size -
			    input_offset(input) % decompressor->plain_frame_size;

	*bytes = input_take(input, output, rest);
	if (bytes->size)
		return bytes->size == rest ? DECOMPRESS_FRAME_END : 0;
	return input->error ? input->error : DECOMPRESS_END;
}

static uint64_t skip_zeros(struct input_buffer *input)
{
	const uint64_t start = input_offset(input);

	while (input_ensure(input, 1) && input->unread.data[0] == 0) {
		bytes_skip(&input->unread, 1);
		if (!input->unread.size)
			input_skip_hole(input, input_hole(input));
	}
	return input_offset(input) - start;
}

/* Whether the file may go on with the frame that is unread. Skippable frames are taken for zstd's
 * until another shows that they were lz4's. */
static bool accept_frame(struct decompressor *decompressor)
{
	const enum compression found = sniff(decompressor);
	const bool is_skippable = is_at_skippable(&decompressor->input);

	if (found == COMPRESSION_LZ4 && decompressor->has_only_skipped)
		decompressor->compression = found;
	decompressor->has_only_skipped &= is_skippable;
	return found == decompressor->compression ||
	       (is_skippable && decompressor->compression == COMPRESSION_LZ4);
}

/* Zeros may end a file, as they do on tape. Only xz allows them between frames. */
static int find_frame(struct decompressor *decompressor)
{
	struct input_buffer *input = &decompressor->input;
	const enum compression compression = decompressor->compression;
	const uint64_t zeros = skip_zeros(input);

	if (!input->unread.size)
		return input->error ? input->error : DECOMPRESS_END;
	if (zeros && (compression != COMPRESSION_XZ || zeros % XZ_PADDING_UNIT))
		return FSIEVE_E_TRAILING_GARBAGE;
	if (accept_frame(decompressor)) {
		decompressor->stage = BEFORE_FRAME;
		return DECOMPRESS_FRAME_END;
	}
	if (input->error || magic_is_cut_short(compression, input->unread.data, input->unread.size))
		return input_short_read_error(input);
	return FSIEVE_E_TRAILING_GARBAGE;
}

static int start_frame(struct decompressor *decompressor)
{
	const enum compression compression = decompressor->compression;

	decompressor->stage = IN_FRAME;
	return codec_for(decompressor, compression)
		->start(&decompressor->states[compression], &decompressor->input);
}

static int step(struct decompressor *decompressor, uint8_t *output, struct bytes *bytes)
{
	const struct block_reader reader = { codec_for(decompressor, decompressor->compression),
					     decompressor->states[decompressor->compression],
					     &decompressor->input };
	const bool may_pool =
		decompressor->is_at_block && decompressor->spare && reader.codec->find_block;
	struct block_span span;

	if (may_pool && !decompressor->pool)
		decompressor->pool = block_pool_new(&reader, decompressor->spare);
	if (!may_pool || !decompressor->pool || !block_pool_take(decompressor->pool, &span, bytes))
		return reader.codec->step(reader.state, reader.input, output, bytes);
	return reader.codec->pass_block(reader.state, reader.input, &span);
}

int decompressor_next(struct decompressor *decompressor, uint8_t *output, struct bytes *bytes)
{
	const enum compression compression = decompressor->compression;

	*bytes = (struct bytes){ output, 0 };
	if (compression == COMPRESSION_NONE)
		return next_plain(decompressor, output, bytes);
	if (decompressor->stage == BEFORE_FRAME)
		return start_frame(decompressor);
	if (decompressor->stage == AFTER_FRAME)
		return find_frame(decompressor);
	const int status = step(decompressor, output, bytes);

	decompressor->is_at_block = status == CODEC_INDEPENDENT_BLOCK;
	if (decompressor->is_at_block)
		return DECOMPRESS_FRAME_END;
	if (status != CODEC_FRAME_END)
		return status;
	decompressor->stage = AFTER_FRAME;
	return 0;
}

int decompressor_save(struct decompressor *decompressor, const struct utf16_carry *carry,
		      struct buffer *state)
{
	const enum compression compression = decompressor->compression;

	if (decompressor->is_at_block) {
		const struct block_place place =
			codec_for(decompressor, compression)
				->get_place(decompressor->states[compression]);

		return restart_write_block(state, carry, &place);
	}
	if (decompressor->stage == IN_FRAME)
		return gzip_save(decompressor->states[COMPRESSION_GZIP], &decompressor->input,
				 carry, state);
	return restart_write(state, carry, NULL, NULL);
}

static int resume_at_block(struct decompressor *decompressor, const struct block_place *place)
{
	const enum compression compression = decompressor->compression;
	const struct codec *codec = codec_for(decompressor, compression);

	/* A codec that was left out of the build says so first. */
	const int error = codec && (codec->set_place || !codec->step) ? start_frame(decompressor)
								      : FSIEVE_E_BAD_RESTART;

	if (error)
		return error;
	return codec->set_place && codec->set_place(decompressor->states[compression], place)
		       ? 0
		       : FSIEVE_E_BAD_RESTART;
}

int decompressor_resume(struct decompressor *decompressor, struct byte_source *source,
			enum compression compression, const struct restart_point *point,
			struct utf16_carry *carry)
{
	struct block_place block;
	bool has_place;
	int error = restart_read(point->state, point->state_size, carry, &has_place);

	if (error || compression >= COMPRESSION_COUNT || point->file_offset > INT64_MAX ||
	    (has_place && compression != COMPRESSION_GZIP))
		return FSIEVE_E_BAD_RESTART;
	input_start(&decompressor->input, &(struct decode_input){ .source = source },
		    point->file_offset);
	reset(decompressor, compression);
	if (restart_read_block(point->state, point->state_size, &block))
		return resume_at_block(decompressor, &block);
	if (!has_place)
		return 0;
	error = start_frame(decompressor);
	if (error)
		return error;
	return gzip_restore(decompressor->states[COMPRESSION_GZIP], point->state,
			    point->state_size);
}
