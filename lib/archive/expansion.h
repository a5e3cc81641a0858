/* Counts the bytes that come out of an archive, and refuses those past the limit. */
#ifndef LIB_ARCHIVE_EXPANSION_H
#define LIB_ARCHIVE_EXPANSION_H

#include "base/options.h"

#include <stdatomic.h>

struct expansion {
	uint64_t limit;
	_Atomic uint64_t used;
	/* If this counts for one member only: the archive's count. The member is refused once both
	 * are past their limits, so an ordinary member never suffers for another. */
	struct expansion *whole;
};

/* What a member of this stored size may expand to in any case. */
uint64_t expansion_of_member(const fsieve_options *options, uint64_t stored_size);
/* What an archive of this size may expand to, with all that is nested in it. */
uint64_t expansion_of_archive(const fsieve_options *options, uint64_t size);

/* 0 or FSIEVE_E_ARCHIVE_EXPANSION. NULL has no limit. */
int expansion_add(struct expansion *expansion, uint64_t size);

#endif
