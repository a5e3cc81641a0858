/*
 * bzip2, a block at a time. libbz2 can neither start at a block nor say where one ends. So each is
 * shifted to whole bytes and given to it as the first of a stream, up to the next marker. Text
 * comes out only once a block is whole: if none does, that marker lay inside the block by chance.
 */
#include "decode/codec.h"

#include <fsieve/error.h>

#ifdef HAVE_BZIP2

#include "base/dynlib.h"
#include "decode/bzip2_marker.h"

#include <bzlib.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

enum {
	HEADER_SIZE = 4,
	CRC_BITS = 32,
	SHIFTED_SIZE = 16 * 1024,
	SEARCH_STEP = 128 * 1024,
	/* Only long repeats of one byte make a block hold more than its 900 kB. */
	USUAL_TEXT_MAX = 4 << 20,
	ALLOCATIONS = 2 /* that libbz2 makes for a stream */
};

struct allocation {
	void *memory;
	size_t size;
};

struct bzip2 {
	void *library;
	__typeof__(BZ2_bzDecompressInit) *BZ2_bzDecompressInit;
	__typeof__(BZ2_bzDecompress) *BZ2_bzDecompress;
	__typeof__(BZ2_bzDecompressEnd) *BZ2_bzDecompressEnd;
	bz_stream stream;
	bool started;
	struct allocation allocations[ALLOCATIONS]; /* kept from one block to the next */
	unsigned allocation_count;

	enum {
		AT_HEADER,
		AT_MARKER,
		READING,
		GIVING_TEXT
	} stage;
	uint8_t bit;	  /* the bits of the first unread byte that are behind */
	uint32_t crc;	  /* of the stream, the block at hand included */
	size_t buffered;  /* unread bytes that are in `shifted` */
	size_t marker_at; /* at which `shifted` stops, in bits of what is unread; or NO_MARKER */
	struct marker_table markers;
	uint8_t shifted[SHIFTED_SIZE];
};

static void *allocate(void *context, int count, int size)
{
	struct bzip2 *bzip2 = context;
	const size_t total = (size_t)count * (size_t)size;

	if (bzip2->allocation_count == ALLOCATIONS)
		return NULL;

	struct allocation *kept = &bzip2->allocations[bzip2->allocation_count++];

	if (!kept->memory || kept->size < total) {
		free(kept->memory);
		*kept = (struct allocation){ malloc(total), total };
	}
	return kept->memory;
}

static void keep(void *context, void *memory)
{
	(void)context, (void)memory;
}

static void end_stream(struct bzip2 *bzip2)
{
	if (bzip2->started)
		bzip2->BZ2_bzDecompressEnd(&bzip2->stream);
	bzip2->started = false;
	bzip2->allocation_count = 0;
}

static void bzip2_free(void *state)
{
	struct bzip2 *bzip2 = state;

	end_stream(bzip2);
	for (size_t i = 0; i < ALLOCATIONS; i++)
		free(bzip2->allocations[i].memory);
	dynlib_close(bzip2->library);
	free(bzip2);
}

static bool load(struct bzip2 *bzip2)
{
	/* Distributions disagree on the name. */
	static const char *const names[] = { "libbz2.so.1", "libbz2.so.1.0" };
	static const struct dynlib_symbol symbols[] = {
		DYNLIB_SYMBOL(struct bzip2, BZ2_bzDecompressInit),
		DYNLIB_SYMBOL(struct bzip2, BZ2_bzDecompress),
		DYNLIB_SYMBOL(struct bzip2, BZ2_bzDecompressEnd),
	};

	for (size_t i = 0; !bzip2->library && i < sizeof names / sizeof *names; i++)
		bzip2->library =
			dynlib_open(names[i], symbols, sizeof symbols / sizeof *symbols, bzip2);
	return bzip2->library;
}

static int bzip2_start(void **state, struct input_buffer *input)
{
	struct bzip2 *bzip2 = *state;

	(void)input;
	if (!bzip2) {
		*state = bzip2 = calloc(1, sizeof *bzip2);
		if (!bzip2)
			return -ENOMEM;
		marker_table_init(&bzip2->markers);
	}
	bzip2->stage = AT_HEADER;
	bzip2->bit = 0;
	bzip2->crc = 0;
	return load(bzip2) ? 0 : FSIEVE_E_NO_BZIP2;
}

/* To a marker that lies so many bits into what is unread. */
static int move_to_marker(struct bzip2 *bzip2, struct input_buffer *input, size_t bit)
{
	bytes_skip(&input->unread, bit / 8);
	bzip2->bit = bit % 8;
	bzip2->stage = AT_MARKER;
	return CODEC_INDEPENDENT_BLOCK;
}

/* Either marker is followed by a CRC: that of its block, or of the stream. */
static uint32_t stated_crc(const struct bzip2 *bzip2, const struct input_buffer *input)
{
	return (uint32_t)bits_at(input->unread.data, bzip2->bit + (size_t)MARKER_BITS, CRC_BITS);
}

static void add_block_crc(struct bzip2 *bzip2, const struct input_buffer *input)
{
	bzip2->crc = (bzip2->crc << 1 | bzip2->crc >> 31) ^ stated_crc(bzip2, input);
}

static int read_marker(struct bzip2 *bzip2, struct input_buffer *input)
{
	const size_t size = howmany(bzip2->bit + (size_t)MARKER_BITS + CRC_BITS, 8);

	if (!input_ensure(input, size))
		return input_short_read_error(input);

	const uint64_t marker = bits_at(input->unread.data, bzip2->bit, MARKER_BITS);

	if (marker == BZIP2_END_MARKER && stated_crc(bzip2, input) == bzip2->crc) {
		bytes_skip(&input->unread, size);
		return CODEC_FRAME_END;
	}
	if (marker != BZIP2_BLOCK_MARKER)
		return FSIEVE_E_COMPRESSED_DAMAGED;
	add_block_crc(bzip2, input);
	end_stream(bzip2);
	/* The level is only a limit on the size of blocks. */
	memcpy(bzip2->shifted, "BZh9", HEADER_SIZE);
	bzip2->stream = (bz_stream){ .next_in = (char *)bzip2->shifted,
				     .avail_in = HEADER_SIZE,
				     .bzalloc = allocate,
				     .bzfree = keep,
				     .opaque = bzip2 };
	bzip2->started = bzip2->BZ2_bzDecompressInit(&bzip2->stream, 0, 0) == BZ_OK;
	bzip2->stage = READING;
	bzip2->buffered = 0;
	bzip2->marker_at = NO_MARKER;
	return bzip2->started ? 0 : -ENOMEM;
}

/* Shifts the next bytes into `shifted`: up to the first marker, or as far as there surely is none.
 */
static int shift_input(struct bzip2 *bzip2, struct input_buffer *input)
{
	bytes_skip(&input->unread, bzip2->buffered);
	/* The margin is for a marker, and one byte more. */
	const bool is_last = !input_ensure(input, MARKER_SPAN + 2);
	const struct bytes ahead = { input->unread.data, MIN(input->unread.size, SHIFTED_SIZE) };

	bzip2->marker_at = marker_find(&bzip2->markers, ahead, bzip2->bit + 1U);
	if (bzip2->marker_at != NO_MARKER)
		bzip2->buffered = howmany(bzip2->marker_at - bzip2->bit, 8);
	else
		bzip2->buffered = is_last ? ahead.size : ahead.size - MARKER_SPAN - 1;
	for (size_t i = 0; i < bzip2->buffered; i++) {
		const unsigned pair = (unsigned)ahead.data[i] << 8 |
				      (i + 1 < ahead.size ? ahead.data[i + 1] : 0U);

		bzip2->shifted[i] = (uint8_t)(pair >> (8 - bzip2->bit));
	}
	bzip2->stream.next_in = (char *)bzip2->shifted;
	bzip2->stream.avail_in = (unsigned)bzip2->buffered;
	return bzip2->buffered ? 0 : input_short_read_error(input);
}

static int end_block(struct bzip2 *bzip2, struct input_buffer *input)
{
	if (bzip2->marker_at != NO_MARKER)
		return move_to_marker(bzip2, input, bzip2->marker_at);
	/* The block is followed by the start of a marker at most. */
	return input_ensure(input, bzip2->buffered + MARKER_SPAN + 2)
		       ? FSIEVE_E_COMPRESSED_DAMAGED
		       : input_short_read_error(input);
}

/* Where a file breaks off, its last byte was filled up with zeros, which libbz2 may refuse. */
static int refusal_error(const struct bzip2 *bzip2, struct input_buffer *input)
{
	return bzip2->stream.avail_in || input_ensure(input, bzip2->buffered + 1)
		       ? FSIEVE_E_COMPRESSED_DAMAGED
		       : input_short_read_error(input);
}

static int continue_block(struct bzip2 *bzip2, struct input_buffer *input, uint8_t *output,
			  struct bytes *text)
{
	const int error =
		bzip2->stage == READING && !bzip2->stream.avail_in ? shift_input(bzip2, input) : 0;

	if (error)
		return error;
	bzip2->stream.next_out = (char *)output;
	bzip2->stream.avail_out = CODEC_OUTPUT_SIZE;
	const int result = bzip2->BZ2_bzDecompress(&bzip2->stream);

	*text = (struct bytes){ output, CODEC_OUTPUT_SIZE - bzip2->stream.avail_out };
	if (result != BZ_OK)
		return result == BZ_MEM_ERROR ? -ENOMEM : refusal_error(bzip2, input);
	if (text->size)
		bzip2->stage = GIVING_TEXT;
	return bzip2->stage == GIVING_TEXT && bzip2->stream.avail_out ? end_block(bzip2, input) : 0;
}

static int bzip2_step(void *state, struct input_buffer *input, uint8_t *output, struct bytes *text)
{
	struct bzip2 *bzip2 = state;

	if (bzip2->stage == AT_HEADER)
		return input_ensure(input, HEADER_SIZE)
			       ? move_to_marker(bzip2, input, (size_t)8 * HEADER_SIZE)
			       : input_short_read_error(input);
	return bzip2->stage == AT_MARKER ? read_marker(bzip2, input)
					 : continue_block(bzip2, input, output, text);
}

static struct block_place bzip2_get_place(const void *state)
{
	const struct bzip2 *bzip2 = state;

	return (struct block_place){ .bit = bzip2->bit, .crc = bzip2->crc };
}

static bool bzip2_set_place(void *state, const struct block_place *place)
{
	struct bzip2 *bzip2 = state;

	bzip2->stage = AT_MARKER;
	bzip2->bit = place->bit;
	bzip2->crc = place->crc;
	return true;
}

/* In bits of what is unread. It gives up once `limit` bytes are. */
static size_t next_marker(const struct bzip2 *bzip2, struct input_buffer *input, size_t from,
			  size_t limit)
{
	for (;;) {
		const size_t size = input->unread.size;
		const size_t found = marker_find(&bzip2->markers, input->unread, from);

		if (found != NO_MARKER || size >= limit || input->ended)
			return found;
		input_ensure(input, size + SEARCH_STEP);
		if (size > MARKER_SPAN)
			from = MAX(from, (size - MARKER_SPAN) * 8);
	}
}

/* It looks past the ends of streams, since parallel compressors make one of each block. */
static bool bzip2_find_block(void *state, struct input_buffer *input, uint64_t from, size_t reach,
			     struct block_span *span)
{
	const uint64_t base = input_offset(input) * 8;
	const size_t limit = (size_t)(from - base) / 8 + MIN(reach, USUAL_TEXT_MAX);
	size_t start = next_marker(state, input, (size_t)(from - base), limit);

	if (start != NO_MARKER &&
	    bits_at(input->unread.data, start, MARKER_BITS) == BZIP2_END_MARKER)
		start = next_marker(state, input, start + 1, limit);

	const size_t end = start == NO_MARKER ? NO_MARKER
					      : next_marker(state, input,
							    start + MARKER_BITS + CRC_BITS, limit);

	if (end == NO_MARKER)
		return false;
	*span = (struct block_span){ base + start,
				     base + end,
				     howmany(end + MARKER_BITS, 8) - start / 8,
				     USUAL_TEXT_MAX,
				     { .bit = start % 8 } };
	return true;
}

static int bzip2_pass_block(void *state, struct input_buffer *input, const struct block_span *span)
{
	add_block_crc(state, input);
	return move_to_marker(state, input, (size_t)(span->end - input_offset(input) * 8));
}

const struct codec bzip2_codec = { bzip2_start,	    bzip2_step,	     bzip2_free,
				   bzip2_get_place, bzip2_set_place, bzip2_find_block,
				   bzip2_pass_block };

#else

static int refuse(void **state, struct input_buffer *input)
{
	(void)state, (void)input;
	return FSIEVE_E_NO_BZIP2;
}

const struct codec bzip2_codec = { .start = refuse };

#endif
