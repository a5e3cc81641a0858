/* Undoes every compression of a file, where one lies inside another. */
#ifndef LIB_DECODE_LAYERS_H
#define LIB_DECODE_LAYERS_H

#include "decode/decompress.h"
#include "decode/limits.h"

/* One compression, and what comes out of it as a stream for the next. */
struct layer {
	struct byte_source source;
	struct layers *layers;
	struct decompressor decompressor;
	struct buffer output;
	struct buffer start; /* its first bytes, if they came in chunks */
	struct bytes bytes;  /* decompressed, not yet given */
	int status;	     /* what follows them */
};

/* A zeroed struct is ready to open, and must then stay where it is. */
struct layers {
	struct layer outer;
	struct layer *inner[LAYERS_MAX - 1]; /* made when first needed */
	unsigned inner_count;
	bool only_outer;
	uint64_t max_expansion; /* for expansion_allowed() */
	uint64_t expanded;	/* what has come out of the inner layers together */
};

void layers_release(struct layers *layers);

/* Finds the compressions. Fails only for lack of memory; other errors come from layers_next(). */
int layers_open(struct layers *layers, const struct decode_input *from);
/* Before the outer decompressor is resumed. */
void layers_reset(struct layers *layers);

enum compression layers_compression(const struct layers *layers);

/* As decompressor_next(). It tells of places to restart only where there is one layer. */
int layers_next(struct layers *layers, uint8_t *output, struct bytes *bytes);

#endif
