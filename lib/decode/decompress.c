#include "decode/decompress.h"

#include "decode/magic.h"

#include <fsieve/error.h>

enum {
	XZ_PADDING_UNIT = 4
};

static const struct codec *codec_for(const struct unpack *unpack, enum compression compression)
{
	static const struct codec *const codecs[] = {
		[COMPRESSION_GZIP] = &gzip_codec,
		[COMPRESSION_ZSTD] = &zstd_codec,
		[COMPRESSION_XZ] = &xz_codec,
		[COMPRESSION_BZIP2] = &bzip2_codec,
	};

	if (compression == COMPRESSION_GZIP && unpack->zlib_only)
		return &gzip_zlib_codec;
	return codecs[compression];
}

void unpack_release(struct unpack *unpack)
{
	for (enum compression each = COMPRESSION_GZIP; each < COMPRESSION_COUNT; each++)
		if (unpack->states[each])
			codec_for(unpack, each)->free(unpack->states[each]);
	input_release(&unpack->input);
}

static enum compression sniff(struct input *input)
{
	for (;;) {
		bool unsure;
		const enum compression found =
			magic_compression(input->unread.data, input->unread.size, &unsure);

		if (!unsure || !input_more(input))
			return found;
	}
}

void unpack_open(struct unpack *unpack, const struct decode_input *from)
{
	input_start(&unpack->input, from, 0);
	unpack->compression = sniff(&unpack->input);
	unpack->stage = BEFORE_MEMBER;
	unpack->plain_member = CODEC_ROOM;
}

static int next_plain(struct unpack *unpack, uint8_t *room, struct bytes *bytes)
{
	struct input *input = &unpack->input;
	const size_t rest = unpack->plain_member - input_offset(input) % unpack->plain_member;

	*bytes = input_take(input, room, rest);
	if (bytes->size)
		return bytes->size == rest ? UNPACK_MEMBER : 0;
	return input->error ? input->error : UNPACK_END;
}

static uint64_t skip_zeros(struct input *input)
{
	const uint64_t start = input_offset(input);

	while (input_want(input, 1) && input->unread.data[0] == 0)
		bytes_skip(&input->unread, 1);
	return input_offset(input) - start;
}

/* Zeros may end a file, as they do on tape. Only xz allows them between members. */
static int find_member(struct unpack *unpack)
{
	struct input *input = &unpack->input;
	const enum compression compression = unpack->compression;
	const uint64_t zeros = skip_zeros(input);

	if (!input->unread.size)
		return input->error ? input->error : UNPACK_END;
	if (zeros && (compression != COMPRESSION_XZ || zeros % XZ_PADDING_UNIT))
		return FSIEVE_E_TRAILING_GARBAGE;
	if (sniff(input) == compression) {
		unpack->stage = BEFORE_MEMBER;
		return UNPACK_MEMBER;
	}
	if (input->error || magic_is_cut_short(compression, input->unread.data, input->unread.size))
		return input_shortfall(input);
	return FSIEVE_E_TRAILING_GARBAGE;
}

static int start_member(struct unpack *unpack)
{
	const enum compression compression = unpack->compression;

	unpack->stage = IN_MEMBER;
	return codec_for(unpack, compression)->start(&unpack->states[compression], &unpack->input);
}

int unpack_next(struct unpack *unpack, uint8_t *room, struct bytes *bytes)
{
	const enum compression compression = unpack->compression;

	*bytes = (struct bytes){ room, 0 };
	if (compression == COMPRESSION_NONE)
		return next_plain(unpack, room, bytes);
	if (unpack->stage == BEFORE_MEMBER)
		return start_member(unpack);
	if (unpack->stage == AFTER_MEMBER)
		return find_member(unpack);
	const int status = codec_for(unpack, compression)
				   ->step(unpack->states[compression], &unpack->input, room, bytes);

	if (status != CODEC_MEMBER_END)
		return status;
	unpack->stage = AFTER_MEMBER;
	return 0;
}

int unpack_save(struct unpack *unpack, const struct utf16_carry *carry, struct buffer *state)
{
	if (unpack->stage == IN_MEMBER)
		return gzip_save(unpack->states[COMPRESSION_GZIP], &unpack->input, carry, state);
	return restart_write(state, carry, NULL, NULL);
}

int unpack_resume(struct unpack *unpack, int fd, enum compression compression,
		  const struct restart_point *point, struct utf16_carry *carry)
{
	bool has_place;
	int error = restart_read(point->state, point->state_size, carry, &has_place);

	if (error || compression >= COMPRESSION_COUNT || point->file_offset > INT64_MAX ||
	    (has_place && compression != COMPRESSION_GZIP))
		return FSIEVE_E_DAMAGED;
	input_start(&unpack->input, &(struct decode_input){ .fd = fd }, point->file_offset);
	unpack->compression = compression;
	unpack->stage = BEFORE_MEMBER;
	unpack->plain_member = CODEC_ROOM;
	if (!has_place)
		return 0;
	error = start_member(unpack);
	if (error)
		return error;
	return gzip_restore(unpack->states[COMPRESSION_GZIP], point->state, point->state_size);
}
