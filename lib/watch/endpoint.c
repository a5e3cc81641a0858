#include "watch/post.h"

#include "query/watcher_client.h"
#include "store/index_dir.h"
#include "store/transaction.h"
#include "watch/tree.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
	BACKLOG = 64 /* once a stopped watcher's is full, searches no longer wait for it */
};

static int claim(struct post *post)
{
	post->dirfd = open(post->directory, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	if (post->dirfd < 0)
		return -errno;
	/* NFS cannot lock a directory. Two watchers there waste work, but each answers truly. */
	if (flock(post->dirfd, LOCK_EX | LOCK_NB) && errno == EWOULDBLOCK)
		return FSIEVE_E_WATCHED;
	post->is_claimed = true;
	unlinkat(post->dirfd, WATCH_SOCKET, 0);

	const struct sockaddr_un address = watcher_address(post->dirfd);

	post->listener = socket(AF_UNIX, SOCK_SEQPACKET | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	if (post->listener < 0 || fchmod(post->listener, 0600) ||
	    bind(post->listener, (const struct sockaddr *)&address, sizeof address) ||
	    listen(post->listener, BACKLOG))
		return -errno;
	return 0;
}

/* A transaction makes the directory, and the socket keeps it there afterwards. */
static int claim_new(struct post *post, const char *root, const fsieve_options *options)
{
	struct transaction transaction;
	int error = transaction_begin(&transaction, options, post->directory, root);

	if (!error)
		error = claim(post);
	transaction_end(&transaction);
	return error;
}

int post_init(struct post *post, const char *index_dir, const char *root,
	      const fsieve_options *options)
{
	*post = (struct post){ .dirfd = -1, .listener = -1, .inotify = -1 };

	int error = index_dir_of_root(&post->directory, index_dir, root, strlen(root), 0, 0);

	if (!error)
		error = access(post->directory, F_OK) ? claim_new(post, root, options)
						      : claim(post);
	if (error)
		return error;
	post->inotify = inotify_init1(IN_NONBLOCK | IN_CLOEXEC);
	if (post->inotify < 0)
		return -errno;
	post->index_watch = inotify_add_watch(post->inotify, post->directory,
					      IN_CREATE | IN_DELETE | IN_MOVED_TO | IN_MOVE_SELF);
	if (post->index_watch < 0)
		return errno == ENOSPC ? FSIEVE_E_WATCH_LIMIT : -errno;
	return 0;
}

void post_release(struct post *post)
{
	const int descriptors[] = { post->listener, post->inotify, post->dirfd };

	if (post->is_claimed) {
		unlinkat(post->dirfd, WATCH_SOCKET, 0);
		/* This succeeds only where the socket outlasted the index. */
		rmdir(post->directory);
	}
	for (size_t i = 0; i < sizeof descriptors / sizeof *descriptors; i++)
		if (descriptors[i] >= 0)
			close(descriptors[i]);
	free(post->directory);
}

void post_watch_ancestors(const struct post *post, const char *root)
{
	char path[PATH_MAX];

	for (size_t size = strlen(root); (size = path_parent_size(root, size)) > 1;) {
		*(char *)mempcpy(path, root, size) = '\0';
		inotify_add_watch(post->inotify, path, IN_MOVE_SELF | IN_MASK_ADD);
	}
}

static void take_event(void *context, const struct inotify_event *event)
{
	struct post *post = context;

	if (event->wd != post->index_watch)
		post->news |= POST_MOVED;
	else if (!event->len)
		post->news |= POST_DROPPED;
	else if (strcmp(event->name, MANIFEST_NAME) == 0)
		post->news |= event->mask & IN_DELETE ? POST_DROPPED : POST_PUBLISHED;
	else if (strcmp(event->name, DAMAGED_NAME) == 0 && event->mask & IN_CREATE)
		post->news |= POST_DAMAGED;
}

unsigned post_news(struct post *post)
{
	int result;

	post->news = 0;
	while ((result = events_read(post->inotify, take_event, post)) > 0)
		continue;
	return post->news | (result ? POST_MOVED : 0);
}

bool post_has_index(const struct post *post)
{
	return faccessat(post->dirfd, MANIFEST_NAME, F_OK, 0) == 0;
}
