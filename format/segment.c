#include "format/segment.h"

#include "format/bits.h"
#include "format/gram.h"
#include "format/hash.h"

#include <fsieve/error.h>

#include <errno.h>
#include <stdlib.h>
#include <sys/param.h>

static int read_groups(struct segment *segment, const uint8_t *record, struct tile *tile)
{
	tile->group_count = (tile->columns - 1) / GROUP_COLUMNS_MAX + 1;
	if (!tile->shape.is_grouped)
		return tile->common_columns ? FSIEVE_E_COUNT : 0;

	const int error =
		container_table(&segment->container, record + 96, GROUP_RECORD_SIZE, &tile->groups);

	if (error)
		return error;
	tile->group_count = (uint32_t)tile->groups.count;
	return tile->group_count && tile->common_columns < tile->columns && !tile->shape.is_union
		       ? 0
		       : FSIEVE_E_COUNT;
}

static int read_tile(struct segment *segment, const uint8_t *stored, size_t size, struct tile *tile)
{
	uint8_t record[TILE_RECORD_SIZE] = { 0 };

	memcpy(record, stored, size);

	const uint32_t flags = le32_get(record + 56);

	if (flags & ~(uint32_t)TILE_FLAGS)
		return FSIEVE_E_VERSION;
	*tile = (struct tile){
		.shape = { .long_words = le32_get(record + 48),
			   .short_words = le32_get(record + 52),
			   .letter_words = le32_get(record + 88),
			   .letter_hashes = le32_get(record + 92),
			   .is_union = flags & TILE_UNIONS,
			   .has_gaps = flags & TILE_GAPS,
			   .has_triples = flags & TILE_TRIPLES,
			   .is_grouped = flags & TILE_GROUPED },
		.common_columns = le32_get(record + 120),
		.rows = le32_get(record + 60),
		.stride = le32_get(record + 64),
		.row_shift = le32_get(record + 68),
		.first_run = le32_get(record + 72),
		.last_run = le32_get(record + 76),
		.longest = le64_get(record + 80),
	};
	int error = container_table(&segment->container, record, LABEL_RECORD_SIZE, &tile->labels);

	if (!error)
		error = container_table(&segment->container, record + DESCRIPTOR_SIZE, 0,
					&tile->bits);
	if (error)
		return error;
	tile->columns = (uint32_t)tile->labels.count;
	if (!tile->columns || tile->columns > TILE_COLUMNS_MAX || tile->stride < tile->columns ||
	    tile->shape.long_words > GRAM_BITMAP_WORDS ||
	    tile->shape.short_words > GRAM_BITMAP_WORDS ||
	    tile->shape.letter_words > GRAM_BITMAP_WORDS ||
	    tile->shape.letter_hashes > LETTER_HASHES_MAX || tile->rows < HISTOGRAM_ROWS ||
	    tile->rows > shape_words(tile->shape) * 64 || tile->row_shift > 16 ||
	    tile->bits.record_size != bits_words((uint64_t)tile->stride << tile->row_shift) * 8 ||
	    tile->bits.count != ((tile->rows - 1) >> tile->row_shift) + 1 ||
	    (tile->last_run != NO_RUN &&
	     (tile->first_run > tile->last_run || tile->last_run >= segment->run_count)))
		return FSIEVE_E_COUNT;
	return read_groups(segment, record, tile);
}

static int read_tiles(struct segment *segment)
{
	struct container *container = &segment->container;
	struct table tiles;
	uint64_t columns[2] = { 0 };
	int error = container_table(container, container_slot(container, SEGMENT_SLOT_TILES),
				    container->version == 1 ? TILE_RECORD_SIZE_1 : TILE_RECORD_SIZE,
				    &tiles);

	if (!error)
		error = container_ready(container);
	if (error)
		return error;
	segment->tiles = calloc(tiles.count + 1, sizeof *segment->tiles);
	if (!segment->tiles)
		return -ENOMEM;
	for (; segment->tile_count < tiles.count; segment->tile_count++) {
		const uint8_t *record = table_record(&tiles, segment->tile_count);
		struct tile *tile = &segment->tiles[segment->tile_count];

		error = record ? read_tile(segment, record, tiles.record_size, tile)
			       : container->fault;
		if (error)
			return error;
		columns[tile->shape.is_union] += tile->columns - tile->common_columns;
		if (!tile->shape.is_union && !tile->shape.has_gaps)
			segment->format_1_blocks += tile->columns;
	}
	/* A block or run without a column would never be admitted. */
	if (columns[false] != segment->blocks.count || columns[true] != segment->run_count)
		return FSIEVE_E_COUNT;
	return container_ready(container);
}

int segment_open(struct segment *segment, int dirfd, const char *name,
		 const struct fingerprint *fingerprint)
{
	struct container *container = &segment->container;

	*segment = (struct segment){ 0 };

	int error = container_open(container, dirfd, name, CONTAINER_SEGMENT, fingerprint);

	if (error)
		return error;
	const uint8_t *parameters = container->header + CONTAINER_PARAMETERS_AT;

	if (parameters[4] != GRAM_LONG || parameters[5] != GRAM_SHORT ||
	    parameters[6] != GRAM_POSITION_BITS || parameters[7] != GRAM_SEPARATOR_MAX ||
	    le32_get(parameters + 8) != GRAM_MIX_WORD || le32_get(parameters + 12) != GRAM_MIX_PAIR)
		return FSIEVE_E_VERSION;
	segment->run_count = le32_get(parameters);
	segment->text_bytes = le64_get(parameters + 16);
	error = container_table(container, container_slot(container, SEGMENT_SLOT_BLOCKS),
				BLOCK_RECORD_SIZE, &segment->blocks);
	if (!error)
		error = container_table(container, container_slot(container, SEGMENT_SLOT_RESTARTS),
					RESTART_RECORD_SIZE, &segment->restarts);
	if (!error)
		error = container_sections(
			container,
			&(struct section){ TIME_SECTION, TIME_RECORD_SIZE, &segment->times }, 1);
	return error ? error : read_tiles(segment);
}

void segment_release(struct segment *segment)
{
	container_release(&segment->container);
	free(segment->tiles);
	segment->tiles = NULL;
}

bool segment_block(const struct segment *segment, uint32_t index, struct block *block)
{
	const uint8_t *record = table_record(&segment->blocks, index);

	if (!record)
		return false;
	*block = (struct block){ le64_get(record), le64_get(record + 8), le64_get(record + 16),
				 le64_get(record + 24), le32_get(record + 32) };
	return (block->length && (block->offset | block->length) <= INT64_MAX / 2) ||
	       container_fault(segment->blocks.container, FSIEVE_E_BAD_BLOCK);
}

bool segment_restart(const struct segment *segment, uint32_t index, struct buffer *state,
		     struct stored_restart *restart)
{
	struct container *container = segment->restarts.container;
	const uint8_t *record = container->fault ? NULL : table_record(&segment->restarts, index);

	if (!record)
		return false;
	const uint64_t at = le64_get(record + 16);

	*restart = (struct stored_restart){ le64_get(record), le64_get(record + 8), NULL,
					    le32_get(record + 32) };
	if (at > container->size || restart->state_size > container->size - at ||
	    (restart->text_offset | restart->file_offset) > INT64_MAX / 2)
		return container_fault(container, FSIEVE_E_BAD_RESTART);
	if (!state)
		return true;
	if (buffer_reserve(state, (size_t)restart->state_size + 1))
		return container_fault(container, -ENOMEM);
	restart->state = state->data;
	return container_read(container, state->data, restart->state_size, at) &&
	       (hash64(state->data, restart->state_size, 0) == le64_get(record + 24) ||
		container_fault(container, FSIEVE_E_CHECKSUM));
}

uint32_t segment_restarts_up_to(const struct segment *segment, uint32_t first, uint32_t count,
				uint64_t offset)
{
	uint32_t low = 0, high = count;
	struct stored_restart restart;

	while (low < high) {
		const uint32_t middle = low + (high - low) / 2;

		if (segment_restart(segment, first + middle, NULL, &restart) &&
		    restart.text_offset <= offset)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

bool tile_label(const struct segment *segment, const struct tile *tile, uint32_t column,
		struct frame_copy *copy, struct label *label)
{
	const uint8_t *record = copy ? table_copy_record(&tile->labels, column, copy)
				     : table_record(&tile->labels, column);

	if (!record)
		return false;
	*label = (struct label){ le32_get(record), le32_get(record + 4) };

	const bool has_run = label->run < segment->run_count;

	if (tile->shape.is_union || (tile->shape.is_grouped && label->block == NO_BLOCK)
		    ? has_run
		    : label->block < segment->blocks.count && (has_run || label->run == NO_RUN))
		return true;
	return container_fault(tile->labels.container, FSIEVE_E_BAD_LABEL);
}

bool tile_group(const struct tile *tile, uint32_t index, struct frame_copy *copy,
		struct column_group *group)
{
	if (!tile->shape.is_grouped) {
		const uint32_t first = index * GROUP_COLUMNS_MAX;

		*group = (struct column_group){ .first = (uint16_t)first,
						.count = (uint16_t)MIN(tile->columns - first,
								       GROUP_COLUMNS_MAX) };
		return true;
	}

	const uint8_t *record = table_copy_record(&tile->groups, index, copy);

	if (!record)
		return false;
	*group = (struct column_group){ le16_get(record), le16_get(record + 2),
					le16_get(record + 4), le16_get(record + 6) };
	return (group->count && group->count <= GROUP_COLUMNS_MAX && group->common_count &&
		(uint32_t)group->first + group->count <= group->common_first &&
		(uint32_t)group->common_first + group->common_count <= tile->columns) ||
	       container_fault(tile->groups.container, FSIEVE_E_BAD_LABEL);
}
