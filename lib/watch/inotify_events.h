/* Reads the events that are queued on a non-blocking inotify descriptor. */
#ifndef LIB_WATCH_INOTIFY_EVENTS_H
#define LIB_WATCH_INOTIFY_EVENTS_H

#include <sys/inotify.h>

typedef void event_fn(void *context, const struct inotify_event *event);

/* Hands over the events of one read. 1, or 0 if there were none, or an error. */
int events_read(int inotify, event_fn *each, void *context);
/* Reads on until there are none, and gives 0; or 1 if they come too fast for that, or an error. */
int events_drain(int inotify, event_fn *each, void *context);

#endif
