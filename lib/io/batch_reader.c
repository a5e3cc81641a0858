#include "io/batch_reader.h"

#include "format/buffer.h"

#include <assert.h>
#include <errno.h>
#include <stdlib.h>

struct source_kind {
	const struct batch_ops *ops;
	void *state;
};

struct batch_reader {
	unsigned flags;
	struct buffer kinds; /* of struct source_kind: those met so far */
};

int batch_reader_new(struct batch_reader **out, unsigned flags)
{
	*out = calloc(1, sizeof **out);
	if (!*out)
		return -ENOMEM;
	(*out)->flags = flags;
	return 0;
}

void batch_reader_free(struct batch_reader *reader)
{
	if (!reader)
		return;
	for (size_t i = 0; i < BUFFER_COUNT(&reader->kinds, struct source_kind); i++) {
		const struct source_kind *kind =
			&BUFFER_ITEMS(&reader->kinds, struct source_kind)[i];

		kind->ops->state_free(kind->state);
	}
	buffer_release(&reader->kinds);
	free(reader);
}

static int find_state(struct batch_reader *reader, const struct batch_ops *ops, void **state)
{
	for (size_t i = 0; i < BUFFER_COUNT(&reader->kinds, struct source_kind); i++) {
		const struct source_kind *kind =
			&BUFFER_ITEMS(&reader->kinds, struct source_kind)[i];

		*state = kind->state;
		if (kind->ops == ops)
			return 0;
	}
	int error = ops->state_new(state, reader->flags);

	if (error)
		return error;

	const struct source_kind added = { ops, *state };

	error = buffer_append(&reader->kinds, &added, sizeof added);
	if (error)
		ops->state_free(*state);
	return error;
}

bool batch_reader_prefers_batch(struct batch_reader *reader, const struct byte_source *like,
				size_t count)
{
	const struct batch_ops *ops = like->ops->batch;
	void *state;

	return ops && !find_state(reader, ops, &state) && ops->prefers_batch(state, count);
}

static void read_singly(struct read_request *request)
{
	struct byte_source *source = request->source;
	const size_t size = request->size + !source->is_open;

	request->result = byte_source_open(source, READ_RANDOM);
	if (!request->result)
		request->result =
			byte_source_read_at(source, request->buffer, size, request->offset);
}

int batch_reader_read(struct batch_reader *reader, struct read_request *requests, size_t count)
{
	int error = 0;

	assert(count <= BATCH_REQUESTS_MAX);
	for (size_t first = 0, end = 1; !error && first < count; first = end++) {
		const struct batch_ops *ops = requests[first].source->ops->batch;
		void *state;

		if (!ops) {
			read_singly(&requests[first]);
			continue;
		}
		while (end < count && requests[end].source->ops->batch == ops)
			end++;
		error = find_state(reader, ops, &state);
		if (!error)
			error = ops->read(state, requests + first, end - first);
	}
	return error;
}
