#include "match/byte_class_tree.h"

#include "match/class_characters.h"

enum {
	LITERAL_MIN = 4 /* a search for a literal costs about as much as three classes */
};

struct builder {
	struct class_pattern *pattern;
	struct char_classes *classes;
	const struct charset *charset;
	const struct branch *branch;
	unsigned height;
	bool failed;
};

static uint8_t add_set(struct builder *builder, const struct byte_set *set)
{
	struct class_pattern *pattern = builder->pattern;

	for (unsigned i = 0; i < pattern->set_count; i++)
		if (!memcmp(&pattern->sets[i], set, sizeof *set))
			return (uint8_t)i;
	builder->failed |= pattern->set_count == CLASS_SETS_MAX;
	if (builder->failed)
		return 0;
	pattern->sets[pattern->set_count] = *set;
	return (uint8_t)pattern->set_count++;
}

/* The part of a set that is outside a range. */
static struct byte_set without(const struct byte_set *set, unsigned low, unsigned high)
{
	struct byte_set rest = *set;

	for (unsigned byte = low; byte <= high; byte++)
		rest.rows[byte >> 7][byte & 15] &= (uint8_t)~byte_set_bit((uint8_t)byte);
	return rest;
}

/* Makes it the last child. Once the builder has failed, gives NO_NODE and changes nothing. */
static uint16_t add_child(struct builder *builder, uint16_t parent, struct class_node node)
{
	struct class_pattern *pattern = builder->pattern;
	struct class_node *nodes = pattern->nodes;

	builder->failed |= pattern->node_count == CLASS_NODES_MAX;
	if (builder->failed)
		return NO_NODE;

	const uint16_t child = (uint16_t)pattern->node_count++;

	node.previous = nodes[parent].last;
	nodes[child] = node;
	*(node.previous ? &nodes[node.previous].next : &nodes[parent].first) = child;
	nodes[parent].last = child;
	pattern->has_multibyte |= node.has_multibyte;
	pattern->has_all |= node.has_all;
	return child;
}

static uint16_t add_concat(struct builder *builder, uint16_t parent)
{
	return add_child(builder, parent, (struct class_node){ .kind = CLASS_CONCAT });
}

static void add_bytes(struct builder *builder, uint16_t parent, uint8_t set, uint32_t min,
		      uint32_t max)
{
	add_child(builder, parent,
		  (struct class_node){
			  .kind = CLASS_CHARACTERS, .set = set, .min = min, .max = max });
}

static void add_characters(struct builder *builder, uint16_t parent,
			   const struct syntax_node *source, const struct class_characters *listed,
			   uint32_t min, uint32_t max)
{
	const struct byte_set all = class_characters_bytes(listed, builder->charset);
	const struct byte_set ascii = without(&all, 0x80, 0xff), first = without(&all, 0x80, 0xbf);

	if (builder->charset->kind == CHARSET_SINGLE_BYTE || !memcmp(&all, &ascii, sizeof all)) {
		add_bytes(builder, parent, add_set(builder, &all), min, max);
		return;
	}

	struct class_node node = {
		.kind = CLASS_CHARACTERS, .has_multibyte = true, .min = min, .max = max
	};

	node.source = source->kind == SYNTAX_SET && source->set.collated ? NULL : source;
	node.branch = builder->branch;
	node.has_all = listed->has_all;
	node.set = add_set(builder, &ascii);
	node.all_bytes = add_set(builder, &all);
	node.first_bytes = add_set(builder, &first);
	add_child(builder, parent, node);
}

/* A class of one multibyte character is just its bytes. */
static void add_class(struct builder *builder, uint16_t parent, const struct syntax_node *node,
		      uint32_t min, uint32_t max)
{
	struct class_characters listed;
	uint8_t bytes[CHARSET_BYTES_MAX];

	builder->failed |= node->kind == SYNTAX_BYTE;
	class_characters_list(&listed, builder->classes, builder->branch, node);
	if (listed.is_open || listed.count != 1 || min != 1 || max != 1) {
		add_characters(builder, parent, node, &listed, min, max);
		return;
	}

	const size_t size = class_character_encode(builder->charset, listed.characters[0], bytes);

	builder->failed |= !size;
	for (size_t i = 0; i < size; i++) {
		struct byte_set set = { 0 };

		byte_set_add(&set, bytes[i]);
		add_bytes(builder, parent, add_set(builder, &set), 1, 1);
	}
}

static void add_word_boundary(struct builder *builder, uint16_t parent, uint8_t boundaries)
{
	struct byte_set words = { 0 };

	for (uint32_t byte = 0; byte < single_byte_limit(builder->charset); byte++)
		if (is_word_character(builder->charset, byte))
			byte_set_add(&words, (uint8_t)byte);
	add_child(builder, parent,
		  (struct class_node){ .kind = CLASS_BOUNDARY,
				       .set = add_set(builder, &words),
				       .has_multibyte = builder->charset->kind == CHARSET_UTF8,
				       .boundaries = boundaries });
}

static void add_assertion(struct builder *builder, uint16_t parent, uint32_t assertion)
{
	static const uint8_t boundaries[] = {
		[SYNTAX_LINE_START] = BOUNDARY_NEITHER | BOUNDARY_AFTER,
		[SYNTAX_TEXT_START] = BOUNDARY_NEITHER | BOUNDARY_AFTER,
		[SYNTAX_LINE_END] = BOUNDARY_NEITHER | BOUNDARY_BEFORE,
		[SYNTAX_TEXT_END] = BOUNDARY_NEITHER | BOUNDARY_BEFORE,
		[SYNTAX_WORD_START] = BOUNDARY_AFTER,
		[SYNTAX_WORD_END] = BOUNDARY_BEFORE,
		[SYNTAX_WORD_EDGE] = BOUNDARY_AFTER | BOUNDARY_BEFORE,
		[SYNTAX_NOT_EDGE] = BOUNDARY_NEITHER | BOUNDARY_BOTH,
	};

	if (assertion >= SYNTAX_WORD_START)
		add_word_boundary(builder, parent, boundaries[assertion]);
	else
		add_child(builder, parent,
			  (struct class_node){ .kind = CLASS_BOUNDARY,
					       .set = SET_IN_LINE,
					       .boundaries = boundaries[assertion] });
}

static void descend(struct builder *builder)
{
	if (++builder->height > builder->pattern->height)
		builder->pattern->height = builder->height;
}

static void add_node(struct builder *builder, uint16_t parent, const struct syntax_node *node);

static void add_repeat(struct builder *builder, uint16_t parent, const struct syntax_node *node)
{
	const struct syntax_node *child =
		branch_unwrap(builder->branch, branch_child(builder->branch, node));
	const struct class_node repeat = { .kind = CLASS_REPEAT,
					   .min = node->repeat.min,
					   .max = node->repeat.max };

	if (!repeat.max)
		return;
	if (is_one_character(child)) {
		add_class(builder, parent, child, repeat.min, repeat.max);
	} else if (child->kind == SYNTAX_UNKNOWN) {
		add_node(builder, parent, child);
	} else {
		descend(builder);
		add_node(builder, add_child(builder, parent, repeat), child);
		builder->height--;
	}
}

static void add_node(struct builder *builder, uint16_t parent, const struct syntax_node *node)
{
	if (builder->failed || node->kind == SYNTAX_EMPTY)
		return;
	if (is_one_character(node)) {
		add_class(builder, parent, node, 1, 1);
	} else if (node->kind == SYNTAX_ASSERT) {
		add_assertion(builder, parent, node->value);
	} else if (node->kind == SYNTAX_REPEAT) {
		add_repeat(builder, parent, node);
	} else if (node->kind == SYNTAX_CONCAT || node->kind == SYNTAX_GROUP) {
		FOR_EACH_CHILD(child, builder->branch, node)
			add_node(builder, parent, child);
	} else if (node->kind == SYNTAX_ALTERNATE) {
		parent = add_child(builder, parent, (struct class_node){ .kind = CLASS_ALTERNATE });
		descend(builder);
		FOR_EACH_CHILD(child, builder->branch, node)
			add_node(builder, add_concat(builder, parent), child);
		builder->height--;
	} else {
		builder->pattern->is_exact = false;
		add_bytes(builder, parent, SET_IN_LINE, 0, SYNTAX_UNBOUNDED);
	}
}

/* What -x or -w ask of one end of a match. */
static void add_bound(struct builder *builder, uint32_t line_bound, uint8_t word_boundaries)
{
	const fsieve_pattern *source = builder->classes->pattern;

	if (source->syntax == FSIEVE_PERL)
		return;
	if (source->flags & FSIEVE_WHOLE_LINE)
		add_assertion(builder, builder->pattern->root, line_bound);
	else if (source->flags & FSIEVE_WHOLE_WORD)
		add_word_boundary(builder, builder->pattern->root, word_boundaries);
}

/* Appends the node's byte, if it is one, or one of two that differ in a bit. Not a CR, which may
 * end a line. */
static bool extend_literal(const struct class_pattern *pattern, const struct class_node *node,
			   struct prefilter *literal)
{
	unsigned count = 0, all = 0xff, any = 0;

	if (node->kind != CLASS_CHARACTERS || node->min != 1 || node->max != 1 ||
	    literal->size == PREFILTER_LITERAL_MAX || byte_set_has(&pattern->sets[node->set], '\r'))
		return false;
	for (unsigned byte = 0; byte <= 0xff && count <= 2; byte++) {
		if (byte_set_has(&pattern->sets[node->set], (uint8_t)byte)) {
			count++;
			all &= byte;
			any |= byte;
		}
	}
	if (count > 2 || count != 1U << __builtin_popcount(all ^ any))
		return false;
	literal->value[literal->size] = (uint8_t)all;
	literal->mask[literal->size++] = (uint8_t) ~(all ^ any);
	return true;
}

static void find_literals(struct class_pattern *pattern, const struct class_node *parent)
{
	for (uint16_t at = parent->first; at && pattern->literal_count < CLASS_LITERALS_MAX;) {
		struct prefilter literal = { 0 };
		struct class_node *first = &pattern->nodes[at], *last = NULL;
		bool has_multibyte = false;

		for (; at && extend_literal(pattern, &pattern->nodes[at], &literal);
		     at = last->next) {
			last = &pattern->nodes[at];
			has_multibyte |= last->has_multibyte;
		}
		if (!last) {
			at = pattern->nodes[at].next;
		} else if (literal.size >= LITERAL_MIN) {
			prefilter_finish(&literal);
			pattern->literals[pattern->literal_count++] = literal;
			first->starts_literal = true;
			first->literal = last->literal = (uint8_t)pattern->literal_count;
			last->literal_has_multibyte = has_multibyte;
		}
	}
}

/* Adds the bytes that the children may start at. Gives whether any other byte may do as well,
 * because they can match without taking one. */
static bool add_first_bytes(struct class_pattern *pattern, const struct class_node *parent)
{
	for (uint16_t at = parent->first; at; at = pattern->nodes[at].next) {
		const struct class_node *node = &pattern->nodes[at];
		bool passes = !node->min;

		if (node->kind == CLASS_CHARACTERS) {
			byte_set_merge(
				&pattern->first_bytes,
				&pattern->sets[node->has_multibyte ? node->all_bytes : node->set]);
		} else if (node->kind == CLASS_REPEAT) {
			passes |= add_first_bytes(pattern, node);
		} else if (node->kind == CLASS_ALTERNATE) {
			passes = false;
			for (uint16_t child = node->first; child;
			     child = pattern->nodes[child].next)
				passes |= add_first_bytes(pattern, &pattern->nodes[child]);
		} else if (node->set == SET_IN_LINE &&
			   node->boundaries == (BOUNDARY_NEITHER | BOUNDARY_BEFORE)) {
			byte_set_add(&pattern->first_bytes, line_end_of(pattern->classes->pattern));
			byte_set_add(&pattern->first_bytes, '\r');
			passes = false;
		}
		if (!passes)
			return false;
	}
	return true;
}

static void add_fixed_sets(struct builder *builder)
{
	const uint8_t line_end = line_end_of(builder->classes->pattern);
	struct byte_set *sets = builder->pattern->sets, all;

	memset(&all, 0xff, sizeof all);
	sets[SET_IN_LINE] = without(&all, line_end, line_end);
	sets[SET_HIGH] = without(&all, 0, 0x7f);
	sets[SET_CONTINUATION] = without(&sets[SET_HIGH], 0xc0, 0xff);
	builder->pattern->set_count = SET_CONTINUATION + 1;
}

bool class_pattern_init(struct class_pattern *pattern, struct char_classes *classes,
			const struct branch *branches, size_t count)
{
	struct builder builder = { .pattern = pattern,
				   .classes = classes,
				   .charset = &classes->pattern->charset };

	if (builder.charset->kind == CHARSET_MULTIBYTE)
		return false;
	pattern->nodes[NO_NODE] = (struct class_node){ .kind = CLASS_CONCAT };
	pattern->classes = classes;
	pattern->node_count = 1;
	pattern->literal_count = pattern->height = 0;
	pattern->is_exact = classes->pattern->syntax != FSIEVE_PERL;
	pattern->has_multibyte = pattern->has_all = false;
	add_fixed_sets(&builder);

	uint16_t parent = pattern->root = add_concat(&builder, NO_NODE);

	add_bound(&builder, SYNTAX_LINE_START, BOUNDARY_NEITHER | BOUNDARY_AFTER);
	if (count > 1) {
		parent =
			add_child(&builder, parent, (struct class_node){ .kind = CLASS_ALTERNATE });
		descend(&builder);
	}
	for (size_t i = 0; i < count; i++) {
		builder.branch = &branches[i];
		add_node(&builder, count > 1 ? add_concat(&builder, parent) : parent,
			 branches[i].root);
	}
	add_bound(&builder, SYNTAX_LINE_END, BOUNDARY_NEITHER | BOUNDARY_BEFORE);
	for (unsigned i = pattern->root; i < pattern->node_count && !builder.failed; i++)
		find_literals(pattern, &pattern->nodes[i]);
	for (unsigned set = 0; set < pattern->set_count; set++)
		for (unsigned byte = 0; byte <= 0xff; byte++)
			pattern->in_set[set][byte] =
				byte_set_has(&pattern->sets[set], (uint8_t)byte);
	pattern->first_bytes = (struct byte_set){ 0 };
	if (builder.failed || add_first_bytes(pattern, &pattern->nodes[pattern->root]))
		memset(&pattern->first_bytes, 0xff, sizeof pattern->first_bytes);
	return !builder.failed;
}
