/*
 * Makes lines that are likely to match a pattern. Most are walks of its tree. Since those repeat
 * any mistake of the parser, others are pieces of its source, and some of both kinds are damaged.
 */
#ifndef T_UNIT_SAMPLE_H
#define T_UNIT_SAMPLE_H

#include "plan/pattern.h"

#include <stdlib.h>
#include <string.h>

enum {
	SAMPLE_MAX = 400,
	SAMPLE_STEPS_MAX = 2000
};

struct sample {
	const fsieve_pattern *pattern;
	uint32_t index; /* of the alternative */
	struct syntax_tree tree;
	unsigned seed;
	unsigned steps;
	struct {
		size_t from, to;
	} groups[10];
	size_t size;
	uint8_t bytes[SAMPLE_MAX];
};

static inline uint32_t sample_below(struct sample *sample, size_t bound)
{
	return (uint32_t)((size_t)rand_r(&sample->seed) % bound);
}

static inline void sample_bytes(struct sample *sample, const void *bytes, size_t size)
{
	if (size > SAMPLE_MAX - sample->size)
		return;
	memcpy(sample->bytes + sample->size, bytes, size);
	sample->size += size;
}

static inline void sample_character(struct sample *sample, uint32_t character, bool any_case)
{
	const struct charset *charset = &sample->pattern->charset;
	uint32_t cases[CHARSET_CASES_MAX];
	uint8_t bytes[CHARSET_BYTES_MAX];

	if (any_case) {
		const size_t count =
			charset_relatives(charset, character, sample_below(sample, 2), cases);

		character = cases[sample_below(sample, count)];
	}
	sample_bytes(sample, bytes, charset_encode(charset, character, bytes));
}

static inline uint32_t sample_any(struct sample *sample)
{
	static const uint16_t some[] = { 'a',  'b',  'k',   's',   'I',	  '0',	 '7',	 ' ',
					 '_',  '-',  ']',   '\t',  '\n',  '\r',	 0,	 0xe9,
					 0xdf, 0xff, 0x130, 0x131, 0x17f, 0x3c2, 0x212a, 0x4e2d };
	const uint32_t character = some[sample_below(sample, sizeof(some) / sizeof(*some))];

	return sample->pattern->charset.kind == CHARSET_SINGLE_BYTE ? character & 0xff : character;
}

static inline uint32_t sample_member(struct sample *sample, const struct syntax_set *set)
{
	uint32_t character = 0;

	if (!set->negated && set->count > 0 && (!set->classes || sample_below(sample, 2))) {
		const struct syntax_range range =
			syntax_range_at(&sample->tree, set, sample_below(sample, set->count));

		return range.low + sample_below(sample, range.high - range.low + 1);
	}
	for (int i = 0; i < 20; i++) {
		character = sample_any(sample);
		if (syntax_set_has(&sample->tree, set, &sample->pattern->charset, character))
			break;
	}
	return character;
}

static inline void sample_node(struct sample *sample, const struct syntax_node *node)
{
	const struct syntax_tree *tree = &sample->tree;
	const struct syntax_node *child = syntax_child(tree, node);
	const size_t from = sample->size;
	uint32_t count = 0;

	if (++sample->steps > SAMPLE_STEPS_MAX)
		return;
	switch (node->kind) {
	case SYNTAX_CHAR:
		sample_character(sample, node->value, node->any_case);
		break;
	case SYNTAX_BYTE:
		sample_bytes(sample, &(uint8_t){ (uint8_t)node->value }, 1);
		break;
	case SYNTAX_ANY:
	case SYNTAX_UNKNOWN:
		sample_character(sample, sample_any(sample), false);
		break;
	case SYNTAX_SET:
		sample_character(sample, sample_member(sample, &node->set), node->any_case);
		break;
	case SYNTAX_BACKREF:
		sample_bytes(sample, sample->bytes + sample->groups[node->value].from,
			     sample->groups[node->value].to - sample->groups[node->value].from);
		break;
	case SYNTAX_GROUP:
		sample_node(sample, child);
		if (node->value <= 9) {
			sample->groups[node->value].from = from;
			sample->groups[node->value].to = sample->size;
		}
		break;
	case SYNTAX_REPEAT:
		count = node->repeat.min + sample_below(sample, 4);
		if (count > node->repeat.max)
			count = node->repeat.seen ? sample_below(sample, 2) : node->repeat.max;
		while (count-- > 0 && sample->steps <= SAMPLE_STEPS_MAX)
			sample_node(sample, child);
		break;
	case SYNTAX_CONCAT:
		for (; child; child = syntax_next(tree, child))
			sample_node(sample, child);
		break;
	case SYNTAX_ALTERNATE:
		for (const struct syntax_node *next = child; next; next = syntax_next(tree, next))
			if (sample_below(sample, ++count) == 0)
				child = next;
		sample_node(sample, child);
		break;
	default:
		break;
	}
}

static inline void sample_source(struct sample *sample, const struct alternative *alternative)
{
	const char *source = pattern_text(sample->pattern, alternative->source);
	const uint32_t letters_dropped = sample_below(sample, 3);

	for (size_t i = 0; i < alternative->source_size; i++)
		if (strchr("\\()[]{}|*+?^$", source[i])
			    ? sample_below(sample, 3) == 0
			    : sample_below(sample, 6) >= letters_dropped)
			sample_bytes(sample, source + i, 1);
}

/* Returns 0 or -ENOMEM. Either way the caller releases `tree` in the end. */
static inline int sample_init(struct sample *sample, const fsieve_pattern *pattern, uint32_t index,
			      unsigned seed)
{
	*sample = (struct sample){ .pattern = pattern, .index = index, .seed = seed };
	return pattern_parse(pattern, index, &sample->tree);
}

/* Makes a line in `bytes`. */
static inline void sample_line(struct sample *sample)
{
	const uint8_t line_end = sample->pattern->flags & FSIEVE_NUL_LINES ? '\0' : '\n';

	sample->size = sample->steps = 0;
	memset(sample->groups, 0, sizeof(sample->groups));
	if (sample_below(sample, 4) == 0)
		sample_source(sample, pattern_alternative(sample->pattern, sample->index));
	else
		sample_node(sample, syntax_root(&sample->tree));

	const size_t damaged = sample_below(sample, 4 * sample->size + 1);
	size_t kept = 0;

	for (size_t i = 0; i < sample->size; i++)
		if (i != damaged && sample->bytes[i] != line_end)
			sample->bytes[kept++] = sample->bytes[i];
	sample->size = kept;
}

#endif
