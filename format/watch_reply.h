/*
 * What a watcher tells a search. The search connects to the SOCK_SEQPACKET socket WATCH_SOCKET in
 * the root's index directory and sends nothing. It gets one message, or none if the watcher does
 * not know all that has changed. Integers are little-endian.
 *
 *      0  8  "FSVWTCH1"; the digit is the version
 *      8  8  XXH3 of all that follows, seed 0
 *     16 16  the size and the checksum of the catalog
 *     32 24  the view: the root's device and inode, and the inode of the mount namespace
 *     56     paths below the root, each ending in a NUL
 *
 * Whatever differs from that catalog is one of the paths, or lies below one.
 */
#ifndef FORMAT_WATCH_REPLY_H
#define FORMAT_WATCH_REPLY_H

#include "format/buffer.h"
#include "format/container.h"

#define WATCH_SOCKET "watch"

enum {
	WATCH_REPLY_HEADER_SIZE = 56,
	WATCH_REPLY_SIZE_MAX = 120 << 10 /* within a socket's default buffer */
};

/* Two processes with the same view find the same files at the same paths below a root. */
struct view {
	uint64_t device, inode, mounts;
};

struct watch_reply {
	struct fingerprint catalog;
	struct view view;
	const char *paths;
	size_t paths_size;
};

/* Fills in the header of a message whose paths are in place. */
void watch_reply_finish(struct buffer *message, const struct fingerprint *catalog,
			const struct view *view);
/* The paths stay in the message. */
bool watch_reply_decode(struct watch_reply *reply, const uint8_t *message, size_t size);

#endif
