/* The inside of fsieve_options and fsieve_report. */
#ifndef LIB_BASE_OPTIONS_H
#define LIB_BASE_OPTIONS_H

#include "format/buffer.h"

#include <fsieve/options.h>

#include <stdbool.h>

enum {
	SETTING_COUNT = FSIEVE_NO_SIGN_REQUEST + 1,
	FIGURE_COUNT = FSIEVE_FETCH_BYTES + 1,
	THREAD_DESCRIPTORS = 12 /* the most that a worker and a walker have open together */
};

struct text_setting {
	enum fsieve_text_setting setting;
	char *text;
};

struct fsieve_options {
	uint64_t numbers[SETTING_COUNT];
	struct buffer texts; /* of struct text_setting, in the order given */
	fsieve_notice_fn *notice;
	void *notice_context;
	fsieve_progress_fn *progress;
	void *progress_context;
};

struct fsieve_report {
	uint64_t figures[FIGURE_COUNT];
};

/* Whether its values add up. */
static inline bool is_glob_setting(enum fsieve_text_setting setting)
{
	return setting >= FSIEVE_INCLUDE && setting <= FSIEVE_GLOB;
}

/* The defaults in place of NULL. The functions below do not take NULL. */
const fsieve_options *options_or_defaults(const fsieve_options *options);

/* Sets a text without asking whether it is a valid value. */
int options_put_text(fsieve_options *options, enum fsieve_text_setting setting, const char *text);
/* The value number `position` as it was set, or NULL. */
const char *options_text(const fsieve_options *options, enum fsieve_text_setting setting,
			 unsigned position);
int options_copy(fsieve_options **out, const fsieve_options *options);

/* The shard asked for, as `shard` of `shards`; 0 of 0 if there is none. FSIEVE_E_ARGUMENT if the
 * two settings do not fit together. */
int options_shard(const fsieve_options *options, uint32_t *shard, uint32_t *shards);
/* As many as were asked for, or as the limit on open files has room for. */
unsigned options_threads(const fsieve_options *options);

void options_notify(const fsieve_options *options, enum fsieve_notice notice, const char *path,
		    int error);
/* 0, or FSIEVE_E_CANCELLED. */
int options_progress(const fsieve_options *options, const fsieve_report *so_far);

#endif
