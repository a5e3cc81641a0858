#include "decode/binary_rule.h"

#include <string.h>
#include <sys/param.h>

uint64_t find_binary_start(const struct text_range *range, size_t *first_nul)
{
	const uint8_t *text = range->text, *nul = memchr(text, 0, range->size);
	const size_t clean = nul ? (size_t)(nul - text) : range->size;
	const size_t early = range->offset < BINARY_START
				     ? MIN(range->readable, (size_t)(BINARY_START - range->offset))
				     : 0;

	if (first_nul)
		*first_nul = clean;
	if (clean < early && memchr(text + clean, 0, early - clean))
		return 0;
	if (!nul)
		return NOT_BINARY;

	const uint8_t *newline = memrchr(text, '\n', clean);

	return newline ? range->offset + (uint64_t)(newline - text) + 1 : range->line_offset;
}
