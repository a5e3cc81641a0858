#include "watch/directory_watches.h"

#include "io/open_path.h"
#include "walk/freshness.h"
#include "watch/inotify_events.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/fs.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

/* Closing a file is the only sign of writes through a mapping. Without IN_MASK_ADD, watching a
 * directory again empties its mask for a moment, and events then vanish with no overflow. */
#define EVENTS                                                                      \
	(IN_MODIFY | IN_CLOSE_WRITE | IN_ATTRIB | IN_CREATE | IN_DELETE | IN_MOVE | \
	 IN_DELETE_SELF | IN_MOVE_SELF | IN_DONT_FOLLOW | IN_MASK_ADD)

/* Later than any round. */
#define NEVER_SEEN UINT64_MAX

enum {
	INSPECTED_MAX = 2048 /* keeps a waiting search from being held up for long */
};

int directory_watches_init(struct directory_watches *watches, const char *root)
{
	const int error = hot_files_init(&watches->hot_files);

	watches->round = 1;
	watches->root_size = strlen(root);
	watches->inotify = inotify_init1(IN_NONBLOCK | IN_CLOEXEC);
	if (watches->inotify < 0)
		return -errno;
	if (watches->root_size >= PATH_MAX)
		return -ENAMETOOLONG;
	memcpy(watches->path, root, watches->root_size);
	return error;
}

static size_t watch_count(const struct directory_watches *watches)
{
	return BUFFER_COUNT(&watches->list, struct directory_watch);
}

static struct directory_watch *watch_at(const struct directory_watches *watches, size_t position)
{
	return &BUFFER_ITEMS(&watches->list, struct directory_watch)[position];
}

void directory_watches_release(struct directory_watches *watches)
{
	if (watches->inotify >= 0)
		close(watches->inotify);
	for (size_t i = 0; i < watch_count(watches); i++)
		free(watch_at(watches, i)->label);
	buffer_release(&watches->list);
	buffer_release(&watches->unwatched);
	hot_files_release(&watches->hot_files);
}

/* Where the watch is, or belongs. */
static bool find_watch(const struct directory_watches *watches, int descriptor, size_t *position)
{
	size_t low = 0, high = watch_count(watches);

	while (low < high) {
		const size_t middle = low + (high - low) / 2;

		if (watch_at(watches, middle)->descriptor < descriptor)
			low = middle + 1;
		else
			high = middle;
	}
	*position = low;
	return low < watch_count(watches) && watch_at(watches, low)->descriptor == descriptor;
}

/* Makes the current path its first `size` bytes and the name, if any, and gives its size. */
static size_t extend(struct directory_watches *watches, size_t size, const char *name)
{
	if (*name && size > 1)
		watches->path[size++] = '/';
	return (size_t)(stpcpy(watches->path + size, name) - watches->path);
}

/* The part of the current path that lies below the root. */
static const char *below(const struct directory_watches *watches)
{
	const char *rest = watches->path + watches->root_size;

	return rest + (*rest == '/');
}

/* Whether inotify reports every change there, under the name that a listing gives. The names in an
 * encrypted directory change with no event, and one that ignores case has many for each file. */
static bool can_watch(const char *path)
{
	const int fd = path_open(path, O_RDONLY | O_NONBLOCK | O_NOCTTY);
	struct file_status status;
	int flags[2] = { 0 }; /* the request is declared with a long, but fills in an int */

	if (fd < 0)
		return false;

	const bool can = !file_status_get(&status, fd, "", 0) && !status.is_encrypted &&
			 filesystem_of(fd, &status).is_watchable &&
			 (ioctl(fd, FS_IOC_GETFLAGS, flags) || !(*flags & FS_CASEFOLD_FL));

	close(fd);
	return can;
}

static int insert_watch(struct directory_watches *watches, int descriptor, size_t position)
{
	int error = can_watch(watches->path) ? 0 : FSIEVE_E_UNWATCHABLE;

	if (!error && !buffer_grow(&watches->list, sizeof(struct directory_watch)))
		error = -ENOMEM;
	if (error) {
		inotify_rm_watch(watches->inotify, descriptor);
		return error;
	}
	struct directory_watch *watch = watch_at(watches, position);

	memmove(watch + 1, watch, (watch_count(watches) - 1 - position) * sizeof *watch);
	*watch = (struct directory_watch){ .descriptor = descriptor };
	return 0;
}

/* Watches the current path. A directory can have only one label, so of two paths that a bind mount
 * gives it, the first in a sync wins. */
static int add_watch(struct directory_watches *watches, uint64_t sync_number, uint32_t entry)
{
	struct stat status;
	/* The root may be a file, which is written under names that are gone as well. */
	const bool is_directory =
		*below(watches) || (!lstat(watches->path, &status) && S_ISDIR(status.st_mode));
	const int descriptor =
		inotify_add_watch(watches->inotify, watches->path,
				  EVENTS | (is_directory ? IN_ONLYDIR | IN_EXCL_UNLINK : 0));
	size_t position;

	if (descriptor < 0)
		return errno == ENOSPC ? FSIEVE_E_WATCH_LIMIT : -errno;

	const int error = find_watch(watches, descriptor, &position)
				  ? 0
				  : insert_watch(watches, descriptor, position);

	if (error)
		return error;
	struct directory_watch *watch = watch_at(watches, position);

	if (sync_number && watch->last_sync == sync_number)
		return FSIEVE_E_UNWATCHABLE;
	watch->last_sync = sync_number;
	watch->entry = entry;
	if (!watch->label || strcmp(watch->label, below(watches)) != 0) {
		if (watch->label)
			journal_add(&watches->journal, watch->label);
		free(watch->label);
		watch->label = strdup(below(watches));
		watch->since = watches->journal.period;
	}
	if (watch->since == watches->journal.period)
		journal_add(&watches->journal, below(watches));
	return watch->label ? 0 : -ENOMEM;
}

static int leave_unwatched(struct directory_watches *watches, int cause)
{
	const char *path = below(watches);

	if (!*path || cause == -ENOMEM || cause == FSIEVE_E_WATCH_LIMIT)
		return cause;
	return buffer_append(&watches->unwatched, path, strlen(path) + 1);
}

static int sync_directory(struct directory_watches *watches, const struct catalog *catalog,
			  uint32_t index, const struct entry *directory, size_t size)
{
	int error = add_watch(watches, watches->sync_count, index);

	if (error)
		return leave_unwatched(watches, error);
	for (uint32_t i = 0; !error && directory->kind == ENTRY_DIRECTORY && i < directory->count;
	     i++) {
		struct entry child;

		if (!catalog_entry(catalog, directory->first + i, &child))
			return FSIEVE_E_DAMAGED;
		/* A search checks what the catalog knows nothing of, and under -R everything. */
		if (child.kind != ENTRY_DIRECTORY || child.flags & ENTRY_SYMLINK ||
		    (!(child.flags & ENTRY_READ) && !child.count))
			continue;

		const char *name = catalog_name(catalog, &child);

		if (!name || child.name_size > NAME_MAX)
			return FSIEVE_E_DAMAGED;
		error = sync_directory(watches, catalog, directory->first + i, &child,
				       extend(watches, size, name));
	}
	return error;
}

int directory_watches_sync(struct directory_watches *watches, const struct catalog *catalog)
{
	struct entry root;
	size_t kept = 0;

	watches->sync_count++;
	watches->unwatched.size = 0;

	const int error = catalog_entry(catalog, 0, &root)
				  ? sync_directory(watches, catalog, 0, &root,
						   extend(watches, watches->root_size, ""))
				  : FSIEVE_E_DAMAGED;

	for (size_t i = 0; i < watch_count(watches); i++) {
		const struct directory_watch watch = *watch_at(watches, i);

		/* One of this period may be newer than the catalog. */
		if (!error && (watch.last_sync == watches->sync_count ||
			       watch.since == watches->journal.period)) {
			*watch_at(watches, kept++) = watch;
			continue;
		}
		inotify_rm_watch(watches->inotify, watch.descriptor);
		free(watch.label);
	}
	watches->list.size = kept * sizeof(struct directory_watch);
	return error;
}

/*
 * A directory reports a write only under the name that it went through, and not every file has a
 * watch of its own. So a new name that is a hard link makes the journal incomplete, until an update
 * has flagged the others. This looks at the current path, and watches it and looks below it if it
 * is a directory. False if it is gone.
 */
static bool inspect_new_path(struct directory_watches *watches, size_t size)
{
	struct stat status;

	if (lstat(watches->path, &status)) {
		if (errno != ENOENT && errno != ENOTDIR)
			journal_mark_incomplete(&watches->journal);
		return false;
	}
	if (!S_ISDIR(status.st_mode)) {
		if (S_ISREG(status.st_mode) && status.st_nlink > 1)
			journal_mark_incomplete(&watches->journal);
		return true;
	}
	DIR *listing = add_watch(watches, 0, NO_ENTRY) ? NULL : opendir(watches->path);

	if (!listing) {
		journal_mark_incomplete(&watches->journal);
		return true;
	}
	for (;;) {
		errno = 0;

		const struct dirent *found = readdir(listing);

		if (!found && !errno)
			break;
		if (found && (strcmp(found->d_name, ".") == 0 || strcmp(found->d_name, "..") == 0))
			continue;
		if (!found || strlen(found->d_name) > NAME_MAX ||
		    ++watches->inspected > INSPECTED_MAX ||
		    !inspect_new_path(watches, extend(watches, size, found->d_name))) {
			journal_mark_incomplete(&watches->journal);
			break;
		}
	}
	closedir(listing);
	return true;
}

/* A name that is deleted or replaced in the round in which it was inspected may have been so before
 * that, and nobody can tell any more whether it was a hard link. */
static void follow_name(struct directory_watches *watches, struct change *change, uint32_t mask,
			size_t size)
{
	if (mask & (IN_DELETE | IN_MOVED_TO) && change->created_round >= watches->round)
		journal_mark_incomplete(&watches->journal);
	if (mask & (IN_CREATE | IN_MOVED_TO))
		change->created_round =
			inspect_new_path(watches, size) ? watches->round : NEVER_SEEN;
	else if (mask & (IN_DELETE | IN_MOVED_FROM))
		change->created_round = 0;
}

static void remove_watch(struct directory_watches *watches, size_t position)
{
	struct directory_watch *watch = watch_at(watches, position);

	free(watch->label);
	watches->list.size -= sizeof *watch;
	memmove(watch, watch + 1, (watch_count(watches) - position) * sizeof *watch);
}

struct change *directory_watches_note_file(struct directory_watches *watches, const char *path)
{
	const bool is_first = !journal_has(&watches->journal, path);
	struct change *change = journal_add(&watches->journal, path);

	if (change)
		hot_files_note(&watches->hot_files, path, is_first);
	return change;
}

static void handle_event(void *context, const struct inotify_event *event)
{
	struct directory_watches *watches = context;
	size_t position;

	if (event->mask & IN_Q_OVERFLOW)
		journal_mark_incomplete(&watches->journal);
	if (!find_watch(watches, event->wd, &position))
		return;

	const char *label = watch_at(watches, position)->label,
		   *name = event->len ? event->name : "";

	if (!label || strlen(name) > NAME_MAX) {
		journal_mark_incomplete(&watches->journal);
		return;
	}
	const size_t size = extend(watches, extend(watches, watches->root_size, label), name);
	struct change *change = event->mask & IN_ISDIR
					? journal_add(&watches->journal, below(watches))
					: directory_watches_note_file(watches, below(watches));

	if (event->mask & IN_IGNORED)
		remove_watch(watches, position);
	else if (change)
		follow_name(watches, change, event->mask, size);
}

bool directory_watches_drain(struct directory_watches *watches)
{
	const int result = events_drain(watches->inotify, handle_event, watches);

	if (result < 0)
		journal_mark_incomplete(&watches->journal);
	if (result)
		return false;
	watches->round++;
	watches->inspected = 0;
	return true;
}
