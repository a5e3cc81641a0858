#include "scan/file_iterator.h"

#include "io/descriptor_source.h"
#include "plan/pattern.h"
#include "s3/open_tree.h"
#include "store/index_dir.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

enum {
	PAUSE_AFTER = 8192
};

/* Kept for the members that a worker finds in one candidate. */
#define MEMBER_NUMBERS (UINT64_C(1) << 32)

struct argument {
	char *path;
	int stream; /* or -1 */
};

int file_iterator_init(struct file_iterator *files, struct search *search)
{
	const fsieve_options *options = search->options;
	struct open_indexes *indexes = &files->context.indexes;

	*files = (struct file_iterator){
		.context = { .search = search },
		.selector = { .search = search, .indexes = indexes, .walk = &files->walk },
		.archive = { .selector = &files->selector },
	};
	indexes->options = options;
	indexes->request =
		(struct block_set_request){ .plan = &search->pattern->plan,
					    .threads = search->threads,
					    .line_limit = search->line_limit,
					    .explain = options->numbers[FSIEVE_EXPLAIN] };
	return index_dir_choose(options, &indexes->index_dir) == -ENOMEM ? -ENOMEM : 0;
}

static size_t argument_count(const struct file_iterator *files)
{
	return BUFFER_COUNT(&files->arguments, struct argument);
}

static const struct argument *argument_at(const struct file_iterator *files, size_t index)
{
	return &BUFFER_ITEMS(&files->arguments, struct argument)[index];
}

void file_iterator_release(struct file_iterator *files)
{
	candidate_release(&files->candidate);
	archive_candidates_end(&files->archive);
	argument_walk_release(&files->walk);
	tree_release_client(files->context.client);
	buffer_release(&files->selector.scratch);
	moved_files_release(&files->selector.moved_files);
	open_indexes_release(&files->context.indexes);
	for (size_t i = 0; i < argument_count(files); i++)
		free(argument_at(files, i)->path);
	buffer_release(&files->arguments);
}

int file_iterator_add(struct file_iterator *files, const char *path, int stream)
{
	const struct argument argument = { path ? strdup(path) : NULL, stream };

	if ((argument.path || !path) &&
	    !buffer_append(&files->arguments, &argument, sizeof argument))
		return 0;
	free(argument.path);
	return -ENOMEM;
}

static int yield_notice(struct file_iterator *files, enum fsieve_notice notice, const char *path,
			int error)
{
	files->candidate.file.path = path;
	candidate_make_notice(&files->candidate, notice, error);
	return FILES_FOUND;
}

/* For what archive_candidates_start() gave, unless that was ARCHIVE_NONE. */
static int yield_archive(int result)
{
	return result < 0 ? result : result == ARCHIVE_DEFERRED ? FILES_FOUND : 0;
}

static int yield_member(struct file_iterator *files)
{
	const struct candidate *candidate = &files->candidate;
	const int result = archive_candidates_next(&files->archive, &files->candidate);

	if (result > 0)
		return candidate->is_notice || candidate->ranges.size || files->context.every_file;
	archive_candidates_end(&files->archive);
	return result;
}

static int yield_stream(struct file_iterator *files, const struct argument *argument)
{
	struct candidate *candidate = &files->candidate;
	uint64_t *figures = files->context.search->report.figures;

	if (output_guard_refuses_descriptor(&files->context.output, argument->stream))
		return yield_notice(files, FSIEVE_NOTICE_FILE_ERROR, argument->path,
				    FSIEVE_E_INPUT_IS_OUTPUT);
	candidate->file = (struct fsieve_file){ .path = argument->path, .is_argument = true };
	candidate->access = ACCESS_STREAM;
	figures[FSIEVE_FILES]++;
	figures[FSIEVE_UNINDEXED_FILES]++;
	figures[FSIEVE_CANDIDATE_FILES]++;
	if (descriptor_source_new(&candidate->source, argument->stream) ||
	    candidate_read_whole(candidate))
		return -ENOMEM;
	return files->context.search->unpacker
		       ? yield_archive(archive_candidates_start_stream(&files->archive, candidate))
		       : FILES_FOUND;
}

/* FILES_FOUND, an error, or 0 to go on. */
static int yield_entry(struct file_iterator *files, const struct tree_entry *entry)
{
	const struct file_id id = { entry->device, entry->version.inode };
	struct entry_lookup lookup;

	if (entry->error)
		return yield_notice(files,
				    entry->error == FSIEVE_E_DIRECTORY_LOOP
					    ? FSIEVE_NOTICE_WARNING
					    : FSIEVE_NOTICE_FILE_ERROR,
				    entry->path, entry->error);
	if (entry->checked && output_guard_refuses(&files->context.output, id))
		return yield_notice(files, FSIEVE_NOTICE_FILE_ERROR, entry->path,
				    FSIEVE_E_INPUT_IS_OUTPUT);
	if (select_entry(&files->selector, entry, &files->candidate, &lookup))
		return -ENOMEM;
	if (files->context.search->unpacker) {
		const int result = archive_candidates_start(&files->archive, entry, &lookup,
							    &files->candidate);

		if (result != ARCHIVE_NONE || entry->only_if_archive)
			return yield_archive(result);
	}

	const int error = select_ranges(&files->selector, entry, &files->candidate, &lookup);

	return error ? error : files->candidate.ranges.size || files->context.every_file;
}

static int yield_index_notice(struct file_iterator *files)
{
	struct argument_walk *walk = &files->walk;
	const int fault = walk->open_index ? open_index_untold_fault(walk->open_index) : 0;

	if (fault == -ENOMEM)
		return fault;
	if (fault)
		return yield_notice(files, FSIEVE_NOTICE_DAMAGED_INDEX, walk->open_index->root,
				    fault);
	if (!walk->unindexed)
		return 0;

	const char *path = argument_at(files, files->next_argument - 1)->path;

	walk->unindexed = false;
	return yield_notice(files, FSIEVE_NOTICE_NO_INDEX, path ? path : ".", FSIEVE_E_NO_INDEX);
}

static int next_argument(struct file_iterator *files)
{
	const struct argument *argument = argument_at(files, files->next_argument++);

	argument_walk_release(&files->walk);
	return argument->stream < 0
		       ? argument_walk_start(&files->walk, &files->context, argument->path)
		       : yield_stream(files, argument);
}

int file_iterator_next(struct file_iterator *files)
{
	struct argument_walk *walk = &files->walk;

	for (unsigned passed = 0; passed < PAUSE_AFTER; passed++) {
		struct tree_entry entry;
		int result;

		if (files->candidate.may_be_archive)
			files->file_count += MEMBER_NUMBERS;
		candidate_reset(&files->candidate);
		files->candidate.number = ++files->file_count;
		result = yield_index_notice(files);
		if (result)
			return result;
		if (archive_candidates_are_open(&files->archive)) {
			result = yield_member(files);
		} else if (!walk->tree) {
			if (files->next_argument == argument_count(files))
				return FILES_END;
			result = next_argument(files);
		} else if ((result = tree_next(walk->tree, &entry)) > 0) {
			result = yield_entry(files, &entry);
		} else {
			tree_free(walk->tree);
			walk->tree = NULL;
		}
		if (result)
			return result;
	}
	return FILES_PAUSE;
}
