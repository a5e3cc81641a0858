#include "match/greedy_match.h"

#include "match/byte_set_search.h"

enum {
	RETRIES_MAX = 64,
	VECTOR_RUN_MIN = 8, /* fewer bytes are quicker to look up one by one */
	COPIES_MAX = 16	    /* of a group; groups inside groups multiply, so they get fewer */
};

struct input {
	const struct class_pattern *pattern;
	const uint8_t *text;
	size_t size;
	int retries_left;
};

struct path {
	size_t at;
	bool has_others;  /* a class could have taken less */
	bool has_untried; /* and will not be made to */
};

static enum greedy_result dead_end(const struct path *path)
{
	return path->has_untried ? GREEDY_UNKNOWN : GREEDY_NO_MATCH;
}

/* Goes on from a byte that is not ASCII, after `count` characters. */
static enum greedy_result take_multibyte(const struct input *input, struct path *path,
					 const struct class_node *node, size_t count, size_t *least)
{
	const struct class_pattern *pattern = input->pattern;

	if (!node->source)
		return GREEDY_UNKNOWN;
	while (count < node->max && path->at < input->size) {
		uint32_t character = input->text[path->at];
		const size_t size = character < 0x80
					    ? 1
					    : charset_decode(&pattern->classes->pattern->charset,
							     (const char *)input->text + path->at,
							     input->size - path->at, &character);

		if (!size)
			return GREEDY_UNKNOWN;
		if (size == 1 ? !pattern->in_set[node->set][character]
			      : !char_class_has(pattern->classes, node->branch, node->source,
						character))
			break;
		path->at += size;
		if (++count == node->min)
			*least = path->at;
	}
	return count < node->min ? dead_end(path) : GREEDY_MATCH;
}

/* Sets *least to where the fewest characters that will do end. */
static inline enum greedy_result take_characters(const struct input *input, struct path *path,
						 const struct class_node *node, size_t *least)
{
	const bool *in_set = input->pattern->in_set[node->set];
	const uint8_t *const next = input->text + path->at;
	const size_t left = input->size - path->at, most = left < node->max ? left : node->max;
	size_t count = 0;

	if (most >= VECTOR_RUN_MIN && in_set[*next])
		count = byte_set_run(&input->pattern->sets[node->set], next, left, most);
	else
		while (count < most && in_set[next[count]])
			count++;
	*least = path->at + node->min;
	path->at += count;
	if (node->has_multibyte && count < most && next[count] >= 0x80)
		return take_multibyte(input, path, node, count, least);
	return count < node->min ? dead_end(path) : GREEDY_MATCH;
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
	const bool *in_set = input->pattern->in_set[node->set];
	const uint8_t *const next = input->text + path->at;
	const bool has_before = path->at && boundary_looks_before(node->boundaries);
	const bool has_after = path->at < input->size && boundary_looks_after(node->boundaries);

	if (node->has_multibyte &&
	    ((has_before && next[-1] >= 0x80) || (has_after && *next >= 0x80)))
		return GREEDY_UNKNOWN;

	const unsigned sides =
		(has_before && in_set[next[-1]] ? 2U : 0U) | (has_after && in_set[*next] ? 1U : 0U);

	return node->boundaries >> sides & 1 ? GREEDY_MATCH : dead_end(path);
}

static enum greedy_result take_nodes(struct input *input, struct path *path, uint16_t first,
				     bool ends_pattern, uint32_t copies_max);

/* Takes the nodes that end the pattern, after a class that may give back `spare` bytes. */
static enum greedy_result take_rest(struct input *input, struct path *path,
				    const struct class_node *class, size_t spare,
				    uint32_t copies_max)
{
	const struct path start = *path;
	enum greedy_result result = GREEDY_NO_MATCH;

	for (size_t back = 0; back <= spare && result == GREEDY_NO_MATCH; back++) {
		if (back && class->has_multibyte && (input->text[start.at - back] & 0xc0) == 0x80)
			continue;
		if (--input->retries_left < 0)
			return GREEDY_UNKNOWN;
		*path = (struct path){ .at = start.at - back, .has_others = true };
		result = take_nodes(input, path, class->next, true, copies_max);
	}
	return result == GREEDY_NO_MATCH ? dead_end(&start) : result;
}

/* Of several choices that match, the longest wins only if nothing follows. */
static enum greedy_result take_alternate(struct input *input, struct path *path,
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
			take_nodes(input, &one, nodes[child].first, ends_pattern, copies_max);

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

static enum greedy_result take_repeat(struct input *input, struct path *path,
				      const struct class_node *node, uint32_t copies_max)
{
	enum greedy_result result = GREEDY_MATCH;

	if (node->min != node->max || node->min > copies_max)
		return GREEDY_UNKNOWN;
	for (uint32_t i = 0; i < node->min && result == GREEDY_MATCH; i++)
		result = take_nodes(input, path, node->first, false, copies_max / node->min);
	return result;
}

/* A node and its later siblings. */
static enum greedy_result take_nodes(struct input *input, struct path *path, uint16_t first,
				     bool ends_pattern, uint32_t copies_max)
{
	const struct class_node *nodes = input->pattern->nodes;
	enum greedy_result result = GREEDY_MATCH;

	for (uint16_t at = first; at && result == GREEDY_MATCH; at = nodes[at].next) {
		const struct class_node *node = &nodes[at];
		size_t least;

		if (node->starts_literal && take_literal(input, path, node)) {
			at = (uint16_t)(at + input->pattern->literals[node->literal - 1].size - 1);
		} else if (node->kind == CLASS_CHARACTERS) {
			result = take_characters(input, path, node, &least);
			if (result != GREEDY_MATCH || path->at == least)
				continue;
			if (ends_pattern && node->next)
				return take_rest(input, path, node, path->at - least, copies_max);
			path->has_others = path->has_untried = true;
		} else if (node->kind == CLASS_BOUNDARY) {
			result = take_boundary(input, path, node);
		} else if (node->kind == CLASS_ALTERNATE) {
			result = take_alternate(input, path, node, ends_pattern && !node->next,
						copies_max);
		} else {
			result = take_repeat(input, path, node, copies_max);
		}
	}
	return result;
}

enum greedy_result greedy_match(const struct class_pattern *pattern, const uint8_t *text,
				size_t size, struct span *match)
{
	struct path path = { .at = match->start };
	const enum greedy_result result =
		take_nodes(&(struct input){ pattern, text, size, RETRIES_MAX }, &path,
			   pattern->nodes[pattern->root].first, true, COPIES_MAX);

	match->end = path.at;
	return result;
}
