/* Windows and time order through the library, on random logs, against the oracle: with an index and
 * without, after appending and after updates. */
#include "t/unit/time_oracle.h"
#include "t/unit/time_samples.h"
#include "t/unit/trees.h"

#include <fsieve/grep.h>

enum {
	FILES = 3
};

static const char *const paths[FILES] = { "tree/a.log", "tree/b.gz", "tree/c" };

struct line {
	struct timespec time;
	bool has_time, has_needle;
	unsigned file;
	uint64_t number;
};

struct logs {
	uint64_t state;
	time_t clock, mtime;
	struct buffer texts[FILES];
	struct buffer lines; /* of all files, in the order of paths */
	size_t padding;	     /* of a line without a timestamp, at most */
};

static void add_line(struct logs *logs, struct buffer *text, const char *start, size_t padding)
{
	const char *end = random_below(&logs->state, 30) ? " hay\n" : " " NEEDLE "\n";

	REQUIRE(!buffer_append(text, start, strlen(start)) && !buffer_reserve(text, padding + 1));
	memset(buffer_grow(text, padding), '_', padding);
	REQUIRE(!buffer_append(text, end, strlen(end)));
}

/* Ranges in one form, whose clock mostly runs forwards; and ranges with no timestamp. */
static void add_log(struct logs *logs, struct buffer *text, size_t size)
{
	uint64_t *state = &logs->state;
	char sample[SAMPLE_SIZE];

	for (const size_t end = text->size + size; text->size < end;) {
		const uint64_t form = random_next(state);
		const size_t untimed = random_below(state, 2) ? 0 : random_below(state, size / 3);

		for (const size_t stop = text->size + untimed; text->size < stop;)
			add_line(logs, text, "\tat", random_below(state, logs->padding));
		if (!random_below(state, 3))
			logs->clock = sample_moment(state);
		for (uint64_t count = random_below(state, 40); count--;) {
			logs->clock += (time_t)random_below(state, 400) - 50;
			write_sample(sample, state, form, logs->clock);
			add_line(logs, text, sample, random_below(state, 50) ? 0 : 1500);
		}
		if (!random_below(state, 20))
			REQUIRE(!buffer_append(text, "\0\n", 2));
	}
}

static void read_lines(struct logs *logs, unsigned file)
{
	const char *at = (char *)logs->texts[file].data, *end = at + logs->texts[file].size;
	struct line line = { .file = file };

	for (size_t size; at < end; at += size + 1) {
		size = (size_t)((char *)memchr(at, '\n', (size_t)(end - at)) - at);

		const struct written_time written =
			*at == '\t' ? (struct written_time){ 0 } : oracle_timestamp(at, size);

		if (written.exists)
			line.time = oracle_moment(written, logs->mtime);
		line.has_time |= written.exists;
		line.has_needle = memmem(at, size, NEEDLE, strlen(NEEDLE));
		line.number++;
		REQUIRE(!buffer_append(&logs->lines, &line, sizeof line));
	}
}

/* The first file is appended to, and the others are written once. */
static void grow(struct logs *logs, size_t size)
{
	const struct timespec times[2] = { { logs->mtime, 0 }, { logs->mtime, 0 } };

	logs->lines.size = 0;
	for (unsigned file = 0; file < FILES; file++) {
		struct buffer *text = &logs->texts[file];
		const size_t old = text->size;

		if (!file || !old) {
			add_log(logs, text, file == 2 ? 3000 : size);
			if (file == 1)
				put_gzip(paths[file], text);
			else
				put_bytes(paths[file], O_APPEND, text->data + old,
					  text->size - old);
			REQUIRE(!utimensat(AT_FDCWD, paths[file], times, 0));
		}
		read_lines(logs, file);
	}
}

static int compare_times(struct timespec a, struct timespec b)
{
	if (a.tv_sec != b.tv_sec)
		return a.tv_sec < b.tv_sec ? -1 : 1;
	return (a.tv_nsec > b.tv_nsec) - (a.tv_nsec < b.tv_nsec);
}

static int compare_lines(const void *first, const void *second)
{
	const struct line *a = first, *b = second;

	if (a->has_time != b->has_time)
		return a->has_time - b->has_time;
	if (compare_times(a->time, b->time))
		return compare_times(a->time, b->time);
	return a->file != b->file ? (int)a->file - (int)b->file : (int)a->number - (int)b->number;
}

struct question {
	struct timespec ends[2];
	bool inverted, sorted;
	struct buffer wanted; /* of struct line */
	size_t reported;
};

/* The ends are times of lines, where a comparison is most easily wrong. */
static struct question make_question(struct logs *logs, fsieve_options *options)
{
	const struct line *lines = BUFFER_ITEMS(&logs->lines, struct line);
	const size_t count = BUFFER_COUNT(&logs->lines, struct line);
	const size_t first = random_below(&logs->state, count);
	const struct timespec a = lines[first].time,
			      b = lines[(first + random_below(&logs->state, 60)) % count].time;
	const uint64_t choices = random_next(&logs->state);
	struct question question = { .ends = { compare_times(a, b) < 0 ? a : b,
					       compare_times(a, b) < 0 ? b : a },
				     .inverted = choices & 1,
				     .sorted = choices & 2 };
	char text[64];

	question.ends[1].tv_nsec += choices & 4 && !question.ends[1].tv_nsec;
	for (unsigned end = 0; end < 2; end++) {
		snprintf(text, sizeof text, "@%lld.%09ld", (long long)question.ends[end].tv_sec,
			 question.ends[end].tv_nsec);
		REQUIRE(!fsieve_options_set_text(options, end ? FSIEVE_UNTIL : FSIEVE_SINCE, text));
	}
	for (const struct line *line = lines; line < lines + count; line++)
		if (line->has_needle != question.inverted &&
		    (!line->has_time || (compare_times(line->time, question.ends[0]) >= 0 &&
					 compare_times(line->time, question.ends[1]) < 0)))
			REQUIRE(!buffer_append(&question.wanted, line, sizeof *line));
	if (question.sorted && question.wanted.size)
		qsort(question.wanted.data, BUFFER_COUNT(&question.wanted, struct line),
		      sizeof *lines, compare_lines);
	return question;
}

static int check_line(void *context, const fsieve_file *file, const fsieve_line *line)
{
	struct question *question = context;
	int64_t seconds = 0;
	uint32_t nanos = 0;

	REQUIRE(question->reported < BUFFER_COUNT(&question->wanted, struct line));

	const struct line *wanted =
		&BUFFER_ITEMS(&question->wanted, struct line)[question->reported++];

	REQUIRE(!strcmp(fsieve_file_path(file), paths[wanted->file]) &&
		fsieve_line_number(line) == wanted->number);
	REQUIRE(fsieve_line_time(line, &seconds, &nanos) == wanted->has_time &&
		seconds == wanted->time.tv_sec && nanos == wanted->time.tv_nsec);
	return 0;
}

/* Gives the blocks that the window ruled out. */
static uint64_t ask(struct question *question, const fsieve_options *options)
{
	fsieve_pattern *pattern;
	fsieve_scan *scan;
	fsieve_grep *grep;

	REQUIRE(!fsieve_pattern_new(&pattern, FSIEVE_FIXED,
				    question->inverted ? FSIEVE_INVERT : 0) &&
		!fsieve_pattern_add(pattern, NEEDLE, strlen(NEEDLE)) &&
		!fsieve_pattern_compile(pattern) && !fsieve_scan_new(&scan, pattern, options) &&
		!fsieve_scan_add_path(scan, "tree") && !fsieve_grep_new(&grep) &&
		!fsieve_grep_set(grep, FSIEVE_GREP_BINARY, FSIEVE_GREP_AS_TEXT) &&
		!fsieve_grep_set(grep, FSIEVE_GREP_NUMBERED, 1) &&
		!fsieve_grep_set(
			grep, question->sorted ? FSIEVE_GREP_SORT_BY_TIME : FSIEVE_GREP_TIMED, 1));
	question->reported = 0;
	fsieve_grep_on_line(grep, check_line, question);
	REQUIRE(!fsieve_grep_run(grep, scan) && !noticed.file_errors && !noticed.damage);
	REQUIRE(question->reported == BUFFER_COUNT(&question->wanted, struct line));

	const uint64_t ruled_out =
		fsieve_report_get(fsieve_scan_report(scan), FSIEVE_WINDOW_OUT_BLOCKS);

	fsieve_grep_free(grep);
	fsieve_scan_free(scan);
	fsieve_pattern_free(pattern);
	return ruled_out;
}

static uint64_t ask_some(struct logs *logs, unsigned count, uint64_t threads)
{
	fsieve_options *options = tree_options(0);
	uint64_t ruled_out = 0;

	REQUIRE(!fsieve_options_set(options, FSIEVE_THREADS, threads));
	while (count--) {
		struct question question = make_question(logs, options);

		REQUIRE(!fsieve_options_set(options, FSIEVE_NO_INDEX, count % 4 == 0));
		ruled_out += ask(&question, options);
		buffer_release(&question.wanted);
	}
	fsieve_options_free(options);
	return ruled_out;
}

static struct logs start_logs(int seed, size_t padding)
{
	struct logs logs = { .state = (uint64_t)seed, .padding = padding };

	logs.clock = sample_moment(&logs.state);
	logs.mtime = sample_moment(&logs.state);
	REQUIRE(!mkdir("tree", 0777));
	return logs;
}

static void release_logs(struct logs *logs)
{
	for (unsigned file = 0; file < FILES; file++)
		buffer_release(&logs->texts[file]);
	buffer_release(&logs->lines);
}

/* Times that are stored under a format serve no search here, which must read back for them. */
static fsieve_options *index_options(uint64_t block_size, bool has_format)
{
	fsieve_options *options = tree_options(block_size);

	REQUIRE(!has_format || !fsieve_options_set_text(options, FSIEVE_TIME_FORMAT, "on %F"));
	return options;
}

START_TEST(small_blocks_through_updates)
{
	struct logs logs = start_logs(_i, 60);
	const bool has_format = _i % 3 == 2;
	fsieve_options *options = index_options(_i % 2 ? 64 : 700, has_format);
	uint64_t ruled_out = 0;

	for (unsigned round = 0; round < 4; round++) {
		use_zone(_i);
		grow(&logs, round ? 4000 : 20000);
		ruled_out += ask_some(&logs, 10 / test_stride(), 1);
		use_zone(_i + 1);
		update_tree(options, FSIEVE_FILES);
		use_zone(_i);
		ruled_out += ask_some(&logs, 20 / test_stride(), 1);
	}
	ck_assert(has_format ? !ruled_out : ruled_out > 20);
	ck_assert_int_eq(fsieve_verify("tree", options), 0);
	fsieve_options_free(options);
	release_logs(&logs);
}
END_TEST

/* Large enough for a range to be shared out, in the middle of megabytes with no timestamp. */
START_TEST(large_files_on_many_threads)
{
	struct logs logs = start_logs(_i, 9000);
	fsieve_options *options = index_options(0, _i % 2);

	use_zone(1);
	grow(&logs, 5 << 20);
	update_tree(options, FSIEVE_FILES);
	ask_some(&logs, 12 / test_stride(), 3);
	fsieve_options_free(options);
	release_logs(&logs);
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_loop_test(tests, small_blocks_through_updates, 0, 6);
	tcase_add_loop_test(tests, large_files_on_many_threads, 0, 2);
}
