#include "scan/indexed_members.h"

#include "archive/layer_source.h"
#include "archive/member_path.h"
#include "archive/member_source.h"
#include "decode/text_flags.h"
#include "format/member_table.h"
#include "scan/fetch_plan.h"
#include "walk/path_selection.h"

#include <errno.h>
#include <stdlib.h>

/* One of the archives around the member at hand. */
struct frame {
	uint32_t number;
	struct open_archive *archive; /* NULL if the globs leave it out */
	size_t path_size;
};

struct indexed_members {
	struct range_selector *selector;
	size_t snapshot;
	struct file_blocks blocks;
	struct byte_source *file;

	struct member_table table;
	struct buffer wanted_pages; /* of struct member_page */
	size_t next_page;

	struct frame frames[ARCHIVE_DEPTH_MAX];
	unsigned depth;
	struct member_path path;
	struct buffer regions, scratch;
	uint64_t counted_block;	       /* the shared one that the report has, plus one */
	struct member_fetches fetches; /* that the report has */
};

static void leave_archives(struct indexed_members *members, unsigned depth)
{
	while (members->depth > depth)
		open_archive_unref(members->frames[--members->depth].archive);
}

void indexed_members_free(struct indexed_members *members)
{
	if (!members)
		return;
	leave_archives(members, 0);
	byte_source_unref(members->file);
	member_table_release(&members->table);
	buffer_release(&members->wanted_pages);
	buffer_release(&members->path.text);
	buffer_release(&members->regions);
	buffer_release(&members->scratch);
	free(members);
}

static bool has_admitted_block(const struct indexed_members *members,
			       const struct block_set *block_set, const struct member_page *page)
{
	const struct extent *extent = &members->blocks.extent;
	const uint64_t end = (uint64_t)extent->first_block + page->end_block;

	if (page->end_block > extent->block_count)
		return true;
	return page->first_block < page->end_block &&
	       next_set_bit(block_set->segments[extent->segment].admitted,
			    (uint64_t)extent->first_block + page->first_block, end) < end;
}

/* Counts the pages that are not wanted in `passed`. A NULL block set wants them all. */
static int choose_pages(struct indexed_members *members, const struct block_set *block_set,
			fsieve_report *passed)
{
	const struct search *search = members->selector->search;
	const unsigned always = search->mixed_files.wanted |
				(search->decode_rule.encoding ? TEXT_NOT_UTF8 | TEXT_NUL : 0U);
	unsigned examples = hint_examples_missing(&search->hints);
	struct member_page page;
	int error = 0;

	for (uint32_t i = 0; !error && i < members->table.page_count; i++) {
		member_table_page(&members->table, i, &page);
		if (block_set && !page.has_errors && !(page.text_flags & (always | examples)) &&
		    !has_admitted_block(members, block_set, &page)) {
			passed->figures[FSIEVE_FILES] += page.file_count;
			passed->figures[FSIEVE_TEXT_BYTES] += page.text_bytes;
			passed->figures[FSIEVE_BLOCKS] += page.end_block - page.first_block;
			continue;
		}
		examples &= ~(unsigned)page.text_flags;
		error = member_table_hold_page(&members->table, &page);
		if (!error)
			error = buffer_append(&members->wanted_pages, &page, sizeof page);
	}
	return error;
}

/* Any error but -ENOMEM means that the file has to be read without the index. */
static int prepare(struct indexed_members *members, const struct entry *entry,
		   struct candidate *file, bool every_file)
{
	struct range_selector *selector = members->selector;
	const struct snapshot *snapshot =
		index_snapshot(selector->open_index->index, members->snapshot);
	const struct block_set *block_set = NULL;
	fsieve_report passed = { 0 };

	if (entry->count > 1 || !file_blocks_init(&members->blocks, snapshot, entry))
		return FSIEVE_E_DAMAGED;

	int error = member_table_open(&members->table, &snapshot->catalog, entry);

	if (!error && !every_file && !selector->indexes->request.explain)
		error = select_block_set(selector, members->snapshot, &block_set);
	if (!error)
		error = choose_pages(members, block_set, &passed);
	if (!error && members->wanted_pages.size)
		error = candidate_open(file);
	if (!error && !file_version_equal(&file->version, &entry->version))
		error = FSIEVE_E_CHANGED;
	if (!error)
		error = member_path_start(&members->path, file->file.path, 0);
	for (size_t i = 0; !error && i < FIGURE_COUNT; i++)
		selector->search->report.figures[i] += passed.figures[i];
	members->file = byte_source_ref(file->source);
	return error;
}

int indexed_members_new(struct indexed_members **out, struct range_selector *selector,
			const struct entry_lookup *lookup, struct candidate *file, bool every_file)
{
	struct indexed_members *members = calloc(1, sizeof *members);

	*out = NULL;
	if (!members)
		return -ENOMEM;
	members->selector = selector;
	members->fetches.only_counts = true;
	members->snapshot = lookup->snapshot;

	const int error = prepare(members, &lookup->entry, file, every_file);

	if (error)
		indexed_members_free(members);
	else
		*out = members;
	return error == -ENOMEM ? error : 0;
}

/* A layer whose restart points are impossible is read without them. */
static struct member_layer locate_restarts(const struct indexed_members *members,
					   struct member_layer layer)
{
	const struct extent *extent = &members->blocks.extent;

	if (!members->blocks.count ||
	    (uint64_t)layer.first_restart + layer.restart_count > extent->restart_count)
		layer.restart_count = 0;
	layer.first_restart += extent->first_restart;
	return layer;
}

/* Of a member of that archive; or without one, of the file on disk. */
static int make_source(const struct indexed_members *members, struct open_archive *archive,
		       const struct member *member, struct byte_source **out)
{
	const struct file_blocks *blocks = &members->blocks;
	const struct segment *segment =
		blocks->count ? &blocks->snapshot->segments[blocks->extent.segment] : NULL;
	int error = 0;

	if (archive)
		error = member_source_new(out, archive, &member->location, member->mtime);
	else
		*out = byte_source_ref(members->file);
	for (size_t i = 0; !error && i < member->layer_count; i++) {
		const struct member_layer layer = locate_restarts(members, member->layers[i]);
		struct byte_source *below = *out;

		error = layer_source_from_index(out, members->selector->search->unpacker, below,
						segment, &layer);
		byte_source_unref(below);
	}
	return error;
}

static int open_frame(struct indexed_members *members, struct frame *frame,
		      const struct frame *parent)
{
	const struct search *search = members->selector->search;
	enum path_choice choice = PATH_SELECTED;
	struct byte_source *source = NULL;
	struct member_record record;
	int error =
		member_table_archive(&members->table, frame->number, &record, &members->regions);

	if (error || (parent && !parent->archive))
		return error;
	if (parent)
		error = select_member(search->options, record.member.name, &members->scratch,
				      &choice);
	if (error || choice == PATH_SKIPPED)
		return error;
	if (parent)
		error = member_path_enter(&members->path, parent->path_size, record.member.name);
	frame->path_size = parent ? members->path.text.size : members->path.archive_size;
	if (!error)
		error = make_source(members, parent ? parent->archive : NULL, &record.member,
				    &source);
	if (!error && source != members->file)
		source->version.size = record.length;
	if (!error)
		error = open_archive_new(&frame->archive, search->unpacker, source,
					 record.member.archive_type);
	byte_source_unref(source);
	return error;
}

/* Makes the archive of this number the top frame. */
static int enter_archive(struct indexed_members *members, uint32_t number)
{
	uint32_t chain[ARCHIVE_DEPTH_MAX]; /* the innermost first */
	unsigned count = 0, kept = 0;
	int error = 0;

	if (members->depth && members->frames[members->depth - 1].number == number)
		return 0;
	for (chain[count++] = number; number; chain[count++] = number) {
		struct member_record record;

		error = member_table_archive(&members->table, number, &record, &members->regions);
		if (error || count == ARCHIVE_DEPTH_MAX)
			return error ? error : FSIEVE_E_BAD_MEMBER;
		number = record.parent;
	}
	while (kept < members->depth && kept < count &&
	       members->frames[kept].number == chain[count - 1 - kept])
		kept++;
	leave_archives(members, kept);
	while (!error && members->depth < count) {
		struct frame *frame = &members->frames[members->depth];

		*frame = (struct frame){ .number = chain[count - 1 - members->depth] };
		error = open_frame(members, frame, members->depth++ ? frame - 1 : NULL);
	}
	return error;
}

static int next_record(struct indexed_members *members, const struct member_record **record)
{
	for (;;) {
		int result = member_table_next(&members->table, record);

		if (result ||
		    members->next_page == BUFFER_COUNT(&members->wanted_pages, struct member_page))
			return result;
		result = member_table_start_page(
			&members->table, &BUFFER_ITEMS(&members->wanted_pages,
						       struct member_page)[members->next_page++]);
		if (result)
			return result;
	}
}

static int select_from_record(struct indexed_members *members, const struct member_record *record,
			      struct candidate *candidate)
{
	const struct member_layer restarts = locate_restarts(members, record->text_layer);
	struct member_selection member = {
		.lookup = { .state = LOOKUP_CURRENT,
			    .snapshot = members->snapshot,
			    .entry = { .binary_from = record->binary_from,
				       .compression = record->text_layer.compression,
				       .encoding = record->encoding,
				       .text_flags = record->text_flags } },
		.blocks = members->blocks,
		.shares_block = record->kind == RECORD_SHARED_BLOCK,
		.is_block_counted = members->counted_block == (uint64_t)record->first_block + 1,
	};

	if (member.shares_block)
		members->counted_block = (uint64_t)record->first_block + 1;
	member.is_indexed =
		record->kind != RECORD_UNINDEXED &&
		file_blocks_narrow(&member.blocks, record->first_block, record->block_count);
	member.blocks.extent.first_restart = restarts.first_restart;
	member.blocks.extent.restart_count = restarts.restart_count;
	candidate->version =
		(struct file_version){ .size = member.is_indexed ? record->length
								 : record->member.location.size,
				       .mtime = record->member.mtime };
	return select_member_ranges(members->selector, candidate, &member);
}

static void note_remote_archive(struct indexed_members *members, struct candidate *candidate)
{
	candidate->remote_archive = members->file;
	for (size_t i = 0; i < candidate_range_count(candidate); i++) {
		const struct candidate_range *range = candidate_range_at(candidate, i);

		count_fetches(members->selector->search->report.figures,
			      member_fetches_advance(&members->fetches, candidate, range->start,
						     range->end));
	}
}

/* 1 with a candidate, 0 if the globs leave it out, or an error. */
static int take_record(struct indexed_members *members, const struct member_record *record,
		       struct candidate *candidate)
{
	const struct member *member = &record->member;
	enum path_choice choice = PATH_SELECTED;
	int error = enter_archive(members, record->parent);

	if (error || !members->frames[members->depth - 1].archive)
		return error;

	const struct frame *frame = &members->frames[members->depth - 1];

	if (record->kind == RECORD_ARCHIVE_ERROR)
		member_path_leave(&members->path, frame->path_size);
	else if (select_member(members->selector->search->options, member->name, &members->scratch,
			       &choice) ||
		 member_path_enter(&members->path, frame->path_size, member->name))
		return -ENOMEM;
	if (choice == PATH_SKIPPED || (choice == PATH_ONLY_IF_ARCHIVE && !member->archive_type))
		return 0;
	candidate->file =
		(struct fsieve_file){ .path = member_path_text(&members->path),
				      .archive_size = member_path_archive_size(&members->path) };
	if (member->error) {
		candidate_make_notice(candidate, FSIEVE_NOTICE_FILE_ERROR, member->error);
		return 1;
	}
	error = select_from_record(members, record, candidate);
	if (!error && candidate->ranges.size)
		error = make_source(members, frame->archive, member, &candidate->source);
	if (!error && candidate->source)
		candidate->source->version = candidate->version;
	if (!error && candidate->source && members->file->ops->is_remote)
		note_remote_archive(members, candidate);
	return error ? error : 1;
}

int indexed_members_next(struct indexed_members *members, struct candidate *candidate)
{
	const struct member_record *record;
	int result;

	while ((result = next_record(members, &record)) > 0 &&
	       !(result = take_record(members, record, candidate)))
		;
	if (result >= 0 || result == -ENOMEM)
		return result;
	/* The pages' checksums held, so their writer was wrong. Some members have gone out already,
	 * and it is too late to read the archive instead. */
	members->next_page = members->wanted_pages.size = 0;
	members->table.next = members->table.decoded.size;
	member_path_leave(&members->path, members->path.archive_size);
	candidate->file = (struct fsieve_file){ .path = member_path_text(&members->path) };
	candidate_make_notice(candidate, FSIEVE_NOTICE_FILE_ERROR, FSIEVE_E_DAMAGED);
	return 1;
}
