#include "query/rebuild_saving.h"

/* What a fresh index takes: of a compressed file, and of plain text that repeats itself or does
 * not. Format 1 took less than the last share for the former. */
#define COMPRESSED_SHARE 0.17
#define REPETITIVE_SHARE 0.03
#define DENSE_SHARE 0.08
#define REPETITIVE_BELOW 0.055

enum {
	/* A smaller plain file is summed up much as format 1 did it. */
	PLAIN_LENGTH_MIN = 4 * BLOCK_SIZE_DEFAULT
};

uint64_t rebuild_saving(const struct entry *entry, const struct file_blocks *blocks,
			uint64_t length)
{
	const struct manifest *manifest = &blocks->snapshot->manifest;

	if (!blocks->count || manifest->flags & MANIFEST_CHOSEN_BLOCK_SIZE ||
	    (!entry->compression && length < PLAIN_LENGTH_MIN))
		return 0;

	const struct segment *segment = &blocks->snapshot->segments[blocks->extent.segment];
	const double share = (double)segment->container.size / (double)(segment->text_bytes + 1);
	const double now = share * (double)length;
	double fresh = (double)length * (share < REPETITIVE_BELOW ? REPETITIVE_SHARE : DENSE_SHARE);

	if (entry->compression)
		fresh = (double)entry->version.size * COMPRESSED_SHARE;
	if (now <= fresh)
		return 0;
	return (uint64_t)((now - fresh) * segment->format_1_blocks / (double)segment->blocks.count);
}
