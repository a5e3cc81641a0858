/* Tells which decoders this build has and can load. */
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
	static const struct {
		const char *name;
		const struct codec *optional; /* NULL for one that is always there */
	} others[] = {
		{ "zstd", NULL },	 { "xz", &xz_codec },  { "bzip2", &bzip2_codec },
		{ "lz4", &lz4_codec },	 { "compress", NULL }, { "lzma", &lzma_codec },
		{ "lzip", &lzip_codec },
	};

	if (position-- == 0)
		return has_isal() ? "gzip (ISA-L)" : "gzip (zlib)";
	for (size_t i = 0; i < sizeof others / sizeof *others; i++)
		if ((!others[i].optional || can_start(others[i].optional)) && position-- == 0)
			return others[i].name;
	return NULL;
}
