#include "decode/format1_probe.h"

#include "decode/decode.h"
#include "decode/text_flags.h"

_Static_assert((int)START_SAMPLE_SIZE >= (int)DECODE_SNIFF_BYTES, "one read serves both");

static bool decode_start(struct text_start *start, struct byte_source *source)
{
	struct decoder *decoder;
	size_t got = 1;
	int error = decoder_new(&decoder, NULL);

	if (!error)
		error = decoder_open(decoder, &(struct decode_input){ .source = source },
				     &start->coding, NULL, NULL, 0);
	for (start->size = 0; !error && got && start->size < sizeof start->bytes;
	     start->size += got)
		error = decoder_read(decoder, start->bytes + start->size,
				     sizeof start->bytes - start->size, &got);
	decoder_free(decoder);
	return !error;
}

bool text_start_read(struct text_start *start, struct byte_source *source)
{
	const ssize_t got =
		byte_source_open(source, READ_RANDOM)
			? -1
			: byte_source_read_at(source, start->bytes, sizeof start->bytes, 0);

	if (got < 0)
		return false;
	start->coding = (struct file_coding){ 0 };
	start->size = (size_t)got;
	return decode_is_plain(start->bytes, start->size) || decode_start(start, source);
}

bool entry_needs_start_probe(const struct entry *entry)
{
	return !(entry->text_flags & TEXT_START_CHECKED) &&
	       entry->text_flags & (TEXT_NUL | TEXT_NOT_UTF8);
}

bool start_probe_confirms(struct byte_source *source, struct entry *entry)
{
	struct text_start start;

	if (!text_start_read(&start, source) || start.coding.compression != entry->compression)
		return false;
	entry->text_flags |=
		(uint16_t)(text_start_flags(start.bytes, start.size) | TEXT_START_CHECKED);
	return true;
}
