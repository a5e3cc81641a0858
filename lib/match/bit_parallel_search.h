/*
 * Finds every place in some lines where a class pattern's matches start, all at once. It makes a
 * bitmap of each class of bytes, and moves a bitmap of positions through the pattern from its end
 * to its start. The time depends on the pattern and on the size of the text, and hardly on its
 * bytes.
 *
 *     class_search_load(&search, text, lines);
 *     starts = class_search_run(&search, CLASS_SEARCH_POSSIBLE);
 *     place = class_search_first(&search, starts, from, to);
 */
#ifndef LIB_MATCH_BIT_PARALLEL_SEARCH_H
#define LIB_MATCH_BIT_PARALLEL_SEARCH_H

#include "match/bit_parallel_ops.h"
#include "match/byte_class_tree.h"
#include "match/reversed_text.h"

/* The two differ only where multibyte characters meet a pattern that `has_multibyte`. */
enum class_search_mode {
	CLASS_SEARCH_POSSIBLE, /* every start, and maybe more */
	CLASS_SEARCH_CERTAIN,  /* those that hold whatever the multibyte characters are */
	CLASS_SEARCH_MODES
};

/* Set the pattern and zero the rest. Release `memory` when done. */
struct class_search {
	const struct class_pattern *pattern;
	struct buffer memory;

	const uint8_t *text;
	struct span lines;
	struct reversed_text reversed; /* bit i of a bitmap is for the place at lines.end - i */
	uint64_t *bitmaps;
	bool has_bitmap[CLASS_SETS_MAX + CLASS_LITERALS_MAX];

	/* Of a run. */
	bool widens;	  /* multibyte characters may be characters */
	bool is_valid;	  /* UTF-8, so they are sure to be characters of a class that `has_all` */
	bool has_guessed; /* that one is a character of another class, or of a word */
	int steps_left;
};

/* `lines` ends before the last line's end. Fails only with -ENOMEM. */
int class_search_load(struct class_search *search, const struct text *text, struct span lines);

/* Gives a bitmap that lasts until the next load, or NULL if that takes too many steps. The possible
 * starts are asked for first. In either mode, a start inside a character stands for its end. */
const uint64_t *class_search_run(struct class_search *search, enum class_search_mode mode);

/* The first start from one place in the lines to another, both included, or NOWHERE. */
static inline size_t class_search_first(const struct class_search *search, const uint64_t *starts,
					size_t from, size_t to)
{
	const size_t end = search->lines.end, bit = bitmap_last(starts, end - to, end - from);

	return bit == SIZE_MAX ? NOWHERE : end - bit;
}

#endif
