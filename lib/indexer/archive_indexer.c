#include "indexer/archive_indexer.h"

#include "decode/decode_rule.h"
#include "decode/text_flags.h"

#include <errno.h>
#include <string.h>

enum {
	OWN_BLOCKS_MEMBERS = 4096, /* so many of a file's members never share a block */
	FLUSH_AT = 256 << 10
};

/* Until a restart point tells better. */
#define SHARE_GUESSED 0.15

/* Whether the archive's own bytes cause it, so that every search would meet it too. */
static bool is_of_the_bytes(int error)
{
	switch (error) {
	case FSIEVE_E_COMPRESSED_TRUNCATED:
	case FSIEVE_E_COMPRESSED_DAMAGED:
	case FSIEVE_E_WINDOW_LIMIT:
	case FSIEVE_E_DICTIONARY:
	case FSIEVE_E_TRAILING_GARBAGE:
	case FSIEVE_E_ARCHIVE_TRUNCATED:
	case FSIEVE_E_ARCHIVE_DAMAGED:
	case FSIEVE_E_ARCHIVE_ENCRYPTED:
	case FSIEVE_E_ARCHIVE_METHOD:
	case FSIEVE_E_ARCHIVE_OVERLAP:
	case FSIEVE_E_ARCHIVE_DEPTH:
		return true;
	default:
		return false;
	}
}

static int send_member(struct block_splitter *splitter, const struct member_message *head,
		       const char *path)
{
	const struct member *member = &head->record.member;
	const size_t regions_size = member->location.region_count * sizeof(struct data_region);
	const size_t name_size = strlen(member->name) + 1;
	const size_t path_size = head->error ? strlen(path) + 1 : 0;
	struct buffer *output = channel_buffer(splitter->channel);
	struct member_message *message = message_add(
		output, MESSAGE_MEMBER, sizeof *message + regions_size + name_size + path_size);

	if (!message)
		return -ENOMEM;
	*message = *head;
	message->blocks_held = splitter->run.count;
	if (regions_size)
		memcpy(message->regions, member->location.regions, regions_size);
	memcpy(mempcpy(message->regions + member->location.region_count, member->name, name_size),
	       path, path_size);
	return output->size >= FLUSH_AT ? channel_flush(splitter->channel)
					: channel_stopped(splitter->channel);
}

int archive_send_start(struct block_splitter *splitter, enum archive_type type)
{
	const struct member_message message = {
		.record = { .member = { .name = "", .archive_type = (uint8_t)type },
			    .kind = RECORD_ARCHIVE }
	};

	return send_member(splitter, &message, "");
}

int archive_send_end(struct block_splitter *splitter, const char *path, int error, int *fault)
{
	const struct member_message message = { .record = { .member = { .name = "",
									.error = error },
							    .kind = RECORD_ARCHIVE_ERROR },
						.error = error };

	if (!error || is_of_the_bytes(error))
		return send_member(splitter, &message, path);
	*fault = error;
	return 0;
}

static int send_restart(void *context, unsigned level, const struct restart_point *point)
{
	struct archive_indexer *indexer = context;
	struct layer_restart_message *message =
		message_add(channel_buffer(indexer->splitter->channel), MESSAGE_LAYER_RESTART,
			    sizeof *message + point->state_size);

	if (!message)
		return -ENOMEM;
	*message = (struct layer_restart_message){ level, point->text_offset, point->file_offset };
	if (point->state_size)
		memcpy(message->state, point->state, point->state_size);
	indexer->shares[level] = (double)point->file_offset / (double)point->text_offset;
	return 0;
}

static int send_text_restart(void *context, const struct restart_point *point)
{
	return send_restart(context, ((struct archive_indexer *)context)->text_level, point);
}

/* Bytes on disk for each of the text at hand, or 0 if nothing is compressed. */
static double disk_share(const struct archive_indexer *indexer)
{
	double share = 1;

	for (unsigned level = 0; level < indexer->text_level; level++)
		share *= indexer->shares[level] > 0 ? indexer->shares[level] : SHARE_GUESSED;
	return indexer->text_level ? share : 0;
}

static int split_small(struct archive_indexer *indexer, struct member_record *record)
{
	struct block_splitter *splitter = indexer->splitter;
	const struct read_window *window = indexer->window;
	size_t used;

	if (!window->size)
		return 0;
	if (indexer->member_count > OWN_BLOCKS_MEMBERS && window->size <= splitter->block_size) {
		record->kind = RECORD_SHARED_BLOCK;
		return splitter_add_shared(splitter, window->text, window->size);
	}

	const int fatal = splitter_end_shared(splitter);

	record->first_block = splitter->block_count;
	return fatal ? fatal : splitter_split(splitter, window->text, window->size, 0, true, &used);
}

/* It has runs of its own, as it would if it were a file. */
static int split_large(struct archive_indexer *indexer, struct member_record *record)
{
	struct block_splitter *splitter = indexer->splitter;
	struct read_window *window = indexer->window;
	int fatal = splitter_end_run(splitter);

	record->first_block = splitter->block_count;
	for (size_t used; !fatal; read_window_slide(window, used)) {
		splitter_set_disk_share(splitter, disk_share(indexer));
		fatal = splitter_split_window(splitter, window, &used);
		if (window->last)
			break;
	}
	if (!fatal)
		fatal = splitter_end_run(splitter);
	splitter_set_disk_share(splitter, 0);
	return fatal;
}

static int split_member(struct archive_indexer *indexer, struct byte_source *source,
			struct member_message *message)
{
	struct block_splitter *splitter = indexer->splitter;
	struct read_window *window = indexer->window;
	struct member_record *record = &message->record;
	struct text_source from = { .source = source };
	struct file_coding coding = { 0 };

	if (source_needs_decoder((struct decode_rule){ 0 }, source)) {
		from.decoder = indexer->decoder;
		message->error =
			decoder_open(from.decoder, &(struct decode_input){ .source = source },
				     &coding, send_text_restart, indexer, indexer->restart_spacing);
	}
	if (message->error)
		return 0;
	splitter_start_member(splitter, record->member.location.size);
	splitter->was_utf16 = encoding_is_utf16(coding.encoding);
	record->first_block = splitter->block_count;
	read_window_start(window, &from, &WHOLE_TEXT);
	read_window_slide(window, 0);

	const int fatal = (window->last ? split_small : split_large)(indexer, record);

	message->error = window->error;
	record->block_count = record->kind == RECORD_SHARED_BLOCK
				      ? 1
				      : splitter->block_count - record->first_block;
	record->length = window->offset + window->size;
	record->binary_from = splitter->outcome.binary_from;
	record->text_flags = text_flags_complete(splitter->outcome.text_flags);
	record->encoding = coding.encoding;
	record->text_layer.compression = coding.compression;
	splitter_start_member(splitter, 0);
	return fatal;
}

static int index_member(struct archive_indexer *indexer, struct tree *tree,
			struct member_message *message)
{
	struct member_record *record = &message->record;
	struct member_location *location = &record->member.location;
	struct byte_source *source;
	int fatal = tree_source(tree, &source);

	indexer->member_count++;
	if (!fatal)
		fatal = split_member(indexer, source, message);
	byte_source_unref(source);
	if (message->error)
		*record = (struct member_record){ .member = record->member,
						  .kind = RECORD_UNINDEXED };
	/* A search reads only parts of a sound member, and so cannot check it. */
	if (!message->error && location->checks_crc) {
		location->checks_crc = false;
		location->crc = 0;
	}
	return fatal;
}

static void forget_shares(struct archive_indexer *indexer, unsigned level)
{
	for (; level <= indexer->text_level; level++)
		indexer->shares[level] = 0;
}

static int index_entry(struct archive_indexer *indexer, struct tree *tree,
		       const struct tree_entry *entry, int *fault)
{
	const struct member_facts facts = member_tree_facts(tree);
	const struct member_location *location = &facts.member->location;
	struct member_message message = { .record = { .member = *facts.member },
					  .level = facts.level,
					  .error = entry->error };
	int fatal = 0;

	if (entry->kind == ENTRY_OTHER)
		return archive_send_end(indexer->splitter, entry->path, entry->error, fault);
	message.record.member.name = entry->name;
	forget_shares(indexer, facts.level);
	indexer->text_level = facts.level + facts.member->layer_count;
	if (location->storage == STORAGE_ZIP && location->size)
		indexer->shares[facts.level] =
			(double)location->stored_size / (double)location->size;
	if (entry->kind == ENTRY_DIRECTORY) {
		message.record.kind = RECORD_ARCHIVE;
		message.record.length = facts.archive_bytes;
	} else if (entry->error) {
		message.record.kind = RECORD_UNREADABLE;
	} else {
		fatal = index_member(indexer, tree, &message);
	}
	/* A file that cannot be entered has no table to keep its error in. */
	if (message.error && (!is_of_the_bytes(message.error) || !entry->archive_size))
		*fault = message.error;
	return fatal || *fault ? fatal : send_member(indexer->splitter, &message, entry->path);
}

int archive_index(struct archive_indexer *indexer, const struct archive_source *archive, int *fault)
{
	const struct member_request request = {
		.unpacker = indexer->unpacker,
		.source = archive->source,
		.path = archive->path,
		.archive_size = archive->archive_size,
		.for_update = true,
		.spare = channel_spare_threads(indexer->splitter->channel),
		.restarts = { send_restart, indexer, indexer->restart_spacing, 0 },
	};
	struct tree_entry entry;
	struct tree *tree;
	int result = member_tree_new(&tree, &request);

	if (!tree)
		return result;
	indexer->member_count = archive->members_before;
	while (!result && !*fault && (result = tree_next(tree, &entry)) > 0)
		result = index_entry(indexer, tree, &entry, fault);
	tree_free(tree);
	return result ? result : 1;
}
