/*
 * Any bytes as a file: both gzip decoders, any sizes of reads, spare threads and any restart point
 * must give the same text and the same fault. Then the same bytes as the state of a restart point.
 */
#include "decode/decode.h"

#include "base/spare_threads.h"
#include "decode/sniff_text.h"
#include "decode/text_flags.h"
#include "format/full_io.h"
#include "io/local_file.h"

#include <fsieve/error.h>

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

enum {
	TEXT_MAX = 256 * 1024,
	SPACING = 1500,
	SMALL_READ = 777,
	BLOCK_STATE_SIZE = 11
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

/* The checksum of an lz4 frame and the index of xz speak also of the blocks before a point. */
static void require_resumed(struct decoder *decoder, struct file_coding coding)
{
	const size_t offset = last_point.text_offset;

	if (whole.fault != FSIEVE_E_COMPRESSED_DAMAGED ||
	    (coding.compression != COMPRESSION_LZ4 && coding.compression != COMPRESSION_XZ)) {
		require_same_from(decoder, offset);
		return;
	}
	read_from(decoder, offset, SMALL_READ, &other);
	/* The fault may have cut a character of UTF-16 short. */
	require(coding.encoding ||
		(other.size >= whole.size &&
		 memcmp(other.text + offset, whole.text + offset, whole.size - offset) == 0));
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
	struct spare_threads spare = { .count = 2 };
	struct file_coding coding;

	require(fd >= 0 && !io_write(fd, data, size));
	require(!decoder_new(&fastest, encoding) && !decoder_new(&zlib, encoding));
	decoder_use_zlib_only(zlib);
	last_point.text_offset = 0;
	if (!decoder_open(fastest, &(struct decode_input){ .source = source }, &coding, keep_point,
			  NULL, SPACING)) {
		read_from(fastest, 0, TEXT_MAX, &whole);
		text_flags_of(whole.text, whole.size);
		text_start_flags(data, size);
		require(!decoder_open(zlib, &(struct decode_input){ NULL, data, size }, &coding,
				      NULL, NULL, 0));
		decoder_share_work(zlib, &spare);
		require_same_from(zlib, 0);
		decoder_close(zlib);
		require(spare.count == 2 && !spare.are_decoding);
	}
	if (last_point.text_offset) {
		require(!decoder_resume(fastest, source, coding, &last_point));
		require_resumed(fastest, coding);
	}
	if (!decoder_resume(fastest, source,
			    (struct file_coding){ COMPRESSION_GZIP, ENCODING_UTF16LE_MARK },
			    &(struct restart_point){ .state = data, .state_size = size }))
		read_from(fastest, 0, TEXT_MAX, &other);
	/* The last bytes as the state of a block, of any format. */
	if (size > BLOCK_STATE_SIZE &&
	    !decoder_resume(
		    fastest, source, (struct file_coding){ (uint8_t)(size % COMPRESSION_COUNT), 0 },
		    &(struct restart_point){ 0, data[0] % size, data + size - BLOCK_STATE_SIZE,
					     BLOCK_STATE_SIZE }))
		read_from(fastest, 0, TEXT_MAX, &other);
	decoder_free(fastest);
	decoder_free(zlib);
	close(fd);
	return 0;
}
