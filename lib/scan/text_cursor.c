#include "scan/text_cursor.h"

void cursor_init(struct cursor *cursor, const fsieve_options *options, unsigned line_ends)
{
	*cursor = (struct cursor){ .window = { .ends = line_ends },
				   .encoding = options_text(options, FSIEVE_ENCODING, 0) };
}

void cursor_release(struct cursor *cursor)
{
	read_window_release(&cursor->window);
	decoder_free(cursor->decoder);
	cursor->decoder = NULL;
}

static int resume_decoder(struct decoder *decoder, const struct origin *origin)
{
	struct restart_point point = origin->point;
	struct stored_restart stored;
	struct buffer state = { 0 };
	int error = FSIEVE_E_DAMAGED;

	if (segment_restart(origin->segment, origin->restart, &state, &stored)) {
		point.state = stored.state;
		point.state_size = stored.state_size;
		error = decoder_resume(decoder, origin->fd, origin->coding, &point);
	}
	buffer_release(&state);
	return error;
}

/* Sets the position of the decoder's next byte. */
static int place_decoder(struct cursor *cursor, const struct origin *origin, uint64_t *position)
{
	const struct decode_input input = { origin->fd, origin->stream, origin->whole,
					    origin->whole_size };
	struct file_coding coding = origin->coding;
	int error = cursor->decoder ? 0 : decoder_new(&cursor->decoder, cursor->encoding);

	if (error)
		return error;
	*position = origin->point.text_offset;
	error = *position ? resume_decoder(cursor->decoder, origin) : FSIEVE_E_DAMAGED;
	if (error == FSIEVE_E_DAMAGED) {
		*position = 0;
		error = decoder_open(cursor->decoder, &input, &coding, NULL, NULL, 0);
	}
	cursor->is_decoded = coding.compression || coding.encoding;
	return error;
}

int cursor_start(struct cursor *cursor, const struct origin *origin, const struct bounds *bounds)
{
	struct text_source source = { .fd = origin->fd,
				      .position = cursor->window.source.position,
				      .stream = origin->stream };
	const bool goes_on = cursor->file == origin->file && !cursor->window.error &&
			     source.position >= origin->point.text_offset &&
			     source.position <= bounds->start;

	cursor->file = 0;
	if (origin->decode) {
		const int error = goes_on ? 0 : place_decoder(cursor, origin, &source.position);

		if (error)
			return error;
		source.decoder = cursor->decoder;
		cursor->file = origin->file;
	} else {
		cursor->is_decoded = false;
	}
	read_window_start(&cursor->window, &source, bounds);
	return 0;
}
