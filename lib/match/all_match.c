#include "match/all_match.h"

#include "base/temporary_file.h"
#include "format/bits.h"
#include "format/full_io.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

/* Ends a chunk's records. The numbers of the alternatives lie just before it. */
struct trailer {
	uint64_t records_size, count;
};

/* Its records follow it. Their size is a multiple of 8. */
struct held_chunk {
	struct chunk_position place;
	uint64_t size;
};

static void drop_held(struct all_match *all)
{
	if (all->spilled)
		close(all->fd);
	all->spilled = all->held.size = 0;
}

void all_match_release(struct all_match *all)
{
	drop_held(all);
	buffer_release(&all->held);
	buffer_release(&all->seen);
}

int all_match_append(struct buffer *records, size_t start, const struct buffer *alternatives)
{
	const struct trailer trailer = { records->size - start,
					 BUFFER_COUNT(alternatives, uint32_t) };

	if (!trailer.records_size && !trailer.count)
		return 0;
	if (trailer.count && buffer_append(records, alternatives->data, alternatives->size))
		return -ENOMEM;
	return buffer_append(records, &trailer, sizeof trailer);
}

int all_match_begin(struct all_match *all)
{
	const size_t size = (size_t)bits_words(all->count) * sizeof(uint64_t);

	drop_held(all);
	all->unseen = all->count;
	all->seen.size = 0;
	if (!buffer_grow(&all->seen, size))
		return -ENOMEM;
	memset(all->seen.data, 0, size);
	return 0;
}

static int spill(struct all_match *all)
{
	if (!all->spilled && (all->fd = temporary_file_open()) < 0)
		return all->fd == -ENOMEM ? -ENOMEM : FSIEVE_E_TEMPORARY_FILE;
	all->spilled += all->held.size;

	const int error = io_write(all->fd, all->held.data, all->held.size);

	all->held.size = 0;
	return error ? FSIEVE_E_TEMPORARY_FILE : 0;
}

static int hold(struct all_match *all, const struct held_chunk *chunk, const void *records)
{
	if (buffer_append(&all->held, chunk, sizeof *chunk) ||
	    buffer_append(&all->held, records, (size_t)chunk->size))
		return -ENOMEM;
	return all->held.size > all->memory ? spill(all) : 0;
}

static int read_back(const struct all_match *all, void *to, size_t size, uint64_t offset)
{
	return io_read_at(all->fd, to, size, offset) == (ssize_t)size ? 0 : FSIEVE_E_TEMPORARY_FILE;
}

static int pass_spilled(const struct all_match *all, pass_records_fn *pass, void *context)
{
	struct buffer records = { 0 };
	struct held_chunk chunk = { 0 };
	int result = 0;

	for (uint64_t at = 0; at < all->spilled && !result; at += sizeof chunk + chunk.size) {
		result = read_back(all, &chunk, sizeof chunk, at);
		if (!result)
			result = buffer_reserve(&records, (size_t)chunk.size);
		if (!result)
			result =
				read_back(all, records.data, (size_t)chunk.size, at + sizeof chunk);
		if (!result)
			result = pass(context, &chunk.place, records.data, (size_t)chunk.size);
	}
	buffer_release(&records);
	return result;
}

static int pass_held(struct all_match *all, pass_records_fn *pass, void *context)
{
	int result = pass_spilled(all, pass, context);

	for (size_t at = 0; at < all->held.size && !result;) {
		const struct held_chunk *chunk = (const void *)(all->held.data + at);

		result = pass(context, &chunk->place, chunk + 1, (size_t)chunk->size);
		at += sizeof *chunk + (size_t)chunk->size;
	}
	drop_held(all);
	return result;
}

int all_match_take(struct all_match *all, const struct chunk_position *place, const void *records,
		   size_t size, pass_records_fn *pass, void *context)
{
	const uint8_t *bytes = records;
	struct trailer trailer;

	memcpy(&trailer, bytes + size - sizeof trailer, sizeof trailer);

	const uint32_t *alternatives = (const void *)(bytes + trailer.records_size);

	for (size_t i = 0; i < trailer.count && all->unseen; i++) {
		all->unseen -= !bits_test(all->seen.data, alternatives[i]);
		bits_set(all->seen.data, alternatives[i]);
	}
	if (all->unseen)
		return trailer.records_size
			       ? hold(all, &(struct held_chunk){ *place, trailer.records_size },
				      records)
			       : 0;

	const int result = pass_held(all, pass, context);

	if (result || !trailer.records_size)
		return result;
	return pass(context, place, records, (size_t)trailer.records_size);
}
