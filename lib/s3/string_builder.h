/* Strings that are built in a buffer. Each call leaves a NUL just past the buffer's size, and gives
 * 0 or -ENOMEM. */
#ifndef LIB_S3_STRING_BUILDER_H
#define LIB_S3_STRING_BUILDER_H

#include "format/buffer.h"

#include <stdbool.h>

int text_add(struct buffer *text, const char *format, ...) __attribute__((format(printf, 2, 3)));
/* Percent-encodes all but letters, digits and "-._~", as a signature needs it. */
int text_add_encoded(struct buffer *text, const char *raw, bool keeps_slashes);

static inline char *text_of(const struct buffer *text)
{
	return (char *)text->data;
}

/* Undoes percent-encoding in place, with "+" for a space. False if it is malformed or hides a NUL.
 */
bool text_decode(char *encoded);
/* Whether it has only printable ASCII, and so can stand in a header. */
bool text_is_printable(const char *text);

#endif
