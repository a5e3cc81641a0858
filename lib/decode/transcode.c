#include "decode/transcode.h"

#include "decode/utf8.h"
#include "format/buffer.h"

#include <fsieve/error.h>

#include <errno.h>
#include <iconv.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

enum {
	TEXT_SIZE = 64 * 1024,
	UNIT_MAX = 4,
	/* Kept free in the text for a replacement, a line end, and what flush() gives. */
	TEXT_RESERVE = 64,
	NO_NEWLINE_BYTE = -1
};

struct transcoder {
	iconv_t iconv;
	size_t unit;		 /* bytes in a code unit: more than 1 for UTF-16 and UTF-32 */
	bool same_as_ascii[256]; /* the bytes that mean the same in this encoding and in ASCII */
	int newline;		 /* the byte that ends a line, where one byte does */

	struct buffer bytes;
	size_t given, passable, valid; /* ascending offsets in `bytes`, until it is converting */
	bool converting, finished;
	bool at_start; /* no text has been given */
	bool replaced; /* U+FFFD has been given for the fault at `given` */
	uint8_t text[TEXT_SIZE];
};

/* Converts what fits in `limit`; returns 0 or the errno that stopped it. */
static int convert(struct transcoder *transcoder, struct bytes *from, size_t limit, size_t *size)
{
	char *in = (char *)from->data, *out = (char *)transcoder->text + *size;
	size_t left = limit - *size;
	const size_t result = iconv(transcoder->iconv, &in, &from->size, &out, &left);

	from->data = (const uint8_t *)in;
	*size = limit - left;
	return result == (size_t)-1 ? errno : 0;
}

/* Some converters keep a letter until they see that no accent follows. This also resets them. */
static void flush(struct transcoder *transcoder, size_t *size)
{
	char *out = (char *)transcoder->text + *size;
	size_t left = TEXT_SIZE - *size;

	iconv(transcoder->iconv, NULL, NULL, &out, &left);
	*size = TEXT_SIZE - left;
}

static int convert_sample(struct transcoder *transcoder, struct bytes sample, size_t *size)
{
	*size = 0;
	const int error = convert(transcoder, &sample, TEXT_SIZE, size);

	flush(transcoder, size);
	return error;
}

static void probe_encoding(struct transcoder *transcoder)
{
	static const uint8_t zeros[UNIT_MAX];
	size_t size;

	transcoder->unit = 1;
	while (transcoder->unit < UNIT_MAX &&
	       convert_sample(transcoder, (struct bytes){ zeros, transcoder->unit }, &size) ==
		       EINVAL)
		transcoder->unit *= 2;
	transcoder->newline = NO_NEWLINE_BYTE;
	for (uint8_t byte = 0; byte < 0x80; byte++) {
		if (convert_sample(transcoder, (struct bytes){ &byte, 1 }, &size) || size != 1)
			continue;
		transcoder->same_as_ascii[byte] = transcoder->text[0] == byte;
		if (transcoder->text[0] == '\n')
			transcoder->newline = byte;
	}
}

int transcoder_new(struct transcoder **out, const char *encoding)
{
	/* To iconv, an empty name means the locale's encoding. */
	if (!*encoding)
		return FSIEVE_E_ENCODING;
	iconv_t converter = iconv_open("UTF-8", encoding);

	if ((intptr_t)converter == -1)
		return errno == EINVAL ? FSIEVE_E_ENCODING : -errno;
	struct transcoder *transcoder = calloc(1, sizeof *transcoder);

	if (!transcoder) {
		iconv_close(converter);
		return -ENOMEM;
	}
	transcoder->iconv = converter;
	probe_encoding(transcoder);
	*out = transcoder;
	return 0;
}

void transcoder_free(struct transcoder *transcoder)
{
	if (!transcoder)
		return;
	iconv_close(transcoder->iconv);
	buffer_release(&transcoder->bytes);
	free(transcoder);
}

void transcoder_start(struct transcoder *transcoder, bool converting)
{
	iconv(transcoder->iconv, NULL, NULL, NULL, NULL);
	transcoder->bytes.size = transcoder->given = transcoder->passable = transcoder->valid = 0;
	transcoder->converting = converting;
	transcoder->finished = transcoder->replaced = false;
	transcoder->at_start = true;
}

static void check_utf8(struct transcoder *transcoder)
{
	const uint8_t *bytes = transcoder->bytes.data;
	const size_t fresh = transcoder->bytes.size - transcoder->valid;
	const bool has_nul = transcoder->unit > 1 && memchr(bytes + transcoder->valid, 0, fresh);
	bool cut;

	transcoder->valid += utf8_valid_size(bytes + transcoder->valid, fresh, &cut);
	transcoder->converting = has_nul || !cut;
	while (transcoder->passable < transcoder->valid &&
	       transcoder->same_as_ascii[bytes[transcoder->passable]])
		transcoder->passable++;
}

int transcoder_add(struct transcoder *transcoder, struct bytes bytes)
{
	struct buffer *kept = &transcoder->bytes;

	if (!bytes.size)
		return 0;
	if (transcoder->given) {
		kept->size -= transcoder->given;
		memmove(kept->data, kept->data + transcoder->given, kept->size);
		if (!transcoder->converting) {
			transcoder->passable -= transcoder->given;
			transcoder->valid -= transcoder->given;
		}
		transcoder->given = 0;
	}
	if (buffer_append(kept, bytes.data, bytes.size))
		return -ENOMEM;
	if (!transcoder->converting)
		check_utf8(transcoder);
	return 0;
}

void transcoder_finish(struct transcoder *transcoder, bool whole)
{
	transcoder->finished = true;
	transcoder->converting =
		transcoder->converting || (whole && transcoder->valid < transcoder->bytes.size);
	transcoder->passable = transcoder->bytes.size;
}

bool transcoder_is_converting(const struct transcoder *transcoder)
{
	return transcoder->converting;
}

bool transcoder_converts_utf16(const struct transcoder *transcoder)
{
	return transcoder->converting && transcoder->unit == 2;
}

size_t transcoder_unit(const struct transcoder *transcoder)
{
	return transcoder->converting ? transcoder->unit : 1;
}

size_t transcoder_held(const struct transcoder *transcoder)
{
	return transcoder->converting ? 0 : transcoder->valid - transcoder->passable;
}

void transcoder_pass_held(struct transcoder *transcoder)
{
	transcoder->passable = transcoder->valid;
}

/* Converts as far as there is room, with U+FFFD for what is invalid. So is half a character at the
 * end, if `complete` says that nothing will finish it. */
static void convert_replacing(struct transcoder *transcoder, struct bytes *from, bool complete,
			      size_t *size)
{
	const size_t limit = TEXT_SIZE - TEXT_RESERVE;

	while (from->size && *size < limit) {
		const size_t before = from->size;
		const int stop = convert(transcoder, from, limit, size);
		const bool advanced = from->size < before;

		if (advanced)
			transcoder->replaced = false;
		if (stop != EILSEQ && (stop != EINVAL || !complete))
			return;
		if (!transcoder->replaced)
			*size = (size_t)(utf8_put(transcoder->text + *size, UTF8_REPLACEMENT) -
					 transcoder->text);
		/* Some converters, such as glibc's for CP949, stop after a fault and not before it.
		 * Only bytes that are refused on their own are sure to be invalid. */
		transcoder->replaced = advanced;
		if (!advanced)
			bytes_skip(from, MIN(from->size, transcoder->unit));
	}
}

/* A converter that was left shifted to two-byte characters takes no line end, and is reset. */
static void convert_newline(struct transcoder *transcoder, const uint8_t *newline, size_t *size)
{
	const size_t before = *size;

	convert(transcoder, &(struct bytes){ newline, 1 }, TEXT_SIZE, size);
	transcoder->replaced = false;
	if (*size > before && transcoder->text[*size - 1] == '\n')
		return;
	flush(transcoder, size);
	transcoder->text[(*size)++] = '\n';
}

/* Goes line by line, so that no converter can take a line end for part of a character. */
static struct bytes take_converted(struct transcoder *transcoder, struct bytes rest)
{
	size_t size = 0;

	while (rest.size && size < TEXT_SIZE - TEXT_RESERVE) {
		const size_t ahead = MIN(rest.size, (size_t)TEXT_SIZE);
		const uint8_t *newline = transcoder->newline == NO_NEWLINE_BYTE
						 ? NULL
						 : memchr(rest.data, transcoder->newline, ahead);
		const bool is_last = transcoder->finished && ahead == rest.size;
		struct bytes line = { rest.data, newline ? (size_t)(newline - rest.data) : ahead };

		convert_replacing(transcoder, &line, newline || is_last, &size);

		const size_t used = (size_t)(line.data - rest.data);

		bytes_skip(&rest, used);
		if (rest.data == newline) {
			convert_newline(transcoder, newline, &size);
			bytes_skip(&rest, 1);
		} else if (!used) {
			break;
		}
	}
	if (transcoder->finished && !rest.size)
		flush(transcoder, &size);
	transcoder->given = transcoder->bytes.size - rest.size;
	return (struct bytes){ transcoder->text, size };
}

struct bytes transcoder_take(struct transcoder *transcoder)
{
	struct bytes text = { transcoder->bytes.data, transcoder->bytes.size };
	static const uint8_t byte_order_mark[] = { 0xef, 0xbb, 0xbf };

	if (!text.data)
		return text;
	bytes_skip(&text, transcoder->given);
	if (transcoder->converting) {
		text = take_converted(transcoder, text);
	} else {
		text.size = transcoder->passable - transcoder->given;
		transcoder->given = transcoder->passable;
	}
	if (!transcoder->at_start || !text.size)
		return text;
	transcoder->at_start = false;
	/* iconv keeps it unless the encoding's name leaves the byte order open. */
	if (text.size >= sizeof byte_order_mark &&
	    !memcmp(text.data, byte_order_mark, sizeof byte_order_mark))
		bytes_skip(&text, sizeof byte_order_mark);
	return text;
}
