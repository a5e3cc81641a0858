#include "scan/verdict.h"

#include "base/pipeline.h"
#include "format/bits.h"
#include "scan/probe.h"

#include <errno.h>
#include <stdlib.h>

enum {
	MANY_ALTERNATIVES = 16,
	LIST_MAX = 64, /* with more survivors than this, a block is searched for all alternatives */
	LISTS_BYTES_MAX = 64 << 20,
	THREADS_FROM = 1024, /* alternatives times tiles */
	ROWS_PER_TEST = 16   /* about what it takes to rule out a slice */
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
	uint8_t counts[SLICE_COLUMNS];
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
	judge->lists = with_lists ? malloc(SLICE_COLUMNS * sizeof *judge->lists) : NULL;
	if (with_lists && !judge->lists) {
		free(judge);
		return -ENOMEM;
	}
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
	const struct plan *plan = judging->request->plan;

	(void)lane;
	for (; judging->tile < judging->segment->tile_count; judging->tile++, judging->column = 0) {
		const struct tile *tile = &judging->segment->tiles[judging->tile];
		const bool reads_most = (uint64_t)plan->root_count * ROWS_PER_TEST * 4096 >
					table_bytes(&tile->bits);

		if (judging->column >= tile->columns || !is_worth_asking(judging, tile))
			continue;
		if (reads_most && !judging->column &&
		    !container_is_cached(tile->bits.container,
					 tile->bits.offset + table_bytes(&tile->bits) / 2))
			container_prefetch(tile->bits.container, tile->bits.offset,
					   table_bytes(&tile->bits));
		((struct judge *)worker)->probe =
			(struct probe){ plan, tile, judging->column,
					is_overlong(judging, tile) ? PROBE_PRESENCE : PROBE_GRAMS,
					reads_most ? CACHE_WARM : CACHE_UNKNOWN };
		judging->column += SLICE_COLUMNS;
		return PIPELINE_JOB;
	}
	return PIPELINE_NO_JOB;
}

/* Counts the alternatives that survive in each column, and stops asking about a column at `most`.
 * Sets a bit in `found` for each column that has any. */
static void count_survivors(struct judge *judge, struct probe *probe, unsigned most,
			    uint64_t found[SLICE_WORDS])
{
	struct survivors open, passed;

	memset(judge->counts, 0, sizeof judge->counts);
	memset(found, 0, SLICE_WORDS * sizeof *found);
	survivors_fill(&open, probe);
	for (uint32_t root = 0; root < probe->plan->root_count && open.live; root++) {
		passed = open;
		probe_node(probe, probe->plan->roots[root], &passed);
		FOR_EACH_BIT(word, passed.live) {
			found[word] |= passed.words[word];
			FOR_EACH_BIT(bit, passed.words[word]) {
				const uint32_t column = (uint32_t)(word * 64 + bit);

				if (++judge->counts[column] == most)
					survivors_remove(&open, column);
				else
					judge->lists[column][judge->counts[column] - 1] = root;
			}
		}
	}
}

static int add_finding(const struct judging *judging, const struct judge *judge, uint32_t column,
		       uint16_t passed, struct buffer *output)
{
	const struct tile *tile = judge->probe.tile;
	struct finding finding = { .passed = passed };

	if (!tile_label(judging->segment, tile, judge->probe.first_column + column, &finding.label))
		return 0;
	if (!judging->unions && finding.label.run != NO_RUN && !is_overlong(judging, tile) &&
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
	uint64_t admitted[SLICE_WORDS], past_histogram[SLICE_WORDS] = { 0 };
	const bool explain = judging->request->explain && !judging->unions;
	struct survivors all;
	int error = 0;

	if (explain) {
		struct probe histograms = judge->probe;

		if (histograms.depth == PROBE_GRAMS)
			histograms.depth = PROBE_HISTOGRAM;
		count_survivors(judge, &histograms, 1, past_histogram);
	}
	count_survivors(judge, &judge->probe, judge->lists ? LIST_MAX + 1 : 1, admitted);
	survivors_fill(&all, &judge->probe);
	FOR_EACH_BIT(word, all.live)
		FOR_EACH_BIT(bit, explain ? all.words[word] : admitted[word]) {
			const uint16_t passed = admitted[word] >> bit & 1
							? 3
							: 1 + (past_histogram[word] >> bit & 1);

			if (!error)
				error = add_finding(judging, judge, (uint32_t)(word * 64 + bit),
						    passed, lane_output(lane));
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
