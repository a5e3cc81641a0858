/* Why a search may have missed lines: a file whose form keeps the pattern from matching. */
#ifndef FSIEVE_HINT_H
#define FSIEVE_HINT_H

#include <fsieve/fsieve.h>

#ifdef __cplusplus
extern "C" {
#endif

enum fsieve_hint {
	FSIEVE_HINT_NONE,
	FSIEVE_HINT_NOT_UTF8,	/* the pattern is UTF-8 beyond ASCII, and the text is not UTF-8 */
	FSIEVE_HINT_CRLF,	/* the pattern needs a line's end, and a CR stands before it */
	FSIEVE_HINT_WIDE,	/* UTF-16 without a mark, or UTF-32 */
	FSIEVE_HINT_UNSUPPORTED /* compressed or archived in a format that fsieve cannot read */
};

/* For a scan that has run to its end. Gives the path of a file that shows the cause, and for
 * FSIEVE_HINT_WIDE its likely encoding, or for FSIEVE_HINT_UNSUPPORTED its format, unless it was a
 * stream; otherwise NULL. Both live as long as the scan. */
enum fsieve_hint fsieve_scan_hint(const fsieve_scan *scan, const char **path,
				  const char **encoding);

/* For a scan that has stopped: the path of a file with a line that a time window kept, or that was
 * sorted first, because it has no time; or NULL. It lives as long as the scan. */
const char *fsieve_scan_untimed_file(const fsieve_scan *scan);

/* The same for a file of text whose first line has no time, under a window, whatever matched. */
const char *fsieve_scan_untimed_start(const fsieve_scan *scan);

/* The same for an archive that was searched as bytes, for want of FSIEVE_ARCHIVES. */
const char *fsieve_scan_unopened_archive(const fsieve_scan *scan);

/* A file is decoded as it starts, so a part in another encoding is not read as meant. */
enum fsieve_warning {
	FSIEVE_WARNING_PLAIN_IN_UTF16,
	FSIEVE_WARNING_UTF16_IN_PLAIN
};

/* For a scan that has stopped: the path of its first such file, which lives as long as the scan; or
 * NULL. */
const char *fsieve_scan_warning(const fsieve_scan *scan, enum fsieve_warning warning);

#ifdef __cplusplus
}
#endif

#endif
