#include "archive/member_tree.h"

#include "archive/content_type.h"
#include "archive/member_path.h"
#include "archive/member_source.h"
#include "archive/spool.h"
#include "walk/path_selection.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

enum {
	MEMBER_COST = 512 /* what even an empty member counts for as expansion */
};

/* An archive whose members are being listed. */
struct frame {
	struct open_archive *archive;
	size_t path_size;
	unsigned level;	    /* of its members' first layer */
	bool is_sequential; /* going back in it costs decoding it again */
	bool is_stream;	    /* there is no going back in it */
	uint64_t reached;   /* the end of the furthest member so far */
	int spool_error;    /* why its copy is cut short */
};

struct member_tree {
	struct tree tree;
	struct member_request request;
	struct expansion expansion;
	struct member_path path;
	struct buffer root_name, scratch;
	struct frame frames[ARCHIVE_DEPTH_MAX];
	unsigned depth, outer_depth; /* the frames in use, and the archives around the first */
	bool is_shallow;

	/* The member at hand. */
	struct member member;
	struct byte_source *source;
	enum path_choice choice;
	unsigned level;
	uint64_t archive_bytes;
	bool is_pending;
};

static const struct frame *top_frame(const struct member_tree *tree)
{
	return tree->depth ? &tree->frames[tree->depth - 1] : NULL;
}

static void drop_source(struct member_tree *tree)
{
	byte_source_unref(tree->source);
	tree->source = NULL;
}

static int open_contents(struct member_tree *tree, bool needs_layer)
{
	struct contents_request request = { tree->request.unpacker, &tree->expansion,
					    tree->request.restarts, needs_layer, NULL };

	/* Nothing else reads the same bytes, as it could in a nested archive. */
	if (!tree->depth && !tree->request.reads_twice)
		request.spare = tree->request.spare;
	request.restarts.level = tree->level;
	return contents_open(&tree->source, &request, &tree->member);
}

/* Leaves any error as the member's. */
static void open_member(struct member_tree *tree, struct open_archive *archive)
{
	struct member *member = &tree->member;

	if (!member->error)
		member->error = open_archive_find_data(archive, &member->location);
	if (!member->error)
		member->error =
			member_source_new(&tree->source, archive, &member->location, member->mtime);
	if (!member->error)
		member->error = open_contents(tree, member_needs_layer(&member->location));
}

static int spool_if_needed(struct member_tree *tree, struct frame *frame)
{
	const enum archive_type type = tree->member.archive_type;
	const bool is_first = !tree->depth && !tree->outer_depth;
	struct byte_source *copy;

	if (!(frame->is_sequential && (type == ARCHIVE_TYPE_ZIP || type == ARCHIVE_TYPE_7Z)) &&
	    !(is_first && tree->request.source->is_stream && tree->request.reads_twice))
		return 0;

	const int error = spool_copy(&copy, tree->source, &frame->spool_error);

	if (error)
		return error;
	byte_source_unref(tree->source);
	tree->source = copy;
	frame->is_sequential = frame->is_stream = false;
	return frame->spool_error == -ENOMEM || frame->spool_error == FSIEVE_E_ARCHIVE_EXPANSION
		       ? frame->spool_error
		       : 0;
}

static int enter_archive(struct member_tree *tree)
{
	const struct frame *parent = top_frame(tree);
	struct frame frame = {
		.path_size = tree->path.text.size,
		.level = tree->level + tree->member.layer_count,
		.is_sequential = tree->member.layer_count || (parent && parent->is_sequential),
		.is_stream = parent ? parent->is_stream : tree->request.source->is_stream,
	};
	int error = tree->outer_depth + tree->depth < ARCHIVE_DEPTH_MAX
			    ? spool_if_needed(tree, &frame)
			    : FSIEVE_E_ARCHIVE_DEPTH;

	if (!error)
		error = open_archive_new(&frame.archive, tree->request.unpacker, tree->source,
					 tree->member.archive_type);
	if (error)
		return error;
	frame.archive->expansion = &tree->expansion;
	if (tree->is_shallow) {
		frame.archive->shared.limit = tree->expansion.limit;
		frame.archive->expansion = &frame.archive->shared;
	}
	tree->archive_bytes = tree->source->version.size;
	tree->frames[tree->depth++] = frame;
	return 0;
}

static int yield(const struct member_tree *tree, struct tree_entry *entry, enum entry_kind kind,
		 int error)
{
	const char *path = member_path_text(&tree->path);

	*entry = (struct tree_entry){
		.path = path,
		.below = path,
		.name = tree->member.name ? tree->member.name : "",
		.archive_size = member_path_archive_size(&tree->path),
		.version = { .size = tree->member.location.size, .mtime = tree->member.mtime },
		.entry_number = NO_ENTRY,
		.error = error,
		.kind = (uint8_t)kind,
		.trust = VERSION_MEANINGLESS,
		.only_if_archive = tree->choice == PATH_ONLY_IF_ARCHIVE,
	};
	return error == -ENOMEM ? error : 1;
}

/* These three give 1 with an entry, 0 to go on, or -ENOMEM. */

static int yield_member(struct member_tree *tree, struct tree_entry *entry)
{
	struct member *member = &tree->member;

	if (!member->error && member->archive_type) {
		member->error = enter_archive(tree);
		if (!member->error)
			return tree->request.for_update ? yield(tree, entry, ENTRY_DIRECTORY, 0)
							: 0;
	}
	/* A failure of the machine may have hidden an archive. */
	if (tree->choice == PATH_ONLY_IF_ARCHIVE && !member->archive_type &&
	    !(member->error < 0 && member->error > FSIEVE_E_CANCELLED))
		return 0;
	return yield(tree, entry, ENTRY_FILE, member->error);
}

static int leave_archive(struct member_tree *tree, struct tree_entry *entry, int error)
{
	/* Past the limit nothing more is read, so the archives around it say no more. */
	const unsigned depth = error == FSIEVE_E_ARCHIVE_EXPANSION ? 0 : tree->depth - 1;
	const struct frame *frame = &tree->frames[depth];

	if (frame->spool_error && error != -ENOMEM && error != FSIEVE_E_ARCHIVE_EXPANSION)
		error = frame->spool_error;
	member_path_leave(&tree->path, frame->path_size);
	tree->member = (struct member){ 0 };
	tree->choice = PATH_SELECTED;
	while (tree->depth > depth)
		open_archive_unref(tree->frames[--tree->depth].archive);
	return error || tree->request.for_update ? yield(tree, entry, ENTRY_OTHER, error) : 0;
}

/* A hard link has the bytes of an earlier member, which count as expansion each time. */
static int count_link(struct member_tree *tree, struct frame *frame)
{
	const struct member_location *location = &tree->member.location;
	const enum archive_type type = frame->archive->type;

	if ((type != ARCHIVE_TYPE_TAR && type != ARCHIVE_TYPE_CPIO) || !location->stored_size)
		return 0;
	if (location->offset >= frame->reached) {
		frame->reached = location->offset + location->stored_size;
		return 0;
	}
	if (!frame->is_stream)
		return expansion_add(&tree->expansion, location->stored_size);
	tree->member.error = FSIEVE_E_ARCHIVE_LINK;
	return 0;
}

static int next_member(struct member_tree *tree, struct tree_entry *entry)
{
	struct frame *frame = &tree->frames[tree->depth - 1];
	struct member *member = &tree->member;
	int result = expansion_add(&tree->expansion, MEMBER_COST);

	if (!result)
		result = open_archive_next(frame->archive, member);
	if (result <= 0 || (result = count_link(tree, frame)))
		return leave_archive(tree, entry, result);
	tree->level = frame->level;
	tree->choice = PATH_SELECTED;
	if (!tree->request.for_update && select_member(unpacker_options(tree->request.unpacker),
						       member->name, &tree->scratch, &tree->choice))
		return -ENOMEM;
	if (tree->choice == PATH_SKIPPED)
		return 0;
	if (member_path_enter(&tree->path, frame->path_size, member->name))
		return -ENOMEM;
	if (tree->is_shallow)
		return yield(tree, entry, ENTRY_FILE,
			     member_source_defer(&tree->source, frame->archive, member));
	open_member(tree, frame->archive);
	return yield_member(tree, entry);
}

static int next_entry(struct tree *base, struct tree_entry *entry)
{
	struct member_tree *tree = (struct member_tree *)base;
	int result = tree->is_pending ? yield_member(tree, entry) : 0;

	tree->is_pending = false;
	while (!result && tree->depth) {
		drop_source(tree);
		result = next_member(tree, entry);
	}
	return result;
}

static int last_source(struct tree *base, struct byte_source **out)
{
	*out = byte_source_ref(((struct member_tree *)base)->source);
	return 0;
}

static void free_tree(struct tree *base)
{
	struct member_tree *tree = (struct member_tree *)base;

	drop_source(tree);
	while (tree->depth)
		open_archive_unref(tree->frames[--tree->depth].archive);
	buffer_release(&tree->path.text);
	buffer_release(&tree->scratch);
	buffer_release(&tree->root_name);
	free(tree);
}

/* A zip whose directory is lost can only be read in order. */
static bool members_lie_apart(struct member_tree *tree)
{
	struct zip_directory directory = { 0 };
	const enum archive_type type = tree->member.archive_type;

	if (tree->member.layer_count || type == ARCHIVE_TYPE_7Z)
		return false;

	const int error =
		type == ARCHIVE_TYPE_ZIP ? zip_directory_open(&directory, tree->source) : 0;

	zip_directory_release(&directory);
	return !error;
}

static void open_file(struct member_tree *tree)
{
	const fsieve_options *options = unpacker_options(tree->request.unpacker);
	struct byte_source *source = tree->request.source;
	struct member *member = &tree->member;

	tree->expansion.limit =
		expansion_of_archive(options, source->is_stream ? 0 : source->version.size);
	tree->source = byte_source_ref(source);
	member->mtime = source->version.mtime;
	member->error = open_contents(tree, source->is_stream);
	if (!member->error && source->is_stream && !member->archive_type) {
		tree->expansion.limit = UINT64_MAX;
		layer_source_make_stream(tree->source);
	}
}

static void open_root(struct member_tree *tree)
{
	const fsieve_options *options = unpacker_options(tree->request.unpacker);
	struct open_archive *parent = member_source_deferred(tree->request.source, &tree->member);

	if (!parent) {
		open_file(tree);
		return;
	}
	/* Its name is all that stands between the braces. */
	const char *name = tree->request.path + tree->request.archive_size + 1;

	if (buffer_append(&tree->root_name, name, strlen(name))) {
		tree->member.error = -ENOMEM;
		return;
	}
	tree->root_name.data[tree->root_name.size - 1] = '\0';
	tree->member.name = (const char *)tree->root_name.data;
	tree->outer_depth = 1;
	tree->expansion.limit = expansion_of_member(options, tree->member.location.stored_size);
	tree->expansion.whole = parent->expansion;
	open_member(tree, parent);
}

int member_tree_new(struct tree **out, const struct member_request *request)
{
	static const struct tree_ops ops = { next_entry, last_source, free_tree };
	struct member_tree *tree = calloc(1, sizeof *tree);

	*out = NULL;
	if (!tree)
		return -ENOMEM;
	tree->tree.ops = &ops;
	tree->request = *request;
	tree->choice = request->only_if_archive ? PATH_ONLY_IF_ARCHIVE : PATH_SELECTED;
	tree->is_pending = true;
	open_root(tree);

	const int error =
		tree->member.error == -ENOMEM
			? -ENOMEM
			: member_path_start(&tree->path, request->path, request->archive_size);

	if (error ||
	    (!tree->member.archive_type && !tree->outer_depth && !request->source->is_stream)) {
		free_tree(&tree->tree);
		return error;
	}
	tree->is_shallow = request->may_be_shallow && members_lie_apart(tree);
	*out = &tree->tree;
	return 0;
}

bool member_tree_is_shallow(const struct tree *tree)
{
	return ((const struct member_tree *)tree)->is_shallow;
}

struct member_facts member_tree_facts(const struct tree *tree)
{
	const struct member_tree *own = (const struct member_tree *)tree;

	return (struct member_facts){ &own->member, own->level, own->archive_bytes };
}
