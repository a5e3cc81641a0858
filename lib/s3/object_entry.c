#include "s3/object_entry.h"

#include "base/path.h"
#include "s3/string_builder.h"
#include "walk/path_selection.h"

#include <errno.h>
#include <string.h>

bool object_is_folder_marker(const struct object *object)
{
	return !object->size && object->key[strlen(object->key) - 1] == '/';
}

static bool is_in_other_shard(const fsieve_options *options, const char *name)
{
	uint32_t shard, shards;

	return !options_shard(options, &shard, &shards) && shards &&
	       select_shard(name, strlen(name), shards) != shard;
}

static enum path_choice choose_argument(const fsieve_options *options, const char *path)
{
	if (is_in_other_shard(options, strrchr(path, '/') + 1))
		return PATH_SKIPPED;
	if (!select_skips_file(options, path))
		return PATH_SELECTED;
	return select_opens_archive(options, path) ? PATH_ONLY_IF_ARCHIVE : PATH_SKIPPED;
}

static enum path_choice choose_below(const fsieve_options *options, char *below)
{
	return is_in_other_shard(options, below) || select_is_too_deep(options, below, false)
		       ? PATH_SKIPPED
		       : select_object(options, below);
}

int object_entry_init(struct tree_entry *entry, struct buffer *path,
		      const struct tree_request *request, const struct location *location,
		      const struct object *object)
{
	const fsieve_options *options = request->options;
	const bool is_own_key = !strcmp(object->key, location->key);

	path->size = 0;
	if (text_add(path, S3_SCHEME "%s/%s", location->bucket, object->key))
		return -ENOMEM;

	char *key = text_of(path) + path->size - strlen(object->key);
	char *below = key + strlen(is_own_key ? location->key : location->folder);

	*entry = (struct tree_entry){
		.path = text_of(path),
		.below = below,
		.name = key,
		.version = object_version(object),
		.entry_number = NO_ENTRY,
		/* Without an ETag, nothing could keep two versions apart. */
		.error = *object->etag || !object->size ? 0 : FSIEVE_E_S3_NO_ETAG,
		.kind = ENTRY_FILE,
		.trust = VERSION_TRUSTED,
		.checked = true,
		.is_argument = is_own_key && !request->for_update,
	};

	const enum path_choice choice =
		is_own_key ? choose_argument(options, entry->path) : choose_below(options, below);

	entry->excluded = choice == PATH_SKIPPED;
	entry->only_if_archive = choice == PATH_ONLY_IF_ARCHIVE;
	if (entry->excluded)
		entry->error = 0;
	else if (request->catalog)
		entry->entry_number = catalog_find_child(request->catalog, 0, key, false);
	return 0;
}
