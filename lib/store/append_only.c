#include "store/append_only.h"

#include "walk/path_selection.h"

#include <limits.h>
#include <string.h>
#include <sys/param.h>

#define SEPARATORS ".-_"

static bool matches_without(const fsieve_options *settings, const char *path, size_t from,
			    size_t end)
{
	char shorter[PATH_MAX];

	memcpy(mempcpy(shorter, path, from), path + end, strlen(path + end) + 1);
	return select_is_append_only(settings, shorter);
}

/* The size of what may be a rotation's number, date or word at the start of this text. */
static size_t stamp_size(const char *text)
{
	if (*text >= '0' && *text <= '9')
		return strspn(text, "0123456789" SEPARATORS ":TZ");
	return strcmp(text, "old") == 0 ? strlen(text) : 0;
}

/* As in app.log.1, app.log-20260301, app.log.old, app.1.log and app-2026-03-01T14-00-05.log. */
bool append_only_covers(const fsieve_options *settings, const char *path)
{
	const char *slash = strrchr(path, '/');
	const size_t size = strlen(path);

	if (select_is_append_only(settings, path))
		return true;
	for (size_t from = slash ? (size_t)(slash - path) + 1 : 0; from < size && size < PATH_MAX;
	     from++) {
		const size_t stamp =
			strchr(SEPARATORS, path[from]) ? stamp_size(path + from + 1) : 0;

		for (size_t end = from + 2; end <= from + 1 + stamp; end++)
			if (strchr(SEPARATORS, path[end]) &&
			    matches_without(settings, path, from, end))
				return true;
	}
	return false;
}

/* Two files never have one inode number at once, so a file that was
 * born before the recorded one last changed is that one. */
bool append_only_is_same_file(const struct entry *was, struct byte_source *source)
{
	if (!(was->flags & ENTRY_APPEND_ONLY) || entry_is_decoded(was) ||
	    !file_version_may_have_grown(&was->version, &source->version))
		return false;

	const uint64_t birth = byte_source_birth(source);

	if (birth == BIRTH_UNKNOWN)
		return false;
	return was->birth == BIRTH_BEFORE_CTIME
		       ? !(birth & BIRTH_IS_HASH) && entry_is_reliable(was) &&
				 birth <= was->version.ctime
		       : birth == was->birth;
}

bool append_only_confirm(const struct checked_file *file, struct file_blocks *blocks,
			 bool *ends_line)
{
	const uint64_t samples = MIN(blocks->count, APPEND_ONLY_SAMPLES);
	struct block block;

	for (uint64_t i = 0; i < samples; i++)
		if (!file_blocks_get(blocks, i ? i * (blocks->count - 1) / (samples - 1) : 0,
				     &block) ||
		    !confirm_block(file, &block, ends_line))
			return false;
	return samples > 0;
}
