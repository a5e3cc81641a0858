/* How large an index is, and how well it still describes its root. */
#include "query/entry_lookup.h"

#include "query/block_times.h"
#include "query/rebuild_saving.h"
#include "s3/tree_choice.h"
#include "store/index_dir.h"

#include <errno.h>
#include <stdlib.h>
#include <time.h>

struct measuring {
	const fsieve_index *index;
	const fsieve_options *options;
	fsieve_report *report;
	struct buffer scratch;
	struct time_resolver resolver;
	uint64_t still_there; /* indexed files that were met */
};

/* Also of a file that has changed since, as a live log always has. */
static bool measure_times(struct measuring *measuring, const struct entry_lookup *lookup)
{
	struct file_blocks blocks;

	if (lookup->entry.kind != ENTRY_FILE || !(lookup->entry.flags & ENTRY_READ))
		return true;
	time_resolver_set_mtime(&measuring->resolver, lookup->entry.version.mtime);
	return file_blocks_init(&blocks, index_snapshot(measuring->index, lookup->snapshot),
				&lookup->entry) &&
	       block_times_measure(&blocks, &measuring->resolver, measuring->report);
}

static int count_item(struct measuring *measuring, const struct tree_entry *item)
{
	uint64_t *figures = measuring->report->figures, length = item->version.size;
	struct entry_lookup lookup;
	struct file_blocks blocks;

	if (entry_lookup_find(&lookup, measuring->index, "", item, &measuring->scratch))
		return -ENOMEM;
	if (lookup.state != LOOKUP_ABSENT && !measure_times(measuring, &lookup))
		return FSIEVE_E_CHECKSUM;
	if (lookup.state == LOOKUP_CURRENT) {
		if (!file_blocks_init(&blocks, index_snapshot(measuring->index, lookup.snapshot),
				      &lookup.entry) ||
		    (entry_is_decoded(&lookup.entry) && !file_blocks_length(&blocks, &length)))
			return FSIEVE_E_CHECKSUM;
		figures[FSIEVE_BLOCKS] += blocks.count;
		if (blocks.count && !file_blocks_seek(&blocks, 0))
			return FSIEVE_E_CHECKSUM;
		figures[FSIEVE_REBUILD_SAVING_BYTES] +=
			rebuild_saving(&lookup.entry, &blocks, length);
		if (is_unseekable(&lookup.entry, &blocks)) {
			figures[FSIEVE_UNSEEKABLE_FILES]++;
			figures[FSIEVE_UNSEEKABLE_BYTES] += length;
		}
	} else {
		const bool stale = lookup.state == LOOKUP_STALE;

		figures[stale ? FSIEVE_STALE_FILES : FSIEVE_UNINDEXED_FILES]++;
		figures[stale ? FSIEVE_STALE_BYTES : FSIEVE_UNINDEXED_BYTES] += length;
	}
	count_if_untrusted(measuring->report, item);
	measuring->still_there += lookup.state != LOOKUP_ABSENT;
	figures[FSIEVE_FILES]++;
	figures[FSIEVE_TEXT_BYTES] += length;
	return 0;
}

/* The text is only lent. */
static int copy_bucket_options(fsieve_options *to, const fsieve_options *from)
{
	const struct text_setting url = { FSIEVE_ENDPOINT_URL,
					  (char *)options_text(from, FSIEVE_ENDPOINT_URL, 0) };

	to->numbers[FSIEVE_NO_SIGN_REQUEST] = from->numbers[FSIEVE_NO_SIGN_REQUEST];
	to->numbers[FSIEVE_TRUST_INDEX] = from->numbers[FSIEVE_TRUST_INDEX];
	return url.text ? buffer_append(&to->texts, &url, sizeof url) : 0;
}

static int walk_root(struct measuring *measuring)
{
	const fsieve_options *saved_settings = measuring->index->saved_settings;
	/* The globs are left out, so that what they exclude counts as unindexed. */
	fsieve_options options = { 0 };
	struct tree_request request = { .path = measuring->index->root,
					.options = &options,
					.is_root = true,
					.catalog = &index_snapshot(measuring->index, 0)->catalog };
	struct tree_entry item;
	struct tree *tree = NULL;
	char *above;

	options.numbers[FSIEVE_THREADS] = measuring->options->numbers[FSIEVE_THREADS];
	options.numbers[FSIEVE_FOLLOW_LINKS] = saved_settings->numbers[FSIEVE_FOLLOW_LINKS];
	options.numbers[FSIEVE_GITIGNORE] = saved_settings->numbers[FSIEVE_GITIGNORE];
	options.numbers[FSIEVE_SHARD] = measuring->options->numbers[FSIEVE_SHARD];
	options.numbers[FSIEVE_SHARDS] = measuring->options->numbers[FSIEVE_SHARDS];
	if (path_join(&above, measuring->index->directory, ".."))
		return -ENOMEM;
	request.left_out = above;

	int result = copy_bucket_options(&options, measuring->options);

	if (!result)
		result = tree_new(&tree, &request);
	while (!result && (result = tree_next(tree, &item)) > 0) {
		/* Of a bucket that cannot be listed, nothing can be said. */
		if (item.error && item.kind == ENTRY_DIRECTORY && request.catalog->is_flat) {
			result = item.error;
			break;
		}
		result = item.error || item.kind != ENTRY_FILE ? 0 : count_item(measuring, &item);
		if (!result && measuring->report->figures[FSIEVE_FILES] % 4096 == 0)
			result = options_progress(measuring->options, measuring->report);
	}
	tree_free(tree);
	buffer_release(&options.texts);
	free(above);
	return result;
}

static uint64_t count_indexed(const struct catalog *catalog)
{
	struct entry entry;
	uint64_t count = 0;

	for (uint32_t i = 0; i < catalog->entries.count && catalog_entry(catalog, i, &entry); i++)
		count += entry.kind == ENTRY_FILE && entry.flags & ENTRY_READ;
	return count;
}

int fsieve_index_measure(const fsieve_index *index, const fsieve_options *options,
			 fsieve_report *report)
{
	struct measuring measuring = { .index = index,
				       .options = options_or_defaults(options),
				       .report = report };
	const uint32_t shards = index_snapshot(index, 0)->manifest.shards;
	uint64_t indexed = 0;

	*report = (fsieve_report){ 0 };
	tzset();
	for (size_t i = 0; i < index_snapshot_count(index); i++) {
		const struct snapshot *snapshot = index_snapshot(index, i);

		container_prefetch(&snapshot->catalog.container, 0,
				   snapshot->catalog.container.size);
		snapshot_add_sizes(snapshot, report);
		if (snapshot->manifest.flags & MANIFEST_CHOSEN_BLOCK_SIZE)
			report->figures[FSIEVE_CHOSEN_BLOCK_SIZE] = snapshot->manifest.block_size;
		/* Other ways of sharing the root out hold the same files again. */
		if (snapshot->manifest.shards == shards)
			indexed += count_indexed(&snapshot->catalog);
	}
	int error = root_is_missing(index->root) ? 0 : walk_root(&measuring);

	if (indexed > measuring.still_there)
		report->figures[FSIEVE_DELETED_FILES] = indexed - measuring.still_there;
	for (size_t i = 0; !error && i < index_snapshot_count(index); i++)
		error = snapshot_fault(index_snapshot(index, i));
	buffer_release(&measuring.scratch);
	return error;
}
