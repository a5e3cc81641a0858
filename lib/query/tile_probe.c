#include "query/tile_probe.h"

#include "format/bits.h"
#include "format/gram.h"
#include "summary/kernel.h"

enum {
	BATCH = 8,	/* rows that are requested from memory, or from disk, together */
	ASK_EVERY = 16, /* batches, whether the rows are cached */
	COLD_FOR = 256, /* batches after one that was not */
	PROBES_ENOUGH = 16,
	LITTLE_TEXT = 512 << 10,
	PROBES_MAX = 96 /* for one text and gram length; a longer text is sampled evenly */
};

_Static_assert((int)PLAN_LEAST_MAX == (int)HISTOGRAM_COUNT_MAX,
	       "a plan asks what a histogram tells");

void column_set_fill(struct column_set *live, uint32_t columns)
{
	live->count = bits_words(columns);
	for (size_t i = 0; i < live->count; i++)
		live->words[i] = (struct live_word){ UINT64_MAX, i * 64 };
	live->words[live->count - 1].bits >>= live->count * 64 - columns;
}

void column_set_copy(struct column_set *to, const struct column_set *from)
{
	to->count = from->count;
	memcpy(to->words, from->words, from->count * sizeof *from->words);
}

/* One step of filtering the list in place. Gives the number of words kept so far. */
static size_t keep_word(struct column_set *live, size_t kept, size_t index, uint64_t mask)
{
	const struct live_word word = { live->words[index].bits & mask, live->words[index].column };

	live->words[kept] = word;
	return kept + (word.bits != 0);
}

void column_set_subtract(struct column_set *from, const struct column_set *taken)
{
	size_t kept = 0;

	if (!taken->count)
		return;
	for (size_t i = 0, next = 0; i < from->count; i++) {
		const bool hit =
			next < taken->count && taken->words[next].column == from->words[i].column;

		kept = keep_word(from, kept, i, hit ? ~taken->words[next++].bits : UINT64_MAX);
	}
	from->count = kept;
}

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

static void prefetch_rows(struct probe *probe, const uint32_t *rows, size_t count)
{
	const struct tile *tile = probe->tile;
	const struct container *container = tile->bits.container;
	const bool is_cold = seems_cold(probe, rows[0]);

	for (size_t i = 0; i < count; i++) {
		const uint32_t record = rows[i] >> tile->row_shift;
		const uint64_t bit = tile_row_start(tile, rows[i]) + probe->first_column;
		const uint8_t *cached =
			probe->copy ? NULL : table_cached_record(&tile->bits, record);

		if (cached)
			__builtin_prefetch(cached + bit / 8);
		else if (is_cold)
			container_prefetch(container, table_offset(&tile->bits, record),
					   tile->bits.frame_size);
	}
}

/* Keeps the columns whose bit in this row is as wanted. False on damage. */
static bool keep_row(const struct probe *probe, uint32_t number, bool wanted,
		     struct column_set *live)
{
	uint64_t first;
	const size_t words = live->count;
	const uint8_t *row = words ? tile_row(probe->tile, number, probe->copy, &first) : NULL;
	const uint64_t flip = wanted ? 0 : UINT64_MAX;
	size_t kept = 0;

	if (!row)
		return !words;
	first += probe->first_column;
	for (size_t i = 0; i < words; i++)
		kept = keep_word(live, kept, i,
				 bits_get_word(row, first + live->words[i].column) ^ flip);
	live->count = kept;
	return true;
}

static void keep_rows(struct probe *probe, const uint32_t *rows, size_t count,
		      struct column_set *live)
{
	if (count && live->count)
		prefetch_rows(probe, rows, count);
	for (size_t i = 0; i < count; i++)
		keep_row(probe, rows[i], true, live);
}

/* Neighbouring grams tend to be present together, so those that do not overlap go first. Gives
 * the number that were tested. */
static uint32_t keep_grams(struct probe *probe, const uint8_t *text, uint32_t size, uint32_t length,
			   struct column_set *live)
{
	const struct shape shape = probe->tile->shape;
	const bool is_long = length == GRAM_LONG;
	const uint32_t first_row = HISTOGRAM_ROWS + (is_long ? 0 : shape.long_words * 64);
	const uint32_t bits = (is_long ? shape.long_words : shape.short_words) * 64;
	const uint32_t step = size / PROBES_MAX > length ? size / PROBES_MAX : length;
	uint32_t rows[BATCH], count = 0, probes = 0;

	if (!bits || first_row >= probe->tile->rows)
		return 0;
	for (uint32_t phase = 0; phase < length && probes < PROBES_MAX; phase++) {
		for (uint64_t at = phase; at + length <= size && live->count; at += step) {
			if (is_long && !gram_is_long(text + at))
				continue;

			const uint32_t position = is_long ? gram_long_position(text + at)
							  : gram_short_position(text + at);

			rows[count] = first_row + position % bits;
			if (rows[count] >= probe->tile->rows)
				continue;
			probes++;
			if (++count < BATCH)
				continue;
			keep_rows(probe, rows, count, live);
			count = 0;
		}
	}
	keep_rows(probe, rows, count, live);
	return probes;
}

/* Takes out of `unproven` the columns in which the byte occurs at least so often. */
static void prove_byte(const struct probe *probe, uint32_t byte, unsigned least,
		       struct column_set *unproven)
{
	const uint32_t ones = 2 * byte, twos = ones + 1;
	struct column_set enough;

	if (least == 3 && probe->depth != PROBE_PRESENCE) {
		column_set_copy(&enough, unproven);
		keep_row(probe, twos, true, &enough);
		keep_row(probe, ones, true, &enough);
		column_set_subtract(unproven, &enough);
	} else if (!keep_row(probe, twos, false, unproven) ||
		   ((least == 1 || probe->depth == PROBE_PRESENCE) &&
		    !keep_row(probe, ones, false, unproven))) {
		unproven->count = 0;
	}
}

static void keep_set(const struct probe *probe, const uint8_t *set, unsigned least,
		     struct column_set *live)
{
	struct column_set unproven;

	column_set_copy(&unproven, live);
	for (uint32_t byte = 0; byte < 256 && unproven.count; byte++)
		if (bits_test(set, byte))
			prove_byte(probe, byte, least, &unproven);
	column_set_subtract(live, &unproven);
}

static bool is_letter(uint32_t byte)
{
	return (byte | 0x20) >= 'a' && (byte | 0x20) <= 'z';
}

static void keep_bytes(const struct probe *probe, const uint8_t *text, uint32_t size, bool any_case,
		       struct column_set *live)
{
	uint8_t counts[256] = { 0 };
	struct column_set unproven;

	/* The two cases of a letter may share its count in any way. */
	for (uint32_t i = 0; i < size; i++)
		if (any_case && is_letter(text[i]))
			counts[text[i] | 0x20] = 1;
		else if (counts[text[i]] < PLAN_LEAST_MAX)
			counts[text[i]]++;
	for (uint32_t byte = 0; byte < 256 && live->count; byte++) {
		if (!counts[byte])
			continue;
		column_set_copy(&unproven, live);
		prove_byte(probe, byte, counts[byte], &unproven);
		if (any_case && is_letter(byte))
			prove_byte(probe, byte ^ 0x20, 1, &unproven);
		column_set_subtract(live, &unproven);
	}
}

/* After many grams the histogram has next to nothing to add, unless the filters were full. Then
 * many columns are left, or huge ones. A union's blocks are asked next in any case. */
static bool grams_suffice(const struct probe *probe, uint32_t probes, const struct column_set *live)
{
	uint64_t left = 0;

	for (size_t i = 0; i < live->count; i++)
		left += (uint64_t)__builtin_popcountll(live->words[i].bits);
	return !left || (probes >= PROBES_ENOUGH && probe->tile->longest <= LITTLE_TEXT / left);
}

static void keep_text(struct probe *probe, const struct plan_node *node, struct column_set *live)
{
	const uint8_t *text = probe->plan->bytes + node->first;
	uint32_t probes = 0;

	if (probe->depth == PROBE_GRAMS) {
		probes += keep_grams(probe, text, node->count, GRAM_LONG, live);
		probes += keep_grams(probe, text, node->count, GRAM_SHORT, live);
	}
	if (!grams_suffice(probe, probes, live))
		keep_bytes(probe, text, node->count, node->any_case, live);
}

/* NOLINTNEXTLINE(misc-no-recursion): no deeper than PLAN_DEPTH_MAX */
static void keep_any(struct probe *probe, const struct plan_node *node, struct column_set *live)
{
	struct column_set unproven, passed;

	column_set_copy(&unproven, live);
	for (uint32_t i = 0; i < node->count && unproven.count; i++) {
		column_set_copy(&passed, &unproven);
		probe_node(probe, probe->plan->children[node->first + i], &passed);
		column_set_subtract(&unproven, &passed);
	}
	column_set_subtract(live, &unproven);
}

/* NOLINTNEXTLINE(misc-no-recursion) */
void probe_node(struct probe *probe, uint32_t index, struct column_set *live)
{
	const struct plan *plan = probe->plan;
	const struct plan_node *node = &plan->nodes[index];

	switch ((enum plan_kind)node->kind) {
	case PLAN_AND:
		for (uint32_t i = 0; i < node->count && live->count; i++)
			probe_node(probe, plan->children[node->first + i], live);
		break;
	case PLAN_OR:
		keep_any(probe, node, live);
		break;
	case PLAN_BYTES:
		keep_set(probe, plan->bytes + node->first, node->least, live);
		break;
	case PLAN_TEXT:
		keep_text(probe, node, live);
		break;
	}
}
