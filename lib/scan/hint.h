#ifndef LIB_SCAN_HINT_H
#define LIB_SCAN_HINT_H

#include <fsieve/pattern.h>

/* The traits of a text (source/traits.h) that could keep this compiled pattern from matching. */
unsigned hint_wanted_text_flags(const fsieve_pattern *pattern);

#endif
