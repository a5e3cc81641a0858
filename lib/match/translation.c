#include "match/respell.h"

#include "format/bits.h"

static void copy_in_capitals(uint8_t *restrict to, const uint8_t *restrict from, size_t size)
{
	size_t at = 0;

	/* A byte's top bit comes on in the first sum from a on, and in the second past z. */
	for (uint64_t word; size - at >= sizeof word; at += sizeof word) {
		memcpy(&word, from + at, sizeof word);
		word ^= ((word + EVERY_BYTE * (0x80 - 'a')) & ~(word + EVERY_BYTE * (0x7f - 'z')) &
			 EVERY_BYTE * 0x80) >>
			2;
		memcpy(to + at, &word, sizeof word);
	}
	for (; at < size; at++)
		to[at] = from[at] >= 'a' && from[at] <= 'z' ? from[at] ^ 0x20 : from[at];
}

/* How many bytes from this place on, up to `most`, need no look at the locale. */
static size_t plain_run(const struct respell *respell, size_t at, size_t most)
{
	if (respell->source[at] >= 0x80 || (respell->capitals && !respell->charset->plain_case))
		return 0;
	return ascii_prefix(respell->source + at, most);
}

/* Spells the character at the place, and moves the place past it. */
static int step(const struct respell *respell, struct respell_place *place,
		uint8_t out[CHARSET_BYTES_MAX])
{
	const uint8_t *next = respell->source + place->source;
	uint32_t character;
	size_t taken = charset_decode(respell->charset, (const char *)next,
				      respell->source_size - place->source, &character);

	for (size_t i = 0; respell->splitters && i < taken; i++)
		if (bits_test(respell->splitters, next[i]))
			taken = 0;
	if (!taken)
		character = STRAY_BYTE | *next;
	else if (respell->capitals)
		character = charset_upper(respell->charset, character);

	const int size = respell->spell(respell->context, character, out);

	place->source += taken ? taken : 1;
	place->copy += size > 0 ? (size_t)size : 0;
	return size;
}

int respell_text(struct respell *respell, const uint8_t *source, size_t size)
{
	struct respell_place place = { 0, 0 };
	struct buffer *copy = &respell->copy;
	int error = 0;

	respell->source = source;
	respell->source_size = size;
	respell->is_aligned = true;
	respell->place = place;
	for (copy->size = 0; error >= 0; copy->size = place.copy) {
		const size_t left = size - place.source;

		if (copy->capacity - copy->size < left + CHARSET_BYTES_MAX &&
		    (error = buffer_reserve(copy, left + CHARSET_BYTES_MAX)))
			break;
		if (!left)
			return 0;

		const size_t run = plain_run(respell, place.source, left);

		if (!run) {
			error = step(respell, &place, copy->data + place.copy);
			respell->is_aligned &= place.source == place.copy;
			continue;
		}
		if (respell->capitals)
			copy_in_capitals(copy->data + place.copy, source + place.source, run);
		else
			memcpy(copy->data + place.copy, source + place.source, run);
		place.source += run;
		place.copy += run;
	}
	return error;
}

/* Moves a place on until one of its two sides, `side`, has reached the goal. */
static void walk(const struct respell *respell, struct respell_place *place, const size_t *side,
		 size_t goal)
{
	uint8_t unused[CHARSET_BYTES_MAX];

	while (*side < goal) {
		const size_t left = respell->source_size - place->source, wanted = goal - *side;
		const size_t run = plain_run(respell, place->source, wanted < left ? wanted : left);

		place->source += run;
		place->copy += run;
		if (!run)
			step(respell, place, unused);
	}
}

size_t respell_to_copy(struct respell *respell, size_t source)
{
	if (respell->is_aligned)
		return source;
	walk(respell, &respell->place, &respell->place.source, source);
	return respell->place.copy;
}

struct span respell_to_source(struct respell *respell, struct span copy)
{
	if (respell->is_aligned)
		return copy;
	walk(respell, &respell->place, &respell->place.copy, copy.start);

	struct respell_place end = respell->place;

	walk(respell, &end, &end.copy, copy.end);
	return (struct span){ respell->place.source, end.source };
}
