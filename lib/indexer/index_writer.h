/* Turns the workers' messages, which come in order, into the new segment and catalog. */
#ifndef LIB_INDEXER_INDEX_WRITER_H
#define LIB_INDEXER_INDEX_WRITER_H

#include "base/options.h"
#include "format/catalog_writer.h"
#include "indexer/member_table_builder.h"
#include "indexer/segment_builder.h"
#include "store/snapshot.h"

struct index_writer {
	const fsieve_options *options;
	const struct snapshot *old;	 /* or NULL */
	struct segment_builder *builder; /* its place comes after the old segments */
	struct catalog_writer *catalog;
	fsieve_report *report;
	struct archive_writer *archive;

	/* The file whose messages are coming. */
	struct extent fresh;
	const struct snapshot *kept_from;
	uint64_t length, kept_length, newlines, blocks, work_shown;
	struct outcome outcome;
	bool was_read;
	bool has_members; /* whose blocks each count from their own start */
};

/* A zeroed struct with the first six fields set is ready. */
int index_writer_deliver(struct index_writer *index_writer, const uint8_t *messages, size_t size);

#endif
