/*
 * Where searches reach a watcher: the socket in a root's index directory, and the lock that keeps
 * other watchers out. It also reports changes to that directory and to the root's ancestors.
 */
#ifndef LIB_WATCH_ENDPOINT_H
#define LIB_WATCH_ENDPOINT_H

#include "base/options.h"

enum endpoint_event {
	ENDPOINT_PUBLISHED = 1 << 0,
	ENDPOINT_DAMAGED = 1 << 1, /* a search asks for the index to be repaired */
	ENDPOINT_DROPPED = 1 << 2,
	ENDPOINT_MOVED = 1 << 3 /* the root's path may lead elsewhere */
};

struct endpoint {
	char *directory;
	int dirfd, listener, inotify;
	int index_watch;
	bool is_locked;
	unsigned events;
};

/* It must be released whatever this returns. */
int endpoint_init(struct endpoint *endpoint, const char *index_dir, const char *root,
		  const fsieve_options *options);
void endpoint_release(struct endpoint *endpoint);

/* Ancestors that cannot be read go without; the view still tells where the path leads. */
void endpoint_watch_ancestors(const struct endpoint *endpoint, const char *root);
/* What has happened since the last call. */
unsigned endpoint_events(struct endpoint *endpoint);
bool endpoint_has_index(const struct endpoint *endpoint);

#endif
