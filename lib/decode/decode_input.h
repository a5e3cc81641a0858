/* Where a decoder's bytes come from. */
#ifndef LIB_DECODE_DECODE_INPUT_H
#define LIB_DECODE_DECODE_INPUT_H

#include <stdbool.h>
#include <stddef.h>

/* All of it must stay valid while the file is decoded. */
struct decode_input {
	int fd;		  /* not closed; -1 when `head` is the whole file */
	bool stream;	  /* use read(), and hand on what has arrived without waiting for more */
	const void *head; /* the file's first bytes, if the caller has read some already */
	size_t head_size;
};

#endif
