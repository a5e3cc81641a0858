#include "decode/gzip_isal.h"

#ifdef HAVE_ISAL

#include "base/dynlib.h"

#include <isa-l/crc.h>
#include <isa-l/igzip_lib.h>
#include <stdlib.h>

enum {
	/* The blocks of gzip and its like hold a few hundred KiB of text. */
	BLOCK_MAX = 2 * 1024 * 1024
};

struct isal {
	void *library;
	__typeof__(isal_inflate_init) *isal_inflate_init;
	__typeof__(isal_inflate_set_dict) *isal_inflate_set_dict;
	__typeof__(isal_inflate) *isal_inflate;
	__typeof__(crc32_gzip_refl) *crc32_gzip_refl;
	struct inflate_state state;
	uint8_t text[BLOCK_MAX];
};

struct isal *isal_new(void)
{
	static const struct dynlib_symbol symbols[] = {
		DYNLIB_SYMBOL(struct isal, isal_inflate_init),
		DYNLIB_SYMBOL(struct isal, isal_inflate_set_dict),
		DYNLIB_SYMBOL(struct isal, isal_inflate),
		DYNLIB_SYMBOL(struct isal, crc32_gzip_refl),
	};
	struct isal *isal = malloc(sizeof *isal);

	if (!isal)
		return NULL;
	isal->library =
		dynlib_open("libisal.so.2", symbols, sizeof symbols / sizeof *symbols, isal);
	if (isal->library)
		return isal;
	free(isal);
	return NULL;
}

void isal_free(struct isal *isal)
{
	if (isal)
		dynlib_close(isal->library);
	free(isal);
}

bool isal_decode_block(struct isal *isal, struct deflate_place *place, struct input_buffer *input,
		       struct bytes *text)
{
	struct inflate_state *state = &isal->state;
	size_t supplied = 1;

	isal->isal_inflate_init(state);
	if (isal->isal_inflate_set_dict(state, place->window, place->window_size))
		return false;
	/* ISA-L stops only after a last block, so it is told that each is the last. */
	state->read_in = place->bits | (uint64_t)input->unread.data[0] << place->bit_count | 1;
	state->read_in_length = place->bit_count + 8;
	state->next_out = isal->text;
	state->avail_out = BLOCK_MAX;
	for (;;) {
		state->next_in = (uint8_t *)input->unread.data + supplied;
		state->avail_in = (uint32_t)(input->unread.size - supplied);
		if (isal->isal_inflate(state) != ISAL_DECOMP_OK)
			return false;
		supplied = input->unread.size - state->avail_in;
		if (state->block_state == ISAL_BLOCK_FINISH)
			break;
		if (!state->avail_out || input->unread.size > BLOCK_MAX || !input_ready(input, 0) ||
		    !input_fill(input))
			return false;
	}
	const size_t consumed = supplied - (size_t)state->read_in_length / 8;

	place->bit_count = (uint8_t)(state->read_in_length % 8);
	place->bits = (uint8_t)(input->unread.data[consumed - 1] >> (8 - place->bit_count));
	bytes_skip(&input->unread, consumed);
	*text = (struct bytes){ isal->text, BLOCK_MAX - state->avail_out };
	return true;
}

uint32_t isal_crc(const struct isal *isal, uint32_t crc, struct bytes text)
{
	return isal->crc32_gzip_refl(crc, text.data, text.size);
}

#else

struct isal *isal_new(void)
{
	return NULL;
}

void isal_free(struct isal *isal)
{
	(void)isal;
}

bool isal_decode_block(struct isal *isal, struct deflate_place *place, struct input_buffer *input,
		       struct bytes *text)
{
	(void)isal, (void)place, (void)input, (void)text;
	return false;
}

uint32_t isal_crc(const struct isal *isal, uint32_t crc, struct bytes text)
{
	(void)isal, (void)text;
	return crc;
}

#endif
