#include "decode/sniff_text.h"

#include "decode/archive_magic.h"
#include "decode/text_flags.h"

#include <string.h>

/* Two strings of bytes, of which the second may be empty. Each format has a control character or an
 * invalid byte in them, so that no text is taken for it. */
struct format {
	const char *name;
	struct magic {
		size_t at, size;
		const char *bytes;
	} first, second;
};

/* clang-format off */
#define AT(offset, literal) { offset, sizeof(literal) - 1, literal }

static const struct format unsupported[] = {
	{ .name = "RAR", AT(0, "Rar!\x1a\x07") },
	{ .name = "cab", AT(0, "MSCF\0\0\0\0") },
	{ .name = "SquashFS", AT(0, "hsqs"), AT(28, "\4\0\0\0") },
	{ .name = "RPM", AT(0, "\xed\xab\xee\xdb") },
	{ .name = "xar", AT(0, "xar!\0\x1c") },
	{ .name = "WIM", AT(0, "MSWIM\0\0\0") },
	{ .name = "LHA", AT(2, "-lh5-"), AT(10, "\0") },
	{ .name = "ZPAQ", AT(0, "7kSt\xa0\x31\x83\xd3") },
	{ .name = "Snappy", AT(0, "\xff\6\0\0sNaPpY") },
	{ .name = "S2", AT(0, "\xff\6\0\0S2sTwO") },
	{ .name = "lzop", AT(0, "\x89LZO\0\r") },
	{ .name = "lrzip", AT(0, "LRZI\0") },
	{ .name = "bzip3", AT(0, "BZ3v1\0") },
};
/* clang-format on */

static bool has_magic(const struct magic *magic, const char *start, size_t size)
{
	return !magic->size ||
	       (magic->at + magic->size <= size && start[magic->at] == *magic->bytes &&
		!memcmp(start + magic->at, magic->bytes, magic->size));
}

const char *unsupported_format(const void *start, size_t size)
{
	for (size_t i = 0; i < sizeof unsupported / sizeof *unsupported; i++)
		if (has_magic(&unsupported[i].first, start, size) &&
		    has_magic(&unsupported[i].second, start, size))
			return unsupported[i].name;
	return NULL;
}

unsigned text_start_flags(const void *start, size_t size)
{
	if (archive_type_of(start, size))
		return TEXT_ARCHIVE;
	return unsupported_format(start, size) ? TEXT_UNSUPPORTED : 0;
}
