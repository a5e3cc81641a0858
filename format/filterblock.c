#include "format/filterblock.h"

#include <fsieve/error.h>

int filterblock_reserve(struct filterblock_writer *writer, uint64_t filters, uint64_t size)
{
	const uint64_t room =
		UINT32_MAX - FILTERBLOCK_TRAILER_SIZE - writer->block.size - writer->starts.size;

	if (filters > room / 4 || size > room - filters * 4)
		return FSIEVE_E_LIMIT;

	const int error = buffer_reserve(&writer->starts, (size_t)filters * 4);

	return error ? error : buffer_reserve(&writer->block, (size_t)size);
}

void filterblock_commit(struct filterblock_writer *writer, size_t size)
{
	le32_put(writer->starts.data + writer->starts.size, (uint32_t)writer->block.size);
	writer->starts.size += 4;
	writer->block.size += size;
}

int filterblock_finish(struct filterblock_writer *writer)
{
	uint8_t trailer[FILTERBLOCK_TRAILER_SIZE] = { [4] = FILTERBLOCK_BASE_LOG };
	const int error = buffer_reserve(&writer->block, writer->starts.size + sizeof trailer);

	if (error)
		return error;
	le32_put(trailer, (uint32_t)writer->block.size);
	buffer_append(&writer->block, writer->starts.data, writer->starts.size);
	return buffer_append(&writer->block, trailer, sizeof trailer);
}

void filterblock_release(struct filterblock_writer *writer)
{
	buffer_release(&writer->block);
	buffer_release(&writer->starts);
}
