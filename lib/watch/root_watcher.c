#include "watch/root_watcher.h"

#include "query/watcher_client.h"

#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

enum {
	ACCEPT_PAUSE = 100 /* milliseconds to leave the socket alone when descriptors run out */
};

int root_watcher_new(struct root_watcher **out, struct shared_state *shared, char *root)
{
	struct root_watcher *watcher = *out = calloc(1, sizeof *watcher);

	if (!watcher) {
		free(root);
		return -ENOMEM;
	}
	watcher->shared = shared;
	watcher->root = root;
	watcher->mounts.fd = -1;
	file_watches_init(&watcher->files);
	watcher->update = (struct background_update){ .shared = shared,
						      .root = root,
						      .endpoint = &watcher->endpoint,
						      .hot_files = &watcher->watches.hot_files,
						      .done_fd = -1 };

	int error = directory_watches_init(&watcher->watches, root);

	if (!error)
		error = background_update_init(&watcher->update);
	if (!error)
		error = buffer_reserve(&watcher->message, WATCH_REPLY_SIZE_MAX);
	if (!error)
		error = mount_table_init(&watcher->mounts, root);
	return error ? error
		     : endpoint_init(&watcher->endpoint, shared->index_dir, root,
				     watcher->update.options);
}

static void close_endpoint(struct root_watcher *watcher)
{
	if (watcher->endpoint.directory)
		endpoint_release(&watcher->endpoint);
	watcher->endpoint.directory = NULL;
}

void root_watcher_free(struct root_watcher *watcher)
{
	if (!watcher)
		return;
	close_endpoint(watcher);
	background_update_release(&watcher->update);
	mount_table_release(&watcher->mounts);
	file_watches_release(&watcher->files);
	directory_watches_release(&watcher->watches);
	buffer_release(&watcher->message);
	free(watcher->root);
	free(watcher);
}

static void notify(const struct root_watcher *watcher, enum fsieve_watch_event event, int error)
{
	struct shared_state *shared = watcher->shared;

	if (!shared->on_event)
		return;
	pthread_mutex_lock(&shared->callback_lock);
	shared->on_event(shared->context, event, watcher->root, error,
			 event == FSIEVE_WATCH_UPDATED ? &watcher->update.report : NULL);
	pthread_mutex_unlock(&shared->callback_lock);
}

/* An error that lasts is reported once. */
static void notify_error(struct root_watcher *watcher, enum fsieve_watch_event event, int *last,
			 int error)
{
	if (error && error != *last)
		notify(watcher, event, error);
	*last = error;
}

static bool has_same_catalog(const struct root_watcher *watcher)
{
	struct snapshot *snapshot;
	const bool same =
		!snapshot_peek(&snapshot, watcher->endpoint.directory) &&
		snapshot->manifest.catalog.fingerprint.checksum == watcher->catalog.checksum;

	snapshot_free(snapshot);
	return same;
}

/* A mount that comes and goes leaves no trace, except in the catalog of an update that met it. */
static void reread_mounts(struct root_watcher *watcher)
{
	const uint64_t hash = watcher->mounts.hash;

	if (mount_table_read(&watcher->mounts, watcher->root) || watcher->mounts.hash != hash ||
	    watcher->update.is_running)
		journal_mark_incomplete(&watcher->watches.journal);
}

/* Takes in all that has happened up to this call. False if there was too much of it. */
static bool catch_up(struct root_watcher *watcher)
{
	struct journal *journal = &watcher->watches.journal;
	struct pollfd mounts = { .fd = watcher->mounts.fd, .events = POLLPRI };
	const unsigned events = endpoint_events(&watcher->endpoint);
	const uint64_t now = schedule_now();

	if (poll(&mounts, 1, 0))
		reread_mounts(watcher);
	if (events & ENDPOINT_DROPPED)
		watcher->update.cancelled = true;
	if (events & ENDPOINT_MOVED)
		journal_mark_incomplete(journal);
	if (events & ENDPOINT_DAMAGED)
		schedule_change(&watcher->schedule, now);
	if (events & ENDPOINT_PUBLISHED && !watcher->update.is_running &&
	    !has_same_catalog(watcher))
		schedule_by(&watcher->schedule, now);
	hot_files_advance(&watcher->watches.hot_files, now, watcher->schedule.delay);

	const bool directories_drained = directory_watches_drain(&watcher->watches);
	const bool files_drained = file_watches_drain(&watcher->files, &watcher->watches);

	if (journal->has_new_changes)
		schedule_change(&watcher->schedule, now);
	journal->has_new_changes = false;
	return directories_drained && files_drained;
}

static bool add_paths(struct buffer *message, const void *paths, size_t size)
{
	return size <= WATCH_REPLY_SIZE_MAX - message->size && !buffer_append(message, paths, size);
}

static void reply(struct root_watcher *watcher, int connection)
{
	struct journal *journal = &watcher->watches.journal;
	const struct buffer *unwatched = &watcher->watches.unwatched,
			    *mounted = &watcher->mounts.files;
	struct buffer *message = &watcher->message;

	if (!watcher_peer_is_self(connection) || !catch_up(watcher) || !watcher->can_answer)
		return;
	/* A deleted root gives no event for as long as it is some process's working directory. */
	if (!view_holds(&watcher->view, watcher->root))
		journal_mark_incomplete(journal);
	message->size = WATCH_REPLY_HEADER_SIZE;
	if (journal->incomplete_until || !add_paths(message, journal->paths, journal->paths_size) ||
	    !add_paths(message, unwatched->data, unwatched->size) ||
	    !add_paths(message, mounted->data, mounted->size))
		return;
	watch_reply_finish(message, &watcher->catalog, &watcher->view);
	send(connection, message->data, message->size, MSG_DONTWAIT | MSG_NOSIGNAL);
}

static void serve(struct root_watcher *watcher)
{
	const int connection = accept4(watcher->endpoint.listener, NULL, NULL, SOCK_CLOEXEC);

	if (connection >= 0) {
		reply(watcher, connection);
		close(connection);
	} else if (errno != EAGAIN) {
		poll(NULL, 0, ACCEPT_PAUSE);
	}
}

/* Directories come first: without their watches, those of files are of no use. */
static int sync_directories(struct root_watcher *watcher, const struct catalog *catalog)
{
	const int error = directory_watches_sync(&watcher->watches, catalog);

	if (error != FSIEVE_E_WATCH_LIMIT || !watcher->files.list.size)
		return error;
	file_watches_remove_all(&watcher->files);
	return directory_watches_sync(&watcher->watches, catalog);
}

static int sync_files(struct root_watcher *watcher, const struct catalog *catalog)
{
	const struct file_watches_request request = { .root = watcher->root,
						      .catalog = catalog,
						      .directories = &watcher->watches,
						      .mounts = watcher->mounts.hash,
						      .limit = file_watches_limit() };

	return file_watches_sync(&watcher->files, &request);
}

/* Watches what the catalog has that is there now. Tells whether that put directories in the
 * journal. */
static int sync_watches(struct root_watcher *watcher, bool *has_new_watches)
{
	struct journal *journal = &watcher->watches.journal;
	struct snapshot *snapshot;
	int error = snapshot_open(&snapshot, watcher->endpoint.directory);

	if (!error) {
		watcher->catalog = snapshot->manifest.catalog.fingerprint;
		error = sync_directories(watcher, &snapshot->catalog);
	}
	reread_mounts(watcher);
	*has_new_watches = journal->has_new_changes;
	journal->has_new_changes = false;
	if (!error)
		error = sync_files(watcher, &snapshot->catalog);
	if (error)
		file_watches_remove_all(&watcher->files);
	if (error == FSIEVE_E_DAMAGED) {
		error = snapshot_is_damaged(snapshot) ? snapshot_fault(snapshot)
						      : FSIEVE_E_BAD_NAME;
		snapshot_flag_damage(snapshot, error);
	}
	snapshot_free(snapshot);
	return error ? error : view_of(&watcher->view, watcher->root);
}

static void adopt_catalog(struct root_watcher *watcher, uint64_t now)
{
	struct journal *journal = &watcher->watches.journal;

	journal_forget(journal);

	bool has_new_watches;
	const int error = sync_watches(watcher, &has_new_watches);

	watcher->can_answer = !error;
	/* Watches that are newer than the catalog prove nothing until the next update. That
	 * comes at once, but not twice in a row. */
	watcher->is_immediate = !error && has_new_watches && !watcher->is_immediate;
	if (watcher->is_immediate)
		watcher->schedule.not_before = watcher->schedule.deadline = now;
	else if (error ? error != FSIEVE_E_WATCH_LIMIT && error != FSIEVE_E_UNWATCHABLE
		       : has_new_watches)
		schedule_change(&watcher->schedule, now);
	if (watcher->update.has_postponed)
		schedule_by(&watcher->schedule, now + HOT_FILES_TICKS * watcher->schedule.delay);

	notify(watcher, FSIEVE_WATCH_UPDATED, 0);
	notify_error(watcher, FSIEVE_WATCH_BLIND, &watcher->watch_error, error);
	notify_error(watcher, FSIEVE_WATCH_PARTIAL, &watcher->file_watch_error,
		     !error && watcher->files.is_partial ? FSIEVE_E_WATCH_LIMIT : 0);

	const bool was_ready = watcher->is_ready;

	watcher->is_ready = !error && (was_ready || !journal->incomplete_until);
	if (watcher->is_ready && !was_ready)
		notify(watcher, FSIEVE_WATCH_READY, 0);
}

static void conclude_update(struct root_watcher *watcher, int error)
{
	const uint64_t now = schedule_now();

	/* Without its sweeps, a change that inotify missed could stay hidden for good. */
	if (error && now >= watcher->schedule.sweep_at)
		watcher->can_answer = false;
	schedule_finish(&watcher->schedule, now, error);
	if (error != FSIEVE_E_CANCELLED)
		notify_error(watcher, FSIEVE_WATCH_FAILED, &watcher->update_error, error);
	if (!error)
		adopt_catalog(watcher, now);
}

static void start_update(struct root_watcher *watcher)
{
	endpoint_watch_ancestors(&watcher->endpoint, watcher->root);
	watcher->watches.journal.period++;
	schedule_start(&watcher->schedule, schedule_now());
	if (!background_update_start(&watcher->update, watcher->watches.journal.period == 1))
		conclude_update(watcher, -EAGAIN);
}

static void finish_update(struct root_watcher *watcher)
{
	/* What happened during the update must be judged as such. */
	catch_up(watcher);
	background_update_join(&watcher->update);
	if (!watcher->update.cancelled)
		conclude_update(watcher, watcher->update.error);
}

/* For poll(). */
static int time_left(const struct root_watcher *watcher)
{
	const uint64_t due = schedule_due(&watcher->schedule), now = schedule_now();

	if (watcher->update.is_running || due == NEVER)
		return -1;
	return due <= now ? 0 : due - now < INT_MAX ? (int)(due - now) : INT_MAX;
}

static int poll_once(struct root_watcher *watcher)
{
	enum {
		SEARCH,
		UPDATED,
		MOUNTS
	};
	struct pollfd ready[] = {
		[SEARCH] = { .fd = watcher->endpoint.listener, .events = POLLIN },
		[UPDATED] = { .fd = watcher->update.done_fd, .events = POLLIN },
		[MOUNTS] = { .fd = watcher->mounts.fd, .events = POLLPRI },
		{ .fd = watcher->watches.inotify, .events = POLLIN },
		{ .fd = watcher->files.inotify, .events = POLLIN },
		{ .fd = watcher->endpoint.inotify, .events = POLLIN },
		{ .fd = watcher->shared->stop_fd, .events = POLLIN },
	};

	if (poll(ready, sizeof ready / sizeof *ready, time_left(watcher)) < 0)
		return errno == EINTR ? 0 : -errno;
	if (ready[MOUNTS].revents)
		reread_mounts(watcher);
	if (ready[UPDATED].revents)
		finish_update(watcher);
	if (ready[SEARCH].revents)
		serve(watcher);
	catch_up(watcher);
	if (!watcher->update.cancelled && !time_left(watcher))
		start_update(watcher);
	return 0;
}

void *root_watcher_thread(void *context)
{
	struct root_watcher *watcher = context;
	bool has_new_watches;

	schedule_init(&watcher->schedule, watcher->shared->delay, watcher->shared->sweep);
	/* With an index to go by, one update is enough. If this fails, the next try says why. */
	sync_watches(watcher, &has_new_watches);
	watcher->watches.journal.has_new_changes |= has_new_watches;
	while (!watcher->result && !watcher->update.cancelled && !watcher->shared->stopping)
		watcher->result = poll_once(watcher);

	const bool dropped = atomic_exchange(&watcher->update.cancelled, true);

	if (watcher->update.is_running)
		background_update_join(&watcher->update);
	close_endpoint(watcher);
	if (dropped)
		notify(watcher, FSIEVE_WATCH_DROPPED, 0);
	if (watcher->result)
		shared_state_stop(watcher->shared);
	return NULL;
}
