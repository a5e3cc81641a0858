/* Chooses a kernel by name, or the best that the CPU runs. */
#include "summary/kernel_common.h"

const struct kernel *kernel_find(const char *name)
{
#if defined(__x86_64__)
	const bool has_bit_instructions = __builtin_cpu_supports("bmi") &&
					  __builtin_cpu_supports("bmi2") &&
					  __builtin_cpu_supports("popcnt");
#endif
	/* The fastest first; NULL where this CPU lacks the instructions. */
	const struct kernel *const kernels[] = {
#if defined(__x86_64__)
		has_bit_instructions && __builtin_cpu_supports("avx512bw") &&
				__builtin_cpu_supports("avx512vpopcntdq")
			? &kernel_avx512
			: NULL,
		has_bit_instructions && __builtin_cpu_supports("avx2") ? &kernel_avx2 : NULL,
#elif defined(__AARCH64EL__)
		&kernel_neon,
#endif
		&kernel_plain
	};

	for (size_t i = 0; i < sizeof kernels / sizeof *kernels; i++)
		if (kernels[i] && (!name || strcmp(name, kernels[i]->name) == 0))
			return kernels[i];
	return NULL;
}
