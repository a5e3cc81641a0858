#include "archive/content_type.h"

#include "decode/archive_magic.h"

#include <errno.h>

static bool looks_compressed(const uint8_t *start, size_t size)
{
	bool unsure;

	return magic_compression(start, size, &unsure) != COMPRESSION_NONE;
}

bool contents_may_be_archive(const uint8_t *start, size_t size)
{
	return archive_type_of(start, size) || looks_compressed(start, size);
}

static int add_layer(struct byte_source **source, const struct contents_request *request,
		     struct member *member)
{
	struct restart_request restarts = request->restarts;
	struct member_layer layer = { 0 };
	struct byte_source *above;

	if (member->layer_count >= MEMBER_LAYERS_MAX - !request->needs_layer)
		return FSIEVE_E_ARCHIVE_DEPTH;
	restarts.level += member->layer_count;

	const int error = layer_source_open(&above, request->unpacker, *source, request->expansion,
					    &restarts, &layer.compression);

	if (error)
		return error;
	if (!member->layer_count)
		layer_source_share_work(above, request->spare);
	byte_source_unref(*source);
	*source = above;
	member->layers[member->layer_count++] = layer;
	return 0;
}

int contents_open(struct byte_source **source, const struct contents_request *request,
		  struct member *member)
{
	uint8_t start[ARCHIVE_SNIFF_BYTES];
	int error = request->needs_layer ? add_layer(source, request, member) : 0;

	while (!error) {
		const ssize_t got = byte_source_read_at(*source, start, sizeof start, 0);

		if (got < 0)
			return got > FSIEVE_E_CANCELLED ? (int)got : 0;
		member->archive_type = (uint8_t)archive_type_of(start, (size_t)got);
		/* A layer of no compression has shown that its bytes only look compressed. */
		if (member->archive_type || !looks_compressed(start, (size_t)got) ||
		    (member->layer_count && !member->layers[member->layer_count - 1].compression))
			return 0;
		error = add_layer(source, request, member);
	}
	return error;
}

int contents_probe(struct byte_source *source, struct unpacker *unpacker, struct member *member)
{
	int error = byte_source_open(source, READ_RANDOM);

	*member = (struct member){ 0 };
	if (error || source->is_stream)
		return error ? error : -ESPIPE;
	byte_source_ref(source);
	error = contents_open(&source, &(struct contents_request){ .unpacker = unpacker }, member);
	byte_source_unref(source);
	return error;
}
