#include "query/column_set.h"

#include <string.h>

void column_set_fill(struct column_set *live, const struct column_group *groups, uint32_t count)
{
	live->count = count;
	for (size_t i = 0; i < count; i++)
		live->words[i] = (struct live_word){ UINT64_MAX >> (64 - groups[i].count), i };
}

void column_set_copy(struct column_set *to, const struct column_set *from)
{
	to->count = from->count;
	memcpy(to->words, from->words, from->count * sizeof *from->words);
}

void column_set_subtract(struct column_set *from, const struct column_set *taken)
{
	size_t kept = 0;

	if (!taken->count)
		return;
	for (size_t i = 0, next = 0; i < from->count; i++) {
		const bool hit =
			next < taken->count && taken->words[next].group == from->words[i].group;

		kept = column_set_keep_word(from, kept, i,
					    hit ? ~taken->words[next++].bits : UINT64_MAX);
	}
	from->count = kept;
}

uint64_t column_set_size(const struct column_set *live)
{
	uint64_t size = 0;

	for (size_t i = 0; i < live->count; i++)
		size += (uint64_t)__builtin_popcountll(live->words[i].bits);
	return size;
}

void column_set_add_to(const struct column_set *live, uint64_t *words)
{
	for (size_t i = 0; i < live->count; i++)
		words[live->words[i].group] |= live->words[i].bits;
}

void column_set_intersect(struct column_set *to, const struct column_set *from,
			  const uint64_t *words)
{
	size_t kept = 0;

	for (size_t i = 0; i < from->count; i++) {
		const struct live_word word = from->words[i];

		to->words[kept] = (struct live_word){ word.bits & words[word.group], word.group };
		kept += to->words[kept].bits != 0;
	}
	to->count = kept;
}
