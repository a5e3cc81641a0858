#include "watch/tree.h"

#include "watch/mounts.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* Closing a file is the only sign of writes through a mapping. Without IN_MASK_ADD, watching a
 * directory again empties its mask for a moment, and events then vanish with no overflow. */
#define EVENTS                                                                      \
	(IN_MODIFY | IN_CLOSE_WRITE | IN_ATTRIB | IN_CREATE | IN_DELETE | IN_MOVE | \
	 IN_DELETE_SELF | IN_MOVE_SELF | IN_DONT_FOLLOW | IN_EXCL_UNLINK | IN_MASK_ADD)

/* Later than any round. */
#define NEVER_SEEN UINT64_MAX

/* These keep a waiting search from being held up for long. */
enum {
	READS_MAX = 64,
	EXPLORED_MAX = 2048
};

int tree_init(struct tree *tree, const char *root)
{
	const int error = restless_init(&tree->restless);

	tree->round = 1;
	tree->root_size = strlen(root);
	tree->inotify = inotify_init1(IN_NONBLOCK | IN_CLOEXEC);
	if (tree->inotify < 0)
		return -errno;
	if (tree->root_size >= PATH_MAX)
		return -ENAMETOOLONG;
	memcpy(tree->path, root, tree->root_size);
	return error;
}

static size_t watch_count(const struct tree *tree)
{
	return BUFFER_COUNT(&tree->watches, struct watch);
}

static struct watch *watch_at(const struct tree *tree, size_t position)
{
	return &BUFFER_ITEMS(&tree->watches, struct watch)[position];
}

void tree_release(struct tree *tree)
{
	if (tree->inotify >= 0)
		close(tree->inotify);
	for (size_t i = 0; i < watch_count(tree); i++)
		free(watch_at(tree, i)->label);
	buffer_release(&tree->watches);
	buffer_release(&tree->unwatched);
	restless_release(&tree->restless);
}

/* Where the watch is, or belongs. */
static bool find_watch(const struct tree *tree, int descriptor, size_t *position)
{
	size_t low = 0, high = watch_count(tree);

	while (low < high) {
		const size_t middle = low + (high - low) / 2;

		if (watch_at(tree, middle)->descriptor < descriptor)
			low = middle + 1;
		else
			high = middle;
	}
	*position = low;
	return low < watch_count(tree) && watch_at(tree, low)->descriptor == descriptor;
}

/* Makes the path at hand its first `size` bytes and the name, if any, and gives its size. */
static size_t extend(struct tree *tree, size_t size, const char *name)
{
	if (*name && size > 1)
		tree->path[size++] = '/';
	return (size_t)(stpcpy(tree->path + size, name) - tree->path);
}

/* The part of the path at hand that lies below the root. */
static const char *below(const struct tree *tree)
{
	const char *rest = tree->path + tree->root_size;

	return rest + (*rest == '/');
}

static int insert_watch(struct tree *tree, int descriptor, size_t position)
{
	int error = mounts_can_watch(tree->path) ? 0 : FSIEVE_E_UNWATCHABLE;

	if (!error && !buffer_grow(&tree->watches, sizeof(struct watch)))
		error = -ENOMEM;
	if (error) {
		inotify_rm_watch(tree->inotify, descriptor);
		return error;
	}
	struct watch *watch = watch_at(tree, position);

	memmove(watch + 1, watch, (watch_count(tree) - 1 - position) * sizeof *watch);
	*watch = (struct watch){ .descriptor = descriptor };
	return 0;
}

/* Watches the path at hand. A directory can have only one label, so of two paths that a bind mount
 * gives it, the first to claim it wins. */
static int add_watch(struct tree *tree, uint64_t claim)
{
	const int descriptor = inotify_add_watch(tree->inotify, tree->path,
						 EVENTS | (*below(tree) ? IN_ONLYDIR : 0));
	size_t position;

	if (descriptor < 0)
		return errno == ENOSPC ? FSIEVE_E_WATCH_LIMIT : -errno;

	const int error = find_watch(tree, descriptor, &position)
				  ? 0
				  : insert_watch(tree, descriptor, position);

	if (error)
		return error;
	struct watch *watch = watch_at(tree, position);

	if (claim && watch->claimed == claim)
		return FSIEVE_E_UNWATCHABLE;
	watch->claimed = claim;
	if (!watch->label || strcmp(watch->label, below(tree)) != 0) {
		if (watch->label)
			journal_add(&tree->journal, watch->label);
		free(watch->label);
		watch->label = strdup(below(tree));
		watch->since = tree->journal.period;
	}
	if (watch->since == tree->journal.period)
		journal_add(&tree->journal, below(tree));
	return watch->label ? 0 : -ENOMEM;
}

static int leave_unwatched(struct tree *tree, int cause)
{
	const char *path = below(tree);

	if (!*path || cause == -ENOMEM || cause == FSIEVE_E_WATCH_LIMIT)
		return cause;
	return buffer_append(&tree->unwatched, path, strlen(path) + 1);
}

static int cover_directory(struct tree *tree, const struct catalog *catalog,
			   const struct entry *directory, size_t size)
{
	int error = add_watch(tree, tree->covers);

	if (error)
		return leave_unwatched(tree, error);
	for (uint32_t i = 0; !error && directory->kind == ENTRY_DIRECTORY && i < directory->count;
	     i++) {
		struct entry child;

		if (!catalog_entry(catalog, directory->first + i, &child))
			return FSIEVE_E_DAMAGED;
		/* A search sweeps what the catalog knows nothing of, and under -R everything. */
		if (child.kind != ENTRY_DIRECTORY || child.flags & ENTRY_SYMLINK ||
		    (!(child.flags & ENTRY_READ) && !child.count))
			continue;

		const char *name = catalog_name(catalog, &child);

		if (!name || child.name_size > NAME_MAX)
			return FSIEVE_E_DAMAGED;
		error = cover_directory(tree, catalog, &child, extend(tree, size, name));
	}
	return error;
}

int tree_cover(struct tree *tree, const struct catalog *catalog)
{
	struct entry root;
	size_t kept = 0;

	tree->covers++;
	tree->unwatched.size = 0;

	const int error =
		catalog_entry(catalog, 0, &root)
			? cover_directory(tree, catalog, &root, extend(tree, tree->root_size, ""))
			: FSIEVE_E_DAMAGED;

	for (size_t i = 0; i < watch_count(tree); i++) {
		const struct watch watch = *watch_at(tree, i);

		/* One of this period may be newer than the catalog. */
		if (!error &&
		    (watch.claimed == tree->covers || watch.since == tree->journal.period)) {
			*watch_at(tree, kept++) = watch;
			continue;
		}
		inotify_rm_watch(tree->inotify, watch.descriptor);
		free(watch.label);
	}
	tree->watches.size = kept * sizeof(struct watch);
	return error;
}

/*
 * A write is reported only under the name that it went through. So a new name that is a hard link
 * puts every file in doubt, until an update has flagged the others. This looks at the path at hand,
 * and watches it and looks below it if it is a directory. False if it is gone.
 */
static bool explore(struct tree *tree, size_t size)
{
	struct stat status;

	if (lstat(tree->path, &status)) {
		if (errno != ENOENT && errno != ENOTDIR)
			journal_doubt(&tree->journal);
		return false;
	}
	if (!S_ISDIR(status.st_mode)) {
		if (S_ISREG(status.st_mode) && status.st_nlink > 1)
			journal_doubt(&tree->journal);
		return true;
	}
	DIR *listing = add_watch(tree, 0) ? NULL : opendir(tree->path);

	if (!listing) {
		journal_doubt(&tree->journal);
		return true;
	}
	for (;;) {
		errno = 0;

		const struct dirent *found = readdir(listing);

		if (!found && !errno)
			break;
		if (found && (strcmp(found->d_name, ".") == 0 || strcmp(found->d_name, "..") == 0))
			continue;
		if (!found || strlen(found->d_name) > NAME_MAX || ++tree->explored > EXPLORED_MAX ||
		    !explore(tree, extend(tree, size, found->d_name))) {
			journal_doubt(&tree->journal);
			break;
		}
	}
	closedir(listing);
	return true;
}

/* A name that is deleted or replaced in the round in which it was explored may have been so before
 * that, and nobody can tell any more whether it was a hard link. */
static void follow_name(struct tree *tree, struct change *change, uint32_t mask, size_t size)
{
	if (mask & (IN_DELETE | IN_MOVED_TO) && change->born >= tree->round)
		journal_doubt(&tree->journal);
	if (mask & (IN_CREATE | IN_MOVED_TO))
		change->born = explore(tree, size) ? tree->round : NEVER_SEEN;
	else if (mask & (IN_DELETE | IN_MOVED_FROM))
		change->born = 0;
}

static void remove_watch(struct tree *tree, size_t position)
{
	struct watch *watch = watch_at(tree, position);

	free(watch->label);
	tree->watches.size -= sizeof *watch;
	memmove(watch, watch + 1, (watch_count(tree) - position) * sizeof *watch);
}

static void take_event(void *context, const struct inotify_event *event)
{
	struct tree *tree = context;
	size_t position;

	if (event->mask & IN_Q_OVERFLOW)
		journal_doubt(&tree->journal);
	if (!find_watch(tree, event->wd, &position))
		return;

	const char *label = watch_at(tree, position)->label, *name = event->len ? event->name : "";

	if (!label || strlen(name) > NAME_MAX) {
		journal_doubt(&tree->journal);
		return;
	}
	const size_t size = extend(tree, extend(tree, tree->root_size, label), name);
	const bool is_first = !journal_has(&tree->journal, below(tree));
	struct change *change = journal_add(&tree->journal, below(tree));

	if (change && !(event->mask & IN_ISDIR))
		restless_note(&tree->restless, below(tree), is_first);
	if (event->mask & IN_IGNORED)
		remove_watch(tree, position);
	else if (change)
		follow_name(tree, change, event->mask, size);
}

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

bool tree_drain(struct tree *tree)
{
	for (unsigned reads = 0; reads < READS_MAX; reads++) {
		const int result = events_read(tree->inotify, take_event, tree);

		if (result < 0) {
			journal_doubt(&tree->journal);
			break;
		}
		if (!result) {
			tree->round++;
			tree->explored = 0;
			return true;
		}
	}
	return false;
}
