/* What the options of a search say about time. */
#ifndef LIB_TIME_TIME_WINDOW_H
#define LIB_TIME_TIME_WINDOW_H

#include "base/options.h"
#include "time/time_format.h"

/* Threads may share it. */
struct time_window {
	bool is_set; /* at least one end was given */
	struct instant since, until;
	struct time_format *format; /* NULL for the built-in forms */
};

/* Fails with FSIEVE_E_TIME_WINDOW or -ENOMEM. */
int time_window_init(struct time_window *window, const fsieve_options *options);
void time_window_release(struct time_window *window);

static inline bool time_window_holds(const struct time_window *window, struct instant moment)
{
	return !instant_before(moment, window->since) && instant_before(moment, window->until);
}

/* Checks one of the three text settings about time, and sets it. A TIME is kept as the moment that
 * it means now. */
int time_window_put_option(fsieve_options *options, enum fsieve_text_setting setting,
			   const char *text);

/* As the mtime of a struct file_version. */
uint64_t time_now(void);

#endif
