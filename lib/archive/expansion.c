#include "archive/expansion.h"

enum {
	RATIO_DEFAULT = 2000, /* deflate reaches 1032 */
	ALWAYS_ALLOWED = 1 << 30
};

uint64_t expansion_of_member(const fsieve_options *options, uint64_t stored_size)
{
	const uint64_t given = !options;
	uint64_t limit;

	return __builtin_mul_overflow(stored_size, given ? given : RATIO_DEFAULT, &limit) ||
			       limit > INT64_MAX
		       ? INT64_MAX
		       : limit;
}

uint64_t expansion_of_archive(const fsieve_options *options, uint64_t size)
{
	const uint64_t limit = expansion_of_member(options, size);

	return limit > ALWAYS_ALLOWED ? limit : ALWAYS_ALLOWED;
}

int expansion_add(struct expansion *expansion, uint64_t size)
{
	bool is_allowed = !expansion;

	for (; expansion; expansion = expansion->whole)
		is_allowed |= (expansion->used += size) <= expansion->limit;
	return is_allowed ? 0 : FSIEVE_E_ARCHIVE_EXPANSION;
}
