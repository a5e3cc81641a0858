#include "decode/lzma_trial.h"

#include "decode/liblzma.h"
#include "format/little_endian.h"

#include <string.h>
#include <sys/param.h>

enum {
	AT_DICTIONARY = 1,
	AT_TEXT_SIZE = 5,
	USUAL_PROPERTIES = 0x5d,
	DICTIONARY_MIN = 4096,
	DICTIONARY_STEP = 1 << 20,
	TRIAL_DICTIONARY = 4 << 20, /* more than the bytes of a trial can expand to */
	ZEROS_MAX = 16,
	/* Other data fails within a few bytes, so this many that do not are a file cut short. */
	CUT_SIZE_MIN = LZMA_HEADER_SIZE + 32
};

/* xz writes a dictionary of 2^n or 3 * 2^n bytes, and the LZMA SDK also whole MiB. */
static bool has_usual_sizes(const uint8_t *header)
{
	const uint32_t dictionary = le32_get(header + AT_DICTIONARY);

	return le64_get(header + AT_TEXT_SIZE) && dictionary >= DICTIONARY_MIN &&
	       (dictionary % DICTIONARY_STEP == 0 || dictionary >> __builtin_ctz(dictionary) <= 3);
}

#ifdef HAVE_LZMA

/* Zeros decode without fault for ever, but no encoder writes them. */
static bool has_many_zeros(const uint8_t *data, size_t size)
{
	static const uint8_t zeros[ZEROS_MAX];

	return memmem(data, size, zeros, sizeof zeros);
}

static lzma_ret decode_all(struct liblzma *lzma, const uint8_t *data, size_t size)
{
	uint8_t text[4096];
	lzma_ret result = lzma->lzma_alone_decoder(&lzma->stream, LIBLZMA_MEMORY_LIMIT);

	lzma->stream.next_in = data;
	lzma->stream.avail_in = size;
	while (result == LZMA_OK && (lzma->stream.avail_in || !lzma->stream.avail_out)) {
		lzma->stream.next_out = text;
		lzma->stream.avail_out = sizeof text;
		result = lzma->lzma_code(&lzma->stream, LZMA_RUN);
	}
	return result;
}

static bool decodes(const uint8_t *start, size_t size, bool *unsure)
{
	struct liblzma lzma = { 0 };
	uint8_t copy[LZMA_TRIAL_SIZE];

	if (!liblzma_open(&lzma))
		return *start == USUAL_PROPERTIES;
	memcpy(copy, start, size);
	le32_put(copy + AT_DICTIONARY, MIN(le32_get(copy + AT_DICTIONARY), TRIAL_DICTIONARY));

	const lzma_ret result = decode_all(&lzma, copy, size);
	const size_t used = size - lzma.stream.avail_in;

	liblzma_close(&lzma);
	/* The decoder will then say that memory is short, where searching the bytes would not. */
	if (result == LZMA_MEM_ERROR)
		return true;
	if ((result != LZMA_OK && result != LZMA_STREAM_END) ||
	    has_many_zeros(start + LZMA_HEADER_SIZE, used - LZMA_HEADER_SIZE))
		return false;
	if (result == LZMA_OK) {
		*unsure = size < LZMA_TRIAL_SIZE;
		return size >= CUT_SIZE_MIN;
	}
	/* An end marker is proof, but a short stated size can be reached by chance. */
	if (le64_get(start + AT_TEXT_SIZE) == UINT64_MAX || used >= CUT_SIZE_MIN)
		return true;
	*unsure = used == size;
	return used == size;
}

#else

static bool decodes(const uint8_t *start, size_t size, bool *unsure)
{
	(void)size, (void)unsure;
	return *start == USUAL_PROPERTIES;
}

#endif

bool lzma_passes_trial(const uint8_t *start, size_t size, bool *unsure)
{
	*unsure = false;
	return has_usual_sizes(start) && decodes(start, MIN(size, LZMA_TRIAL_SIZE), unsure);
}
