#include "walk/path_selection.h"

#include "format/hash.h"
#include "walk/path_glob.h"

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

/* The last glob that matches decides. */
enum glob_choice select_by_globs(const fsieve_options *options, const char *path, bool is_directory)
{
	const struct text_setting *texts = BUFFER_ITEMS(&options->texts, struct text_setting);
	bool any_includes = false;

	for (size_t i = BUFFER_COUNT(&options->texts, struct text_setting); i--;) {
		const char *glob = texts[i].text;

		if (texts[i].setting != FSIEVE_GLOB || path_glob_is_blank(glob))
			continue;
		if (path_glob_matches(glob, path, is_directory))
			return *glob == '!' ? GLOB_CHOICE_EXCLUDED : GLOB_CHOICE_INCLUDED;
		any_includes |= *glob != '!';
	}
	return any_includes && !is_directory ? GLOB_CHOICE_UNMATCHED : GLOB_CHOICE_NONE;
}

bool select_is_too_deep(const fsieve_options *options, const char *below, bool is_directory)
{
	const uint64_t most = options->numbers[FSIEVE_MAX_LEVELS];
	uint64_t level = is_directory ? 3 : 2; /* the argument is level 1 */

	if (!most)
		return false;
	for (; *below; below++)
		level += *below == '/';
	return level > most;
}

static bool skips_last_component(const fsieve_options *options, const char *path, const char *name,
				 bool is_directory)
{
	return (is_directory ? select_skips_directory : select_skips_file)(options, name) ||
	       select_by_globs(options, path, is_directory) >= GLOB_CHOICE_EXCLUDED;
}

bool select_skips_path(const fsieve_options *options, char *path, bool is_directory)
{
	char *name = path;

	for (char *slash; (slash = strchr(name, '/')); name = slash + 1) {
		*slash = '\0';

		const bool skips = *name && skips_last_component(options, path, name, true);

		*slash = '/';
		if (skips)
			return true;
	}
	return skips_last_component(options, path, name, is_directory);
}

uint32_t select_shard(const char *path, size_t size, uint32_t shards)
{
	return (uint32_t)(hash64(path, size, 0) % shards) + 1;
}
