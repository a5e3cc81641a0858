#include "archive/expansion.h"

#include "decode/limits.h"

uint64_t expansion_of_archive(const fsieve_options *options, uint64_t size)
{
	return expansion_allowed(options->numbers[FSIEVE_MAX_EXPANSION], size);
}

uint64_t expansion_of_member(const fsieve_options *options, uint64_t stored_size)
{
	const uint64_t limit = expansion_of_archive(options, stored_size);

	return limit == UINT64_MAX ? limit : limit - expansion_of_archive(options, 0);
}

int expansion_add(struct expansion *expansion, uint64_t size)
{
	bool is_allowed = !expansion;

	for (; expansion; expansion = expansion->whole)
		is_allowed |= atomic_fetch_add(&expansion->used, size) + size <= expansion->limit;
	return is_allowed ? 0 : FSIEVE_E_ARCHIVE_EXPANSION;
}
