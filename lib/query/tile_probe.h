/* Tests a plan against a slice of a tile's columns. */
#ifndef LIB_QUERY_TILE_PROBE_H
#define LIB_QUERY_TILE_PROBE_H

#include "query/row_probe.h"

/* Clears the columns that the node rules out. */
void probe_node(struct probe *probe, uint32_t index, struct column_set *live);

#endif
