/* What the library's own consumers of a scan may do with it, beyond the public functions. */
#ifndef LIB_SCAN_SCAN_H
#define LIB_SCAN_SCAN_H

#include "scan/sink.h"

/* Reads the candidates on every core into the sink. Only for a scan that has not begun. */
int scan_run(fsieve_scan *scan, const struct sink *sink);

const fsieve_pattern *scan_pattern(const fsieve_scan *scan);
bool scan_has_window(const fsieve_scan *scan);

#endif
