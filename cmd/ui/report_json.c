#include "ui/report_json.h"

#include "ui/array_size.h"
#include "ui/json_writer.h"

#define REPORT_OF_BOTH (REPORT_OF_INDEX | REPORT_OF_SCAN)

static const struct {
	const char *key;
	enum fsieve_figure figure;
	unsigned uses;
} figures[] = {
	{ "files", FSIEVE_FILES, REPORT_OF_BOTH },
	{ "text_bytes", FSIEVE_TEXT_BYTES, REPORT_OF_BOTH },
	{ "blocks", FSIEVE_BLOCKS, REPORT_OF_BOTH },
	{ "stale_files", FSIEVE_STALE_FILES, REPORT_OF_BOTH },
	{ "stale_bytes", FSIEVE_STALE_BYTES, REPORT_OF_BOTH },
	{ "unindexed_files", FSIEVE_UNINDEXED_FILES, REPORT_OF_BOTH },
	{ "unindexed_bytes", FSIEVE_UNINDEXED_BYTES, REPORT_OF_BOTH },
	{ "unseekable_files", FSIEVE_UNSEEKABLE_FILES, REPORT_OF_BOTH },
	{ "unseekable_bytes", FSIEVE_UNSEEKABLE_BYTES, REPORT_OF_BOTH },
	{ "deleted_files", FSIEVE_DELETED_FILES, REPORT_OF_INDEX },
	{ "index_bytes", FSIEVE_INDEX_BYTES, REPORT_OF_INDEX },
	{ "filter_bytes", FSIEVE_FILTER_BYTES, REPORT_OF_INDEX },
	{ "union_bytes", FSIEVE_UNION_BYTES, REPORT_OF_INDEX },
	{ "histogram_bytes", FSIEVE_HISTOGRAM_BYTES, REPORT_OF_INDEX },
	{ "restart_bytes", FSIEVE_RESTART_BYTES, REPORT_OF_INDEX },
	{ "table_bytes", FSIEVE_TABLE_BYTES, REPORT_OF_INDEX },
	{ "segments", FSIEVE_SEGMENTS, REPORT_OF_INDEX },
	{ "updated_at", FSIEVE_UPDATED_AT, REPORT_OF_INDEX },
	{ "union_out_files", FSIEVE_UNION_OUT_FILES, REPORT_OF_SCAN },
	{ "union_out_blocks", FSIEVE_UNION_OUT_BLOCKS, REPORT_OF_SCAN },
	{ "histogram_out_files", FSIEVE_HISTOGRAM_OUT_FILES, REPORT_OF_SCAN },
	{ "histogram_out_blocks", FSIEVE_HISTOGRAM_OUT_BLOCKS, REPORT_OF_SCAN },
	{ "filter_out_files", FSIEVE_FILTER_OUT_FILES, REPORT_OF_SCAN },
	{ "filter_out_blocks", FSIEVE_FILTER_OUT_BLOCKS, REPORT_OF_SCAN },
	{ "window_out_files", FSIEVE_WINDOW_OUT_FILES, REPORT_OF_SCAN },
	{ "window_out_blocks", FSIEVE_WINDOW_OUT_BLOCKS, REPORT_OF_SCAN },
	{ "candidate_files", FSIEVE_CANDIDATE_FILES, REPORT_OF_SCAN },
	{ "candidate_blocks", FSIEVE_CANDIDATE_BLOCKS, REPORT_OF_SCAN },
	{ "candidate_bytes", FSIEVE_CANDIDATE_BYTES, REPORT_OF_SCAN },
	{ "watched_paths", FSIEVE_WATCHED_PATHS, REPORT_OF_SCAN },
	{ "untrusted_files", FSIEVE_UNTRUSTED_FILES, REPORT_OF_BOTH },
	{ "untrusted_bytes", FSIEVE_UNTRUSTED_BYTES, REPORT_OF_BOTH },
	{ "rebuild_saving_bytes", FSIEVE_REBUILD_SAVING_BYTES, REPORT_OF_INDEX },
	{ "chosen_block_size", FSIEVE_CHOSEN_BLOCK_SIZE, REPORT_OF_INDEX },
	{ "times_unread_blocks", FSIEVE_TIMES_UNREAD_BLOCKS, REPORT_OF_BOTH },
	{ "time_bytes", FSIEVE_TIME_BYTES, REPORT_OF_INDEX },
	{ "earliest_time", FSIEVE_EARLIEST_TIME, REPORT_OF_INDEX },
	{ "latest_time", FSIEVE_LATEST_TIME, REPORT_OF_INDEX },
	{ "list_requests", FSIEVE_LIST_REQUESTS, REPORT_OF_SCAN },
	{ "list_bytes", FSIEVE_LIST_BYTES, REPORT_OF_SCAN },
	{ "fetch_requests", FSIEVE_FETCH_REQUESTS, REPORT_OF_SCAN },
	{ "fetch_bytes", FSIEVE_FETCH_BYTES, REPORT_OF_SCAN },
};

void json_next_report(const fsieve_report *report, enum report_kind use)
{
	for (size_t i = 0; i < COUNT_OF(figures); i++)
		if (figures[i].uses & use)
			json_next_number(figures[i].key,
					 fsieve_report_get(report, figures[i].figure));
}
