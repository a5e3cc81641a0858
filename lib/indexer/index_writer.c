#include "indexer/index_writer.h"

#include "decode/text_flags.h"
#include "indexer/compaction.h"

#include <errno.h>

static int keep_blocks(struct index_writer *index_writer, const struct reused_blocks *reused)
{
	int error = 0;

	index_writer->length = index_writer->kept_length = reused->length;
	index_writer->newlines = reused->newlines;
	index_writer->kept_from = reused->alternate ? reused->alternate : index_writer->old;
	for (uint32_t i = 0; !error && i < reused->extent_count; i++) {
		struct extent extent;

		if (!snapshot_extent(index_writer->kept_from, reused->first_extent + i, &extent))
			return FSIEVE_E_DAMAGED;
		extent.segment += reused->first_place;
		if (extent.block_count > reused->blocks - index_writer->blocks)
			extent.block_count = (uint32_t)(reused->blocks - index_writer->blocks);
		index_writer->blocks += extent.block_count;
		if (extent.block_count)
			error = catalog_add_extent(index_writer->catalog, &extent);
	}
	return error;
}

static void share_budget(struct segment_builder *builder, const struct snapshot *old)
{
	builder->tile_builder.fixed += old->catalog.container.size;
	for (uint32_t i = 0; i < old->segment_count; i++)
		compact_share_budget(builder, &old->segments[i]);
}

static int add_block(struct index_writer *index_writer, const struct column_message *message)
{
	struct segment_builder *builder = index_writer->builder;
	const struct label label = { builder->writer.block_count,
				     message->in_run ? builder->writer.run_count : NO_RUN };
	struct block block = message->block;

	if (!label.block && index_writer->old)
		share_budget(builder, index_writer->old);
	if (index_writer->has_members)
		block.offset = index_writer->length;
	/* Two ranges disagree on where they meet. */
	if (block.offset != index_writer->length && !index_writer->outcome.error)
		index_writer->outcome.error = FSIEVE_E_CHANGED;
	if (index_writer->fresh.block_count++ == 0)
		index_writer->fresh.first_block = label.block;
	block.line = index_writer->newlines;
	index_writer->newlines += block.newlines;
	index_writer->length += block.length;

	const int error = segment_builder_add_block(builder, &block);

	return error ? error
		     : tile_builder_add(&builder->tile_builder, message->shape, label, block.length,
					message->words);
}

static int add_times(struct index_writer *index_writer, const struct time_record *records,
		     uint64_t size)
{
	int error = 0;

	for (size_t i = 0; !error && i < size / sizeof *records; i++) {
		struct time_record record = records[i];

		record.block = index_writer->builder->writer.block_count - 1;
		error = segment_builder_add_times(index_writer->builder, &record);
	}
	return error;
}

static int add_common(struct index_writer *index_writer, const struct column_message *message)
{
	struct segment_builder *builder = index_writer->builder;
	const struct label label = { NO_BLOCK, builder->writer.run_count };

	return tile_builder_add(&builder->tile_builder, message->shape, label, 0, message->words);
}

static int add_union(struct index_writer *index_writer, const struct column_message *message)
{
	struct segment_builder *builder = index_writer->builder;
	const struct label label = { .run = builder->writer.run_count++ };

	return tile_builder_add(&builder->tile_builder, message->shape, label, 0, message->words);
}

/* A compressed file is one task, so its points are the only sign of progress. */
static void show_work(struct index_writer *index_writer, uint64_t file_offset)
{
	if (file_offset <= index_writer->work_shown)
		return;
	index_writer->report->figures[FSIEVE_WORK_DONE] += file_offset - index_writer->work_shown;
	index_writer->work_shown = file_offset;
}

static int add_restart(struct index_writer *index_writer, const struct restart_message *message,
		       uint64_t size)
{
	const struct stored_restart restart = { message->text_offset, message->file_offset,
						message->state,
						(uint32_t)(size - sizeof *message) };

	if (index_writer->fresh.restart_count++ == 0)
		index_writer->fresh.first_restart = index_writer->builder->writer.restart_count;
	show_work(index_writer, message->file_offset);
	return segment_builder_add_restart(index_writer->builder, &restart);
}

static int add_layer_restart(struct index_writer *index_writer,
			     const struct layer_restart_message *message, uint64_t size)
{
	if (!message->level && index_writer->has_members && index_writer->archive->compression)
		show_work(index_writer, message->file_offset);
	return archive_writer_hold_restart(index_writer->archive, message, size);
}

static int add_member(struct index_writer *index_writer, const struct member_message *message,
		      uint64_t size)
{
	index_writer->has_members = true;
	if (index_writer->outcome.error)
		return 0;
	if (message->error)
		options_notify(index_writer->options, FSIEVE_NOTICE_FILE_ERROR,
			       member_message_path(message), message->error);

	const int error =
		archive_writer_add(index_writer->archive, message, size, &index_writer->fresh);

	if (error == FSIEVE_E_LIMIT)
		index_writer->outcome.error = error;
	return error == FSIEVE_E_LIMIT ? 0 : error;
}

static void add_outcome(struct index_writer *index_writer, const struct outcome *outcome)
{
	struct outcome *so_far = &index_writer->outcome;

	if (!index_writer->was_read || outcome->binary_from < so_far->binary_from)
		so_far->binary_from = outcome->binary_from;
	so_far->text_flags = text_flags_join(so_far->text_flags, so_far->text_flags & TEXT_NUL,
					     outcome->text_flags);
	if (!so_far->error)
		so_far->error = outcome->error;
	if (outcome->work > index_writer->work_shown)
		index_writer->report->figures[FSIEVE_WORK_DONE] +=
			outcome->work - index_writer->work_shown;
	index_writer->was_read = true;
}

/* Completes the entry of a file that was read, wholly or from some block on. */
static int complete_file(struct index_writer *index_writer, struct entry *entry)
{
	uint64_t *figures = index_writer->report->figures;

	entry->text_flags = text_flags_complete(text_flags_join(entry->text_flags,
								entry->binary_from != NOT_BINARY,
								index_writer->outcome.text_flags));
	if (index_writer->outcome.binary_from < entry->binary_from)
		entry->binary_from = index_writer->outcome.binary_from;
	figures[FSIEVE_SUMMARISED_FILES]++;
	figures[FSIEVE_SUMMARISED_BYTES] += index_writer->length - index_writer->kept_length;
	index_writer->fresh.segment = index_writer->old ? index_writer->old->segment_count : 0;
	return index_writer->fresh.block_count
		       ? catalog_add_extent(index_writer->catalog, &index_writer->fresh)
		       : 0;
}

static void count_file(const struct index_writer *index_writer, const struct entry *entry,
		       bool is_untrusted)
{
	uint64_t *figures = index_writer->report->figures;

	if (entry->flags & ENTRY_READ) {
		figures[FSIEVE_FILES]++;
		figures[FSIEVE_TEXT_BYTES] += index_writer->length;
		figures[FSIEVE_BLOCKS] += index_writer->blocks + index_writer->fresh.block_count;
	} else {
		figures[FSIEVE_UNINDEXED_FILES]++;
		figures[FSIEVE_UNINDEXED_BYTES] += entry->version.size;
	}
	if (is_untrusted) {
		figures[FSIEVE_UNTRUSTED_FILES]++;
		figures[FSIEVE_UNTRUSTED_BYTES] += entry->version.size;
	}
}

/* A file that changed or vanished under the build is no error: searches will read it. */
static void tell_error(const struct index_writer *index_writer, const struct entry_message *message,
		       int error)
{
	if (!error || error == FSIEVE_E_CHANGED || (error == -ENOENT && !message->error))
		return;
	options_notify(index_writer->options,
		       error == FSIEVE_E_DIRECTORY_LOOP ? FSIEVE_NOTICE_WARNING
							: FSIEVE_NOTICE_FILE_ERROR,
		       message->path, error);
}

static int complete_members(struct index_writer *index_writer, struct entry *entry)
{
	_Static_assert((int)TEXT_OF_MEMBERS == (int)ENTRY_TEXT_OF_MEMBERS, "one flag");

	if (!index_writer->has_members)
		return entry_has_members(entry)
			       ? member_table_copy(&index_writer->catalog->members,
						   &index_writer->kept_from->catalog,
						   &entry->members_at)
			       : 0;
	entry->text_flags = TEXT_ARCHIVE | TEXT_OF_MEMBERS;
	return archive_writer_finish(index_writer->archive, entry);
}

static int add_entry(struct index_writer *index_writer, const struct entry_message *message)
{
	struct entry entry = message->entry;
	int fault = message->error ? message->error : index_writer->outcome.error, error = 0;

	if (fault == -ENOMEM)
		return fault;
	if (!fault && (error = complete_members(index_writer, &entry)) == FSIEVE_E_LIMIT) {
		fault = error;
		error = 0;
	}
	if (error)
		return error;
	if (!fault && index_writer->was_read && !entry_is_decoded(&entry) &&
	    index_writer->length != entry.version.size)
		fault = FSIEVE_E_CHANGED;
	tell_error(index_writer, message, fault);
	if (fault) {
		catalog_drop_extents(index_writer->catalog);
		entry.flags &= (uint8_t)~ENTRY_READ;
		entry.text_flags &= (uint16_t)~TEXT_OF_MEMBERS;
	} else if (index_writer->was_read) {
		error = complete_file(index_writer, &entry);
	}
	if (entry.kind == ENTRY_FILE)
		count_file(index_writer, &entry, message->is_untrusted);
	if (!error)
		error = catalog_add_entry(index_writer->catalog, &entry,
					  message->path + message->name_at);
	archive_writer_reset(index_writer->archive);
	*index_writer = (struct index_writer){ .archive = index_writer->archive,
					       .options = index_writer->options,
					       .old = index_writer->old,
					       .builder = index_writer->builder,
					       .catalog = index_writer->catalog,
					       .report = index_writer->report };
	return error;
}

static int take_message(struct index_writer *index_writer, const struct message *message)
{
	const void *body = message + 1;

	switch ((enum index_message_type)message->type) {
	case MESSAGE_REUSED:
		return keep_blocks(index_writer, body);
	case MESSAGE_BLOCK:
		return add_block(index_writer, body);
	case MESSAGE_TIMES:
		return add_times(index_writer, body, message->size);
	case MESSAGE_COMMON:
		return add_common(index_writer, body);
	case MESSAGE_UNION:
		return add_union(index_writer, body);
	case MESSAGE_RESTART:
		return add_restart(index_writer, body, message->size);
	case MESSAGE_LAYER_RESTART:
		return add_layer_restart(index_writer, body, message->size);
	case MESSAGE_MEMBER:
		return add_member(index_writer, body, message->size);
	case MESSAGE_OUTCOME:
		add_outcome(index_writer, body);
		return 0;
	case MESSAGE_ENTRY:
		return add_entry(index_writer, body);
	}
	return 0;
}

int index_writer_deliver(struct index_writer *index_writer, const uint8_t *messages, size_t size)
{
	int error = 0;

	for (size_t at = 0; !error && at < size;
	     at += message_stride(message_at(messages, at)->size))
		error = take_message(index_writer, message_at(messages, at));
	return error;
}
