#include "indexer/segment_builder.h"

#include "format/catalog.h"

void draft_init(struct draft *draft, int dirfd, uint64_t number, uint32_t budget,
		const struct kernel *kernel)
{
	*draft = (struct draft){ .dirfd = dirfd,
				 .kernel = kernel,
				 .member = { .number = number },
				 .tiler = { .segment = &draft->writer, .budget = budget } };
}

void draft_release(struct draft *draft)
{
	if (draft->started)
		segment_writer_release(&draft->writer);
	tiler_release(&draft->tiler);
	segment_release(&draft->segment);
}

static int start(struct draft *draft)
{
	char name[MEMBER_NAME_SIZE];

	if (draft->started)
		return 0;
	draft->started = true;
	segment_file_name(name, draft->member.number);
	return segment_writer_init(&draft->writer, draft->dirfd, name, draft->kernel->transpose);
}

int draft_add_block(struct draft *draft, const struct block *block)
{
	const int error = start(draft);

	draft->tiler.text += block->length;
	draft->tiler.fixed +=
		BLOCK_RECORD_SIZE + (block->offset ? 0 : (uint64_t)CATALOG_FILE_BYTES);
	return error ? error : segment_add_block(&draft->writer, block);
}

int draft_add_restart(struct draft *draft, const struct stored_restart *restart)
{
	const int error = start(draft);

	draft->tiler.fixed += RESTART_RECORD_SIZE + pad8(restart->state_size);
	return error ? error : segment_add_restart(&draft->writer, restart);
}

int draft_finish(struct draft *draft)
{
	char name[MEMBER_NAME_SIZE];

	if (!draft->started)
		return 0;
	int error = tiler_finish(&draft->tiler);

	tiler_release(&draft->tiler);
	if (!error)
		error = segment_finish(&draft->writer, &draft->member.seal);
	segment_file_name(name, draft->member.number);
	return error ? error
		     : segment_open(&draft->segment, draft->dirfd, name, &draft->member.seal);
}
