/* Where a decoder's bytes come from. */
#ifndef LIB_DECODE_DECODE_INPUT_H
#define LIB_DECODE_DECODE_INPUT_H

#include "io/byte_source.h"

/* All of it must stay valid while the file is decoded. */
struct decode_input {
	struct byte_source *source; /* open; NULL when `head` is the whole file */
	const void *head; /* the file's first bytes, if the caller has read some already */
	size_t head_size;
};

/* Of a stream, what has arrived is handed on without waiting for more. */
static inline bool decode_input_is_stream(const struct decode_input *input)
{
	return input->source && input->source->is_stream;
}

#endif
