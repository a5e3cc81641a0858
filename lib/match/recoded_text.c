#include "match/recoded_text.h"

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
static size_t plain_prefix(const struct translation *translation, size_t at, size_t most)
{
	if (translation->source[at] >= 0x80 ||
	    (translation->capitals && !translation->charset->plain_case))
		return 0;
	return ascii_prefix(translation->source + at, most);
}

/* Encodes the character at the place, and moves the place past it. */
static int step(const struct translation *translation, struct translation_place *place,
		uint8_t out[CHARSET_BYTES_MAX])
{
	const uint8_t *next = translation->source + place->source;
	uint32_t character;
	size_t taken = charset_decode(translation->charset, (const char *)next,
				      translation->source_size - place->source, &character);

	for (size_t i = 0; translation->splitters && i < taken; i++)
		if (bits_test(translation->splitters, next[i]))
			taken = 0;
	if (!taken)
		character = STRAY_BYTE | *next;
	else if (translation->capitals)
		character = charset_upper(translation->charset, character);

	const int size = translation->encode(translation->context, character, out);

	place->source += taken ? taken : 1;
	place->copy += size > 0 ? (size_t)size : 0;
	return size;
}

/* Copies ASCII and the characters that have a shortcut. The copy has room for the source. */
static void take_shortcuts(struct translation *translation, struct translation_place *place)
{
	const uint8_t *const shortcuts = translation->shortcuts;
	const uint8_t *const end = translation->source + translation->source_size;
	const uint8_t *next = translation->source + place->source;
	uint8_t *out = translation->copy.data + place->copy;

	while (end - next >= 3) {
		const uint32_t lead = next[0], second = next[1] ^ 0x80U, third = next[2] ^ 0x80U;
		const uint32_t of_two = (lead & 0x1f) << 6 | second, of_three = of_two << 6 | third;

		if (lead < 0x80) {
			*out++ = *next++;
		} else if (lead >> 4 == 0xe && (second | third) < 0x40 && of_three >= 0x800 &&
			   shortcuts[of_three]) {
			*out++ = shortcuts[of_three];
			next += 3;
		} else if (lead >> 5 == 6 && second < 0x40 && shortcuts[of_two]) {
			*out++ = shortcuts[of_two];
			next += 2;
		} else {
			break;
		}
	}
	*place = (struct translation_place){ (size_t)(next - translation->source),
					     (size_t)(out - translation->copy.data) };
}

int translate_text(struct translation *translation, const uint8_t *source, size_t size)
{
	struct translation_place place = { 0, 0 };
	struct buffer *copy = &translation->copy;
	int error = 0;

	translation->source = source;
	translation->source_size = size;
	translation->is_aligned = true;
	translation->place = place;
	for (copy->size = 0; error >= 0; copy->size = place.copy) {
		const size_t left = size - place.source;

		if (copy->capacity - copy->size < left + CHARSET_BYTES_MAX &&
		    (error = buffer_reserve(copy, left + CHARSET_BYTES_MAX)))
			break;
		if (!left)
			return 0;

		const size_t plain = plain_prefix(translation, place.source, left);

		if (!plain) {
			error = step(translation, &place, copy->data + place.copy);
			if (error == 1 && translation->shortcuts && !translation->splitters)
				take_shortcuts(translation, &place);
			translation->is_aligned &= place.source == place.copy;
			continue;
		}
		if (translation->capitals)
			copy_in_capitals(copy->data + place.copy, source + place.source, plain);
		else
			memcpy(copy->data + place.copy, source + place.source, plain);
		place.source += plain;
		place.copy += plain;
	}
	return error;
}

/* Moves a place on until one of its two sides, `side`, has reached the goal. */
static void walk(const struct translation *translation, struct translation_place *place,
		 const size_t *side, size_t goal)
{
	uint8_t unused[CHARSET_BYTES_MAX];

	while (*side < goal) {
		const size_t left = translation->source_size - place->source, wanted = goal - *side;
		const size_t plain =
			plain_prefix(translation, place->source, wanted < left ? wanted : left);

		place->source += plain;
		place->copy += plain;
		if (!plain)
			step(translation, place, unused);
	}
}

size_t translation_to_copy(struct translation *translation, size_t source)
{
	if (translation->is_aligned)
		return source;
	walk(translation, &translation->place, &translation->place.source, source);
	return translation->place.copy;
}

struct span translation_to_source(struct translation *translation, struct span copy)
{
	if (translation->is_aligned)
		return copy;
	walk(translation, &translation->place, &translation->place.copy, copy.start);

	struct translation_place end = translation->place;

	walk(translation, &end, &end.copy, copy.end);
	return (struct span){ translation->place.source, end.source };
}
