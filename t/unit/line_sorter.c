/* Sorting by time with so little memory that most lines go through the temporary file. */
#include "match/line_sorter.h"
#include "scan/results.h"
#include "t/unit/harness.h"

#include <stdio.h>
#include <stdlib.h>

enum {
	LINES = 3000,
	LINE_SIZE_MAX = 300000,
	STOPPED = 7
};

/* A line's text, time and file all follow from its number. */
static size_t size_of(uint64_t number)
{
	return number % 1000 == 1 ? LINE_SIZE_MAX : (size_t)(number * 7 % 90);
}

static struct instant time_of(uint64_t number)
{
	return number % 100 ? (struct instant){ (int64_t)random_below(&number, 200) - 100,
						(uint32_t)random_below(&number, 2) }
			    : INSTANT_MIN;
}

static const char *path_of(uint64_t number)
{
	return &"some/long/path"[number % 10];
}

static int add_lines(struct line_sorter *sorter)
{
	struct line_record *record = calloc(1, sizeof *record + LINE_SIZE_MAX + 64);
	int error = 0;

	ck_assert(record);
	for (uint64_t number = 1; !error && number <= LINES; number++) {
		*record = (struct line_record){ .size = size_of(number), .has_time = true };
		memset(record + 1, (uint8_t)number, record->size);
		*(struct instant *)(void *)((char *)(record + 1) + record_padded(record->size)) =
			time_of(number);
		error = line_sorter_add(
			sorter, &(struct fsieve_file){ .path = path_of(number) },
			&(struct fsieve_line){ .record = record, .number = number });
	}
	free(record);
	return error;
}

struct seen {
	uint64_t count, limit, last;
};

static int check_line(void *context, const fsieve_file *file, const fsieve_line *line)
{
	struct seen *seen = context;
	const uint64_t number = fsieve_line_number(line);
	size_t size;
	const char *text = fsieve_line_text(line, &size);

	if (size != size_of(number) || (size && (uint8_t)text[size - 1] != (uint8_t)number) ||
	    strcmp(fsieve_file_path(file), path_of(number)) != 0)
		ck_abort_msg("line %d has changed", (int)number);
	if (!instant_before(time_of(seen->last), time_of(number)) &&
	    (instant_before(time_of(number), time_of(seen->last)) || number <= seen->last))
		ck_abort_msg("line %d is out of order", (int)number);
	seen->last = number;
	return ++seen->count == seen->limit ? STOPPED : 0;
}

START_TEST(lines_come_whole_and_in_order)
{
	static const size_t memories[] = { 1, 2000, 100000, SORTER_MEMORY };
	struct line_sorter sorter = { .memory = memories[_i / 2] };
	struct seen seen = { .limit = _i % 2 ? LINES / 2 : 0 };

	setenv("TMPDIR", ".", 1);
	ck_assert_int_eq(add_lines(&sorter), 0);
	ck_assert_uint_le(sorter.items.capacity, 2 * (sorter.memory + LINE_SIZE_MAX));
	ck_assert_int_eq(line_sorter_finish(&sorter, check_line, &seen), seen.limit ? STOPPED : 0);
	ck_assert_uint_eq(seen.count, seen.limit ? seen.limit : LINES);
	line_sorter_release(&sorter);
}
END_TEST

START_TEST(a_missing_directory_is_an_error)
{
	struct line_sorter sorter = { .memory = 2000 };

	setenv("TMPDIR", "missing", 1);
	ck_assert_int_eq(add_lines(&sorter), FSIEVE_E_TEMPORARY_FILE);
	line_sorter_release(&sorter);
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_loop_test(tests, lines_come_whole_and_in_order, 0, 8);
	tcase_add_test(tests, a_missing_directory_is_an_error);
}
