/* The parts of a watcher that need no second process: t/cli/watch.sh has the rest. */
#include "harness.h"

#include "format/full_io.h"
#include "query/entries_to_visit.h"
#include "query/watcher_client.h"
#include "store/index.h"
#include "watch/inotify_events.h"
#include "watch/root_watcher.h"

#include <dirent.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

START_TEST(a_journal_forgets_only_earlier_periods)
{
	struct journal *journal = calloc(1, sizeof *journal);

	journal_add(journal, "old");
	journal_add(journal, "both");
	journal_mark_incomplete(journal);
	journal->period++;
	journal_add(journal, "new");
	journal_add(journal, "both");
	ck_assert(!journal_has(journal, "old"));
	journal_forget(journal);
	ck_assert_uint_eq(journal->paths_size, sizeof "both\0new");
	ck_assert_mem_eq(journal->paths, "both\0new", sizeof "both\0new");
	ck_assert(journal_has(journal, "new") && !journal->incomplete_until);

	ck_assert_ptr_null(journal_add(journal, ""));
	journal_forget(journal);
	ck_assert(journal->incomplete_until);
	free(journal);
}
END_TEST

/* Short paths use up the changes, and long ones the bytes. */
START_TEST(a_full_journal_is_incomplete)
{
	struct journal *journal = calloc(1, sizeof *journal);
	const int width = _i ? 999 : 4;
	char path[1000];
	unsigned added = 0;

	for (; snprintf(path, sizeof path, "%0*u", width, added) && journal_add(journal, path);
	     added++)
		ck_assert(!journal->incomplete_until);
	ck_assert_uint_eq(added, _i ? JOURNAL_BYTES_MAX / sizeof path : JOURNAL_CHANGES_MAX);
	ck_assert(journal->incomplete_until);
	free(journal);
}
END_TEST

START_TEST(a_file_is_hot_from_its_second_rewrite_until_it_settles)
{
	const uint64_t tick = 1000, start = 5000000;
	struct hot_files hot_files;

	ck_assert_int_eq(hot_files_init(&hot_files), 0);
	hot_files_advance(&hot_files, start, tick);
	hot_files_note(&hot_files, "file", true);
	hot_files_note(&hot_files, "file", false);
	ck_assert(!hot_files_may_contain(&hot_files, "file"));
	hot_files_note(&hot_files, "file", true);
	hot_files_advance(&hot_files, start + (HOT_FILES_TICKS - 1) * tick, tick);
	ck_assert(hot_files_may_contain(&hot_files, "file"));
	hot_files_advance(&hot_files, start + HOT_FILES_TICKS * tick, tick);
	ck_assert(!hot_files_may_contain(&hot_files, "file"));
	hot_files_release(&hot_files);
}
END_TEST

START_TEST(updates_wait_for_quiet_but_not_for_ever)
{
	struct schedule schedule;

	schedule_init(&schedule, 100, 0);
	ck_assert_uint_eq(schedule_due(&schedule), 0);
	schedule_start(&schedule, 0);
	schedule_finish(&schedule, 10, false);
	ck_assert_uint_eq(schedule_due(&schedule), NEVER);
	schedule_change(&schedule, 1000);
	ck_assert_uint_eq(schedule_due(&schedule), 1100);
	for (uint64_t now = 1000; now < 3000; now += 50)
		schedule_change(&schedule, now);
	ck_assert_uint_eq(schedule_due(&schedule), 2000);

	schedule_start(&schedule, 3000);
	schedule_finish(&schedule, 3000, true);
	ck_assert_uint_eq(schedule_due(&schedule), 3100);
	schedule_start(&schedule, 3100);
	schedule_finish(&schedule, 3100, true);
	ck_assert_uint_eq(schedule_due(&schedule), 3400);
}
END_TEST

static fsieve_options *make_tree(void)
{
	fsieve_options *options;

	ck_assert_int_eq(mkdir("tree", 0700), 0);
	write_file("tree/file", "text\n", 5);
	ck_assert_int_eq(fsieve_options_new(&options), 0);
	ck_assert_int_eq(fsieve_options_set_text(options, FSIEVE_INDEX_DIR, "indexes"), 0);
	return options;
}

/* The marks that a message gives to the tree's one file, or -1 if it is not believed. */
static int hear(const struct snapshot *snapshot, const struct buffer *message, size_t size)
{
	uint8_t marks[2] = { 0 };
	int ends[2];

	ck_assert_int_eq(socketpair(AF_UNIX, SOCK_SEQPACKET, 0, ends), 0);
	ck_assert_int_eq(io_write(ends[1], message->data, size), 0);
	close(ends[1]);

	const bool believed = watcher_read_reply(ends[0], snapshot, marks);

	close(ends[0]);
	return believed ? marks[1] : -1;
}

START_TEST(only_a_sound_answer_about_the_same_catalog_and_view_is_believed)
{
	fsieve_options *options = make_tree();
	struct buffer message = { 0 };
	fsieve_index *index;
	struct view view;

	ck_assert_int_eq(fsieve_build("tree", options, NULL), 0);
	ck_assert_int_eq(fsieve_index_open(&index, "tree", options), 0);
	ck_assert_int_eq(view_of(&view, "tree"), 0);

	const struct snapshot *snapshot = index_snapshot(index, 0);
	struct fingerprint fingerprint = snapshot->manifest.catalog.fingerprint;
	uint64_t *const fields[] = { &fingerprint.size, &fingerprint.checksum, &view.device,
				     &view.inode, &view.mounts };

	ck_assert_ptr_nonnull(buffer_grow(&message, WATCH_REPLY_HEADER_SIZE));
	ck_assert_int_eq(buffer_append(&message, "file", 5), 0);
	for (size_t i = 0; i < sizeof fields / sizeof *fields; i++) {
		++*fields[i];
		watch_reply_finish(&message, &fingerprint, &view);
		ck_assert_int_eq(hear(snapshot, &message, message.size), -1);
		--*fields[i];
	}
	watch_reply_finish(&message, &fingerprint, &view);
	ck_assert_int_eq(hear(snapshot, &message, message.size),
			 VISIT_YIELD | VISIT_CHECK | VISIT_CHECK_SUBTREE);
	for (size_t i = 0; i < message.size; i++) {
		ck_assert_int_eq(hear(snapshot, &message, i), -1);
		message.data[i] ^= 1;
		ck_assert_int_eq(hear(snapshot, &message, message.size), -1);
		message.data[i] ^= 1;
	}
	message.size--;
	watch_reply_finish(&message, &fingerprint, &view);
	ck_assert_int_eq(hear(snapshot, &message, message.size), -1);
	buffer_release(&message);
	fsieve_index_free(index);
	fsieve_options_free(options);
}
END_TEST

static struct directory_watches *watch_tree(fsieve_index **index)
{
	fsieve_options *options = make_tree();
	struct directory_watches *watches = calloc(1, sizeof *watches);

	ck_assert_int_eq(fsieve_build("tree", options, NULL), 0);
	ck_assert_int_eq(fsieve_index_open(index, "tree", options), 0);
	ck_assert_int_eq(directory_watches_init(watches, fsieve_index_root(*index)), 0);
	ck_assert_int_eq(directory_watches_sync(watches, &index_snapshot(*index, 0)->catalog), 0);
	watches->journal.period++;
	journal_forget(&watches->journal);
	ck_assert(!watches->journal.incomplete_until);
	fsieve_options_free(options);
	return watches;
}

static void free_watches(struct directory_watches *watches, fsieve_index *index)
{
	directory_watches_release(watches);
	free(watches);
	fsieve_index_free(index);
}

START_TEST(a_file_that_changed_before_it_got_its_watch_is_in_the_journal)
{
	fsieve_index *index;
	struct directory_watches *directories = watch_tree(&index);
	const struct file_watches_request request = { .root = fsieve_index_root(index),
						      .catalog = &index_snapshot(index, 0)->catalog,
						      .directories = directories,
						      .limit = 1 };
	struct file_watches files;

	if (_i)
		ck_assert_int_eq(link("tree/file", "outside") || truncate("outside", 1), 0);
	file_watches_init(&files);
	ck_assert_int_eq(file_watches_sync(&files, &request), 0);
	ck_assert(files.list.size && !files.is_partial);
	ck_assert_int_eq(journal_has(&directories->journal, "file"), _i);
	file_watches_release(&files);
	free_watches(directories, index);
}
END_TEST

static void count_event(void *count, const struct inotify_event *event)
{
	++*(unsigned *)count;
}

/* Two names take turns, since the kernel merges equal events. The queue has room for them all. */
START_TEST(no_event_is_lost_while_a_directory_is_watched_again)
{
	enum {
		CHANGES = 8000
	};
	unsigned events = 0;
	fsieve_index *index;
	struct directory_watches *watches = watch_tree(&index);
	int status;

	write_file("tree/other", "", 0);
	ck_assert(directory_watches_drain(watches));

	const pid_t child = fork();

	if (child == 0) {
		for (unsigned i = 0; i < CHANGES; i++)
			chmod(i % 2 ? "tree/file" : "tree/other", 0600);
		_exit(0);
	}
	while (waitpid(child, &status, WNOHANG) == 0)
		directory_watches_sync(watches, &index_snapshot(index, 0)->catalog);
	while (events_read(watches->inotify, count_event, &events) > 0)
		continue;
	ck_assert_uint_eq(events, CHANGES);
	free_watches(watches, index);
}
END_TEST

static enum {
	LISTING_SOUND,
	LISTING_FAILS,
	LISTING_OVERLONG, /* as some network and FUSE file systems allow */
	LISTING_KINDS
} listing_kind;

// NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): the linker's names
void *__real_readdir64(DIR *directory);

void *__wrap_readdir64(DIR *directory)
{
	static struct dirent64 overlong[32];
	const size_t name_at = offsetof(struct dirent64, d_name);

	if (listing_kind == LISTING_SOUND)
		return __real_readdir64(directory);
	memset((char *)overlong + name_at, 'x', sizeof overlong - name_at - 1);
	errno = listing_kind == LISTING_FAILS ? EIO : 0;
	return errno ? NULL : overlong;
}

void *__wrap_readdir(DIR *directory)
{
	return __wrap_readdir64(directory);
}
// NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp)

START_TEST(a_new_directory_that_cannot_be_listed_makes_the_journal_incomplete)
{
	fsieve_index *index;
	struct directory_watches *watches = watch_tree(&index);

	ck_assert_int_eq(mkdir("tree/new", 0700), 0);
	listing_kind = _i;
	ck_assert(directory_watches_drain(watches));
	listing_kind = LISTING_SOUND;
	ck_assert(journal_has(&watches->journal, "new"));
	ck_assert_int_eq(watches->journal.incomplete_until != 0, _i != LISTING_SOUND);
	free_watches(watches, index);
}
END_TEST

static void stop_after_update(void *watch, enum fsieve_watch_event event, const char *root,
			      int error, const fsieve_report *report)
{
	(void)root;
	(void)error;
	if (event != FSIEVE_WATCH_UPDATED)
		return;
	ck_assert_uint_eq(fsieve_report_get(report, FSIEVE_FILES), 1);
	fsieve_watch_stop(watch);
}

START_TEST(the_library_builds_a_missing_index_and_stops_when_told)
{
	fsieve_options *options = make_tree();
	fsieve_watch *watch, *rival;

	ck_assert_int_eq(fsieve_watch_new(&watch, options), 0);
	ck_assert_int_eq(fsieve_watch_new(&rival, options), 0);
	ck_assert_int_eq(fsieve_watch_set(watch, FSIEVE_WATCH_DELAY, 0), FSIEVE_E_ARGUMENT);
	ck_assert_int_eq(fsieve_watch_add(watch, "missing"), -ENOENT);
	ck_assert_int_eq(fsieve_watch_add(watch, "tree"), 0);
	ck_assert_int_eq(fsieve_watch_add(watch, "tree/."), 0);
	ck_assert_int_eq(fsieve_watch_add(rival, "tree"), FSIEVE_E_WATCHED);
	fsieve_watch_on_event(watch, stop_after_update, watch);
	ck_assert_int_eq(fsieve_watch_run(watch), 0);
	ck_assert_int_eq(fsieve_verify("tree", options), 0);
	ck_assert_int_eq(fsieve_watch_add(rival, "tree"), 0);
	fsieve_watch_free(watch);
	fsieve_watch_free(rival);
	fsieve_options_free(options);
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_test(tests, a_journal_forgets_only_earlier_periods);
	tcase_add_loop_test(tests, a_full_journal_is_incomplete, 0, 2);
	tcase_add_test(tests, a_file_is_hot_from_its_second_rewrite_until_it_settles);
	tcase_add_test(tests, updates_wait_for_quiet_but_not_for_ever);
	tcase_add_test(tests, only_a_sound_answer_about_the_same_catalog_and_view_is_believed);
	tcase_add_loop_test(tests, a_file_that_changed_before_it_got_its_watch_is_in_the_journal, 0,
			    2);
	tcase_add_test(tests, no_event_is_lost_while_a_directory_is_watched_again);
	tcase_add_loop_test(tests,
			    a_new_directory_that_cannot_be_listed_makes_the_journal_incomplete, 0,
			    LISTING_KINDS);
	tcase_add_test(tests, the_library_builds_a_missing_index_and_stops_when_told);
}
