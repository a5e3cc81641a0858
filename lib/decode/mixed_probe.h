/* Reads a file only to learn whether it is part UTF-16 and part plain text. */
#ifndef LIB_DECODE_MIXED_PROBE_H
#define LIB_DECODE_MIXED_PROBE_H

#include "format/catalog.h"
#include "io/byte_source.h"

/* Whether the entry comes from an index of format 1, which did not look, and its other flags leave
 * the question open. */
bool entry_needs_mixed_probe(const struct entry *entry);

/* Both open the source if need be, and give text flags: TEXT_MIX_CHECKED, with those of
 * TEXT_MIXED that hold; or 0 if the file cannot be read. Only UTF-16 is read past its first NUL. */
unsigned mixed_probe_entry(struct byte_source *source, const struct entry *entry);
unsigned mixed_probe_file(struct byte_source *source);

#endif
