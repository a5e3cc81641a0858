/*
 * Asks a root's watcher what has changed. It works on its answer between the two calls.
 *
 *     connection = watcher_ask(snapshot);
 *     watcher_read_reply(connection, snapshot, visit_set);
 *     close(connection);
 */
#ifndef LIB_QUERY_WATCHER_CLIENT_H
#define LIB_QUERY_WATCHER_CLIENT_H

#include "format/watch_reply.h"
#include "store/snapshot.h"

#include <sys/un.h>

/* A connection to a watcher of this user's, or -1. */
int watcher_ask(const struct snapshot *snapshot);
/* Marks all that may differ from the snapshot's catalog. False unless a sound answer about that
 * very catalog comes in time. */
bool watcher_read_reply(int connection, const struct snapshot *snapshot, uint8_t *visit_set);

/* The rest serves both ends. */

/* An address that holds while `dirfd`, a root's index directory, is open. It is short however deep
 * that lies. */
struct sockaddr_un watcher_address(int dirfd);
bool watcher_peer_is_self(int connection);

int view_of(struct view *view, const char *root);
/* Whether this process has that view now. */
bool view_holds(const struct view *view, const char *root);

#endif
