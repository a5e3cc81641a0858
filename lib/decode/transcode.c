#include "decode/transcode.h"

#include "decode/utf8.h"

#include <fsieve/error.h>

#include <errno.h>
#include <iconv.h>
#include <stdlib.h>
#include <string.h>

enum {
	TEXT_SIZE = 64 * 1024,
	UNIT_MAX = 4,
	REPLACEMENT_SIZE = 3
};

struct named {
	iconv_t iconv;
	size_t unit;	 /* bytes in a code unit: more than 1 for UTF-16 and UTF-32 */
	bool alike[256]; /* the bytes that mean the same in this encoding and in ASCII */

	struct buffer bytes;
	size_t given, settled, valid; /* ascending offsets in `bytes`, while it is not foreign */
	bool foreign, finished;
	uint8_t text[TEXT_SIZE];
};

/* Converts what fits in `room`; returns 0 or the errno that stopped it. */
static int convert(struct named *named, struct bytes *from, size_t room, size_t *size)
{
	char *in = (char *)from->data, *out = (char *)named->text + *size;
	size_t left = room - *size;
	const size_t result = iconv(named->iconv, &in, &from->size, &out, &left);

	from->data = (const uint8_t *)in;
	*size = room - left;
	return result == (size_t)-1 ? errno : 0;
}

/* Some converters keep a letter until they see that no accent follows. This also resets them. */
static void flush(struct named *named, size_t *size)
{
	char *out = (char *)named->text + *size;
	size_t left = TEXT_SIZE - *size;

	iconv(named->iconv, NULL, NULL, &out, &left);
	*size = TEXT_SIZE - left;
}

static int try_out(struct named *named, struct bytes sample, size_t *size)
{
	*size = 0;
	const int error = convert(named, &sample, TEXT_SIZE, size);

	flush(named, size);
	return error;
}

static void learn_encoding(struct named *named)
{
	static const uint8_t zeros[UNIT_MAX];
	size_t size;

	named->unit = 1;
	while (named->unit < UNIT_MAX &&
	       try_out(named, (struct bytes){ zeros, named->unit }, &size) == EINVAL)
		named->unit *= 2;
	for (uint8_t byte = 0; byte < 0x80; byte++)
		named->alike[byte] = !try_out(named, (struct bytes){ &byte, 1 }, &size) &&
				     size == 1 && named->text[0] == byte;
}

int named_new(struct named **out, const char *encoding)
{
	/* To iconv, an empty name means the locale's encoding. */
	if (!*encoding)
		return FSIEVE_E_ENCODING;
	iconv_t converter = iconv_open("UTF-8", encoding);

	if ((intptr_t)converter == -1)
		return errno == EINVAL ? FSIEVE_E_ENCODING : -errno;
	struct named *named = calloc(1, sizeof *named);

	if (!named) {
		iconv_close(converter);
		return -ENOMEM;
	}
	named->iconv = converter;
	learn_encoding(named);
	*out = named;
	return 0;
}

void named_free(struct named *named)
{
	if (!named)
		return;
	iconv_close(named->iconv);
	buffer_release(&named->bytes);
	free(named);
}

void named_start(struct named *named, bool foreign)
{
	iconv(named->iconv, NULL, NULL, NULL, NULL);
	named->bytes.size = named->given = named->settled = named->valid = 0;
	named->foreign = foreign;
	named->finished = false;
}

static void examine(struct named *named)
{
	const uint8_t *bytes = named->bytes.data;
	const size_t fresh = named->bytes.size - named->valid;
	const bool has_nul = named->unit > 1 && memchr(bytes + named->valid, 0, fresh);
	bool cut;

	named->valid += utf8_valid_size(bytes + named->valid, fresh, &cut);
	named->foreign = has_nul || !cut;
	while (named->settled < named->valid && named->alike[bytes[named->settled]])
		named->settled++;
}

int named_add(struct named *named, struct bytes bytes)
{
	struct buffer *kept = &named->bytes;

	if (!bytes.size)
		return 0;
	if (named->given) {
		kept->size -= named->given;
		memmove(kept->data, kept->data + named->given, kept->size);
		if (!named->foreign) {
			named->settled -= named->given;
			named->valid -= named->given;
		}
		named->given = 0;
	}
	if (buffer_append(kept, bytes.data, bytes.size))
		return -ENOMEM;
	if (!named->foreign)
		examine(named);
	return 0;
}

void named_finish(struct named *named, bool whole)
{
	named->finished = true;
	named->foreign = named->foreign || (whole && named->valid < named->bytes.size);
	named->settled = named->bytes.size;
}

bool named_is_foreign(const struct named *named)
{
	return named->foreign;
}

size_t named_held(const struct named *named)
{
	return named->foreign ? 0 : named->valid - named->settled;
}

void named_let_go(struct named *named)
{
	named->settled = named->valid;
}

static struct bytes take_converted(struct named *named, struct bytes rest)
{
	/* What is left over has room for a replacement, or for what flush() gives. */
	const size_t room = TEXT_SIZE - 64;
	size_t size = 0;

	while (rest.size && size < room) {
		const int stop = convert(named, &rest, room, &size);

		if (stop != EILSEQ && (stop != EINVAL || !named->finished))
			break;
		utf8_put(named->text + size, UTF8_REPLACEMENT);
		size += REPLACEMENT_SIZE;
		bytes_skip(&rest, rest.size < named->unit ? rest.size : named->unit);
	}
	if (named->finished && !rest.size)
		flush(named, &size);
	named->given = named->bytes.size - rest.size;
	return (struct bytes){ named->text, size };
}

struct bytes named_take(struct named *named)
{
	struct bytes rest = { named->bytes.data, named->bytes.size };

	if (!rest.data)
		return rest;
	bytes_skip(&rest, named->given);
	if (named->foreign)
		return take_converted(named, rest);
	rest.size = named->settled - named->given;
	named->given = named->settled;
	return rest;
}
