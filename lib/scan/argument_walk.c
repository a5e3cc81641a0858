#include "scan/argument_walk.h"

#include "plan/pattern.h"
#include "query/entries_to_visit.h"
#include "query/watcher_client.h"
#include "s3/open_tree.h"
#include "store/index_dir.h"

#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

enum {
	CATALOG_SMALL = 16 << 20
};

void argument_walk_release(struct argument_walk *walk)
{
	tree_free(walk->tree);
	free(walk->visit_set);
	free(walk->real_path);
	*walk = (struct argument_walk){ 0 };
}

static int find_index(struct argument_walk *walk, struct walk_context *context, const char *path)
{
	if (context->search->options->numbers[FSIEVE_NO_INDEX])
		return 0;
	int error = path_real(path, &walk->real_path);

	/* The walk says what is wrong with the path, if anything is. */
	if (error)
		return error == -ENOMEM ? error : 0;
	error = open_indexes_find(&context->indexes, walk->real_path, &walk->open_index);
	if (walk->open_index)
		walk->below_root = path_below(walk->open_index->root, walk->real_path);
	walk->unindexed = !walk->open_index;
	return error;
}

/* A connection to the root's watcher, or -1. No watcher sees where links lead, or knows a shard's
 * catalog; and a file is checked anyway. */
static int ask_watcher(const struct open_index *open_index, const fsieve_options *options,
		       uint32_t entry_number)
{
	const struct snapshot *snapshot = index_snapshot(open_index->index, 0);
	const uint64_t *numbers = options->numbers;
	struct entry entry;

	if (numbers[FSIEVE_NO_WATCH] || numbers[FSIEVE_FOLLOW_LINKS] || numbers[FSIEVE_SHARDS] ||
	    open_index->is_unwatched || open_index->index->former_root ||
	    snapshot->manifest.shards || index_snapshot_count(open_index->index) > 1 ||
	    entry_number == NO_ENTRY || !catalog_entry(&snapshot->catalog, entry_number, &entry) ||
	    entry.kind != ENTRY_DIRECTORY)
		return -1;
	return watcher_ask(snapshot);
}

/* The file that the results go to must be met, to be refused as input. */
static bool visit_output(const struct argument_walk *walk, const struct output_guard *output,
			 const struct catalog *catalog)
{
	char path[PATH_MAX];

	if (!output_guard_path(output, path))
		return false;

	const char *below = path_below(walk->open_index->root, path);

	if (below)
		visit_set_add_changed(walk->visit_set, catalog, below);
	return true;
}

/* Whether the visit set now holds all that has changed below the entry, and is of any use there. */
static bool read_watcher_reply(const struct argument_walk *walk, const struct output_guard *output,
			       int connection, uint32_t entry_number)
{
	const struct snapshot *snapshot = index_snapshot(walk->open_index->index, 0);

	walk->open_index->is_unwatched = !watcher_read_reply(connection, snapshot, walk->visit_set);
	return !walk->open_index->is_unwatched &&
	       (!output->is_file || visit_output(walk, output, &snapshot->catalog)) &&
	       !visit_set_checks_subtree(walk->visit_set, &snapshot->catalog, entry_number);
}

/* A visit set lets the walk pass over what the filters rule out. That takes the user's or a
 * watcher's word that nothing else has changed, and a pattern for which a file without admitted
 * blocks has nothing to show. */
static int choose_visit_set(struct argument_walk *walk, struct walk_context *context,
			    uint32_t entry_number)
{
	struct search *search = context->search;
	const uint64_t *numbers = search->options->numbers;
	const struct snapshot *snapshot = index_snapshot(walk->open_index->index, 0);
	const struct block_set *block_set = NULL;

	if (search->pattern->flags & (FSIEVE_INVERT | FSIEVE_NUL_LINES))
		return 0;

	const int connection =
		numbers[FSIEVE_TRUST_INDEX]
			? -1
			: ask_watcher(walk->open_index, search->options, entry_number);
	const struct visit_request request = { .follows_links = numbers[FSIEVE_FOLLOW_LINKS],
					       .is_watched = connection >= 0,
					       .text_flags = search->hints.wanted | TEXT_ARCHIVE |
							     search->mixed_files.wanted };

	if (!request.is_watched && !numbers[FSIEVE_TRUST_INDEX])
		return 0;
	int error = open_index_block_set(&context->indexes, walk->open_index, 0, &block_set);

	if (block_set)
		error = visit_set_new(&walk->visit_set, snapshot, block_set, &request);
	if ((request.is_watched && walk->visit_set &&
	     !read_watcher_reply(walk, &context->output, connection, entry_number)) ||
	    snapshot_is_damaged(snapshot)) {
		free(walk->visit_set);
		walk->visit_set = NULL;
	}
	if (request.is_watched)
		close(connection);
	search->report.figures[FSIEVE_WATCHED_PATHS] += request.is_watched && walk->visit_set;
	return error;
}

static uint64_t rights_of_all_shards(const fsieve_index *index)
{
	const uint64_t rights = catalog_rights(&index_snapshot(index, 0)->catalog);

	for (size_t i = 1; i < index_snapshot_count(index); i++)
		if (catalog_rights(&index_snapshot(index, i)->catalog) != rights)
			return 0;
	return rights;
}

static int use_catalog(struct argument_walk *walk, struct walk_context *context,
		       struct tree_request *request)
{
	const struct decode_rule rule = context->search->decode_rule;
	const struct catalog *catalog = &index_snapshot(walk->open_index->index, 0)->catalog;
	const struct container *container = &catalog->container;
	const uint32_t entry_number =
		catalog->is_flat ? 0 : catalog_find_path(catalog, walk->below_root, NULL);
	const int error = catalog->is_flat ? 0 : choose_visit_set(walk, context, entry_number);

	if (!walk->visit_set && (!*walk->below_root || container->size < CATALOG_SMALL))
		container_warm_up(container, 0, container->size);
	request->catalog = catalog;
	request->entry_number = entry_number;
	request->visit_set = walk->visit_set;
	request->indexed_rights = rights_of_all_shards(walk->open_index->index);
	/* Another decoding can void the filters of any file. An index that did not look for
	 * archives may not know them all. */
	request->visit_all =
		context->every_file || context->indexes.request.explain || rule.raw ||
		rule.encoding ||
		(context->search->unpacker &&
		 !(index_snapshot(walk->open_index->index, 0)->manifest.flags & MANIFEST_ARCHIVES));
	return error;
}

int argument_walk_start(struct argument_walk *walk, struct walk_context *context, const char *path)
{
	struct tree_request request = { .path = path,
					.options = context->search->options,
					.left_out = context->indexes.index_dir,
					.entry_number = NO_ENTRY,
					.client = &context->client,
					.report = &context->search->report };
	int error = find_index(walk, context, path ? path : ".");

	if (!error && walk->open_index && walk->open_index->index)
		error = use_catalog(walk, context, &request);
	return error ? error : tree_new(&walk->tree, &request);
}
