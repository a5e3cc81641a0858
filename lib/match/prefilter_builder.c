#include "match/prefilter_builder.h"

#include "plan/perl.h"

enum {
	PREFILTERS_MAX = 64,
	WIDE_MEMBERS_MAX = 8
};

static const float worth_a_search = 0.2F;

/*
 * The characters seen in a row so far. Where one may be encoded in several lengths, as s and U+017F
 * are under -i, `literal` takes the shortest, and a line that has another is caught by `odd`.
 */
struct sequence {
	struct prefilter literal, odd;
	struct prefilter last; /* a repeat that a match so far ends with, or empty */
	struct choices best;
	bool is_whole; /* the literal says all that the branch does, no more and no less */
};

struct builder {
	struct char_classes *classes;
	const struct branch *branch;
	const struct charset *charset;
	int error;
};

struct character_list {
	uint32_t characters[256 + WIDE_MEMBERS_MAX];
	size_t count;
	bool is_open; /* there may be more, all of them multibyte */
};

static void list_wide_members(const struct builder *builder, const struct syntax_set *set,
			      struct character_list *list)
{
	const unsigned ascii_classes = 1U << CHARSET_DIGIT | 1U << CHARSET_XDIGIT;
	const size_t room = list->count + WIDE_MEMBERS_MAX;

	list->is_open = set->negated || set->collated || set->classes & ~ascii_classes;
	for (uint32_t i = 0; i < set->count && !list->is_open; i++) {
		const struct syntax_range range = syntax_range_at(builder->branch->tree, set, i);

		for (uint32_t c = range.low < 128 ? 128 : range.low; c <= range.high; c++) {
			list->is_open = list->count == room;
			if (list->is_open)
				break;
			list->characters[list->count++] = c;
		}
	}
}

static void list_members(const struct builder *builder, const struct syntax_node *node,
			 struct character_list *list)
{
	const uint32_t limit = single_byte_limit(builder->charset);
	/* PCRE2 may know of cases that the locale does not. */
	const bool perl_folds = node->any_case && builder->classes->pattern->syntax == FSIEVE_PERL;

	list->count = 0;
	list->is_open = false;
	if (node->kind == SYNTAX_BYTE) {
		list->characters[list->count++] = STRAY_BYTE | node->value;
	} else if (node->kind == SYNTAX_CHAR) {
		if (node->value != line_end_of(builder->classes->pattern))
			list->count = char_class_cases(builder->classes, node, node->value,
						       list->characters);
		list->is_open = perl_folds && list->count == 1 && node->value >= limit &&
				perl_may_have_case(node->value);
	} else {
		for (uint32_t c = 0; c < limit; c++)
			if (char_class_has(builder->classes, builder->branch, node, c))
				list->characters[list->count++] = c;
		if (limit == 128 && (node->kind == SYNTAX_ANY || perl_folds))
			list->is_open = true;
		else if (limit == 128)
			list_wide_members(builder, &node->set, list);
	}
}

static size_t encode(const struct builder *builder, uint32_t character,
		     uint8_t bytes[CHARSET_BYTES_MAX])
{
	bytes[0] = (uint8_t)character;
	if (character & STRAY_BYTE || character < single_byte_limit(builder->charset))
		return 1;
	return charset_encode(builder->charset, character, bytes);
}

static void add_prefilter(struct builder *builder, struct choice *choice,
			  const struct prefilter *prefilter)
{
	if (!builder->error)
		builder->error = buffer_append(&choice->prefilters, prefilter, sizeof *prefilter);
}

void choices_release(struct choices *choices)
{
	while (choices->count)
		buffer_release(&choices->list[--choices->count].prefilters);
}

/* Keeps it or releases it. */
static void offer(struct choices *best, struct choice *offered)
{
	size_t place = best->count;

	while (place && offered->share < best->list[place - 1].share)
		place--;
	if (!offered->prefilters.size || offered->share > worth_a_search || place == CHOICES_MAX) {
		buffer_release(&offered->prefilters);
		return;
	}
	if (best->count == CHOICES_MAX)
		buffer_release(&best->list[--best->count].prefilters);
	memmove(best->list + place + 1, best->list + place,
		(best->count++ - place) * sizeof *offered);
	best->list[place] = *offered;
}

static void end_literal(struct builder *builder, struct sequence *sequence)
{
	if (sequence->literal.size) {
		struct choice choice = { .share = prefilter_finish(&sequence->literal) };

		add_prefilter(builder, &choice, &sequence->literal);
		if (sequence->odd.size) {
			prefilter_finish(&sequence->odd);
			add_prefilter(builder, &choice, &sequence->odd);
		}
		offer(&sequence->best, &choice);
	}
	sequence->literal = sequence->odd = (struct prefilter){ 0 };
	sequence->is_whole = false;
}

/* Lets the literal's bytes from `at` on be these as well, or only these if they are the first. */
static void allow_encoding(struct prefilter *literal, size_t at, const uint8_t *bytes, size_t size,
			   bool first)
{
	for (size_t i = at; i < at + size; i++, bytes++) {
		if (first)
			literal->value[i] = *bytes;
		literal->mask[i] =
			first ? 0xff : literal->mask[i] & (uint8_t) ~(literal->value[i] ^ *bytes);
	}
}

static void add_character(struct builder *builder, struct sequence *sequence,
			  const struct character_list *list)
{
	struct prefilter *literal = &sequence->literal, *odd = &sequence->odd;
	uint8_t bytes[CHARSET_BYTES_MAX];
	size_t shortest = CHARSET_BYTES_MAX, encodings = 0;
	unsigned unknown_bits = 0;

	for (size_t i = 0; i < list->count; i++) {
		const size_t size = encode(builder, list->characters[i], bytes);

		shortest = size < shortest ? size : shortest;
	}
	if (list->is_open || !list->count || !shortest) {
		end_literal(builder, sequence);
		return;
	}
	if (literal->size + shortest > PREFILTER_LITERAL_MAX)
		end_literal(builder, sequence);

	for (size_t i = 0; i < list->count; i++) {
		const size_t size = encode(builder, list->characters[i], bytes);

		if (size == shortest) {
			allow_encoding(literal, literal->size, bytes, size, !encodings++);
		} else {
			const bool first = !odd->size;

			odd->size = first || size < odd->size ? (uint8_t)size : odd->size;
			allow_encoding(odd, 0, bytes, odd->size, first);
		}
	}
	while (shortest--)
		unknown_bits += 8 - (unsigned)__builtin_popcount(literal->mask[literal->size++]);
	if (list->count > CHARSET_CASES_MAX || unknown_bits > 2 || encodings != 1U << unknown_bits)
		sequence->is_whole = false;
}

/* Empty where the bytes of such characters cannot be told. */
static struct prefilter repeat_of(const struct builder *builder, const struct character_list *list,
				  uint32_t length)
{
	struct prefilter repeat = {
		.is_repeat = true,
		.size = (uint8_t)(length < PREFILTER_REPEAT_MAX ? length : PREFILTER_REPEAT_MAX)
	};
	uint8_t bytes[CHARSET_BYTES_MAX];

	if (list->is_open && builder->charset->kind != CHARSET_UTF8)
		return (struct prefilter){ 0 };
	for (unsigned byte = 0x80; list->is_open && byte <= 0xff; byte++)
		prefilter_allow(&repeat, (uint8_t)byte);
	for (size_t i = 0; i < list->count; i++)
		for (size_t size = encode(builder, list->characters[i], bytes); size--;)
			prefilter_allow(&repeat, bytes[size]);
	return repeat;
}

static void offer_repeat(struct builder *builder, struct sequence *sequence,
			 struct prefilter repeat)
{
	if (!repeat.size)
		return;

	struct choice choice = { .share = prefilter_finish(&repeat) };

	add_prefilter(builder, &choice, &repeat);
	offer(&sequence->best, &choice);
}

/* Under -z and in Perl's syntax, $ has more meanings. */
static void offer_ending(struct builder *builder, struct sequence *sequence)
{
	const fsieve_pattern *pattern = builder->classes->pattern;
	struct prefilter repeat = sequence->last;

	repeat.ends_line = true;
	if (pattern->syntax != FSIEVE_PERL && !(pattern->flags & (FSIEVE_CRLF | FSIEVE_NUL_LINES)))
		offer_repeat(builder, sequence, repeat);
}

static void add_counted(struct builder *builder, struct sequence *sequence,
			const struct syntax_node *node, uint32_t least, uint32_t most)
{
	const uint32_t copies = least < PREFILTER_LITERAL_MAX ? least : PREFILTER_LITERAL_MAX;
	struct character_list list;

	list_members(builder, node, &list);
	/* Then it matters whether the byte lies inside a character. */
	if (node->kind == SYNTAX_BYTE && builder->classes->pattern->flags & FSIEVE_IGNORE_CASE)
		sequence->is_whole = false;
	sequence->last = repeat_of(builder, &list, least);
	if (least > 1)
		offer_repeat(builder, sequence, sequence->last);
	for (uint32_t i = 0; i < copies; i++)
		add_character(builder, sequence, &list);
	if (copies == most)
		return;

	/* The first copies join what comes before, and the last ones what comes after. */
	end_literal(builder, sequence);
	for (uint32_t i = 0; i < copies; i++)
		add_character(builder, sequence, &list);
}

static struct choices choose(struct builder *builder, const struct syntax_node *node,
			     bool is_whole);

static void offer_union(struct builder *builder, struct sequence *sequence,
			const struct syntax_node *node)
{
	struct choice all = { .share = 0 };
	bool known = true;

	FOR_EACH_CHILD(child, builder->branch, node) {
		struct choices choices = choose(builder, child, false);
		const struct choice *one = choices.list;

		known = choices.count &&
			all.prefilters.size < PREFILTERS_MAX * sizeof(struct prefilter);
		for (size_t i = 0; i < BUFFER_COUNT(&one->prefilters, struct prefilter); i++)
			add_prefilter(builder, &all,
				      BUFFER_ITEMS(&one->prefilters, struct prefilter) + i);
		all.share += one->share;
		choices_release(&choices);
		if (!known)
			break;
	}
	if (!known)
		all.prefilters.size = 0;
	offer(&sequence->best, &all);
}

static void add_node(struct builder *builder, struct sequence *sequence,
		     const struct syntax_node *node)
{
	const struct branch *branch = builder->branch;

	if (is_one_character(node)) {
		add_counted(builder, sequence, node, 1, 1);
	} else if (node->kind == SYNTAX_ASSERT) {
		sequence->is_whole = false;
		if (node->value == SYNTAX_LINE_END)
			offer_ending(builder, sequence);
	} else if (node->kind == SYNTAX_CONCAT || node->kind == SYNTAX_GROUP) {
		FOR_EACH_CHILD(child, branch, node)
			add_node(builder, sequence, child);
	} else if (node->kind == SYNTAX_REPEAT && node->repeat.min) {
		const struct syntax_node *child = branch_unwrap(branch, branch_child(branch, node));

		if (is_one_character(child)) {
			add_counted(builder, sequence, child, node->repeat.min, node->repeat.max);
		} else {
			/* A few copies of a short literal join up, as in ([0-9a-f]{2}:){5}. */
			const bool is_short =
				branch_measure(branch, node).states <= PREFILTER_LITERAL_MAX;

			for (uint32_t i = 0; i < (is_short ? node->repeat.min : 1); i++)
				add_node(builder, sequence, child);
			end_literal(builder, sequence);
			sequence->last.size = 0;
		}
	} else if (node->kind != SYNTAX_EMPTY) {
		end_literal(builder, sequence);
		sequence->last.size = 0;
		if (node->kind == SYNTAX_ALTERNATE)
			offer_union(builder, sequence, node);
	}
}

static struct choices choose(struct builder *builder, const struct syntax_node *node, bool is_whole)
{
	struct sequence sequence = { .is_whole = is_whole };

	add_node(builder, &sequence, node);
	sequence.literal.is_proof = sequence.is_whole;
	end_literal(builder, &sequence);
	return sequence.best;
}

/* Whether a line matches as soon as it holds the bytes of a match. */
static bool bytes_decide(const fsieve_pattern *pattern)
{
	return pattern->syntax != FSIEVE_PERL && pattern->charset.kind != CHARSET_MULTIBYTE &&
	       !(pattern->flags & (FSIEVE_WHOLE_WORD | FSIEVE_WHOLE_LINE | FSIEVE_CRLF));
}

int build_prefilters(struct char_classes *classes, const struct branch *branch, struct choices *out)
{
	struct builder builder = { classes, branch, &classes->pattern->charset, 0 };

	*out = choose(&builder, branch->root, bytes_decide(classes->pattern));
	if (builder.error || classes->error)
		choices_release(out);
	return builder.error ? builder.error : classes->error;
}
