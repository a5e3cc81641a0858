/*
 * Text under --encoding. It stays as it is for as long as it looks like UTF-8; once it does not,
 * all that has not been given yet goes through iconv. So it holds back whatever the two readings
 * would give differently, until it knows or is told to let go.
 */
#ifndef LIB_DECODE_TRANSCODE_H
#define LIB_DECODE_TRANSCODE_H

#include "decode/input_buffer.h"

struct named;

/* Fails with FSIEVE_E_ENCODING or -ENOMEM. */
int named_new(struct named **out, const char *encoding);
void named_free(struct named *named);

/* Starts on a text, which may be known not to be UTF-8. */
void named_start(struct named *named, bool foreign);
int named_add(struct named *named, struct bytes bytes);
/* No more will be added. Unless the text is `whole`, half a character at its end proves nothing. */
void named_finish(struct named *named, bool whole);

bool named_is_foreign(const struct named *named);
/* How much valid UTF-8 is held back, and a way to have it given as it is. */
size_t named_held(const struct named *named);
void named_let_go(struct named *named);

/* The next text, which lives until the next call of any of these; none if it needs more. */
struct bytes named_take(struct named *named);

#endif
