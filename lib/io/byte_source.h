/*
 * The bytes of one file, wherever it is kept. They are read at any offset, singly or in a batch
 * (batch_reader.h), or else the source is a stream of unknown size.
 *
 *     tree_source(tree, &source);                 costs no I/O
 *     byte_source_open(source, READ_RANDOM);
 *     byte_source_read_at(source, ...);           from any thread
 *     byte_source_unref(source);
 *
 * An open source goes on giving the same file if its name passes to another.
 */
#ifndef LIB_IO_BYTE_SOURCE_H
#define LIB_IO_BYTE_SOURCE_H

#include "format/file_version.h"

#include <stdatomic.h>
#include <stddef.h>
#include <sys/types.h>

enum read_order {
	READ_RANDOM,
	READ_SEQUENTIAL /* once, from start to end: the source may become a stream */
};

enum read_advice {
	ADVICE_NO_READ_AHEAD,
	ADVICE_WILL_NEED,
	ADVICE_DONT_NEED
};

/* What it takes to get at a byte that is kept compressed. */
struct read_start {
	uint64_t file_offset; /* where reading begins, in the file that holds it */
	uint64_t skipped;     /* bytes that are decoded only to get there */
	uint64_t file_end; /* where reading on to the next such place ends; may lie past the file */
};

enum {
	FETCH_MAX = 4 << 20 /* what a remote source asks for in one request */
};

struct byte_source;
struct batch_ops;
struct content_hash;

/* Each is described at the function below that calls it. */
struct byte_source_ops {
	int (*open)(struct byte_source *source, enum read_order order);
	ssize_t (*read_at)(struct byte_source *source, void *buffer, size_t size, uint64_t offset);
	void (*free)(struct byte_source *source);

	/* Only for what can be a stream. */
	ssize_t (*read_next)(struct byte_source *source, void *buffer, size_t size);
	bool (*wait)(struct byte_source *source, int milliseconds);

	/* For speed. Any may be NULL. */
	const struct batch_ops *batch;
	uint64_t (*next_data)(struct byte_source *source, uint64_t offset);
	struct read_start (*find_span)(struct byte_source *source, uint64_t first, uint64_t last);
	bool (*is_cached)(struct byte_source *source, uint64_t offset);
	void (*advise)(struct byte_source *source, enum read_advice advice, uint64_t offset,
		       uint64_t size);

	/* NULL for a source whose bytes cannot change under its version. */
	bool (*settle)(struct byte_source *source);
	int (*check_unchanged)(struct byte_source *source);
	uint64_t (*birth)(struct byte_source *source);

	/* Opening it is free, but a read that was not announced waits for a round trip. Only such a
	 * source has the rest. */
	bool is_remote;
	ssize_t (*read_some)(struct byte_source *source, void *buffer, size_t size,
			     uint64_t offset);
	uint64_t (*hash_start)(struct byte_source *source, struct content_hash *hash,
			       uint64_t most);
	int (*reopen)(struct byte_source *source, struct byte_source **out);
};

/* An implementation starts its own struct with this. */
struct byte_source {
	const struct byte_source_ops *ops;
	atomic_uint references;
	struct file_version version; /* as listed; once open, as found then */
	bool is_open, is_stream;
};

/* Both take NULL too. */
struct byte_source *byte_source_ref(struct byte_source *source);
void byte_source_unref(struct byte_source *source);

/* Does nothing the second time. Call it before the source is shared between threads. */
int byte_source_open(struct byte_source *source, enum read_order order);

/* The bytes read, fewer than `size` only at the end; or an error. Not for a stream. */
ssize_t byte_source_read_at(struct byte_source *source, void *buffer, size_t size, uint64_t offset);
/* The same, except that it may give fewer, and a stream ignores the offset: 0 is the end. */
ssize_t byte_source_read_some(struct byte_source *source, void *buffer, size_t size,
			      uint64_t offset);
/* Whether more, or the end, arrives within this time. Only a stream can say no. */
bool byte_source_wait(struct byte_source *source, int milliseconds);

/* The end of the hole at this offset, up to which all is zeros; or the offset itself. */
uint64_t byte_source_next_data(struct byte_source *source, uint64_t offset);
/* Of a read at this offset that does not follow an earlier one. Costs no I/O of the source's. */
struct read_start byte_source_find_start(struct byte_source *source, uint64_t offset);
/* The same for one that goes on to the byte at `last`. */
struct read_start byte_source_find_span(struct byte_source *source, uint64_t first, uint64_t last);
/* Whether the byte at this offset can be read without waiting; true in doubt. */
bool byte_source_is_cached(struct byte_source *source, uint64_t offset);
/* A size of 0 reaches to the end. */
void byte_source_advise(struct byte_source *source, enum read_advice advice, uint64_t offset,
			uint64_t size);

/* Call it before reading for an index; the source need not be open. Tells whether what is read from
 * now on holds for as long as the version does. If that takes only a short wait, it waits. */
bool byte_source_settle(struct byte_source *source);
/* 0 if the version is still what it was at opening; FSIEVE_E_CHANGED or another error. */
int byte_source_check_unchanged(struct byte_source *source);
/* Of an open source; see format/file_version.h. */
uint64_t byte_source_birth(struct byte_source *source);

/* Spares fetching a file again for its hash: sets that of some bytes from its start, no more than
 * `most`, and tells how many. With 0, the hash is left alone. */
uint64_t byte_source_hash_start(struct byte_source *source, struct content_hash *hash,
				uint64_t most);
/* For a remote source that gives FSIEVE_E_CHANGED: a new one for what has taken its name. */
int byte_source_reopen(struct byte_source *source, struct byte_source **out);

#endif
