#include "indexer/member_table_builder.h"

#include <assert.h>
#include <errno.h>

void archive_writer_init(struct archive_writer *writer, struct segment_builder *builder,
			 struct spill_buffer *bytes)
{
	*writer = (struct archive_writer){ .builder = builder, .bytes = bytes };
	for (size_t level = 0; level <= LAYER_LEVELS_MAX; level++)
		spill_buffer_init(&writer->held[level], bytes->dirfd);
}

static void drop_held(struct spill_buffer *held)
{
	spill_buffer_release(held);
	spill_buffer_init(held, held->dirfd);
}

void archive_writer_reset(struct archive_writer *writer)
{
	for (size_t level = 0; writer->holds_any && level <= LAYER_LEVELS_MAX; level++)
		drop_held(&writer->held[level]);
	writer->holds_any = false;
	writer->depth = 0;
}

void archive_writer_release(struct archive_writer *writer)
{
	archive_writer_reset(writer);
	for (size_t depth = 0; depth < ARCHIVE_DEPTH_MAX; depth++)
		buffer_release(&writer->open[depth].message);
	member_table_writer_release(&writer->table);
	buffer_release(&writer->state);
}

/* Each is held as its message was, after its size. */
int archive_writer_hold_restart(struct archive_writer *writer,
				const struct layer_restart_message *message, uint64_t size)
{
	struct spill_buffer *held = &writer->held[message->level];
	const int error = spill_buffer_append(held, &size, sizeof size);

	writer->holds_any = true;
	return error ? error : spill_buffer_append(held, message, (size_t)size);
}

static int add_held_restart(struct archive_writer *writer, const struct spill_buffer *held,
			    uint64_t *at)
{
	uint64_t size = 0;
	int error = spill_buffer_get(held, *at, &size, sizeof size);

	if (!error)
		error = buffer_reserve(&writer->state, (size_t)size);
	if (!error)
		error = spill_buffer_get(held, *at + sizeof size, writer->state.data, (size_t)size);
	*at += sizeof size + size;
	if (error)
		return error;

	const struct layer_restart_message *message = (const void *)writer->state.data;

	return segment_builder_add_restart(
		writer->builder,
		&(struct stored_restart){ message->text_offset, message->file_offset,
					  message->state, (uint32_t)(size - sizeof *message) });
}

static int end_layer(struct archive_writer *writer, unsigned level, struct member_layer *layer,
		     struct extent *extent)
{
	struct spill_buffer *held = &writer->held[level];
	int error = 0;

	layer->first_restart = extent->restart_count;
	for (uint64_t at = 0; !error && at < spill_buffer_size(held); layer->restart_count++) {
		if (extent->restart_count++ == 0)
			extent->first_restart = writer->builder->writer.restart_count;
		error = add_held_restart(writer, held, &at);
	}
	if (layer->restart_count)
		drop_held(held);
	return error;
}

/* The record of a message, with all that only this thread knows. */
static int complete_record(struct archive_writer *writer, const struct member_message *message,
			   struct extent *extent, struct member_record *record)
{
	struct member *member = &record->member;
	int error = 0;

	*record = message->record;
	member->location.regions = message->regions;
	member->name = member_message_name(message);
	record->parent = writer->depth ? writer->open[writer->depth - 1].number : 0;
	record->first_block = extent->block_count + message->blocks_held;
	if (record->kind == RECORD_OWN_BLOCKS)
		record->first_block -= record->block_count;
	for (unsigned i = 0; !error && i < member->layer_count; i++)
		error = end_layer(writer, message->level + i, &member->layers[i], extent);
	return error ? error
		     : end_layer(writer, message->level + member->layer_count, &record->text_layer,
				 extent);
}

static int begin_archive(struct archive_writer *writer, const struct member_message *message,
			 uint64_t size)
{
	assert(writer->depth < ARCHIVE_DEPTH_MAX);

	struct open_record *open = &writer->open[writer->depth];

	if (writer->depth++ == 0) {
		member_table_writer_start(&writer->table, writer->bytes);
		writer->compression = message->record.member.layers[0].compression;
	}
	open->message.size = 0;
	if (buffer_append(&open->message, message, (size_t)size))
		return -ENOMEM;
	return member_table_reserve_archive(&writer->table, &open->number);
}

static int end_archive(struct archive_writer *writer, struct extent *extent)
{
	assert(writer->depth);

	const struct open_record *open = &writer->open[--writer->depth];
	struct member_record record;
	const int error =
		complete_record(writer, (const void *)open->message.data, extent, &record);

	return error ? error : member_table_put_archive(&writer->table, open->number, &record);
}

int archive_writer_add(struct archive_writer *writer, const struct member_message *message,
		       uint64_t size, struct extent *extent)
{
	struct member_record record = message->record;
	int error = 0;

	if (record.kind == RECORD_ARCHIVE)
		return begin_archive(writer, message, size);
	if (record.kind != RECORD_ARCHIVE_ERROR) {
		error = complete_record(writer, message, extent, &record);
		return error ? error : member_table_add(&writer->table, &record);
	}
	record.parent = writer->open[writer->depth - 1].number;
	record.first_block = extent->block_count + message->blocks_held;
	if (record.member.error)
		error = member_table_add(&writer->table, &record);
	return error ? error : end_archive(writer, extent);
}

int archive_writer_finish(struct archive_writer *writer, struct entry *entry)
{
	assert(!writer->depth);
	entry->compression = writer->compression;
	return member_table_finish(&writer->table, &entry->members_at);
}
