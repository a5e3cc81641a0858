#include "scan/archive_candidates.h"

#include "archive/member_tree.h"
#include "decode/text_flags.h"
#include "scan/fetch_plan.h"
#include "scan/scan_job.h"

#include <errno.h>

enum {
	/* An object up to this size is not worth a round trip here, where no other can overlap it.
	 */
	REMOTE_DEFERRED_MAX = 16 << 20
};

void archive_candidates_end(struct archive_candidates *archive)
{
	tree_free(archive->tree);
	indexed_members_free(archive->indexed);
	archive->tree = NULL;
	archive->indexed = NULL;
	archive->count = 0;
}

static int open_tree(struct archive_candidates *archive, const struct candidate *candidate)
{
	const struct search *search = archive->selector->search;
	const struct member_request request = { .unpacker = search->unpacker,
						.source = candidate->source,
						.path = candidate->file.path,
						.only_if_archive = candidate->only_if_archive,
						.reads_twice = search->decode_rule.encoding,
						.may_be_shallow = archive->has_workers };

	archive->is_argument = candidate->file.is_argument;
	return member_tree_new(&archive->tree, &request);
}

int archive_candidates_start_stream(struct archive_candidates *archive, struct candidate *candidate)
{
	candidate->may_be_archive = archive->has_workers;
	if (archive->has_workers)
		return ARCHIVE_DEFERRED;
	/* Whoever reads it meets the error again. */
	if (candidate_make_source(candidate) ||
	    byte_source_open(candidate->source, READ_SEQUENTIAL))
		return ARCHIVE_DEFERRED;
	return open_tree(archive, candidate) ? -ENOMEM : ARCHIVE_ENTERED;
}

/* Whether a worker should find out what the file is. */
static bool is_left_to_worker(const struct archive_candidates *archive,
			      const struct candidate *candidate)
{
	/* No object is fetched only to tell what fetching it would cost. */
	if (candidate_is_remote(candidate) && archive->selector->indexes->request.explain)
		return true;
	return archive->has_workers &&
	       candidate->version.size <=
		       (candidate->source->ops->is_remote ? REMOTE_DEFERRED_MAX : BATCHED_SIZE_MAX);
}

static int defer(const struct archive_candidates *archive, const struct tree_entry *entry,
		 struct candidate *candidate, const struct entry_lookup *lookup)
{
	candidate->may_be_archive = archive->has_workers;
	return select_whole_file(archive->selector, entry, candidate, lookup) ? -ENOMEM
									      : ARCHIVE_DEFERRED;
}

int archive_candidates_start(struct archive_candidates *archive, const struct tree_entry *entry,
			     const struct entry_lookup *lookup, struct candidate *candidate)
{
	const bool is_current = lookup->state == LOOKUP_CURRENT;
	const unsigned text_flags = is_current ? lookup->entry.text_flags : 0;

	candidate->only_if_archive = entry->only_if_archive;
	if (candidate->access == ACCESS_UNSIZED)
		return ARCHIVE_NONE;
	if (candidate->access == ACCESS_STREAM)
		return select_whole_file(archive->selector, entry, candidate, lookup)
			       ? -ENOMEM
			       : archive_candidates_start_stream(archive, candidate);
	if ((text_flags & (TEXT_START_CHECKED | TEXT_ARCHIVE)) == TEXT_START_CHECKED)
		return ARCHIVE_NONE;
	if (text_flags & TEXT_OF_MEMBERS &&
	    indexed_members_new(&archive->indexed, archive->selector, lookup, candidate,
				archive->every_file))
		return -ENOMEM;
	if (archive->indexed)
		return ARCHIVE_ENTERED;
	if (candidate_make_source(candidate))
		return -ENOMEM;
	if ((!is_current || text_flags & TEXT_ARCHIVE) && is_left_to_worker(archive, candidate))
		return defer(archive, entry, candidate, lookup);

	const int error = byte_source_open(candidate->source, READ_RANDOM);

	if (error == -ENOMEM || (!error && open_tree(archive, candidate)))
		return -ENOMEM;
	if (!error && !archive->tree)
		return ARCHIVE_NONE;
	if (!error && (!archive->has_workers || member_tree_is_shallow(archive->tree)))
		return ARCHIVE_ENTERED;
	archive_candidates_end(archive);
	return defer(archive, entry, candidate, lookup);
}

static int next_unindexed(struct archive_candidates *archive, struct candidate *candidate)
{
	struct tree_entry entry;
	const int result = tree_next(archive->tree, &entry);

	if (result <= 0)
		return result;
	candidate->file = (struct fsieve_file){
		.path = entry.path,
		.archive_size = entry.archive_size,
		.is_argument = archive->is_argument && !entry.archive_size,
	};
	if (entry.error) {
		candidate_make_notice(candidate, FSIEVE_NOTICE_FILE_ERROR, entry.error);
		return 1;
	}
	if (tree_source(archive->tree, &candidate->source))
		return -ENOMEM;
	candidate->version = candidate->source->version;
	candidate->access = candidate->source->is_stream ? ACCESS_STREAM : ACCESS_UNSIZED;
	candidate->may_be_archive = archive->has_workers;
	candidate->only_if_archive = entry.only_if_archive;
	if (candidate_read_whole(candidate))
		return -ENOMEM;
	candidate->file.length = entry.version.size;
	if (entry.archive_size && !entry.only_if_archive)
		count_candidate(archive->selector->search->report.figures, candidate, false);
	return 1;
}

int archive_candidates_next(struct archive_candidates *archive, struct candidate *candidate)
{
	const int result = archive->indexed ? indexed_members_next(archive->indexed, candidate)
					    : next_unindexed(archive, candidate);

	if (candidate->source)
		candidate->shares_descriptor = archive->count++;
	return result;
}
