#include "query/row_probe.h"

#include "format/bits.h"
#include "summary/kernel.h"

enum {
	ASK_EVERY = 8, /* batches, whether the rows are cached */
	COLD_FOR = 256 /* batches after one that was not */
};

_Static_assert((int)PLAN_LEAST_MAX == (int)HISTOGRAM_COUNT_MAX,
	       "a plan asks what a histogram tells");

/* Asks now and then, since an earlier search may have left only its own rows cached. */
static bool seems_cold(struct probe *probe, uint32_t row)
{
	const struct tile *tile = probe->tile;
	const uint32_t batch = probe->batches++;

	if (!probe->is_prefetched && batch % ASK_EVERY == 0 &&
	    !container_is_cached(tile->bits.container,
				 table_offset(&tile->bits, row >> tile->row_shift)))
		probe->cold_until = batch + COLD_FOR;
	return batch < probe->cold_until;
}

static void prefetch_rows(struct probe *probe, const struct queued_row *rows, size_t count)
{
	const struct tile *tile = probe->tile;
	const struct container *container = tile->bits.container;
	const bool is_cold = seems_cold(probe, rows[0].row);

	for (size_t i = 0; i < count; i++) {
		const uint32_t record = rows[i].row >> tile->row_shift;
		const uint64_t bit = tile_row_start(tile, rows[i].row) + probe->groups[0].first;
		const uint8_t *cached =
			probe->copy ? NULL : table_cached_record(&tile->bits, record);

		if (cached)
			__builtin_prefetch(cached + bit / 8);
		else if (is_cold)
			container_prefetch(container, table_offset(&tile->bits, record),
					   tile->bits.frame_size);
	}
}

/* Keeps the columns whose bit in this row is as wanted. With a `fold`, a group's common columns
 * may have the bit for all of it. False on damage. */
static inline bool keep_row(struct probe *probe, uint32_t number, bool wanted, const uint32_t *fold,
			    struct column_set *live)
{
	uint64_t first;
	const size_t words = live->count;
	const uint8_t *row = words ? tile_row(probe->tile, number, probe->copy, &first) : NULL;
	const uint64_t flip = wanted ? 0 : UINT64_MAX;
	size_t kept = 0;

	if (!row)
		return !words;
	for (size_t i = 0; i < words; i++) {
		const struct column_group group = probe->groups[live->words[i].group];
		uint64_t mask = bits_get_word(row, first + group.first) ^ flip;

		if (fold)
			mask |= -(uint64_t)bits_test(row, first + group.common_first +
								  *fold % group.common_count);
		kept = column_set_keep_word(live, kept, i, mask);
	}
	live->count = kept;
	probe->words_tested += words;
	return true;
}

void row_queue_flush(struct row_queue *queue)
{
	struct probe *probe = queue->probe;

	if (queue->count && queue->live->count)
		prefetch_rows(probe, queue->rows, queue->count);
	for (const struct queued_row *row = queue->rows; row < queue->rows + queue->count; row++)
		if (probe->tile->shape.is_grouped)
			keep_row(probe, row->row, true, &row->fold, queue->live);
		else
			keep_row(probe, row->row, true, NULL, queue->live);
	queue->count = 0;
}

void row_queue_add(struct row_queue *queue, uint32_t first_row, uint32_t words, uint32_t position)
{
	const uint32_t bits = words * 64;

	if (!bits || first_row + position % bits >= queue->probe->tile->rows)
		return;
	queue->rows[queue->count++] =
		(struct queued_row){ first_row + position % bits, position / bits };
	queue->total++;
	if (queue->count == ROW_BATCH)
		row_queue_flush(queue);
}

void probe_prove_byte(struct probe *probe, uint32_t byte, unsigned least,
		      struct column_set *unproven)
{
	const uint32_t ones = 2 * byte, twos = ones + 1;
	struct column_set enough;

	if (least == 3 && probe->depth != PROBE_PRESENCE) {
		column_set_copy(&enough, unproven);
		keep_row(probe, twos, true, NULL, &enough);
		keep_row(probe, ones, true, NULL, &enough);
		column_set_subtract(unproven, &enough);
	} else if (!keep_row(probe, twos, false, NULL, unproven) ||
		   ((least == 1 || probe->depth == PROBE_PRESENCE) &&
		    !keep_row(probe, ones, false, NULL, unproven))) {
		unproven->count = 0;
	}
}

void probe_byte(struct probe *probe, uint8_t byte, unsigned least, bool any_case,
		struct column_set *live)
{
	struct column_set unproven;

	column_set_copy(&unproven, live);
	probe_prove_byte(probe, byte, least, &unproven);
	if (any_case && gram_is_letter(byte))
		probe_prove_byte(probe, byte ^ 0x20U, least, &unproven);
	column_set_subtract(live, &unproven);
}
