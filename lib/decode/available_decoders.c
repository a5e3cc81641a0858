#include "decode/codec.h"
#include "decode/gzip_isal.h"

#include <fsieve/decoders.h>

static bool has_isal(void)
{
	struct isal *isal = isal_new();
	const bool found = isal;

	isal_free(isal);
	return found;
}

static bool can_start(const struct codec *codec)
{
	struct input_buffer nothing = { .ended = true };
	void *state = NULL;
	const int error = codec->start(&state, &nothing);

	if (state)
		codec->free(state);
	return !error;
}

const char *fsieve_decoder(unsigned position)
{
	if (position-- == 0)
		return has_isal() ? "gzip (ISA-L)" : "gzip (zlib)";
	if (position-- == 0)
		return "zstd";
	if (can_start(&xz_codec) && position-- == 0)
		return "xz";
	return can_start(&bzip2_codec) && position == 0 ? "bzip2" : NULL;
}
