/*
 * A watcher's place in a root's index directory: the claim that keeps others out, the socket, and
 * the watches on what lies around the tree, which are the index and the root's ancestors.
 */
#ifndef LIB_WATCH_POST_H
#define LIB_WATCH_POST_H

#include "base/options.h"

enum post_news {
	POST_PUBLISHED = 1 << 0,
	POST_DAMAGED = 1 << 1, /* a search asks for the index to be mended */
	POST_DROPPED = 1 << 2,
	POST_MOVED = 1 << 3 /* the root's path may lead elsewhere */
};

struct post {
	char *directory;
	int dirfd, listener, inotify;
	int index_watch;
	bool is_claimed;
	unsigned news;
};

/* It must be released whatever this returns. */
int post_init(struct post *post, const char *index_dir, const char *root,
	      const fsieve_options *options);
void post_release(struct post *post);

/* Ancestors that cannot be read go without; the view still tells where the path leads. */
void post_watch_ancestors(const struct post *post, const char *root);
/* What has happened since the last call. */
unsigned post_news(struct post *post);
bool post_has_index(const struct post *post);

#endif
