#include "watch/file_watches.h"

#include "base/path.h"
#include "format/full_io.h"
#include "format/hash.h"
#include "io/open_path.h"
#include "walk/freshness.h"
#include "watch/inotify_events.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

#define EVENTS (IN_MODIFY | IN_CLOSE_WRITE | IN_ATTRIB | IN_DONT_FOLLOW | IN_MASK_ADD)

enum {
	USER_LIMIT_MIN = 8192, /* the least that the kernel gives by default */
	USER_LIMIT_SHARE = 4,  /* the rest is for directories, other roots and other programs */
	NO_DESCRIPTOR = -1
};

struct file_watch {
	uint64_t ctime;
	uint64_t key; /* a hash of the path, the version and the mounts */
	char *path;   /* below the root */
	uint32_t entry;
	int descriptor;
	bool is_lost; /* the kernel may have ended it */
};

struct descriptor_use {
	int descriptor;
	uint32_t position; /* in the list */
};

#define WATCHES(list) BUFFER_ITEMS(list, struct file_watch)
#define WATCH_COUNT(list) BUFFER_COUNT(list, struct file_watch)
#define USES(uses) BUFFER_ITEMS(uses, struct descriptor_use)
#define USE_COUNT(uses) BUFFER_COUNT(uses, struct descriptor_use)

void file_watches_init(struct file_watches *watches)
{
	*watches = (struct file_watches){ .inotify = -1 };
}

static void truncate_list(struct buffer *list, size_t count)
{
	while (WATCH_COUNT(list) > count) {
		list->size -= sizeof(struct file_watch);
		free(WATCHES(list)[WATCH_COUNT(list)].path);
	}
}

static void release_tables(struct file_watches *watches)
{
	truncate_list(&watches->list, 0);
	buffer_release(&watches->list);
	buffer_release(&watches->by_descriptor);
}

void file_watches_release(struct file_watches *watches)
{
	if (watches->inotify >= 0)
		close(watches->inotify);
	release_tables(watches);
}

static size_t read_limit(const char *path, size_t otherwise)
{
	const int fd = path_open(path, O_RDONLY);
	char text[32] = "";

	if (fd < 0)
		return otherwise;

	const ssize_t size = io_read_at(fd, text, sizeof text - 1, 0);

	close(fd);
	return size > 0 ? strtoul(text, NULL, 10) : otherwise;
}

size_t file_watches_limit(void)
{
	const size_t system = read_limit("/proc/sys/fs/inotify/max_user_watches", USER_LIMIT_MIN);
	const size_t in_namespace = read_limit("/proc/sys/user/max_inotify_watches", system);

	return MIN(system, in_namespace) / USER_LIMIT_SHARE;
}

static int newest_first(const void *a, const void *b)
{
	const struct file_watch *x = a, *y = b;

	if (x->ctime != y->ctime)
		return x->ctime > y->ctime ? -1 : 1;
	return (x->key > y->key) - (x->key < y->key);
}

static int by_descriptor(const void *a, const void *b)
{
	const struct descriptor_use *x = a, *y = b;

	return (x->descriptor > y->descriptor) - (x->descriptor < y->descriptor);
}

static void keep_newest(struct file_watches *watches)
{
	struct buffer *list = &watches->list;

	if (list->size)
		qsort(list->data, WATCH_COUNT(list), sizeof(struct file_watch), newest_first);
	watches->is_partial |= WATCH_COUNT(list) > watches->limit;
	truncate_list(list, watches->limit);
}

static int list_file(struct file_watches *watches, const struct file_watches_request *request,
		     const char *directory, uint32_t index)
{
	struct file_watch watch = { .entry = index, .descriptor = NO_DESCRIPTOR };
	struct entry entry;

	if (!catalog_entry(request->catalog, index, &entry))
		return FSIEVE_E_DAMAGED;
	/* Every search checks the others. */
	if (entry.kind != ENTRY_FILE || !entry_is_reliable(&entry) ||
	    entry.flags & (ENTRY_SYMLINK | ENTRY_HARD_LINKED))
		return 0;
	watch.ctime = entry.version.ctime;
	/* After the first cut, the list starts with `limit` files in order. */
	if (watches->is_partial &&
	    (!watches->limit || watch.ctime < WATCHES(&watches->list)[watches->limit - 1].ctime))
		return 0;

	const char *name = catalog_name(request->catalog, &entry);

	if (!name)
		return FSIEVE_E_DAMAGED;
	if (asprintf(&watch.path, "%s%s%s", directory, *directory ? "/" : "", name) < 0)
		return -ENOMEM;
	watch.key = hash64(watch.path, strlen(watch.path),
			   hash64(&entry.version, sizeof entry.version, request->mounts));
	if (buffer_append(&watches->list, &watch, sizeof watch)) {
		free(watch.path);
		return -ENOMEM;
	}
	if (WATCH_COUNT(&watches->list) / 2 > watches->limit)
		keep_newest(watches);
	return 0;
}

static int list_files(struct file_watches *watches, const struct file_watches_request *request)
{
	const struct directory_watches *directories = request->directories;
	int error = 0;

	for (size_t i = 0; !error && i < BUFFER_COUNT(&directories->list, struct directory_watch);
	     i++) {
		const struct directory_watch *watch =
			&BUFFER_ITEMS(&directories->list, struct directory_watch)[i];
		struct entry entry;

		if (watch->last_sync != directories->sync_count)
			continue;
		if (!catalog_entry(request->catalog, watch->entry, &entry))
			return FSIEVE_E_DAMAGED;
		for (uint32_t child = 0;
		     !error && entry.kind == ENTRY_DIRECTORY && child < entry.count; child++)
			error = list_file(watches, request, watch->label, entry.first + child);
	}
	keep_newest(watches);
	return error;
}

/* Nothing has reported what came between the update and the watch, but the status shows it. */
static int add_watch(int inotify, const struct file_watches_request *request,
		     struct file_watch *watch)
{
	struct entry entry;
	char *path;

	if (!catalog_entry(request->catalog, watch->entry, &entry))
		return FSIEVE_E_DAMAGED;
	if (path_join(&path, request->root, watch->path))
		return -ENOMEM;
	watch->descriptor = inotify_add_watch(inotify, path, EVENTS);

	int error = 0;

	if (watch->descriptor >= 0) {
		if (!path_has_version(path, &entry.version))
			journal_add(&request->directories->journal, watch->path);
	} else if (errno == ENOSPC) {
		error = FSIEVE_E_WATCH_LIMIT;
	} else if (errno != ENOENT && errno != ENOTDIR) { /* which the journal has, or gets */
		error = buffer_append(&request->directories->unwatched, watch->path,
				      strlen(watch->path) + 1);
	}
	free(path);
	return error;
}

/* Takes over the descriptors of `old` that still serve, and gets the others. */
static int add_watches(struct file_watches *watches, const struct file_watches *old,
		       const struct file_watches_request *request)
{
	size_t passed = 0; /* in the old list, which has the same order */

	for (size_t i = 0; i < WATCH_COUNT(&watches->list); i++) {
		struct file_watch *watch = &WATCHES(&watches->list)[i];
		const struct file_watch *same = NULL;
		int order;

		for (; passed < WATCH_COUNT(&old->list) &&
		       (order = newest_first(&WATCHES(&old->list)[passed], watch)) <= 0;
		     passed++)
			same = order ? NULL : &WATCHES(&old->list)[passed];
		if (same && !same->is_lost && same->descriptor != NO_DESCRIPTOR) {
			watch->descriptor = same->descriptor;
			continue;
		}
		const int error = add_watch(watches->inotify, request, watch);

		if (error)
			return error;
	}
	return 0;
}

/* Of the first `count` files, with room reserved. */
static void index_descriptors(struct file_watches *watches, size_t count)
{
	struct buffer *uses = &watches->by_descriptor;

	uses->size = count * sizeof(struct descriptor_use);
	for (uint32_t i = 0; i < count; i++)
		USES(uses)[i] = (struct descriptor_use){ WATCHES(&watches->list)[i].descriptor, i };
	if (count)
		qsort(uses->data, count, sizeof(struct descriptor_use), by_descriptor);
}

/* The first use of the descriptor, or NULL. */
static const struct descriptor_use *find_use(const struct buffer *uses, int descriptor)
{
	const struct descriptor_use wanted = { .descriptor = descriptor };
	const struct descriptor_use *use = uses->size
						   ? bsearch(&wanted, uses->data, USE_COUNT(uses),
							     sizeof wanted, by_descriptor)
						   : NULL;

	while (use && use > USES(uses) && use[-1].descriptor == descriptor)
		use--;
	return use;
}

/* Ends the watches of a list, except for those that `kept` has indexed. */
static void remove_watches(const struct file_watches *kept, const struct buffer *list)
{
	for (size_t i = 0; i < WATCH_COUNT(list); i++) {
		const int descriptor = WATCHES(list)[i].descriptor;

		if (descriptor != NO_DESCRIPTOR && !find_use(&kept->by_descriptor, descriptor))
			inotify_rm_watch(kept->inotify, descriptor);
	}
}

void file_watches_remove_all(struct file_watches *watches)
{
	watches->by_descriptor.size = 0;
	remove_watches(watches, &watches->list);
	truncate_list(&watches->list, 0);
}

/* When the user's watches have run out, half of those that were had go back for others to use. */
static size_t count_to_keep(const struct buffer *list)
{
	size_t count = 0;

	for (size_t i = 0; i < WATCH_COUNT(list); i++)
		count += WATCHES(list)[i].descriptor != NO_DESCRIPTOR;
	return count / 2;
}

int file_watches_sync(struct file_watches *watches, const struct file_watches_request *request)
{
	struct file_watches old = *watches;

	*watches = (struct file_watches){
		.inotify = old.inotify < 0 ? inotify_init1(IN_NONBLOCK | IN_CLOEXEC) : old.inotify,
		.limit = request->limit == old.requested_limit ? old.limit : request->limit,
		.requested_limit = request->limit
	};
	if (watches->inotify < 0)
		watches->limit = watches->requested_limit = 0;

	int error = list_files(watches, request);
	size_t count = WATCH_COUNT(&watches->list);

	if (!error)
		error = buffer_reserve(&watches->by_descriptor,
				       count * sizeof(struct descriptor_use));
	if (!error)
		error = add_watches(watches, &old, request);
	if (error == FSIEVE_E_WATCH_LIMIT) {
		watches->is_partial = true;
		count = watches->limit = count_to_keep(&watches->list);
		error = 0;
	}
	if (error)
		count = 0;
	index_descriptors(watches, count);
	remove_watches(watches, &old.list);
	remove_watches(watches, &watches->list);
	truncate_list(&watches->list, count);
	release_tables(&old);
	return error;
}

struct event_target {
	struct file_watches *watches;
	struct directory_watches *directories;
};

static void handle_event(void *context, const struct inotify_event *event)
{
	const struct event_target *target = context;
	const struct buffer *list = &target->watches->list, *uses = &target->watches->by_descriptor;

	if (event->mask & IN_Q_OVERFLOW) {
		journal_mark_incomplete(&target->directories->journal);
		for (size_t i = 0; i < WATCH_COUNT(list); i++)
			WATCHES(list)[i].is_lost = true;
		return;
	}
	for (const struct descriptor_use *use = find_use(uses, event->wd);
	     use && use < USES(uses) + USE_COUNT(uses) && use->descriptor == event->wd; use++) {
		struct file_watch *watch = &WATCHES(list)[use->position];

		watch->is_lost |= (event->mask & IN_IGNORED) != 0;
		directory_watches_note_file(target->directories, watch->path);
	}
}

bool file_watches_drain(struct file_watches *watches, struct directory_watches *directories)
{
	struct event_target target = { watches, directories };
	const int result =
		watches->inotify < 0 ? 0 : events_drain(watches->inotify, handle_event, &target);

	if (result < 0)
		journal_mark_incomplete(&directories->journal);
	return result == 0;
}
