#include "filter/kernel_parts.h"

const struct kernel *kernel_find(const char *name)
{
	const struct kernel *usable[3] = { &kernel_plain };
	size_t count = 1;

#if defined(__x86_64__)
	if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("popcnt"))
		usable[count++] = &kernel_avx2;
	if (__builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vpopcntdq"))
		usable[count++] = &kernel_avx512;
#elif defined(__AARCH64EL__)
	usable[count++] = &kernel_neon;
#endif
	while (count--)
		if (!name || strcmp(name, usable[count]->name) == 0)
			return usable[count];
	return NULL;
}
