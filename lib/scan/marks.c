#include "scan/marks.h"

#include <errno.h>
#include <stdlib.h>

/* Adds these marks to an entry, and MARK_VISIT to it and the directories above it. */
static void marks_add(uint8_t *marks, const struct catalog *catalog, uint32_t index, unsigned added)
{
	struct entry entry;

	while (catalog_entry(catalog, index, &entry)) {
		const bool above_done = marks[index] & MARK_VISIT;

		marks[index] |= (uint8_t)(added | MARK_VISIT);
		if (above_done || !index)
			break;
		index = entry.parent;
		added = 0;
	}
}

void marks_add_changed(uint8_t *marks, const struct catalog *catalog, const char *path)
{
	uint32_t directory = 0;
	const uint32_t found = catalog_find_path(catalog, path, &directory);

	marks_add(marks, catalog, directory, MARK_CHECK);
	if (found != NO_ENTRY)
		marks_add(marks, catalog, found, MARK_CHECK | MARK_SWEEP);
}

bool marks_sweep(const uint8_t *marks, const struct catalog *catalog, uint32_t index)
{
	struct entry entry;

	for (; !(marks[index] & MARK_SWEEP) && catalog_entry(catalog, index, &entry);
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

/* The first owner from *position on that does not end before the block. The blocks are asked for
 * in order, and the next few owners are the likeliest, so the search gallops. */
static bool find_owner(const struct catalog *catalog, uint32_t segment, uint64_t block,
		       uint64_t *position, struct frame_copy copies[2], struct extent *extent)
{
	uint64_t low = *position, high = catalog->owners.count;

	for (uint64_t step = 1; low < high; step = step < high ? step * 8 : step) {
		const uint64_t half = (high - low) / 2,
			       middle = low + (step - 1 < half ? step - 1 : half);

		if (!catalog_owner(catalog, (uint32_t)middle, copies, extent))
			return false;
		if (ends_before(extent, segment, block))
			low = middle + 1;
		else
			high = middle;
	}
	*position = low;
	return low < catalog->owners.count && catalog_owner(catalog, (uint32_t)low, copies, extent);
}

static void mark_admitted(uint8_t *marks, const struct snapshot *snapshot,
			  const struct verdict *verdict, struct frame_copy copies[2])
{
	uint64_t position = 0;
	struct extent extent;

	for (uint32_t segment = 0; segment < snapshot->segment_count; segment++) {
		const uint8_t *admitted = verdict->segments[segment].admitted;
		const uint64_t end = snapshot->segments[segment].blocks.count;

		for (uint64_t block = next_set_bit(admitted, 0, end); block < end;) {
			if (!find_owner(&snapshot->catalog, segment, block, &position, copies,
					&extent) ||
			    extent.segment != segment)
				break;
			/* Otherwise the block is dead, and so are all up to this extent. */
			if (extent.first_block <= block) {
				marks_add(marks, &snapshot->catalog, extent.entry, MARK_CHECK);
				block = (uint64_t)extent.first_block + extent.block_count;
			} else {
				block = extent.first_block;
			}
			block = next_set_bit(admitted, block, end);
		}
	}
}

int marks_new(uint8_t **out, const struct snapshot *snapshot, const struct verdict *verdict,
	      unsigned also, unsigned traits)
{
	const struct catalog *catalog = &snapshot->catalog;
	struct entry entry;
	struct frame_copy copies[2] = { 0 };
	uint32_t index;

	*out = calloc(catalog->entries.count, 1);
	if (!*out)
		return -ENOMEM;
	for (uint32_t i = 0; i < catalog->notable.count; i++) {
		if (!catalog_notable(catalog, i, &index) ||
		    !catalog_lone_entry(catalog, index, copies, &entry))
			break;
		if (entry.flags & also || (entry.kind != ENTRY_OTHER && !entry_is_reliable(&entry)))
			marks_add(*out, catalog, index, MARK_CHECK);
		else if (entry.traits & traits)
			marks_add(*out, catalog, index, 0);
	}
	mark_admitted(*out, snapshot, verdict, copies);
	return 0;
}
