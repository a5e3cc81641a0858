#include "format/seek_table.h"

#include "format/little_endian.h"

#include <fsieve/error.h>

#include <errno.h>

#define SKIPPABLE_MAGIC UINT32_C(0x184d2a5e)
#define SEEKABLE_MAGIC UINT32_C(0x8f92eab1)

enum {
	HEADER_SIZE = 8,
	ENTRY_SIZE = 8,
	FOOTER_SIZE = 9,
	FRAMES_MAX = 1 << 27 /* as many as the reference reader takes */
};

int seektable_add(struct buffer *table, uint32_t packed_size, uint32_t text_size)
{
	if (table->size / ENTRY_SIZE == FRAMES_MAX)
		return FSIEVE_E_LIMIT;
	uint8_t *entry = buffer_grow(table, ENTRY_SIZE);

	if (!entry)
		return -ENOMEM;
	le32_put(entry, packed_size);
	le32_put(entry + 4, text_size);
	return 0;
}

int seektable_finish(struct buffer *table)
{
	const uint32_t entries_size = (uint32_t)table->size;

	if (!buffer_grow(table, HEADER_SIZE + FOOTER_SIZE))
		return -ENOMEM;
	uint8_t *footer = table->data + HEADER_SIZE + entries_size;

	memmove(table->data + HEADER_SIZE, table->data, entries_size);
	le32_put(table->data, SKIPPABLE_MAGIC);
	le32_put(table->data + 4, entries_size + FOOTER_SIZE);
	le32_put(footer, entries_size / ENTRY_SIZE);
	footer[4] = 0; /* no checksums here: each frame has its own */
	le32_put(footer + 5, SEEKABLE_MAGIC);
	return 0;
}
