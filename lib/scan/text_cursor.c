#include "scan/text_cursor.h"

#include <assert.h>
#include <errno.h>

void text_locator_step_back(struct text_locator *locator)
{
	struct stored_restart restart;

	if (locator->restart > locator->first_restart &&
	    segment_restart(locator->segment, --locator->restart, NULL, &restart))
		locator->point =
			(struct restart_point){ restart.text_offset, restart.file_offset, NULL, 0 };
	else
		locator->point = (struct restart_point){ 0 };
}

void text_cursor_init(struct text_cursor *cursor, struct decode_rule rule, unsigned line_ends)
{
	*cursor = (struct text_cursor){ .window = { .ends = line_ends }, .rule = rule };
}

void text_cursor_release(struct text_cursor *cursor)
{
	read_window_release(&cursor->window);
	decoder_free(cursor->decoder);
	cursor->decoder = NULL;
}

static int resume_decoder(struct decoder *decoder, const struct text_locator *locator)
{
	struct restart_point point = locator->point;
	struct stored_restart stored;
	struct buffer state = { 0 };
	int error = FSIEVE_E_CHECKSUM;

	if (segment_restart(locator->segment, locator->restart, &state, &stored)) {
		point.state = stored.state;
		point.state_size = stored.state_size;
		error = decoder_resume(decoder, locator->input.source, locator->coding, &point);
	}
	if (error == FSIEVE_E_BAD_RESTART)
		container_fault(locator->segment->restarts.container, error);
	buffer_release(&state);
	return error;
}

/* Sets the position of the decoder's next byte. A restart point that fails costs only time: the
 * file is then decoded from its start, which also meets any error of the file's own. */
static int place_decoder(struct text_cursor *cursor, const struct text_locator *locator,
			 uint64_t *position)
{
	struct file_coding coding = locator->coding;
	int error = cursor->decoder ? 0 : decoder_new(&cursor->decoder, cursor->rule.encoding);

	if (error)
		return error;
	decoder_set_max_expansion(cursor->decoder, cursor->rule.max_expansion);
	*position = locator->point.text_offset;
	if (*position)
		error = resume_decoder(cursor->decoder, locator);
	if (!*position || (error && error != -ENOMEM)) {
		*position = 0;
		error = decoder_open(cursor->decoder, &locator->input, &coding, NULL, NULL, 0);
	}
	cursor->is_decoded = coding.compression || coding.encoding;
	return error;
}

int text_cursor_start(struct text_cursor *cursor, const struct text_locator *locator,
		      const struct bounds *bounds)
{
	struct text_source text = { .source = locator->input.source,
				    .position = cursor->window.from.position };
	const bool goes_on = cursor->file_number == locator->file_number && !cursor->window.error &&
			     text.position >= locator->point.text_offset &&
			     text.position <= bounds->start;

	assert(locator->file_number && locator->point.text_offset <= bounds->start);
	cursor->file_number = 0;
	if (locator->decode) {
		const int error = goes_on ? 0 : place_decoder(cursor, locator, &text.position);

		if (error)
			return error;
		text.decoder = cursor->decoder;
		cursor->file_number = locator->file_number;
	} else {
		cursor->is_decoded = false;
	}
	read_window_start(&cursor->window, &text, bounds);
	return 0;
}

void text_cursor_share_work(struct text_cursor *cursor, struct spare_threads *spare)
{
	decoder_share_work(cursor->decoder, spare);
}

void text_cursor_close(struct text_cursor *cursor)
{
	decoder_close(cursor->decoder);
	cursor->file_number = 0;
}
