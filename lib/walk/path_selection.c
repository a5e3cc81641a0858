#include "walk/path_selection.h"

#include "format/hash.h"
#include "walk/path_glob.h"

#include <errno.h>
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

static bool matches_member(const char *glob, const char *path)
{
	const char *slash = strchr(glob, '/') ? NULL : strrchr(path, '/');

	return glob_matches(glob, slash ? slash + 1 : path);
}

/* The last glob that matches decides. If none does, the file is in unless the first is an
 * --include. */
static enum path_choice choose_file(const fsieve_options *options, const char *name,
				    bool (*matches)(const char *glob, const char *name))
{
	const struct text_setting *texts = BUFFER_ITEMS(&options->texts, struct text_setting);
	bool includes = false;

	for (size_t i = BUFFER_COUNT(&options->texts, struct text_setting); i--;) {
		if (texts[i].setting != FSIEVE_INCLUDE && texts[i].setting != FSIEVE_EXCLUDE)
			continue;
		includes = texts[i].setting == FSIEVE_INCLUDE;
		if (matches(texts[i].text, name))
			return includes ? PATH_SELECTED : PATH_SKIPPED;
	}
	return includes ? PATH_ONLY_IF_ARCHIVE : PATH_SELECTED;
}

bool select_skips_file(const fsieve_options *options, const char *name)
{
	return choose_file(options, name, glob_matches) != PATH_SELECTED;
}

bool select_opens_archive(const fsieve_options *options, const char *name)
{
	return options->numbers[FSIEVE_ARCHIVES] && !options->numbers[FSIEVE_RAW] &&
	       choose_file(options, name, glob_matches) != PATH_SKIPPED;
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

static bool skips_directory_above(const fsieve_options *options, char *path)
{
	char *name = path;

	for (char *slash; (slash = strchr(name, '/')); name = slash + 1) {
		*slash = '\0';

		const bool skips = *name && skips_last_component(options, path, name, true);

		*slash = '/';
		if (skips)
			return true;
	}
	return false;
}

bool select_skips_path(const fsieve_options *options, char *path, bool is_directory)
{
	const char *slash = strrchr(path, '/');

	return skips_directory_above(options, path) ||
	       skips_last_component(options, path, slash ? slash + 1 : path, is_directory);
}

int select_member(const fsieve_options *options, const char *path, struct buffer *scratch,
		  enum path_choice *choice)
{
	while (*path == '/' || !strncmp(path, "./", 2))
		path++;
	scratch->size = 0;
	if (buffer_append(scratch, path, strlen(path) + 1))
		return -ENOMEM;

	const enum glob_choice by_globs = select_by_globs(options, path, false);

	*choice = by_globs == GLOB_CHOICE_EXCLUDED ||
				  skips_directory_above(options, (char *)scratch->data)
			  ? PATH_SKIPPED
			  : choose_file(options, path, matches_member);
	if (*choice == PATH_SELECTED && by_globs == GLOB_CHOICE_UNMATCHED)
		*choice = PATH_ONLY_IF_ARCHIVE;
	return 0;
}

enum path_choice select_object(const fsieve_options *options, char *path)
{
	const char *slash = strrchr(path, '/'), *name = slash ? slash + 1 : path;

	if (!select_skips_path(options, path, false))
		return PATH_SELECTED;
	return select_opens_archive(options, name) && !skips_directory_above(options, path) &&
			       select_by_globs(options, path, false) != GLOB_CHOICE_EXCLUDED
		       ? PATH_ONLY_IF_ARCHIVE
		       : PATH_SKIPPED;
}

uint32_t select_shard(const char *path, size_t size, uint32_t shards)
{
	return (uint32_t)(hash64(path, size, 0) % shards) + 1;
}
