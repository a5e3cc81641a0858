/* Reads a file of patterns or globs, decoded as a searched file would be. */
#include <fsieve/list_file.h>

#include "base/options.h"
#include "decode/mixed_encoding.h"
#include "decode/read_window.h"
#include "decode/text_flags.h"
#include "io/local_file.h"

enum {
	LIST_SIZE_MAX = 256 << 20 /* that of a pattern's texts */
};

static int read_all(const struct text_source *source, struct buffer *text)
{
	struct read_window window = { .ends = ENDS_NEWLINE };
	int error = 0;

	read_window_start(&window, source, &WHOLE_TEXT);
	while (!error && !window.last) {
		read_window_slide(&window, window.size);
		error = text->size + window.size >= LIST_SIZE_MAX ? FSIEVE_E_PATTERN_LIMIT
								  : window.error;
		if (!error && window.size)
			error = buffer_append(text, window.text, window.size);
	}
	read_window_release(&window);
	return error;
}

static unsigned flaws_of(const struct buffer *text, bool was_utf16)
{
	if (!text->size)
		return 0;

	const unsigned flags = text_flags_of(text->data, text->size);

	if (mixed_flags_of(
		    &(struct text_lines){ text->data, text->size, text->size, 0, was_utf16 }))
		return FSIEVE_LIST_MIXED;
	if (flags & TEXT_WIDE)
		return FSIEVE_LIST_WIDE;
	return flags & TEXT_NOT_UTF8 ? FSIEVE_LIST_NOT_UTF8 : 0;
}

int fsieve_list_read(int fd, const fsieve_options *options, char **text, size_t *size,
		     unsigned *flaws)
{
	struct local_file file;
	const struct decode_input input = { .source = local_file_init(&file, fd, true) };
	struct text_source source = { .source = input.source };
	struct buffer all = { 0 };
	struct file_coding coding;
	int error = 0;

	options = options_or_defaults(options);
	if (!options->numbers[FSIEVE_RAW])
		error = decoder_new(&source.decoder, options_text(options, FSIEVE_ENCODING, 0));
	if (!error && source.decoder)
		error = decoder_open(source.decoder, &input, &coding, NULL, NULL, 0);
	if (!error)
		error = read_all(&source, &all);
	if (error)
		buffer_release(&all);
	*flaws = !error && source.decoder ? flaws_of(&all, decoder_converts_utf16(source.decoder))
					  : 0;
	*text = (char *)all.data;
	*size = all.size;
	decoder_free(source.decoder);
	return error;
}
