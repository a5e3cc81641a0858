#include "store/saved_settings.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char glob_kinds[] = { GLOB_INCLUDE, GLOB_EXCLUDE, GLOB_EXCLUDE_DIR, GLOB_APPEND_ONLY,
				   GLOB_PATH };

/* A bit for each kind of glob whose group the options give. */
static unsigned groups_given(const fsieve_options *options)
{
	unsigned given = 0;

	for (unsigned i = 0; i < sizeof glob_kinds; i++)
		if (options_text(options, FSIEVE_INCLUDE + i, 0))
			given |= FSIEVE_INCLUDE + i <= FSIEVE_EXCLUDE ? 3 : 1U << i;
	return given;
}

bool saved_settings_any(const fsieve_options *options)
{
	const uint64_t *numbers = options->numbers;

	return groups_given(options) || options_text(options, FSIEVE_TIME_FORMAT, 0) ||
	       numbers[FSIEVE_BUDGET] || numbers[FSIEVE_BLOCK_SIZE] ||
	       numbers[FSIEVE_FOLLOW_LINKS] || numbers[FSIEVE_ARCHIVES] ||
	       numbers[FSIEVE_GITIGNORE] || numbers[FSIEVE_SHARDS] || numbers[FSIEVE_MAX_LEVELS];
}

/* A stored value that is out of range is left out. */
static void apply_number(fsieve_options *options, enum fsieve_setting setting, uint64_t value)
{
	if (!options->numbers[setting])
		fsieve_options_set(options, setting, value);
}

static const char *saved_time_format(const struct manifest *manifest)
{
	for (const char *glob = manifest->globs; glob < manifest->globs + manifest->globs_size;
	     glob += strlen(glob) + 1)
		if (*glob == GLOB_TIME_FORMAT)
			return glob + 1;
	return NULL;
}

bool saved_time_format_is(const struct manifest *manifest, const char *format)
{
	const char *saved = saved_time_format(manifest);

	return saved && format ? !strcmp(saved, format) : saved == format;
}

int saved_settings_apply(fsieve_options *options, const struct manifest *manifest)
{
	const unsigned given = groups_given(options);
	const char *time_format = saved_time_format(manifest);
	int error = time_format && !options_text(options, FSIEVE_TIME_FORMAT, 0)
			    ? options_put_text(options, FSIEVE_TIME_FORMAT, time_format)
			    : 0;

	apply_number(options, FSIEVE_BUDGET, manifest->budget);
	if (manifest->flags & MANIFEST_CHOSEN_BLOCK_SIZE)
		apply_number(options, FSIEVE_BLOCK_SIZE, manifest->block_size);
	apply_number(options, FSIEVE_FOLLOW_LINKS, (manifest->flags & MANIFEST_FOLLOW_LINKS) != 0);
	apply_number(options, FSIEVE_GITIGNORE, (manifest->flags & MANIFEST_GITIGNORE) != 0);
	apply_number(options, FSIEVE_ARCHIVES, (manifest->flags & MANIFEST_ARCHIVES) != 0);
	for (const char *glob = manifest->globs;
	     !error && glob < manifest->globs + manifest->globs_size; glob += strlen(glob) + 1) {
		if (*glob == GLOB_MAX_LEVELS)
			apply_number(options, FSIEVE_MAX_LEVELS, strtoull(glob + 1, NULL, 10));
		for (unsigned i = 0; i < sizeof glob_kinds; i++)
			if (*glob == glob_kinds[i] && !(given >> i & 1))
				error = options_put_text(options, FSIEVE_INCLUDE + i, glob + 1);
	}
	return error;
}

static int store_max_levels(struct buffer *globs, uint64_t levels)
{
	char text[24];

	snprintf(text, sizeof text, "%c%" PRIu64, GLOB_MAX_LEVELS, levels);
	return buffer_append(globs, text, strlen(text) + 1);
}

int saved_settings_store(struct manifest *manifest, struct buffer *globs,
			 const fsieve_options *options)
{
	const struct text_setting *texts = BUFFER_ITEMS(&options->texts, struct text_setting);
	const uint64_t *numbers = options->numbers;
	int error = buffer_reserve(globs, 1);

	for (size_t i = 0; !error && i < BUFFER_COUNT(&options->texts, struct text_setting); i++) {
		if (texts[i].setting == FSIEVE_TIME_FORMAT)
			error = buffer_append(globs, &(char){ GLOB_TIME_FORMAT }, 1);
		else if (is_glob_setting(texts[i].setting))
			error = buffer_append(globs, &glob_kinds[texts[i].setting - FSIEVE_INCLUDE],
					      1);
		else
			continue;
		if (!error)
			error = buffer_append(globs, texts[i].text, strlen(texts[i].text) + 1);
	}
	if (!error && numbers[FSIEVE_MAX_LEVELS])
		error = store_max_levels(globs, numbers[FSIEVE_MAX_LEVELS]);
	manifest->globs = (const char *)globs->data;
	manifest->globs_size = (uint32_t)globs->size;
	manifest->budget = (uint32_t)numbers[FSIEVE_BUDGET];
	manifest->block_size = numbers[FSIEVE_BLOCK_SIZE] ? (uint32_t)numbers[FSIEVE_BLOCK_SIZE]
							  : BLOCK_SIZE_DEFAULT;
	manifest->flags = (numbers[FSIEVE_FOLLOW_LINKS] ? MANIFEST_FOLLOW_LINKS : 0U) |
			  (numbers[FSIEVE_BLOCK_SIZE] ? MANIFEST_CHOSEN_BLOCK_SIZE : 0U) |
			  (numbers[FSIEVE_ARCHIVES] ? MANIFEST_ARCHIVES : 0U) |
			  (numbers[FSIEVE_GITIGNORE] ? MANIFEST_GITIGNORE : 0U);
	if (!error && globs->size > MANIFEST_SIZE_MAX)
		return FSIEVE_E_LIMIT;
	return error ? error : options_shard(options, &manifest->shard, &manifest->shards);
}
