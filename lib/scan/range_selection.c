/* Decides what to read of one file. Every doubt ends in reading all of it. */
#include "scan/scan.h"

#include "decode/text_flags.h"
#include "plan/pattern.h"
#include "query/entry_lookup.h"
#include "store/content_check.h"

#include <errno.h>

int candidate_read_whole(struct candidate *candidate)
{
	const struct candidate_range all = { .end = TEXT_END };

	candidate->is_known = candidate->file.is_decoded = false;
	candidate->file.length = candidate->identity.size;
	candidate->coding = (struct file_coding){ 0 };
	candidate->binary_from = NOT_BINARY;
	candidate->restart_count = 0;
	candidate->ranges.size = 0;
	return buffer_append(&candidate->ranges, &all, sizeof all);
}

int candidate_open(struct candidate *candidate)
{
	struct stat status;

	if (candidate->opened)
		return 0;

	const int error = shared_file_open(&candidate->opened, candidate->file.path, &status);

	if (error)
		return error;

	const struct identity now = status_identity(&status);

	if (identity_equal(&now, &candidate->identity))
		return 0;
	candidate->identity = now;
	return candidate_read_whole(candidate);
}

/* Whether this search decodes the file as the index did. */
static bool decodes_alike(const fsieve_options *options, const struct entry *entry, bool grown)
{
	if (options->numbers[FSIEVE_RAW])
		return !entry_is_decoded(entry);
	if (!options_text(options, FSIEVE_ENCODING, 0) || entry->encoding != ENCODING_NONE)
		return true;
	return !grown && !(entry->text_flags & (TEXT_NOT_UTF8 | TEXT_NUL));
}

/* How many blocks of an append-only file still hold: those up to its last line end, if the first
 * and the last are what they were. */
static uint64_t confirm_growth(fsieve_scan *scan, const struct entry *entry,
			       struct file_blocks *blocks)
{
	struct candidate *candidate = &scan->candidate;
	struct block first, last;
	bool ends_line = false;

	if (candidate_open(candidate) ||
	    !identity_may_have_grown(&entry->identity, &candidate->identity) ||
	    !file_blocks_get(blocks, 0, &first) ||
	    !file_blocks_get(blocks, blocks->count - 1, &last))
		return 0;

	const struct checked_file file = { candidate->opened->fd, &scan->scratch, NULL };

	if ((blocks->count > 1 && !confirm_block(&file, &first, &ends_line)) ||
	    !confirm_block(&file, &last, &ends_line) ||
	    !confirm_start(&file, last.offset + (ends_line ? last.length : 0), entry->binary_from))
		return 0;
	return blocks->count - !ends_line;
}

static void describe(struct candidate *candidate, const struct entry *entry,
		     const struct file_blocks *blocks)
{
	candidate->is_known = true;
	candidate->file.is_decoded = entry_is_decoded(entry);
	candidate->coding = (struct file_coding){ entry->compression, entry->encoding };
	candidate->binary_from = entry->binary_from;
	if (!candidate->file.is_decoded || !blocks->count)
		return;
	candidate->segment = &blocks->snapshot->segments[blocks->extent.segment];
	candidate->first_restart = blocks->extent.first_restart;
	candidate->restart_count = blocks->extent.restart_count;
}

/* FSIEVE_E_DAMAGED stands for any reason not to go by the index. */
static int use_blocks(fsieve_scan *scan, const struct entry_lookup *lookup)
{
	struct candidate *candidate = &scan->candidate;
	struct open_index *open_index = scan->visit.open_index;
	const struct entry *entry = &lookup->entry;
	const unsigned flags = scan->pattern->flags;
	const bool grown = lookup->state == LOOKUP_STALE;
	uint64_t *figures = scan->report.figures;
	struct file_blocks blocks;
	struct range_request request = { .blocks = &blocks,
					 .lines_before = scan->lines_before,
					 .lines_after = scan->lines_after };

	if (!decodes_alike(scan->options, entry, grown) ||
	    !file_blocks_init(&blocks, index_snapshot(open_index->index, lookup->snapshot), entry))
		return FSIEVE_E_DAMAGED;
	request.usable = grown ? confirm_growth(scan, entry, &blocks) : blocks.count;
	request.has_tail = grown && (request.usable < blocks.count ||
				     candidate->identity.size > entry->identity.size);
	candidate->file.length = candidate->identity.size;
	if ((grown && !request.usable) ||
	    (entry_is_decoded(entry) && !file_blocks_length(&blocks, &candidate->file.length)))
		return FSIEVE_E_DAMAGED;

	/* A line that does not match can be anywhere, and a record of -z can span any blocks. */
	const bool prunable = !(flags & FSIEVE_INVERT) &&
			      (!(flags & FSIEVE_NUL_LINES) || (blocks.count <= 1 && !grown));
	int error = prunable ? open_index_block_set(&scan->indexes, open_index, lookup->snapshot,
						    &request.block_set)
			     : 0;

	if (error || (prunable && !request.block_set))
		return error ? error : FSIEVE_E_DAMAGED;
	candidate->ranges.size = 0;
	error = candidate_ranges_find(&request, &candidate->ranges, &scan->report);
	if (error)
		return error;
	describe(candidate, entry, &blocks);
	hint_examples_add(&scan->hints, entry->text_flags, candidate->file.path);
	figures[FSIEVE_STALE_FILES] += grown;
	figures[FSIEVE_STALE_BYTES] += candidate->identity.size - entry->identity.size;
	if (candidate->ranges.size && is_unseekable(entry, &blocks)) {
		figures[FSIEVE_UNSEEKABLE_FILES]++;
		figures[FSIEVE_UNSEEKABLE_BYTES] += candidate->file.length;
	}
	return 0;
}

static void count_candidate(fsieve_scan *scan, bool stale)
{
	const struct candidate *candidate = &scan->candidate;
	const struct candidate_range *ranges =
		BUFFER_ITEMS(&candidate->ranges, struct candidate_range);
	const uint64_t length = candidate->file.length;
	uint64_t *figures = scan->report.figures;

	figures[FSIEVE_FILES]++;
	figures[FSIEVE_TEXT_BYTES] += length;
	if (!candidate->is_known) {
		figures[stale ? FSIEVE_STALE_FILES : FSIEVE_UNINDEXED_FILES]++;
		figures[stale ? FSIEVE_STALE_BYTES : FSIEVE_UNINDEXED_BYTES] += length;
	}
	figures[FSIEVE_CANDIDATE_FILES] +=
		candidate->ranges.size && (length || candidate->access != ACCESS_FILE);
	for (size_t i = 0; i < BUFFER_COUNT(&candidate->ranges, struct candidate_range); i++)
		figures[FSIEVE_CANDIDATE_BYTES] +=
			(ranges[i].end == TEXT_END ? length : ranges[i].end) - ranges[i].start;
}

int candidate_select_ranges(fsieve_scan *scan, const struct walk_item *item)
{
	struct candidate *candidate = &scan->candidate;
	const fsieve_index *index = scan->visit.open_index ? scan->visit.open_index->index : NULL;
	struct entry_lookup lookup = { .state = LOOKUP_ABSENT };
	int result = FSIEVE_E_DAMAGED;

	candidate->file =
		(struct fsieve_file){ .path = item->path, .is_argument = item->is_argument };
	candidate->identity = item->identity;
	candidate->access = item->kind != ENTRY_FILE		      ? ACCESS_SPECIAL
			    : item->filesystem == FILESYSTEM_VOLATILE ? ACCESS_VOLATILE
								      : ACCESS_FILE;
	if (index && candidate->access == ACCESS_FILE) {
		if (entry_lookup_find(&lookup, index, scan->visit.below_root, item, &scan->scratch))
			return -ENOMEM;
		if (!item->checked && lookup.state != LOOKUP_ABSENT)
			candidate->identity = lookup.entry.identity;
		if (lookup.state == LOOKUP_CURRENT ||
		    entry_lookup_find_grown(&lookup, index, &candidate->identity))
			result = use_blocks(scan, &lookup);
	}
	if (result == FSIEVE_E_DAMAGED)
		result = candidate_read_whole(candidate);
	if (!result)
		count_candidate(scan, lookup.state == LOOKUP_STALE);
	return result;
}

/* The number of restart points at or before the offset. A damaged one counts as lying after it. */
static uint32_t restarts_up_to(const struct candidate *candidate, uint64_t offset)
{
	uint32_t low = 0, high = candidate->restart_count;
	struct stored_restart restart;

	while (low < high) {
		const uint32_t middle = low + (high - low) / 2;

		if (segment_restart(candidate->segment, candidate->first_restart + middle, NULL,
				    &restart) &&
		    restart.text_offset <= offset)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

uint64_t candidate_restart_after(const struct candidate *candidate, uint64_t offset)
{
	const uint32_t position = restarts_up_to(candidate, offset - 1);
	struct stored_restart restart;

	if (position == candidate->restart_count ||
	    !segment_restart(candidate->segment, candidate->first_restart + position, NULL,
			     &restart))
		return TEXT_END;
	return restart.text_offset < offset ? TEXT_END : restart.text_offset;
}

struct origin candidate_origin(const fsieve_scan *scan, const struct candidate *candidate,
			       uint64_t offset)
{
	struct origin origin = { .fd = candidate->opened->fd,
				 .file = scan->report.figures[FSIEVE_FILES],
				 .decode = candidate->file.is_decoded,
				 .coding = candidate->coding };
	const uint32_t before = restarts_up_to(candidate, offset);
	struct stored_restart restart;

	if (!candidate->is_known && !scan->options->numbers[FSIEVE_RAW])
		origin.decode = options_text(scan->options, FSIEVE_ENCODING, 0) ||
				!shared_file_is_plain(candidate->opened);
	if (before && segment_restart(candidate->segment, candidate->first_restart + before - 1,
				      NULL, &restart)) {
		origin.point =
			(struct restart_point){ restart.text_offset, restart.file_offset, NULL, 0 };
		origin.segment = candidate->segment;
		origin.restart = candidate->first_restart + before - 1;
	}
	return origin;
}
