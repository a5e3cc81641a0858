/*
 * Small trees to index, and searches of them by the library and by plain reading. The root is
 * "tree" in the working directory, and its index lives in "indexes". The fuzz targets use this
 * too, so a failure aborts instead of going through Check.
 */
#ifndef T_UNIT_TREES_H
#define T_UNIT_TREES_H

#include "format/buffer.h"
#include "format/full_io.h"
#include "format/hash.h"
#include "format/little_endian.h"

#include <fsieve/fsieve.h>

#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#define NEEDLE "needle_in_hay"
#define INDEX_FILES "indexes/*/*"
#define REQUIRE(condition) ((condition) ? (void)0 : give_up(__FILE__, __LINE__, #condition))

static inline _Noreturn void give_up(const char *file, int line, const char *condition)
{
	fprintf(stderr, "%s:%d: failed: %s\n", file, line, condition);
	abort();
}

/* Lines of numbers that differ from all that came before. A few have a time. */
static inline void add_lines(struct buffer *text, size_t size)
{
	static uint64_t serial;

	for (const size_t end = text->size + size; text->size < end; serial++) {
		const uint64_t hash = hash64(&serial, sizeof serial, 0);
		char line[64];
		const int used = snprintf(line, sizeof line, "%.*s %" PRIx64 "\n", (int)(hash % 24),
					  hash % 24 == 23 ? "time=1772373605 at host"
							  : "request served from host",
					  hash >> 24);

		REQUIRE(!buffer_append(text, line, (size_t)used));
	}
}

static inline void put_bytes(const char *path, int flags, const void *data, size_t size)
{
	const int fd = open(path, O_WRONLY | O_CREAT | O_CLOEXEC | flags, 0666);

	REQUIRE(fd >= 0 && !io_write(fd, data, size) && !close(fd));
}

/* In many deflate blocks, so that it has restart points. */
static inline void put_gzip(const char *path, const struct buffer *text)
{
	gzFile file = gzopen(path, "wbe");

	REQUIRE(file);
	for (size_t at = 0; at < text->size; at += 300)
		REQUIRE(gzwrite(file, text->data + at,
				text->size - at < 300 ? (unsigned)(text->size - at) : 300) > 0 &&
			gzflush(file, Z_PARTIAL_FLUSH) == Z_OK);
	REQUIRE(gzclose(file) == Z_OK);
}

/* Appends the file's bytes, decompressed if they are gzip's. */
static inline void get_text(const char *path, struct buffer *text)
{
	gzFile file = gzopen(path, "rbe");

	REQUIRE(file);
	for (int got = 1; got; text->size += (size_t)got) {
		REQUIRE(!buffer_reserve(text, 8192));
		got = gzread(file, text->data + text->size, 8192);
		REQUIRE(got >= 0);
	}
	gzclose(file);
}

/* Appends about `size` bytes that end with the needle's line. */
static inline void add_haystack(const char *path, size_t size)
{
	struct buffer text = { 0 };

	add_lines(&text, size);
	REQUIRE(!buffer_append(&text, NEEDLE "\n", sizeof NEEDLE));
	if (strstr(path, ".gz"))
		put_gzip(path, &text);
	else
		put_bytes(path, O_APPEND, text.data, text.size);
	buffer_release(&text);
}

/* The notices since the last search or update. */
static struct {
	unsigned file_errors, damage;
	int last_error;
} noticed;

static inline void count_notice(void *context, enum fsieve_notice notice, const char *path,
				int error)
{
	noticed.file_errors += notice == FSIEVE_NOTICE_FILE_ERROR;
	noticed.damage += notice == FSIEVE_NOTICE_DAMAGED_INDEX;
	noticed.last_error = error;
}

static inline fsieve_options *tree_options(uint64_t block_size)
{
	fsieve_options *options;

	REQUIRE(!fsieve_options_new(&options) &&
		!fsieve_options_set_text(options, FSIEVE_INDEX_DIR, "indexes") &&
		!fsieve_options_set_text(options, FSIEVE_APPEND_ONLY, "*.log") &&
		!fsieve_options_set(options, FSIEVE_BLOCK_SIZE, block_size) &&
		!fsieve_options_set(options, FSIEVE_THREADS, 1) &&
		!fsieve_options_set(options, FSIEVE_NO_URING, 1));
	fsieve_options_on_notice(options, count_notice, NULL);
	return options;
}

/* Builds or updates the index, and gives one figure of the report. */
static inline uint64_t update_tree(const fsieve_options *options, enum fsieve_figure figure)
{
	fsieve_report *report;

	noticed.file_errors = noticed.damage = 0;
	REQUIRE(!fsieve_report_new(&report) && !fsieve_build("tree", options, report));
	REQUIRE(!noticed.file_errors && !noticed.damage);

	const uint64_t value = fsieve_report_get(report, figure);

	fsieve_report_free(report);
	return value;
}

/* An index of two segments, with unions, restart points, a file of two extents and a dead block. */
static inline fsieve_options *plant_sample_tree(void)
{
	fsieve_options *options = tree_options(128);

	REQUIRE(!mkdir("tree", 0777) && !mkdir("tree/sub", 0777));
	add_haystack("tree/a.log", 500);
	add_haystack("tree/sub/b.gz", 2600);
	add_haystack("tree/sub/c", 900);
	put_bytes("tree/sub/empty", 0, NULL, 0);
	update_tree(options, FSIEVE_FILES);
	add_haystack("tree/a.log", 1);
	REQUIRE(update_tree(options, FSIEVE_SEGMENTS) == 2);
	return options;
}

/* Replaces bytes by a zip that stores them twice, as "a" and "b". */
static inline void zip_twice(struct buffer *bytes)
{
	uint8_t local[31] = "PK\3\4", central[47] = "PK\1\2", end[22] = "PK\5\6";
	const uint32_t size = (uint32_t)bytes->size, stride = size + sizeof local;
	struct buffer zip = { 0 };

	le32_put(local + 14, (uint32_t)crc32(0, bytes->data, size));
	le32_put(local + 18, size);
	le32_put(local + 22, size);
	le16_put(local + 26, 1);
	memcpy(central + 16, local + 14, 14);
	for (local[30] = 'a'; local[30] <= 'b'; local[30]++)
		REQUIRE(!buffer_append(&zip, local, sizeof local) &&
			!buffer_append(&zip, bytes->data, size));
	for (central[46] = 'a'; central[46] <= 'b'; central[46]++) {
		REQUIRE(!buffer_append(&zip, central, sizeof central));
		le32_put(central + 42, stride);
	}
	le16_put(end + 8, 2);
	le16_put(end + 10, 2);
	le32_put(end + 12, 2 * sizeof central);
	le32_put(end + 16, 2 * stride);
	REQUIRE(!buffer_append(&zip, end, sizeof end));
	buffer_release(bytes);
	*bytes = zip;
}

/* Adds a gzipped zip of zips, with four needles, to a tree, and indexes it with FSIEVE_ARCHIVES. */
static inline void add_sample_archive(fsieve_options *options)
{
	struct buffer bytes = { 0 };

	add_lines(&bytes, 600);
	REQUIRE(!buffer_append(&bytes, NEEDLE "\n", sizeof NEEDLE));
	zip_twice(&bytes);
	zip_twice(&bytes);
	put_gzip("tree/zips", &bytes);
	buffer_release(&bytes);
	REQUIRE(!fsieve_options_set(options, FSIEVE_ARCHIVES, 1));
	update_tree(options, FSIEVE_FILES);
}

/* Enough change to that tree for the next update to merge every segment. */
static inline void outgrow_sample_tree(void)
{
	add_haystack("tree/a.log", 300);
	add_haystack("tree/new", 1500);
	REQUIRE(!rename("tree/sub/b.gz", "tree/sub/moved.gz"));
}

/* The lines that hold a needle, summed up without allocating: in order, with their files, numbers,
 * offsets, and whether they are binary. */
struct answer {
	const char *needle;
	uint64_t result_hash, lines;
	uint64_t candidate_bytes, stale_files;
};

static inline void answer_line(struct answer *answer, const char *path, uint64_t number,
			       uint64_t offset, bool binary, const char *line, size_t size)
{
	const uint64_t facts[] = {
		answer->result_hash,  hash64(path, strlen(path), 0), number, offset, binary,
		hash64(line, size, 0)
	};

	answer->result_hash = hash64(facts, sizeof facts, 0);
	answer->lines++;
}

static inline void answer_text(struct answer *answer, const char *path, uint64_t number,
			       uint64_t offset, uint64_t binary_from, const char *text, size_t size)
{
	for (size_t at = 0; at < size; number++) {
		const char *newline = memchr(text + at, '\n', size - at);
		const size_t length = newline ? (size_t)(newline - text) - at : size - at;

		if (memmem(text + at, length, answer->needle, strlen(answer->needle)))
			answer_line(answer, path, number, offset + at, offset + at >= binary_from,
				    text + at, length);
		at += length + 1;
	}
}

static inline bool answers_agree(const struct answer *a, const struct answer *b)
{
	return a->result_hash == b->result_hash && a->lines == b->lines;
}

static inline uint64_t binary_start(const struct buffer *text)
{
	const uint8_t *nul = memchr(text->data, 0, text->size);

	if (!nul)
		return UINT64_MAX;

	const uint8_t *newline = memrchr(text->data, '\n', (size_t)(nul - text->data));

	return nul - text->data < 32768 || !newline ? 0 : (uint64_t)(newline - text->data) + 1;
}

static inline int by_path(const void *a, const void *b)
{
	return strcmp(*(char *const *)a, *(char *const *)b);
}

/* The answer without the library, for a tree of two levels. */
static inline struct answer read_tree(const char *needle)
{
	struct answer answer = { .needle = needle };
	struct buffer text = { 0 };
	glob_t found;

	REQUIRE(!glob("tree/*", GLOB_MARK, NULL, &found));
	glob("tree/*/*", GLOB_MARK | GLOB_APPEND, NULL, &found);
	qsort(found.gl_pathv, found.gl_pathc, sizeof *found.gl_pathv, by_path);
	for (char **path = found.gl_pathv; *path; path++) {
		if (strchr(*path, '\0')[-1] == '/')
			continue;
		text.size = 0;
		get_text(*path, &text);
		answer_text(&answer, *path, 1, 0, binary_start(&text), (const char *)text.data,
			    text.size);
	}
	globfree(&found);
	buffer_release(&text);
	return answer;
}

static inline int answer_part(void *answer, const fsieve_file *file, const fsieve_range *part,
			      const char *text)
{
	answer_text(answer, fsieve_file_path(file), fsieve_range_line(part),
		    fsieve_range_offset(part), fsieve_range_is_binary(part) ? 0 : UINT64_MAX, text,
		    (size_t)fsieve_range_length(part));
	return 0;
}

static inline int consume_lines(fsieve_scan *scan, struct answer *answer)
{
	return fsieve_scan_lines(scan, FSIEVE_LINES_BINARY | FSIEVE_LINES_NUMBERED, answer_part,
				 answer);
}

/* For ranges of text that fit the buffer. */
static inline int consume_ranges(fsieve_scan *scan, struct answer *answer)
{
	const fsieve_file *file;
	const fsieve_range *range;
	char text[16384];
	int error;

	while (!(error = fsieve_scan_next_file(scan, &file)) && file) {
		while (!(error = fsieve_scan_next_range(scan, &range)) && range) {
			size_t size = 0;

			for (size_t got = 1; got && size < sizeof text; size += got)
				if ((error = fsieve_scan_read(scan, text + size, sizeof text - size,
							      &got)))
					return error;
			answer_text(answer, fsieve_file_path(file), fsieve_range_line(range),
				    fsieve_range_offset(range), UINT64_MAX, text, size);
		}
		if (error)
			break;
	}
	return error;
}

typedef int consume_fn(fsieve_scan *scan, struct answer *answer);

static inline int search_tree(const fsieve_options *options, consume_fn *consume,
			      const char *needle, struct answer *answer)
{
	fsieve_pattern *pattern = NULL;
	fsieve_scan *scan = NULL;
	int error = fsieve_pattern_new(&pattern, FSIEVE_FIXED, 0);

	noticed.file_errors = noticed.damage = 0;
	*answer = (struct answer){ .needle = needle };
	if (!error)
		error = fsieve_pattern_add(pattern, needle, strlen(needle));
	if (!error)
		error = fsieve_pattern_compile(pattern);
	if (!error)
		error = fsieve_scan_new(&scan, pattern, options);
	if (!error)
		error = fsieve_scan_add_path(scan, "tree");
	if (!error)
		error = consume(scan, answer);
	if (!error) {
		const fsieve_report *report = fsieve_scan_report(scan);

		answer->candidate_bytes = fsieve_report_get(report, FSIEVE_CANDIDATE_BYTES);
		answer->stale_files = fsieve_report_get(report, FSIEVE_STALE_FILES) +
				      fsieve_report_get(report, FSIEVE_UNINDEXED_FILES);
	}
	fsieve_scan_free(scan);
	fsieve_pattern_free(pattern);
	return error;
}

/* Requires the wanted answer, and gives it with the search's figures. */
static inline struct answer require_answer(fsieve_options *options, bool trusting,
					   const struct answer *wanted)
{
	struct answer got;

	fsieve_options_set(options, FSIEVE_TRUST_INDEX, trusting);
	REQUIRE(!search_tree(options, consume_lines, wanted->needle, &got));
	fsieve_options_set(options, FSIEVE_TRUST_INDEX, 0);
	REQUIRE(!noticed.file_errors && answers_agree(&got, wanted));
	return got;
}

static inline size_t count_paths(const char *wildcard)
{
	glob_t found = { 0 };

	glob(wildcard, 0, NULL, &found);

	const size_t count = found.gl_pathc;

	globfree(&found);
	return count;
}

static inline void remove_paths(const char *wildcard)
{
	glob_t found = { 0 };

	glob(wildcard, 0, NULL, &found);
	for (size_t i = 0; i < found.gl_pathc; i++)
		REQUIRE(!remove(found.gl_pathv[i]));
	globfree(&found);
}

/* A copy of the index's files, in the order of their names. */
struct saved_index {
	glob_t paths;
	struct buffer bytes[8];
};

static inline void save_index(struct saved_index *saved)
{
	*saved = (struct saved_index){ 0 };
	glob(INDEX_FILES, 0, NULL, &saved->paths);
	REQUIRE(saved->paths.gl_pathc <= sizeof saved->bytes / sizeof *saved->bytes);
	for (size_t i = 0; i < saved->paths.gl_pathc; i++)
		get_text(saved->paths.gl_pathv[i], &saved->bytes[i]);
}

static inline void restore_index(const struct saved_index *saved)
{
	remove_paths(INDEX_FILES);
	if (!saved->paths.gl_pathc)
		remove_paths("indexes/*");
	for (size_t i = 0; i < saved->paths.gl_pathc; i++)
		put_bytes(saved->paths.gl_pathv[i], 0, saved->bytes[i].data, saved->bytes[i].size);
}

static inline void release_saved_index(struct saved_index *saved)
{
	for (size_t i = 0; i < saved->paths.gl_pathc; i++)
		buffer_release(&saved->bytes[i]);
	globfree(&saved->paths);
}

#endif
