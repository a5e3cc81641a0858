/* Decompresses a stream and cuts it into the texts of frames. */
#ifndef LIB_PACK_FRAME_SPLITTER_H
#define LIB_PACK_FRAME_SPLITTER_H

#include "decode/decompress.h"

struct framer {
	struct decompressor decompressor;
	struct buffer room;
	struct bytes bytes; /* unpacked, in no frame yet */
	int status;	    /* what follows them */
	struct buffer rest; /* what came after the last cut, before `bytes` */
	bool started;
	enum encoding encoding; /* says what a line end looks like */
};

/* Takes a zeroed struct. */
int framer_open(struct framer *framer, int fd);
void framer_release(struct framer *framer);

/* Replaces `text` with as many whole lines as fit in `size`, or else with one longer line or its
 * first FSIEVE_PACK_FRAME_SIZE_MAX bytes. It is empty at the end. */
int framer_next(struct framer *framer, size_t size, struct buffer *text);

#endif
