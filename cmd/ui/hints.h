/* Hints: another option may be what the user wanted. notices_allow_hint() says when to give them.
 */
#ifndef CMD_UI_HINTS_H
#define CMD_UI_HINTS_H

#include <fsieve/fsieve.h>

#include <stdbool.h>

/* After a scan: if the form of a file may have kept the pattern from matching. */
void hint_at_file_form(const fsieve_scan *scan);
void hint_at_archive(const fsieve_scan *scan);
/* For a list of patterns that is not UTF-8: if the locale is. */
void hint_at_list_encoding(const char *path);
/* After a search with no path: if something was piped or redirected in, and left unread. */
void hint_at_unread_input(void);
/* After a scan of some paths: if it met no file, and a glob of -g may have been meant below them.
 */
void hint_at_anchored_glob(const fsieve_scan *scan, const fsieve_options *options);

/* Lines that a time window kept, or that were sorted first, because they have no time. If no line
 * was `found`, also those that did not match. */
void hint_at_untimed_lines(const fsieve_scan *scan, const fsieve_options *options, bool found);

#endif
