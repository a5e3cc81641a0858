#include "store/content_check.h"

#include "decode/decode.h"
#include "format/full_io.h"
#include "format/hash.h"

#include <fsieve/error.h>

#include <errno.h>
#include <string.h>

enum {
	STEP = 128 << 10
};

int confirm_hash(const struct checked_file *file, uint64_t offset, uint64_t length, uint64_t *hash,
		 uint8_t *last_byte)
{
	uint8_t *const bytes = io_make_room(file->scratch, NULL, 0, offset, STEP);
	XXH3_state_t state;

	if (!bytes)
		return -ENOMEM;
	XXH3_64bits_reset(&state);
	for (uint64_t done = 0; done < length; done += STEP) {
		const size_t size = length - done < STEP ? (size_t)(length - done) : STEP;
		const ssize_t got = io_read_at(file->fd, bytes, size, offset + done);

		if (got != (ssize_t)size)
			return got < 0 ? (int)got : FSIEVE_E_CHANGED;

		const int error = cache_release_advance(file->cache_release, offset + done + size);

		if (error)
			return error;
		XXH3_64bits_update(&state, bytes, size);
		*last_byte = bytes[size - 1];
	}
	*hash = XXH3_64bits_digest(&state);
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
	const ssize_t got = bytes ? io_read_at(file->fd, bytes, BINARY_START, 0) : -ENOMEM;

	if (got < 0 || (uint64_t)got < length)
		return false;
	if (binary_from == 0 ? !memchr(bytes, 0, (size_t)length)
			     : memchr(bytes, 0, (size_t)got) != NULL)
		return false;
	return decode_is_plain(bytes, (size_t)got);
}
