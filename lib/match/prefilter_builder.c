#include "match/prefilter_builder.h"

#include "match/class_characters.h"

enum {
	PREFILTERS_MAX = 64
};

static const float worth_a_search = 0.2F;
/* The search for any multibyte character is not worth it beside a literal that is this rare. */
static const float share_of_multibyte = 1e-5F;

/*
 * The characters seen in a row so far. Where one may be encoded in several lengths, as s and U+017F
 * are under -i, `literal` takes the shortest, and a line that has another is caught by `odd`.
 */
struct sequence {
	struct prefilter literal, odd;
	struct prefilter last; /* a repeat that a match so far ends with, or empty */
	struct choices best;
	bool is_whole; /* the literal says all that the branch does, no more and no less */
	bool is_first; /* nothing of a match comes before the literal */
};

struct builder {
	struct char_classes *classes;
	const struct branch *branch;
	const struct charset *charset;
	bool met_open;	 /* a class whose multibyte characters are not listed, such as a dot */
	bool joins_open; /* a literal goes on over those, as if the text were ASCII */
	int error;
};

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

static bool is_listed(const struct choices *choices, const struct choice *choice)
{
	const struct buffer *wanted = &choice->prefilters;

	for (size_t i = 0; i < choices->count; i++)
		if (choices->list[i].prefilters.size == wanted->size &&
		    !memcmp(choices->list[i].prefilters.data, wanted->data, wanted->size))
			return true;
	return false;
}

/* Keeps it or releases it. */
static void offer(struct choices *best, struct choice *offered)
{
	size_t place = best->count;

	while (place && offered->share < best->list[place - 1].share)
		place--;
	if (!offered->prefilters.size || offered->share > worth_a_search || place == CHOICES_MAX ||
	    is_listed(best, offered)) {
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

		sequence->literal.starts_match = sequence->is_first;
		if (sequence->odd.size == 1)
			choice.share += share_of_multibyte;
		add_prefilter(builder, &choice, &sequence->literal);
		if (sequence->odd.size) {
			prefilter_finish(&sequence->odd);
			add_prefilter(builder, &choice, &sequence->odd);
		}
		offer(&sequence->best, &choice);
	}
	sequence->literal = sequence->odd = (struct prefilter){ 0 };
	sequence->is_whole = sequence->is_first = false;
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
			  const struct class_characters *list)
{
	struct prefilter *literal = &sequence->literal, *odd = &sequence->odd;
	uint8_t bytes[CHARSET_BYTES_MAX];
	size_t shortest = CHARSET_BYTES_MAX, encodings = 0;
	unsigned unknown_bits = 0;

	for (size_t i = 0; i < list->count; i++) {
		const size_t size =
			class_character_encode(builder->charset, list->characters[i], bytes);

		shortest = size < shortest ? size : shortest;
	}
	if ((list->is_open && (!builder->joins_open || shortest > 1)) || !list->count ||
	    !shortest) {
		end_literal(builder, sequence);
		return;
	}
	if (literal->size + shortest > PREFILTER_LITERAL_MAX)
		end_literal(builder, sequence);

	for (size_t i = 0; i < list->count; i++) {
		const size_t size =
			class_character_encode(builder->charset, list->characters[i], bytes);

		if (size == shortest) {
			allow_encoding(literal, literal->size, bytes, size, !encodings++);
		} else {
			const bool first = !odd->size;

			odd->size = first || size < odd->size ? (uint8_t)size : odd->size;
			allow_encoding(odd, 0, bytes, odd->size, first);
		}
	}
	if (list->is_open) {
		*odd = (struct prefilter){ .size = 1, .value = { 0xc0 }, .mask = { 0xc0 } };
		sequence->is_whole = false;
	}
	while (shortest--)
		unknown_bits += 8 - (unsigned)__builtin_popcount(literal->mask[literal->size++]);
	if (list->count > CHARSET_CASES_MAX || unknown_bits > 2 || encodings != 1U << unknown_bits)
		sequence->is_whole = false;
}

/* Empty where the bytes of such characters cannot be told. */
static struct prefilter repeat_of(const struct builder *builder,
				  const struct class_characters *list, uint32_t length)
{
	if (list->is_open && builder->charset->kind != CHARSET_UTF8)
		return (struct prefilter){ 0 };
	return (struct prefilter){
		.is_repeat = true,
		.size = (uint8_t)(length < PREFILTER_REPEAT_MAX ? length : PREFILTER_REPEAT_MAX),
		.set = class_characters_bytes(list, builder->charset)
	};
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
	struct class_characters list;

	class_characters_list(&list, builder->classes, builder->branch, node);
	builder->met_open |= list.is_open;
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

static void choose(struct builder *builder, const struct syntax_node *node,
		   struct sequence *sequence);

static void offer_union(struct builder *builder, struct sequence *sequence,
			const struct syntax_node *node, bool is_first)
{
	struct choice all = { .share = 0 };
	bool known = true;

	FOR_EACH_CHILD(child, builder->branch, node) {
		struct sequence inner = { .is_first = is_first };
		const struct choice *one = inner.best.list;

		choose(builder, child, &inner);
		known = inner.best.count &&
			all.prefilters.size < PREFILTERS_MAX * sizeof(struct prefilter);
		for (size_t i = 0; i < BUFFER_COUNT(&one->prefilters, struct prefilter); i++)
			add_prefilter(builder, &all,
				      BUFFER_ITEMS(&one->prefilters, struct prefilter) + i);
		all.share += one->share;
		choices_release(&inner.best);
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
		const bool is_first = sequence->is_first && !sequence->literal.size;

		end_literal(builder, sequence);
		sequence->last.size = 0;
		if (node->kind == SYNTAX_ALTERNATE)
			offer_union(builder, sequence, node, is_first);
	}
}

static void choose(struct builder *builder, const struct syntax_node *node,
		   struct sequence *sequence)
{
	add_node(builder, sequence, node);
	sequence->literal.is_proof = sequence->is_whole;
	end_literal(builder, sequence);
}

/* Whether a line matches as soon as it holds the bytes of a match. */
static bool bytes_decide(const fsieve_pattern *pattern)
{
	return pattern->syntax != FSIEVE_PERL && pattern->charset.kind != CHARSET_MULTIBYTE &&
	       !(pattern->flags & (FSIEVE_WHOLE_WORD | FSIEVE_WHOLE_LINE | FSIEVE_CRLF));
}

int build_prefilters(struct char_classes *classes, const struct branch *branch, struct choices *out)
{
	struct builder builder = { .classes = classes,
				   .branch = branch,
				   .charset = &classes->pattern->charset };
	struct sequence sequence = { .is_whole = bytes_decide(classes->pattern), .is_first = true };

	choose(&builder, branch->root, &sequence);
	if (builder.met_open && builder.charset->kind == CHARSET_UTF8) {
		builder.joins_open = true;
		sequence = (struct sequence){ .best = sequence.best, .is_first = true };
		choose(&builder, branch->root, &sequence);
	}
	*out = sequence.best;
	if (builder.error || classes->error)
		choices_release(out);
	return builder.error ? builder.error : classes->error;
}
