#include "query/block_set.h"

#include "base/pipeline.h"
#include "format/bits.h"
#include "query/tile_cache.h"
#include "query/tile_probe.h"

#include <errno.h>
#include <stdlib.h>

enum {
	MANY_ALTERNATIVES = 16,
	LIST_MAX = 64, /* with more survivors than this, a block is searched for all alternatives */
	LISTS_BYTES_MAX = 64 << 20,
	THREADS_FROM = 1024,	     /* alternatives times tiles */
	DOT_THREADS_FROM = 32 << 20, /* bytes of text */
	NARROW_GROUPS = 64,	     /* a slice of a cached tile, for many alternatives */
	SLICE_COLUMNS = SLICE_GROUPS_MAX * GROUP_COLUMNS_MAX,
	ROWS_PER_TEST = 16 /* about what it takes to rule out a slice */
};

/* What a worker says of one column, in front of its list. */
struct column_result {
	struct label label;
	uint16_t passed; /* the number of levels: union, histogram, filter */
	uint16_t count;
};

struct segment_query {
	const struct block_set_request *request;
	struct block_set *block_set;
	const struct segment *segment;
	struct segment_block_set *result;
	bool unions;		  /* the level that this pass asks */
	const uint8_t *runs_left; /* by the first pass; NULL during that */
	/* If the blocks go first, the labels of those that still need their union, and their runs.
	 */
	struct buffer waiting;
	uint8_t *waiting_runs;
	uint32_t tile, group;
	struct tile_cache cache;
	struct cached_tile *cached; /* that tile, if its rows are cached */
};

struct prober {
	struct probe probe;
	struct frame_copy copy;
	struct cached_tile *cached;
	uint32_t first_group;
	struct column_group groups[SLICE_GROUPS_MAX];
	struct column_set open, passed;
	uint8_t counts[SLICE_COLUMNS];
	uint32_t (*lists)[LIST_MAX];
};

static int new_prober(void *context, void **worker)
{
	const struct segment_query *query = context;
	const bool with_lists = query->result->lists && !query->unions;
	struct prober *prober = malloc(sizeof *prober);

	if (!prober)
		return -ENOMEM;
	prober->lists = with_lists ? malloc(SLICE_COLUMNS * sizeof *prober->lists) : NULL;
	if (with_lists && !prober->lists) {
		free(prober);
		return -ENOMEM;
	}
	prober->copy.container = NULL;
	prober->copy.caller_confirms = true;
	prober->cached = NULL;
	prober->probe.batches = prober->probe.cold_until = 0;
	*worker = prober;
	return 0;
}

static void free_prober(void *worker)
{
	free(((struct prober *)worker)->lists);
	free(worker);
}

/* A line past the limit is an error unless its bytes alone rule it out. So that the index does
 * not change that answer, nothing else may rule out such a line's block. */
static bool is_overlong(const struct segment_query *query, const struct tile *tile)
{
	return tile->longest > query->request->line_limit;
}

static bool is_worth_asking(const struct segment_query *query, const struct tile *tile)
{
	if (tile->shape.is_union != query->unions)
		return false;
	if (!query->runs_left || tile->last_run == NO_RUN || is_overlong(query, tile))
		return true;
	return next_set_bit(query->runs_left, tile->first_run, tile->last_run + 1) <=
	       tile->last_run;
}

static int take_slice(void *context, void *worker, const struct channel *channel)
{
	struct segment_query *query = context;
	struct prober *prober = worker;
	const struct plan *plan = query->request->plan;
	const bool many = plan->root_count >= MANY_ALTERNATIVES;

	(void)channel;
	if (prober->cached)
		prober->cached->users--;
	prober->cached = NULL;
	for (; query->tile < query->segment->tile_count; query->tile++, query->group = 0) {
		const struct tile *tile = &query->segment->tiles[query->tile];
		const uint64_t bytes = table_bytes(&tile->bits),
			       rows = (uint64_t)plan->root_count * ROWS_PER_TEST;
		const bool reads_most =
			many ? rows * 4096 > bytes : plan->has_dots && !query->unions;
		/* Each slice of a tile that is not cached would read every row again. */
		const uint32_t groups_max = many && reads_most ? NARROW_GROUPS : SLICE_GROUPS_MAX;
		const uint32_t left = tile->group_count - query->group;

		if (!left || !is_worth_asking(query, tile))
			continue;
		if (reads_most && !query->group) {
			if (many)
				container_warm_up(tile->bits.container, tile->bits.offset, bytes);
			query->cached = tile_cache_take(&query->cache, tile);
			if (!query->cached)
				return -ENOMEM;
		}
		if (reads_most) {
			prober->cached = query->cached;
			prober->cached->users++;
		}
		prober->probe = (struct probe){
			.plan = plan,
			.tile = prober->cached ? &prober->cached->tile : tile,
			.groups = prober->groups,
			.group_count = left < groups_max ? left : groups_max,
			.depth = is_overlong(query, tile) ? PROBE_PRESENCE : PROBE_GRAMS,
			.copy = prober->cached ? NULL : &prober->copy,
			.is_prefetched = reads_most && many,
			.batches = prober->probe.batches,
			.cold_until = prober->probe.cold_until,
		};
		prober->first_group = query->group;
		query->group += prober->probe.group_count;
		return PIPELINE_JOB;
	}
	return PIPELINE_NO_JOB;
}

/* Adds the alternative to the lists of the columns that passed, and leaves in `passed` those whose
 * lists are full. */
static void list_alternative(struct prober *prober, uint32_t root)
{
	struct column_set *passed = &prober->passed;
	size_t kept = 0;

	for (size_t i = 0; i < passed->count; i++) {
		struct live_word word = passed->words[i];

		for (uint64_t left = word.bits; left; left &= left - 1) {
			const uint64_t column = word.group * 64 + (uint64_t)__builtin_ctzll(left);

			if (prober->counts[column]++ == LIST_MAX)
				continue;
			prober->lists[column][prober->counts[column] - 1] = root;
			word.bits &= ~(left & -left);
		}
		passed->words[kept] = word;
		kept += word.bits != 0;
	}
	passed->count = kept;
}

/* Finds the columns that any alternative admits. A column is not asked about again once that is
 * known, or with lists, once its list is full. */
static void find_admitted_columns(struct prober *prober, struct probe *probe, bool with_lists,
				  uint64_t *found)
{
	memset(found, 0, probe->group_count * sizeof *found);
	if (with_lists)
		memset(prober->counts, 0, (size_t)probe->group_count * GROUP_COLUMNS_MAX);
	column_set_fill(&prober->open, probe->groups, probe->group_count);
	for (uint32_t root = 0; root < probe->plan->root_count && prober->open.count; root++) {
		column_set_copy(&prober->passed, &prober->open);
		probe_node(probe, probe->plan->roots[root], &prober->passed);
		column_set_add_to(&prober->passed, found);
		if (with_lists)
			list_alternative(prober, root);
		column_set_subtract(&prober->open, &prober->passed);
	}
}

/* A column is numbered as 64 times its group, plus its place in that. */
static int add_column_result(const struct segment_query *query, const struct prober *prober,
			     uint32_t column, uint16_t passed, struct buffer *output)
{
	const struct probe *probe = &prober->probe;
	struct column_result column_result = { .passed = passed };

	if (!tile_label(query->segment, probe->tile,
			probe->groups[column / 64].first + column % 64U, probe->copy,
			&column_result.label))
		return 0;
	if (column_result.label.block == NO_BLOCK) {
		container_fault(probe->tile->labels.container, FSIEVE_E_BAD_LABEL);
		return 0;
	}
	if (!query->unions && is_overlong(query, probe->tile))
		column_result.label.run = NO_RUN;
	if (query->runs_left && column_result.label.run != NO_RUN &&
	    !bits_test(query->runs_left, column_result.label.run))
		return 0;
	if (prober->lists && prober->counts[column] <= LIST_MAX)
		column_result.count = prober->counts[column];

	const int error = buffer_append(output, &column_result, sizeof column_result);

	return error || !column_result.count
		       ? error
		       : buffer_append(output, prober->lists[column],
				       column_result.count * sizeof(uint32_t));
}

/* Reading the labels of a slice of unions takes far fewer reads than probing it. */
static bool has_run_left(const struct segment_query *query, struct prober *prober)
{
	const struct probe *probe = &prober->probe;
	const struct column_group *last = &probe->groups[probe->group_count - 1];
	struct label label;

	for (uint32_t column = probe->groups[0].first; column < (uint32_t)last->first + last->count;
	     column++)
		if (!tile_label(query->segment, probe->tile, column, &prober->copy, &label) ||
		    bits_test(query->runs_left, label.run))
			return true;
	return false;
}

static int probe_slice(void *context, void *worker, struct channel *channel)
{
	const struct segment_query *query = context;
	struct prober *prober = worker;
	struct probe histograms = prober->probe;
	uint64_t admitted[SLICE_GROUPS_MAX] = { 0 }, past_histogram[SLICE_GROUPS_MAX];
	const bool explain = query->request->explain && !query->unions;
	int error = 0;

	for (uint32_t i = 0; i < histograms.group_count; i++)
		if (!tile_group(histograms.tile, prober->first_group + i, &prober->copy,
				&prober->groups[i]))
			return 0;
	if (query->unions && query->runs_left && !has_run_left(query, prober))
		return 0;
	if (histograms.depth == PROBE_GRAMS)
		histograms.depth = PROBE_HISTOGRAM;
	if (explain)
		find_admitted_columns(prober, &histograms, false, past_histogram);
	find_admitted_columns(prober, &prober->probe, prober->lists, admitted);
	for (uint32_t column = 0; !error && column < prober->probe.group_count * 64; column++) {
		const uint64_t rest = admitted[column / 64] >> column % 64;

		if (rest & 1)
			error = add_column_result(query, prober, column, 3,
						  channel_buffer(channel));
		else if (explain && column % 64 < prober->groups[column / 64].count)
			error = add_column_result(
				query, prober, column,
				past_histogram[column / 64] >> column % 64 & 1 ? 2 : 1,
				channel_buffer(channel));
		else if (!rest)
			column |= 63;
	}
	return error;
}

static int keep_list(struct segment_query *query, const struct column_result *column_result)
{
	struct buffer *lists = &query->block_set->lists;
	const uint32_t count = column_result->count;

	if (!count || lists->size > LISTS_BYTES_MAX)
		return 0;
	query->result->lists[column_result->label.block] = (uint32_t)BUFFER_COUNT(lists, uint32_t);

	const int error = buffer_append(lists, &count, sizeof count);

	return error ? error : buffer_append(lists, column_result + 1, count * sizeof(uint32_t));
}

static int record_column_results(void *context, const uint8_t *output, size_t size)
{
	struct segment_query *query = context;
	struct segment_block_set *result = query->result;
	int error = 0;

	for (size_t at = 0; !error && at < size;) {
		const struct column_result *column_result = (const void *)(output + at);
		const struct label label = column_result->label;

		at += sizeof *column_result + column_result->count * sizeof(uint32_t);
		if (query->unions) {
			bits_set(result->runs, label.run);
			continue;
		}
		if (result->past_union)
			bits_set(result->past_union, label.block);
		if (result->past_histogram && column_result->passed >= 2)
			bits_set(result->past_histogram, label.block);
		if (!query->runs_left && label.run != NO_RUN) {
			bits_set(query->waiting_runs, label.run);
			error = buffer_append(&query->waiting, &label, sizeof label);
		} else if (column_result->passed == 3) {
			bits_set(result->admitted, label.block);
		}
		if (!error)
			error = keep_list(query, column_result);
	}
	return error;
}

static int probe_level(struct segment_query *query, bool unions, const uint8_t *runs_left)
{
	const struct block_set_request *request = query->request;
	const uint64_t work = (uint64_t)request->plan->root_count * query->segment->tile_count;
	const bool is_long =
		work >= THREADS_FROM || (request->plan->has_dots && !unions &&
					 query->segment->text_bytes >= DOT_THREADS_FROM);
	const struct pipeline pipeline = { .context = query,
					   .threads = is_long ? request->threads : 1,
					   .kept_max = 16 << 20,
					   .worker_new = new_prober,
					   .worker_free = free_prober,
					   .take = take_slice,
					   .work = probe_slice,
					   .deliver = record_column_results };

	query->unions = unions;
	query->runs_left = runs_left;
	query->tile = query->group = 0;

	const int error = pipeline_run(&pipeline);

	tile_cache_release(&query->cache);
	return error;
}

static int probe_unions_first(struct segment_query *query)
{
	const int error = probe_level(query, true, NULL);

	return error ? error : probe_level(query, false, query->result->runs);
}

static int probe_blocks_first(struct segment_query *query)
{
	query->waiting_runs = calloc(bits_words(query->segment->run_count) + 1, 8);

	int error = query->waiting_runs ? probe_level(query, false, NULL) : -ENOMEM;

	if (!error && query->waiting.size)
		error = probe_level(query, true, query->waiting_runs);
	for (size_t i = 0; i < BUFFER_COUNT(&query->waiting, struct label); i++) {
		const struct label label = BUFFER_ITEMS(&query->waiting, struct label)[i];

		if (bits_test(query->result->runs, label.run))
			bits_set(query->result->admitted, label.block);
	}
	buffer_release(&query->waiting);
	free(query->waiting_runs);
	return error;
}

/* Every tile costs about as many reads. The blocks of a selective query spare nearly all tiles of
 * unions, while the unions spare only some of those under them.
 * `explain` counts what the unions rule out by themselves. */
static bool unions_go_first(const struct segment_query *query)
{
	uint32_t of_unions = 0, under_unions = 0;

	for (uint32_t i = 0; i < query->segment->tile_count; i++) {
		const struct tile *tile = &query->segment->tiles[i];

		of_unions += tile->shape.is_union;
		under_unions += !tile->shape.is_union && tile->last_run != NO_RUN;
	}
	return query->request->explain || under_unions > 2 * of_unions;
}

static bool allocate(struct segment_block_set *result, const struct segment *segment,
		     const struct block_set_request *request)
{
	const size_t words = bits_words(segment->blocks.count) + 1;
	const bool with_lists =
		request->alternatives && request->plan->root_count >= MANY_ALTERNATIVES;

	result->admitted = calloc(words, 8);
	result->runs = calloc(bits_words(segment->run_count) + 1, 8);
	result->past_union = request->explain ? calloc(words, 8) : NULL;
	result->past_histogram = request->explain ? calloc(words, 8) : NULL;
	result->lists = with_lists ? calloc(segment->blocks.count + 1, sizeof(uint32_t)) : NULL;
	return result->admitted && result->runs && (result->lists || !with_lists) &&
	       ((result->past_union && result->past_histogram) || !request->explain);
}

int block_set_init(struct block_set *block_set, const struct snapshot *snapshot,
		   const struct block_set_request *request)
{
	const uint32_t no_list = 0;

	*block_set = (struct block_set){ .segments = calloc(snapshot->segment_count + 1,
							    sizeof *block_set->segments) };

	int error = block_set->segments ? buffer_append(&block_set->lists, &no_list, sizeof no_list)
					: -ENOMEM;

	while (!error && block_set->segment_count < snapshot->segment_count) {
		struct segment_query query = {
			.request = request,
			.block_set = block_set,
			.segment = &snapshot->segments[block_set->segment_count],
			.result = &block_set->segments[block_set->segment_count]
		};

		block_set->segment_count++;
		if (!allocate(query.result, query.segment, request))
			return -ENOMEM;
		error = unions_go_first(&query) ? probe_unions_first(&query)
						: probe_blocks_first(&query);
		container_confirm(query.segment->blocks.container);
	}
	return error;
}

void block_set_release(struct block_set *block_set)
{
	for (uint32_t i = 0; i < block_set->segment_count; i++) {
		free(block_set->segments[i].admitted);
		free(block_set->segments[i].runs);
		free(block_set->segments[i].past_union);
		free(block_set->segments[i].past_histogram);
		free(block_set->segments[i].lists);
	}
	free(block_set->segments);
	buffer_release(&block_set->lists);
}
