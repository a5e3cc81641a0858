#ifndef CMD_UI_NO_MATCH_HINT_H
#define CMD_UI_NO_MATCH_HINT_H

#include <fsieve/fsieve.h>

/* After a scan that found nothing: says so if the form of a file is a likely cause. */
void print_hint(const fsieve_scan *scan);

#endif
