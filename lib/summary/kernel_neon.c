#include "summary/kernel_common.h"

#ifdef __AARCH64EL__
#include <arm_neon.h>

KERNEL_INLINE uint8x16_t lower_case(uint8x16_t bytes)
{
	const uint8x16_t upper = vcltq_u8(vsubq_u8(bytes, vdupq_n_u8('A')), vdupq_n_u8(26));

	return vorrq_u8(bytes, vandq_u8(upper, vdupq_n_u8(0x20)));
}

KERNEL_INLINE void put(struct scatter *scatter, size_t at, uint32x4_t hash, uint32x4_t valid,
		       uint32_t base)
{
	const uint32x4_t position = vshrq_n_u32(hash, 32 - GRAM_POSITION_BITS);
	const int32x4_t bit = vreinterpretq_s32_u32(vandq_u32(position, vdupq_n_u32(31)));

	vst1q_u32(scatter->words + at, vsraq_n_u32(vdupq_n_u32(base), position, 5));
	vst1q_u32(scatter->masks + at, vshlq_u32(vshrq_n_u32(valid, 31), bit));
}

/* A load from offset i has the words at i, i + 4, i + 8 and i + 12 in its lanes. */
KERNEL_INLINE size_t hash_stride(struct scatter *scatter, const uint8_t *text)
{
	for (size_t at = 0; at < STRIDE; at += 16) {
		uint32x4_t mixed[GRAM_LONG], valid[GRAM_LONG];

#pragma GCC unroll 6
		for (size_t i = 0; i < GRAM_LONG; i++) {
			const uint8x16_t bytes = vld1q_u8(text + at + i);

			valid[i] =
				vceqzq_u32(vreinterpretq_u32_u8(vceqq_u8(bytes, vdupq_n_u8('\n'))));
			mixed[i] =
				vmulq_n_u32(vreinterpretq_u32_u8(lower_case(bytes)), GRAM_MIX_WORD);
		}
#pragma GCC unroll 4
		for (size_t i = 0; i < 4; i++) {
			const uint8x16_t lowest =
				vminq_u8(vld1q_u8(text + at + i), vld1q_u8(text + at + i + 4));
			const uint32x4_t ends =
				vshlq_n_u32(vreinterpretq_u32_u8(vcleq_u8(
						    lowest, vdupq_n_u8(GRAM_SEPARATOR_MAX))),
					    16);

			put(scatter, 2 * at + 8 * i, mixed[i], valid[i], SHORT_GRAMS_AT);
			put(scatter, 2 * at + 8 * i + 4,
			    vmlaq_n_u32(mixed[i + 2], mixed[i], GRAM_MIX_PAIR),
			    vandq_u32(valid[i], vceqzq_u32(ends)), 0);
		}
	}
	return (size_t)2 * STRIDE;
}

KERNEL_INLINE uint8x16_t powers_of_two(void)
{
	return vreinterpretq_u8_u64(vdupq_n_u64(0x8040201008040201));
}

/* One bit for each of 64 bytes, which are 0 or their place's power of two. */
KERNEL_INLINE uint64_t gather_bits(const uint8x16_t bits[4])
{
	const uint8x16_t sums = vpaddq_u8(vpaddq_u8(bits[0], bits[1]), vpaddq_u8(bits[2], bits[3]));

	return vgetq_lane_u64(vreinterpretq_u64_u8(vpaddq_u8(sums, sums)), 0);
}

KERNEL_INLINE uint64_t in_range(const uint8_t *text, uint8_t with, uint8_t low, uint8_t count)
{
	uint8x16_t found[4];

	for (size_t i = 0; i < 4; i++) {
		const uint8x16_t bytes = vorrq_u8(vld1q_u8(text + 16 * i), vdupq_n_u8(with));

		found[i] = vandq_u8(powers_of_two(),
				    vcltq_u8(vsubq_u8(bytes, vdupq_n_u8(low)), vdupq_n_u8(count)));
	}
	return gather_bits(found);
}

KERNEL_INLINE uint64_t unfull(const struct histogram *histogram, const uint8_t *text)
{
	const uint8x16x2_t full = { { vld1q_u8(histogram->full[0]),
				      vld1q_u8(histogram->full[1]) } };
	const uint8x16_t powers = powers_of_two();
	uint8x16_t absent[4];

	for (size_t i = 0; i < 4; i++) {
		const uint8x16_t bytes = vld1q_u8(text + 16 * i);
		const uint8x16_t set = vqtbl2q_u8(full, vsliq_n_u8(bytes, vshrq_n_u8(bytes, 7), 4));

		absent[i] =
			vbicq_u8(powers, vtstq_u8(set, vqtbl1q_u8(powers, vshrq_n_u8(bytes, 4))));
	}
	return gather_bits(absent);
}

DEFINE_KERNEL(neon, );
#endif
