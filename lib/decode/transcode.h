/*
 * Text under --encoding. It stays as it is for as long as it looks like UTF-8; once it does not,
 * all that has not been given yet goes through iconv. So it holds back whatever the two readings
 * would give differently, until it knows or is told to pass it on.
 */
#ifndef LIB_DECODE_TRANSCODE_H
#define LIB_DECODE_TRANSCODE_H

#include "decode/bytes.h"

#include <stdbool.h>

struct transcoder;

/* Fails with FSIEVE_E_ENCODING or -ENOMEM. */
int transcoder_new(struct transcoder **out, const char *encoding);
void transcoder_free(struct transcoder *transcoder);

/* Starts on a text, which may be known not to be UTF-8. */
void transcoder_start(struct transcoder *transcoder, bool converting);
int transcoder_add(struct transcoder *transcoder, struct bytes bytes);
/* No more will be added. Unless the text is `whole`, half a character at its end proves nothing. */
void transcoder_finish(struct transcoder *transcoder, bool whole);

bool transcoder_is_converting(const struct transcoder *transcoder);
bool transcoder_converts_utf16(const struct transcoder *transcoder);
/* The bytes in a code unit. */
size_t transcoder_unit(const struct transcoder *transcoder);
/* How much valid UTF-8 is held back, and a way to have it given as it is. */
size_t transcoder_held(const struct transcoder *transcoder);
void transcoder_pass_held(struct transcoder *transcoder);

/* The next text, which lives until the next call of any of these; none if it needs more. */
struct bytes transcoder_take(struct transcoder *transcoder);

#endif
