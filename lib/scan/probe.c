#include "scan/probe.h"

#include "format/bits.h"
#include "format/gram.h"

enum {
	BATCH = 8,	/* rows that are requested from memory, or from disk, together */
	PROBES_MAX = 96 /* for one text and gram length; a longer text is sampled evenly */
};

void survivors_fill(struct survivors *survivors, const struct probe *probe)
{
	const uint32_t left = probe->tile->columns - probe->first_column;
	const uint32_t columns = left < SLICE_COLUMNS ? left : SLICE_COLUMNS;
	const size_t words = bits_words(columns);

	memset(survivors->words, 0xFF, words * sizeof *survivors->words);
	survivors->words[words - 1] >>= words * 64 - columns;
	survivors->live = UINT64_MAX >> (SLICE_WORDS - words);
}

static void put_word(struct survivors *survivors, uint64_t index, uint64_t word)
{
	survivors->words[index] = word;
	survivors->live &= ~((uint64_t)!word << index);
}

void survivors_remove(struct survivors *survivors, uint32_t column)
{
	put_word(survivors, column / 64,
		 survivors->words[column / 64] & ~(UINT64_C(1) << column % 64));
}

static void prefetch_rows(struct probe *probe, const uint32_t *rows, size_t count)
{
	const struct tile *tile = probe->tile;
	const struct container *container = tile->bits.container;

	for (size_t i = 0; i < count; i++) {
		const uint64_t offset = table_offset(&tile->bits, rows[i] >> tile->row_shift);
		const uint64_t bit = tile_row_start(tile, rows[i]) + probe->first_column;

		if (probe->cache == CACHE_UNKNOWN)
			probe->cache =
				container_is_cached(container, offset) ? CACHE_WARM : CACHE_COLD;
		if (probe->cache == CACHE_COLD)
			container_prefetch(container, offset, tile->bits.frame_size);
		else
			__builtin_prefetch(container->map + offset + bit / 8);
	}
}

static void keep_rows(struct probe *probe, const uint32_t *rows, size_t count,
		      struct survivors *survivors)
{
	if (survivors->live)
		prefetch_rows(probe, rows, count);
	for (size_t i = 0; i < count && survivors->live; i++) {
		uint64_t first;
		const uint8_t *row = tile_row(probe->tile, rows[i], &first);

		first += probe->first_column;
		FOR_EACH_BIT(word, row ? survivors->live : 0)
			put_word(survivors, word,
				 survivors->words[word] & bits_get_word(row, first + word * 64));
	}
}

/* Neighbouring grams tend to be present together, so those that do not overlap go first. */
static void keep_grams(struct probe *probe, const uint8_t *text, uint32_t size, uint32_t length,
		       struct survivors *survivors)
{
	const struct shape shape = probe->tile->shape;
	const bool is_long = length == GRAM_LONG;
	const uint32_t first_row = HISTOGRAM_ROWS + (is_long ? 0 : shape.long_words * 64);
	const uint32_t bits = (is_long ? shape.long_words : shape.short_words) * 64;
	const uint32_t step = size / PROBES_MAX > length ? size / PROBES_MAX : length;
	uint32_t rows[BATCH], count = 0, probes = 0;

	if (!bits || first_row >= probe->tile->rows)
		return;
	for (uint32_t phase = 0; phase < length && probes < PROBES_MAX; phase++) {
		for (uint64_t at = phase; at + length <= size && survivors->live; at += step) {
			const uint32_t position = is_long ? gram_long_position(text + at)
							  : gram_short_position(text + at);

			rows[count] = first_row + position % bits;
			if (rows[count] >= probe->tile->rows)
				continue;
			probes++;
			if (++count < BATCH)
				continue;
			keep_rows(probe, rows, count, survivors);
			count = 0;
		}
	}
	keep_rows(probe, rows, count, survivors);
}

/* Takes out of `unproven` the columns in which the byte occurs at least so often. */
static void prove_byte(const struct probe *probe, uint32_t byte, unsigned least,
		       struct survivors *unproven)
{
	uint64_t low_at, high_at;
	const uint8_t *low = tile_row(probe->tile, 2 * byte, &low_at);
	const uint8_t *high = tile_row(probe->tile, 2 * byte + 1, &high_at);

	if (!low || !high)
		unproven->live = 0;
	if (probe->depth == PROBE_PRESENCE)
		least = 1;
	FOR_EACH_BIT(word, unproven->live) {
		const uint64_t column = probe->first_column + word * 64;
		const uint64_t ones = bits_get_word(low, low_at + column);
		const uint64_t twos = bits_get_word(high, high_at + column);
		const uint64_t enough = least == 1 ? ones | twos : least == 2 ? twos : ones & twos;

		put_word(unproven, word, unproven->words[word] & ~enough);
	}
}

static void copy_survivors(struct survivors *to, const struct survivors *from)
{
	to->live = from->live;
	FOR_EACH_BIT(word, from->live)
		to->words[word] = from->words[word];
}

static void subtract(struct survivors *from, const struct survivors *taken)
{
	FOR_EACH_BIT(word, from->live & taken->live)
		put_word(from, word, from->words[word] & ~taken->words[word]);
}

static void keep_set(const struct probe *probe, const uint8_t *set, unsigned least,
		     struct survivors *survivors)
{
	struct survivors unproven;

	copy_survivors(&unproven, survivors);
	for (uint32_t byte = 0; byte < 256 && unproven.live; byte++)
		if (bits_test(set, byte))
			prove_byte(probe, byte, least, &unproven);
	subtract(survivors, &unproven);
}

static void keep_bytes(const struct probe *probe, const uint8_t *text, uint32_t size, bool any_case,
		       struct survivors *survivors)
{
	uint8_t counts[256] = { 0 };

	for (uint32_t i = 0; i < size && survivors->live; i++) {
		const uint32_t byte = text[i], lower = byte | 0x20;
		const bool either = any_case && lower >= 'a' && lower <= 'z';
		uint8_t *count = &counts[either ? lower : byte];
		struct survivors unproven;

		/* The two cases of a letter may share its count in any way. */
		if (*count >= (either ? 1 : PLAN_LEAST_MAX))
			continue;
		copy_survivors(&unproven, survivors);
		prove_byte(probe, byte, ++*count, &unproven);
		if (either && unproven.live)
			prove_byte(probe, byte ^ 0x20, 1, &unproven);
		subtract(survivors, &unproven);
	}
}

/* NOLINTNEXTLINE(misc-no-recursion): no deeper than PLAN_DEPTH_MAX */
static void keep_any(struct probe *probe, const struct plan_node *node, struct survivors *survivors)
{
	struct survivors unproven, passed;

	copy_survivors(&unproven, survivors);
	for (uint32_t i = 0; i < node->count && unproven.live; i++) {
		copy_survivors(&passed, &unproven);
		probe_node(probe, probe->plan->children[node->first + i], &passed);
		subtract(&unproven, &passed);
	}
	subtract(survivors, &unproven);
}

/* NOLINTNEXTLINE(misc-no-recursion) */
void probe_node(struct probe *probe, uint32_t index, struct survivors *survivors)
{
	const struct plan *plan = probe->plan;
	const struct plan_node *node = &plan->nodes[index];

	switch ((enum plan_kind)node->kind) {
	case PLAN_AND:
		for (uint32_t i = 0; i < node->count && survivors->live; i++)
			probe_node(probe, plan->children[node->first + i], survivors);
		break;
	case PLAN_OR:
		keep_any(probe, node, survivors);
		break;
	case PLAN_BYTES:
		keep_set(probe, plan->bytes + node->first, node->least, survivors);
		break;
	case PLAN_TEXT:
		if (probe->depth == PROBE_GRAMS) {
			keep_grams(probe, plan->bytes + node->first, node->count, GRAM_LONG,
				   survivors);
			keep_grams(probe, plan->bytes + node->first, node->count, GRAM_SHORT,
				   survivors);
		}
		if (survivors->live)
			keep_bytes(probe, plan->bytes + node->first, node->count, node->any_case,
				   survivors);
		break;
	}
}
