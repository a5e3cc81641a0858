#include "query/block_set.h"

#include "base/pipeline.h"
#include "format/bits.h"
#include "query/tile_probe.h"

#include <errno.h>
#include <stdlib.h>

enum {
	MANY_ALTERNATIVES = 16,
	LIST_MAX = 64, /* with more survivors than this, a block is searched for all alternatives */
	LISTS_BYTES_MAX = 64 << 20,
	THREADS_FROM = 1024,   /* alternatives times tiles */
	NARROW_COLUMNS = 4096, /* a slice for many alternatives: its lists fit the cache */
	MAPPED_FROM_ROW_EVERY = 256 << 10, /* bytes: with rows this close, mapping beats copying */
	ROWS_PER_TEST = 16		   /* about what it takes to rule out a slice */
};

/* What a worker says of one column, in front of its list. */
struct finding {
	struct label label;
	uint16_t passed; /* the number of levels: union, histogram, filter */
	uint16_t count;
};

struct judging {
	const struct verdict_request *request;
	struct verdict *verdict;
	const struct segment *segment;
	struct segment_verdict *result;
	bool unions; /* the level that this pass asks */
	uint32_t tile, column;
};

struct judge {
	struct probe probe;
	struct frame_copy copy;
	struct survivors open, passed;
	uint8_t counts[NARROW_COLUMNS];
	uint32_t (*lists)[LIST_MAX];
};

uint64_t next_set_bit(const uint8_t *bits, uint64_t from, uint64_t end)
{
	while (from < end) {
		const uint64_t word = le64_get(bits + from / 64 * 8) >> from % 64;

		if (word) {
			from += (uint64_t)__builtin_ctzll(word);
			break;
		}
		from = (from | 63) + 1;
	}
	return from < end ? from : end;
}

static int new_judge(void *context, void **worker)
{
	const struct judging *judging = context;
	const bool with_lists = judging->result->lists && !judging->unions;
	struct judge *judge = malloc(sizeof *judge);

	if (!judge)
		return -ENOMEM;
	judge->lists = with_lists ? malloc(NARROW_COLUMNS * sizeof *judge->lists) : NULL;
	if (with_lists && !judge->lists) {
		free(judge);
		return -ENOMEM;
	}
	judge->copy.container = NULL;
	*worker = judge;
	return 0;
}

static void free_judge(void *worker)
{
	free(((struct judge *)worker)->lists);
	free(worker);
}

/* A line past the limit is an error unless its bytes alone rule it out. So that the index does
 * not change that answer, nothing else may rule out such a line's block. */
static bool is_overlong(const struct judging *judging, const struct tile *tile)
{
	return tile->longest > judging->request->line_limit;
}

static bool is_worth_asking(const struct judging *judging, const struct tile *tile)
{
	if (tile->shape.is_union != judging->unions)
		return false;
	if (judging->unions || tile->last_run == NO_RUN || is_overlong(judging, tile))
		return true;
	return next_set_bit(judging->result->runs, tile->first_run, tile->last_run + 1) <=
	       tile->last_run;
}

static int take_slice(void *context, void *worker, const struct lane *lane)
{
	struct judging *judging = context;
	struct judge *judge = worker;
	const struct plan *plan = judging->request->plan;
	const bool many = plan->root_count >= MANY_ALTERNATIVES;

	(void)lane;
	for (; judging->tile < judging->segment->tile_count; judging->tile++, judging->column = 0) {
		const struct tile *tile = &judging->segment->tiles[judging->tile];
		const uint64_t bytes = table_bytes(&tile->bits),
			       rows = (uint64_t)plan->root_count * ROWS_PER_TEST;
		const bool reads_most = many && rows * 4096 > bytes;
		const uint32_t left = tile->columns - judging->column;

		if (!left || !is_worth_asking(judging, tile))
			continue;
		if (reads_most && !judging->column)
			container_warm_up(tile->bits.container, tile->bits.offset, bytes);
		judge->probe = (struct probe){
			.plan = plan,
			.tile = tile,
			.first_column = judging->column,
			.columns = many && left > NARROW_COLUMNS ? NARROW_COLUMNS : left,
			.depth = is_overlong(judging, tile) ? PROBE_PRESENCE : PROBE_GRAMS,
			.copy = rows * MAPPED_FROM_ROW_EVERY > bytes && many ? NULL : &judge->copy,
			.is_prefetched = reads_most,
		};
		judging->column += judge->probe.columns;
		return PIPELINE_JOB;
	}
	return PIPELINE_NO_JOB;
}

/* Adds the alternative to the lists of the columns that passed, and leaves in `passed` those whose
 * lists are full. */
static void list_alternative(struct judge *judge, uint32_t root)
{
	struct survivors *passed = &judge->passed;
	size_t kept = 0;

	for (size_t i = 0; i < passed->count; i++) {
		struct live_word word = passed->words[i];

		for (uint64_t left = word.bits; left; left &= left - 1) {
			const uint64_t column = word.column + (uint64_t)__builtin_ctzll(left);

			if (judge->counts[column]++ == LIST_MAX)
				continue;
			judge->lists[column][judge->counts[column] - 1] = root;
			word.bits &= ~(left & -left);
		}
		passed->words[kept] = word;
		kept += word.bits != 0;
	}
	passed->count = kept;
}

/* Finds the columns that any alternative admits. A column is not asked about again once that is
 * known, or with lists, once its list is full. */
static void find_survivors(struct judge *judge, struct probe *probe, bool with_lists,
			   uint64_t *found)
{
	memset(found, 0, bits_words(probe->columns) * sizeof *found);
	if (with_lists)
		memset(judge->counts, 0, sizeof judge->counts);
	survivors_fill(&judge->open, probe->columns);
	for (uint32_t root = 0; root < probe->plan->root_count && judge->open.count; root++) {
		survivors_copy(&judge->passed, &judge->open);
		probe_node(probe, probe->plan->roots[root], &judge->passed);
		for (size_t i = 0; i < judge->passed.count; i++)
			found[judge->passed.words[i].column / 64] |= judge->passed.words[i].bits;
		if (with_lists)
			list_alternative(judge, root);
		survivors_subtract(&judge->open, &judge->passed);
	}
}

static int add_finding(const struct judging *judging, const struct judge *judge, uint32_t column,
		       uint16_t passed, struct buffer *output)
{
	const struct probe *probe = &judge->probe;
	struct finding finding = { .passed = passed };

	if (!tile_label(judging->segment, probe->tile, probe->first_column + column, probe->copy,
			&finding.label))
		return 0;
	if (!judging->unions && finding.label.run != NO_RUN && !is_overlong(judging, probe->tile) &&
	    !bits_test(judging->result->runs, finding.label.run))
		return 0;
	if (judge->lists && judge->counts[column] <= LIST_MAX)
		finding.count = judge->counts[column];

	const int error = buffer_append(output, &finding, sizeof finding);

	return error || !finding.count ? error
				       : buffer_append(output, judge->lists[column],
						       finding.count * sizeof(uint32_t));
}

static int judge_slice(void *context, void *worker, struct lane *lane)
{
	const struct judging *judging = context;
	struct judge *judge = worker;
	struct probe histograms = judge->probe;
	uint64_t admitted[SLICE_WORDS_MAX], past_histogram[SLICE_WORDS_MAX];
	const bool explain = judging->request->explain && !judging->unions;
	int error = 0;

	if (histograms.depth == PROBE_GRAMS)
		histograms.depth = PROBE_HISTOGRAM;
	if (explain)
		find_survivors(judge, &histograms, false, past_histogram);
	find_survivors(judge, &judge->probe, judge->lists, admitted);
	for (uint32_t column = 0; !error && column < judge->probe.columns; column++) {
		const uint64_t rest = admitted[column / 64] >> column % 64;

		if (rest & 1)
			error = add_finding(judging, judge, column, 3, lane_output(lane));
		else if (explain)
			error = add_finding(judging, judge, column,
					    past_histogram[column / 64] >> column % 64 & 1 ? 2 : 1,
					    lane_output(lane));
		else if (!rest)
			column |= 63;
	}
	return error;
}

static int keep_list(struct judging *judging, const struct finding *finding)
{
	struct buffer *lists = &judging->verdict->lists;
	const uint32_t count = finding->count;

	if (!count || lists->size > LISTS_BYTES_MAX)
		return 0;
	judging->result->lists[finding->label.block] = (uint32_t)BUFFER_COUNT(lists, uint32_t);

	const int error = buffer_append(lists, &count, sizeof count);

	return error ? error : buffer_append(lists, finding + 1, count * sizeof(uint32_t));
}

static int record_findings(void *context, const uint8_t *output, size_t size)
{
	struct judging *judging = context;
	struct segment_verdict *result = judging->result;
	int error = 0;

	for (size_t at = 0; !error && at < size;) {
		const struct finding *finding = (const void *)(output + at);
		const struct label label = finding->label;

		at += sizeof *finding + finding->count * sizeof(uint32_t);
		if (judging->unions) {
			bits_set(result->runs, label.run);
			continue;
		}
		if (result->past_union)
			bits_set(result->past_union, label.block);
		if (result->past_histogram && finding->passed >= 2)
			bits_set(result->past_histogram, label.block);
		if (finding->passed == 3)
			bits_set(result->admitted, label.block);
		error = keep_list(judging, finding);
	}
	return error;
}

static int judge_level(struct judging *judging, bool unions)
{
	const struct verdict_request *request = judging->request;
	const uint64_t work = (uint64_t)request->plan->root_count * judging->segment->tile_count;
	const struct pipeline pipeline = { .context = judging,
					   .threads = work >= THREADS_FROM ? request->threads : 1,
					   .kept_max = 16 << 20,
					   .worker_new = new_judge,
					   .worker_free = free_judge,
					   .take = take_slice,
					   .work = judge_slice,
					   .deliver = record_findings };

	judging->unions = unions;
	judging->tile = judging->column = 0;
	return pipeline_run(&pipeline);
}

static bool allocate(struct segment_verdict *result, const struct segment *segment,
		     const struct verdict_request *request)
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

int verdict_init(struct verdict *verdict, const struct snapshot *snapshot,
		 const struct verdict_request *request)
{
	const uint32_t no_list = 0;

	*verdict = (struct verdict){ .segments = calloc(snapshot->segment_count + 1,
							sizeof *verdict->segments) };

	int error = verdict->segments ? buffer_append(&verdict->lists, &no_list, sizeof no_list)
				      : -ENOMEM;

	while (!error && verdict->segment_count < snapshot->segment_count) {
		struct judging judging = { .request = request,
					   .verdict = verdict,
					   .segment = &snapshot->segments[verdict->segment_count],
					   .result = &verdict->segments[verdict->segment_count] };

		verdict->segment_count++;
		error = allocate(judging.result, judging.segment, request)
				? judge_level(&judging, true)
				: -ENOMEM;
		if (!error)
			error = judge_level(&judging, false);
	}
	return error;
}

void verdict_release(struct verdict *verdict)
{
	for (uint32_t i = 0; i < verdict->segment_count; i++) {
		free(verdict->segments[i].admitted);
		free(verdict->segments[i].runs);
		free(verdict->segments[i].past_union);
		free(verdict->segments[i].past_histogram);
		free(verdict->segments[i].lists);
	}
	free(verdict->segments);
	buffer_release(&verdict->lists);
}
