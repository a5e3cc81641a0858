#ifndef LIB_SCAN_TRAITS_H
#define LIB_SCAN_TRAITS_H

#include <fsieve/fsieve.h>

/* A file that the scan has seen to have this one of the traits that its pattern's hints want
 * (source/traits.h), or NULL. The path lives as long as the scan. */
const char *scan_text_flag_path(const fsieve_scan *scan, unsigned text_flag);

#endif
