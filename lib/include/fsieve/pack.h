/*
 * Rewrites a plain or compressed file in zstd's seekable format, with small frames that end at
 * line ends, so that a search decodes little. Only the compression changes, never the encoding.
 *
 *     fsieve_pack_new(&pack);
 *     fsieve_pack_set(pack, FSIEVE_PACK_LEVEL, 9);       optional
 *     fsieve_pack_to_file(pack, fd, "app.log.zst");      as often as needed, one at a time
 *     fsieve_pack_free(pack);
 */
#ifndef FSIEVE_PACK_H
#define FSIEVE_PACK_H

#include <fsieve/error.h>

#include <stdbool.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct fsieve_pack fsieve_pack;

/* All start at 0, which is "off" or "the default". */
enum fsieve_pack_setting {
	FSIEVE_PACK_LEVEL,	/* zstd's; by default 3 */
	FSIEVE_PACK_FRAME_SIZE, /* bytes of text; by default 128 KiB */
	FSIEVE_PACK_THREADS,	/* by default one for each CPU */
	FSIEVE_PACK_REPLACE	/* 1: an existing regular file may be replaced */
};

enum {
	FSIEVE_PACK_LEVEL_MAX = 22,
	FSIEVE_PACK_FRAME_SIZE_MAX = 16 * 1024 * 1024, /* a longer line is split */
	FSIEVE_PACK_THREADS_MAX = 1024
};

/* Of the last file. */
enum fsieve_pack_figure {
	FSIEVE_PACK_BYTES_READ,
	FSIEVE_PACK_TEXT_BYTES,
	FSIEVE_PACK_BYTES_WRITTEN,
	FSIEVE_PACK_FRAMES
};

int fsieve_pack_new(fsieve_pack **out);
void fsieve_pack_free(fsieve_pack *pack);

/* Fails with FSIEVE_E_ARGUMENT. */
int fsieve_pack_set(fsieve_pack *pack, enum fsieve_pack_setting setting, uint64_t value);

/* Both read `from` from where it stands, check that each frame decodes to its text, and close no
 * descriptor of the caller's. They fail with FSIEVE_E_INPUT_IS_OUTPUT, and with the faults of a
 * compressed input. */
int fsieve_pack_to_stream(fsieve_pack *pack, int from, int to);
/* The file appears only once it has been synced and read back, with the mode, the times and, where
 * allowed, the owner of a regular input. Also fails with -EEXIST, and with FSIEVE_E_CHANGED. */
int fsieve_pack_to_file(fsieve_pack *pack, int from, const char *path);

uint64_t fsieve_pack_get(const fsieve_pack *pack, enum fsieve_pack_figure figure);
/* After a failure: whether the trouble lay with the output, and not with the input. */
bool fsieve_pack_output_failed(const fsieve_pack *pack);

#ifdef __cplusplus
}
#endif

#endif
