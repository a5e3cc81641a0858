/*
 * What a call is told, and what it reports. One options object serves building, searching and
 * watching; each call reads what concerns it, and NULL stands for the defaults. The object must
 * stay alive and unchanged while a call or a scan uses it, and threads may then share it.
 */
#ifndef FSIEVE_OPTIONS_H
#define FSIEVE_OPTIONS_H

#include <fsieve/error.h>

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct fsieve_options fsieve_options;
typedef struct fsieve_report fsieve_report;

/* Numbers and switches. All start at 0, which is "off" or "the default". */
enum fsieve_setting {
	FSIEVE_THREADS,	     /* up to 1024; by default one for each CPU */
	FSIEVE_FOLLOW_LINKS, /* -R */
	FSIEVE_GITIGNORE,    /* leave out .git and what git ignores */
	FSIEVE_SHARD,	     /* from 1 to FSIEVE_SHARDS */
	FSIEVE_SHARDS,	     /* up to 65535 */
	FSIEVE_NO_URING,     /* read with pread even where io_uring works */

	FSIEVE_REBUILD,	   /* reuse no block of the old index; its settings still hold */
	FSIEVE_FORGET,	   /* drop the settings that the index remembers */
	FSIEVE_BUDGET,	   /* index size in hundredths of a percent of the text, 100 to 10000 */
	FSIEVE_BLOCK_SIZE, /* bytes, from 64 to 1 MiB; by default 64 KiB or more */
	FSIEVE_ESTIMATE,   /* walk twice, to find FSIEVE_WORK_TOTAL */

	FSIEVE_TRUST_INDEX,
	FSIEVE_NO_WATCH,
	FSIEVE_NO_INDEX, /* read everything */
	FSIEVE_RAW,
	FSIEVE_MAX_LINE_SIZE, /* bytes that fsieve_grep() holds of one line; by default 256 MiB */
	FSIEVE_EXPLAIN,	      /* count what each level rules out, which takes longer */

	FSIEVE_MAX_LEVELS, /* of a tree to take, its top included: --max-depth N is N + 1 */
	FSIEVE_ARCHIVES,   /* search or index the members of archives, each as a file of its own */
	FSIEVE_MAX_EXPANSION, /* of nested files, as a ratio; no less than the default */

	FSIEVE_NO_SIGN_REQUEST /* read s3:// paths without credentials */
};

enum {
	FSIEVE_DEFAULT_EXPANSION = 2000
};

enum fsieve_text_setting {
	/* A later value replaces an earlier one. */
	FSIEVE_INDEX_DIR,
	FSIEVE_ENCODING,
	FSIEVE_KERNEL, /* "plain", "avx2", "avx512" or "neon"; by default the CPU's best */

	/* Globs, which add up in order. */
	FSIEVE_INCLUDE,
	FSIEVE_EXCLUDE,
	FSIEVE_EXCLUDE_DIR,
	FSIEVE_APPEND_ONLY,
	FSIEVE_GLOB, /* -g */

	/* A later value replaces an earlier one. A time is settled when it is set, by the clock and
	 * TZ, and reads back as @SECONDS. */
	FSIEVE_SINCE,
	FSIEVE_UNTIL,
	FSIEVE_TIME_FORMAT,

	/* For s3:// paths: another server than AWS. A later value replaces an earlier one. */
	FSIEVE_ENDPOINT_URL
};

/* Things that happen on the way without ending the call. */
enum fsieve_notice {
	FSIEVE_NOTICE_FILE_ERROR, /* the path was not read to its end: the answer is incomplete */
	FSIEVE_NOTICE_WARNING,	  /* such as a directory loop: the answer is complete */
	FSIEVE_NOTICE_NO_INDEX,	  /* no indexed root lies at or above this path argument */
	FSIEVE_NOTICE_DAMAGED_INDEX, /* the path is the root, or from verify the file at fault */
	FSIEVE_NOTICE_PARENT_INDEX,  /* the path is an indexed root above the one asked for */
	FSIEVE_NOTICE_CHILD_INDEX,   /* the path is an indexed root below the one asked for */
	FSIEVE_NOTICE_WAITING,	     /* another update of this root has to finish first */
	FSIEVE_NOTICE_MOVED_INDEX    /* the path is a moved root, whose index has been adopted */
};

/* Sizes are in bytes. Those of text count decoded bytes where an index knows them, and
 * otherwise bytes on disk. */
enum fsieve_figure {
	/* What a build, a measurement or a scan came across. */
	FSIEVE_FILES,
	FSIEVE_TEXT_BYTES,
	FSIEVE_BLOCKS,
	FSIEVE_STALE_FILES, /* indexed once, changed since */
	FSIEVE_STALE_BYTES,
	FSIEVE_UNINDEXED_FILES, /* new, excluded, or decoded otherwise than in the index */
	FSIEVE_UNINDEXED_BYTES,
	FSIEVE_UNSEEKABLE_FILES, /* large, compressed, without restart points: pack would help */
	FSIEVE_UNSEEKABLE_BYTES,

	/* A build. The last two count bytes on disk, for a progress bar. */
	FSIEVE_SUMMARISED_FILES,
	FSIEVE_SUMMARISED_BYTES,
	FSIEVE_WORK_DONE,
	FSIEVE_WORK_TOTAL, /* under FSIEVE_ESTIMATE; 0 until it is known */

	/* An index: from a build or a measurement. The five after the first add up to it. */
	FSIEVE_INDEX_BYTES,
	FSIEVE_FILTER_BYTES,
	FSIEVE_UNION_BYTES,
	FSIEVE_HISTOGRAM_BYTES,
	FSIEVE_RESTART_BYTES,
	FSIEVE_TABLE_BYTES,
	FSIEVE_SEGMENTS,
	FSIEVE_DELETED_FILES,
	FSIEVE_UPDATED_AT, /* seconds since 1970 */

	/* A scan. */
	FSIEVE_CANDIDATE_FILES,
	FSIEVE_CANDIDATE_BYTES,
	FSIEVE_CANDIDATE_BLOCKS,
	FSIEVE_WATCHED_PATHS, /* path arguments for which a watcher answered */

	/* A scan under FSIEVE_EXPLAIN. A file counts for the level that took its last block. */
	FSIEVE_UNION_OUT_FILES,
	FSIEVE_UNION_OUT_BLOCKS,
	FSIEVE_HISTOGRAM_OUT_FILES,
	FSIEVE_HISTOGRAM_OUT_BLOCKS,
	FSIEVE_FILTER_OUT_FILES,
	FSIEVE_FILTER_OUT_BLOCKS,

	/* Those of the unindexed files whose file system does not promise that a status shows every
	 * change. They are always read whole. */
	FSIEVE_UNTRUSTED_FILES,
	FSIEVE_UNTRUSTED_BYTES,

	/* A measurement. */
	FSIEVE_REBUILD_SAVING_BYTES, /* about how much smaller FSIEVE_REBUILD would make the index
				      */
	FSIEVE_CHOSEN_BLOCK_SIZE,    /* 0 if the index was left to choose */

	/* A scan with a time window, which is the level after the filters. */
	FSIEVE_WINDOW_OUT_FILES,
	FSIEVE_WINDOW_OUT_BLOCKS,
	/* Such a scan, or a measurement: blocks whose times the index has not read, or has read by
	 * another format than the scan's. */
	FSIEVE_TIMES_UNREAD_BLOCKS,
	/* A measurement: the span of the timestamps, in seconds since 1970; 0 if there are none. */
	FSIEVE_EARLIEST_TIME,
	FSIEVE_LATEST_TIME,
	FSIEVE_TIME_BYTES, /* an index: the part of FSIEVE_TABLE_BYTES that holds times */

	/* A scan of s3:// paths: the listing that was made, and what reading the candidates takes.
	 */
	FSIEVE_LIST_REQUESTS,
	FSIEVE_LIST_BYTES,
	FSIEVE_FETCH_REQUESTS,
	FSIEVE_FETCH_BYTES
};

/* Callbacks may come from any of a call's threads, but one call never makes two at once. Their
 * arguments live until they return. Progress returns nonzero to cancel the call. */
typedef void fsieve_notice_fn(void *context, enum fsieve_notice notice, const char *path,
			      int error);
typedef int fsieve_progress_fn(void *context, const fsieve_report *so_far);

int fsieve_options_new(fsieve_options **out);
void fsieve_options_free(fsieve_options *options);

/* These fail with FSIEVE_E_ARGUMENT for a value out of range or a kernel that this CPU lacks,
 * and with FSIEVE_E_ENCODING, FSIEVE_E_GLOB, FSIEVE_E_GLOB_LIMIT, FSIEVE_E_TIME or
 * FSIEVE_E_TIME_FORMAT. Texts are copied. */
int fsieve_options_set(fsieve_options *options, enum fsieve_setting setting, uint64_t value);
int fsieve_options_set_text(fsieve_options *options, enum fsieve_text_setting setting,
			    const char *text);

uint64_t fsieve_options_get(const fsieve_options *options, enum fsieve_setting setting);
/* The value number `position`, from 0, or NULL. FSIEVE_KERNEL gives the one that will be used. */
const char *fsieve_options_get_text(const fsieve_options *options, enum fsieve_text_setting setting,
				    unsigned position);

void fsieve_options_on_notice(fsieve_options *options, fsieve_notice_fn *notice, void *context);
void fsieve_options_on_progress(fsieve_options *options, fsieve_progress_fn *progress,
				void *context);

int fsieve_report_new(fsieve_report **out);
void fsieve_report_free(fsieve_report *report);
uint64_t fsieve_report_get(const fsieve_report *report, enum fsieve_figure figure);

#ifdef __cplusplus
}
#endif

#endif
