/*
 * Builds indexes, and yields the ranges of text in which a pattern may match.
 *
 *     fsieve_build("/var/log", options, NULL);           once, and again to update
 *
 *     fsieve_scan_new(&scan, pattern, options);
 *     fsieve_scan_add_path(scan, "/var/log");
 *     while (!fsieve_scan_next_file(scan, &file) && file)
 *             while (!fsieve_scan_next_range(scan, &range) && range)
 *                     while (!fsieve_scan_read(scan, buffer, sizeof buffer, &got) && got)
 *                             ...
 *     fsieve_scan_free(scan);
 *
 * An index changes how long a scan takes, never which matching lines its ranges hold.
 */
#ifndef FSIEVE_FSIEVE_H
#define FSIEVE_FSIEVE_H

#include <fsieve/error.h>
#include <fsieve/options.h>
#include <fsieve/pattern.h>

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct fsieve_index fsieve_index;
typedef struct fsieve_scan fsieve_scan;
typedef struct fsieve_file fsieve_file;
typedef struct fsieve_range fsieve_range;

const char *fsieve_version(void);

/* Indexes a directory or a file, or brings its index up to date. Where the path lies below an
 * indexed root that covers it, and the options ask for no settings of their own, that root is
 * updated instead. Files that cannot be read are notices, and stay unindexed. After a failure
 * the old index or the new is whole. The report may be NULL. */
int fsieve_build(const char *path, const fsieve_options *options, fsieve_report *report);

/* Deletes the index whose root is this path, which need not exist any more: every shard's, or
 * only the one that the options name. Fails with FSIEVE_E_NO_INDEX or FSIEVE_E_NOT_ROOT. */
int fsieve_drop(const char *path, const fsieve_options *options);

/* Names every indexed root, in byte order. A nonzero return stops the listing and is returned. */
typedef int fsieve_root_fn(void *context, const char *root);
int fsieve_list(const fsieve_options *options, fsieve_root_fn *each, void *context);

/* Deletes the indexes whose root is gone, unless it is a dry run, and names each as fsieve_list()
 * does; `each` may be NULL. One that cannot be deleted is a notice of a file error, and the first
 * such error is returned at the end. */
int fsieve_drop_missing(const fsieve_options *options, bool is_dry_run, fsieve_root_fn *each,
			void *context);

/* Checks every byte of the index that covers the path. Each fault is a notice of damage, and the
 * result is then FSIEVE_E_DAMAGED. */
int fsieve_verify(const char *path, const fsieve_options *options);

/* Opens the index of the nearest root at or above the path, with all its shards unless the options
 * name one. It shows that moment's state whatever is updated later, and threads may share it. Fails
 * with FSIEVE_E_NO_INDEX, or with the kind of damage that it met. */
int fsieve_index_open(fsieve_index **out, const char *path, const fsieve_options *options);
void fsieve_index_free(fsieve_index *index);

/* These live as long as the index. The options are the settings that it remembers. */
const char *fsieve_index_root(const fsieve_index *index);
const char *fsieve_index_directory(const fsieve_index *index);
const fsieve_options *fsieve_index_options(const fsieve_index *index);
/* Where the root was at its last update, if it has been moved since; otherwise NULL. */
const char *fsieve_index_former_root(const fsieve_index *index);

/* Whether its root is gone: deleted, moved or not mounted. A bucket never is. */
bool fsieve_index_is_missing(const fsieve_index *index);

/* Reports the index's size, and walks its root to count what is stale, unindexed or deleted. */
int fsieve_index_measure(const fsieve_index *index, const fsieve_options *options,
			 fsieve_report *report);

/* One search, for one thread at a time, to be run once. The compiled pattern and the options must
 * outlive it. It finds and opens the index of each path by itself. */
int fsieve_scan_new(fsieve_scan **out, const fsieve_pattern *pattern,
		    const fsieve_options *options);
void fsieve_scan_free(fsieve_scan *scan);

/* Offers an open index, which must outlive the scan, for the paths at or below its root. */
int fsieve_scan_use_index(fsieve_scan *scan, const fsieve_index *index);

/* Paths are searched in the order added, and the files below each in byte order. NULL is the
 * working directory, whose files are then named without "./". The path is copied. */
int fsieve_scan_add_path(fsieve_scan *scan, const char *path);
/* Adds a stream, such as standard input, to be read from where it stands. It is not closed. */
int fsieve_scan_add_stream(fsieve_scan *scan, int fd, const char *label);
/* Names the descriptor that the results go to, so that its file is refused as input. */
int fsieve_scan_guard_output(fsieve_scan *scan, int fd);

/* The next file with a candidate, or NULL at the end. It lives until the next call. A file that
 * cannot be read is a notice, and the scan goes on. */
int fsieve_scan_next_file(fsieve_scan *scan, const fsieve_file **file);
/* That file's next range of whole lines, or NULL after its last. It lives until the next call. */
int fsieve_scan_next_range(fsieve_scan *scan, const fsieve_range **range);
/* The next decoded bytes of that range; *got is 0 at its end. Streams give -ESPIPE. */
int fsieve_scan_read(fsieve_scan *scan, void *buffer, size_t size, size_t *got);

/* Instead of those three: reads the candidates on every core and hands over their text, in order
 * and one call at a time. A range comes as one or more parts, each with its own place. Parts end
 * at line ends, except inside a line of many megabytes and at the end of a file. A part is binary
 * or text as a whole. Unless FSIEVE_LINES_BINARY is given, a file's binary text comes as one part
 * of length 0. A nonzero return stops the scan and is returned. */
enum fsieve_lines_flag {
	FSIEVE_LINES_BINARY = 1 << 0,
	FSIEVE_LINES_NUMBERED = 1 << 1 /* without it, a part's line number may be 0 */
};
typedef int fsieve_lines_fn(void *context, const fsieve_file *file, const fsieve_range *part,
			    const char *text);
int fsieve_scan_lines(fsieve_scan *scan, unsigned flags, fsieve_lines_fn *each, void *context);

/* The figures so far. They live as long as the scan. */
const fsieve_report *fsieve_scan_report(const fsieve_scan *scan);

/* As grep -r prints it; for a member, such as logs.zip{web/app.log}. */
const char *fsieve_file_path(const fsieve_file *file);
/* Two parts of a member's path, with no NUL after them: the file on disk, and the text between the
 * braces. NULL for any other file. */
const char *fsieve_file_archive(const fsieve_file *file, size_t *size);
const char *fsieve_file_member(const fsieve_file *file, size_t *size);
/* Whether it was itself an argument, and not found below one. */
bool fsieve_file_is_argument(const fsieve_file *file);
/* Whether offsets differ from the file's own. Known once it has given a range. */
bool fsieve_file_is_decoded(const fsieve_file *file);
/* The length of its text. Known once it has given a range. */
uint64_t fsieve_file_length(const fsieve_file *file);

uint64_t fsieve_range_offset(const fsieve_range *range);
uint64_t fsieve_range_length(const fsieve_range *range);
/* The number of its first line, from 1. */
uint64_t fsieve_range_line(const fsieve_range *range);
/* Only parts from fsieve_scan_lines() are ever binary. */
bool fsieve_range_is_binary(const fsieve_range *range);

#ifdef __cplusplus
}
#endif

#endif
