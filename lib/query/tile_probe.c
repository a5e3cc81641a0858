#include "query/tile_probe.h"

#include "format/bits.h"
#include "format/gram.h"
#include "query/gram_probe.h"
#include "query/wildcard_probe.h"

enum {
	LITTLE_TEXT = 512 << 10
};

static void keep_set(struct probe *probe, const uint8_t *set, unsigned least,
		     struct column_set *live)
{
	struct column_set unproven;

	column_set_copy(&unproven, live);
	for (uint32_t byte = 0; byte < 256 && unproven.count; byte++)
		if (bits_test(set, byte))
			probe_prove_byte(probe, byte, least, &unproven);
	column_set_subtract(live, &unproven);
}

static void keep_bytes(struct probe *probe, const uint8_t *text, uint32_t size, bool any_case,
		       struct column_set *live)
{
	uint8_t counts[256] = { 0 };

	/* The two cases of a letter may share its count in any way. */
	for (uint32_t i = 0; i < size; i++)
		if (any_case && gram_is_letter(text[i]))
			counts[text[i] | 0x20] = 1;
		else if (counts[text[i]] < PLAN_LEAST_MAX)
			counts[text[i]]++;
	for (uint32_t byte = 0; byte < 256 && live->count; byte++)
		if (counts[byte])
			probe_byte(probe, (uint8_t)byte, counts[byte], any_case, live);
}

/* After many grams the histogram has next to nothing to add, unless the filters were full. Then
 * many columns are left, or huge ones. A union's blocks are asked next in any case. */
static bool grams_suffice(const struct probe *probe, uint32_t probes, const struct column_set *live)
{
	const uint64_t left = column_set_size(live);

	return !left || (probes >= PROBES_ENOUGH && probe->tile->longest <= LITTLE_TEXT / left);
}

static void keep_text(struct probe *probe, const struct plan_node *node, struct column_set *live)
{
	const uint8_t *text = probe->plan->bytes + node->first;
	const uint32_t probes =
		probe->depth == PROBE_GRAMS ? probe_grams(probe, text, node->count, live) : 0;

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
	case PLAN_DOTTED:
		probe_dotted(probe, node, live);
		break;
	}
}
