#include "match/extract.h"

#include "plan/perl.h"

enum {
	NEEDLES_MAX = 64,
	WIDE_MEMBERS_MAX = 8
};

static const float worth_a_search = 0.2F;

/*
 * The characters seen in a row so far. Where one may be spelled in several lengths, as s and U+017F
 * are under -i, `row` takes the shortest, and a line that has another is caught by `odd`.
 */
struct sequence {
	struct needle row, odd;
	struct needle last; /* a run that a match so far ends with, or empty */
	struct choices best;
	bool is_whole; /* the row says all that the branch does, no more and no less */
};

struct extraction {
	struct members *members;
	const struct branch *branch;
	const struct charset *charset;
	int error;
};

struct character_list {
	uint32_t characters[256 + WIDE_MEMBERS_MAX];
	size_t count;
	bool is_open; /* there may be more, all of them multibyte */
};

static void list_wide_members(const struct extraction *extraction, const struct syntax_set *set,
			      struct character_list *list)
{
	const unsigned ascii_classes = 1U << CHARSET_DIGIT | 1U << CHARSET_XDIGIT;
	const size_t room = list->count + WIDE_MEMBERS_MAX;

	list->is_open = set->negated || set->collated || set->classes & ~ascii_classes;
	for (uint32_t i = 0; i < set->count && !list->is_open; i++) {
		const struct syntax_range range = syntax_range_at(extraction->branch->tree, set, i);

		for (uint32_t c = range.low < 128 ? 128 : range.low; c <= range.high; c++) {
			list->is_open = list->count == room;
			if (list->is_open)
				break;
			list->characters[list->count++] = c;
		}
	}
}

static void list_members(const struct extraction *extraction, const struct syntax_node *node,
			 struct character_list *list)
{
	const uint32_t limit = single_byte_limit(extraction->charset);
	/* PCRE2 may know of cases that the locale does not. */
	const bool perl_folds =
		node->any_case && extraction->members->pattern->syntax == FSIEVE_PERL;

	list->count = 0;
	list->is_open = false;
	if (node->kind == SYNTAX_BYTE) {
		list->characters[list->count++] = STRAY_BYTE | node->value;
	} else if (node->kind == SYNTAX_CHAR) {
		if (node->value != line_end_of(extraction->members->pattern))
			list->count = members_cases(extraction->members, node, node->value,
						    list->characters);
		list->is_open = perl_folds && list->count == 1 && node->value >= limit &&
				perl_may_have_case(node->value);
	} else {
		for (uint32_t c = 0; c < limit; c++)
			if (members_has(extraction->members, extraction->branch, node, c))
				list->characters[list->count++] = c;
		if (limit == 128 && (node->kind == SYNTAX_ANY || perl_folds))
			list->is_open = true;
		else if (limit == 128)
			list_wide_members(extraction, &node->set, list);
	}
}

static size_t spell(const struct extraction *extraction, uint32_t character,
		    uint8_t bytes[CHARSET_BYTES_MAX])
{
	bytes[0] = (uint8_t)character;
	if (character & STRAY_BYTE || character < single_byte_limit(extraction->charset))
		return 1;
	return charset_encode(extraction->charset, character, bytes);
}

static void add_needle(struct extraction *extraction, struct choice *choice,
		       const struct needle *needle)
{
	if (!extraction->error)
		extraction->error = buffer_append(&choice->needles, needle, sizeof *needle);
}

void choices_release(struct choices *choices)
{
	while (choices->count)
		buffer_release(&choices->list[--choices->count].needles);
}

/* Keeps it or releases it. */
static void offer(struct choices *best, struct choice *offered)
{
	size_t place = best->count;

	while (place && offered->share < best->list[place - 1].share)
		place--;
	if (!offered->needles.size || offered->share > worth_a_search || place == CHOICES_MAX) {
		buffer_release(&offered->needles);
		return;
	}
	if (best->count == CHOICES_MAX)
		buffer_release(&best->list[--best->count].needles);
	memmove(best->list + place + 1, best->list + place,
		(best->count++ - place) * sizeof *offered);
	best->list[place] = *offered;
}

static void end_row(struct extraction *extraction, struct sequence *sequence)
{
	if (sequence->row.size) {
		struct choice choice = { .share = needle_finish(&sequence->row) };

		add_needle(extraction, &choice, &sequence->row);
		if (sequence->odd.size) {
			needle_finish(&sequence->odd);
			add_needle(extraction, &choice, &sequence->odd);
		}
		offer(&sequence->best, &choice);
	}
	sequence->row = sequence->odd = (struct needle){ 0 };
	sequence->is_whole = false;
}

/* Lets the row's bytes from `at` on be these as well, or only these if they are the first. */
static void allow_spelling(struct needle *row, size_t at, const uint8_t *bytes, size_t size,
			   bool first)
{
	for (size_t i = at; i < at + size; i++, bytes++) {
		if (first)
			row->value[i] = *bytes;
		row->mask[i] = first ? 0xff : row->mask[i] & (uint8_t) ~(row->value[i] ^ *bytes);
	}
}

static void add_character(struct extraction *extraction, struct sequence *sequence,
			  const struct character_list *list)
{
	struct needle *row = &sequence->row, *odd = &sequence->odd;
	uint8_t bytes[CHARSET_BYTES_MAX];
	size_t shortest = CHARSET_BYTES_MAX, spellings = 0;
	unsigned unknown_bits = 0;

	for (size_t i = 0; i < list->count; i++) {
		const size_t size = spell(extraction, list->characters[i], bytes);

		shortest = size < shortest ? size : shortest;
	}
	if (list->is_open || !list->count || !shortest) {
		end_row(extraction, sequence);
		return;
	}
	if (row->size + shortest > NEEDLE_ROW_MAX)
		end_row(extraction, sequence);

	for (size_t i = 0; i < list->count; i++) {
		const size_t size = spell(extraction, list->characters[i], bytes);

		if (size == shortest) {
			allow_spelling(row, row->size, bytes, size, !spellings++);
		} else {
			const bool first = !odd->size;

			odd->size = first || size < odd->size ? (uint8_t)size : odd->size;
			allow_spelling(odd, 0, bytes, odd->size, first);
		}
	}
	while (shortest--)
		unknown_bits += 8 - (unsigned)__builtin_popcount(row->mask[row->size++]);
	if (list->count > CHARSET_CASES_MAX || unknown_bits > 2 || spellings != 1U << unknown_bits)
		sequence->is_whole = false;
}

/* Empty where the bytes of such characters cannot be told. */
static struct needle run_of(const struct extraction *extraction, const struct character_list *list,
			    uint32_t length)
{
	struct needle run = {
		.is_run = true, .size = (uint8_t)(length < NEEDLE_RUN_MAX ? length : NEEDLE_RUN_MAX)
	};
	uint8_t bytes[CHARSET_BYTES_MAX];

	if (list->is_open && extraction->charset->kind != CHARSET_UTF8)
		return (struct needle){ 0 };
	for (unsigned byte = 0x80; list->is_open && byte <= 0xff; byte++)
		needle_allow(&run, (uint8_t)byte);
	for (size_t i = 0; i < list->count; i++)
		for (size_t size = spell(extraction, list->characters[i], bytes); size--;)
			needle_allow(&run, bytes[size]);
	return run;
}

static void offer_run(struct extraction *extraction, struct sequence *sequence, struct needle run)
{
	if (!run.size)
		return;

	struct choice choice = { .share = needle_finish(&run) };

	add_needle(extraction, &choice, &run);
	offer(&sequence->best, &choice);
}

/* Under -z and in Perl's syntax, $ has more meanings. */
static void offer_ending(struct extraction *extraction, struct sequence *sequence)
{
	const fsieve_pattern *pattern = extraction->members->pattern;
	struct needle run = sequence->last;

	run.ends_line = true;
	if (pattern->syntax != FSIEVE_PERL && !(pattern->flags & (FSIEVE_CRLF | FSIEVE_NUL_LINES)))
		offer_run(extraction, sequence, run);
}

static void add_counted(struct extraction *extraction, struct sequence *sequence,
			const struct syntax_node *node, uint32_t least, uint32_t most)
{
	const uint32_t copies = least < NEEDLE_ROW_MAX ? least : NEEDLE_ROW_MAX;
	struct character_list list;

	list_members(extraction, node, &list);
	/* Then it matters whether the byte lies inside a character. */
	if (node->kind == SYNTAX_BYTE && extraction->members->pattern->flags & FSIEVE_IGNORE_CASE)
		sequence->is_whole = false;
	sequence->last = run_of(extraction, &list, least);
	if (least > 1)
		offer_run(extraction, sequence, sequence->last);
	for (uint32_t i = 0; i < copies; i++)
		add_character(extraction, sequence, &list);
	if (copies == most)
		return;

	/* The first copies join what comes before, and the last ones what comes after. */
	end_row(extraction, sequence);
	for (uint32_t i = 0; i < copies; i++)
		add_character(extraction, sequence, &list);
}

static struct choices choose(struct extraction *extraction, const struct syntax_node *node,
			     bool is_whole);

static void offer_union(struct extraction *extraction, struct sequence *sequence,
			const struct syntax_node *node)
{
	struct choice all = { .share = 0 };
	bool known = true;

	FOR_EACH_CHILD(child, extraction->branch, node) {
		struct choices choices = choose(extraction, child, false);
		const struct choice *one = choices.list;

		known = choices.count && all.needles.size < NEEDLES_MAX * sizeof(struct needle);
		for (size_t i = 0; i < BUFFER_COUNT(&one->needles, struct needle); i++)
			add_needle(extraction, &all,
				   BUFFER_ITEMS(&one->needles, struct needle) + i);
		all.share += one->share;
		choices_release(&choices);
		if (!known)
			break;
	}
	if (!known)
		all.needles.size = 0;
	offer(&sequence->best, &all);
}

static void add_node(struct extraction *extraction, struct sequence *sequence,
		     const struct syntax_node *node)
{
	const struct branch *branch = extraction->branch;

	if (is_one_character(node)) {
		add_counted(extraction, sequence, node, 1, 1);
	} else if (node->kind == SYNTAX_ASSERT) {
		sequence->is_whole = false;
		if (node->value == SYNTAX_LINE_END)
			offer_ending(extraction, sequence);
	} else if (node->kind == SYNTAX_CONCAT || node->kind == SYNTAX_GROUP) {
		FOR_EACH_CHILD(child, branch, node)
			add_node(extraction, sequence, child);
	} else if (node->kind == SYNTAX_REPEAT && node->repeat.min) {
		const struct syntax_node *child = branch_unwrap(branch, branch_child(branch, node));

		if (is_one_character(child)) {
			add_counted(extraction, sequence, child, node->repeat.min,
				    node->repeat.max);
		} else {
			/* A few copies of a short row join up, as in ([0-9a-f]{2}:){5}. */
			const bool is_short = branch_measure(branch, node).states <= NEEDLE_ROW_MAX;

			for (uint32_t i = 0; i < (is_short ? node->repeat.min : 1); i++)
				add_node(extraction, sequence, child);
			end_row(extraction, sequence);
			sequence->last.size = 0;
		}
	} else if (node->kind != SYNTAX_EMPTY) {
		end_row(extraction, sequence);
		sequence->last.size = 0;
		if (node->kind == SYNTAX_ALTERNATE)
			offer_union(extraction, sequence, node);
	}
}

static struct choices choose(struct extraction *extraction, const struct syntax_node *node,
			     bool is_whole)
{
	struct sequence sequence = { .is_whole = is_whole };

	add_node(extraction, &sequence, node);
	sequence.row.is_proof = sequence.is_whole;
	end_row(extraction, &sequence);
	return sequence.best;
}

/* Whether a line matches as soon as it holds the bytes of a match. */
static bool bytes_decide(const fsieve_pattern *pattern)
{
	return pattern->syntax != FSIEVE_PERL && pattern->charset.kind != CHARSET_MULTIBYTE &&
	       !(pattern->flags & (FSIEVE_WHOLE_WORD | FSIEVE_WHOLE_LINE | FSIEVE_CRLF));
}

int extract_needles(struct members *members, const struct branch *branch, struct choices *out)
{
	struct extraction extraction = { members, branch, &members->pattern->charset, 0 };

	*out = choose(&extraction, branch->root, bytes_decide(members->pattern));
	if (extraction.error || members->error)
		choices_release(out);
	return extraction.error ? extraction.error : members->error;
}
