#include "indexer/tile_transpose.h"

#include "base/pipeline.h"
#include "format/bits.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/param.h>

enum {
	BYTES_PER_THREAD = 256 << 10, /* with less, starting one costs more than it saves */
	BANDS_HELD_MAX = 16 << 20,    /* bytes, in the hands of all threads together */
	BANDS_KEPT_MAX = 4 << 20      /* bytes that wait to be written */
};

struct band_jobs {
	uint32_t next_row, rows;
	uint32_t columns;

	/* To write. */
	struct segment_writer *writer;
	const struct new_tile *new_tile;

	/* To read. */
	const struct tile *tile;
	transpose_fn *transpose;
	uint64_t *words;
};

struct band_worker {
	struct band band;
	struct frame_copy copy;
};

static int new_worker(void *context, void **out)
{
	const struct band_jobs *jobs = context;
	struct band_worker *worker = calloc(1, sizeof *worker);

	if (!worker || band_init(&worker->band, jobs->columns)) {
		free(worker);
		return -ENOMEM;
	}
	worker->copy.caller_confirms = true;
	*out = worker;
	return 0;
}

static void free_worker(void *worker)
{
	band_release(&((struct band_worker *)worker)->band);
	free(worker);
}

static int take_band(void *context, void *worker, const struct channel *channel)
{
	struct band_jobs *jobs = context;

	(void)channel;
	((struct band_worker *)worker)->band.first_row = jobs->next_row;
	jobs->next_row += BAND_ROWS;
	return jobs->next_row < jobs->rows ? PIPELINE_JOB : PIPELINE_LAST_JOB;
}

static int encode_band(void *context, void *worker, struct channel *channel)
{
	const struct band_jobs *jobs = context;

	return new_tile_encode_band(jobs->new_tile, jobs->writer->transpose,
				    &((struct band_worker *)worker)->band, channel_buffer(channel));
}

static int write_records(void *context, const uint8_t *records, size_t size)
{
	const struct band_jobs *jobs = context;

	return segment_add_rows(jobs->writer, jobs->new_tile, records, size);
}

static int run_bands(struct band_jobs *jobs, unsigned threads,
		     int (*work)(void *, void *, struct channel *))
{
	const uint64_t worth = MIN((uint64_t)jobs->rows * jobs->columns / 8 / BYTES_PER_THREAD,
				   BANDS_HELD_MAX / (BAND_ROWS / 8 * jobs->columns));
	const struct pipeline pipeline = { .context = jobs,
					   .threads = (unsigned)MAX(1, MIN(threads, worth)),
					   .kept_max = BANDS_KEPT_MAX,
					   .worker_new = new_worker,
					   .worker_free = free_worker,
					   .take = take_band,
					   .work = work,
					   .deliver = write_records };

	return pipeline_run(&pipeline);
}

int tile_write(struct segment_writer *writer, struct new_tile *tile, unsigned threads)
{
	struct band_jobs jobs = {
		.rows = tile->rows, .columns = tile->count, .writer = writer, .new_tile = tile
	};
	const int error = segment_begin_tile(writer, tile);

	return error ? error : run_bands(&jobs, threads, encode_band);
}

static bool read_rows(const struct tile *tile, struct band_worker *worker)
{
	const struct band *band = &worker->band;
	const size_t words = bits_words(tile->columns);

	for (uint32_t i = 0; i < BAND_ROWS; i++) {
		uint64_t *to = band->words + i * band->pitch, first;

		if (band->first_row + i >= tile->rows) {
			memset(to, 0xFF, words * sizeof *to);
			continue;
		}

		const uint8_t *row = tile_row(tile, band->first_row + i, &worker->copy, &first);

		if (!row)
			return false;
		for (size_t word = 0; word < words; word++)
			to[word] = bits_get_word(row, first + word * 64);
	}
	return true;
}

/* Bands fill different words of the columns, so they need no order. */
static int decode_band(void *context, void *worker, struct channel *channel)
{
	const struct band_jobs *jobs = context;
	const struct band *band = &((struct band_worker *)worker)->band;
	const size_t words = jobs->rows / 64, word = band->first_row / 64;
	const size_t lanes = MIN(TRANSPOSE_LANES, words - word);
	_Alignas(64) uint64_t squares[64][TRANSPOSE_LANES];

	(void)channel;
	if (!read_rows(jobs->tile, worker))
		return FSIEVE_E_DAMAGED;
	for (size_t first = 0; first < jobs->columns; first += 64) {
		for (size_t lane = 0; lane < TRANSPOSE_LANES; lane++)
			for (size_t bit = 0; bit < 64; bit++)
				squares[bit][lane] =
					band->words[(lane * 64 + bit) * band->pitch + first / 64];
		jobs->transpose(squares);
		for (size_t i = 0; i < MIN(64, jobs->columns - first); i++)
			for (size_t lane = 0; lane < lanes; lane++)
				jobs->words[(first + i) * words + word + lane] =
					htole64(squares[i][lane]);
	}
	return 0;
}

int tile_read(const struct tile *tile, transpose_fn *transpose, unsigned threads,
	      struct buffer *columns)
{
	struct band_jobs jobs = { .rows = shape_words(tile->shape) * 64,
				  .columns = tile->columns,
				  .tile = tile,
				  .transpose = transpose };

	columns->size = 0;
	jobs.words = buffer_grow(columns, (size_t)jobs.rows / 8 * jobs.columns);
	if (!jobs.words)
		return -ENOMEM;

	const int error = run_bands(&jobs, threads, decode_band);

	return error || container_confirm(tile->bits.container) ? error : FSIEVE_E_DAMAGED;
}
