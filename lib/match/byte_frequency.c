/* How rare a prefilter is likely to be. A wrong guess costs time, never a match. */
#include "match/prefilter.h"

/* In source code, logs and prose taken together, the commonest first. */
static const char by_frequency[] =
	" etai0sonr_1cdl2.m\tup,/3-f:4\"5h86g97b=)(E*vxTSAC;RIyDwkONLPM>F"
	"GU#BH[]{}VX+'K<&WY|\\zqj%!@Q$ZJ?`~^\r";

/* Past these, being rarer saves nothing more. A literal is the quicker to search for. */
static const float literal_floor = 1e-7F, repeat_floor = 1e-6F;
static const float share_of_line_ends = 0.03F;

static float share_of_byte(uint8_t byte)
{
	/* Text that has multibyte characters at all has many with the same first byte. */
	if (byte >= 0x80)
		return byte >= 0xc0 ? 0.004F : 0.001F;

	const char *found = memchr(by_frequency, byte, sizeof by_frequency - 1);

	if (!found)
		return 0.0002F;

	/* The share halves about every twelve ranks. */
	const unsigned rank = (unsigned)(found - by_frequency);

	return (float)(24 - rank % 12) / (float)(420U << rank / 12);
}

static float at_most_one(float share)
{
	return share < 1 ? share : 1;
}

static float share_of_place(uint8_t value, uint8_t mask)
{
	const unsigned unknown = ~mask & 0xffU;
	float share = share_of_byte(value);

	for (unsigned bits = unknown; bits; bits = (bits - 1) & unknown)
		share += share_of_byte((uint8_t)(value | bits));
	return at_most_one(share);
}

float prefilter_share(const struct prefilter *literal, unsigned from, unsigned size)
{
	float share = 1;

	for (unsigned i = from; i < from + size; i++)
		share *= share_of_place(literal->value[i], literal->mask[i]);
	return share;
}

static float finish_literal(struct prefilter *literal)
{
	float shares[PREFILTER_LITERAL_MAX] = { 0 }, whole = 1, probed = 1;

	for (unsigned i = 0; i < literal->size; i++) {
		literal->value[i] &= literal->mask[i];
		shares[i] = share_of_place(literal->value[i], literal->mask[i]);
		whole = whole > literal_floor ? whole * shares[i] : whole;
	}
	for (unsigned probe = 0; probe < PREFILTER_PROBES; probe++) {
		uint8_t rarest = 0;

		/* Of equals, the one far from the last probe: neighbours tend to come together. */
		for (uint8_t i = 1; i < literal->size; i++)
			if (probe % 2 ? shares[i] <= shares[rarest] : shares[i] < shares[rarest])
				rarest = i;
		literal->probes[probe] = rarest;
		probed *= shares[rarest];
		shares[rarest] = 1;
	}

	/* Where the probes often pass, the search is slow however rare the whole literal is. */
	if (whole < probed * probed)
		whole = probed * probed;
	return whole > literal_floor ? whole : literal_floor;
}

static float finish_repeat(const struct prefilter *repeat)
{
	float one = 0, whole = repeat->ends_line ? share_of_line_ends : 1;

	for (unsigned byte = 0; byte < 256; byte++)
		if (byte_set_has(&repeat->set, (uint8_t)byte))
			one += share_of_byte((uint8_t)byte);

	/* Bytes of a kind keep together, so only every second one counts. */
	for (unsigned i = 0; i <= repeat->size / 2U && whole > repeat_floor; i++)
		whole *= at_most_one(one);
	return whole > repeat_floor ? whole : repeat_floor;
}

float prefilter_finish(struct prefilter *prefilter)
{
	return prefilter->is_repeat ? finish_repeat(prefilter) : finish_literal(prefilter);
}
