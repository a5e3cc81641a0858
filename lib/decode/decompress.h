/* Undoes a file's compression, member after member, and leaves its encoding alone. */
#ifndef LIB_DECODE_DECOMPRESS_H
#define LIB_DECODE_DECOMPRESS_H

#include "decode/codec.h"

/* What follows the bytes that unpack_next() gives, besides 0 for more and a negative fault. */
enum {
	UNPACK_BLOCK = CODEC_BLOCK_END, /* a place to restart, at the price of a window */
	UNPACK_MEMBER,			/* a place to restart for free */
	UNPACK_END
};

/* A zeroed struct is ready to open, and keeps its buffers from one file to the next. */
struct unpack {
	struct input input;
	enum compression compression;
	enum {
		BEFORE_MEMBER,
		IN_MEMBER,
		AFTER_MEMBER
	} stage;
	bool zlib_only;	     /* set it before the first file */
	size_t plain_member; /* a plain file counts as members of this size, up to CODEC_ROOM */
	void *states[COMPRESSION_COUNT];
};

void unpack_release(struct unpack *unpack);

/* Finds the compression. A fault in reading comes from unpack_next(). */
void unpack_open(struct unpack *unpack, const struct decode_input *from);

/* Gives the next bytes, perhaps none. They lie in `room`, which has CODEC_ROOM bytes, or in a
 * buffer that lives until the next call. Not to be called after UNPACK_END or a fault. */
int unpack_next(struct unpack *unpack, uint8_t *room, struct bytes *bytes);

/* After UNPACK_BLOCK or UNPACK_MEMBER: the state of a restart point at the input's offset. It may
 * move the bytes that were given last. */
int unpack_save(struct unpack *unpack, const struct utf16_carry *carry, struct buffer *state);
int unpack_resume(struct unpack *unpack, int fd, enum compression compression,
		  const struct restart_point *point, struct utf16_carry *carry);

#endif
