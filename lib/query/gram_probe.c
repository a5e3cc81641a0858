#include "query/gram_probe.h"

#include "format/gram.h"

enum {
	PROBES_MAX = 96, /* for one text and gram length; a longer text is sampled evenly */
	LETTER_PROBES_MAX = 36
};

static void add_short_position(struct row_queue *queue, uint32_t position)
{
	const struct shape *shape = &queue->probe->tile->shape;

	row_queue_add(queue, HISTOGRAM_ROWS + shape->long_words * 64, shape->short_words, position);
}

static void add_gram(struct row_queue *queue, const uint8_t *gram, uint32_t length)
{
	if (length == GRAM_SHORT)
		add_short_position(queue, gram_short_position(gram));
	else if (gram_is_long(gram))
		row_queue_add(queue, HISTOGRAM_ROWS, queue->probe->tile->shape.long_words,
			      gram_long_position(gram));
}

/* Neighbouring grams tend to be present together, so those that do not overlap go first. */
static void add_grams(struct row_queue *queue, const uint8_t *text, uint32_t size, uint32_t length)
{
	const uint32_t step = size / PROBES_MAX > length ? size / PROBES_MAX : length;
	const uint32_t most = queue->total + PROBES_MAX;

	for (uint32_t phase = 0; phase < length && queue->total < most; phase++)
		for (uint64_t at = phase; at + length <= size && queue->live->count; at += step)
			add_gram(queue, text + at, length);
}

static void add_short_key(struct row_queue *queue, uint32_t key, uint32_t hashes)
{
	for (uint32_t i = 0; i < hashes && queue->live->count; i++)
		add_short_position(queue, gram_key_position(key, i));
}

/* The keys that depend on the bytes up to `first` and from `last` on. */
static void add_gaps(struct row_queue *queue, const uint8_t *text, uint32_t size, uint32_t first,
		     uint32_t last)
{
	uint32_t previous = 0;

	for (uint32_t at = 1; at < size; at++) {
		if (!gram_is_gap(text[at - 1], text[at], at + 1 < size ? text[at + 1] : 0))
			continue;

		const uint32_t symbol = gram_gap_symbol(text[at]);

		if (at + 1 >= last && at - 1 <= first)
			add_short_key(queue, gram_gap_key(symbol), GAP_HASHES);
		if (at + 1 >= last && previous && previous - 1 <= first &&
		    at - previous <= GAP_DISTANCE_MAX)
			add_short_key(queue,
				      gram_gap_pair_key(symbol, gram_gap_symbol(text[previous]),
							at - previous),
				      GAP_PAIR_HASHES);
		if (symbol <= GRAM_SEPARATOR_MAX && at >= GAP_CONTEXT && at + GAP_CONTEXT < size &&
		    at + GAP_CONTEXT >= last && at - GAP_CONTEXT <= first)
			for (uint32_t i = 0; i < GAP_CONTEXT_HASHES; i++)
				add_short_position(queue, gram_gap_context_position(text + at, i));
		previous = at;
	}
}

static void add_letter_key(struct row_queue *queue, uint32_t key)
{
	const struct shape *shape = &queue->probe->tile->shape;
	const uint32_t first_row = HISTOGRAM_ROWS + (shape->long_words + shape->short_words) * 64;

	for (uint32_t i = 0; i < shape->letter_hashes; i++)
		row_queue_add(queue, first_row, shape->letter_words,
			      gram_letter_bit(key, i, shape->letter_words * 64));
}

static void add_letter_grams(struct row_queue *queue, const uint8_t *text, uint32_t size)
{
	const struct shape *shape = &queue->probe->tile->shape;
	const uint32_t most = shape->letter_words ? LETTER_PROBES_MAX : PROBES_ENOUGH;
	uint32_t in_a_row = 0;

	for (uint32_t end = 1; end <= size && queue->total < most && queue->live->count; end++) {
		in_a_row = gram_is_letter(text[end - 1]) ? in_a_row + 1 : 0;
		if (in_a_row < 3)
			continue;

		const uint32_t triple = gram_triple_key(text + end - 3);

		if (shape->has_triples)
			add_short_key(queue, triple, 1);
		if (end < size && gram_is_letter(text[end]))
			add_letter_key(queue, gram_quad_key(triple, text[end]));
		else if (in_a_row == 3)
			add_letter_key(queue, triple);
	}
}

uint32_t probe_grams(struct probe *probe, const uint8_t *text, uint32_t size,
		     struct column_set *live)
{
	const struct shape *shape = &probe->tile->shape;
	struct row_queue queue = { .probe = probe, .live = live };

	if (shape->long_words)
		add_grams(&queue, text, size, GRAM_LONG);
	if (shape->short_words)
		add_grams(&queue, text, size, GRAM_SHORT);
	if (shape->has_triples || shape->letter_words)
		add_letter_grams(&queue, text, size);

	/* Most blocks have the gaps that any has, so those do not count as evidence. */
	const uint32_t probes = queue.total;

	if (live->count && shape->has_gaps && probes < PROBES_ENOUGH && size <= PROBES_MAX)
		add_gaps(&queue, text, size, size, 0);
	row_queue_flush(&queue);
	return probes;
}

void probe_grams_across(struct probe *probe, const uint8_t *text, uint32_t size, uint32_t first,
			uint32_t last, struct column_set *live)
{
	struct row_queue queue = { .probe = probe, .live = live };

	if (probe->tile->shape.has_gaps)
		add_gaps(&queue, text, size, first, last);
	row_queue_flush(&queue);
	for (uint32_t length = GRAM_SHORT; length <= GRAM_LONG && live->count;
	     length += GRAM_LONG - GRAM_SHORT)
		for (uint32_t at = last < length ? 0 : last + 1 - length;
		     at <= first && at + length <= size; at++)
			add_gram(&queue, text + at, length);
	row_queue_flush(&queue);
}

void probe_wide_gap(struct probe *probe, struct column_set *live)
{
	struct row_queue queue = { .probe = probe, .live = live };

	if (probe->tile->shape.has_gaps)
		add_short_key(&queue, gram_gap_key(GAP_WIDE), GAP_HASHES);
	row_queue_flush(&queue);
}
