#include "query/watcher_client.h"

#include "query/entries_to_visit.h"
#include "store/index_dir.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

/* A search waits about as long as the sweep would take, in milliseconds. */
enum {
	PATIENCE_MIN = 20,
	PATIENCE_MAX = 250,
	ENTRIES_PER_MILLISECOND = 1000
};

struct sockaddr_un watcher_address(int dirfd)
{
	struct sockaddr_un address = { .sun_family = AF_UNIX };

	(void)snprintf(address.sun_path, sizeof address.sun_path, "/proc/self/fd/%d/" WATCH_SOCKET,
		       dirfd);
	return address;
}

bool watcher_peer_is_self(int connection)
{
	struct ucred peer;
	socklen_t size = sizeof peer;

	return getsockopt(connection, SOL_SOCKET, SO_PEERCRED, &peer, &size) == 0 &&
	       peer.uid == geteuid();
}

int view_of(struct view *view, const char *root)
{
	struct stat tree, mounts;

	if (stat(root, &tree) || stat("/proc/self/ns/mnt", &mounts))
		return -errno;
	*view = (struct view){ tree.st_dev, tree.st_ino, mounts.st_ino };
	return 0;
}

bool view_holds(const struct view *view, const char *root)
{
	struct view now = { 0 };

	return !view_of(&now, root) && now.device == view->device && now.inode == view->inode &&
	       now.mounts == view->mounts;
}

static bool has_socket(const char *directory)
{
	char *path;
	struct stat status;
	const bool found = !path_join(&path, directory, WATCH_SOCKET) &&
			   lstat(path, &status) == 0 && S_ISSOCK(status.st_mode);

	free(path);
	return found;
}

int watcher_ask(const struct snapshot *snapshot)
{
	const int dirfd =
		has_socket(snapshot->directory) ? index_dir_open(snapshot->directory, O_PATH) : -1;

	if (dirfd < 0)
		return -1;

	const struct sockaddr_un address = watcher_address(dirfd);
	int connection = socket(AF_UNIX, SOCK_SEQPACKET | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);

	if (connection >= 0 &&
	    (connect(connection, (const struct sockaddr *)&address, sizeof address) ||
	     !watcher_peer_is_self(connection))) {
		close(connection);
		connection = -1;
	}
	close(dirfd);
	return connection;
}

static bool receive(int connection, const struct catalog *catalog, uint8_t *message,
		    struct watch_reply *reply)
{
	const uint64_t patience = PATIENCE_MIN + catalog->entries.count / ENTRIES_PER_MILLISECOND;
	struct pollfd ready = { .fd = connection, .events = POLLIN };

	if (poll(&ready, 1, patience < PATIENCE_MAX ? (int)patience : PATIENCE_MAX) != 1)
		return false;

	const ssize_t size = recv(connection, message, WATCH_REPLY_SIZE_MAX, MSG_TRUNC);

	return size > 0 && size <= WATCH_REPLY_SIZE_MAX &&
	       watch_reply_decode(reply, message, (size_t)size);
}

bool watcher_read_reply(int connection, const struct snapshot *snapshot, uint8_t *visit_set)
{
	const struct fingerprint *fingerprint = &snapshot->manifest.catalog.fingerprint;
	uint8_t *message = malloc(WATCH_REPLY_SIZE_MAX);
	struct watch_reply reply;
	const bool sound = message && receive(connection, &snapshot->catalog, message, &reply) &&
			   reply.catalog.size == fingerprint->size &&
			   reply.catalog.checksum == fingerprint->checksum &&
			   view_holds(&reply.view, snapshot->manifest.root);

	for (size_t at = 0; sound && at < reply.paths_size; at += strlen(reply.paths + at) + 1)
		visit_set_add_changed(visit_set, &snapshot->catalog, reply.paths + at);
	free(message);
	return sound;
}
