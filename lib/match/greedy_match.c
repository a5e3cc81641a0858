#include "match/greedy_match.h"

enum {
	COPIES_MAX = 16 /* of a group; groups inside groups multiply, so they get fewer */
};

struct input {
	const struct class_pattern *pattern;
	const uint8_t *text;
	size_t size;
};

struct path {
	size_t at;
	bool has_others; /* a class could have taken less */
};

static enum greedy_result dead_end(const struct path *path)
{
	return path->has_others ? GREEDY_UNKNOWN : GREEDY_NO_MATCH;
}

static inline enum greedy_result take_characters(const struct input *input, struct path *path,
						 const struct class_node *node)
{
	const struct byte_set *set = &input->pattern->sets[node->set];
	const uint8_t *const next = input->text + path->at;
	const size_t left = input->size - path->at, most = left < node->max ? left : node->max;
	size_t count = 0;

	while (count < most && byte_set_has(set, next[count]))
		count++;
	if (node->has_multibyte && count < most && next[count] >= 0x80)
		return GREEDY_UNKNOWN;
	if (count < node->min)
		return dead_end(path);
	path->at += count;
	path->has_others |= count > node->min;
	return GREEDY_MATCH;
}

/* A quicker way over the nodes of a literal. Where it fails, they are tried one by one. */
static inline bool take_literal(const struct input *input, struct path *path,
				const struct class_node *node)
{
	const struct prefilter *literal = &input->pattern->literals[node->literal - 1];

	if (literal->size > input->size - path->at ||
	    !prefilter_literal_is_at(literal, input->text + path->at))
		return false;
	path->at += literal->size;
	return true;
}

static enum greedy_result take_boundary(const struct input *input, const struct path *path,
					const struct class_node *node)
{
	const struct byte_set *set = &input->pattern->sets[node->set];
	const uint8_t *const next = input->text + path->at;
	const bool has_before = path->at && boundary_looks_before(node->boundaries);
	const bool has_after = path->at < input->size && boundary_looks_after(node->boundaries);

	if (node->has_multibyte &&
	    ((has_before && next[-1] >= 0x80) || (has_after && *next >= 0x80)))
		return GREEDY_UNKNOWN;

	const unsigned sides = (has_before && byte_set_has(set, next[-1]) ? 2U : 0U) |
			       (has_after && byte_set_has(set, *next) ? 1U : 0U);

	return node->boundaries >> sides & 1 ? GREEDY_MATCH : dead_end(path);
}

static enum greedy_result take_children(const struct input *input, struct path *path,
					const struct class_node *parent, bool ends_pattern,
					uint32_t copies_max);

/* Of several choices that match, the longest wins only if nothing follows. */
static enum greedy_result take_alternate(const struct input *input, struct path *path,
					 const struct class_node *node, bool ends_pattern,
					 uint32_t copies_max)
{
	const struct class_node *nodes = input->pattern->nodes;
	const struct path start = *path;
	enum greedy_result best = GREEDY_NO_MATCH;

	if (start.has_others)
		return GREEDY_UNKNOWN;
	for (uint16_t child = node->first; child; child = nodes[child].next) {
		struct path one = start;
		const enum greedy_result result =
			take_children(input, &one, &nodes[child], ends_pattern, copies_max);

		if (result == GREEDY_NO_MATCH)
			continue;
		if (result == GREEDY_UNKNOWN || (best == GREEDY_MATCH && !ends_pattern))
			return GREEDY_UNKNOWN;
		if (one.at >= path->at)
			*path = one;
		best = GREEDY_MATCH;
	}
	return best;
}

static enum greedy_result take_repeat(const struct input *input, struct path *path,
				      const struct class_node *node, uint32_t copies_max)
{
	enum greedy_result result = GREEDY_MATCH;

	if (node->min != node->max || node->min > copies_max)
		return GREEDY_UNKNOWN;
	for (uint32_t i = 0; i < node->min && result == GREEDY_MATCH; i++)
		result = take_children(input, path, node, false, copies_max / node->min);
	return result;
}

static enum greedy_result take_children(const struct input *input, struct path *path,
					const struct class_node *parent, bool ends_pattern,
					uint32_t copies_max)
{
	const struct class_node *nodes = input->pattern->nodes;
	enum greedy_result result = GREEDY_MATCH;

	for (uint16_t at = parent->first; at && result == GREEDY_MATCH; at = nodes[at].next) {
		const struct class_node *node = &nodes[at];

		if (node->starts_literal && take_literal(input, path, node))
			at = (uint16_t)(at + input->pattern->literals[node->literal - 1].size - 1);
		else if (node->kind == CLASS_CHARACTERS)
			result = take_characters(input, path, node);
		else if (node->kind == CLASS_BOUNDARY)
			result = take_boundary(input, path, node);
		else if (node->kind == CLASS_ALTERNATE)
			result = take_alternate(input, path, node, ends_pattern && !node->next,
						copies_max);
		else
			result = take_repeat(input, path, node, copies_max);
	}
	return result;
}

enum greedy_result greedy_match(const struct class_pattern *pattern, const uint8_t *text,
				size_t size, struct span *match)
{
	struct path path = { match->start, false };
	const enum greedy_result result =
		take_children(&(struct input){ pattern, text, size }, &path,
			      &pattern->nodes[pattern->root], true, COPIES_MAX);

	match->end = path.at;
	return result;
}
