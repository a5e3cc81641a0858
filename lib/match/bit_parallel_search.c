#include "match/bit_parallel_search.h"

#include <errno.h>

enum {
	/* Past this many passes over the bitmaps, backtracking is likely to be faster. */
	STEPS_MAX = 768,
	/* Multibyte characters are counted one by one up to here, and by their bytes past it. */
	COUNTED_MAX = 160,
	ALIGNMENT = 64
};

/* The bitmaps, in order. Then come the sets, the literals, and two for each level of the tree. */
enum {
	BITMAP_STARTS,			    /* one for each mode */
	BITMAP_PLACES = CLASS_SEARCH_MODES, /* those that are in a line, or at its end */
	BITMAP_SPARE,
	BITMAP_SETS
};

/* Each has one more word, so that a boundary can look past the last. */
static uint64_t *bitmap_at(const struct class_search *search, size_t index)
{
	return search->bitmaps + index * (search->reversed.words + 1);
}

static uint64_t *bitmap_of_level(const struct class_search *search, unsigned level, unsigned which)
{
	const struct class_pattern *pattern = search->pattern;

	return bitmap_at(search, BITMAP_SETS + pattern->set_count + pattern->literal_count +
					 2 * level + which);
}

static size_t bitmap_size(const struct class_search *search)
{
	return search->reversed.words * sizeof(uint64_t);
}

/* The places that a byte of the set follows. */
static const uint64_t *bitmap_of_set(struct class_search *search, unsigned set)
{
	uint64_t *bitmap = bitmap_at(search, BITMAP_SETS + set);

	if (!search->has_bitmap[set]) {
		reversed_text_classify(&search->reversed, &search->pattern->sets[set], bitmap);
		bitmap[search->reversed.words] = 0;
		search->has_bitmap[set] = true;
	}
	return bitmap;
}

/* The places that the literal follows. */
static const uint64_t *bitmap_of_literal(struct class_search *search, unsigned index)
{
	const struct prefilter *literal = &search->pattern->literals[index];
	const size_t slot = search->pattern->set_count + index, end = search->lines.end;
	uint64_t *bitmap = bitmap_at(search, BITMAP_SETS + slot);

	if (search->has_bitmap[slot])
		return bitmap;
	search->has_bitmap[slot] = true;
	memset(bitmap, 0, bitmap_size(search));
	for (size_t at = search->lines.start;
	     (at = prefilter_find(literal, search->text, at, end)) != NOWHERE; at++)
		bitmap[(end - at) / 64] |= UINT64_C(1) << (end - at) % 64;
	return bitmap;
}

/* The functions from here on move the positions back over something, and say whether any is left.
 */

static bool pass_bytes(struct class_search *search, uint64_t *positions, unsigned set, uint32_t min,
		       uint32_t max)
{
	const uint64_t *class = bitmap_of_set(search, set);
	const size_t words = search->reversed.words;
	uint64_t *room = bitmap_at(search, BITMAP_SPARE);

	if (min && !bitmap_advance(positions, positions, min,
				   bitmap_repeats(room, class, min, words), words))
		return false;
	if (max == SYNTAX_UNBOUNDED) {
		bitmap_advance_any(positions, class, words);
		return true;
	}

	/* Positions that have gone up to `done` bytes further can leap one more than that at once.
	 */
	for (uint32_t done = 0, leap; done < max - min; done += leap) {
		const uint32_t left = max - min - done;

		leap = done + 1 < left ? done + 1 : left;
		bitmap_advance_or_stay(positions, leap, bitmap_repeats(room, class, leap, words),
				       words);
		search->steps_left--;
	}
	return true;
}

static bool pass_characters(struct class_search *search, uint64_t *positions,
			    const struct class_node *node)
{
	const size_t words = search->reversed.words;
	uint32_t done = 0;

	const uint32_t counted = node->max <= COUNTED_MAX   ? node->max
				 : node->min <= COUNTED_MAX ? node->min
							    : 0;
	const bool counts_exactly =
		counted == node->max || (counted == node->min && node->max == SYNTAX_UNBOUNDED);

	search->has_guessed |= node->has_multibyte && !(node->has_all && counts_exactly);
	if (!(node->has_multibyte && search->widens) &&
	    !(node->has_all && search->is_valid && counts_exactly))
		return pass_bytes(search, positions, node->set, node->min, node->max);
	for (; done < counted; done++, search->steps_left -= 2) {
		const uint64_t *first = bitmap_of_set(search, node->first_bytes);

		bitmap_advance_any(positions, bitmap_of_set(search, SET_CONTINUATION), words);
		if (done >= node->min)
			bitmap_advance_or_stay(positions, 1, first, words);
		else if (!bitmap_advance(positions, positions, 1, first, words))
			return false;
	}
	return done == node->max ||
	       pass_bytes(search, positions, node->all_bytes, node->min - done, SYNTAX_UNBOUNDED);
}

static bool pass_boundary(struct class_search *search, uint64_t *positions,
			  const struct class_node *node)
{
	const uint64_t *class = bitmap_of_set(search, node->set);
	const size_t words = search->reversed.words;

	if (!node->has_multibyte || search->reversed.is_ascii)
		return bitmap_keep_boundaries(positions, class, node->boundaries, words);

	/* Where a byte that has a say is part of a multibyte character, the answer is not known. */
	search->has_guessed = true;

	const uint64_t *high = bitmap_of_set(search, SET_HIGH);
	const unsigned unknown = BOUNDARY_BOTH |
				 (boundary_looks_before(node->boundaries) ? BOUNDARY_BEFORE : 0U) |
				 (boundary_looks_after(node->boundaries) ? BOUNDARY_AFTER : 0U);

	if (!search->widens)
		return bitmap_keep_boundaries(positions, high, ~unknown, words) &&
		       bitmap_keep_boundaries(positions, class, node->boundaries, words);

	uint64_t *doubtful =
		memcpy(bitmap_at(search, BITMAP_SPARE), positions, bitmap_size(search));
	const bool any = bitmap_keep_boundaries(positions, class, node->boundaries, words);

	bitmap_keep_boundaries(doubtful, high, unknown, words);
	return bitmap_merge(positions, doubtful, words) || any;
}

static bool pass_children(struct class_search *search, uint64_t *positions,
			  const struct class_node *parent, unsigned level);

static bool pass_alternate(struct class_search *search, uint64_t *positions,
			   const struct class_node *node, unsigned level)
{
	const struct class_node *nodes = search->pattern->nodes;
	uint64_t *before = bitmap_of_level(search, level, 0);
	uint64_t *one = bitmap_of_level(search, level, 1);
	bool any = false;

	memcpy(before, positions, bitmap_size(search));
	for (uint16_t child = node->first; child; child = nodes[child].next) {
		uint64_t *moved = memcpy(any ? one : positions, before, bitmap_size(search));

		if (!pass_children(search, moved, &nodes[child], level + 1))
			continue;
		if (any)
			bitmap_merge(positions, one, search->reversed.words);
		any = true;
	}
	return any;
}

static bool pass_repeat(struct class_search *search, uint64_t *positions,
			const struct class_node *node, unsigned level)
{
	uint64_t *newest = bitmap_of_level(search, level, 0);
	uint32_t done = 0;

	for (; done < node->min; done++)
		if (!pass_children(search, positions, node, level + 1))
			return false;
	memcpy(newest, positions, bitmap_size(search));
	while (done++ < node->max && pass_children(search, newest, node, level + 1) &&
	       bitmap_merge(positions, newest, search->reversed.words))
		;
	return true;
}

static bool pass_children(struct class_search *search, uint64_t *positions,
			  const struct class_node *parent, unsigned level)
{
	const struct class_node *nodes = search->pattern->nodes;
	bool any = --search->steps_left >= 0;

	for (uint16_t at = parent->last; at && any; at = nodes[at].previous) {
		const struct class_node *node = &nodes[at];

		search->steps_left--;
		if (node->literal && !node->starts_literal &&
		    !(node->literal_has_multibyte && search->widens)) {
			const unsigned size = search->pattern->literals[node->literal - 1].size;

			any = bitmap_advance(positions, positions, size,
					     bitmap_of_literal(search, node->literal - 1U),
					     search->reversed.words);
			at = (uint16_t)(at - (size - 1)); /* its nodes were made in a row */
		} else if (node->kind == CLASS_CHARACTERS) {
			any = pass_characters(search, positions, node);
		} else if (node->kind == CLASS_BOUNDARY) {
			any = pass_boundary(search, positions, node);
		} else if (node->kind == CLASS_ALTERNATE) {
			any = pass_alternate(search, positions, node, level);
		} else {
			any = pass_repeat(search, positions, node, level);
		}
	}
	return any;
}

static bool is_valid_utf8(const struct class_search *search)
{
	const size_t size = search->lines.end - search->lines.start;
	bool cut;

	return search->pattern->has_all &&
	       utf8_valid_size(search->text + search->lines.start, size, &cut) == size;
}

const uint64_t *class_search_run(struct class_search *search, enum class_search_mode mode)
{
	const struct class_pattern *pattern = search->pattern;

	search->is_valid = mode == CLASS_SEARCH_CERTAIN && is_valid_utf8(search);
	if (search->is_valid && !search->has_guessed)
		return bitmap_at(search, BITMAP_STARTS + CLASS_SEARCH_POSSIBLE);
	search->has_guessed = false;

	uint64_t *positions = memcpy(bitmap_at(search, BITMAP_STARTS + (size_t)mode),
				     bitmap_at(search, BITMAP_PLACES), bitmap_size(search));

	search->widens = mode == CLASS_SEARCH_POSSIBLE && !search->reversed.is_ascii;
	search->steps_left = STEPS_MAX;
	if (!pass_children(search, positions, &pattern->nodes[pattern->root], 0))
		memset(positions, 0, bitmap_size(search));
	return search->steps_left < 0 ? NULL : positions;
}

/* A CR before a line's end becomes that end, and the place between the two is in no line. */
static void drop_final_crs(struct class_search *search, uint64_t *places)
{
	const uint8_t *const end = search->text + search->lines.end;

	for (const uint8_t *cr = search->text + search->lines.start;
	     (cr = memchr(cr, '\r', (size_t)(end - cr))); cr++) {
		const size_t after = (size_t)(end - cr) - 1;

		if (after && cr[1] != '\n')
			continue;
		search->reversed.bytes[after + 1] = '\n';
		search->reversed.bits[after + 1] = byte_set_bit('\n');
		places[after / 64] &= ~(UINT64_C(1) << after % 64);
	}
}

int class_search_load(struct class_search *search, const struct text *text, struct span lines)
{
	const struct class_pattern *pattern = search->pattern;
	const size_t size = lines.end - lines.start, words = reversed_text_words(size);
	const size_t bitmaps =
		BITMAP_SETS + pattern->set_count + pattern->literal_count + 2 * pattern->height;
	const size_t needed = ALIGNMENT + 2 * 64 * words + bitmaps * (words + 1) * sizeof(uint64_t);

	if (needed > search->memory.capacity && buffer_reserve(&search->memory, needed))
		return -ENOMEM;

	uint8_t *memory = search->memory.data + -(uintptr_t)search->memory.data % ALIGNMENT;

	search->text = text->bytes;
	search->lines = lines;
	search->reversed = (struct reversed_text){ words, memory, memory + 64 * words, false };
	search->bitmaps = (void *)(memory + 2 * 64 * words);
	memset(search->has_bitmap, 0, sizeof search->has_bitmap);
	reversed_text_fill(&search->reversed, text->bytes + lines.start, size, text->line_end);

	uint64_t *places = memset(bitmap_at(search, BITMAP_PLACES), 0xff, bitmap_size(search));

	places[words - 1] = UINT64_MAX >> (63 - size % 64);
	if (text->crlf)
		drop_final_crs(search, places);
	return 0;
}
