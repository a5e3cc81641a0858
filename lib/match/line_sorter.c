#include "match/line_sorter.h"

#include "base/temporary_file.h"
#include "format/full_io.h"
#include "scan/results.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/param.h>
#include <unistd.h>

enum {
	IO_SIZE = 256 << 10
};

/* A line, in memory or in the file. Its record follows it, then its file's names, then padding. */
struct item {
	struct instant time;
	size_t size; /* with all that follows */
	struct fsieve_file file;
	struct fsieve_line line;
};

struct key {
	int64_t seconds;
	uint32_t nanos;
	uint32_t at; /* where the item is */
};

/* The part of a run that is not yet merged. */
struct run {
	uint64_t offset, end; /* of what is still in the file */
	uint8_t *buffer;
	size_t at, size; /* of what is in the buffer; `at` is the next item */
};

void line_sorter_release(struct line_sorter *sorter)
{
	if (sorter->run_ends.size)
		close(sorter->fd);
	buffer_release(&sorter->items);
	buffer_release(&sorter->keys);
	buffer_release(&sorter->run_ends);
}

static int hand_over(const struct item *item, fsieve_grep_line_fn *each, void *context)
{
	struct fsieve_file file = item->file;
	struct fsieve_line line = item->line;

	line.record = (const struct line_record *)(item + 1);
	file_use_names(&file, (const char *)line.record + record_size(line.record));
	return each(context, &file, &line);
}

static int compare_keys(const void *first, const void *second)
{
	const struct key *a = first, *b = second;

	if (a->seconds != b->seconds)
		return a->seconds < b->seconds ? -1 : 1;
	if (a->nanos != b->nanos)
		return a->nanos < b->nanos ? -1 : 1;
	return (a->at > b->at) - (a->at < b->at);
}

/* Gives their number. */
static size_t sort_keys(struct line_sorter *sorter)
{
	const size_t count = BUFFER_COUNT(&sorter->keys, struct key);

	if (count)
		qsort(sorter->keys.data, count, sizeof(struct key), compare_keys);
	return count;
}

static const struct item *item_number(const struct line_sorter *sorter, size_t number)
{
	return (const void *)(sorter->items.data +
			      BUFFER_ITEMS(&sorter->keys, struct key)[number].at);
}

static int write_items(struct line_sorter *sorter, uint8_t *pending)
{
	const size_t count = sort_keys(sorter);
	size_t size = 0;
	int error = 0;

	for (size_t i = 0; !error && i < count; i++) {
		const struct item *item = item_number(sorter, i);

		if (size + item->size > IO_SIZE) {
			error = io_write(sorter->fd, pending, size);
			size = 0;
		}
		if (item->size <= IO_SIZE) {
			memcpy(pending + size, item, item->size);
			size += item->size;
		} else if (!error) {
			error = io_write(sorter->fd, item, item->size);
		}
	}
	return error || io_write(sorter->fd, pending, size) ? FSIEVE_E_TEMPORARY_FILE : 0;
}

static int write_run(struct line_sorter *sorter)
{
	const size_t runs = BUFFER_COUNT(&sorter->run_ends, uint64_t);
	const uint64_t end = sorter->items.size +
			     (runs ? BUFFER_ITEMS(&sorter->run_ends, uint64_t)[runs - 1] : 0);

	if (buffer_reserve(&sorter->run_ends, sizeof end))
		return -ENOMEM;
	if (!runs && (sorter->fd = temporary_file_open()) < 0)
		return sorter->fd == -ENOMEM ? -ENOMEM : FSIEVE_E_TEMPORARY_FILE;
	buffer_append(&sorter->run_ends, &end, sizeof end);

	uint8_t *pending = malloc(IO_SIZE);
	const int error = pending ? write_items(sorter, pending) : -ENOMEM;

	free(pending);
	sorter->items.size = sorter->keys.size = 0;
	return error;
}

int line_sorter_add(void *context, const fsieve_file *file, const fsieve_line *line)
{
	struct line_sorter *sorter = context;
	const struct instant time = *record_time(line->record);
	const size_t record = record_size(line->record), names = file_names_size(file);
	const size_t size = sizeof(struct item) + record + record_padded(names);
	const int error = sorter->items.size && sorter->items.size + size > sorter->memory
				  ? write_run(sorter)
				  : 0;

	if (error)
		return error;

	const struct key key = { time.seconds, time.nanos, (uint32_t)sorter->items.size };
	struct item *item = buffer_grow(&sorter->items, size);

	if (!item || buffer_append(&sorter->keys, &key, sizeof key))
		return -ENOMEM;
	*item = (struct item){ time, size, *file, *line };
	file_copy_names(mempcpy(item + 1, line->record, record), file);
	return 0;
}

struct merge {
	int fd;
	size_t buffer_size; /* of each run */
	struct run *runs;   /* a heap, with the earliest next item first */
	size_t count;
	struct buffer large; /* for an item that fits no run's buffer */
};

static const struct item *next_item(const struct run *run)
{
	return (const void *)(run->buffer + run->at);
}

static int read_run(const struct merge *merge, struct run *run, uint8_t *to, size_t size)
{
	const ssize_t got = io_read_at(merge->fd, to, size, run->offset);

	run->offset += size;
	return got == (ssize_t)size ? 0 : FSIEVE_E_TEMPORARY_FILE;
}

/* Afterwards the buffer has the next item, or the start of a large one; or the run is at its end.
 */
static int fill_buffer(const struct merge *merge, struct run *run)
{
	const size_t left = run->size - run->at;

	if (left >= sizeof(struct item) && left >= next_item(run)->size)
		return 0;

	const size_t more = (size_t)MIN(merge->buffer_size - left, run->end - run->offset);

	memmove(run->buffer, run->buffer + run->at, left);
	run->at = 0;
	run->size = left + more;
	return read_run(merge, run, run->buffer + left, more);
}

static int hand_over_next(struct merge *merge, struct run *run, fsieve_grep_line_fn *each,
			  void *context)
{
	const struct item *item = next_item(run);
	const size_t left = run->size - run->at;

	if (item->size <= left) {
		run->at += item->size;
		return hand_over(item, each, context);
	}
	merge->large.size = 0;

	uint8_t *whole = buffer_grow(&merge->large, item->size);

	if (!whole)
		return -ENOMEM;
	run->at = run->size;

	const int error = read_run(merge, run, mempcpy(whole, item, left), item->size - left);

	return error ? error : hand_over((const void *)whole, each, context);
}

static bool comes_first(const struct run *a, const struct run *b)
{
	if (instant_before(next_item(a)->time, next_item(b)->time))
		return true;
	return !instant_before(next_item(b)->time, next_item(a)->time) && a->end < b->end;
}

static void sift_down(struct merge *merge, size_t at)
{
	struct run *runs = merge->runs;

	for (size_t child; (child = 2 * at + 1) < merge->count; at = child) {
		child += child + 1 < merge->count && comes_first(&runs[child + 1], &runs[child]);
		if (comes_first(&runs[at], &runs[child]))
			return;

		const struct run parent = runs[at];

		runs[at] = runs[child];
		runs[child] = parent;
	}
}

static int merge_runs(struct merge *merge, fsieve_grep_line_fn *each, void *context)
{
	struct run *first = merge->runs;
	int result = 0;

	for (size_t i = merge->count; !result && i-- > 0;) {
		result = fill_buffer(merge, &merge->runs[i]);
		if (!result)
			sift_down(merge, i);
	}
	while (!result && merge->count) {
		result = hand_over_next(merge, first, each, context);
		if (!result)
			result = fill_buffer(merge, first);
		if (result)
			break;
		if (first->at == first->size)
			*first = merge->runs[--merge->count];
		sift_down(merge, 0);
	}
	return result;
}

static int merge_file(struct line_sorter *sorter, fsieve_grep_line_fn *each, void *context)
{
	const uint64_t *ends = BUFFER_ITEMS(&sorter->run_ends, uint64_t);
	const size_t count = BUFFER_COUNT(&sorter->run_ends, uint64_t);
	const size_t size =
		record_padded(MAX(sizeof(struct item), MIN(IO_SIZE, sorter->memory / count)));
	struct merge merge = { sorter->fd, size, calloc(count, sizeof(struct run)), count, { 0 } };
	uint8_t *buffers = calloc(count, size);
	int result = merge.runs && buffers ? 0 : -ENOMEM;

	for (size_t i = 0; !result && i < count; i++)
		merge.runs[i] =
			(struct run){ i ? ends[i - 1] : 0, ends[i], buffers + i * size, 0, 0 };
	if (!result)
		result = merge_runs(&merge, each, context);
	buffer_release(&merge.large);
	free(merge.runs);
	free(buffers);
	return result;
}

int line_sorter_finish(struct line_sorter *sorter, fsieve_grep_line_fn *each, void *context)
{
	int result = 0;

	if (sorter->run_ends.size) {
		result = write_run(sorter);
		buffer_release(&sorter->items);
		buffer_release(&sorter->keys);
		return result ? result : merge_file(sorter, each, context);
	}
	for (size_t i = 0, count = sort_keys(sorter); !result && i < count; i++)
		result = hand_over(item_number(sorter, i), each, context);
	return result;
}
