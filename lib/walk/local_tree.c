#include "walk/walk.h"

#include "base/thread.h"
#include "io/open_path.h"
#include "walk/listing.h"
#include "walk/path_selection.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
	SLICE = 512,	   /* children that a thread checks at a time */
	AHEAD_MAX = 32768, /* children loaded in directories that the caller has not reached */
	HELP_AFTER = 384   /* children loaded before it pays to start threads */
};

struct walk {
	struct walk_rules rules;
	struct buffer path;
	struct listing *current;
	bool started;

	pthread_mutex_t lock; /* guards the rest, and the stage of each listing */
	pthread_cond_t more_work, loaded;
	struct listing *unloaded; /* in the order that the caller will need them */
	size_t ahead, total;
	unsigned idle;
	bool caller_waits, stopping;
	pthread_t *threads;
	unsigned thread_count;
};

/* Puts its subdirectories in its place among the unloaded. */
static void publish(struct walk *walk, struct listing *listing)
{
	struct listing *earlier = listing->earlier;
	struct listing **link = earlier ? &earlier->later : &walk->unloaded;

	for (size_t i = 0; i < listing_count(listing); i++) {
		struct listing *below = listing_child(listing, i)->listing;

		if (!below)
			continue;
		below->earlier = earlier;
		*link = earlier = below;
		link = &below->later;
	}
	*link = listing->later;
	if (listing->later)
		listing->later->earlier = earlier;
	listing->stage = LISTING_READY;
	if (walk->caller_waits)
		pthread_cond_signal(&walk->loaded);
}

static void wake_helpers(struct walk *walk)
{
	if (walk->idle && walk->unloaded && walk->ahead < AHEAD_MAX / 2)
		pthread_cond_broadcast(&walk->more_work);
}

static void read_listing(struct walk *walk, struct listing *listing)
{
	listing->stage = LISTING_READING;
	pthread_mutex_unlock(&walk->lock);
	listing_read(listing, &walk->rules);

	const size_t count = listing_count(listing);

	if (count <= SLICE) {
		listing_check(listing, &walk->rules, 0, count);
		listing_finish(listing);
	}
	pthread_mutex_lock(&walk->lock);
	walk->ahead += count + 1;
	walk->total += count + 1;
	if (count <= SLICE) {
		publish(walk, listing);
		wake_helpers(walk);
		return;
	}
	listing->stage = LISTING_CHECKING;
	pthread_cond_broadcast(&walk->more_work);
	pthread_cond_signal(&walk->loaded);
}

static void check_slice(struct walk *walk, struct listing *listing)
{
	const size_t first = listing->claimed, count = listing_count(listing);
	const size_t end = count - first < SLICE ? count : first + SLICE;

	listing->claimed = end;
	pthread_mutex_unlock(&walk->lock);
	listing_check(listing, &walk->rules, first, end);
	pthread_mutex_lock(&walk->lock);
	listing->checked += end - first;
	if (listing->checked < count)
		return;
	listing_finish(listing);
	publish(walk, listing);
	wake_helpers(walk);
}

/* Does the most urgent piece of work that nobody has taken, if any. Called with the lock held. */
static bool load_something(struct walk *walk, const struct listing *needed)
{
	for (struct listing *listing = walk->unloaded; listing; listing = listing->later) {
		if (listing->stage == LISTING_CHECKING &&
		    listing->claimed < listing_count(listing)) {
			check_slice(walk, listing);
			return true;
		}
		if (listing->stage == LISTING_WAITING) {
			if (listing != needed && walk->ahead >= AHEAD_MAX)
				return false;
			read_listing(walk, listing);
			return true;
		}
	}
	return false;
}

static void *help(void *argument)
{
	struct walk *walk = argument;

	pthread_mutex_lock(&walk->lock);
	while (!walk->stopping) {
		if (load_something(walk, NULL))
			continue;
		walk->idle++;
		pthread_cond_wait(&walk->more_work, &walk->lock);
		walk->idle--;
	}
	pthread_mutex_unlock(&walk->lock);
	return NULL;
}

static void start_helpers(struct walk *walk)
{
	const unsigned wanted = options_threads(walk->rules.request.options) - 1;

	walk->threads = calloc(wanted + 1, sizeof *walk->threads);
	while (walk->threads && walk->thread_count < wanted &&
	       thread_start(&walk->threads[walk->thread_count], help, walk))
		walk->thread_count++;
}

static void await(struct walk *walk, const struct listing *listing)
{
	pthread_mutex_lock(&walk->lock);
	while (listing->stage != LISTING_READY) {
		if (!walk->threads && walk->total >= HELP_AFTER)
			start_helpers(walk);
		if (load_something(walk, listing))
			continue;
		walk->caller_waits = true;
		pthread_cond_wait(&walk->loaded, &walk->lock);
		walk->caller_waits = false;
	}
	walk->ahead -= listing_count(listing) + 1;
	wake_helpers(walk);
	pthread_mutex_unlock(&walk->lock);
}

static void enter(struct walk *walk, struct listing *listing, struct walk_item *item)
{
	await(walk, listing);
	walk->current = listing;
	/* One that has gone since its parent was listed simply vanishes. */
	const bool gone =
		listing->parent && (listing->error == -ENOENT || listing->error == -ENOTDIR);

	item->identity = listing->identity;
	item->error = gone ? 0 : listing->error;
	item->flags = listing->flags;
	item->filesystem = listing->filesystem;
	item->excluded = gone || listing->excluded;
	item->child_count = (uint32_t)listing_count(listing);
}

static void leave(struct walk *walk)
{
	struct listing *listing = walk->current;

	walk->current = listing->parent;
	listing_free(listing);
}

static void examine_argument(const struct walk_rules *rules, struct walk_item *item)
{
	const int fd = path_open(item->path, O_PATH);
	struct stat status;

	if (fd < 0 || fstat(fd, &status)) {
		item->error = fd < 0 ? fd : -errno;
	} else if (S_ISDIR(status.st_mode)) {
		item->kind = ENTRY_DIRECTORY;
	} else {
		item->kind = S_ISREG(status.st_mode) ? ENTRY_FILE : ENTRY_OTHER;
		item->identity = status_identity(&status);
		item->device = status.st_dev;
		item->filesystem = (uint8_t)status_filesystem(fd);
		item->flags = status.st_nlink > 1 ? ENTRY_HARD_LINKED : 0;
		if (is_unreadable(AT_FDCWD, item->path, &status, rules->user))
			item->error = -EACCES;
	}
	if (fd >= 0)
		close(fd);
}

/* grep -r shortens a run of slashes at the end of an argument to one, but leaves "//" alone. */
static size_t prefix_size(const char *path)
{
	size_t size = strlen(path);

	if (size > 2)
		while (size > 1 && path[size - 1] == '/' && path[size - 2] == '/')
			size--;
	return size;
}

static int first_item(struct walk *walk, struct walk_item *item)
{
	struct walk_rules *rules = &walk->rules;
	const struct walk_request *request = &rules->request;
	const char *path = request->path ? request->path : ".", *slash = strrchr(path, '/');

	*item = (struct walk_item){ .path = path,
				    .below = path + strlen(path),
				    .name = slash ? slash + 1 : path,
				    .known = request->known,
				    .checked = true,
				    .is_argument = true };
	examine_argument(rules, item);
	if (item->kind != ENTRY_DIRECTORY) {
		item->excluded = (!item->error || item->kind == ENTRY_FILE) &&
				 (select_skips_file(request->options, path) ||
				  (rules->shards && select_shard(item->name, strlen(item->name),
								 rules->shards) != rules->shard));
		return 0;
	}
	item->excluded = request->path && !request->recording &&
			 select_skips_directory(request->options, path);
	if (item->excluded)
		return 0;

	struct listing *root = listing_new(NULL, path, request->path ? prefix_size(path) : 0);

	if (!root)
		return -ENOMEM;
	rules->argument_size = root->path_size;
	root->known = request->known;
	root->marks = request->marks && root->known != NO_ENTRY ? request->marks[root->known]
								: VISIT_CHECK | VISIT_CHECK_SUBTREE;
	walk->unloaded = root;
	enter(walk, root, item);
	return 0;
}

static int child_item(struct walk *walk, const struct child *child, struct walk_item *item)
{
	const struct listing *listing = walk->current;
	const size_t name_size = strlen(child->name) + 1;

	if (buffer_reserve(&walk->path, listing->path_size + name_size))
		return -ENOMEM;
	char *path = (char *)walk->path.data;

	memcpy(mempcpy(path, listing->path, listing->path_size), child->name, name_size);
	*item = (struct walk_item){
		.path = path,
		.below = path + walk->rules.argument_size,
		.name = path + listing->path_size,
		.identity = child->identity,
		.device = child->device,
		.parent_inode = listing->identity.inode,
		.known = child->known,
		.error = child->error,
		.kind = child->kind,
		.flags = child->flags,
		.filesystem = child->filesystem,
		.checked = child->marks & VISIT_CHECK,
		.excluded = child->excluded,
	};
	walk->current->yielded++;
	if (child->listing)
		enter(walk, child->listing, item);
	return 0;
}

int walk_next(struct walk *walk, struct walk_item *item)
{
	for (;;) {
		struct listing *listing = walk->current;
		int error;

		if (!walk->started) {
			walk->started = true;
			error = first_item(walk, item);
		} else if (!listing) {
			return 0;
		} else if (listing->yielded == listing_count(listing)) {
			leave(walk);
			continue;
		} else {
			error = child_item(walk, listing_child(listing, listing->yielded), item);
		}
		if (error || item->error == -ENOMEM)
			return -ENOMEM;
		if (walk->rules.request.recording ||
		    (!item->excluded && (item->error || item->kind != ENTRY_DIRECTORY)))
			return 1;
	}
}

int walk_new(struct walk **out, const struct walk_request *request)
{
	struct walk *walk = malloc(sizeof *walk);

	*out = walk;
	if (!walk)
		return -ENOMEM;
	*walk = (struct walk){
		.rules = { .request = *request,
			   .user = geteuid(),
			   .follow = request->options->numbers[FSIEVE_FOLLOW_LINKS],
			   .gitignore = request->options->numbers[FSIEVE_GITIGNORE] },
		.lock = PTHREAD_MUTEX_INITIALIZER,
		.more_work = PTHREAD_COND_INITIALIZER,
		.loaded = PTHREAD_COND_INITIALIZER,
	};
	return options_shard(request->options, &walk->rules.shard, &walk->rules.shards);
}

void walk_free(struct walk *walk)
{
	if (!walk)
		return;
	pthread_mutex_lock(&walk->lock);
	walk->stopping = true;
	pthread_cond_broadcast(&walk->more_work);
	pthread_mutex_unlock(&walk->lock);
	for (unsigned i = 0; i < walk->thread_count; i++)
		pthread_join(walk->threads[i], NULL);
	while (walk->current) {
		struct listing *listing = walk->current;

		if (listing->yielded == listing_count(listing))
			leave(walk);
		else if (listing_child(listing, listing->yielded++)->listing)
			walk->current = listing_child(listing, listing->yielded - 1)->listing;
	}
	free(walk->threads);
	buffer_release(&walk->path);
	free(walk);
}
