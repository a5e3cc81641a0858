#include "decode/layers.h"

#include <fsieve/error.h>

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

static void release_layer(struct layer *layer)
{
	decompressor_release(&layer->decompressor);
	buffer_release(&layer->output);
	buffer_release(&layer->start);
}

void layers_release(struct layers *layers)
{
	release_layer(&layers->outer);
	for (size_t i = 0; i < LAYERS_MAX - 1 && layers->inner[i]; i++) {
		release_layer(layers->inner[i]);
		free(layers->inner[i]);
	}
}

static bool has_ended(const struct layer *layer)
{
	return layer->status < 0 || layer->status == DECOMPRESS_END;
}

static void decompress_more(struct layer *layer, uint8_t *output)
{
	struct layers *layers = layer->layers;

	layer->status = decompressor_next(&layer->decompressor, output, &layer->bytes);
	if (layer == &layers->outer)
		return;
	layers->expanded += layer->bytes.size;
	if (layers->expanded > expansion_allowed(layers->max_expansion,
						 input_offset(&layers->outer.decompressor.input)))
		layer->status = FSIEVE_E_ARCHIVE_EXPANSION;
}

/* Unless the file is a stream it fills the buffer, so that how the next layer's input is cut does
 * not depend on this one's decoder. */
static ssize_t read_next(struct byte_source *source, void *buffer, size_t size)
{
	struct layer *layer = (struct layer *)source;
	const bool is_stream =
		decode_input_is_stream(&layer->layers->outer.decompressor.input.from);
	size_t got = 0;

	while (got < size) {
		const size_t part = MIN(size - got, layer->bytes.size);

		if (part) {
			memcpy((uint8_t *)buffer + got, layer->bytes.data, part);
			bytes_skip(&layer->bytes, part);
			got += part;
		} else if (has_ended(layer) || (got && is_stream)) {
			break;
		} else {
			decompress_more(layer, layer->output.data);
		}
	}
	return got || layer->status >= 0 ? (ssize_t)got : layer->status;
}

static bool wait_for_more(struct byte_source *source, int milliseconds)
{
	const struct layer *layer = (const struct layer *)source;

	return layer->bytes.size || has_ended(layer) ||
	       input_ready(&layer->decompressor.input, milliseconds);
}

static int open_layer(struct layers *layers, struct layer *layer, const struct decode_input *from)
{
	static const struct byte_source_ops ops = { .read_next = read_next, .wait = wait_for_more };

	layer->source = (struct byte_source){ .ops = &ops, .is_open = true, .is_stream = true };
	layer->layers = layers;
	layer->bytes.size = layer->start.size = 0;
	layer->status = 0;
	layer->decompressor.zlib_only = layers->outer.decompressor.zlib_only;
	decompressor_open(&layer->decompressor, from);
	return layer->decompressor.compression ? buffer_reserve(&layer->output, CODEC_OUTPUT_SIZE)
					       : 0;
}

/* Decompresses as much as tells whether that is compressed too, and leaves it in `bytes`. */
static int peek(struct layer *layer, bool *is_compressed)
{
	struct buffer *start = &layer->start;
	bool unsure = true;

	while (unsure && !has_ended(layer)) {
		if (!start->size && buffer_append(start, layer->bytes.data, layer->bytes.size))
			return -ENOMEM;
		decompress_more(layer, layer->output.data);
		if (start->size) {
			if (buffer_append(start, layer->bytes.data, layer->bytes.size))
				return -ENOMEM;
			layer->bytes = (struct bytes){ start->data, start->size };
		}
		*is_compressed = magic_compression(layer->bytes.data, layer->bytes.size, &unsure);
	}
	return layer->status == -ENOMEM ? -ENOMEM : 0;
}

void layers_reset(struct layers *layers)
{
	layers->outer.layers = layers;
	layers->outer.bytes.size = 0;
	layers->outer.status = 0;
	layers->inner_count = 0;
	layers->expanded = 0;
}

int layers_open(struct layers *layers, const struct decode_input *from)
{
	struct layer *layer = &layers->outer;

	layers_reset(layers);

	int error = open_layer(layers, layer, from);

	while (!error && layer->decompressor.compression) {
		bool is_compressed = false;

		error = peek(layer, &is_compressed);
		if (error || !is_compressed || layers->only_outer)
			break;
		if (layers->inner_count == LAYERS_MAX - 1) {
			layer->bytes.size = 0;
			layer->status = FSIEVE_E_ARCHIVE_DEPTH;
			break;
		}
		const struct decode_input inside = { .source = &layer->source };
		struct layer **next = &layers->inner[layers->inner_count];

		if (!*next)
			*next = calloc(1, sizeof **next);
		if (!*next)
			return -ENOMEM;
		layers->inner_count++;
		layer = *next;
		error = open_layer(layers, layer, &inside);
	}
	return error;
}

enum compression layers_compression(const struct layers *layers)
{
	return layers->inner_count ? COMPRESSION_LAYERS : layers->outer.decompressor.compression;
}

int layers_next(struct layers *layers, uint8_t *output, struct bytes *bytes)
{
	struct layer *layer =
		layers->inner_count ? layers->inner[layers->inner_count - 1] : &layers->outer;

	if (!layer->bytes.size && !has_ended(layer))
		decompress_more(layer, output);
	*bytes = layer->bytes;
	layer->bytes.size = 0;
	return layers->inner_count && !has_ended(layer) ? 0 : layer->status;
}
