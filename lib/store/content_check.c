#include "store/content_check.h"

#include "decode/binary_rule.h"
#include "decode/decode_rule.h"
#include "format/content_hash.h"
#include "format/full_io.h"

#include <fsieve/error.h>

#include <errno.h>
#include <sys/param.h>

enum {
	STEP = 128 << 10
};

int confirm_hash(const struct checked_file *file, uint64_t offset, uint64_t length, uint64_t *hash,
		 uint8_t *last_byte)
{
	uint8_t *const bytes = io_make_room(file->scratch, NULL, 0, offset, STEP);
	const uint64_t end = offset + length;
	struct content_hash content;

	if (!bytes)
		return -ENOMEM;
	content_hash_init(&content);
	if (!offset && !last_byte)
		offset = byte_source_hash_start(file->source, &content, length);
	while (offset < end) {
		const size_t size = (size_t)MIN(end - offset, STEP);
		const ssize_t got = byte_source_read_at(file->source, bytes, size, offset);

		if (got != (ssize_t)size)
			return got < 0 ? (int)got : FSIEVE_E_CHANGED;
		content_hash_add(&content, bytes, size);
		if (last_byte)
			*last_byte = bytes[size - 1];
		offset += size;
		if (content.zeros >= STEP && offset < end) {
			const uint64_t data =
				MIN(byte_source_next_data(file->source, offset), end - 1);

			content_hash_add_zeros(&content, data - offset);
			offset = data;
		}
		const int error = cache_release_advance(file->cache_release, offset);

		if (error)
			return error;
	}
	*hash = content_hash_value(&content);
	return 0;
}

bool confirm_block(const struct checked_file *file, const struct block *block, bool *ends_line)
{
	uint64_t hash = 0;
	uint8_t last_byte = 0;

	if (confirm_hash(file, block->offset, block->length, &hash, &last_byte))
		return false;
	*ends_line = last_byte == '\n';
	return hash == block->hash;
}

bool confirm_start(const struct checked_file *file, uint64_t length, uint64_t binary_from)
{
	if (length >= BINARY_START)
		return true;

	uint8_t *const bytes = io_make_room(file->scratch, NULL, 0, 0, BINARY_START);
	const ssize_t got =
		bytes ? byte_source_read_at(file->source, bytes, BINARY_START, 0) : -ENOMEM;

	if (got < 0 || (uint64_t)got < length)
		return false;

	/* If it was binary from its start, what is kept must show that; if not, nothing may. */
	const size_t size = binary_from == 0 ? (size_t)length : (size_t)got;
	const uint64_t found =
		find_binary_start(&(struct text_range){ bytes, size, size, 0, 0 }, NULL);

	return (found == 0) == (binary_from == 0) &&
	       !start_needs_decoder((struct decode_rule){ 0 }, bytes, (size_t)got);
}
