/* Searches of a text for the bytes of a set. */
#ifndef LIB_MATCH_BYTE_SET_SEARCH_H
#define LIB_MATCH_BYTE_SET_SEARCH_H

#include "match/byte_set.h"
#include "match/line_text.h"

/* How many bytes at the start are in the set, up to `most`. It may read all `size` of them. */
size_t byte_set_run(const struct byte_set *set, const uint8_t *bytes, size_t size, size_t most);

/* The start of the first line whose first byte is in the set, or the text's size. A line starts at
 * `from`. An empty line's first byte is its end. */
size_t byte_set_find_line(const struct byte_set *set, const struct text *text, size_t from);

/* The twins of those two that any CPU can run. */
size_t byte_set_run_plain(const struct byte_set *set, const uint8_t *bytes, size_t most);
size_t byte_set_find_line_plain(const struct byte_set *set, const struct text *text, size_t from);

#endif
