/* What an index knows of one member of an archive, and its bytes there. See fsieve-format(5). */
#ifndef FORMAT_MEMBER_RECORD_H
#define FORMAT_MEMBER_RECORD_H

#include "format/buffer.h"
#include "format/member.h"

enum record_kind {
	RECORD_OWN_BLOCKS,
	RECORD_SHARED_BLOCK, /* all of its text is in one block, with that of others */
	RECORD_UNINDEXED,    /* its text breaks off, so every search reads it */
	RECORD_UNREADABLE,   /* it has only an error */
	RECORD_ARCHIVE,
	RECORD_ARCHIVE_ERROR, /* no member: what is wrong with `parent` */
	RECORD_KIND_COUNT
};

struct member_record {
	struct member member;
	uint32_t parent; /* the number of the archive that holds it; the file on disk is 0 */
	uint8_t kind;

	uint64_t length; /* of its text; or of a zip or 7z, its bytes */
	uint64_t binary_from;
	uint32_t first_block, block_count; /* within the extent of the file on disk */
	struct member_layer text_layer;	   /* the restart points of its encoding */
	uint16_t text_flags;
	uint8_t encoding;
};

/* Each is stored as it differs from the one before, or from zeros. This appends to `out`. */
int member_record_encode(struct buffer *out, const struct member_record *record,
			 const struct member_record *previous);

/* Replaces the previous record by that at *at, and moves *at past it. Its name points into those
 * bytes, and its regions into `regions`. 0, -ENOMEM or FSIEVE_E_BAD_MEMBER. */
int member_record_decode(struct member_record *record, const uint8_t **at, const uint8_t *end,
			 struct buffer *regions);

#endif
