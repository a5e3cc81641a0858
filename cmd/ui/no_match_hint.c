#include "ui/no_match_hint.h"

#include "ui/message.h"

#include <fsieve/hint.h>

#include <string.h>

void print_hint(const fsieve_scan *scan)
{
	const char *path, *encoding;

	switch (fsieve_scan_hint(scan, &path, &encoding)) {
	case FSIEVE_HINT_NOT_UTF8:
		complain(path, "not UTF-8, unlike the pattern; try --encoding, such as CP1252");
		break;
	case FSIEVE_HINT_CRLF:
		complain(path, "lines end in CR LF, so $ and -x fail at the CR; try --crlf");
		break;
	case FSIEVE_HINT_WIDE:
		complain(path, "looks like %s; try --encoding %s",
			 encoding && strstr(encoding, "32") ? "UTF-32" : "UTF-16 with no mark",
			 encoding ? encoding : "UTF-16LE or UTF-16BE");
		break;
	case FSIEVE_HINT_NONE:
		break;
	}
}
