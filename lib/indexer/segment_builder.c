#include "indexer/segment_builder.h"

#include "format/catalog.h"

void segment_builder_init(struct segment_builder *builder, int dirfd, uint64_t number,
			  uint32_t budget, const struct kernel *kernel)
{
	*builder = (struct segment_builder){ .dirfd = dirfd,
					     .kernel = kernel,
					     .index_file = { .number = number },
					     .tile_builder = { .segment = &builder->writer,
							       .budget = budget } };
}

void segment_builder_release(struct segment_builder *builder)
{
	if (builder->started)
		segment_writer_release(&builder->writer);
	tile_builder_release(&builder->tile_builder);
	segment_release(&builder->segment);
}

static int start(struct segment_builder *builder)
{
	char name[INDEX_FILE_NAME_SIZE];

	if (builder->started)
		return 0;
	builder->started = true;
	segment_file_name(name, builder->index_file.number);
	return segment_writer_init(&builder->writer, builder->dirfd, name,
				   builder->kernel->transpose);
}

int segment_builder_add_block(struct segment_builder *builder, const struct block *block)
{
	const int error = start(builder);

	builder->tile_builder.text += block->length;
	builder->tile_builder.fixed +=
		BLOCK_RECORD_SIZE + (block->offset ? 0 : (uint64_t)CATALOG_FILE_BYTES);
	return error ? error : segment_add_block(&builder->writer, block);
}

int segment_builder_add_restart(struct segment_builder *builder,
				const struct stored_restart *restart)
{
	const int error = start(builder);

	builder->tile_builder.fixed += RESTART_RECORD_SIZE + pad8(restart->state_size);
	return error ? error : segment_add_restart(&builder->writer, restart);
}

int segment_builder_add_times(struct segment_builder *builder, const struct time_record *record)
{
	if (record->last.kind != TIMESTAMP_UNKNOWN)
		builder->tile_builder.fixed += TIME_RECORD_SIZE;
	return time_table_add(&builder->writer.times, record);
}

int segment_builder_copy_times(struct segment_builder *builder, const struct segment *segment,
			       uint32_t first, uint32_t count)
{
	struct time_cursor cursor;
	struct time_record record;
	int error = time_cursor_start(&cursor, &segment->times, first, first + count)
			    ? 0
			    : FSIEVE_E_DAMAGED;

	while (!error && time_cursor_next(&cursor, &record)) {
		record.block = builder->writer.block_count - count + (record.block - first);
		error = segment_builder_add_times(builder, &record);
	}
	return !error && segment->container.fault ? FSIEVE_E_DAMAGED : error;
}

int segment_builder_finish(struct segment_builder *builder)
{
	char name[INDEX_FILE_NAME_SIZE];

	if (!builder->started)
		return 0;
	int error = tile_builder_finish(&builder->tile_builder);

	tile_builder_release(&builder->tile_builder);
	if (!error)
		error = segment_finish(&builder->writer, &builder->index_file.fingerprint);
	segment_file_name(name, builder->index_file.number);
	return error ? error
		     : segment_open(&builder->segment, builder->dirfd, name,
				    &builder->index_file.fingerprint);
}
