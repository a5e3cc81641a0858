#include "ui/diagnostics.h"

#include "ui/array_size.h"
#include "ui/message.h"
#include "ui/suggested_command.h"
#include "ui/xalloc.h"

#include <stdlib.h>
#include <unistd.h>

static void offer_index(const char *path, const char *state)
{
	char *command = suggested_command("index", path);

	complain(path, "%s; to make one: %s", state, command);
	free(command);
}

static void offer_rebuild(const char *path, const char *state, int error)
{
	char *command = suggested_command("index --rebuild", path);

	complain(path, "%s%s; to mend it: %s", state, fsieve_strerror(error), command);
	free(command);
}

void complain_of_index(const char *path, int error)
{
	switch (error) {
	case FSIEVE_E_NO_INDEX:
		offer_index(path, "no index");
		break;
	case FSIEVE_E_DAMAGED:
		offer_rebuild(path, "", error);
		break;
	case FSIEVE_E_TRUNCATED:
	case FSIEVE_E_MAGIC:
	case FSIEVE_E_CHECKSUM:
	case FSIEVE_E_COUNT:
	case FSIEVE_E_VERSION:
	case FSIEVE_E_BAD_REFERENCE:
	case FSIEVE_E_BAD_ENTRY:
	case FSIEVE_E_BAD_NAME:
	case FSIEVE_E_BAD_EXTENT:
	case FSIEVE_E_BAD_BLOCK:
	case FSIEVE_E_BAD_LABEL:
	case FSIEVE_E_BAD_RESTART:
		offer_rebuild(path, "cannot use the index: ", error);
		break;
	default:
		complain_error(path, error);
	}
}

void print_warning(const struct notices *notices, const char *path, const char *text)
{
	if (!notices->silent)
		complain(path, "warning: %s", text);
}

void print_scan_warnings(const struct notices *notices, const fsieve_scan *scan)
{
	static const char *const texts[] = {
		[FSIEVE_WARNING_PLAIN_IN_UTF16] = "some of this UTF-16 file is plain text, which "
						  "cannot match; --raw -a searches that",
		[FSIEVE_WARNING_UTF16_IN_PLAIN] =
			"some of this file is UTF-16, which cannot match; to search it, pipe it "
			"through tr -d '\\000'",
	};

	for (enum fsieve_warning each = 0; each < COUNT_OF(texts); each++) {
		const char *path = fsieve_scan_warning(scan, each);

		if (path)
			print_warning(notices, path, texts[each]);
	}
}

bool notices_allow_hint(const struct notices *notices, bool selected_a_line)
{
	return !notices->silent && !notices->quiet && (!selected_a_line || isatty(STDERR_FILENO));
}

void offer_missing_index(const struct notices *notices)
{
	if (notices->unindexed && !notices->silent && isatty(STDERR_FILENO))
		offer_index(notices->unindexed, "no index, so everything is read");
}

void print_notice(void *context, enum fsieve_notice notice, const char *path, int error)
{
	struct notices *notices = context;

	switch (notice) {
	case FSIEVE_NOTICE_FILE_ERROR:
	case FSIEVE_NOTICE_WARNING:
		notices->file_error |= notice == FSIEVE_NOTICE_FILE_ERROR;
		if (!notices->silent)
			complain_error(path, error);
		break;
	case FSIEVE_NOTICE_NO_INDEX:
		if (notices->unindexed)
			break;
		notices->unindexed = xstrdup(path);
		if (notices->offer_index)
			offer_missing_index(notices);
		break;
	case FSIEVE_NOTICE_DAMAGED_INDEX:
		if (!notices->silent)
			offer_rebuild(
				path,
				"warning: reading the files, as the index cannot be used: ", error);
		break;
	case FSIEVE_NOTICE_WAITING:
		complain(path, "waiting for another update of this index to finish");
		break;
	case FSIEVE_NOTICE_PARENT_INDEX:
	case FSIEVE_NOTICE_CHILD_INDEX:
	case FSIEVE_NOTICE_MOVED_INDEX:
		break;
	}
}
