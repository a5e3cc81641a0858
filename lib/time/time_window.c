#include "time/time_window.h"

#include "time/time_argument.h"

#include <time.h>

uint64_t time_now(void)
{
	struct timespec now;

	clock_gettime(CLOCK_REALTIME, &now);
	return (uint64_t)now.tv_sec * NANOS_PER_SECOND + (uint64_t)now.tv_nsec;
}

int time_window_put_option(fsieve_options *options, enum fsieve_text_setting setting,
			   const char *text)
{
	char settled[TIME_ARGUMENT_SIZE];
	struct instant moment;

	if (setting == FSIEVE_TIME_FORMAT) {
		struct time_format *format;
		const int error = time_format_new(&format, text);

		time_format_free(format);
		return error ? error : options_put_text(options, setting, text);
	}
	tzset();
	if (!time_argument_parse(text, instant_from_nanos((int64_t)time_now()), &moment))
		return FSIEVE_E_TIME;
	time_argument_write(settled, moment);
	return options_put_text(options, setting, settled);
}

static bool read_end(const fsieve_options *options, enum fsieve_text_setting setting,
		     struct instant *out)
{
	const char *text = options_text(options, setting, 0);

	return text && time_argument_parse(text, (struct instant){ 0 }, out);
}

int time_window_init(struct time_window *window, const fsieve_options *options)
{
	const char *format = options_text(options, FSIEVE_TIME_FORMAT, 0);

	*window = (struct time_window){ .since = INSTANT_MIN, .until = INSTANT_MAX };
	window->is_set = read_end(options, FSIEVE_SINCE, &window->since);
	window->is_set |= read_end(options, FSIEVE_UNTIL, &window->until);
	if (window->is_set)
		tzset();
	if (instant_before(window->until, window->since))
		return FSIEVE_E_TIME_WINDOW;
	return format ? time_format_new(&window->format, format) : 0;
}

void time_window_release(struct time_window *window)
{
	time_format_free(window->format);
	window->format = NULL;
}
