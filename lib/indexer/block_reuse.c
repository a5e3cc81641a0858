#include "indexer/block_reuse.h"

#include "format/bits.h"

#include <assert.h>
#include <errno.h>
#include <stdlib.h>

int reuse_init(struct reuse *reuse, const struct snapshot *old)
{
	*reuse = (struct reuse){ .old = old };
	if (old)
		reuse->claimed = calloc(bits_words(old->catalog.entries.count), 8);
	return old && !reuse->claimed ? -ENOMEM : 0;
}

void reuse_release(struct reuse *reuse)
{
	free(reuse->claimed);
	free(reuse->by_inode);
}

static bool is_indexed_file(const struct snapshot *old, uint32_t index, struct entry *was)
{
	return old && index != NO_ENTRY && catalog_entry(&old->catalog, index, was) &&
	       was->kind == ENTRY_FILE && was->flags & ENTRY_READ;
}

static bool is_available(const struct reuse *reuse, uint32_t index, struct entry *was)
{
	return is_indexed_file(reuse->old, index, was) && !bits_test(reuse->claimed, index);
}

void reuse_see_root(struct reuse *reuse, const struct tree_entry *root)
{
	struct entry was;

	reuse->is_copy = reuse->old && catalog_entry(&reuse->old->catalog, 0, &was) &&
			 was.version.inode != root->version.inode;
}

bool reuse_is_claimed(const struct reuse *reuse, uint32_t old_entry)
{
	return bits_test(reuse->claimed, old_entry);
}

void reuse_claim(struct reuse *reuse, uint32_t old_entry)
{
	assert(!reuse_is_claimed(reuse, old_entry));
	bits_set(reuse->claimed, old_entry);
}

bool reuse_is_unchanged(const struct snapshot *old, const struct tree_entry *file,
			struct entry *was)
{
	return is_indexed_file(old, file->entry_number, was) && entry_is_reliable(was) &&
	       file_version_equal(&was->version, &file->version);
}

static size_t inode_slot(const struct reuse *reuse, uint64_t inode)
{
	return (size_t)(inode * UINT64_C(0x9E3779B97F4A7C15) >> 32) & reuse->by_inode_mask;
}

/* Slots hold an entry's number plus one. A file whose slot is taken replaces the other one only if
 * it has no free neighbour: the table may forget, since it only saves work. */
enum {
	PROBES = 8
};

static int map_inodes(struct reuse *reuse)
{
	const uint64_t count = reuse->old->catalog.entries.count;
	size_t slots = 64;
	struct entry was;

	while (slots < 3 * count)
		slots *= 2;
	reuse->by_inode = calloc(slots + PROBES, sizeof *reuse->by_inode);
	reuse->by_inode_mask = slots - 1;
	if (!reuse->by_inode)
		return -ENOMEM;
	for (uint32_t i = 0; i < count; i++) {
		if (!is_available(reuse, i, &was))
			continue;
		uint32_t *slot = &reuse->by_inode[inode_slot(reuse, was.version.inode)];

		for (unsigned probe = 1; *slot && probe < PROBES; probe++)
			slot++;
		*slot = i + 1;
	}
	return 0;
}

static uint32_t find_by_inode(const struct reuse *reuse, uint64_t inode)
{
	const uint32_t *slot = &reuse->by_inode[inode_slot(reuse, inode)];
	uint32_t found = NO_ENTRY;
	struct entry was;

	for (unsigned probe = 0; probe < PROBES && slot[probe]; probe++)
		if (is_available(reuse, slot[probe] - 1, &was) && was.version.inode == inode)
			found = slot[probe] - 1;
	return found;
}

/* An inode that has both another name and another size may well have been given out again. A name
 * that has another inode may have been rotated, and its old blocks be wanted by a later file. */
static void choose_likely(const struct reuse *reuse, const struct tree_entry *file,
			  struct reuse_candidates *found)
{
	struct entry was;
	unsigned likely = 0;

	for (size_t i = 0; i < found->count && is_available(reuse, found->entries[i], &was); i++) {
		const bool is_same_inode = was.version.inode == file->version.inode;
		const bool may_have_grown = is_same_inode && !entry_is_decoded(&was) &&
					    found->entries[i] == file->entry_number;

		if ((was.version.size != file->version.size && !may_have_grown) ||
		    (!is_same_inode && !reuse->is_copy))
			continue;
		found->likely = likely++ ? NO_ENTRY : found->entries[i];
		found->likely_is_decoded = entry_is_decoded(&was);
	}
}

int reuse_find_candidates(struct reuse *reuse, const struct tree_entry *file,
			  struct reuse_candidates *found)
{
	struct entry was;
	const bool has_own = is_available(reuse, file->entry_number, &was);

	*found = (struct reuse_candidates){ .likely = NO_ENTRY };
	if (reuse->old && (!has_own || was.version.inode != file->version.inode)) {
		if (!reuse->by_inode && map_inodes(reuse))
			return -ENOMEM;
		found->entries[0] = find_by_inode(reuse, file->version.inode);
		found->count = found->entries[0] != NO_ENTRY;
	}
	if (has_own)
		found->entries[found->count++] = file->entry_number;
	choose_likely(reuse, file, found);
	return 0;
}
