/*
 * Turns a file's bytes into its text: decompresses, then converts to UTF-8.
 *
 *     decoder_new(&decoder, encoding);          one for each thread; it keeps its buffers
 *     decoder_open(decoder, &input, &form);     or decoder_resume()
 *     decoder_read(decoder, ...);               until it gives no more
 *     ...                                       then the next file
 *     decoder_free(decoder);
 */
#ifndef LIB_DECODE_DECODE_H
#define LIB_DECODE_DECODE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Indexes store both sets of numbers. */
enum compression {
	COMPRESSION_NONE,
	COMPRESSION_GZIP,
	COMPRESSION_ZSTD,
	COMPRESSION_XZ,
	COMPRESSION_BZIP2,
	COMPRESSION_COUNT
};

enum encoding {
	ENCODING_NONE, /* the bytes as they are */
	ENCODING_UTF8_MARK,
	ENCODING_UTF16LE_MARK,
	ENCODING_UTF16BE_MARK,
	ENCODING_NAMED /* by --encoding; never stored */
};

struct form {
	uint8_t compression;
	uint8_t encoding;
};

enum {
	DECODE_SNIFF_BYTES = 16,
	RESTART_STATE_MAX = 64 * 1024
};

/* Whether a file that starts so is its own text, --encoding aside. Give it DECODE_SNIFF_BYTES, or
 * all of a shorter file. Cheap enough to ask of every file. */
bool decode_is_plain(const void *start, size_t size);

/* Where the bytes come from. All of it must stay valid while the file is decoded. */
struct decode_input {
	int fd;		  /* not closed; -1 when `head` is the whole file */
	bool stream;	  /* use read(), and hand on what has arrived without waiting for more */
	const void *head; /* the file's first bytes, if the caller has read some already */
	size_t head_size;
};

/* A place from which a file can be decoded without what comes before. */
struct restart_point {
	uint64_t text_offset;
	uint64_t file_offset;
	const void *state; /* the decoder's own, ready to be stored: a bit offset, a window */
	size_t state_size; /* up to RESTART_STATE_MAX */
};

typedef int restart_fn(void *context, const struct restart_point *point);

struct decoder;

/* `encoding` is that of --encoding, or NULL; it must outlive the decoder. Allocates little: each
 * format's buffers come when it is first met. */
int decoder_new(struct decoder **out, const char *encoding);
void decoder_free(struct decoder *decoder);

/* Before the first file: leaves ISA-L aside, which changes nothing but the speed. */
void decoder_use_zlib_only(struct decoder *decoder);

/* 0, FSIEVE_E_ENCODING or -ENOMEM. */
int decoder_check_encoding(const char *encoding);

/* Starts on a file of any form, plain ones included, and tells which. If `record` is not NULL,
 * decoder_read() calls it with restart points about `spacing` bytes of text apart, in order, and up
 * to 16 times closer where they cost no window. Each comes just before the text at its offset, so
 * neither end of the file is one. The same file always gives the same points; a file that is its
 * own text, or ENCODING_NAMED, gives none. The faults of a file come from decoder_read() only.
 *
 * Under --encoding, a file is first read until it proves not to be UTF-8. A stream without a mark
 * cannot be, so it is always called ENCODING_NAMED. */
int decoder_open(struct decoder *decoder, const struct decode_input *input, struct form *form,
		 restart_fn *record, void *context, uint64_t spacing);

/* Starts at a recorded point of an unchanged file: the next byte is that at its text_offset.
 * Fails with FSIEVE_E_DAMAGED if the form or the state is impossible. */
int decoder_resume(struct decoder *decoder, int fd, struct form form,
		   const struct restart_point *point);

/* Gives at least one byte, or none at the end of the text. All the text before a fault is given
 * first, the same whatever the sizes asked for; the fault comes alone, in the next call. All of
 * the buffer may be written to, and one of 128 KiB or more saves a copy. */
int decoder_read(struct decoder *decoder, void *buffer, size_t size, size_t *got);
/* How far the file has been read, which may be some way ahead of the text. */
uint64_t decoder_file_offset(const struct decoder *decoder);

#endif
