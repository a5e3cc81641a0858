#include "query/entry_lookup.h"

#include "decode/magic.h"
#include "walk/path_selection.h"

#include <errno.h>
#include <string.h>

enum {
	UNSEEKABLE_BLOCKS = 128 /* times the block size, for each restart point */
};

static void consider(struct entry_lookup *lookup, const fsieve_index *index, size_t snapshot,
		     uint32_t entry_number, const struct tree_entry *item)
{
	struct entry entry;

	if (entry_number == NO_ENTRY ||
	    !catalog_entry(&index_snapshot(index, snapshot)->catalog, entry_number, &entry) ||
	    entry.kind != ENTRY_FILE || !(entry.flags & ENTRY_READ))
		return;

	const bool current = entry_is_reliable(&entry) && item->trust == VERSION_TRUSTED &&
			     (!item->checked || file_version_equal(&entry.version, &item->version));

	*lookup = (struct entry_lookup){ current ? LOOKUP_CURRENT : LOOKUP_STALE, snapshot, entry };
}

int entry_lookup_find(struct entry_lookup *lookup, const fsieve_index *index,
		      const char *below_root, const struct tree_entry *item, struct buffer *scratch)
{
	lookup->state = LOOKUP_ABSENT;
	consider(lookup, index, 0, item->entry_number, item);
	if (lookup->state == LOOKUP_CURRENT || index_snapshot_count(index) == 1)
		return 0;
	scratch->size = 0;
	if (buffer_append(scratch, below_root, strlen(below_root)) ||
	    buffer_append(scratch, "/", *below_root && *item->below) ||
	    buffer_append(scratch, item->below, strlen(item->below) + 1))
		return -ENOMEM;

	const char *path = (const char *)scratch->data;

	for (size_t i = 1; i < index_snapshot_count(index) && lookup->state != LOOKUP_CURRENT;
	     i++) {
		const struct snapshot *snapshot = index_snapshot(index, i);
		const struct manifest *manifest = &snapshot->manifest;

		if (!*path || !manifest->shards ||
		    select_shard(path, scratch->size - 1, manifest->shards) == manifest->shard)
			consider(lookup, index, i,
				 snapshot->catalog.is_flat
					 ? catalog_find_child(&snapshot->catalog, 0, item->name,
							      false)
					 : catalog_find_path(&snapshot->catalog, path, NULL),
				 item);
	}
	return 0;
}

bool entry_lookup_find_grown(struct entry_lookup *lookup, const fsieve_index *index,
			     const struct file_version *version)
{
	for (size_t i = 0; i < index_snapshot_count(index); i++) {
		const struct catalog *catalog = &index_snapshot(index, i)->catalog;
		const uint32_t found = catalog_find_append_only(catalog, version->inode);
		struct entry entry;

		if (found == NO_ENTRY || !catalog_entry(catalog, found, &entry) ||
		    entry.kind != ENTRY_FILE || !(entry.flags & ENTRY_READ) ||
		    !(entry.flags & ENTRY_APPEND_ONLY) || entry_is_decoded(&entry) ||
		    !file_version_may_have_grown(&entry.version, version))
			continue;
		*lookup = (struct entry_lookup){ LOOKUP_STALE, i, entry };
		return true;
	}
	return false;
}

/* Only what pack would undo counts. */
bool is_unseekable(const struct entry *entry, struct file_blocks *blocks)
{
	uint64_t length;

	return entry->compression && entry->compression <= COMPRESSION_BZIP2 &&
	       file_blocks_length(blocks, &length) &&
	       length / ((uint64_t)blocks->extent.restart_count + 1) >
		       (uint64_t)blocks->snapshot->manifest.block_size * UNSEEKABLE_BLOCKS;
}
