/* Decompresses a stream and cuts it into the texts of frames. */
#ifndef LIB_PACK_FRAME_SPLITTER_H
#define LIB_PACK_FRAME_SPLITTER_H

#include "decode/decompress.h"
#include "io/local_file.h"

struct frame_splitter {
	struct local_file input;
	struct decompressor decompressor;
	struct buffer room;
	struct bytes bytes; /* unpacked, in no frame yet */
	int status;	    /* what follows them */
	struct buffer rest; /* what came after the last cut, before `bytes` */
	bool started;
	enum encoding encoding; /* says what a line end looks like */
};

/* Takes a zeroed struct. */
int frame_splitter_open(struct frame_splitter *splitter, int fd);
void frame_splitter_release(struct frame_splitter *splitter);

/* Replaces `text` with as many whole lines as fit in `size`, or else with one longer line or its
 * first FSIEVE_PACK_FRAME_SIZE_MAX bytes. It is empty at the end. */
int frame_splitter_next(struct frame_splitter *splitter, size_t size, struct buffer *text);

#endif
