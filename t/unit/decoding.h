/* What the tests of the decoders share: ways to make files, and to read them in every manner. */
#ifndef T_UNIT_DECODING_H
#define T_UNIT_DECODING_H

#include "t/unit/harness.h"

#include "decode/decode.h"
#include "format/buffer.h"
#include "io/local_file.h"

#include <fsieve/error.h>

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#define ZLIB_CONST
#include <zlib.h>

/* A string literal, NULs included. */
#define BYTES(literal) ((struct buffer){ (uint8_t *)(literal), sizeof(literal) - 1, 0 })

enum source {
	FROM_FILE,
	FROM_MEMORY,
	FROM_HEAD_AND_FILE,
	FROM_STREAM,
	SOURCE_COUNT
};

struct reading {
	enum source source;
	bool zlib_only;
	const char *encoding;
	uint64_t spacing; /* 0 records no points */
	uint64_t seed;	  /* for the sizes that are asked for; 0 for large ones */
};

struct outcome {
	struct file_coding coding;
	struct buffer text;
	int fault;
	struct buffer points; /* of struct restart_point */
};

static inline void add(struct buffer *to, struct buffer bytes)
{
	if (buffer_append(to, bytes.data, bytes.size))
		abort();
}

static inline struct buffer part_of(struct buffer whole, size_t from, size_t to)
{
	return (struct buffer){ whole.data + from, to - from, 0 };
}

static inline bool same_bytes(struct buffer a, struct buffer b)
{
	return a.size == b.size && (!a.size || !memcmp(a.data, b.data, a.size));
}

static inline struct buffer make_log(size_t size, uint64_t seed)
{
	static const char *const words[] = { "GET /api/items", "PUT /api/users", "timeout after" };
	struct buffer log = { 0 };
	char line[100];

	while (log.size < size) {
		const char *word = words[random_below(&seed, 3)];
		const int length = snprintf(line, sizeof line, "2024-05-06 %zu %s id=%016llx\n",
					    log.size, word, (unsigned long long)random_next(&seed));

		add(&log, (struct buffer){ (uint8_t *)line, (size_t)length, 0 });
	}
	log.size = size;
	return log;
}

struct gzip_style {
	int level, strategy;
	int memory; /* 1 makes tiny blocks, 9 large ones */
	size_t flush_every;
};

static inline void add_gzip(struct buffer *file, struct buffer text, struct gzip_style style)
{
	z_stream zlib = { .next_in = text.data };
	size_t left = text.size;

	ck_assert_int_eq(
		deflateInit2(&zlib, style.level, Z_DEFLATED, 31, style.memory, style.strategy),
		Z_OK);
	ck_assert_int_eq(buffer_reserve(file, 2 * text.size + 100), 0);
	zlib.next_out = file->data + file->size;
	zlib.avail_out = (uInt)(2 * text.size + 100);
	for (; style.flush_every && left > style.flush_every; left -= style.flush_every) {
		zlib.avail_in = (uInt)style.flush_every;
		deflate(&zlib, Z_SYNC_FLUSH);
	}
	zlib.avail_in = (uInt)left;
	ck_assert_int_eq(deflate(&zlib, Z_FINISH), Z_STREAM_END);
	file->size += zlib.total_out;
	deflateEnd(&zlib);
}

static inline int keep_point(void *context, const struct restart_point *point)
{
	struct outcome *outcome = context;
	struct restart_point copy = *point;
	struct buffer state = { 0 };

	ck_assert_uint_eq(point->text_offset, outcome->text.size);
	ck_assert_uint_le(point->state_size, RESTART_STATE_MAX);
	add(&state, (struct buffer){ (uint8_t *)point->state, point->state_size, 0 });
	copy.state = state.data;
	return buffer_append(&outcome->points, &copy, sizeof copy);
}

static inline size_t point_count(const struct outcome *outcome)
{
	return BUFFER_COUNT(&outcome->points, struct restart_point);
}

static inline struct restart_point *point_at(const struct outcome *outcome, size_t index)
{
	return BUFFER_ITEMS(&outcome->points, struct restart_point) + index;
}

static inline void outcome_release(struct outcome *outcome)
{
	for (size_t i = 0; i < point_count(outcome); i++)
		free((void *)point_at(outcome, i)->state);
	buffer_release(&outcome->points);
	buffer_release(&outcome->text);
}

static inline struct decoder *decoder_for(struct reading how)
{
	struct decoder *decoder;

	ck_assert_int_eq(decoder_new(&decoder, how.encoding), 0);
	if (how.zlib_only)
		decoder_use_zlib_only(decoder);
	return decoder;
}

static inline void drain(struct decoder *decoder, uint64_t seed, struct outcome *outcome)
{
	static uint8_t room[1 << 18];
	const bool vary = seed;
	size_t got;

	do {
		const size_t most = vary ? (size_t)1 << random_below(&seed, 19) : 0;
		const size_t size = vary ? 1 + random_below(&seed, most) : sizeof room;

		outcome->fault = decoder_read(decoder, room, size, &got);
		if (got > size || (got && outcome->fault))
			ck_abort_msg("%zu of %zu bytes, with fault %d", got, size, outcome->fault);
		add(&outcome->text, (struct buffer){ room, got, 0 });
	} while (got);
}

/* Leaves the bytes in "file", unless they are read from memory. */
static inline struct outcome decode(struct buffer file, struct reading how)
{
	struct decoder *decoder = decoder_for(how);
	struct decode_input input = { NULL, file.data, file.size };
	struct outcome outcome = { 0 };
	struct local_file local = { .fd = -1 };

	if (how.source != FROM_MEMORY) {
		write_file("file", file.data, file.size);
		input.source = local_file_init(&local, open("file", O_RDONLY | O_CLOEXEC),
					       how.source == FROM_STREAM);
		input.head_size = how.source == FROM_HEAD_AND_FILE ? (file.size + 6) / 7 : 0;
	}
	ck_assert_int_eq(decoder_open(decoder, &input, &outcome.coding,
				      how.spacing ? keep_point : NULL, &outcome, how.spacing),
			 0);
	drain(decoder, how.seed, &outcome);
	decoder_free(decoder);
	if (input.source)
		close(local.fd);
	return outcome;
}

static inline void expect_text(struct buffer file, const char *encoding, struct buffer text,
			       int fault)
{
	for (unsigned way = 0; way < 2 * SOURCE_COUNT; way++) {
		struct outcome got = decode(file, (struct reading){ .source = way / 2,
								    .zlib_only = way % 2,
								    .encoding = encoding,
								    .seed = way % 3 ? way : 0 });

		ck_assert_int_eq(got.fault, fault);
		ck_assert_msg(same_bytes(got.text, text), "way %u gave %zu bytes, not these %zu",
			      way, got.text.size, text.size);
		outcome_release(&got);
	}
}

/* From each point of "file", both decoders must give the rest of the text and the same fault. */
static inline void expect_points_resume(const struct outcome *whole)
{
	const int fd = open("file", O_RDONLY | O_CLOEXEC);
	struct local_file local;
	struct byte_source *source = local_file_init(&local, fd, false);

	for (unsigned zlib_only = 0; zlib_only < 2; zlib_only++) {
		struct decoder *decoder = decoder_for((struct reading){ .zlib_only = zlib_only });

		for (size_t i = 0; i < point_count(whole); i++) {
			const struct restart_point *point = point_at(whole, i);
			struct outcome rest = { 0 };

			ck_assert(point->text_offset > 0 && point->text_offset < whole->text.size);
			ck_assert_int_eq(decoder_resume(decoder, source, whole->coding, point), 0);
			drain(decoder, i, &rest);
			ck_assert_int_eq(rest.fault, whole->fault);
			ck_assert(same_bytes(rest.text, part_of(whole->text, point->text_offset,
								whole->text.size)));
			outcome_release(&rest);
		}
		decoder_free(decoder);
	}
	close(fd);
}

/* Opens a stream that holds these bytes and stays open; closing ends[1] ends it. */
static inline void open_pipe(struct decoder *decoder, struct buffer bytes, int ends[2])
{
	static struct local_file local;
	struct file_coding coding;

	ck_assert_int_eq(pipe2(ends, O_CLOEXEC), 0);
	ck_assert_int_eq(write(ends[1], bytes.data, bytes.size), (ssize_t)bytes.size);
	ck_assert_int_eq(decoder_open(decoder,
				      &(struct decode_input){
					      .source = local_file_init(&local, ends[0], true) },
				      &coding, NULL, NULL, 0),
			 0);
}

/* A decoder that waits for more input hangs here, until the test's time is up. */
static inline void expect_next(struct decoder *decoder, struct buffer text)
{
	uint8_t room[4096];

	for (size_t at = 0, got; at < text.size; at += got) {
		ck_assert_int_eq(decoder_read(decoder, room, sizeof room, &got), 0);
		ck_assert(got > 0 && got <= text.size - at && !memcmp(room, text.data + at, got));
	}
}

#endif
