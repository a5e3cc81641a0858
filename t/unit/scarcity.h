/*
 * Fails each allocation of a piece of work in turn, those of the C library and the other libraries
 * included. The work must give -ENOMEM or its usual result, and keep no descriptor or mapping of an
 * index. Leaks of memory are left to AddressSanitizer.
 */
#ifndef T_UNIT_SCARCITY_H
#define T_UNIT_SCARCITY_H

#include "t/unit/harness.h"
#include "t/unit/trees.h"

#include <dlfcn.h>
#include <pthread.h>
#include <stdatomic.h>

/* Goes to the label `done` on failure. */
#define TRY(call)                     \
	do {                          \
		if ((error = (call))) \
			goto done;    \
	} while (0)

#define COUNT(array) (sizeof(array) / sizeof *(array))

/* The allocations that are still to succeed; negative while none is to fail. */
static atomic_long allowance = -1;

static _Thread_local bool exempt;

/* A sanitizer allocates before it is ready to check anything. */
#define UNCHECKED __attribute__((no_sanitize("address", "thread", "undefined")))

UNCHECKED static bool fails(void)
{
	if (exempt || allowance < 0 || allowance-- != 0)
		return false;
	errno = ENOMEM;
	return true;
}

// NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): the allocators' own names
#define INTERPOSE(name, glibc_name, parameters, arguments)                   \
	__attribute__((weak)) void *__interceptor_##name parameters;         \
	void *glibc_name parameters;                                         \
	UNCHECKED void *name parameters                                      \
	{                                                                    \
		if (fails())                                                 \
			return NULL;                                         \
		return __interceptor_##name ? __interceptor_##name arguments \
					    : glibc_name arguments;          \
	}

INTERPOSE(malloc, __libc_malloc, (size_t size), (size))
INTERPOSE(calloc, __libc_calloc, (size_t nmemb, size_t size), (nmemb, size))
INTERPOSE(realloc, __libc_realloc, (void *ptr, size_t size), (ptr, size))
INTERPOSE(aligned_alloc, __libc_memalign, (size_t alignment, size_t size), (alignment, size))
// NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp)

/* AddressSanitizer calls this as it starts a thread, and dies if it fails. */
UNCHECKED int pthread_getattr_np(pthread_t th, pthread_attr_t *attr)
{
	exempt = true;

	__typeof__(pthread_getattr_np) *real = dlsym(RTLD_NEXT, "pthread_getattr_np");
	const int error = real(th, attr);

	exempt = false;
	return error;
}

int fsync(int fd)
{
	return 0;
}

static inline void hash_add(uint64_t *result_hash, const void *data, size_t size)
{
	*result_hash = hash64(data, size, *result_hash);
}

static inline void hash_add_number(uint64_t *result_hash, uint64_t number)
{
	hash_add(result_hash, &number, sizeof number);
}

/* Sums up its result in the result_hash. */
typedef int work_fn(uint64_t *result_hash);

/* `after` checks and undoes what each run did. */
static void fail_each_allocation(work_fn *work, void (*after)(int result))
{
	const size_t descriptors = count_paths("/proc/self/fd/*");
	uint64_t wanted = 0;
	unsigned refusals = 0;

	ck_assert_int_eq(work(&wanted), 0);
	if (after)
		after(0);
	for (long left = -1, first = 0; left < 0; first++) {
		uint64_t result_hash = 0;

		noticed.file_errors = noticed.damage = 0;
		allowance = first;

		int result = work(&result_hash);

		left = atomic_exchange(&allowance, -1);
		/* A search may also go on after naming the file that it could not read. */
		if (!result && noticed.file_errors)
			result = noticed.last_error;
		if (noticed.damage ||
		    (result ? result != -ENOMEM || left >= 0 : result_hash != wanted))
			ck_abort_msg("allocation %ld gives %d, with %u notices of damage", first,
				     result, noticed.damage);
		refusals += result != 0;
		if (after)
			after(result);
	}
	ck_assert_uint_gt(refusals, 0);
	ck_assert_uint_eq(count_paths("/proc/self/fd/*"), descriptors);

	struct buffer maps = { 0 };

	get_text("/proc/self/maps", &maps);
	ck_assert_ptr_null(memmem(maps.data, maps.size, "fsieve-unit", 11));
	buffer_release(&maps);
}

#endif
