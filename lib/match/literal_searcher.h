/* The searcher for a list of literals, in a locale of single bytes or of UTF-8. */
#ifndef LIB_MATCH_LITERAL_SEARCHER_H
#define LIB_MATCH_LITERAL_SEARCHER_H

#include "match/searcher.h"

struct literal_searcher;

/* NULL if memory is short. */
struct literal_searcher *literal_searcher_new(const fsieve_pattern *pattern);
/* The literal is not empty, and does not hold the byte that ends a line. */
int literal_searcher_add(struct literal_searcher *literals, const void *literal, size_t size);
struct searcher *literal_searcher_base(struct literal_searcher *literals);

#endif
