#include "scan/range_selection.h"

#include "decode/format1_probe.h"
#include "plan/pattern.h"
#include "query/file_requirements.h"
#include "scan/fetch_plan.h"
#include "store/append_only.h"

#include <assert.h>
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

/* What the functions below give, besides -ENOMEM. */
enum {
	INDEX_UNUSABLE,
	INDEX_USED
};

/* Whether the name that the file has now is one that the promise was made for. */
static bool is_promised(struct range_selector *selector, const struct tree_entry *entry)
{
	const char *argument = selector->walk->real_path;
	struct buffer *path = &selector->scratch;

	path->size = 0;
	return !buffer_append(path, argument, strlen(argument)) &&
	       !buffer_append(path, "/", *entry->below && argument[1]) &&
	       !buffer_append(path, entry->below, strlen(entry->below) + 1) &&
	       append_only_covers(selector->open_index->index->saved_settings,
				  (const char *)path->data);
}

/* How many blocks of an append-only file still hold: those up to its last line end, or none. */
static uint64_t confirm_growth(struct range_selector *selector, struct candidate *candidate,
			       const struct entry *was, struct file_blocks *blocks)
{
	struct block last;
	bool ends_line = false;

	if (candidate_open(candidate) || !append_only_is_same_file(was, candidate->source) ||
	    !file_blocks_get(blocks, blocks->count - 1, &last))
		return 0;

	const struct checked_file file = { candidate->source, &selector->scratch, NULL };

	if (!append_only_confirm(&file, blocks, &ends_line) ||
	    !confirm_start(&file, last.offset + (ends_line ? last.length : 0), was->binary_from))
		return 0;
	return blocks->count - !ends_line;
}

static void describe(struct candidate *candidate, const struct entry *entry,
		     const struct file_blocks *blocks)
{
	candidate->is_indexed = true;
	candidate->file.is_decoded = entry_is_decoded(entry);
	candidate->coding = (struct file_coding){ entry->compression, entry->encoding };
	candidate->binary_from = entry->binary_from;
	if (!candidate->file.is_decoded || !blocks->count)
		return;
	candidate->segment = &blocks->snapshot->segments[blocks->extent.segment];
	candidate->first_restart = blocks->extent.first_restart;
	candidate->restart_count = blocks->extent.restart_count;
}

/* Stored times are those of lines that end in a newline. */
static void ask_for_times(struct range_selector *selector, const struct candidate *candidate,
			  struct range_request *request)
{
	struct search *search = selector->search;

	request->has_window = search->window.is_set;
	request->uses_times =
		(request->has_window || selector->needs_times) &&
		!(search->pattern->flags & FSIEVE_NUL_LINES) &&
		snapshot_shares_time_format(request->blocks->snapshot, search->options);
	if (!request->has_window || !request->uses_times)
		return;
	request->window_filter = &selector->window_filter;
	request->window_filter->window = &search->window;
	time_resolver_set_mtime(&request->window_filter->resolver, candidate->version.mtime);
	if (!search->untimed_start_path && blocks_start_without_time(request->blocks))
		hint_example_set(&search->untimed_start_path, candidate->file.path);
}

static int find_ranges(struct range_selector *selector, struct candidate *candidate,
		       size_t snapshot, struct range_request *request, fsieve_report *report)
{
	struct search *search = selector->search;
	const unsigned flags = search->pattern->flags;
	/* A record of -z can span any blocks. */
	const bool has_whole_lines =
		!(flags & FSIEVE_NUL_LINES) || (request->blocks->count <= 1 && !request->has_tail);
	/* A line that does not match can be anywhere. */
	const bool prunable = has_whole_lines && !(flags & FSIEVE_INVERT);
	int error = 0;

	if (pattern_needs_all(search->pattern) && has_whole_lines && !request->has_tail)
		error = find_unmet_requirement(selector->indexes, selector->open_index, snapshot,
					       search->pattern, request->blocks, request->usable,
					       &request->block_set);
	if (!error && prunable && !request->block_set)
		error = open_index_block_set(selector->indexes, selector->open_index, snapshot,
					     &request->block_set);
	if (!error && prunable && !request->block_set)
		return INDEX_UNUSABLE;
	candidate->ranges.size = 0;
	if (!error)
		error = candidate_ranges_find(request, &candidate->ranges, report);
	return error == -ENOMEM ? error : error ? INDEX_UNUSABLE : INDEX_USED;
}

static void note_text_flags(struct search *search, const struct candidate *candidate,
			    const struct entry *entry)
{
	mixed_files_add_indexed(&search->mixed_files,
				&(struct scanned_file){ candidate->number, candidate->file.path,
							candidate->source },
				entry);
	hint_examples_add(&search->hints, entry->text_flags, candidate->file.path);
}

static int use_blocks(struct range_selector *selector, struct candidate *candidate,
		      const struct entry_lookup *lookup)
{
	struct search *search = selector->search;
	const fsieve_index *index = selector->open_index->index;
	const struct entry *entry = &lookup->entry;
	const bool grown = lookup->state == LOOKUP_STALE;
	uint64_t *figures = search->report.figures;
	struct file_blocks blocks;
	struct range_request request = { .blocks = &blocks,
					 .lines_before = selector->lines_before,
					 .lines_after = selector->lines_after };

	/* Nothing is ruled out but by the version that was indexed, or under a promise. */
	assert(grown ? entry->flags & ENTRY_APPEND_ONLY
		     : entry_is_reliable(entry) &&
			       file_version_equal(&entry->version, &candidate->version));
	if (!decodes_as_indexed(search->decode_rule, entry, grown) ||
	    !file_blocks_init(&blocks, index_snapshot(index, lookup->snapshot), entry))
		return INDEX_UNUSABLE;
	request.usable = grown ? confirm_growth(selector, candidate, entry, &blocks) : blocks.count;
	request.has_tail = grown && (request.usable < blocks.count ||
				     candidate->version.size > entry->version.size);
	candidate->file.length = candidate->version.size;
	if ((grown && !request.usable) ||
	    (entry_is_decoded(entry) && !file_blocks_length(&blocks, &candidate->file.length)))
		return INDEX_UNUSABLE;

	ask_for_times(selector, candidate, &request);

	const int result =
		find_ranges(selector, candidate, lookup->snapshot, &request, &search->report);

	if (result != INDEX_USED)
		return result;
	if (mixed_files_need_source(&search->mixed_files, entry) &&
	    candidate_make_source(candidate))
		return -ENOMEM;
	describe(candidate, entry, &blocks);
	note_text_flags(search, candidate, entry);
	figures[FSIEVE_STALE_FILES] += grown;
	figures[FSIEVE_STALE_BYTES] += candidate->version.size - entry->version.size;
	if (candidate->ranges.size && is_unseekable(entry, &blocks)) {
		figures[FSIEVE_UNSEEKABLE_FILES]++;
		figures[FSIEVE_UNSEEKABLE_BYTES] += candidate->file.length;
	}
	return INDEX_USED;
}

/* Completes an entry of an older index, which may not hold the file's text at all. */
static int confirm_decoding(const struct search *search, struct candidate *candidate,
			    struct entry *entry)
{
	if (search->decode_rule.raw || !entry_needs_start_probe(entry))
		return INDEX_USED;
	if (candidate_make_source(candidate))
		return -ENOMEM;
	return start_probe_confirms(candidate->source, entry) ? INDEX_USED : INDEX_UNUSABLE;
}

static bool can_be_indexed(const struct tree_entry *entry)
{
	return entry->kind == ENTRY_FILE && entry->trust == VERSION_TRUSTED;
}

static const fsieve_index *index_for(const struct range_selector *selector,
				     const struct tree_entry *entry)
{
	const struct open_index *open_index = selector->open_index;

	return open_index && can_be_indexed(entry) ? open_index->index : NULL;
}

/* A file that is ruled out is not opened, and the walk has not allowed for that. */
static bool is_readable(const struct range_selector *selector, const struct tree_entry *entry,
			const struct snapshot *snapshot, bool is_current)
{
	const uint64_t rights = catalog_rights(&snapshot->catalog);

	return (is_current && rights && rights == selector->walk->tree->rights) ||
	       faccessat(AT_FDCWD, entry->path, R_OK, AT_EACCESS) == 0;
}

/* Turns to another index, if one knows more of the file by way of its directory. */
static int look_elsewhere(struct range_selector *selector, const struct tree_entry *entry,
			  struct entry_lookup *lookup)
{
	struct moved_files *moved = &selector->moved_files;
	int error = moved_files_enter(moved, selector->indexes, selector->walk->real_path, entry);

	for (size_t i = 0; !error && lookup->state != LOOKUP_CURRENT && i < moved->count; i++) {
		const struct known_directory *directory = &moved->directories[i];
		struct entry_lookup found;

		error = known_directory_find(directory, entry, &found, &selector->scratch);
		if (error || found.state <= lookup->state ||
		    !is_readable(selector, entry,
				 index_snapshot(directory->open_index->index, found.snapshot),
				 found.state == LOOKUP_CURRENT))
			continue;
		selector->open_index = directory->open_index;
		*lookup = found;
	}
	return error;
}

int select_entry(struct range_selector *selector, const struct tree_entry *entry,
		 struct candidate *candidate, struct entry_lookup *lookup)
{
	selector->open_index = selector->walk->open_index;

	const fsieve_index *index = index_for(selector, entry);

	candidate->file =
		(struct fsieve_file){ .path = entry->path, .is_argument = entry->is_argument };
	candidate->tree = selector->walk->tree;
	candidate->version = entry->version;
	candidate->access = entry->kind != ENTRY_FILE		  ? ACCESS_STREAM
			    : entry->trust == VERSION_MEANINGLESS ? ACCESS_UNSIZED
								  : ACCESS_FILE;
	lookup->state = LOOKUP_ABSENT;
	if (index &&
	    entry_lookup_find(lookup, index, selector->walk->below_root, entry, &selector->scratch))
		return -ENOMEM;
	if (!entry->checked && lookup->state != LOOKUP_ABSENT)
		candidate->version = lookup->entry.version;
	if (lookup->state == LOOKUP_CURRENT || !entry->checked || !selector->walk->real_path ||
	    !can_be_indexed(entry))
		return 0;
	return look_elsewhere(selector, entry, lookup);
}

void count_candidate(uint64_t *figures, const struct candidate *candidate, bool stale)
{
	const uint64_t length = candidate->file.length;

	figures[FSIEVE_FILES]++;
	figures[FSIEVE_TEXT_BYTES] += length;
	if (!candidate->is_indexed) {
		figures[stale ? FSIEVE_STALE_FILES : FSIEVE_UNINDEXED_FILES]++;
		figures[stale ? FSIEVE_STALE_BYTES : FSIEVE_UNINDEXED_BYTES] += length;
	}
	figures[FSIEVE_CANDIDATE_FILES] +=
		candidate->ranges.size && (length || candidate->access != ACCESS_FILE);
	for (size_t i = 0; i < candidate_range_count(candidate); i++) {
		const struct candidate_range *range = candidate_range_at(candidate, i);

		figures[FSIEVE_CANDIDATE_BYTES] +=
			(range->end == TEXT_END ? length : range->end) - range->start;
	}
	if (candidate_is_remote(candidate))
		count_fetches(figures, fetch_plan_cost(candidate));
}

int select_whole_file(struct range_selector *selector, const struct tree_entry *entry,
		      struct candidate *candidate, const struct entry_lookup *lookup)
{
	if (candidate_read_whole(candidate))
		return -ENOMEM;
	count_candidate(selector->search->report.figures, candidate, lookup->state == LOOKUP_STALE);
	count_if_untrusted(&selector->search->report, entry);
	return 0;
}

int select_ranges(struct range_selector *selector, const struct tree_entry *entry,
		  struct candidate *candidate, struct entry_lookup *lookup)
{
	const fsieve_index *index = index_for(selector, entry);
	int result = INDEX_UNUSABLE;

	if (index && (lookup->state == LOOKUP_CURRENT ||
		      (entry_lookup_find_grown(lookup, index, &candidate->version) &&
		       is_promised(selector, entry))))
		result = confirm_decoding(selector->search, candidate, &lookup->entry);
	if (result == INDEX_USED)
		result = use_blocks(selector, candidate, lookup);
	if (result != INDEX_USED)
		return result < 0 ? result : select_whole_file(selector, entry, candidate, lookup);
	count_candidate(selector->search->report.figures, candidate, false);
	return 0;
}

int select_block_set(struct range_selector *selector, size_t snapshot, const struct block_set **out)
{
	*out = NULL;
	return selector->search->pattern->flags & (FSIEVE_INVERT | FSIEVE_NUL_LINES)
		       ? 0
		       : open_index_block_set(selector->indexes, selector->open_index, snapshot,
					      out);
}

/* The block says nothing of where in it the member is, or of its times. */
static int use_shared_block(struct range_selector *selector, struct candidate *candidate,
			    const struct member_selection *member, struct range_request *request)
{
	fsieve_report *report = &selector->search->report, uncounted = { 0 };
	const int result = find_ranges(selector, candidate, member->lookup.snapshot, request,
				       member->is_block_counted ? &uncounted : report);

	report->figures[FSIEVE_UNION_OUT_FILES] += uncounted.figures[FSIEVE_UNION_OUT_FILES];
	report->figures[FSIEVE_HISTOGRAM_OUT_FILES] +=
		uncounted.figures[FSIEVE_HISTOGRAM_OUT_FILES];
	report->figures[FSIEVE_FILTER_OUT_FILES] += uncounted.figures[FSIEVE_FILTER_OUT_FILES];
	if (result == INDEX_USED && candidate->ranges.size)
		BUFFER_ITEMS(&candidate->ranges, struct candidate_range)->end =
			candidate->file.length;
	return result;
}

static int use_member_blocks(struct range_selector *selector, struct candidate *candidate,
			     struct member_selection *member)
{
	struct range_request request = { .blocks = &member->blocks,
					 .usable = member->blocks.count,
					 .lines_before = selector->lines_before,
					 .lines_after = selector->lines_after };

	if (!member->is_indexed ||
	    !decodes_as_indexed(selector->search->decode_rule, &member->lookup.entry, false))
		return INDEX_UNUSABLE;
	if (member->shares_block)
		return use_shared_block(selector, candidate, member, &request);
	ask_for_times(selector, candidate, &request);
	return find_ranges(selector, candidate, member->lookup.snapshot, &request,
			   &selector->search->report);
}

int select_member_ranges(struct range_selector *selector, struct candidate *candidate,
			 struct member_selection *member)
{
	candidate->file.length = candidate->version.size;

	const int result = use_member_blocks(selector, candidate, member);

	if (result < 0 || (result == INDEX_UNUSABLE && candidate_read_whole(candidate)))
		return -ENOMEM;
	candidate->access = result == INDEX_USED ? ACCESS_FILE : ACCESS_UNSIZED;
	if (result == INDEX_USED) {
		describe(candidate, &member->lookup.entry, &member->blocks);
		note_text_flags(selector->search, candidate, &member->lookup.entry);
	}
	count_candidate(selector->search->report.figures, candidate, false);
	return 0;
}
