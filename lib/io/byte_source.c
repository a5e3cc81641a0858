#include "io/byte_source.h"

#include <fsieve/error.h>

#include <assert.h>
#include <errno.h>

struct byte_source *byte_source_ref(struct byte_source *source)
{
	if (source)
		source->references++;
	return source;
}

void byte_source_unref(struct byte_source *source)
{
	if (source && --source->references == 0)
		source->ops->free(source);
}

int byte_source_open(struct byte_source *source, enum read_order order)
{
	if (source->is_open)
		return 0;

	const int error = source->ops->open(source, order);

	source->is_open = !error;
	return error;
}

ssize_t byte_source_read_at(struct byte_source *source, void *buffer, size_t size, uint64_t offset)
{
	assert(source->is_open);
	return source->is_stream ? -ESPIPE : source->ops->read_at(source, buffer, size, offset);
}

ssize_t byte_source_read_some(struct byte_source *source, void *buffer, size_t size,
			      uint64_t offset)
{
	if (source->ops->read_some)
		return source->ops->read_some(source, buffer, size, offset);
	return source->is_stream ? source->ops->read_next(source, buffer, size)
				 : byte_source_read_at(source, buffer, size, offset);
}

bool byte_source_wait(struct byte_source *source, int milliseconds)
{
	return !source->is_stream || !source->ops->wait || source->ops->wait(source, milliseconds);
}

uint64_t byte_source_next_data(struct byte_source *source, uint64_t offset)
{
	return source->is_stream || !source->ops->next_data
		       ? offset
		       : source->ops->next_data(source, offset);
}

struct read_start byte_source_find_start(struct byte_source *source, uint64_t offset)
{
	return byte_source_find_span(source, offset, offset);
}

struct read_start byte_source_find_span(struct byte_source *source, uint64_t first, uint64_t last)
{
	return source->ops->find_span ? source->ops->find_span(source, first, last)
				      : (struct read_start){ first, 0, last + 1 };
}

bool byte_source_is_cached(struct byte_source *source, uint64_t offset)
{
	return !source->ops->is_cached || source->ops->is_cached(source, offset);
}

void byte_source_advise(struct byte_source *source, enum read_advice advice, uint64_t offset,
			uint64_t size)
{
	if (source->ops->advise)
		source->ops->advise(source, advice, offset, size);
}

bool byte_source_settle(struct byte_source *source)
{
	return !source->ops->settle || source->ops->settle(source);
}

int byte_source_check_unchanged(struct byte_source *source)
{
	return source->ops->check_unchanged ? source->ops->check_unchanged(source) : 0;
}

uint64_t byte_source_birth(struct byte_source *source)
{
	return source->ops->birth ? source->ops->birth(source) : BIRTH_UNKNOWN;
}

uint64_t byte_source_hash_start(struct byte_source *source, struct content_hash *hash,
				uint64_t most)
{
	return source->ops->hash_start ? source->ops->hash_start(source, hash, most) : 0;
}

int byte_source_reopen(struct byte_source *source, struct byte_source **out)
{
	*out = NULL;
	return source->ops->reopen ? source->ops->reopen(source, out) : FSIEVE_E_CHANGED;
}
