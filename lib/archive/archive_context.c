#include "archive/archive_context.h"

#include "decode/libarchive.h"

#include <errno.h>
#include <pthread.h>
#include <stdlib.h>

enum {
	IDLE_DECODERS_MAX = 16
};

struct unpacker {
	const fsieve_options *options;
	pthread_mutex_t lock; /* guards the rest */
	struct decoder *idle[IDLE_DECODERS_MAX];
	size_t idle_count;
	struct libarchive library;
	struct name_locales locales;
};

int unpacker_new(struct unpacker **out, const fsieve_options *options)
{
	*out = malloc(sizeof **out);
	if (!*out)
		return -ENOMEM;
	**out = (struct unpacker){ .options = options, .lock = PTHREAD_MUTEX_INITIALIZER };
	return 0;
}

void unpacker_free(struct unpacker *unpacker)
{
	if (!unpacker)
		return;
	while (unpacker->idle_count)
		decoder_free(unpacker->idle[--unpacker->idle_count]);
	if (unpacker->locales.bytes)
		freelocale(unpacker->locales.bytes);
	if (unpacker->locales.utf8)
		freelocale(unpacker->locales.utf8);
	libarchive_close(&unpacker->library);
	pthread_mutex_destroy(&unpacker->lock);
	free(unpacker);
}

const fsieve_options *unpacker_options(const struct unpacker *unpacker)
{
	return unpacker->options;
}

int unpacker_take_decoder(struct unpacker *unpacker, struct decoder **out)
{
	pthread_mutex_lock(&unpacker->lock);
	*out = unpacker->idle_count ? unpacker->idle[--unpacker->idle_count] : NULL;
	pthread_mutex_unlock(&unpacker->lock);
	if (*out)
		return 0;

	const int error = decoder_new(out, NULL);

	if (!error)
		decoder_only_decompress(*out);
	return error;
}

void unpacker_return_decoder(struct unpacker *unpacker, struct decoder *decoder)
{
	if (decoder)
		decoder_close(decoder);
	pthread_mutex_lock(&unpacker->lock);

	const bool is_kept = decoder && unpacker->idle_count < IDLE_DECODERS_MAX;

	if (is_kept)
		unpacker->idle[unpacker->idle_count++] = decoder;
	pthread_mutex_unlock(&unpacker->lock);
	if (!is_kept)
		decoder_free(decoder);
}

static int make_locales(struct name_locales *locales)
{
	if (!locales->bytes)
		locales->bytes = newlocale(LC_CTYPE_MASK, "C", (locale_t)0);
	errno = 0;
	if (!locales->utf8)
		locales->utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", (locale_t)0);
	if (!locales->utf8 && errno != ENOMEM)
		locales->utf8 = newlocale(LC_CTYPE_MASK, "C", (locale_t)0);
	return locales->bytes && locales->utf8 ? 0 : -ENOMEM;
}

int unpacker_libarchive(struct unpacker *unpacker, const struct libarchive **library,
			struct name_locales *locales)
{
	pthread_mutex_lock(&unpacker->lock);

	int error = libarchive_open(&unpacker->library);

	if (!error)
		error = make_locales(&unpacker->locales);
	*library = &unpacker->library;
	*locales = unpacker->locales;
	pthread_mutex_unlock(&unpacker->lock);
	return error;
}
