/*
 * The seek table of zstd's seekable format: a skippable frame, last in the file, that lists the
 * two sizes of every other frame.
 */
#ifndef FORMAT_SEEK_TABLE_H
#define FORMAT_SEEK_TABLE_H

#include "format/buffer.h"

/* Both take the table so far, which starts as an empty buffer, and fail with -ENOMEM. Adding also
 * fails with FSIEVE_E_LIMIT. Once finished, the buffer holds the frame. */
int seektable_add(struct buffer *table, uint32_t packed_size, uint32_t text_size);
int seektable_finish(struct buffer *table);

#endif
