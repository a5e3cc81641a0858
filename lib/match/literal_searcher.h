/* The finder for a long list of literals, in a locale of single bytes or of UTF-8. */
#ifndef LIB_MATCH_LITERALS_H
#define LIB_MATCH_LITERALS_H

#include "match/finder.h"

struct literals;

/* NULL if memory is short. */
struct literals *literals_new(const fsieve_pattern *pattern);
/* The literal is not empty, and does not hold the byte that ends a line. */
int literals_add(struct literals *literals, const void *literal, size_t size);
struct finder *literals_finder(struct literals *literals);

#endif
