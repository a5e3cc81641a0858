/* A progress bar on standard error. Where that is no terminal, these do nothing. */
#ifndef CMD_UI_PROGRESS_BAR_H
#define CMD_UI_PROGRESS_BAR_H

#include <stdbool.h>
#include <stdint.h>

struct progress {
	bool enabled;
	bool visible;
	double started; /* seconds, on the monotonic clock */
	double drawn;
};

void progress_start(struct progress *progress, bool wanted);
/* Bytes. The total is 0 while it is unknown. Cheap enough to call at any rate. */
void progress_show(struct progress *progress, uint64_t done, uint64_t total);
/* Must come before anything else is printed. The next progress_show() brings the bar back. */
void progress_hide(struct progress *progress);
double progress_seconds(const struct progress *progress);

#endif
