/* How large an index is, and how well it still describes its root. */
#include "query/entry_lookup.h"

#include "decode/format1_probe.h"
#include "format/member_table.h"
#include "query/block_times.h"
#include "query/rebuild_saving.h"
#include "s3/open_tree.h"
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

static int measure_blocks(struct measuring *measuring, struct file_blocks *blocks, uint64_t mtime)
{
	time_resolver_set_mtime(&measuring->resolver, mtime);
	return block_times_measure(blocks, &measuring->resolver, measuring->report)
		       ? 0
		       : FSIEVE_E_CHECKSUM;
}

/* A member's times take their year from its own mtime. */
static int measure_page(struct measuring *measuring, struct member_table *table,
			const struct file_blocks *all)
{
	const struct member_record *record;
	int result;

	while ((result = member_table_next(table, &record)) > 0) {
		struct file_blocks blocks = *all;

		if (record->kind != RECORD_OWN_BLOCKS && record->kind != RECORD_SHARED_BLOCK)
			continue;
		if (!file_blocks_narrow(&blocks, record->first_block, record->block_count))
			return FSIEVE_E_CHECKSUM;
		if ((result = measure_blocks(measuring, &blocks, record->member.mtime)))
			break;
	}
	return result;
}

static int measure_members(struct measuring *measuring, const struct entry *entry,
			   const struct file_blocks *all)
{
	struct member_table table = { 0 };
	struct member_page page;
	int error = member_table_open(&table, &all->snapshot->catalog, entry);

	for (uint32_t i = 0; !error && i < table.page_count; i++) {
		member_table_page(&table, i, &page);
		error = member_table_start_page(&table, &page);
		if (!error)
			error = measure_page(measuring, &table, all);
	}
	member_table_release(&table);
	return error;
}

/* Also of a file that has changed since, as a live log always has. */
static int measure_times(struct measuring *measuring, const struct entry_lookup *lookup)
{
	const struct entry *entry = &lookup->entry;
	struct file_blocks blocks;

	if (entry->kind != ENTRY_FILE || !(entry->flags & ENTRY_READ))
		return 0;
	if (!file_blocks_init(&blocks, index_snapshot(measuring->index, lookup->snapshot), entry))
		return FSIEVE_E_CHECKSUM;
	return entry_has_members(entry) ? measure_members(measuring, entry, &blocks)
					: measure_blocks(measuring, &blocks, entry->version.mtime);
}

/* 1 if a search would take the entry's blocks for the file's text, 0 if not, or an error. */
static int holds_text(struct tree *tree, struct entry *entry)
{
	struct byte_source *source;

	if (!entry_needs_start_probe(entry))
		return 1;

	const int error = tree_source(tree, &source);
	const bool holds = !error && start_probe_confirms(source, entry);

	byte_source_unref(source);
	return error ? error : holds;
}

static int count_file(struct measuring *measuring, const struct entry_lookup *lookup,
		      bool is_covered, uint64_t length)
{
	uint64_t *figures = measuring->report->figures;
	struct file_blocks blocks;
	const int error = lookup->state == LOOKUP_ABSENT ? 0 : measure_times(measuring, lookup);

	if (error)
		return error;
	if (is_covered) {
		if (!file_blocks_init(&blocks, index_snapshot(measuring->index, lookup->snapshot),
				      &lookup->entry) ||
		    (entry_is_decoded(&lookup->entry) && !file_blocks_length(&blocks, &length)))
			return FSIEVE_E_CHECKSUM;
		figures[FSIEVE_BLOCKS] += blocks.count;
		if (blocks.count && !file_blocks_seek(&blocks, 0))
			return FSIEVE_E_CHECKSUM;
		figures[FSIEVE_REBUILD_SAVING_BYTES] +=
			rebuild_saving(&lookup->entry, &blocks, length);
		if (is_unseekable(&lookup->entry, &blocks)) {
			figures[FSIEVE_UNSEEKABLE_FILES]++;
			figures[FSIEVE_UNSEEKABLE_BYTES] += length;
		}
	} else {
		const bool stale = lookup->state == LOOKUP_STALE;

		figures[stale ? FSIEVE_STALE_FILES : FSIEVE_UNINDEXED_FILES]++;
		figures[stale ? FSIEVE_STALE_BYTES : FSIEVE_UNINDEXED_BYTES] += length;
	}
	measuring->still_there += lookup->state != LOOKUP_ABSENT;
	figures[FSIEVE_FILES]++;
	figures[FSIEVE_TEXT_BYTES] += length;
	return 0;
}

static int count_item(struct measuring *measuring, struct tree *tree, const struct tree_entry *item)
{
	struct entry_lookup lookup;

	if (entry_lookup_find(&lookup, measuring->index, "", item, &measuring->scratch))
		return -ENOMEM;

	const int is_covered = lookup.state == LOOKUP_CURRENT ? holds_text(tree, &lookup.entry) : 0;

	if (is_covered < 0)
		return is_covered;
	count_if_untrusted(measuring->report, item);
	return count_file(measuring, &lookup, is_covered, item->version.size);
}

/* For a trusted index of a bucket that has no recorded listing to walk. */
static int count_entries(struct measuring *measuring)
{
	const uint32_t shards = index_snapshot(measuring->index, 0)->manifest.shards;
	struct entry_lookup lookup = { .state = LOOKUP_CURRENT };
	int error = 0;

	for (; lookup.snapshot < index_snapshot_count(measuring->index); lookup.snapshot++) {
		const struct snapshot *snapshot = index_snapshot(measuring->index, lookup.snapshot);

		if (snapshot->manifest.shards != shards)
			continue;
		for (uint32_t i = 0; !error && i < snapshot->catalog.entries.count &&
				     catalog_entry(&snapshot->catalog, i, &lookup.entry);
		     i++)
			if (lookup.entry.kind == ENTRY_FILE && lookup.entry.flags & ENTRY_READ)
				error = count_file(measuring, &lookup, true,
						   lookup.entry.version.size);
	}
	return error;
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

	if (request.catalog->is_flat && !request.catalog->objects.count &&
	    measuring->options->numbers[FSIEVE_TRUST_INDEX])
		return count_entries(measuring);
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
		result = item.error || item.kind != ENTRY_FILE ? 0
							       : count_item(measuring, tree, &item);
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
