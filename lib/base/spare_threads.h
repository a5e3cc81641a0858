/* Counts the threads that an operation may use but has no work for, so that one long job can start
 * as many helpers. Any thread may call these. */
#ifndef LIB_BASE_SPARE_THREADS_H
#define LIB_BASE_SPARE_THREADS_H

#include <stdatomic.h>
#include <stdbool.h>

/* Zeroed, it has none. */
struct spare_threads {
	atomic_int count; /* below 0 where a thread has found work while its place is lent */
	/* Helpers of these two kinds need much memory, so only one job at a time has each. */
	atomic_bool are_decoding, are_summarising;
};

/* Up to so many; perhaps none. They go back through spare_threads_add(). */
static inline int spare_threads_borrow(struct spare_threads *spare, int most)
{
	int count = spare->count, taken;

	do
		taken = count < most ? count : most;
	while (taken > 0 && !atomic_compare_exchange_weak(&spare->count, &count, count - taken));
	return taken > 0 ? taken : 0;
}

static inline void spare_threads_add(struct spare_threads *spare, int count)
{
	spare->count += count;
}

#endif
