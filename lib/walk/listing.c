#include "walk/listing.h"

#include "base/path.h"
#include "io/open_path.h"
#include "walk/gitignore.h"
#include "walk/path_selection.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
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
	for (size_t i = 0; i < listing_count(listing); i++)
		free(listing_child(listing, i)->own_filesystem);
	buffer_release(&listing->children);
	buffer_release(&listing->names);
	ignore_free(listing->ignore);
	free(listing);
}

static bool is_own_ancestor(const struct listing *listing)
{
	for (const struct listing *above = listing->parent; above; above = above->parent)
		if (file_id_equal(file_status_id(&above->status), file_status_id(&listing->status)))
			return true;
	return false;
}

static int open_directory(struct listing *listing, const struct walk_rules *rules)
{
	const struct listing *parent = listing->parent;
	const struct file_status *status = &listing->status;

	listing->fd = path_open(listing->path_size ? listing->path : ".", O_RDONLY | O_DIRECTORY);

	const int error = listing->fd < 0 ? listing->fd
					  : file_status_get(&listing->status, listing->fd, "", 0);

	if (error)
		return error;
	listing->filesystem = parent && parent->status.mount == status->mount
				      ? parent->filesystem
				      : filesystem_of(listing->fd, status);
	if (listing_is_stable(&listing->filesystem, status))
		listing->flags |= ENTRY_STABLE_LISTING;
	listing->excluded = parent && file_id_equal(rules->left_out, file_status_id(status));
	return is_own_ancestor(listing) ? FSIEVE_E_DIRECTORY_LOOP : 0;
}

static uint8_t child_visit(const struct listing *listing, const struct walk_rules *rules,
			   uint32_t entry_number)
{
	if (listing->visit & VISIT_CHECK_SUBTREE || entry_number == NO_ENTRY)
		return VISIT_ALL;
	return (uint8_t)(rules->request.visit_set[entry_number] |
			 (rules->request.visit_all ? VISIT_YIELD : 0));
}

/* False on damage, or with no memory: reading the directory will then do, or fail properly. */
static bool recall_children(struct listing *listing, const struct walk_rules *rules,
			    const struct entry *directory)
{
	const struct catalog *catalog = rules->request.catalog;

	for (uint32_t i = directory->first; i < directory->first + directory->count; i++) {
		struct child child = { .entry_number = i, .visit = child_visit(listing, rules, i) };
		struct entry entry;

		if (!child.visit)
			continue;
		if (!catalog_entry(catalog, i, &entry))
			return false;
		if (entry.parent != listing->entry_number)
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

	const struct child child = { .entry_number = NO_ENTRY,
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
			child->entry_number = NO_ENTRY;
			child->visit = VISIT_ALL;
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

/* Moves *position, which ends at `end`, up to the child's place among the catalog's entries. */
static uint32_t find_entry(const struct catalog *catalog, const struct child *child,
			   uint32_t *position, uint32_t end)
{
	for (struct entry entry; *position < end && catalog_entry(catalog, *position, &entry);
	     ++*position) {
		const char *name = catalog_name(catalog, &entry);
		const int order = name ? entry_compare(child->name, child->kind == ENTRY_DIRECTORY,
						       name, entry.kind == ENTRY_DIRECTORY)
				       : -1;

		if (order == 0 && entry.kind == child->kind)
			return (*position)++;
		if (order <= 0)
			break;
	}
	return NO_ENTRY;
}

/* `directory` has no children if the catalog does not know it. */
static void recognise_children(const struct listing *listing, const struct walk_rules *rules,
			       const struct entry *directory)
{
	uint32_t position = directory->first;

	for (size_t i = 0; i < listing_count(listing); i++) {
		struct child *child = listing_child(listing, i);

		child->entry_number = find_entry(rules->request.catalog, child, &position,
						 directory->first + directory->count);
		child->visit = child_visit(listing, rules, child->entry_number);
	}
}

static struct entry recorded_directory(const struct listing *listing,
				       const struct walk_rules *rules)
{
	struct entry entry;

	if (listing->entry_number == NO_ENTRY ||
	    !catalog_entry(rules->request.catalog, listing->entry_number, &entry) ||
	    entry.kind != ENTRY_DIRECTORY)
		return (struct entry){ 0 };
	return entry;
}

/* Unless it is to be checked, the user or a watcher has said that it is unchanged. */
static bool may_recall(const struct listing *listing, const struct walk_rules *rules,
		       const struct entry *recorded)
{
	const struct file_version now =
		file_status_version(&listing->status, &listing->filesystem.rules);

	if (rules->request.for_update || !entry_is_reliable(recorded))
		return false;
	return !(listing->visit & VISIT_CHECK) ||
	       (listing->flags & recorded->flags & ENTRY_STABLE_LISTING &&
		file_version_equal(&recorded->version, &now));
}

static int read_ignore_rules(struct listing *listing)
{
	const struct listing *parent = listing->parent;

	if (!parent || listing->flags & ENTRY_SYMLINK)
		return ignore_new(&listing->ignore, NULL, listing->path_size ? listing->path : ".");
	return ignore_new(&listing->ignore, parent->ignore, listing->path + parent->path_size);
}

void listing_read(struct listing *listing, const struct walk_rules *rules)
{
	listing->error = open_directory(listing, rules);
	if (rules->gitignore && !listing->error && !listing->excluded)
		listing->error = read_ignore_rules(listing);
	if (listing->error || listing->excluded)
		return;

	const struct entry recorded = recorded_directory(listing, rules);
	const bool recalled =
		may_recall(listing, rules, &recorded) && recall_children(listing, rules, &recorded);

	if (!recalled) {
		if (rules->request.for_update &&
		    !ctime_settle(listing->status.version.ctime, &listing->filesystem.rules))
			listing->flags |= ENTRY_RACY;
		listing->error = read_children(listing);
	}
	if ((resolve_links(listing, rules) || !recalled) && listing_count(listing))
		qsort(listing->children.data, listing_count(listing), sizeof(struct child),
		      by_path);
	if (!recalled)
		recognise_children(listing, rules, &recorded);
}

/* For a file that is a mount of its own, or that a link leads to on another. */
static int find_own_filesystem(const struct listing *listing, struct child *child,
			       const struct file_status *status)
{
	child->own_filesystem = malloc(sizeof *child->own_filesystem);
	if (!child->own_filesystem)
		return -ENOMEM;

	const int fd = openat(listing->fd, child->name, O_PATH | O_CLOEXEC);

	*child->own_filesystem = filesystem_of(fd, status);
	if (fd >= 0)
		close(fd);
	return 0;
}

static void check_file(const struct listing *listing, const struct walk_rules *rules,
		       struct child *child)
{
	const bool is_link = child->flags & ENTRY_SYMLINK;
	struct file_status status;
	const int error = file_status_get(&status, listing->fd, child->name,
					  is_link ? 0 : AT_SYMLINK_NOFOLLOW);

	if (error) {
		child->excluded = error == -ENOENT && !is_link;
		child->error = child->excluded ? 0 : error;
		return;
	}
	child->excluded = !S_ISREG(status.mode);
	if (status.mount != listing->status.mount)
		child->error = find_own_filesystem(listing, child, &status);
	child->version = file_status_version(&status, &child_filesystem(listing, child)->rules);
	child->ctime = status.version.ctime;
	child->device = status.device;
	if (status.is_hard_linked)
		child->flags |= ENTRY_HARD_LINKED;
	if (!child->excluded &&
	    read_access_is_denied(&rules->access, listing->fd, child->name, &status))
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
	const bool is_directory = child->kind == ENTRY_DIRECTORY && !(child->flags & ENTRY_SYMLINK);
	const int result = ignore_skips(listing->ignore, child->name, is_directory, path);

	child->excluded = result > 0;
	if (result < 0)
		child->error = result;
}

/* As in ripgrep, the globs of a search start at the working directory. Those of an update are
 * remembered, and so start at the root. */
static const char *path_for_globs(const struct listing *listing, const struct walk_rules *rules)
{
	const char *path = listing->path, *below = NULL;
	char here[PATH_MAX];

	if (rules->request.for_update)
		return path + rules->argument_size;
	if (*path == '/' && getcwd(here, sizeof here))
		below = path_below(here, path);
	else if (!strncmp(path, "./", 2))
		below = path + 2;
	return below ? below : path;
}

static bool is_left_out_by_name(const fsieve_options *options, struct child *child)
{
	child->only_if_archive = select_skips_file(options, child->name);
	return child->only_if_archive && !select_opens_archive(options, child->name);
}

/* Tells whether a glob includes it, which overrides what git ignores. */
static bool check_globs(const fsieve_options *options, const char *directory, struct child *child,
			struct buffer *path)
{
	path->size = 0;
	if (buffer_append(path, directory, strlen(directory)) ||
	    buffer_append(path, child->name, strlen(child->name) + 1)) {
		child->error = -ENOMEM;
		return true;
	}

	const enum glob_choice choice =
		select_by_globs(options, (const char *)path->data, child->kind == ENTRY_DIRECTORY);

	child->only_if_archive |= choice == GLOB_CHOICE_UNMATCHED;
	child->excluded =
		choice == GLOB_CHOICE_EXCLUDED ||
		(choice == GLOB_CHOICE_UNMATCHED && !select_opens_archive(options, child->name));
	return choice == GLOB_CHOICE_INCLUDED;
}

void listing_check(const struct listing *listing, const struct walk_rules *rules, size_t first,
		   size_t end)
{
	const fsieve_options *options = rules->request.options;
	const char *glob_directory =
		select_has_globs(options) ? path_for_globs(listing, rules) : NULL;
	const char *below = listing->path + rules->argument_size;
	const bool skips_files = select_is_too_deep(options, below, false);
	const bool skips_directories = select_is_too_deep(options, below, true);
	struct buffer path = { 0 };

	for (size_t i = first; i < end; i++) {
		struct child *child = listing_child(listing, i);

		if (child->kind == ENTRY_OTHER || !child->visit)
			child->excluded = true;
		else if (child->kind == ENTRY_DIRECTORY)
			child->excluded =
				skips_directories || select_skips_directory(options, child->name);
		else
			child->excluded =
				skips_files || is_left_out_by_name(options, child) ||
				(rules->shards && in_other_shard(listing, rules, child, &path));

		const bool is_included = glob_directory && !child->excluded &&
					 check_globs(options, glob_directory, child, &path);

		if (listing->ignore && !child->excluded && !is_included)
			check_ignored(listing, child, &path);
		if (child->kind == ENTRY_FILE && !child->excluded && !child->error &&
		    child->visit & VISIT_CHECK)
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
		child->listing->entry_number = child->entry_number;
		child->listing->visit = child->visit;
		child->listing->flags = child->flags;
	}
}
