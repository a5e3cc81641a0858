#include "plan/term_stack.h"

#include "format/bits.h"
#include "format/hash.h"
#include "plan/charset.h"

#include <stdlib.h>
#include <string.h>

enum {
	DEPTH_MAX = PLAN_DEPTH_MAX - 5, /* odd cases add two levels, and conditions three */
	AND_CHILDREN_MAX = 16,
	MERGED_CHILDREN_MAX =
		64,	       /* a longer list stays a child, so that no level copies it again */
	COMMON_BYTES_MAX = 32, /* hardly a block lacks more of them */
	WEAK_STRINGS_MAX = 16,
	DOTTED_PROBES = 128
};

/* An OR that passes more than this is worth its probes only if there is nothing better. */
static const double useful_pass_rate = 0.8;
/* Not a guess: a text with dots is costly to test, so it comes after nearly all other terms. */
static const double dotted_pass_rate = 0.98;

void terms_release(struct term_stack *terms)
{
	arena_release(&terms->arena);
	buffer_release(&terms->stack);
}

size_t terms_mark(const struct term_stack *terms)
{
	return BUFFER_COUNT(&terms->stack, const struct term *);
}

void terms_drop(struct term_stack *terms, size_t mark)
{
	if (mark < terms_mark(terms))
		terms->stack.size = mark * sizeof(const struct term *);
}

static const struct term **stack_at(struct term_stack *terms, size_t index)
{
	return BUFFER_ITEMS(&terms->stack, const struct term *) + index;
}

const struct term *terms_pop(struct term_stack *terms)
{
	const size_t count = terms_mark(terms);

	if (count == 0)
		return NULL;
	terms_drop(terms, count - 1);
	return *stack_at(terms, count - 1);
}

static void push(struct term_stack *terms, const struct term *term)
{
	if (buffer_append(&terms->stack, (const void *)&term, sizeof(const struct term *)))
		terms->arena.failed = true;
}

static void push_new(struct term_stack *terms, struct term term)
{
	push(terms, arena_copy(&terms->arena, &term, sizeof(term)));
}

static bool is_common_byte(unsigned byte)
{
	return (byte >= ' ' && byte <= '~') || byte == '\t';
}

/* The guessed share of blocks that hold this byte. */
static double byte_pass_rate(unsigned byte)
{
	if (!is_common_byte(byte))
		return 0.1;
	return byte - 'a' < 26 || byte - '0' < 10 || byte == ' ' ? 0.95 : 0.8;
}

static size_t gram_count(struct string string)
{
	size_t count = string.size >= GRAM_SHORT ? string.size - GRAM_SHORT + 1 : 0;

	for (size_t at = 0; at + GRAM_LONG <= string.size; at++)
		count += gram_is_long(string.bytes + at);
	return count;
}

/* Filters are half full, so each gram halves the chance. The rarest byte stands for all. */
static double string_pass_rate(const uint8_t *bytes, size_t size, size_t grams)
{
	double rarest = 1;

	for (size_t i = 0; i < size; i++)
		if (byte_pass_rate(bytes[i]) < rarest)
			rarest = byte_pass_rate(bytes[i]);
	for (; grams && rarest > 0; grams--)
		rarest /= 2;
	return rarest;
}

static double either_pass_rate(double a, double b)
{
	return a + b - a * b;
}

static void require_string(struct term_stack *terms, struct string string, bool any_case)
{
	const size_t grams = gram_count(string);

	if (string.size == 0) {
		push(terms, NULL);
		return;
	}
	push_new(terms,
		 (struct term){ .node = { .kind = PLAN_TEXT,
					  .any_case = any_case,
					  .count = (uint32_t)string.size },
				.bytes = string.bytes,
				.depth = 1,
				.probes = (uint32_t)(grams ? grams : string.size),
				.pass_rate = string_pass_rate(string.bytes, string.size, grams),
				.hash = hash64(string.bytes, string.size, any_case) });
}

void terms_require_dotted(struct term_stack *terms, struct string text, bool any_case)
{
	const uint8_t *bytes = arena_copy(&terms->arena, text.bytes, text.size);

	if (bytes)
		push_new(terms, (struct term){ .node = { .kind = PLAN_DOTTED,
							 .any_case = any_case,
							 .count = (uint32_t)text.size },
					       .bytes = bytes,
					       .depth = 1,
					       .probes = DOTTED_PROBES,
					       .pass_rate = dotted_pass_rate,
					       .hash = hash64(bytes, text.size, any_case) });
}

void terms_require_bytes(struct term_stack *terms, const uint8_t set[PLAN_SET_BYTES],
			 unsigned least)
{
	struct term term = { .node = { .kind = PLAN_BYTES, .count = PLAN_SET_BYTES }, .depth = 1 };
	unsigned common = 0;
	double rare = 0; /* such bytes come together, so they count once */

	for (unsigned byte = 0; byte <= UINT8_MAX; byte++) {
		if (set[byte / 8] == 0)
			byte |= 7;
		if (!bits_test(set, byte))
			continue;
		term.probes++;
		if (is_common_byte(byte)) {
			common++;
			term.pass_rate = either_pass_rate(term.pass_rate, byte_pass_rate(byte));
		} else {
			rare = byte_pass_rate(byte);
		}
	}
	if (common > COMMON_BYTES_MAX)
		return;
	term.node.least = (uint8_t)(least < PLAN_LEAST_MAX ? least : PLAN_LEAST_MAX);
	term.pass_rate = either_pass_rate(term.pass_rate, rare) * (1 - 0.1 * (term.node.least - 1));
	term.hash = hash64(set, PLAN_SET_BYTES, 1U + term.node.least);
	term.bytes = arena_copy(&terms->arena, set, PLAN_SET_BYTES);
	if (term.bytes)
		push_new(terms, term);
}

/* For strings that differ in the byte at this place only. */
static void require_middle_byte(struct term_stack *terms, struct string_set strings, size_t place)
{
	uint8_t set[PLAN_SET_BYTES] = { 0 };

	for (uint32_t i = 0; i < strings.count; i++) {
		const uint8_t byte = strings.items[i].bytes[place];

		bits_set(set, byte);
		if (strings.any_case && is_ascii_letter(byte))
			bits_set(set, byte ^ 0x20U);
	}
	terms_require_bytes(terms, set, 1);
}

/* Of a shared prefix and suffix, keeps only what a gram can join to the rest. */
static void require_one_of(struct term_stack *terms, struct string_set strings, size_t prefix,
			   size_t suffix)
{
	const size_t mark = terms_mark(terms);
	const size_t front = prefix >= GRAM_LONG ? prefix - (GRAM_LONG - 1) : 0;
	const size_t back = suffix >= GRAM_LONG ? suffix - (GRAM_LONG - 1) : 0;

	for (const struct string *string = strings.items; string < strings.items + strings.count;
	     string++)
		require_string(
			terms,
			(struct string){ string->bytes + front, string->size - front - back },
			strings.any_case);
	terms_or(terms, mark);
}

/* Requires what sets the strings apart, as far as that pays. Returns whether it took the strings.
 */
static bool require_difference(struct term_stack *terms, struct string_set strings, size_t prefix,
			       size_t suffix)
{
	const struct string *end = strings.items + strings.count;

	for (const struct string *string = strings.items; string < end; string++) {
		if (string->size == prefix || string->size == suffix)
			return false;
		if (prefix + suffix > string->size)
			suffix = string->size - prefix;
	}

	const struct string first = strings.items[0];
	const size_t shared_grams =
		gram_count((struct string){ first.bytes, prefix }) +
		gram_count((struct string){ first.bytes + first.size - suffix, suffix });
	bool one_byte_differs = true;
	double pass_rate = 0;

	for (const struct string *string = strings.items; string < end; string++) {
		const size_t middle = string->size - prefix - suffix;

		one_byte_differs &= middle == 1;
		pass_rate = either_pass_rate(pass_rate,
					     string_pass_rate(string->bytes + prefix, middle,
							      gram_count(*string) - shared_grams));
	}
	if (one_byte_differs && (pass_rate >= useful_pass_rate || gram_count(first) == 0)) {
		require_middle_byte(terms, strings, prefix);
		return false;
	}
	if (pass_rate >= useful_pass_rate && (shared_grams || strings.count > WEAK_STRINGS_MAX))
		return false;
	require_one_of(terms, strings, prefix, suffix);
	return true;
}

void terms_require_strings(struct term_stack *terms, struct string_set strings)
{
	const struct string first = strings.items[0];

	if (strings.required)
		return;
	if (strings.count == 1) {
		require_string(terms, first, strings.any_case);
		return;
	}

	const size_t prefix = string_set_common_prefix(strings);
	const size_t suffix = string_set_common_suffix(strings);
	const size_t least = require_difference(terms, strings, prefix, suffix) ? GRAM_SHORT : 1;

	if (prefix >= least)
		require_string(terms, (struct string){ first.bytes, prefix }, strings.any_case);
	if (suffix >= least)
		require_string(terms, (struct string){ first.bytes + first.size - suffix, suffix },
			       strings.any_case);
}

/* Replaces the terms of this kind above the mark by their children. */
static void flatten(struct term_stack *terms, size_t mark, enum plan_kind kind)
{
	for (size_t i = mark, end = terms_mark(terms); i < end; i++) {
		const struct term *term = *stack_at(terms, i);

		if (!term || term->node.kind != kind || term->node.count > MERGED_CHILDREN_MAX)
			continue;
		*stack_at(terms, i) = term->children[0];
		for (uint32_t child = 1; child < term->node.count; child++)
			push(terms, term->children[child]);
	}
}

/* Replaces the terms above the mark, none of which is NULL, by their parent. */
static void combine(struct term_stack *terms, size_t mark, enum plan_kind kind)
{
	const size_t count = terms_mark(terms) - mark;
	struct term term = { .node = { .kind = (uint8_t)kind, .count = (uint32_t)count },
			     .pass_rate = kind == PLAN_AND };

	if (count == 0)
		push(terms, NULL);
	if (count <= 1)
		return;
	for (size_t i = 0; i < count; i++) {
		const struct term *child = *stack_at(terms, mark + i);

		if (child->depth >= term.depth)
			term.depth = child->depth + 1;
		term.probes += child->probes;
		term.pass_rate = kind == PLAN_AND
					 ? term.pass_rate * child->pass_rate
					 : either_pass_rate(term.pass_rate, child->pass_rate);
		term.hash += hash64(&child->hash, sizeof(child->hash), kind);
	}
	term.children = (const struct term *const *)arena_copy(&terms->arena,
							       (const void *)stack_at(terms, mark),
							       count * sizeof(const struct term *));
	terms_drop(terms, mark);
	if (term.children)
		push_new(terms, term);
	else
		push(terms, NULL);
}

/* Whether a term adds nothing to a stronger one. A wrong yes only makes the plan weaker. */
static bool follows_from(const struct term *term, const struct term *stronger)
{
	if (term->hash == stronger->hash)
		return true;
	if (term->node.kind == PLAN_BYTES && stronger->node.kind == PLAN_BYTES)
		return term->node.least <= stronger->node.least &&
		       memcmp(term->bytes, stronger->bytes, PLAN_SET_BYTES) == 0;
	if (stronger->node.kind != PLAN_TEXT)
		return false;
	if (term->node.kind == PLAN_TEXT)
		return memmem(stronger->bytes, stronger->node.count, term->bytes, term->node.count);
	if (term->node.kind == PLAN_BYTES && term->node.least == 1)
		for (uint32_t i = 0; i < stronger->node.count; i++)
			if (bits_test(term->bytes, stronger->bytes[i]))
				return true;
	return false;
}

static int compare_pass_rates(const void *left, const void *right)
{
	const struct term *a = *(const struct term *const *)left;
	const struct term *b = *(const struct term *const *)right;

	if (!a || !b)
		return !a - !b;
	if (a->pass_rate != b->pass_rate)
		return a->pass_rate < b->pass_rate ? -1 : 1;
	if (a->probes != b->probes)
		return a->probes > b->probes ? -1 : 1;
	return (a->hash > b->hash) - (a->hash < b->hash);
}

static bool is_worth_adding(const struct term_stack *terms, const struct term *term,
			    const struct term *const *kept, size_t count)
{
	uint32_t probes = term->probes;

	if (term->depth >= DEPTH_MAX)
		return false;
	for (size_t i = 0; i < count; i++) {
		if (follows_from(term, kept[i]))
			return false;
		probes += kept[i]->probes;
	}
	if (count == 0 || term->node.kind == PLAN_TEXT)
		return true;
	/* A wide set of common bytes, beside something that prunes. */
	if (term->pass_rate > 0.99 && kept[0]->pass_rate < 0.5)
		return false;
	return probes <= terms->probes_max;
}

void terms_and(struct term_stack *terms, size_t mark)
{
	size_t kept = 0;

	flatten(terms, mark, PLAN_AND);

	const size_t count = terms_mark(terms) - mark;

	if (count > 1)
		qsort((void *)stack_at(terms, mark), count, sizeof(const struct term *),
		      compare_pass_rates);
	for (size_t i = 0; i < count && kept < AND_CHILDREN_MAX; i++) {
		const struct term **list = stack_at(terms, mark);

		if (list[i] && is_worth_adding(terms, list[i], list, kept))
			list[kept++] = list[i];
	}
	terms_drop(terms, mark + kept);
	combine(terms, mark, PLAN_AND);
}

void terms_or(struct term_stack *terms, size_t mark)
{
	flatten(terms, mark, PLAN_OR);
	for (size_t i = mark; i < terms_mark(terms); i++)
		if (!*stack_at(terms, i) || (*stack_at(terms, i))->depth >= DEPTH_MAX)
			terms_drop(terms, mark);
	combine(terms, mark, PLAN_OR);
}

uint32_t terms_write(struct term_stack *terms, const struct term *term, struct plan_writer *writer)
{
	if (term && term->node.kind != PLAN_AND && term->node.kind != PLAN_OR)
		return plan_writer_leaf(writer, term->node, term->bytes);

	uint32_t *children =
		term ? arena_take(&terms->arena, term->node.count * sizeof(*children)) : NULL;

	if (!children)
		return plan_writer_branch(writer, PLAN_AND, NULL, 0);
	for (uint32_t i = 0; i < term->node.count; i++)
		children[i] = terms_write(terms, term->children[i], writer);
	return plan_writer_branch(writer, term->node.kind, children, term->node.count);
}
