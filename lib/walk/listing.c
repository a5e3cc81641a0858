#include "walk/listing.h"

#include "io/open_path.h"
#include "walk/gitignore.h"
#include "walk/path_selection.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
	VISIT_ALL = VISIT_YIELD | VISIT_CHECK | VISIT_CHECK_SUBTREE
};

struct listing *listing_new(struct listing *parent, const char *name, size_t name_size)
{
	const size_t above = parent ? parent->path_size : 0;
	struct listing *listing = malloc(sizeof *listing + above + name_size + 2);

	if (!listing)
		return NULL;
	*listing = (struct listing){ .parent = parent, .fd = -1, .path_size = above + name_size };
	if (parent)
		memcpy(listing->path, parent->path, above);
	memcpy(listing->path + above, name, name_size);
	if (name_size && name[name_size - 1] != '/')
		listing->path[listing->path_size++] = '/';
	listing->path[listing->path_size] = '\0';
	return listing;
}

void listing_free(struct listing *listing)
{
	if (listing->fd >= 0)
		close(listing->fd);
	buffer_release(&listing->children);
	buffer_release(&listing->names);
	ignore_free(listing->ignore);
	free(listing);
}

static bool is_own_ancestor(const struct listing *listing)
{
	for (const struct listing *above = listing->parent; above; above = above->parent)
		if (above->identity.inode == listing->identity.inode &&
		    above->device == listing->device)
			return true;
	return false;
}

static int open_directory(struct listing *listing, const struct walk_rules *rules)
{
	const struct listing *parent = listing->parent;
	const struct stat *left_out = rules->request.left_out;
	struct stat status;

	listing->fd = path_open(listing->path_size ? listing->path : ".", O_RDONLY | O_DIRECTORY);
	if (listing->fd < 0)
		return listing->fd;
	if (fstat(listing->fd, &status))
		return -errno;
	listing->identity = status_identity(&status);
	listing->device = status.st_dev;
	listing->filesystem = parent && parent->device == listing->device
				      ? parent->filesystem
				      : (uint8_t)status_filesystem(listing->fd);
	listing->excluded = parent && left_out && left_out->st_dev == status.st_dev &&
			    left_out->st_ino == status.st_ino;
	return is_own_ancestor(listing) ? FSIEVE_E_DIRECTORY_LOOP : 0;
}

static uint8_t child_visit(const struct listing *listing, const struct walk_rules *rules,
			   uint32_t known)
{
	if (listing->marks & VISIT_CHECK_SUBTREE || known == NO_ENTRY)
		return VISIT_ALL;
	return (uint8_t)(rules->request.marks[known] |
			 (rules->request.visit_all ? VISIT_YIELD : 0));
}

/* False on damage, or with no memory: reading the directory will then do, or fail properly. */
static bool recall_children(struct listing *listing, const struct walk_rules *rules,
			    const struct entry *directory)
{
	const struct catalog *catalog = rules->request.catalog;

	for (uint32_t i = directory->first; i < directory->first + directory->count; i++) {
		struct child child = { .known = i, .marks = child_visit(listing, rules, i) };
		struct entry entry;

		if (!child.marks)
			continue;
		if (!catalog_entry(catalog, i, &entry))
			return false;
		if (entry.parent != listing->known)
			return container_fault(catalog->entries.container, FSIEVE_E_BAD_ENTRY);
		child.name = catalog_name(catalog, &entry);
		child.kind = entry.kind;
		child.flags = entry.flags & ENTRY_SYMLINK;
		if (!child.name || buffer_append(&listing->children, &child, sizeof child))
			return false;
	}
	return true;
}

static uint8_t kind_of(mode_t mode)
{
	return S_ISREG(mode) ? ENTRY_FILE : S_ISDIR(mode) ? ENTRY_DIRECTORY : ENTRY_OTHER;
}

static int add_child(struct listing *listing, const struct dirent64 *found)
{
	const char *name = found->d_name;
	mode_t mode = DTTOIF((mode_t)found->d_type);
	struct stat status;

	if (name[0] == '.' && (!name[1] || (name[1] == '.' && !name[2])))
		return 0;
	/* If this fails, so will checking it as a file, which reports why. */
	if (found->d_type == DT_UNKNOWN)
		mode = fstatat(listing->fd, name, &status, AT_SYMLINK_NOFOLLOW) ? S_IFREG
										: status.st_mode;

	const struct child child = { .known = NO_ENTRY,
				     .kind = kind_of(mode),
				     .flags = S_ISLNK(mode) ? ENTRY_SYMLINK : 0 };
	const int error = buffer_append(&listing->names, name, strlen(name) + 1);

	return error ? error : buffer_append(&listing->children, &child, sizeof child);
}

static int read_children(struct listing *listing)
{
	_Alignas(struct dirent64) char found[32768];
	ssize_t size;
	int error = 0;

	listing->children.size = 0;
	while (!error && (size = getdents64(listing->fd, found, sizeof found)) != 0) {
		if (size < 0 && errno != EINTR)
			error = -errno;
		for (ssize_t at = 0; !error && at < size;) {
			const struct dirent64 *next = (const struct dirent64 *)(found + at);

			error = add_child(listing, next);
			at += next->d_reclen;
		}
	}
	const char *name = (const char *)listing->names.data;

	for (size_t i = 0; i < listing_count(listing); i++, name += strlen(name) + 1)
		listing_child(listing, i)->name = name;
	return error;
}

/* A link's kind, and with that its place in the order, is its target's. Tells if any changed. */
static bool resolve_links(const struct listing *listing, const struct walk_rules *rules)
{
	bool changed = false;

	for (size_t i = 0; i < listing_count(listing); i++) {
		struct child *child = listing_child(listing, i);
		struct stat status;
		uint8_t kind = ENTRY_OTHER;

		if (!(child->flags & ENTRY_SYMLINK))
			continue;
		if (rules->follow)
			kind = fstatat(listing->fd, child->name, &status, 0)
				       ? ENTRY_FILE
				       : kind_of(status.st_mode);
		if (kind != child->kind) {
			child->kind = kind;
			child->known = NO_ENTRY;
			child->marks = VISIT_ALL;
			changed = true;
		}
	}
	return changed;
}

static int by_path(const void *a, const void *b)
{
	const struct child *x = a, *y = b;

	return entry_compare(x->name, x->kind == ENTRY_DIRECTORY, y->name,
			     y->kind == ENTRY_DIRECTORY);
}

static void recognise_children(const struct listing *listing, const struct walk_rules *rules)
{
	const struct catalog *catalog = rules->request.catalog;

	for (size_t i = 0; i < listing_count(listing); i++) {
		struct child *child = listing_child(listing, i);
		struct entry entry;

		if (listing->known != NO_ENTRY)
			child->known = catalog_find_child(catalog, listing->known, child->name,
							  child->kind == ENTRY_DIRECTORY);
		if (child->known != NO_ENTRY &&
		    (!catalog_entry(catalog, child->known, &entry) || entry.kind != child->kind))
			child->known = NO_ENTRY;
		child->marks = child_visit(listing, rules, child->known);
	}
}

static bool may_recall(const struct listing *listing, const struct walk_rules *rules,
		       struct entry *entry)
{
	if (listing->known == NO_ENTRY ||
	    !catalog_entry(rules->request.catalog, listing->known, entry) ||
	    entry->kind != ENTRY_DIRECTORY || !entry_is_reliable(entry))
		return false;
	return !(listing->marks & VISIT_CHECK) ||
	       (listing->filesystem != FILESYSTEM_VOLATILE &&
		identity_equal(&entry->identity, &listing->identity));
}

static int read_ignore_rules(struct listing *listing)
{
	const struct listing *parent = listing->parent;

	if (!parent)
		return ignore_new(&listing->ignore, NULL, listing->path_size ? listing->path : ".");
	return ignore_new(&listing->ignore, parent->ignore, listing->path + parent->path_size);
}

void listing_read(struct listing *listing, const struct walk_rules *rules)
{
	struct entry entry;

	listing->error = open_directory(listing, rules);
	if (rules->gitignore && !listing->error && !listing->excluded)
		listing->error = read_ignore_rules(listing);
	if (listing->error || listing->excluded)
		return;

	const bool recalled =
		may_recall(listing, rules, &entry) && recall_children(listing, rules, &entry);

	if (!recalled) {
		if (rules->request.recording &&
		    !status_settle(&listing->identity, listing->filesystem))
			listing->flags |= ENTRY_RACY;
		listing->error = read_children(listing);
	}
	if ((resolve_links(listing, rules) || !recalled) && listing_count(listing))
		qsort(listing->children.data, listing_count(listing), sizeof(struct child),
		      by_path);
	if (!recalled)
		recognise_children(listing, rules);
}

bool is_unreadable(int dirfd, const char *name, const struct stat *status, uid_t user)
{
	const mode_t needed = status->st_uid == user ? S_IRUSR : S_IRGRP | S_IROTH;

	return (user != 0 || status->st_uid != 0) && (status->st_mode & needed) != needed &&
	       faccessat(dirfd, name, R_OK, AT_EACCESS) && errno == EACCES;
}

static uint8_t filesystem_of(const struct listing *listing, const struct child *child)
{
	if (child->device == listing->device)
		return listing->filesystem;

	const int fd = openat(listing->fd, child->name, O_PATH | O_CLOEXEC);

	if (fd < 0)
		return FILESYSTEM_VOLATILE;

	const enum filesystem filesystem = status_filesystem(fd);

	close(fd);
	return (uint8_t)filesystem;
}

static void check_file(const struct listing *listing, const struct walk_rules *rules,
		       struct child *child)
{
	const bool is_link = child->flags & ENTRY_SYMLINK;
	struct stat status;

	if (fstatat(listing->fd, child->name, &status, is_link ? 0 : AT_SYMLINK_NOFOLLOW)) {
		child->excluded = errno == ENOENT && !is_link;
		child->error = child->excluded ? 0 : -errno;
		return;
	}
	child->excluded = !S_ISREG(status.st_mode);
	child->identity = status_identity(&status);
	child->device = status.st_dev;
	child->filesystem = filesystem_of(listing, child);
	if (status.st_nlink > 1)
		child->flags |= ENTRY_HARD_LINKED;
	/* A file that the index rules out is never opened, but grep would have reported it. */
	if (!child->excluded && is_unreadable(listing->fd, child->name, &status, rules->user))
		child->error = -EACCES;
}

/* `path` is scratch space. Without it, the error keeps the file from vanishing in silence. */
static bool in_other_shard(const struct listing *listing, const struct walk_rules *rules,
			   struct child *child, struct buffer *path)
{
	path->size = 0;
	if (buffer_append(path, listing->path + rules->argument_size,
			  listing->path_size - rules->argument_size) ||
	    buffer_append(path, child->name, strlen(child->name))) {
		child->error = -ENOMEM;
		return false;
	}
	return select_shard((const char *)path->data, path->size, rules->shards) != rules->shard;
}

static void check_ignored(const struct listing *listing, struct child *child, struct buffer *path)
{
	const int result =
		ignore_skips(listing->ignore, child->name, child->kind == ENTRY_DIRECTORY, path);

	child->excluded = result > 0;
	if (result < 0)
		child->error = result;
}

void listing_check(const struct listing *listing, const struct walk_rules *rules, size_t first,
		   size_t end)
{
	const fsieve_options *options = rules->request.options;
	struct buffer path = { 0 };

	for (size_t i = first; i < end; i++) {
		struct child *child = listing_child(listing, i);

		if (child->kind == ENTRY_OTHER || !child->marks)
			child->excluded = true;
		else if (child->kind == ENTRY_DIRECTORY)
			child->excluded = select_skips_directory(options, child->name);
		else
			child->excluded =
				select_skips_file(options, child->name) ||
				(rules->shards && in_other_shard(listing, rules, child, &path));
		if (listing->ignore && !child->excluded)
			check_ignored(listing, child, &path);
		if (child->kind == ENTRY_FILE && !child->excluded && !child->error &&
		    child->marks & VISIT_CHECK)
			check_file(listing, rules, child);
	}
	buffer_release(&path);
}

void listing_finish(struct listing *listing)
{
	if (listing->fd >= 0)
		close(listing->fd);
	listing->fd = -1;
	for (size_t i = 0; i < listing_count(listing); i++) {
		struct child *child = listing_child(listing, i);

		if (child->kind != ENTRY_DIRECTORY || child->excluded || child->error)
			continue;
		child->listing = listing_new(listing, child->name, strlen(child->name));
		if (!child->listing) {
			child->error = -ENOMEM;
			continue;
		}
		child->listing->known = child->known;
		child->listing->marks = child->marks;
		child->listing->flags = child->flags;
	}
}
