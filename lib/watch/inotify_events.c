#include "watch/inotify_events.h"

#include <errno.h>
#include <unistd.h>

enum {
	READS_MAX = 64 /* keeps a waiting search from being held up for long */
};

int events_read(int inotify, event_fn *each, void *context)
{
	_Alignas(struct inotify_event) char events[16384];
	const ssize_t size = read(inotify, events, sizeof events);

	if (size < 0)
		return errno == EAGAIN ? 0 : -errno;
	for (size_t at = 0; at < (size_t)size;) {
		const struct inotify_event *event = (const void *)(events + at);

		each(context, event);
		at += sizeof *event + event->len;
	}
	return 1;
}

int events_drain(int inotify, event_fn *each, void *context)
{
	int result = 1;

	for (unsigned reads = 0; result > 0 && reads < READS_MAX; reads++)
		result = events_read(inotify, each, context);
	return result;
}
