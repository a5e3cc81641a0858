#include "indexer/index_writer.h"

#include "decode/text_flags.h"
#include "indexer/compaction.h"

#include <errno.h>

static int keep_blocks(struct recorder *recorder, const struct kept *kept)
{
	int error = 0;

	recorder->length = recorder->kept_length = kept->length;
	recorder->newlines = kept->newlines;
	for (uint32_t i = 0; !error && i < kept->extent_count; i++) {
		struct extent extent;

		if (!snapshot_extent(recorder->old, kept->first_extent + i, &extent))
			return FSIEVE_E_DAMAGED;
		if (extent.block_count > kept->blocks - recorder->blocks)
			extent.block_count = (uint32_t)(kept->blocks - recorder->blocks);
		recorder->blocks += extent.block_count;
		if (extent.block_count)
			error = catalog_add_extent(recorder->catalog, &extent);
	}
	return error;
}

static void share_budget(struct draft *draft, const struct snapshot *old)
{
	draft->tiler.fixed += old->catalog.container.size;
	for (uint32_t i = 0; i < old->segment_count; i++)
		compact_share_budget(draft, &old->segments[i]);
}

static int add_block(struct recorder *recorder, const struct column_note *note)
{
	struct draft *draft = recorder->draft;
	const struct label label = { draft->writer.block_count,
				     note->in_run ? draft->writer.run_count : NO_RUN };
	struct block block = note->block;

	if (!label.block && recorder->old)
		share_budget(draft, recorder->old);
	/* Two chunks disagree on where they meet. */
	if (block.offset != recorder->length && !recorder->outcome.error)
		recorder->outcome.error = FSIEVE_E_CHANGED;
	if (recorder->fresh.block_count++ == 0)
		recorder->fresh.first_block = label.block;
	block.line = recorder->newlines;
	recorder->newlines += block.newlines;
	recorder->length += block.length;

	const int error = draft_add_block(draft, &block);

	return error ? error
		     : tiler_add(&draft->tiler, note->shape, label, block.length, note->words);
}

static int add_union(struct recorder *recorder, const struct column_note *note)
{
	struct draft *draft = recorder->draft;
	const struct label label = { .run = draft->writer.run_count++ };

	return tiler_add(&draft->tiler, note->shape, label, 0, note->words);
}

static int add_restart(struct recorder *recorder, const struct restart_note *note, uint64_t size)
{
	const struct stored_restart restart = { note->text_offset, note->file_offset, note->state,
						(uint32_t)(size - sizeof *note) };

	if (recorder->fresh.restart_count++ == 0)
		recorder->fresh.first_restart = recorder->draft->writer.restart_count;
	/* A compressed file is one task, so its points are the only sign of progress. */
	if (note->file_offset > recorder->work_shown) {
		recorder->report->figures[FSIEVE_WORK_DONE] +=
			note->file_offset - recorder->work_shown;
		recorder->work_shown = note->file_offset;
	}
	return draft_add_restart(recorder->draft, &restart);
}

static void add_outcome(struct recorder *recorder, const struct outcome *outcome)
{
	struct outcome *so_far = &recorder->outcome;

	if (!recorder->was_read || outcome->binary_from < so_far->binary_from)
		so_far->binary_from = outcome->binary_from;
	so_far->traits |= outcome->traits;
	if (!so_far->error)
		so_far->error = outcome->error;
	if (outcome->work > recorder->work_shown)
		recorder->report->figures[FSIEVE_WORK_DONE] += outcome->work - recorder->work_shown;
	recorder->was_read = true;
}

/* Completes the entry of a file that was read, wholly or from some block on. */
static int complete_file(struct recorder *recorder, struct entry *entry)
{
	uint64_t *figures = recorder->report->figures;

	if (recorder->outcome.binary_from < entry->binary_from)
		entry->binary_from = recorder->outcome.binary_from;
	entry->traits |= (uint8_t)recorder->outcome.traits;
	if (entry->traits & TRAIT_NUL)
		entry->traits &= (uint8_t) ~(TRAIT_NOT_UTF8 | TRAIT_CRLF);
	figures[FSIEVE_SUMMARISED_FILES]++;
	figures[FSIEVE_SUMMARISED_BYTES] += recorder->length - recorder->kept_length;
	recorder->fresh.segment = recorder->old ? recorder->old->segment_count : 0;
	return recorder->fresh.block_count ? catalog_add_extent(recorder->catalog, &recorder->fresh)
					   : 0;
}

static void count_file(const struct recorder *recorder, const struct entry *entry)
{
	uint64_t *figures = recorder->report->figures;

	if (entry->flags & ENTRY_READ) {
		figures[FSIEVE_FILES]++;
		figures[FSIEVE_TEXT_BYTES] += recorder->length;
		figures[FSIEVE_BLOCKS] += recorder->blocks + recorder->fresh.block_count;
	} else {
		figures[FSIEVE_UNINDEXED_FILES]++;
		figures[FSIEVE_UNINDEXED_BYTES] += entry->identity.size;
	}
}

/* A file that changed or vanished under the build is no error: searches will read it. */
static void tell_error(const struct recorder *recorder, const struct entry_note *note, int error)
{
	if (!error || error == FSIEVE_E_CHANGED || (error == -ENOENT && !note->error))
		return;
	options_notify(recorder->options,
		       error == FSIEVE_E_DIRECTORY_LOOP ? FSIEVE_NOTICE_WARNING
							: FSIEVE_NOTICE_FILE_ERROR,
		       note->path, error);
}

static int add_entry(struct recorder *recorder, const struct entry_note *note)
{
	struct entry entry = note->entry;
	int fault = note->error ? note->error : recorder->outcome.error, error = 0;

	if (fault == -ENOMEM)
		return fault;
	if (!fault && recorder->was_read && !entry_is_decoded(&entry) &&
	    recorder->length != entry.identity.size)
		fault = FSIEVE_E_CHANGED;
	tell_error(recorder, note, fault);
	if (fault) {
		catalog_drop_extents(recorder->catalog);
		entry.flags &= (uint8_t)~ENTRY_READ;
	} else if (recorder->was_read) {
		error = complete_file(recorder, &entry);
	}
	if (entry.kind == ENTRY_FILE)
		count_file(recorder, &entry);
	if (!error)
		error = catalog_add_entry(recorder->catalog, &entry, note->path + note->name_at);
	*recorder = (struct recorder){ .options = recorder->options,
				       .old = recorder->old,
				       .draft = recorder->draft,
				       .catalog = recorder->catalog,
				       .report = recorder->report };
	return error;
}

static int take_note(struct recorder *recorder, const struct note *note)
{
	const void *body = note + 1;

	switch ((enum build_note)note->type) {
	case NOTE_KEPT:
		return keep_blocks(recorder, body);
	case NOTE_BLOCK:
		return add_block(recorder, body);
	case NOTE_UNION:
		return add_union(recorder, body);
	case NOTE_RESTART:
		return add_restart(recorder, body, note->size);
	case NOTE_OUTCOME:
		add_outcome(recorder, body);
		return 0;
	case NOTE_ENTRY:
		return add_entry(recorder, body);
	}
	return 0;
}

int recorder_deliver(struct recorder *recorder, const uint8_t *notes, size_t size)
{
	int error = 0;

	for (size_t at = 0; !error && at < size; at += note_stride(note_at(notes, at)->size))
		error = take_note(recorder, note_at(notes, at));
	return error;
}
