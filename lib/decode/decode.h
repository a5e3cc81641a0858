/*
 * Turns a file's bytes into its text: decompresses, then converts to UTF-8.
 *
 *     decoder_new(&decoder, encoding);          one for each thread; it keeps its buffers
 *     decoder_open(decoder, &input, &coding);     or decoder_resume()
 *     decoder_read(decoder, ...);               until it gives no more
 *     ...                                       then the next file
 *     decoder_free(decoder);
 */
#ifndef LIB_DECODE_DECODE_H
#define LIB_DECODE_DECODE_H

#include "decode/decode_input.h"
#include "decode/magic.h"
#include "decode/restart_point.h"

struct decoder;
struct spare_threads;

/* `encoding` is that of --encoding, or NULL; it must outlive the decoder. Allocates little: each
 * format's buffers come when it is first met. */
int decoder_new(struct decoder **out, const char *encoding);
void decoder_free(struct decoder *decoder);

/* Before the first file: leaves ISA-L aside, which changes nothing but the speed. */
void decoder_use_zlib_only(struct decoder *decoder);
/* Before the first file: has it undo one compression and no more, and leave any mark in place. */
void decoder_only_decompress(struct decoder *decoder);
/* The ratio of FSIEVE_MAX_EXPANSION, for one compression inside another. */
void decoder_set_max_expansion(struct decoder *decoder, uint64_t ratio);

/* 0, FSIEVE_E_ENCODING or -ENOMEM. */
int decoder_check_encoding(const char *encoding);

/* Starts on a file of any coding, plain ones included, and tells which. If `record` is not NULL,
 * decoder_read() calls it with restart points about `spacing` bytes of text apart, in order, and up
 * to 16 times closer where they cost no window. Each comes just before the text at its offset, so
 * neither end of the file is one. The same file always gives the same points; a file that is its
 * own text, has COMPRESSION_LAYERS or ENCODING_ICONV, gives none. Errors in a file come from
 * decoder_read() only.
 *
 * Under --encoding, a file is first read until it proves not to be UTF-8. A stream without a mark
 * cannot be, so it is always called ENCODING_ICONV. */
int decoder_open(struct decoder *decoder, const struct decode_input *input,
		 struct file_coding *coding, restart_fn *record, void *context, uint64_t spacing);

/* Starts at a recorded point of an unchanged file: the next byte is that at its text_offset.
 * Fails with FSIEVE_E_BAD_RESTART if the coding or the state is impossible. */
int decoder_resume(struct decoder *decoder, struct byte_source *source, struct file_coding coding,
		   const struct restart_point *point);

/* After decoder_open(), for a file that will be read on to its end: lets threads that are or become
 * spare decode ahead. That changes only the speed. They may read the source until decoder_close(),
 * which opening, resuming and freeing imply. No more text can be read after it. */
void decoder_share_work(struct decoder *decoder, struct spare_threads *spare);
/* The same for independent blocks only, where the caller overlaps the rest with its own work. */
void decoder_share_blocks(struct decoder *decoder, struct spare_threads *spare);
void decoder_close(struct decoder *decoder);

/* Gives at least one byte, or none at the end of the text. All the text before an error is given
 * first, the same whatever the sizes asked for; the error comes alone, in the next call. All of
 * the buffer may be written to, and one of 128 KiB or more saves a copy. */
int decoder_read(struct decoder *decoder, void *buffer, size_t size, size_t *got);
/* If the text that was last read ends in zeros: how many more can be skipped, since they come from
 * a hole in a file that is not compressed. */
uint64_t decoder_hole(const struct decoder *decoder);
/* No more than decoder_hole() gave. */
void decoder_skip_hole(struct decoder *decoder, uint64_t zeros);
/* Whether the text that was last read had been UTF-16. */
bool decoder_converts_utf16(const struct decoder *decoder);
/* How far the file has been decoded, which may be a little ahead of the text. */
uint64_t decoder_file_offset(const struct decoder *decoder);

#endif
