#include "scan/archive_task.h"

#include "archive/member_tree.h"
#include "scan/line_reader.h"

enum {
	FLUSH_AT = 16 << 10
};

static int read_member(struct chunk_processor *processor, struct text_cursor *cursor,
		       struct tree *tree, const struct tree_entry *entry, struct scan_task *task)
{
	struct text_locator *locator = &task->locator;
	int fatal = entry->error ? 0 : tree_source(tree, &locator->input.source);

	task->type = entry->error ? TASK_NOTICE : TASK_SEQUENTIAL;
	task->notice = FSIEVE_NOTICE_FILE_ERROR;
	task->error = entry->error;
	task->mtime = entry->version.mtime;
	task->file.archive_size = entry->archive_size;
	if (entry->archive_size) {
		task->file.is_argument = false;
		task->may_block = false;
		task->file.length = entry->version.size;
	}
	start_task(processor, processor->channel, task, entry->path);
	if (!fatal && !entry->error) {
		locator->decode = source_needs_decoder(processor->shared->search->decode_rule,
						       locator->input.source);
		fatal = read_lines(processor, cursor, locator, &WHOLE_TEXT);
	}
	if (!fatal)
		fatal = finish_task(processor);
	byte_source_unref(locator->input.source);
	return fatal;
}

static int read_members(struct chunk_processor *processor, struct text_cursor *cursor,
			struct tree *tree)
{
	const struct scan_task *whole = processor->task;
	struct channel *channel = processor->channel;
	uint64_t number = whole->locator.file_number;
	struct tree_entry entry;
	int result = 0;

	while (!result && !processor->outcome.stop && (result = tree_next(tree, &entry)) > 0) {
		struct scan_task task = *whole;

		task.locator = (struct text_locator){ .file_number = number++ };
		task.bounds = WHOLE_TEXT;
		result = read_member(processor, cursor, tree, &entry, &task);
		if (!result)
			result = channel_buffer(channel)->size >= (whole->may_block ? 1 : FLUSH_AT)
					 ? channel_flush(channel)
					 : channel_stopped(channel);
	}
	return result;
}

int read_archive(struct chunk_processor *processor, struct text_cursor *cursor,
		 struct byte_source *source)
{
	const struct search *search = processor->shared->search;
	const struct member_request request = {
		.unpacker = search->unpacker,
		.source = source,
		.path = processor->path,
		.archive_size = processor->task->file.archive_size,
		.only_if_archive = processor->task->only_if_archive,
		.reads_twice = search->decode_rule.encoding,
		.spare = channel_spare_threads(processor->channel),
	};
	struct tree *tree;
	int fatal = member_tree_new(&tree, &request);

	if (tree)
		fatal = read_members(processor, cursor, tree);
	if (tree || request.only_if_archive)
		processor->task = NULL;
	tree_free(tree);
	return fatal;
}
