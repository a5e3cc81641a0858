/* Passes quickly over text in which no timestamp of the built-in forms can be. */
#ifndef LIB_TIME_TIMESTAMP_PREFILTER_H
#define LIB_TIME_TIMESTAMP_PREFILTER_H

#include <stddef.h>
#include <stdint.h>

/*
 * The first position from `from` to before `to` that may be the first colon of a clock, or the byte
 * before an epoch; otherwise `to` or more. Bytes up to `size`, which is no less than `to`, are
 * read.
 */
size_t timestamp_prefilter_find(const uint8_t *text, size_t from, size_t to, size_t size);
/* The same with no vectors. */
size_t timestamp_prefilter_find_plain(const uint8_t *text, size_t from, size_t to, size_t size);

#endif
