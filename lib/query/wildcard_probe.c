#include "query/wildcard_probe.h"

#include "format/gram.h"
#include "query/gram_probe.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

enum {
	/* A dot's value is a byte below 128, with letters in lower case, or this for all other
	 * characters. Of those only the first byte is tested, so no gram reaches across one. */
	NOT_ASCII = 128,
	VALUES = NOT_ASCII + 1,

	/* Text that takes about as long to search as the least work here, and as a word's test. */
	WORTHWHILE_TEXT = 4 << 20,
	TEXT_PER_WORD = 64,
	WORDS_ALLOWED = 1 << 16
};

struct dot_search {
	struct probe *probe;
	uint8_t text[PLAN_DOTTED_MAX]; /* with the values that are being tried */
	uint32_t dots;
	uint32_t places[PLAN_DOTS_MAX + 1]; /* of the dots, and then the text's size */

	/* For each dot, the values that some column admits alone, and for each value those columns.
	 */
	uint8_t values[PLAN_DOTS_MAX][VALUES];
	uint32_t value_counts[PLAN_DOTS_MAX];
	uint64_t *admitting;

	uint64_t undecided[SLICE_GROUPS_MAX];
	uint64_t words_max;
};

static uint64_t *columns_admitting(const struct dot_search *search, uint32_t dot, uint32_t value)
{
	return search->admitting + ((size_t)dot * VALUES + value) * search->probe->group_count;
}

/* Tests the grams from `start` on that hold this dot and the byte at `first`, but no later dot. */
static void test_value(struct dot_search *search, uint32_t dot, uint8_t byte, uint32_t start,
		       uint32_t first, struct column_set *live)
{
	const uint32_t place = search->places[dot];
	const uint32_t end = byte < NOT_ASCII ? search->places[dot + 1] : place + 1;

	search->text[place] = byte;
	if (byte >= NOT_ASCII && gram_is_digit(search->text[place - 1]) &&
	    gram_is_digit(search->text[place + 1]))
		probe_wide_gap(search->probe, live);
	probe_grams_across(search->probe, search->text + start, end - start, first - start,
			   place - start, live);
}

static void try_byte_alone(struct dot_search *search, uint8_t byte, const struct column_set *live,
			   uint64_t any[][SLICE_GROUPS_MAX])
{
	const uint8_t value = MIN(byte, NOT_ASCII);
	struct column_set present, passed;

	column_set_copy(&present, live);
	probe_byte(search->probe, byte, 1, true, &present);
	for (uint32_t dot = 0; dot < search->dots && present.count; dot++) {
		uint32_t *count = &search->value_counts[dot];

		column_set_copy(&passed, &present);
		test_value(search, dot, byte, dot ? search->places[dot - 1] + 1 : 0,
			   search->places[dot], &passed);
		column_set_add_to(&passed, columns_admitting(search, dot, value));
		column_set_add_to(&passed, any[dot]);
		if (passed.count && (!*count || search->values[dot][*count - 1] != value))
			search->values[dot][(*count)++] = value;
	}
}

/* Keeps the columns in which each dot has some value. */
static void try_dots_alone(struct dot_search *search, struct column_set *live)
{
	uint64_t any[PLAN_DOTS_MAX][SLICE_GROUPS_MAX] = { 0 };

	for (unsigned byte = 0; byte <= UINT8_MAX; byte++)
		if (byte != '\n' && (byte < 'A' || byte > 'Z'))
			try_byte_alone(search, (uint8_t)byte, live, any);
	for (uint32_t dot = 0; dot < search->dots; dot++)
		column_set_intersect(live, live, any[dot]);
}

/* Goes on from this dot with the columns that admit the values before it, of which those from
 * `start` on are ASCII. A column that gets through is decided. */
/* NOLINTNEXTLINE(misc-no-recursion): no deeper than PLAN_DOTS_MAX */
static void try_combinations(struct dot_search *search, uint32_t dot, uint32_t start,
			     struct column_set *live)
{
	struct column_set passed;

	if (dot == search->dots || search->probe->words_tested > search->words_max) {
		for (size_t i = 0; i < live->count; i++)
			search->undecided[live->words[i].group] &= ~live->words[i].bits;
		return;
	}
	for (uint32_t i = 0; i < search->value_counts[dot] && live->count; i++) {
		const uint8_t value = search->values[dot][i];

		search->probe->words_tested += live->count;
		column_set_intersect(&passed, live, columns_admitting(search, dot, value));
		if (passed.count && value != NOT_ASCII && dot && search->places[dot - 1] > start)
			test_value(search, dot, value, start, search->places[dot - 1], &passed);
		if (!passed.count)
			continue;
		search->text[search->places[dot]] = value;
		try_combinations(search, dot + 1,
				 value == NOT_ASCII ? search->places[dot] + 1 : start, &passed);
		column_set_intersect(live, live, search->undecided);
	}
}

void probe_dotted(struct probe *probe, const struct plan_node *node, struct column_set *live)
{
	const struct tile *tile = probe->tile;
	const uint64_t text = column_set_size(live) * MIN(tile->longest, BLOCK_SIZE_MAX);
	struct dot_search search = { .probe = probe,
				     .words_max = WORDS_ALLOWED + text / TEXT_PER_WORD };
	struct column_set left;

	if (probe->depth != PROBE_GRAMS || tile->shape.is_union ||
	    probe->words_tested > search.words_max ||
	    (tile->columns > GROUP_COLUMNS_MAX &&
	     text < MIN(table_bytes(&tile->bits), WORTHWHILE_TEXT)))
		return;
	memcpy(search.text, probe->plan->bytes + node->first, node->count);
	for (uint32_t at = 0; at < node->count; at++)
		if (search.text[at] == PLAN_DOT)
			search.places[search.dots++] = at;
	search.places[search.dots] = node->count;
	search.admitting =
		calloc((size_t)PLAN_DOTS_MAX * VALUES * probe->group_count, sizeof(uint64_t));
	if (!search.admitting)
		return;
	try_dots_alone(&search, live);
	column_set_add_to(live, search.undecided);
	column_set_copy(&left, live);
	try_combinations(&search, 0, 0, &left);
	column_set_intersect(&left, live, search.undecided);
	column_set_subtract(live, &left);
	free(search.admitting);
}
