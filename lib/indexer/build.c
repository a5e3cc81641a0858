/* Which root a path stands for, when others lie above or below it. */
#include "indexer/build.h"

#include "indexer/update.h"
#include "s3/location.h"
#include "store/index.h"
#include "store/index_dir.h"
#include "store/relocate_index.h"
#include "store/saved_settings.h"
#include "walk/path_selection.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* Whether the unsharded index holds the path, or would once updated: 1, 0 or -ENOMEM. */
static int covers(const fsieve_index *index, const char *path)
{
	const struct snapshot *snapshot = index_snapshot(index, 0);
	struct entry entry;
	struct stat status = { .st_mode = S_IFDIR }; /* which a prefix counts as */
	uint32_t nearest = 0;
	char *below;

	if (snapshot->manifest.shards || (!snapshot->catalog.is_flat && stat(path, &status)))
		return 0;
	if (path_join(&below, path_below(index->root, path), ""))
		return -ENOMEM;

	const uint32_t found = snapshot->catalog.is_flat
				       ? 0
				       : catalog_find_path(&snapshot->catalog, below, &nearest);
	const bool covered =
		catalog_entry(&snapshot->catalog, found == NO_ENTRY ? nearest : found, &entry) &&
		entry.flags & ENTRY_READ &&
		!select_skips_path(index->saved_settings, below, S_ISDIR(status.st_mode)) &&
		!select_is_too_deep(index->saved_settings, below, S_ISDIR(status.st_mode));

	free(below);
	return covered;
}

static int root_covers(const char *index_dir, const char *root, const char *path)
{
	fsieve_index *index;
	int result = index_open_root(&index, index_dir, root, options_or_defaults(NULL));

	if (!result)
		result = covers(index, path);
	fsieve_index_free(index);
	return result;
}

static int check_indexable(const char *path)
{
	struct stat status;

	if (stat(path, &status) || faccessat(AT_FDCWD, path, R_OK, AT_EACCESS))
		return -errno;
	return S_ISDIR(status.st_mode) || S_ISREG(status.st_mode) ? 0 : FSIEVE_E_NOT_INDEXABLE;
}

int build_choose_root(const char *index_dir, const char *path, const fsieve_options *options,
		      char **root)
{
	char *above = NULL;
	int result = path_names_objects(path) ? location_check(path) : check_indexable(path);

	*root = NULL;
	if (!result)
		result = path_real(path, root);
	if (!result)
		result = relocate_moved_root(index_dir, *root, options);
	if (result || saved_settings_any(options))
		return result;
	result = path_join(&above, *root, "");
	if (!result)
		result = index_find_root(index_dir, above);
	if (!result && strcmp(above, *root) != 0)
		result = root_covers(index_dir, above, *root);
	if (result > 0) {
		options_notify(options, FSIEVE_NOTICE_PARENT_INDEX, above, 0);
		free(*root);
		*root = above;
		return 0;
	}
	free(above);
	return result == -ENOMEM ? result : 0;
}

static int tell_child(void *context, const char *root)
{
	const struct update_request *request = context;
	const char *below = path_below(request->root, root);

	if (below && *below)
		options_notify(request->options, FSIEVE_NOTICE_CHILD_INDEX, root, 0);
	return 0;
}

static int tell_children(struct update_request *request)
{
	fsieve_options quiet = *request->options;

	/* Damage in an unrelated index is not this call's business. */
	quiet.notice = NULL;
	return fsieve_list(&quiet, tell_child, request) == -ENOMEM ? -ENOMEM : 0;
}

int fsieve_build(const char *path, const fsieve_options *options, fsieve_report *report)
{
	struct update_request request = { .options = options_or_defaults(options) };
	fsieve_report unwanted;
	char *index_dir, *root = NULL;
	int error = index_dir_choose(request.options, &index_dir);

	if (!error)
		error = build_choose_root(index_dir, path, request.options, &root);
	request.index_dir = index_dir;
	request.root = root;
	if (!error && request.options->notice)
		error = tell_children(&request);
	if (!error)
		error = update_root(&request, report ? report : &unwanted);
	free(root);
	free(index_dir);
	return error;
}
