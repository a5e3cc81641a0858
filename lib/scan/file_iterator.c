/* Goes through a scan's arguments, and yields their files and notices in order. */
#include "scan/scan.h"

#include "plan/pattern.h"
#include "query/visit_set.h"
#include "query/watcher_client.h"
#include "store/index_dir.h"

#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum {
	PAUSE_AFTER = 8192,
	CATALOG_SMALL = 16 << 20
};

void visit_release(struct visit *visit)
{
	walk_free(visit->walk);
	free(visit->marks);
	free(visit->real_path);
	*visit = (struct visit){ 0 };
}

static int find_open_index(fsieve_scan *scan, const char *path)
{
	struct visit *visit = &scan->visit;

	if (scan->options->numbers[FSIEVE_NO_INDEX])
		return 0;
	int error = path_real(path, &visit->real_path);

	/* The walk says what is wrong with the path, if anything is. */
	if (error)
		return error == -ENOMEM ? error : 0;
	error = open_indexes_find(&scan->indexes, visit->real_path, &visit->open_index);
	if (visit->open_index)
		visit->below_root = path_below(visit->open_index->root, visit->real_path);
	visit->unindexed = !visit->open_index;
	return error;
}

/* A connection to the root's watcher, or -1. No watcher sees where links lead, or knows a shard's
 * catalog; and a file is checked anyway. */
static int ask_watcher(const fsieve_scan *scan, uint32_t known)
{
	const struct open_index *open_index = scan->visit.open_index;
	const struct snapshot *snapshot = index_snapshot(open_index->index, 0);
	const uint64_t *numbers = scan->options->numbers;
	struct entry entry;

	if (numbers[FSIEVE_NO_WATCH] || numbers[FSIEVE_FOLLOW_LINKS] || numbers[FSIEVE_SHARDS] ||
	    open_index->is_unwatched || snapshot->manifest.shards ||
	    index_snapshot_count(open_index->index) > 1 || known == NO_ENTRY ||
	    !catalog_entry(&snapshot->catalog, known, &entry) || entry.kind != ENTRY_DIRECTORY)
		return -1;
	return watcher_ask(snapshot);
}

/* The file that the results go to must be met, to be refused as input. */
static bool mark_output(const fsieve_scan *scan, const struct catalog *catalog)
{
	char link[32], path[PATH_MAX];

	(void)snprintf(link, sizeof link, "/proc/self/fd/%d", scan->output_fd);

	const ssize_t size = readlink(link, path, sizeof path - 1);

	if (size < 0)
		return false;
	path[size] = '\0';

	const char *below = path_below(scan->visit.open_index->root, path);

	if (below)
		visit_set_add_changed(scan->visit.marks, catalog, below);
	return true;
}

/* Whether the marks now hold all that has changed below the entry, and are of any use there. */
static bool hear_watcher(const fsieve_scan *scan, int connection, uint32_t known)
{
	const struct visit *visit = &scan->visit;
	const struct snapshot *snapshot = index_snapshot(visit->open_index->index, 0);

	visit->open_index->is_unwatched = !watcher_hear(connection, snapshot, visit->marks);
	return !visit->open_index->is_unwatched &&
	       (!scan->has_output || mark_output(scan, &snapshot->catalog)) &&
	       !visit_set_checks_subtree(visit->marks, &snapshot->catalog, known);
}

/* Marks let the walk pass over what the filters rule out. That takes the user's or a watcher's word
 * that nothing else has changed, and a pattern for which a file without admitted blocks has nothing
 * to show. */
static int choose_visit_set(fsieve_scan *scan, uint32_t known)
{
	struct visit *visit = &scan->visit;
	const uint64_t *numbers = scan->options->numbers;
	const struct snapshot *snapshot = index_snapshot(visit->open_index->index, 0);
	const struct block_set *block_set = NULL;

	if (scan->pattern->flags & (FSIEVE_INVERT | FSIEVE_NUL_LINES))
		return 0;

	const int connection = numbers[FSIEVE_TRUST_INDEX] ? -1 : ask_watcher(scan, known);
	const bool asked = connection >= 0;

	if (!asked && !numbers[FSIEVE_TRUST_INDEX])
		return 0;
	int error = open_index_block_set(&scan->indexes, visit->open_index, 0, &block_set);

	if (block_set)
		error = visit_set_new(&visit->marks, snapshot, block_set,
				      (numbers[FSIEVE_FOLLOW_LINKS] ? ENTRY_SYMLINK : 0U) |
					      (asked ? ENTRY_HARD_LINKED : 0U),
				      scan->hints.wanted);
	if ((asked && visit->marks && !hear_watcher(scan, connection, known)) ||
	    snapshot_is_damaged(snapshot)) {
		free(visit->marks);
		visit->marks = NULL;
	}
	if (asked)
		close(connection);
	scan->report.figures[FSIEVE_WATCHED_PATHS] += asked && visit->marks;
	return error;
}

static int use_catalog(fsieve_scan *scan, struct walk_request *request)
{
	struct visit *visit = &scan->visit;
	const struct catalog *catalog = &index_snapshot(visit->open_index->index, 0)->catalog;
	const struct container *container = &catalog->container;
	const uint32_t known = catalog_find_path(catalog, visit->below_root, NULL);
	const int error = choose_visit_set(scan, known);

	if (!visit->marks && (!*visit->below_root || container->size < CATALOG_SMALL))
		container_warm_up(container, 0, container->size);
	request->catalog = catalog;
	request->known = known;
	request->marks = visit->marks;
	/* Another decoding can void the filters of any file. */
	request->visit_all = scan->every_file || scan->indexes.request.explain ||
			     scan->options->numbers[FSIEVE_RAW] ||
			     options_text(scan->options, FSIEVE_ENCODING, 0);
	return error;
}

static int start_walk(fsieve_scan *scan, const char *path)
{
	struct walk_request request = { .path = path,
					.options = scan->options,
					.left_out = scan->has_index_dir ? &scan->index_dir : NULL,
					.known = NO_ENTRY };
	int error = find_open_index(scan, path ? path : ".");

	if (!error && scan->visit.open_index && scan->visit.open_index->index)
		error = use_catalog(scan, &request);
	return error ? error : walk_new(&scan->visit.walk, &request);
}

static int yield_notice(fsieve_scan *scan, enum fsieve_notice notice, const char *path, int error)
{
	struct candidate *candidate = &scan->candidate;

	candidate->is_notice = true;
	candidate->notice = notice;
	candidate->file.path = path;
	candidate->error = error;
	return CANDIDATE_FOUND;
}

static bool is_output(const fsieve_scan *scan, uint64_t device, uint64_t inode)
{
	return scan->has_output && scan->output.st_dev == device && scan->output.st_ino == inode;
}

static int yield_stream(fsieve_scan *scan, const struct argument *argument)
{
	struct candidate *candidate = &scan->candidate;
	struct stat status;

	if (fstat(argument->stream, &status) == 0 && is_output(scan, status.st_dev, status.st_ino))
		return yield_notice(scan, FSIEVE_NOTICE_FILE_ERROR, argument->path,
				    FSIEVE_E_INPUT_IS_OUTPUT);
	candidate->file = (struct fsieve_file){ .path = argument->path, .is_argument = true };
	candidate->access = ACCESS_STREAM;
	candidate->stream = argument->stream;
	scan->report.figures[FSIEVE_FILES]++;
	scan->report.figures[FSIEVE_UNINDEXED_FILES]++;
	scan->report.figures[FSIEVE_CANDIDATE_FILES]++;
	return candidate_read_whole(candidate) ? -ENOMEM : CANDIDATE_FOUND;
}

/* CANDIDATE_FOUND, an error, or 0 to go on. */
static int yield_item(fsieve_scan *scan, const struct walk_item *item)
{
	if (item->error)
		return yield_notice(scan,
				    item->error == FSIEVE_E_DIRECTORY_LOOP
					    ? FSIEVE_NOTICE_WARNING
					    : FSIEVE_NOTICE_FILE_ERROR,
				    item->path, item->error);
	if (item->checked && is_output(scan, item->device, item->identity.inode))
		return yield_notice(scan, FSIEVE_NOTICE_FILE_ERROR, item->path,
				    FSIEVE_E_INPUT_IS_OUTPUT);

	const int error = candidate_select_ranges(scan, item);

	return error ? error : scan->candidate.ranges.size || scan->every_file;
}

static int yield_index_notice(fsieve_scan *scan)
{
	struct visit *visit = &scan->visit;
	const int fault = visit->open_index ? open_index_untold_fault(visit->open_index) : 0;

	if (fault == -ENOMEM)
		return fault;
	if (fault)
		return yield_notice(scan, FSIEVE_NOTICE_DAMAGED_INDEX, visit->open_index->root,
				    fault);
	if (!visit->unindexed)
		return 0;

	const char *path =
		BUFFER_ITEMS(&scan->arguments, struct argument)[scan->next_argument - 1].path;

	visit->unindexed = false;
	return yield_notice(scan, FSIEVE_NOTICE_NO_INDEX, path ? path : ".", FSIEVE_E_NO_INDEX);
}

static void reset_candidate(struct candidate *candidate)
{
	shared_file_drop(candidate->opened);
	candidate->ranges.size = 0;
	*candidate = (struct candidate){ .ranges = candidate->ranges };
}

static int next_argument(fsieve_scan *scan)
{
	const struct argument *argument =
		&BUFFER_ITEMS(&scan->arguments, struct argument)[scan->next_argument++];

	visit_release(&scan->visit);
	return argument->stream < 0 ? start_walk(scan, argument->path)
				    : yield_stream(scan, argument);
}

int candidates_next(fsieve_scan *scan)
{
	struct visit *visit = &scan->visit;

	for (unsigned passed = 0; passed < PAUSE_AFTER; passed++) {
		struct walk_item item;
		int result;

		reset_candidate(&scan->candidate);
		result = yield_index_notice(scan);
		if (result)
			return result;
		if (!visit->walk) {
			if (scan->next_argument == BUFFER_COUNT(&scan->arguments, struct argument))
				return CANDIDATES_END;
			result = next_argument(scan);
		} else if ((result = walk_next(visit->walk, &item)) > 0) {
			result = yield_item(scan, &item);
		} else {
			walk_free(visit->walk);
			visit->walk = NULL;
		}
		if (result)
			return result;
	}
	return CANDIDATES_PAUSE;
}
