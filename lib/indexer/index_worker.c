#include "indexer/job.h"

#include "format/full_io.h"
#include "indexer/block_splitter.h"
#include "io/open_path.h"
#include "store/content_check.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

enum {
	RESTART_BLOCKS = 16, /* blocks of text from one restart point to the next */
	TAIL_UNION_MIN = 16  /* the few blocks that a file grew by are not worth a union */
};

struct worker {
	struct cutter cutter;
	struct job job;
	struct pulse *pulse;
	struct reader *reader;
	struct decoder *decoder;
	struct stretch stretch;
	struct buffer batch;
	struct fetch fetches[READER_BATCH_MAX];
	uint64_t restart_spacing;
	uint64_t checked_parent; /* the inode of the directory last found in its place */
};

int worker_new(struct worker **out, struct pulse *pulse, const struct kernel *kernel,
	       uint32_t block_size)
{
	const fsieve_options *options = pulse->options;
	const uint64_t budget = options->numbers[FSIEVE_BUDGET];
	struct worker *worker = aligned_alloc(_Alignof(struct worker), sizeof *worker);

	*out = worker;
	if (!worker)
		return -ENOMEM;
	*worker = (struct worker){ .pulse = pulse, .stretch = { .ends = ENDS_NEWLINE } };
	summary_init(&worker->cutter.summary, kernel);
	worker->cutter.block_size = block_size;
	worker->restart_spacing =
		(uint64_t)block_size * RESTART_BLOCKS * (budget && budget < 250 ? 4 : 1);

	int error = reader_new(&worker->reader,
			       READER_SPARE_CACHE |
				       (options->numbers[FSIEVE_NO_URING] ? READER_NO_URING : 0U));

	if (!error)
		error = decoder_new(&worker->decoder, NULL);
	if (error)
		worker_free(worker);
	return error;
}

void worker_free(struct worker *worker)
{
	reader_free(worker->reader);
	decoder_free(worker->decoder);
	stretch_release(&worker->stretch);
	shared_file_drop(worker->job.file);
	buffer_release(&worker->job.tasks);
	buffer_release(&worker->job.paths);
	buffer_release(&worker->batch);
	free(worker);
}

struct job *worker_job(struct worker *worker)
{
	return &worker->job;
}

/* The file's own error is left in the stretch. Only a decoder can have a trail. */
static int cut_stretch(struct worker *worker, const struct text_source *source,
		       const struct bounds *bounds, struct trail *trail)
{
	struct stretch *stretch = &worker->stretch;
	size_t used = 0;
	int fatal = 0;

	for (stretch_start(stretch, source, bounds); !fatal && !stretch->last;) {
		stretch_slide(stretch, used);
		fatal = cutter_cut(&worker->cutter, stretch->text, stretch->size, stretch->offset,
				   stretch->last, &used);
		if (!fatal)
			fatal = lane_stopped(worker->cutter.lane);
		if (!fatal && trail)
			fatal = trail_reach(trail, decoder_file_offset(source->decoder));
	}
	return fatal;
}

static int note_restart(void *lane, const struct restart_point *point)
{
	struct restart_note *note =
		note_add(lane_output(lane), NOTE_RESTART, sizeof *note + point->state_size);

	if (!note)
		return -ENOMEM;
	*note = (struct restart_note){ point->text_offset, point->file_offset };
	if (point->state_size)
		memcpy(note->state, point->state, point->state_size);
	return 0;
}

static int cut_decoded(struct worker *worker, const struct decode_input *input, struct trail *trail,
		       struct entry *entry, int *error)
{
	const struct text_source source = { .decoder = worker->decoder };
	const struct bounds all = { .loose_end = TEXT_END, .end = TEXT_END };
	struct form form = { 0 };

	*error = decoder_open(worker->decoder, input, &form, note_restart, worker->cutter.lane,
			      worker->restart_spacing);
	if (*error)
		return 0;
	entry->compression = form.compression;
	entry->encoding = form.encoding;

	const int fatal = cut_stretch(worker, &source, &all, trail);

	*error = worker->stretch.error;
	return fatal;
}

/* A small file is opened by path, some time after its status was taken. Had its directory been
 * swapped meanwhile, another file's text would pass under its identity once that is swapped back.
 */
static bool parent_is_in_place(struct worker *worker, const struct task *task, char *path)
{
	struct stat status;

	if (!task->parent_inode || task->parent_inode == worker->checked_parent)
		return true;

	const char first = path[task->name_at];

	path[task->name_at] = '\0';

	const int fd = path_open(path, O_PATH);

	path[task->name_at] = first;
	if (fd < 0)
		return false;
	if (fstat(fd, &status) == 0)
		worker->checked_parent = status.st_ino;
	close(fd);
	return task->parent_inode == worker->checked_parent;
}

static int read_small(struct worker *worker, struct task *task, const struct fetch *fetch)
{
	const struct decode_input input = { .fd = -1,
					    .head = fetch->buffer,
					    .head_size = fetch->size };
	const bool grew = fetch->result > (ssize_t)fetch->size;
	int error = 0, fatal = 0;
	size_t used;

	if (fetch->result < 0) {
		error = (int)fetch->result;
	} else if ((size_t)fetch->result < fetch->size ||
		   (grew && !(task->entry.flags & ENTRY_APPEND_ONLY)) ||
		   !parent_is_in_place(worker, task, (char *)fetch->path)) {
		error = FSIEVE_E_CHANGED;
	} else if (decode_is_plain(fetch->buffer, fetch->size)) {
		fatal = cutter_cut(&worker->cutter, fetch->buffer, fetch->size, 0, true, &used);
	} else {
		task->entry.hash = hash64(fetch->buffer, fetch->size, 0);
		fatal = cut_decoded(worker, &input, NULL, &task->entry, &error);
	}
	return fatal ? fatal : cutter_finish(&worker->cutter, fetch->size, error);
}

static int read_chunk(struct worker *worker, const struct task *task, int fd)
{
	const struct text_source source = { .fd = fd, .reader = worker->reader };
	const struct bounds *bounds = &task->bounds;
	const uint64_t size = (task->last ? bounds->end : bounds->loose_end) - bounds->start;
	const int fatal = cut_stretch(worker, &source, bounds, NULL);

	if (task->was_cold)
		posix_fadvise(fd, (off_t)bounds->start, (off_t)size, POSIX_FADV_DONTNEED);
	return fatal ? fatal : cutter_finish(&worker->cutter, size, worker->stretch.error);
}

/* The hash is taken in a pass of its own, so it describes the decoded text only if the file has
 * provably stood still. */
static int hash_file(struct worker *worker, int fd, struct entry *entry)
{
	struct stat status;
	struct trail trail;
	const struct witness file = { fd, &worker->stretch.window, &trail };
	uint8_t last_byte;
	int error = 0;

	trail_start(&trail, worker->pulse, fd, entry->identity.size);
	if (!(entry->flags & ENTRY_UNSETTLED))
		error = confirm_hash(&file, 0, entry->identity.size, &entry->hash, &last_byte);
	if (error || fstat(fd, &status))
		return error ? error : -errno;

	const struct identity now = status_identity(&status);

	return identity_equal(&now, &entry->identity) ? 0 : FSIEVE_E_CHANGED;
}

static int read_encoded(struct worker *worker, struct task *task, int fd)
{
	struct trail trail;
	int error;

	/* The last leg stays cached, so that the hash of a small file needs no disk. */
	trail_start(&trail, worker->pulse, fd, task->entry.identity.size);

	int fatal = cut_decoded(worker, &(struct decode_input){ .fd = fd }, &trail, &task->entry,
				&error);

	if (!fatal && !error)
		error = hash_file(worker, fd, &task->entry);
	if (error == FSIEVE_E_CANCELLED)
		fatal = error;
	if (task->was_cold)
		posix_fadvise(fd, 0, 0, POSIX_FADV_DONTNEED);
	return fatal ? fatal : cutter_finish(&worker->cutter, task->entry.identity.size, error);
}

static int fetch_small_files(struct worker *worker)
{
	struct job *job = &worker->job;
	struct task *tasks = BUFFER_ITEMS(&job->tasks, struct task);
	size_t count = 0;

	if (!job->small_files)
		return 0;
	if (buffer_reserve(&worker->batch, BATCH_BYTES_MAX + 1 + READER_BATCH_MAX * IO_LINE))
		return -ENOMEM;

	uint8_t *room = worker->batch.data;

	for (size_t i = 0; i < BUFFER_COUNT(&job->tasks, struct task); i++) {
		struct entry *entry = &tasks[i].entry;

		if (tasks[i].type != TASK_SMALL)
			continue;
		if (!status_settle(&entry->identity, tasks[i].filesystem))
			entry->flags |= ENTRY_UNSETTLED;
		room = io_landing(room, 0);
		worker->fetches[count++] =
			(struct fetch){ .path = (const char *)job->paths.data + tasks[i].path_at,
					.buffer = room,
					.size = (size_t)entry->identity.size };
		room += entry->identity.size + 1;
	}
	worker->checked_parent = 0;
	return reader_fetch(worker->reader, worker->fetches, count);
}

static int note_kept(struct lane *lane, const struct kept *kept)
{
	struct kept *note = note_add(lane_output(lane), NOTE_KEPT, sizeof *note);

	if (!note)
		return -ENOMEM;
	*note = *kept;
	return 0;
}

static int note_entry(struct lane *lane, const struct task *task, const char *path)
{
	const size_t size = strlen(path) + 1;
	struct entry_note *note = note_add(lane_output(lane), NOTE_ENTRY, sizeof *note + size);

	if (!note)
		return -ENOMEM;
	*note = (struct entry_note){ task->entry, task->name_at, task->error };
	memcpy(note->path, path, size);
	return 0;
}

int worker_run(struct worker *worker, struct lane *lane)
{
	struct job *job = &worker->job;
	const struct fetch *fetch = worker->fetches;
	int fatal = fetch_small_files(worker);

	for (size_t i = 0; !fatal && i < BUFFER_COUNT(&job->tasks, struct task); i++) {
		struct task *task = &BUFFER_ITEMS(&job->tasks, struct task)[i];

		if (task->first && task->kept.blocks && note_kept(lane, &task->kept))
			return -ENOMEM;
		cutter_start(&worker->cutter, lane, task->kept.blocks ? TAIL_UNION_MIN : 2);
		if (task->type == TASK_SMALL)
			fatal = read_small(worker, task, fetch++);
		else if (task->type == TASK_CHUNK)
			fatal = read_chunk(worker, task, job->file->fd);
		else if (task->type == TASK_DECODE)
			fatal = read_encoded(worker, task, job->file->fd);
		if (!fatal && task->last)
			fatal = note_entry(lane, task,
					   (const char *)job->paths.data + task->path_at);
	}
	shared_file_drop(job->file);
	job->file = NULL;
	return fatal;
}
