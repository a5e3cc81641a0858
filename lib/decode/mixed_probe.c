#include "decode/mixed_probe.h"

#include "decode/binary_rule.h"
#include "decode/decode_rule.h"
#include "decode/mixed_encoding.h"
#include "decode/read_window.h"
#include "decode/text_flags.h"

#include <string.h>

bool entry_needs_mixed_probe(const struct entry *entry)
{
	return !(entry->text_flags & TEXT_MIX_CHECKED) &&
	       (encoding_is_utf16(entry->encoding) ? entry->text_flags & TEXT_NON_ASCII
						   : entry->binary_from != NOT_BINARY);
}

static unsigned probe_text(const struct text_source *from, const struct bounds *bounds,
			   bool was_utf16)
{
	struct read_window window = { .ends = ENDS_NEWLINE };
	unsigned flags = 0;
	bool is_decided = false;

	read_window_start(&window, from, bounds);
	for (size_t used = 0; !is_decided && !window.last;) {
		read_window_slide(&window, used);
		if (!window.size)
			break;

		const uint8_t *end = last_line_end(window.text, window.size, window.ends);

		used = end && !window.last ? (size_t)(end - window.text) + 1 : window.size;
		flags = mixed_flags_of(&(struct text_lines){ window.text, used, window.size,
							     window.offset, was_utf16 });
		is_decided = flags || (!was_utf16 && memchr(window.text, 0, used));
		if (!is_decided && used == window.size) {
			read_window_skip(&window, read_window_hole(&window));
			used = 0;
		}
	}
	read_window_release(&window);
	return is_decided || !window.error ? flags | TEXT_MIX_CHECKED : 0;
}

static unsigned probe(struct byte_source *source, const struct bounds *bounds)
{
	const struct decode_input input = { .source = source };
	struct text_source from = { .source = source };
	struct file_coding coding = { 0 };
	unsigned flags = 0;

	if (byte_source_open(source, READ_RANDOM) || source->is_stream)
		return 0;
	if (!source_needs_decoder((struct decode_rule){ 0 }, source) ||
	    (!decoder_new(&from.decoder, NULL) &&
	     !decoder_open(from.decoder, &input, &coding, NULL, NULL, 0)))
		flags = probe_text(&from, bounds, encoding_is_utf16(coding.encoding));
	decoder_free(from.decoder);
	return flags;
}

unsigned mixed_probe_file(struct byte_source *source)
{
	return probe(source, &WHOLE_TEXT);
}

unsigned mixed_probe_entry(struct byte_source *source, const struct entry *entry)
{
	struct bounds bounds = WHOLE_TEXT;

	if (!encoding_is_utf16(entry->encoding)) {
		bounds.start = entry->binary_from;
		if (!entry->binary_from)
			bounds.end = BINARY_START + UTF16_SAMPLE_SIZE;
	}
	return probe(source, &bounds);
}
