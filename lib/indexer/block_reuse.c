#include "indexer/block_reuse.h"

#include "format/bits.h"
#include "store/content_check.h"

#include <errno.h>
#include <stdlib.h>

int reuse_init(struct reuse *reuse, const struct snapshot *old, struct progress *progress)
{
	*reuse = (struct reuse){ .old = old, .progress = progress };
	if (old)
		reuse->claimed = calloc(bits_words(old->catalog.entries.count), 8);
	return old && !reuse->claimed ? -ENOMEM : 0;
}

void reuse_release(struct reuse *reuse)
{
	free(reuse->claimed);
	free(reuse->by_inode);
	buffer_release(&reuse->scratch);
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

static void inherit(struct reuse *reuse, uint32_t index, const struct entry *was,
		    struct entry *entry, struct reused_blocks *reused)
{
	bits_set(reuse->claimed, index);
	reused->first_extent = was->first;
	reused->extent_count = was->count;
	entry->binary_from = was->binary_from < reused->length ? was->binary_from : NOT_BINARY;
	entry->hash = was->hash;
	entry->compression = was->compression;
	entry->encoding = was->encoding;
	entry->text_flags = was->text_flags;
}

static bool keep_all(const struct snapshot *old, const struct entry *was,
		     struct reused_blocks *reused)
{
	struct file_blocks blocks;

	*reused = (struct reused_blocks){ .blocks = UINT64_MAX, .length = was->identity.size };
	return !entry_is_decoded(was) || (file_blocks_init(&blocks, old, was) &&
					  file_blocks_length(&blocks, &reused->length));
}

bool reuse_is_unchanged(const struct snapshot *old, const struct walk_item *item, struct entry *was)
{
	return is_indexed_file(old, item->known, was) && entry_is_reliable(was) &&
	       identity_equal(&was->identity, &item->identity);
}

bool reuse_unchanged(struct reuse *reuse, const struct walk_item *item, struct entry *entry,
		     struct reused_blocks *reused)
{
	struct entry was;

	if (!reuse_is_unchanged(reuse->old, item, &was) || bits_test(reuse->claimed, item->known) ||
	    !keep_all(reuse->old, &was, reused))
		return false;
	inherit(reuse, item->known, &was, entry, reused);
	return true;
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
		uint32_t *slot = &reuse->by_inode[inode_slot(reuse, was.identity.inode)];

		for (unsigned probe = 1; *slot && probe < PROBES; probe++)
			slot++;
		*slot = i + 1;
	}
	return 0;
}

/* The old entries that may have this file's content: that of its inode, and that of its path. */
static int find_sources(struct reuse *reuse, const struct walk_item *item, uint32_t sources[2])
{
	struct entry was;

	sources[0] = NO_ENTRY;
	sources[1] = is_available(reuse, item->known, &was) ? item->known : NO_ENTRY;
	if (!reuse->old || (sources[1] != NO_ENTRY && was.identity.inode == item->identity.inode))
		return 0;
	if (!reuse->by_inode && map_inodes(reuse))
		return -ENOMEM;

	const uint32_t *slot = &reuse->by_inode[inode_slot(reuse, item->identity.inode)];

	for (unsigned probe = 0; probe < PROBES && slot[probe]; probe++)
		if (is_available(reuse, slot[probe] - 1, &was) &&
		    was.identity.inode == item->identity.inode)
			sources[0] = slot[probe] - 1;
	return 0;
}

int reuse_is_possible(struct reuse *reuse, const struct walk_item *item)
{
	uint32_t sources[2];
	const int error = find_sources(reuse, item, sources);

	return error ? error : sources[0] != NO_ENTRY || sources[1] != NO_ENTRY;
}

static bool confirm_decoded(const struct checked_file *file, const struct entry *was,
			    const struct entry *entry)
{
	uint64_t hash = 0;
	uint8_t last_byte;

	return was->identity.size == entry->identity.size &&
	       !confirm_hash(file, 0, was->identity.size, &hash, &last_byte) && hash == was->hash;
}

/* The number of blocks from the start that the file still holds, and whether the last of them
 * ends its line. */
static uint64_t confirm_blocks(const struct checked_file *file, struct file_blocks *blocks,
			       uint64_t size, bool ends_only, bool *ends_line)
{
	struct block block;

	for (uint64_t i = 0; i < blocks->count;
	     i = ends_only && !i && blocks->count > 1 ? blocks->count - 1 : i + 1) {
		bool ended = false;

		if (!file_blocks_get(blocks, i, &block) || block.offset + block.length > size ||
		    !confirm_block(file, &block, &ended))
			return ends_only && i ? 1 : i;
		*ends_line = ended;
	}
	return blocks->count;
}

/* Whether the whole file is kept. Otherwise `reused` has some of its start, or nothing. */
static bool confirm_plain(const struct reuse *reuse, struct checked_file file,
			  const struct entry *was, const struct entry *entry,
			  struct reused_blocks *reused)
{
	const struct identity *now = &entry->identity;
	/* A promise that is made only now says nothing of what has happened since the last update.
	 */
	const bool promised =
		was->flags & ENTRY_APPEND_ONLY && identity_may_have_grown(&was->identity, now);
	struct file_blocks blocks;
	struct block last = { 0 };
	bool ends_line = false;

	*reused = (struct reused_blocks){ 0 };
	if (!file_blocks_init(&blocks, reuse->old, was))
		return false;
	if (promised)
		file.cache_release = NULL;

	uint64_t count = confirm_blocks(&file, &blocks, now->size, promised, &ends_line);

	if (count == blocks.count && now->size == was->identity.size)
		return keep_all(reuse->old, was, reused);
	if (!count || !file_blocks_get(&blocks, count - 1, &last))
		return false;
	/* A short block is cut again with what follows: small blocks take more room for their text.
	 */
	if ((!ends_line || last.length < reuse->old->manifest.block_size / 16 * 15) &&
	    (!--count || !file_blocks_get(&blocks, count - 1, &last)))
		return false;
	/* Under a promise, nothing has compared this block with the file. */
	if (last.offset + last.length <= now->size &&
	    confirm_start(&file, last.offset + last.length, was->binary_from))
		*reused = (struct reused_blocks){ .blocks = count,
						  .length = last.offset + last.length,
						  .newlines = last.line + last.newlines };
	return reused->blocks && reused->length == now->size;
}

int reuse_changed(struct reuse *reuse, const struct walk_item *item, int fd, struct entry *entry,
		  struct reused_blocks *reused)
{
	uint32_t sources[2];
	struct entry was;
	const int error = find_sources(reuse, item, sources);

	for (size_t i = 0; !error && i < 2; i++) {
		if (!is_available(reuse, sources[i], &was))
			continue;

		struct cache_release cache_release;
		const struct checked_file file = { fd, &reuse->scratch, &cache_release };

		cache_release_start(&cache_release, reuse->progress, fd, was.identity.size);

		const bool whole = entry_is_decoded(&was)
					   ? confirm_decoded(&file, &was, entry) &&
						     keep_all(reuse->old, &was, reused)
					   : confirm_plain(reuse, file, &was, entry, reused);

		cache_release_end(&cache_release);
		if (reuse->progress->error)
			return reuse->progress->error;
		if (whole || reused->blocks) {
			inherit(reuse, sources[i], &was, entry, reused);
			return whole;
		}
	}
	return error;
}
