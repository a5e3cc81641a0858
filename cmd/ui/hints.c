#include "ui/hints.h"

#include "ui/message.h"
#include "ui/terminal.h"

#include <fsieve/hint.h>

#include <poll.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

void hint_at_file_form(const fsieve_scan *scan)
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
	case FSIEVE_HINT_UNSUPPORTED:
		complain(path, "in %s format, which fsieve cannot decode; unpack it to search it",
			 encoding ? encoding : "a compressed");
		break;
	case FSIEVE_HINT_NONE:
		break;
	}
}

void hint_at_archive(const fsieve_scan *scan)
{
	const char *path = fsieve_scan_unopened_archive(scan);

	if (path)
		complain(path, "an archive; to search its members, try --archives");
}

void hint_at_list_encoding(const char *path)
{
	if (terminal_has_unicode())
		complain(path, "this list is not UTF-8; try --encoding, such as CP1252");
}

/* Programs that start others often give them an idle socket or a closed pipe, and a loop over a
 * file's lines gives them that file, part read. None of those was meant to be searched. */
static bool has_unread_input(void)
{
	struct pollfd input = { .fd = STDIN_FILENO, .events = POLLIN };
	struct stat status;
	int waiting = 0;

	if (fstat(STDIN_FILENO, &status))
		return false;
	if (S_ISREG(status.st_mode))
		return status.st_size && lseek(STDIN_FILENO, 0, SEEK_CUR) == 0;
	if (S_ISFIFO(status.st_mode))
		return poll(&input, 1, 0) == 0 || input.revents & POLLIN;
	return S_ISSOCK(status.st_mode) && !ioctl(STDIN_FILENO, FIONREAD, &waiting) && waiting;
}

void hint_at_unread_input(void)
{
	if (has_unread_input())
		complain(NULL, "searched the working directory, not standard input; "
			       "to search that, give - as PATH");
}

void hint_at_anchored_glob(const fsieve_scan *scan, const fsieve_options *options)
{
	const fsieve_report *report = fsieve_scan_report(scan);
	const char *glob;

	/* A trusted or watched index does not count the files that it rules out. */
	if (fsieve_report_get(report, FSIEVE_FILES) ||
	    fsieve_report_get(report, FSIEVE_WATCHED_PATHS) ||
	    fsieve_options_get(options, FSIEVE_TRUST_INDEX))
		return;
	for (unsigned i = 0; (glob = fsieve_options_get_text(options, FSIEVE_GLOB, i)); i++) {
		const char *slash = strchr(glob, '/');

		if (*glob == '!' || !slash || !slash[1] || !strncmp(glob, "**/", 3))
			continue;
		complain(NULL,
			 "no file was searched; a glob with a slash starts at the working "
			 "directory, "
			 "so try -g '**/%s'",
			 glob + (*glob == '/'		  ? 1
				 : strncmp(glob, "./", 2) ? 0
							  : 2));
		return;
	}
}

void hint_at_untimed_lines(const fsieve_scan *scan, const fsieve_options *options, bool found)
{
	const char *path = fsieve_scan_untimed_file(scan);
	const bool has_window = fsieve_options_get_text(options, FSIEVE_SINCE, 0) ||
				fsieve_options_get_text(options, FSIEVE_UNTIL, 0);

	if (!path && !found)
		path = fsieve_scan_untimed_start(scan);
	if (path)
		complain(path, "lines with no time %s; %s --time-format",
			 has_window ? "are kept in any window" : "come first",
			 fsieve_options_get_text(options, FSIEVE_TIME_FORMAT, 0) ? "check" : "try");
}
