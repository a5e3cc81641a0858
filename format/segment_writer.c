#include "format/segment_writer.h"

#include "format/bits.h"
#include "format/gram.h"
#include "format/hash.h"

#include <fsieve/error.h>

#include <errno.h>
#include <stdlib.h>
#include <sys/param.h>

enum {
	/* Rows share a record until it has this many bits, so that its checksum costs little. */
	RECORD_BITS_MIN = 8192,
	/* From here on, whole words for each row waste under 2%, and are quicker to copy. */
	ALIGNED_COLUMNS_MIN = 4096
};

int segment_writer_init(struct segment_writer *writer, int dirfd, const char *name,
			transpose_fn *transpose)
{
	*writer = (struct segment_writer){ .transpose = transpose };
	spill_buffer_init(&writer->blocks, dirfd);
	spill_buffer_init(&writer->restarts, dirfd);
	time_table_writer_init(&writer->times, dirfd);
	return container_writer_new(&writer->container, dirfd, name);
}

void segment_writer_release(struct segment_writer *writer)
{
	container_writer_free(writer->container);
	spill_buffer_release(&writer->blocks);
	spill_buffer_release(&writer->restarts);
	time_table_writer_release(&writer->times);
	buffer_release(&writer->tiles);
	writer->container = NULL;
}

int segment_add_block(struct segment_writer *writer, const struct block *block)
{
	uint8_t record[BLOCK_RECORD_SIZE] = { 0 };

	if (++writer->block_count == UINT32_MAX)
		return FSIEVE_E_LIMIT;
	writer->text_bytes += block->length;
	le64_put(record, block->offset);
	le64_put(record + 8, block->length);
	le64_put(record + 16, block->line);
	le64_put(record + 24, block->hash);
	le32_put(record + 32, block->newlines);
	return spill_buffer_append(&writer->blocks, record, sizeof record);
}

int segment_add_restart(struct segment_writer *writer, const struct stored_restart *restart)
{
	uint8_t record[RESTART_RECORD_SIZE] = { 0 };

	if (++writer->restart_count == UINT32_MAX)
		return FSIEVE_E_LIMIT;
	le64_put(record, restart->text_offset);
	le64_put(record + 8, restart->file_offset);
	le64_put(record + 16, container_offset(writer->container));
	le64_put(record + 24, hash64(restart->state, restart->state_size, 0));
	le32_put(record + 32, restart->state_size);

	const int error =
		container_add_bytes(writer->container, restart->state, restart->state_size);

	return error ? error : spill_buffer_append(&writer->restarts, record, sizeof record);
}

static int add_labels(struct segment_writer *writer, uint8_t *record, const struct column *columns,
		      uint32_t count)
{
	uint8_t *labels = calloc(count, LABEL_RECORD_SIZE);
	uint32_t first_run = NO_RUN, last_run = 0;

	if (!labels)
		return -ENOMEM;
	for (size_t i = 0; i < count; i++) {
		const struct label label = columns[i].label;

		le32_put(labels + i * LABEL_RECORD_SIZE, label.block);
		le32_put(labels + i * LABEL_RECORD_SIZE + 4, label.run);
		first_run = label.run < first_run ? label.run : first_run;
		last_run = label.run > last_run ? label.run : last_run;
	}
	le32_put(record + 72, first_run);
	le32_put(record + 76, last_run);

	const int error =
		container_add_table(writer->container, record, labels, count, LABEL_RECORD_SIZE);

	free(labels);
	return error;
}

/* The first column from this one on that is common, or that is not. */
static uint32_t next_column(const struct column *columns, uint32_t from, uint32_t count,
			    bool is_common)
{
	while (from < count && (columns[from].label.block == NO_BLOCK) != is_common)
		from++;
	return from;
}

static int add_groups(struct segment_writer *writer, uint8_t *record, const struct column *columns,
		      uint32_t count)
{
	uint8_t *groups = calloc(count, GROUP_RECORD_SIZE), *group = groups;
	uint32_t common_columns = 0;

	if (!groups)
		return -ENOMEM;
	for (uint32_t first = 0, end; first < count; first = end) {
		const uint32_t common = next_column(columns, first, count, true);

		end = next_column(columns, common, count, false);
		common_columns += end - common;
		for (; first < common; first += GROUP_COLUMNS_MAX, group += GROUP_RECORD_SIZE) {
			le16_put(group, (uint16_t)first);
			le16_put(group + 2, (uint16_t)MIN(common - first, GROUP_COLUMNS_MAX));
			le16_put(group + 4, (uint16_t)common);
			le16_put(group + 6, (uint16_t)(end - common));
		}
	}
	le32_put(record + 120, common_columns);

	const int error = container_add_table(writer->container, record + 96, groups,
					      (size_t)(group - groups) / GROUP_RECORD_SIZE,
					      GROUP_RECORD_SIZE);

	free(groups);
	return error;
}

int band_init(struct band *band, uint32_t columns)
{
	/* An odd number of cache lines keeps the rows out of each other's cache sets. */
	*band = (struct band){ .pitch = ((bits_words(columns) + 7) / 8 | 1) * 8 };
	band->words = malloc(BAND_ROWS * band->pitch * sizeof *band->words);
	return band->words ? 0 : -ENOMEM;
}

void band_release(struct band *band)
{
	free(band->words);
}

static void fill_band(transpose_fn *transpose, const struct band *band,
		      const struct column *columns, uint32_t count)
{
	_Alignas(64) uint64_t squares[64][TRANSPOSE_LANES];
	const size_t word = band->first_row / 64;

	for (uint32_t first = 0; first < count; first += 64) {
		const uint32_t present = count - first < 64 ? count - first : 64;

		for (uint32_t i = 0; i < present; i++) {
			if (first + i + 64 < count)
				__builtin_prefetch(columns[first + i + 64].words + word);
			for (unsigned lane = 0; lane < TRANSPOSE_LANES; lane++)
				squares[i][lane] = le64toh(columns[first + i].words[word + lane]);
		}
		memset(squares + present, 0, (64 - present) * sizeof *squares);
		transpose(squares);
		for (size_t lane = 0; lane < TRANSPOSE_LANES; lane++)
			for (size_t bit = 0; bit < 64; bit++)
				band->words[(lane * 64 + bit) * band->pitch + first / 64] =
					htole64(squares[bit][lane]);
	}
}

static void put_row(uint8_t *payload, uint64_t first, const uint64_t *row, uint32_t count)
{
	const size_t words = bits_words(count);

	if (first % 64 == 0)
		memcpy(payload + first / 8, row, words * 8);
	else
		for (size_t i = 0; i < words; i++)
			bits_or_word(payload, first + i * 64, le64toh(row[i]));
}

int new_tile_encode_band(const struct new_tile *tile, transpose_fn *transpose,
			 const struct band *band, struct buffer *records)
{
	const uint32_t rows = MIN(BAND_ROWS, tile->rows - band->first_row);
	const size_t size = (size_t)(((rows - 1) >> tile->row_shift) + 1) * tile->record_size;

	/* put_row() touches one word more. */
	if (buffer_reserve(records, size + 8))
		return -ENOMEM;

	uint8_t *first = memset(records->data + records->size, 0, size + 8);

	fill_band(transpose, band, tile->columns, tile->count);
	for (uint32_t row = 0; row < rows; row++)
		put_row(first + (size_t)(row >> tile->row_shift) * tile->record_size,
			(uint64_t)(row & ((1U << tile->row_shift) - 1)) * tile->stride,
			band->words + row * band->pitch, tile->count);
	records->size += size;
	return 0;
}

int segment_add_rows(struct segment_writer *writer, const struct new_tile *tile,
		     const uint8_t *records, size_t size)
{
	for (size_t at = 0; at < size; at += tile->record_size) {
		uint8_t *payload;
		const int error = container_frame(writer->container, tile->record_size, &payload);

		if (error)
			return error;
		memcpy(payload, records + at, tile->record_size);
		container_add_frame(writer->container, tile->record_size);
	}
	return 0;
}

static void lay_out_rows(struct new_tile *tile)
{
	tile->stride = tile->count < ALIGNED_COLUMNS_MIN ? tile->count
							 : (tile->count + 63) & ~UINT32_C(63);
	tile->row_shift = 0;
	while (tile->stride << tile->row_shift < RECORD_BITS_MIN &&
	       UINT32_C(1) << tile->row_shift < BAND_ROWS)
		tile->row_shift++;
	tile->record_size = (uint32_t)bits_words((uint64_t)tile->stride << tile->row_shift) * 8;
}

int segment_begin_tile(struct segment_writer *writer, struct new_tile *tile)
{
	uint8_t record[TILE_RECORD_SIZE] = { 0 };
	int error = add_labels(writer, record, tile->columns, tile->count);

	if (!error && tile->shape.is_grouped)
		error = add_groups(writer, record, tile->columns, tile->count);
	if (error)
		return error;
	lay_out_rows(tile);
	container_begin_table(writer->container, record + DESCRIPTOR_SIZE,
			      ((tile->rows - 1) >> tile->row_shift) + 1, tile->record_size, 0);
	le32_put(record + 48, tile->shape.long_words);
	le32_put(record + 52, tile->shape.short_words);
	le32_put(record + 56, shape_flags(tile->shape));
	le32_put(record + 60, tile->rows);
	le32_put(record + 64, tile->stride);
	le32_put(record + 68, tile->row_shift);
	le64_put(record + 80, tile->longest);
	le32_put(record + 88, tile->shape.letter_words);
	le32_put(record + 92, tile->shape.letter_hashes);
	return buffer_append(&writer->tiles, record, sizeof record);
}

int segment_finish(struct segment_writer *writer, struct fingerprint *fingerprint)
{
	uint8_t slots[SEGMENT_SLOT_COUNT][DESCRIPTOR_SIZE];
	uint8_t parameters[CONTAINER_PARAMETERS_SIZE] = { [4] = GRAM_LONG,
							  [5] = GRAM_SHORT,
							  [6] = GRAM_POSITION_BITS,
							  [7] = GRAM_SEPARATOR_MAX };
	int error = container_add_spill_buffer(writer->container, slots[SEGMENT_SLOT_BLOCKS],
					       &writer->blocks, BLOCK_RECORD_SIZE);

	if (!error)
		error = container_add_spill_buffer(writer->container, slots[SEGMENT_SLOT_RESTARTS],
						   &writer->restarts, RESTART_RECORD_SIZE);
	if (!error)
		error = time_table_finish(&writer->times, writer->container);
	if (!error)
		error = container_add_table(
			writer->container, slots[SEGMENT_SLOT_TILES], writer->tiles.data,
			writer->tiles.size / TILE_RECORD_SIZE, TILE_RECORD_SIZE);
	if (error)
		return error;
	le32_put(parameters, writer->run_count);
	le32_put(parameters + 8, GRAM_MIX_WORD);
	le32_put(parameters + 12, GRAM_MIX_PAIR);
	le64_put(parameters + 16, writer->text_bytes);
	return container_finish(writer->container, CONTAINER_SEGMENT, parameters,
				(const uint8_t *)slots, SEGMENT_SLOT_COUNT, fingerprint);
}
