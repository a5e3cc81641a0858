/* What all the archives of one search or update share. Any thread may use it. */
#ifndef LIB_ARCHIVE_ARCHIVE_CONTEXT_H
#define LIB_ARCHIVE_ARCHIVE_CONTEXT_H

#include "base/options.h"
#include "decode/decode.h"

#include <locale.h>

struct libarchive;
struct unpacker;

/* The options must outlive it, and it must outlive every tree and source that is made with it. */
int unpacker_new(struct unpacker **out, const fsieve_options *options);
/* Takes NULL too. */
void unpacker_free(struct unpacker *unpacker);

const fsieve_options *unpacker_options(const struct unpacker *unpacker);

/* A decoder that only decompresses. Making one for each member would cost more than using it. */
int unpacker_take_decoder(struct unpacker *unpacker, struct decoder **out);
void unpacker_return_decoder(struct unpacker *unpacker, struct decoder *decoder);

/* libarchive converts names to the thread's locale, so they are read in one of these: the same
 * name must come out whoever searches. */
struct name_locales {
	locale_t bytes, utf8;
};

/* Loads it if need be. */
int unpacker_libarchive(struct unpacker *unpacker, const struct libarchive **library,
			struct name_locales *locales);

#endif
