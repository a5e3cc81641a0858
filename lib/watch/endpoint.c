#include "watch/endpoint.h"

#include "query/watcher_client.h"
#include "store/index_dir.h"
#include "store/transaction.h"
#include "watch/inotify_events.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
	BACKLOG = 64 /* once a stopped watcher's is full, searches no longer wait for it */
};

static int lock_and_listen(struct endpoint *endpoint)
{
	endpoint->dirfd = index_dir_open(endpoint->directory, O_RDONLY);
	if (endpoint->dirfd < 0)
		return endpoint->dirfd;
	/* NFS cannot lock a directory. Two watchers there waste work, but each answers truly. */
	if (flock(endpoint->dirfd, LOCK_EX | LOCK_NB) && errno == EWOULDBLOCK)
		return FSIEVE_E_WATCHED;
	endpoint->is_locked = true;
	unlinkat(endpoint->dirfd, WATCH_SOCKET, 0);

	const struct sockaddr_un address = watcher_address(endpoint->dirfd);

	endpoint->listener = socket(AF_UNIX, SOCK_SEQPACKET | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	if (endpoint->listener < 0 || fchmod(endpoint->listener, 0600) ||
	    bind(endpoint->listener, (const struct sockaddr *)&address, sizeof address) ||
	    listen(endpoint->listener, BACKLOG))
		return -errno;
	return 0;
}

/* A transaction makes the directory, and the socket keeps it there afterwards. */
static int create_and_listen(struct endpoint *endpoint, const char *root,
			     const fsieve_options *options)
{
	struct transaction transaction;
	int error = transaction_begin(&transaction, options, endpoint->directory, root);

	if (!error)
		error = lock_and_listen(endpoint);
	transaction_end(&transaction);
	return error;
}

int endpoint_init(struct endpoint *endpoint, const char *index_dir, const char *root,
		  const fsieve_options *options)
{
	*endpoint = (struct endpoint){ .dirfd = -1, .listener = -1, .inotify = -1 };

	int error = index_dir_of_root(&endpoint->directory, index_dir, root, strlen(root), 0, 0);

	if (!error)
		error = access(endpoint->directory, F_OK)
				? create_and_listen(endpoint, root, options)
				: lock_and_listen(endpoint);
	if (error)
		return error;
	endpoint->inotify = inotify_init1(IN_NONBLOCK | IN_CLOEXEC);
	if (endpoint->inotify < 0)
		return -errno;
	endpoint->index_watch =
		inotify_add_watch(endpoint->inotify, endpoint->directory,
				  IN_CREATE | IN_DELETE | IN_MOVED_TO | IN_MOVE_SELF);
	if (endpoint->index_watch < 0)
		return errno == ENOSPC ? FSIEVE_E_WATCH_LIMIT : -errno;
	return 0;
}

void endpoint_release(struct endpoint *endpoint)
{
	const int descriptors[] = { endpoint->listener, endpoint->inotify, endpoint->dirfd };

	if (endpoint->is_locked) {
		unlinkat(endpoint->dirfd, WATCH_SOCKET, 0);
		/* This succeeds only where the socket outlasted the index. */
		index_dir_remove(endpoint->directory);
	}
	for (size_t i = 0; i < sizeof descriptors / sizeof *descriptors; i++)
		if (descriptors[i] >= 0)
			close(descriptors[i]);
	free(endpoint->directory);
}

void endpoint_watch_ancestors(const struct endpoint *endpoint, const char *root)
{
	char path[PATH_MAX];

	for (size_t size = strlen(root); (size = path_parent_size(root, size)) > 1;) {
		*(char *)mempcpy(path, root, size) = '\0';
		inotify_add_watch(endpoint->inotify, path, IN_MOVE_SELF | IN_MASK_ADD);
	}
}

static void handle_event(void *context, const struct inotify_event *event)
{
	struct endpoint *endpoint = context;

	if (event->wd != endpoint->index_watch)
		endpoint->events |= ENDPOINT_MOVED;
	else if (!event->len)
		endpoint->events |= ENDPOINT_DROPPED;
	else if (strcmp(event->name, MANIFEST_NAME) == 0)
		endpoint->events |= event->mask & IN_DELETE ? ENDPOINT_DROPPED : ENDPOINT_PUBLISHED;
	else if (strcmp(event->name, DAMAGED_NAME) == 0 && event->mask & IN_CREATE)
		endpoint->events |= ENDPOINT_DAMAGED;
}

unsigned endpoint_events(struct endpoint *endpoint)
{
	int result;

	endpoint->events = 0;
	while ((result = events_read(endpoint->inotify, handle_event, endpoint)) > 0)
		continue;
	return endpoint->events | (result ? ENDPOINT_MOVED : 0);
}

bool endpoint_has_index(const struct endpoint *endpoint)
{
	return faccessat(endpoint->dirfd, MANIFEST_NAME, F_OK, 0) == 0;
}
