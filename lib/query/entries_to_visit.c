#include "query/entries_to_visit.h"

#include "decode/format1_probe.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/param.h>

/* Adds these flags to an entry, and VISIT_YIELD to it and the directories above it. */
static void visit_set_add(uint8_t *visit_set, const struct catalog *catalog, uint32_t index,
			  unsigned added)
{
	struct entry entry;

	while (catalog_entry(catalog, index, &entry)) {
		const bool above_done = visit_set[index] & VISIT_YIELD;

		visit_set[index] |= (uint8_t)(added | VISIT_YIELD);
		if (above_done || !index)
			break;
		index = entry.parent;
		added = 0;
	}
}

void visit_set_add_changed(uint8_t *visit_set, const struct catalog *catalog, const char *path)
{
	uint32_t directory = 0;
	const uint32_t found = catalog_find_path(catalog, path, &directory);

	visit_set_add(visit_set, catalog, directory, VISIT_CHECK);
	if (found != NO_ENTRY)
		visit_set_add(visit_set, catalog, found, VISIT_CHECK | VISIT_CHECK_SUBTREE);
}

bool visit_set_checks_subtree(const uint8_t *visit_set, const struct catalog *catalog,
			      uint32_t index)
{
	struct entry entry;

	for (; !(visit_set[index] & VISIT_CHECK_SUBTREE) && catalog_entry(catalog, index, &entry);
	     index = entry.parent)
		if (!index)
			return false;
	return true;
}

static bool ends_before(const struct extent *extent, uint32_t segment, uint64_t block)
{
	return extent->segment < segment ||
	       (extent->segment == segment &&
		(uint64_t)extent->first_block + extent->block_count <= block);
}

/* The first owner from *position on that does not end before the block. Each look costs a read, so
 * the next is where the block would lie if all extents were of the mean length. Every third one
 * halves the range, in case they are far from that. */
static bool find_owner(const struct snapshot *snapshot, uint32_t segment, uint64_t block,
		       uint64_t *position, struct frame_copy copies[2], struct extent *extent)
{
	const struct catalog *catalog = &snapshot->catalog;
	const double owners_per_block =
		(double)catalog->owners.count / (double)snapshot->segments[segment].blocks.count;
	uint64_t low = *position, high = catalog->owners.count;

	for (uint64_t look = 1, next = low; low < high; look++) {
		if (!catalog_owner(catalog, (uint32_t)next, copies, extent))
			return false;
		if (ends_before(extent, segment, block))
			low = next + 1;
		else if (extent->segment == segment && extent->first_block <= block)
			low = high = next;
		else
			high = next;

		const double guess = (double)next + ((double)block - extent->first_block) *
							    MIN(owners_per_block, 1);

		next = extent->segment != segment || (look > 3 && look % 3 == 0)
			       ? low + (high - low) / 2
			       : (uint64_t)MAX(MIN(guess, (double)high - 1), (double)low);
	}
	*position = low;
	return low < catalog->owners.count && catalog_owner(catalog, (uint32_t)low, copies, extent);
}

static void add_admitted(uint8_t *visit_set, const struct snapshot *snapshot,
			 const struct block_set *block_set)
{
	struct frame_copy copies[2] = { { .caller_confirms = true }, { .caller_confirms = true } };
	uint64_t position = 0;
	struct extent extent;

	for (uint32_t segment = 0; segment < snapshot->segment_count; segment++) {
		const uint8_t *admitted = block_set->segments[segment].admitted;
		const uint64_t end = snapshot->segments[segment].blocks.count;

		for (uint64_t block = next_set_bit(admitted, 0, end); block < end;) {
			if (!find_owner(snapshot, segment, block, &position, copies, &extent) ||
			    extent.segment != segment)
				break;
			/* Otherwise the block is dead, and so are all up to this extent. */
			if (extent.first_block <= block) {
				visit_set_add(visit_set, &snapshot->catalog, extent.entry,
					      VISIT_CHECK);
				block = (uint64_t)extent.first_block + extent.block_count;
			} else {
				block = extent.first_block;
			}
			block = next_set_bit(admitted, block, end);
		}
	}
	container_confirm(snapshot->catalog.owners.container);
}

static bool needs_check(const struct entry *entry, const struct visit_request *request)
{
	const bool is_unwatchable =
		entry->flags & ENTRY_HARD_LINKED ||
		(entry->kind == ENTRY_DIRECTORY && !(entry->flags & ENTRY_STABLE_LISTING));

	return (entry->kind != ENTRY_OTHER && !entry_is_reliable(entry)) ||
	       (request->follows_links && entry->flags & ENTRY_SYMLINK) ||
	       (request->is_watched && is_unwatchable);
}

/* An older index flags only the first of the files that it may hold wrongly. */
static void add_unprobed(uint8_t *visit_set, const struct catalog *catalog)
{
	struct entry entry;

	for (uint32_t i = 0; i < catalog->entries.count && catalog_entry(catalog, i, &entry); i++)
		if (entry_needs_start_probe(&entry))
			visit_set_add(visit_set, catalog, i, 0);
}

int visit_set_new(uint8_t **out, const struct snapshot *snapshot, const struct block_set *block_set,
		  const struct visit_request *request)
{
	const struct catalog *catalog = &snapshot->catalog;
	struct entry entry;
	uint32_t index;
	bool has_unprobed = false;

	*out = calloc(catalog->entries.count, 1);
	if (!*out)
		return -ENOMEM;
	for (uint32_t i = 0; i < catalog->flagged.count; i++) {
		if (!catalog_flagged(catalog, i, &index, &entry))
			break;
		has_unprobed |= entry_needs_start_probe(&entry);
		if (needs_check(&entry, request))
			visit_set_add(*out, catalog, index, VISIT_CHECK);
		else if (entry.text_flags & request->text_flags)
			visit_set_add(*out, catalog, index, 0);
	}
	if (has_unprobed)
		add_unprobed(*out, catalog);
	add_admitted(*out, snapshot, block_set);
	return 0;
}
