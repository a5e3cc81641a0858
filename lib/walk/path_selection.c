#include "walk/path_selection.h"

#include "format/hash.h"

#include <fnmatch.h>
#include <string.h>

static bool glob_matches(const char *glob, const char *name)
{
	while (fnmatch(glob, name, 0) != 0) {
		name = strchr(name, '/');
		if (!name)
			return false;
		name += strspn(name, "/");
	}
	return true;
}

static bool any_matches(const fsieve_options *options, enum fsieve_text_setting setting,
			const char *name)
{
	const struct text_setting *texts = BUFFER_ITEMS(&options->texts, struct text_setting);

	for (size_t i = 0; i < BUFFER_COUNT(&options->texts, struct text_setting); i++)
		if (texts[i].setting == setting && glob_matches(texts[i].text, name))
			return true;
	return false;
}

/* The last glob that matches decides. If none does, the file is in unless the first is an
 * --include. */
bool select_skips_file(const fsieve_options *options, const char *name)
{
	const struct text_setting *texts = BUFFER_ITEMS(&options->texts, struct text_setting);
	bool skips = false;

	for (size_t i = BUFFER_COUNT(&options->texts, struct text_setting); i--;) {
		if (texts[i].setting != FSIEVE_INCLUDE && texts[i].setting != FSIEVE_EXCLUDE)
			continue;
		skips = texts[i].setting == FSIEVE_INCLUDE;
		if (glob_matches(texts[i].text, name))
			return !skips;
	}
	return skips;
}

bool select_skips_directory(const fsieve_options *options, const char *name)
{
	return any_matches(options, FSIEVE_EXCLUDE_DIR, name);
}

bool select_is_append_only(const fsieve_options *options, const char *path)
{
	return any_matches(options, FSIEVE_APPEND_ONLY, path);
}

uint32_t select_shard(const char *path, size_t size, uint32_t shards)
{
	return (uint32_t)(hash64(path, size, 0) % shards) + 1;
}
