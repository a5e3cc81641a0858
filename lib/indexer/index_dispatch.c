#include "indexer/index_dispatch.h"

#include "archive/content_type.h"
#include "archive/member_tree.h"
#include "decode/format1_probe.h"
#include "decode/mixed_probe.h"
#include "decode/text_flags.h"
#include "indexer/block_splitter.h"
#include "store/append_only.h"
#include "walk/path_selection.h"

#include <errno.h>
#include <string.h>
#include <sys/param.h>

enum {
	RANGES_AHEAD = 8
};

static void release_pending_task(struct pending_task *pending)
{
	tree_free(pending->members);
	byte_source_unref(pending->task.source);
	buffer_release(&pending->path);
}

void index_dispatcher_release(struct index_dispatcher *dispatcher)
{
	release_pending_task(&dispatcher->now);
	release_pending_task(&dispatcher->next);
	tree_free(dispatcher->tree);
	reuse_release(&dispatcher->reuse);
	unpacker_free(dispatcher->unpacker);
	buffer_release(&dispatcher->scratch);
}

/* Reads none of the file. */
static int find_birth(struct tree *tree, struct entry *entry)
{
	struct byte_source *source;
	const int error = tree_source(tree, &source);

	entry->birth = BIRTH_UNKNOWN;
	if (!error && !byte_source_open(source, READ_RANDOM) &&
	    file_version_equal(&source->version, &entry->version))
		entry->birth = byte_source_birth(source);
	byte_source_unref(source);
	return error;
}

static int probe_for_mixed_text(struct tree *tree, struct entry *entry)
{
	struct byte_source *source;
	const int error = tree_source(tree, &source);
	const unsigned found = error ? 0 : mixed_probe_entry(source, entry);

	if (found && file_version_equal(&source->version, &entry->version))
		entry->text_flags |= (uint16_t)found;
	byte_source_unref(source);
	return error;
}

/* 1 if the file is decoded as it was for this entry, 0 if not, or an error. */
static int confirm_decoding(struct tree *tree, struct entry *was)
{
	struct byte_source *source;

	if (!entry_needs_start_probe(was))
		return 1;

	const int error = tree_source(tree, &source);
	const bool holds = !error && start_probe_confirms(source, was) &&
			   file_version_equal(&source->version, &was->version);

	byte_source_unref(source);
	return error ? error : holds;
}

/* 1 if the file keeps all its blocks unread, 0 if not, or an error. Blocks that rest on a promise
 * which has been taken back must be verified. */
static int keep_unchanged(struct index_dispatcher *dispatcher, const struct tree_entry *file,
			  struct index_task *task)
{
	struct reuse *reuse = &dispatcher->reuse;
	struct entry was, *entry = &task->entry;

	if (!reuse_is_unchanged(reuse->old, file, &was) ||
	    reuse_is_claimed(reuse, file->entry_number) ||
	    (was.flags & ENTRY_UNVERIFIED && !task->is_promised && !entry_is_decoded(&was)))
		return 0;

	const int confirmed = confirm_decoding(dispatcher->tree, &was);

	if (confirmed <= 0 || !reuse_suits_archives(dispatcher->options, &was) ||
	    !reuse_all(reuse->old, &was, entry, &task->reused))
		return MIN(confirmed, 0);
	reuse_claim(reuse, file->entry_number);
	entry->flags |= ENTRY_READ;
	if (entry_needs_mixed_probe(entry) && probe_for_mixed_text(dispatcher->tree, entry))
		return -ENOMEM;
	if (!task->is_promised || entry_is_decoded(&was))
		return 1;
	entry->flags |= was.flags & (ENTRY_APPEND_ONLY | ENTRY_UNVERIFIED);
	entry->birth = was.birth;
	if (entry->flags & ENTRY_APPEND_ONLY &&
	    (!(was.flags & ENTRY_APPEND_ONLY) || was.birth == BIRTH_BEFORE_CTIME) &&
	    find_birth(dispatcher->tree, entry))
		return -ENOMEM;
	return 1;
}

/* Keeps the tree only if threads can share its members out. */
static int list_members(struct index_dispatcher *dispatcher, struct pending_task *pending)
{
	const struct member_request request = { .unpacker = dispatcher->unpacker,
						.source = pending->task.source,
						.path = (const char *)pending->path.data,
						.may_be_shallow = true,
						.for_update = true };
	const int error = pending->task.entry.version.size > SMALL_FILE_MAX
				  ? member_tree_new(&pending->members, &request)
				  : 0;

	if (pending->members && !member_tree_is_shallow(pending->members)) {
		tree_free(pending->members);
		pending->members = NULL;
	}
	return error;
}

/* For a file that is to be cut into ranges, or whose old entry only its content can tell. */
static int open_now(struct index_dispatcher *dispatcher, struct pending_task *pending,
		    const struct reuse_candidates *old)
{
	struct index_task *task = &pending->task;
	const struct content_reuse content_reuse = {
		dispatcher->alternates, &dispatcher->check, task->source,
		(const char *)pending->path.data + task->name_at, NULL
	};
	const int error = index_task_open(task, &content_reuse, old->entries, old->count);

	if (!error && task->old_entry != NO_ENTRY)
		reuse_claim(&dispatcher->reuse, task->old_entry);
	pending->probed = task->bounds.start;
	if (task->type == TASK_RANGE)
		byte_source_advise(task->source, ADVICE_NO_READ_AHEAD, 0, 0);
	if (task->type == TASK_RECORD) {
		byte_source_unref(task->source);
		task->source = NULL;
	}
	return error || !task->archive_type ? error : list_members(dispatcher, pending);
}

/* 1 if a file that no glob includes is an archive, 0 if not, or an error. */
static int is_wanted_as_archive(struct index_dispatcher *dispatcher, const struct tree_entry *file)
{
	struct byte_source *source;
	struct member contents = { 0 };
	struct entry was;

	if (reuse_is_unchanged(dispatcher->reuse.old, file, &was) &&
	    was.text_flags & TEXT_START_CHECKED)
		return (was.text_flags & TEXT_ARCHIVE) != 0;

	int error = tree_source(dispatcher->tree, &source);

	if (!error)
		error = contents_probe(source, dispatcher->unpacker, &contents);
	byte_source_unref(source);
	return error == -ENOMEM ? error : contents.archive_type != ARCHIVE_TYPE_NONE;
}

/* Whether a worker is to hash it. A small file is looked up once its batch has been read, and a
 * large plain one is hashed on every core. */
static bool is_likely_donated(const struct index_dispatcher *dispatcher, uint64_t size)
{
	return size > SMALL_FILE_MAX &&
	       alternates_have_size(dispatcher->alternates, size, size > HASH_JOB_BYTES);
}

static int plan_file(struct index_dispatcher *dispatcher, const struct tree_entry *file,
		     struct pending_task *pending)
{
	const struct update_request *request = dispatcher->request;
	struct index_task *task = &pending->task;
	struct reuse_candidates old;

	int result = file->only_if_archive ? is_wanted_as_archive(dispatcher, file) : 1;

	if (result <= 0)
		return result;
	task->opens_archive = dispatcher->unpacker;
	task->is_promised = append_only_covers(dispatcher->options, file->path);
	if (task->is_promised && select_is_append_only(dispatcher->options, file->path))
		task->entry.flags |= ENTRY_APPEND_ONLY;
	result = keep_unchanged(dispatcher, file, task);
	if (result)
		return result < 0 ? result : 0;
	/* Putting off an append-only file would lose the blocks that a search can go on using. */
	if (request->postpone && !task->is_promised &&
	    request->postpone(request->postpone_context, file->below))
		return 0;
	result = reuse_find_candidates(&dispatcher->reuse, file, &old);
	if (!result)
		result = alternates_expect(dispatcher->alternates,
					   old.likely == NO_ENTRY ? file->version.size : 0,
					   !dispatcher->reuse.old || dispatcher->reuse.is_copy);
	if (!result)
		result = tree_source(dispatcher->tree, &task->source);
	if (result)
		return result;
	if (old.likely != NO_ENTRY &&
	    (old.likely_is_decoded || file->version.size <= HASH_JOB_BYTES)) {
		task->type = TASK_CONFIRM;
		task->old_entry = old.likely;
		reuse_claim(&dispatcher->reuse, old.likely);
		return 0;
	}
	if (!old.count && is_likely_donated(dispatcher, file->version.size)) {
		task->type = TASK_CONFIRM;
		task->old_entry = NO_ENTRY;
		return 0;
	}
	if (old.count || task->entry.flags & ENTRY_APPEND_ONLY ||
	    file->version.size > SMALL_FILE_MAX)
		return open_now(dispatcher, pending, &old);
	task->type = TASK_SMALL;
	task->entry.flags |= ENTRY_READ;
	return 0;
}

/* Fills a pending task that is absent. It stays so at the end of the tree. */
static int take_pending_task(struct index_dispatcher *dispatcher, struct pending_task *pending)
{
	struct tree_entry found;
	const int result = pending->is_present ? 0 : tree_next(dispatcher->tree, &found);

	if (result <= 0)
		return result;

	const bool is_wanted = !found.excluded && !found.error;
	const bool is_trusted = found.trust == VERSION_TRUSTED;
	struct entry *entry = &pending->task.entry;

	pending->is_present = true;
	pending->cold = pending->path.size = 0;
	pending->task = (struct index_task){
		.first = true,
		.last = true,
		.is_untrusted = is_wanted && !is_trusted,
		.error = found.error,
		.name_at = (uint32_t)(found.name - found.path),
		.entry = { .kind = found.kind, .flags = found.flags, .binary_from = NOT_BINARY },
	};
	if (buffer_append(&pending->path, found.path, strlen(found.path) + 1))
		return -ENOMEM;
	if (is_wanted && found.trust != VERSION_MEANINGLESS)
		entry->version = found.version;
	if (found.is_argument)
		reuse_see_root(&dispatcher->reuse, &found);
	if (found.kind == ENTRY_DIRECTORY) {
		entry->count = found.child_count;
		entry->birth = found.is_argument ? found.birth : BIRTH_UNKNOWN;
		entry->flags |= is_wanted && is_trusted ? ENTRY_READ : 0;
	}
	return found.kind == ENTRY_FILE && is_wanted && is_trusted
		       ? plan_file(dispatcher, &found, pending)
		       : 0;
}

/* Blocks fall a little short of their size, so this many bytes make RUN_BLOCKS of them. */
static uint64_t range_size(const struct index_dispatcher *dispatcher)
{
	const uint64_t size =
		(uint64_t)dispatcher->block_size * RUN_BLOCKS - dispatcher->block_size / 4;

	return size > SMALL_FILE_MAX ? size : SMALL_FILE_MAX;
}

/* Has the disk fetch the coming ranges that are not cached, while the earlier ones are worked on.
 * The kernel's own read-ahead is off, or it would blur which those are. */
static void look_ahead(struct pending_task *pending, uint64_t range, uint64_t ranges)
{
	struct byte_source *source = pending->task.source;
	const uint64_t start = pending->task.bounds.start, end = pending->task.bounds.end;

	while (pending->probed < end && pending->probed < start + ranges * range) {
		const uint64_t from = pending->probed, to = MIN(from + range, end);

		pending->probed = to;
		if (byte_source_next_data(source, from) >= to ||
		    byte_source_is_cached(source, from + (to - from) / 2))
			continue;
		pending->cold |= UINT64_C(1) << (from - start) / range;
		byte_source_advise(source, ADVICE_WILL_NEED, from, to - from);
	}
}

/* A hole is never cut, so that one thread can skip all of it. */
static int cut_range(struct index_dispatcher *dispatcher)
{
	struct pending_task *pending = &dispatcher->now;
	struct index_task *task = &pending->task;
	const uint64_t range = range_size(dispatcher), left = task->bounds.end - task->bounds.start;

	look_ahead(pending, range, RANGES_AHEAD);

	const uint64_t due = task->bounds.start + range;
	const uint64_t cut = left <= range ? due : byte_source_next_data(task->source, due);

	task->last = cut >= task->bounds.end;
	task->bounds.loose_end = task->last ? TEXT_END : cut;
	task->was_cold = pending->cold & 1;
	pending->cold = cut == due ? pending->cold >> 1 : 0;
	if (cut != due)
		pending->probed = cut;
	if (left / range >= RANGES_AHEAD)
		return 0;

	const int error = take_pending_task(dispatcher, &dispatcher->next);

	if (!error && dispatcher->next.is_present && dispatcher->next.task.type == TASK_RANGE)
		look_ahead(&dispatcher->next, range, RANGES_AHEAD - left / range);
	return error;
}

/* Adds the next part of an archive to the job; or at its end, makes the pending task its last. */
static int dispatch_member(struct pending_task *pending, struct index_job *job)
{
	struct tree_entry entry;
	int result = tree_next(pending->members, &entry);

	if (result < 0 || entry.error == -ENOMEM)
		return -ENOMEM;
	if (entry.kind == ENTRY_OTHER || entry.error) {
		pending->task.type = TASK_ARCHIVE_END;
		pending->task.error = entry.error;
		tree_free(pending->members);
		pending->members = NULL;
		return 0;
	}

	struct index_task task = {
		.type = entry.kind == ENTRY_DIRECTORY ? TASK_ARCHIVE_START : TASK_MEMBER,
		.archive_type = pending->task.archive_type,
		.archive_size = entry.archive_size,
		.members_before = pending->member_count++,
		.stored_size = member_tree_facts(pending->members).member->location.stored_size,
	};

	result = task.type == TASK_MEMBER ? tree_source(pending->members, &task.source) : 0;
	if (!result)
		result = index_job_add(job, &task, entry.path);
	byte_source_unref(task.source);
	return result;
}

/* Adds the pending task to the job, or its next range. */
static int dispatch(struct index_dispatcher *dispatcher, struct index_job *job)
{
	struct pending_task *pending = &dispatcher->now;
	struct index_task *task = &pending->task;
	int error = task->type == TASK_RANGE ? cut_range(dispatcher) : 0;

	if (!error)
		error = index_job_add(job, task, (const char *)pending->path.data);
	task->first = false;
	task->bounds.start = task->bounds.loose_end;
	task->bounds.loose_start = true;
	if (task->last) {
		const struct pending_task spent = { .path = pending->path };

		byte_source_unref(task->source);
		dispatcher->now = dispatcher->next;
		dispatcher->next = spent;
	}
	return error;
}

int index_dispatcher_take(struct index_dispatcher *dispatcher, struct index_job *job)
{
	int error = 0;

	while (!error && !index_job_is_full(job)) {
		error = take_pending_task(dispatcher, &dispatcher->now);
		if (!error && !dispatcher->now.is_present)
			return job->tasks.size ? PIPELINE_LAST_JOB : PIPELINE_NO_JOB;
		if (!error)
			error = dispatcher->now.members ? dispatch_member(&dispatcher->now, job)
							: dispatch(dispatcher, job);
	}
	return error ? error : PIPELINE_JOB;
}
