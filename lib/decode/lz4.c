/*
 * lz4, a block at a time. liblz4 decodes the blocks. The frames around them are read here, since
 * its frame decoder knows no legacy frames and cannot start at a block.
 */
#include "decode/codec.h"

#include <fsieve/error.h>

#ifdef HAVE_LZ4

#include "base/dynlib.h"
#include "format/little_endian.h"

#include <errno.h>
#include <lz4.h>
#include <stdlib.h>
#include <sys/param.h>
#define XXH_INLINE_ALL
#include <xxhash.h>

enum {
	FRAME_MAGIC = 0x184d2204,
	LEGACY_MAGIC = 0x184c2102,
	WORD = 4, /* a magic, a size or a checksum */
	WINDOW = 64 * 1024,
	LEGACY_BLOCK_SIZE = 8 << 20,
	CUT_TRIES = 64,

	/* The first byte of a frame's descriptor. A legacy frame has none, and counts as 0. */
	HAS_DICTIONARY = 1 << 0,
	RESERVED_AND_VERSION = 1 << 1 | 3 << 6,
	HAS_CHECKSUM = 1 << 2,
	HAS_SIZE = 1 << 3,
	HAS_BLOCK_CHECKSUMS = 1 << 4,
	IS_INDEPENDENT = 1 << 5,
	VERSION_1 = 1 << 6,
	/* The second. */
	SIZE_CODE_MIN = 0x40,
	SIZE_CODE_MAX = 0x70
};

#define IS_STORED UINT32_C(0x80000000)

struct lz4 {
	void *library;
	__typeof__(LZ4_decompress_safe_usingDict) *LZ4_decompress_safe_usingDict;
	__typeof__(LZ4_decompress_safe_partial) *LZ4_decompress_safe_partial;
	enum {
		AT_MAGIC,
		SKIPPING,
		AT_BLOCK
	} stage;
	uint8_t flags, size_code;
	uint32_t to_skip;
	bool is_from_start; /* otherwise the frame's size and checksum cannot be checked */
	uint64_t stated_size, size;
	XXH32_state_t checksum;
	struct buffer text; /* the last block's, behind as much of its window as there was */
};

static void lz4_free(void *state)
{
	struct lz4 *lz4 = state;

	buffer_release(&lz4->text);
	dynlib_close(lz4->library);
	free(lz4);
}

static int lz4_start(void **state, struct input_buffer *input)
{
	static const struct dynlib_symbol symbols[] = {
		DYNLIB_SYMBOL(struct lz4, LZ4_decompress_safe_usingDict),
		DYNLIB_SYMBOL(struct lz4, LZ4_decompress_safe_partial),
	};

	(void)input;
	if (!*state)
		*state = calloc(1, sizeof(struct lz4));
	struct lz4 *lz4 = *state;

	if (!lz4)
		return -ENOMEM;
	if (!lz4->library)
		lz4->library =
			dynlib_open("liblz4.so.1", symbols, sizeof symbols / sizeof *symbols, lz4);
	lz4->stage = AT_MAGIC;
	lz4->flags = lz4->size_code = 0;
	lz4->is_from_start = false;
	lz4->text.size = 0;
	return lz4->library ? 0 : FSIEVE_E_NO_LZ4;
}

static bool is_legacy(const struct lz4 *lz4)
{
	return !lz4->flags;
}

static bool is_independent(const struct lz4 *lz4)
{
	return is_legacy(lz4) || lz4->flags & IS_INDEPENDENT;
}

static size_t block_size(const struct lz4 *lz4)
{
	return is_legacy(lz4) ? LEGACY_BLOCK_SIZE : (size_t)256 << (lz4->size_code >> 3);
}

static bool has_sound_descriptor(const struct lz4 *lz4)
{
	return (lz4->flags & RESERVED_AND_VERSION) == VERSION_1 &&
	       lz4->size_code >= SIZE_CODE_MIN && !(lz4->size_code & ~SIZE_CODE_MAX);
}

static int read_descriptor(struct lz4 *lz4, struct input_buffer *input)
{
	if (!input_ensure(input, 2))
		return input_short_read_error(input);
	lz4->flags = input->unread.data[0];
	lz4->size_code = input->unread.data[1];

	const size_t size =
		2U + (lz4->flags & HAS_SIZE ? 8U : 0) + (lz4->flags & HAS_DICTIONARY ? 4U : 0);

	if (!input_ensure(input, size + 1))
		return input_short_read_error(input);

	const uint8_t *descriptor = input->unread.data;

	if (!has_sound_descriptor(lz4) ||
	    descriptor[size] != (uint8_t)(XXH32(descriptor, size, 0) >> 8))
		return FSIEVE_E_COMPRESSED_DAMAGED;
	lz4->stated_size = lz4->flags & HAS_SIZE ? le64_get(descriptor + 2) : 0;
	lz4->size = 0;
	lz4->is_from_start = true;
	XXH32_reset(&lz4->checksum, 0);
	bytes_skip(&input->unread, size + 1);
	return 0;
}

static bool take_word(struct input_buffer *input, uint32_t *word)
{
	if (!input_ensure(input, WORD))
		return false;
	*word = le32_get(input->unread.data);
	bytes_skip(&input->unread, WORD);
	return true;
}

static int read_magic(struct lz4 *lz4, struct input_buffer *input)
{
	uint32_t magic;

	if (!take_word(input, &magic))
		return input_short_read_error(input);
	lz4->stage = magic == FRAME_MAGIC || magic == LEGACY_MAGIC ? AT_BLOCK : SKIPPING;
	if (lz4->stage == SKIPPING && !take_word(input, &lz4->to_skip))
		return input_short_read_error(input);
	return magic == FRAME_MAGIC ? read_descriptor(lz4, input) : 0;
}

static int skip(struct lz4 *lz4, struct input_buffer *input)
{
	const size_t size = MIN(lz4->to_skip, input->unread.size);

	bytes_skip(&input->unread, size);
	lz4->to_skip -= (uint32_t)size;
	if (!lz4->to_skip)
		return CODEC_FRAME_END;
	return input_fill(input) ? 0 : input_short_read_error(input);
}

static int end_frame(struct lz4 *lz4, struct input_buffer *input)
{
	uint32_t checksum = 0;

	if (lz4->flags & HAS_CHECKSUM && !take_word(input, &checksum))
		return input_short_read_error(input);
	if (lz4->is_from_start &&
	    ((lz4->stated_size && lz4->stated_size != lz4->size) ||
	     (lz4->flags & HAS_CHECKSUM && checksum != XXH32_digest(&lz4->checksum))))
		return FSIEVE_E_COMPRESSED_DAMAGED;
	return CODEC_FRAME_END;
}

/* Makes room for a block behind the window that it may refer to. */
static int slide_window(struct lz4 *lz4)
{
	struct buffer *text = &lz4->text;
	const size_t kept = is_independent(lz4) ? 0 : MIN(text->size, WINDOW);

	if (kept)
		memmove(text->data, text->data + text->size - kept, kept);
	text->size = kept;
	return buffer_reserve(text, block_size(lz4));
}

/* The size of the text, or a negative number. A block holds up to 8 MiB, so one that is cut short
 * gives what it can. */
static int decode_block(struct lz4 *lz4, struct bytes block, bool is_stored, bool is_whole)
{
	const char *from = (const char *)block.data, *window = (const char *)lz4->text.data;
	char *to = (char *)lz4->text.data + lz4->text.size;
	const int size = (int)block.size, room = (int)block_size(lz4);

	if (is_stored) {
		memcpy(to, from, block.size);
		return size;
	}
	if (is_whole)
		return lz4->LZ4_decompress_safe_usingDict(from, to, size, room, window,
							  (int)lz4->text.size);

	int got = -1;

	/* liblz4 accepts a cut only among literals. */
	for (int cut = size; got < 0 && cut > MAX(size - CUT_TRIES, 0); cut--)
		got = lz4->LZ4_decompress_safe_partial(from, to, cut, room, room);
	return got;
}

static int read_block(struct lz4 *lz4, struct input_buffer *input, size_t size, bool is_stored,
		      struct bytes *text)
{
	const size_t checksum_size = lz4->flags & HAS_BLOCK_CHECKSUMS ? WORD : 0;
	const bool has_all = input_ensure(input, size + checksum_size);
	const struct bytes block = { input->unread.data, MIN(size, input->unread.size) };

	if (slide_window(lz4))
		return -ENOMEM;

	const int got = decode_block(lz4, block, is_stored, block.size == size);

	*text = (struct bytes){ lz4->text.data + lz4->text.size, got < 0 ? 0 : (size_t)got };
	lz4->text.size += text->size;
	if (!has_all)
		return input_short_read_error(input);
	if (checksum_size && le32_get(block.data + size) != XXH32(block.data, size, 0))
		return FSIEVE_E_COMPRESSED_DAMAGED;
	if (got < 0)
		return lz4->flags & HAS_DICTIONARY ? FSIEVE_E_DICTIONARY
						   : FSIEVE_E_COMPRESSED_DAMAGED;
	bytes_skip(&input->unread, size + checksum_size);
	lz4->size += text->size;
	if (lz4->is_from_start && lz4->flags & HAS_CHECKSUM)
		XXH32_update(&lz4->checksum, text->data, text->size);
	return is_independent(lz4) ? CODEC_INDEPENDENT_BLOCK : 0;
}

/* Such a frame ends where the next word cannot be the size of a block. */
static int read_legacy_block(struct lz4 *lz4, struct input_buffer *input, struct bytes *text)
{
	if (!input_ensure(input, WORD))
		return input->unread.size ? input_short_read_error(input) : CODEC_FRAME_END;

	const uint32_t size = le32_get(input->unread.data);

	if (!size || size > LZ4_COMPRESSBOUND(LEGACY_BLOCK_SIZE))
		return CODEC_FRAME_END;
	bytes_skip(&input->unread, WORD);
	return read_block(lz4, input, size, false, text);
}

static int lz4_step(void *state, struct input_buffer *input, uint8_t *output, struct bytes *text)
{
	struct lz4 *lz4 = state;
	uint32_t word;

	(void)output;
	if (lz4->stage != AT_BLOCK)
		return lz4->stage == AT_MAGIC ? read_magic(lz4, input) : skip(lz4, input);
	if (is_legacy(lz4))
		return read_legacy_block(lz4, input, text);
	if (!take_word(input, &word))
		return input_short_read_error(input);
	if (!word)
		return end_frame(lz4, input);
	if ((word & ~IS_STORED) > block_size(lz4))
		return FSIEVE_E_COMPRESSED_DAMAGED;
	return read_block(lz4, input, word & ~IS_STORED, word & IS_STORED, text);
}

static struct block_place lz4_get_place(const void *state)
{
	const struct lz4 *lz4 = state;

	return (struct block_place){ .flags = { lz4->flags, lz4->size_code } };
}

static bool lz4_set_place(void *state, const struct block_place *place)
{
	struct lz4 *lz4 = state;

	lz4->stage = AT_BLOCK;
	lz4->flags = place->flags[0];
	lz4->size_code = place->flags[1];
	return !place->bit && is_independent(lz4) && (is_legacy(lz4) || has_sound_descriptor(lz4));
}

const struct codec lz4_codec = { .start = lz4_start,
				 .step = lz4_step,
				 .free = lz4_free,
				 .get_place = lz4_get_place,
				 .set_place = lz4_set_place };

#else

static int refuse(void **state, struct input_buffer *input)
{
	(void)state, (void)input;
	return FSIEVE_E_NO_LZ4;
}

const struct codec lz4_codec = { .start = refuse };

#endif
