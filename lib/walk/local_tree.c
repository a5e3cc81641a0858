#include "walk/local_tree.h"

#include "base/thread.h"
#include "io/local_file.h"
#include "io/open_path.h"
#include "walk/listing.h"
#include "walk/path_selection.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
	SLICE = 512,	   /* children that a thread checks at a time */
	AHEAD_MAX = 32768, /* children loaded in directories that the caller has not reached */
	HELP_AFTER = 384   /* children loaded before it pays to start threads */
};

struct walk {
	struct tree tree;
	struct walk_rules rules;
	struct buffer path;
	struct listing *current;
	bool started;
	struct local_file_info last; /* the entry that came last */
	struct file_version last_version;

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

/* Does the most urgent work that nobody has taken, if any. Called with the lock held. */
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

static void enter(struct walk *walk, struct listing *listing, struct tree_entry *entry)
{
	await(walk, listing);
	walk->current = listing;
	/* One that has gone since its parent was listed simply vanishes. */
	const bool gone =
		listing->parent && (listing->error == -ENOENT || listing->error == -ENOTDIR);

	entry->version = file_status_version(&listing->status, &listing->filesystem.rules);
	entry->birth = listing->status.birth;
	entry->error = gone ? 0 : listing->error;
	entry->flags = listing->flags;
	entry->trust = (uint8_t)listing->filesystem.files;
	entry->excluded = gone || listing->excluded;
	entry->child_count = (uint32_t)listing_count(listing);
}

static void leave(struct walk *walk)
{
	struct listing *listing = walk->current;

	walk->current = listing->parent;
	listing_free(listing);
}

/* A file is opened as grep would open it. That waits for the holder of a lease, who may still have
 * changes to write, and so the status is taken afterwards. */
static int open_argument(const char *path, struct file_status *status)
{
	int fd = path_open(path, O_PATH);
	int error = fd < 0 ? fd : file_status_get(status, fd, "", 0);

	if (!error && S_ISREG(status->mode)) {
		close(fd);
		fd = path_open_file(path, true);
		error = fd < 0 ? fd : file_status_get(status, fd, "", 0);
	}
	if (error && fd >= 0)
		close(fd);
	return error ? error : fd;
}

static void examine_argument(struct walk *walk, struct tree_entry *entry)
{
	struct file_status status = { 0 };
	const int fd = open_argument(entry->path, &status);

	entry->kind = S_ISREG(status.mode)   ? ENTRY_FILE
		      : S_ISDIR(status.mode) ? ENTRY_DIRECTORY
					     : ENTRY_OTHER;
	if (fd < 0) {
		entry->error = fd;
		return;
	}
	if (entry->kind != ENTRY_DIRECTORY) {
		const struct filesystem filesystem = filesystem_of(fd, &status);

		entry->version = file_status_version(&status, &filesystem.rules);
		entry->device = status.device;
		entry->trust = (uint8_t)filesystem.files;
		entry->flags = status.is_hard_linked ? ENTRY_HARD_LINKED : 0;
		walk->last = (struct local_file_info){ .path = entry->path,
						       .ctime = status.version.ctime,
						       .rules = filesystem.rules,
						       .waits_for_lease = true,
						       .is_special = entry->kind == ENTRY_OTHER };
	}
	close(fd);
}

static struct file_id directory_id(const char *path)
{
	struct file_status status;

	return path && *path && file_status_get(&status, AT_FDCWD, path, 0) == 0
		       ? file_status_id(&status)
		       : (struct file_id){ 0 };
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

static int first_entry(struct walk *walk, struct tree_entry *entry)
{
	struct walk_rules *rules = &walk->rules;
	const struct tree_request *request = &rules->request;
	const char *path = request->path ? request->path : ".", *slash = strrchr(path, '/');

	*entry = (struct tree_entry){ .path = path,
				      .below = path + strlen(path),
				      .name = slash ? slash + 1 : path,
				      .entry_number = request->entry_number,
				      .checked = true,
				      .is_argument = true };
	examine_argument(walk, entry);
	if (entry->kind != ENTRY_DIRECTORY) {
		entry->only_if_archive = select_skips_file(request->options, path);
		entry->excluded = (!entry->error || entry->kind == ENTRY_FILE) &&
				  ((entry->only_if_archive &&
				    !select_opens_archive(request->options, path)) ||
				   (rules->shards && select_shard(entry->name, strlen(entry->name),
								  rules->shards) != rules->shard));
		return 0;
	}
	entry->excluded = request->path && !request->for_update &&
			  select_skips_directory(request->options, path);
	if (entry->excluded)
		return 0;

	struct listing *root = listing_new(NULL, path, request->path ? prefix_size(path) : 0);

	if (!root)
		return -ENOMEM;
	rules->left_out = directory_id(request->left_out);
	rules->argument_size = root->path_size;
	root->entry_number = request->entry_number;
	root->visit = request->visit_set && root->entry_number != NO_ENTRY
			      ? request->visit_set[root->entry_number]
			      : VISIT_CHECK | VISIT_CHECK_SUBTREE;
	walk->unloaded = root;
	enter(walk, root, entry);
	return 0;
}

static int child_entry(struct walk *walk, const struct child *child, struct tree_entry *entry)
{
	const struct listing *listing = walk->current;
	const struct filesystem *filesystem = child_filesystem(listing, child);
	const size_t name_size = strlen(child->name) + 1;

	if (buffer_reserve(&walk->path, listing->path_size + name_size))
		return -ENOMEM;
	char *path = (char *)walk->path.data;

	memcpy(mempcpy(path, listing->path, listing->path_size), child->name, name_size);
	*entry = (struct tree_entry){
		.path = path,
		.below = path + walk->rules.argument_size,
		.name = path + listing->path_size,
		.version = child->version,
		.device = child->device,
		.parent_inode = listing->status.version.inode,
		.parent_birth = listing->status.birth,
		.entry_number = child->entry_number,
		.error = child->error,
		.kind = child->kind,
		.flags = child->flags,
		.trust = (uint8_t)filesystem->files,
		.checked = child->visit & VISIT_CHECK,
		.excluded = child->excluded,
		.only_if_archive = child->only_if_archive,
	};
	walk->last = (struct local_file_info){ .path = path,
					       .name_at = listing->path_size,
					       .parent_inode = listing->status.version.inode,
					       .ctime = child->ctime,
					       .rules = filesystem->rules };
	walk->current->yielded++;
	if (child->listing)
		enter(walk, child->listing, entry);
	return 0;
}

static int next_entry(struct tree *tree, struct tree_entry *entry)
{
	struct walk *walk = (struct walk *)tree;

	for (;;) {
		struct listing *listing = walk->current;
		int error;

		if (!walk->started) {
			walk->started = true;
			error = first_entry(walk, entry);
		} else if (!listing) {
			return 0;
		} else if (listing->yielded == listing_count(listing)) {
			leave(walk);
			continue;
		} else {
			error = child_entry(walk, listing_child(listing, listing->yielded), entry);
		}
		if (error || entry->error == -ENOMEM)
			return -ENOMEM;
		walk->last_version = entry->version;
		if (walk->rules.request.for_update ||
		    (!entry->excluded && (entry->error || entry->kind != ENTRY_DIRECTORY)))
			return 1;
	}
}

static int last_source(struct tree *tree, struct byte_source **out)
{
	const struct walk *walk = (const struct walk *)tree;

	return local_file_new(out, &walk->last, &walk->last_version);
}

static void free_walk(struct tree *tree)
{
	struct walk *walk = (struct walk *)tree;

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

int local_tree_new(struct tree **out, const struct tree_request *request)
{
	static const struct tree_ops ops = { next_entry, last_source, free_walk };
	struct walk_rules rules = {
		.request = *request,
		.access = read_access_get(request->catalog, request->indexed_rights),
		.follow = request->options->numbers[FSIEVE_FOLLOW_LINKS],
		.gitignore = request->options->numbers[FSIEVE_GITIGNORE],
	};
	const int error = options_shard(request->options, &rules.shard, &rules.shards);
	struct walk *walk = error ? NULL : malloc(sizeof *walk);

	*out = NULL;
	if (!walk)
		return error ? error : -ENOMEM;
	*walk = (struct walk){
		.tree = { &ops, rules.access.rights },
		.rules = rules,
		.lock = PTHREAD_MUTEX_INITIALIZER,
		.more_work = PTHREAD_COND_INITIALIZER,
		.loaded = PTHREAD_COND_INITIALIZER,
	};
	*out = &walk->tree;
	return 0;
}

int local_tree_open_file(struct byte_source **out, const char *path)
{
	struct walk walk = { 0 };
	struct tree_entry entry = { .path = path };

	*out = NULL;
	examine_argument(&walk, &entry);
	if (entry.error || entry.kind != ENTRY_FILE)
		return entry.error ? entry.error : -ESPIPE;

	int error = local_file_new(out, &walk.last, &entry.version);

	if (!error)
		error = byte_source_open(*out, READ_RANDOM);
	if (error) {
		byte_source_unref(*out);
		*out = NULL;
	}
	return error;
}
