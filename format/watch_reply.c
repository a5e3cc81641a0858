#include "format/watch_reply.h"

#include "format/hash.h"
#include "format/little_endian.h"

static const uint8_t magic[8] = { 'F', 'S', 'V', 'W', 'T', 'C', 'H', '1' };

static uint64_t checksum(const uint8_t *message, size_t size)
{
	return hash64(message + 16, size - 16, 0);
}

void watch_reply_finish(struct buffer *message, const struct fingerprint *catalog,
			const struct view *view)
{
	uint8_t *header = message->data;

	memcpy(header, magic, sizeof magic);
	le64_put(header + 16, catalog->size);
	le64_put(header + 24, catalog->checksum);
	le64_put(header + 32, view->device);
	le64_put(header + 40, view->inode);
	le64_put(header + 48, view->mounts);
	le64_put(header + 8, checksum(header, message->size));
}

bool watch_reply_decode(struct watch_reply *reply, const uint8_t *message, size_t size)
{
	if (size < WATCH_REPLY_HEADER_SIZE || memcmp(message, magic, sizeof magic) != 0 ||
	    le64_get(message + 8) != checksum(message, size))
		return false;
	*reply = (struct watch_reply){
		.catalog = { le64_get(message + 16), le64_get(message + 24) },
		.view = { le64_get(message + 32), le64_get(message + 40), le64_get(message + 48) },
		.paths = (const char *)message + WATCH_REPLY_HEADER_SIZE,
		.paths_size = size - WATCH_REPLY_HEADER_SIZE,
	};
	return !reply->paths_size || !message[size - 1];
}
