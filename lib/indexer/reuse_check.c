#include "indexer/reuse_check.h"

#include "decode/format1_probe.h"
#include "decode/mixed_probe.h"
#include "decode/text_flags.h"
#include "indexer/hash_pass.h"
#include "store/append_only.h"

static void inherit(const struct entry *was, struct entry *entry, struct reused_blocks *reused)
{
	reused->first_extent = was->first;
	reused->extent_count = was->count;
	entry->binary_from = was->binary_from < reused->length ? was->binary_from : NOT_BINARY;
	entry->hash = was->hash;
	entry->members_at = was->members_at;
	entry->compression = was->compression;
	entry->encoding = was->encoding;
	entry->text_flags = was->text_flags;
	if (entry->binary_from == NOT_BINARY)
		entry->text_flags &= (uint16_t)~TEXT_UTF16_IN_PLAIN;
}

bool reuse_suits_archives(const fsieve_options *options, const struct entry *was)
{
	if (!options->numbers[FSIEVE_ARCHIVES])
		return !entry_has_members(was);
	return entry_has_members(was) ||
	       (was->text_flags & (TEXT_START_CHECKED | TEXT_ARCHIVE)) == TEXT_START_CHECKED;
}

bool reuse_all(const struct snapshot *old, const struct entry *was, struct entry *entry,
	       struct reused_blocks *reused)
{
	struct file_blocks blocks;
	uint64_t length = was->version.size;

	if (entry_is_decoded(was) &&
	    !(file_blocks_init(&blocks, old, was) && file_blocks_length(&blocks, &length)))
		return false;
	*reused = (struct reused_blocks){ .blocks = UINT64_MAX, .length = length };
	inherit(was, entry, reused);
	return true;
}

static bool confirm_decoded(const struct reuse_check *check, struct byte_source *source,
			    const struct entry *was)
{
	struct cache_release release;
	const struct checked_file file = { source, check->scratch, &release };
	uint64_t hash = 0;

	/* An object with another ETag would most likely be fetched twice. */
	if (was->version.size != source->version.size ||
	    (source->ops->is_remote && was->version.inode != source->version.inode))
		return false;
	cache_release_start(&release, check->progress, source, 0, was->version.size);

	const int error = confirm_hash(&file, 0, was->version.size, &hash, NULL);

	cache_release_end(&release);
	return !error && hash == was->hash;
}

/* Keeps the confirmed blocks but for a last one that is short, or ends within a line. That is cut
 * again with what follows, since small blocks take more room for their text. */
static bool keep_start(const struct checked_file *file, struct file_blocks *blocks,
		       struct confirmed_blocks confirmed, const struct entry *was,
		       struct reused_blocks *reused)
{
	uint64_t count = confirmed.count;
	struct block last = { 0 };

	if (!count || !file_blocks_get(blocks, count - 1, &last))
		return false;
	if ((!confirmed.ends_line ||
	     last.length < blocks->snapshot->manifest.block_size / 16 * 15) &&
	    (!--count || !file_blocks_get(blocks, count - 1, &last)))
		return false;
	if (last.offset + last.length > file->source->version.size ||
	    !confirm_start(file, last.offset + last.length, was->binary_from))
		return false;
	*reused = (struct reused_blocks){ .blocks = count,
					  .length = last.offset + last.length,
					  .newlines = last.line + last.newlines };
	return true;
}

static int check_plain(const struct reuse_check *check, struct byte_source *source,
		       bool is_promised, const struct entry *was, struct entry *entry,
		       struct reused_blocks *reused)
{
	const struct checked_file file = { source, check->scratch, NULL };
	const uint64_t size = source->version.size;
	struct file_blocks blocks;
	struct confirmed_blocks confirmed = { 0 };

	if (!file_blocks_init(&blocks, check->old, was))
		return REUSE_NOTHING;
	/* The old entry must have been under the promise too: one that is made only now says
	 * nothing of what has happened since the last update. */
	if (is_promised && append_only_is_same_file(was, source) &&
	    append_only_confirm(&file, &blocks, &confirmed.ends_line)) {
		confirmed.count = blocks.count;
		entry->flags |= ENTRY_APPEND_ONLY |
				(blocks.count > APPEND_ONLY_SAMPLES ? ENTRY_UNVERIFIED : 0);
	} else {
		const int error =
			hash_pass_run(&(struct hash_pass){ &file, &blocks, check->progress,
							   check->threads, HASH_JOB_BYTES },
				      &confirmed);

		if (error)
			return error;
	}
	if (confirmed.count == blocks.count && size == was->version.size)
		return reuse_all(check->old, was, entry, reused) ? REUSE_ALL : REUSE_NOTHING;
	if (!keep_start(&file, &blocks, confirmed, was, reused))
		return REUSE_NOTHING;
	inherit(was, entry, reused);
	return reused->length == size ? REUSE_ALL : REUSE_START;
}

/* Whether the hash of the whole file, which is known, is all that the entry has. */
static bool has_file_hash(const struct reuse_check *check, const struct entry *was, uint64_t size)
{
	struct file_blocks blocks;
	struct block block;

	if (!check->file_hash || was->version.size != size)
		return false;
	if (entry_is_decoded(was))
		return was->hash == *check->file_hash;
	return file_blocks_init(&blocks, check->old, was) && blocks.count == 1 &&
	       file_blocks_get(&blocks, 0, &block) && block.hash == *check->file_hash;
}

int reuse_check_file(const struct reuse_check *check, uint32_t old_entry,
		     struct byte_source *source, bool is_promised, struct entry *entry,
		     struct reused_blocks *reused)
{
	struct entry was;
	int result = REUSE_NOTHING;

	if (!catalog_entry(&check->old->catalog, old_entry, &was) ||
	    (entry_needs_start_probe(&was) && !start_probe_confirms(source, &was)) ||
	    !reuse_suits_archives(check->progress->options, &was))
		return result;
	if (has_file_hash(check, &was, source->version.size))
		result = reuse_all(check->old, &was, entry, reused) ? REUSE_ALL : REUSE_NOTHING;
	else if (!source->is_open)
		result = REUSE_NOTHING;
	else if (!entry_is_decoded(&was))
		result = check_plain(check, source, is_promised, &was, entry, reused);
	else if (confirm_decoded(check, source, &was) && reuse_all(check->old, &was, entry, reused))
		result = REUSE_ALL;
	if (result > REUSE_NOTHING && entry_needs_mixed_probe(entry))
		entry->text_flags |= (uint16_t)mixed_probe_entry(source, entry);
	return check->progress->error ? check->progress->error : result;
}
