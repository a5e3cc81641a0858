#include "match/byte_set_search.h"

#include "match/avx2.h"

size_t byte_set_run_plain(const struct byte_set *set, const uint8_t *bytes, size_t most)
{
	size_t count = 0;

	while (count < most && byte_set_has(set, bytes[count]))
		count++;
	return count;
}

size_t byte_set_find_line_plain(const struct byte_set *set, const struct text *text, size_t from)
{
	while (from < text->size && !byte_set_has(set, text->bytes[from]))
		from = text_line_end(text, from) + 1;
	return from < text->size ? from : text->size;
}

#ifdef __x86_64__

AVX2 static size_t run_avx2(const struct byte_set *set, const uint8_t *bytes, size_t size,
			    size_t most)
{
	const __m256i low = shuffle_table(set->rows[0]), high = shuffle_table(set->rows[1]);
	size_t count = 0;

	for (; count + 32 <= size; count += 32) {
		const __m256i next = load(bytes + count);
		const size_t more = (size_t)__builtin_ctzll(
			~set_match_mask(set_rows(low, high, next), set_bits(next)));

		if (count + more >= most)
			return most;
		if (more < 32)
			return count + more;
	}
	return count + byte_set_run_plain(set, bytes + count, most - count);
}

AVX2 static size_t find_line_avx2(const struct byte_set *set, const struct text *text, size_t at)
{
	const __m256i low = shuffle_table(set->rows[0]), high = shuffle_table(set->rows[1]);
	const __m256i line_end = _mm256_set1_epi8((char)text->line_end);

	for (; at + 32 < text->size; at += 32) {
		const __m256i next = load(text->bytes + at + 1), bits = set_bits(next);
		const uint64_t starts =
			set_match_mask(set_rows(low, high, next) &
					       _mm256_cmpeq_epi8(load(text->bytes + at), line_end),
				       bits);

		if (starts)
			return at + 1 + (size_t)__builtin_ctzll(starts);
	}
	return byte_set_find_line_plain(set, text, text_line_end(text, at) + 1);
}

#endif

size_t byte_set_run(const struct byte_set *set, const uint8_t *bytes, size_t size, size_t most)
{
#ifdef __x86_64__
	if (has_avx2())
		return run_avx2(set, bytes, size, most);
#endif
	(void)size;
	return byte_set_run_plain(set, bytes, most);
}

size_t byte_set_find_line(const struct byte_set *set, const struct text *text, size_t from)
{
#ifdef __x86_64__
	if (has_avx2() && from < text->size && !byte_set_has(set, text->bytes[from]))
		return find_line_avx2(set, text, from);
#endif
	return byte_set_find_line_plain(set, text, from);
}
