/*
 * Any bytes as a file: both gzip decoders, any sizes of reads and any restart point must give the
 * same text and the same fault. Then the same bytes as the state of a restart point.
 */
#include "decode/decode.h"

#include "decode/text_flags.h"
#include "format/full_io.h"
#include "io/local_file.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

enum {
	TEXT_MAX = 256 * 1024,
	SPACING = 1500,
	SMALL_READ = 777
};

struct result {
	uint8_t text[TEXT_MAX];
	size_t size;
	int fault;
};

static struct result whole, other;
static struct restart_point last_point;
static uint8_t last_state[RESTART_STATE_MAX];

static void require(bool condition)
{
	if (!condition)
		abort();
}

static int keep_point(void *context, const struct restart_point *point)
{
	(void)context;
	last_point = *point;
	last_point.state = last_state;
	if (point->state_size)
		memcpy(last_state, point->state, point->state_size);
	return 0;
}

static void read_from(struct decoder *decoder, size_t offset, size_t step, struct result *result)
{
	size_t got = 1;

	for (result->size = offset; got && result->size < TEXT_MAX; result->size += got) {
		const size_t room = TEXT_MAX - result->size;

		result->fault = decoder_read(decoder, result->text + result->size,
					     step < room ? step : room, &got);
	}
}

static void require_same_from(struct decoder *decoder, size_t offset)
{
	read_from(decoder, offset, SMALL_READ, &other);
	require(other.size == whole.size && other.fault == whole.fault);
	require(memcmp(other.text + offset, whole.text + offset, whole.size - offset) == 0);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static const char *const encodings[] = { NULL, NULL, "latin1", "UTF-16LE", "shift_jis" };
	const char *encoding = encodings[size % (sizeof encodings / sizeof *encodings)];
	const int fd = memfd_create("file", MFD_CLOEXEC);
	struct local_file local;
	struct byte_source *source = local_file_init(&local, fd, false);
	struct decoder *fastest, *zlib;
	struct file_coding coding;

	require(fd >= 0 && !io_write(fd, data, size));
	require(!decoder_new(&fastest, encoding) && !decoder_new(&zlib, encoding));
	decoder_use_zlib_only(zlib);
	last_point.text_offset = 0;
	if (!decoder_open(fastest, &(struct decode_input){ .source = source }, &coding, keep_point,
			  NULL, SPACING)) {
		read_from(fastest, 0, TEXT_MAX, &whole);
		text_flags_of(whole.text, whole.size);
		require(!decoder_open(zlib, &(struct decode_input){ NULL, data, size }, &coding,
				      NULL, NULL, 0));
		require_same_from(zlib, 0);
	}
	if (last_point.text_offset) {
		require(!decoder_resume(fastest, source, coding, &last_point));
		require_same_from(fastest, last_point.text_offset);
	}
	if (!decoder_resume(fastest, source,
			    (struct file_coding){ COMPRESSION_GZIP, ENCODING_UTF16LE_MARK },
			    &(struct restart_point){ .state = data, .state_size = size }))
		read_from(fastest, 0, TEXT_MAX, &other);
	decoder_free(fastest);
	decoder_free(zlib);
	close(fd);
	return 0;
}
