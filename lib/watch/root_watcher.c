#include "watch/keeper.h"

#include "base/thread.h"
#include "query/watcher_client.h"

#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <sys/socket.h>
#include <unistd.h>

enum {
	ACCEPT_PAUSE = 100 /* milliseconds to leave the socket alone when descriptors run out */
};

int keeper_new(struct keeper **out, fsieve_watch *watch, char *root)
{
	struct keeper *keeper = *out = calloc(1, sizeof *keeper);

	if (!keeper) {
		free(root);
		return -ENOMEM;
	}
	keeper->watch = watch;
	keeper->root = root;
	keeper->mounts.fd = keeper->updated = -1;

	int error = tree_init(&keeper->tree, root);

	if (!error)
		error = errand_options(keeper);
	if (!error)
		error = buffer_reserve(&keeper->message, WATCH_REPLY_SIZE_MAX);
	if (!error)
		error = mounts_init(&keeper->mounts, root);
	if (!error && (keeper->updated = eventfd(0, EFD_CLOEXEC)) < 0)
		error = -errno;
	return error ? error : post_init(&keeper->post, watch->index_dir, root, keeper->options);
}

static void leave_post(struct keeper *keeper)
{
	if (keeper->post.directory)
		post_release(&keeper->post);
	keeper->post.directory = NULL;
}

void keeper_free(struct keeper *keeper)
{
	if (!keeper)
		return;
	leave_post(keeper);
	if (keeper->updated >= 0)
		close(keeper->updated);
	mounts_release(&keeper->mounts);
	tree_release(&keeper->tree);
	buffer_release(&keeper->message);
	fsieve_options_free(keeper->options);
	free(keeper->root);
	free(keeper);
}

static void tell(const struct keeper *keeper, enum fsieve_watch_event event, int error)
{
	fsieve_watch *watch = keeper->watch;

	if (!watch->each)
		return;
	pthread_mutex_lock(&watch->telling);
	watch->each(watch->context, event, keeper->root, error,
		    event == FSIEVE_WATCH_UPDATED ? &keeper->errand.report : NULL);
	pthread_mutex_unlock(&watch->telling);
}

/* A trouble that lasts is told once. */
static void tell_trouble(struct keeper *keeper, enum fsieve_watch_event event, int *last, int error)
{
	if (error && error != *last)
		tell(keeper, event, error);
	*last = error;
}

static bool is_vouched_for(const struct keeper *keeper)
{
	struct snapshot *snapshot;
	const bool same =
		!snapshot_peek(&snapshot, keeper->post.directory) &&
		snapshot->manifest.catalog.fingerprint.checksum == keeper->catalog.checksum;

	snapshot_free(snapshot);
	return same;
}

/* A mount that comes and goes leaves no trace, except in the catalog of an update that met it. */
static void take_mounts(struct keeper *keeper)
{
	const uint64_t digest = keeper->mounts.digest;

	if (mounts_read(&keeper->mounts, keeper->root) || keeper->mounts.digest != digest ||
	    keeper->is_updating)
		journal_doubt(&keeper->tree.journal);
}

/* Takes in all that has happened up to this call. False if there was too much of it. */
static bool catch_up(struct keeper *keeper)
{
	struct journal *journal = &keeper->tree.journal;
	struct pollfd mounts = { .fd = keeper->mounts.fd, .events = POLLPRI };
	const unsigned news = post_news(&keeper->post);
	const uint64_t now = schedule_now();

	if (poll(&mounts, 1, 0))
		take_mounts(keeper);
	if (news & POST_DROPPED)
		keeper->leaving = true;
	if (news & POST_MOVED)
		journal_doubt(journal);
	if (news & POST_DAMAGED)
		schedule_change(&keeper->schedule, now);
	if (news & POST_PUBLISHED && !keeper->is_updating && !is_vouched_for(keeper))
		schedule_by(&keeper->schedule, now);
	restless_advance(&keeper->tree.restless, now, keeper->schedule.delay);

	const bool drained = tree_drain(&keeper->tree);

	if (journal->has_news)
		schedule_change(&keeper->schedule, now);
	journal->has_news = false;
	return drained;
}

static bool add_paths(struct buffer *message, const void *paths, size_t size)
{
	return size <= WATCH_REPLY_SIZE_MAX - message->size && !buffer_append(message, paths, size);
}

static void reply(struct keeper *keeper, int connection)
{
	struct journal *journal = &keeper->tree.journal;
	const struct buffer *unwatched = &keeper->tree.unwatched, *mounted = &keeper->mounts.files;
	struct buffer *message = &keeper->message;

	if (!watcher_peer_is_self(connection) || !catch_up(keeper) || !keeper->vouches)
		return;
	/* A deleted root gives no event for as long as it is some process's working directory. */
	if (!view_holds(&keeper->view, keeper->root))
		journal_doubt(journal);
	message->size = WATCH_REPLY_HEADER_SIZE;
	if (journal->doubt_until || !add_paths(message, journal->paths, journal->paths_size) ||
	    !add_paths(message, unwatched->data, unwatched->size) ||
	    !add_paths(message, mounted->data, mounted->size))
		return;
	watch_reply_finish(message, &keeper->catalog, &keeper->view);
	send(connection, message->data, message->size, MSG_DONTWAIT | MSG_NOSIGNAL);
}

static void serve(struct keeper *keeper)
{
	const int connection = accept4(keeper->post.listener, NULL, NULL, SOCK_CLOEXEC);

	if (connection >= 0) {
		reply(keeper, connection);
		close(connection);
	} else if (errno != EAGAIN) {
		poll(NULL, 0, ACCEPT_PAUSE);
	}
}

/* Watches the directories of the catalog that is there now. */
static int cover(struct keeper *keeper)
{
	struct snapshot *snapshot;
	int error = snapshot_open(&snapshot, keeper->post.directory);

	if (!error) {
		keeper->catalog = snapshot->manifest.catalog.fingerprint;
		error = tree_cover(&keeper->tree, &snapshot->catalog);
	}
	if (error == FSIEVE_E_DAMAGED)
		snapshot_flag_damage(snapshot);
	snapshot_free(snapshot);
	take_mounts(keeper);
	return error ? error : view_of(&keeper->view, keeper->root);
}

static void adopt_catalog(struct keeper *keeper, uint64_t now)
{
	struct journal *journal = &keeper->tree.journal;

	journal_forget(journal);

	const int error = cover(keeper);
	const bool has_new_watches = journal->has_news;

	keeper->vouches = !error;
	journal->has_news = false;
	/* Watches that are newer than the catalog vouch for nothing until the next update. That
	 * comes at once, but not twice in a row. */
	keeper->was_hurried = !error && has_new_watches && !keeper->was_hurried;
	if (keeper->was_hurried)
		keeper->schedule.rested_at = keeper->schedule.deadline = now;
	else if (error ? error != FSIEVE_E_WATCH_LIMIT && error != FSIEVE_E_UNWATCHABLE
		       : has_new_watches)
		schedule_change(&keeper->schedule, now);
	if (keeper->errand.has_postponed)
		schedule_by(&keeper->schedule, now + RESTLESS_TICKS * keeper->schedule.delay);

	tell(keeper, FSIEVE_WATCH_UPDATED, 0);
	tell_trouble(keeper, FSIEVE_WATCH_BLIND, &keeper->blindness, error);

	const bool was_ready = keeper->is_ready;

	keeper->is_ready = !error && (was_ready || !journal->doubt_until);
	if (keeper->is_ready && !was_ready)
		tell(keeper, FSIEVE_WATCH_READY, 0);
}

static void conclude_update(struct keeper *keeper, int error)
{
	const uint64_t now = schedule_now();

	/* Without its sweeps, a change that inotify missed could stay hidden for good. */
	if (error && now >= keeper->schedule.sweep_at)
		keeper->vouches = false;
	schedule_finish(&keeper->schedule, now, error);
	if (error != FSIEVE_E_CANCELLED)
		tell_trouble(keeper, FSIEVE_WATCH_FAILED, &keeper->failure, error);
	if (!error)
		adopt_catalog(keeper, now);
}

static void start_update(struct keeper *keeper)
{
	keeper->errand = (struct errand){
		.had_index = keeper->errand.had_index || post_has_index(&keeper->post),
		.tells_files = !keeper->tree.journal.period,
	};
	post_watch_ancestors(&keeper->post, keeper->root);
	keeper->tree.journal.period++;
	schedule_start(&keeper->schedule, schedule_now());
	keeper->is_updating = thread_start(&keeper->updater, errand_run, keeper);
	if (!keeper->is_updating)
		conclude_update(keeper, -EAGAIN);
}

static void finish_update(struct keeper *keeper)
{
	eventfd_t count;

	/* What happened during the update must be judged as such. */
	catch_up(keeper);
	pthread_join(keeper->updater, NULL);
	eventfd_read(keeper->updated, &count);
	keeper->is_updating = false;
	if (!keeper->leaving)
		conclude_update(keeper, keeper->errand.error);
}

/* For poll(). */
static int time_left(const struct keeper *keeper)
{
	const uint64_t due = schedule_due(&keeper->schedule), now = schedule_now();

	if (keeper->is_updating || due == NEVER)
		return -1;
	return due <= now ? 0 : due - now < INT_MAX ? (int)(due - now) : INT_MAX;
}

static int take_turn(struct keeper *keeper)
{
	enum {
		SEARCH,
		UPDATED,
		MOUNTS
	};
	struct pollfd ready[] = {
		[SEARCH] = { .fd = keeper->post.listener, .events = POLLIN },
		[UPDATED] = { .fd = keeper->updated, .events = POLLIN },
		[MOUNTS] = { .fd = keeper->mounts.fd, .events = POLLPRI },
		{ .fd = keeper->tree.inotify, .events = POLLIN },
		{ .fd = keeper->post.inotify, .events = POLLIN },
		{ .fd = keeper->watch->stop, .events = POLLIN },
	};

	if (poll(ready, sizeof ready / sizeof *ready, time_left(keeper)) < 0)
		return errno == EINTR ? 0 : -errno;
	if (ready[MOUNTS].revents)
		take_mounts(keeper);
	if (ready[UPDATED].revents)
		finish_update(keeper);
	if (ready[SEARCH].revents)
		serve(keeper);
	catch_up(keeper);
	if (!keeper->leaving && !time_left(keeper))
		start_update(keeper);
	return 0;
}

void *keeper_run(void *context)
{
	struct keeper *keeper = context;

	schedule_init(&keeper->schedule, keeper->watch->delay, keeper->watch->sweep);
	/* With an index to go by, one update is enough. If this fails, the next try says why. */
	cover(keeper);
	while (!keeper->result && !keeper->leaving && !keeper->watch->stopping)
		keeper->result = take_turn(keeper);

	const bool dropped = atomic_exchange(&keeper->leaving, true);

	if (keeper->is_updating)
		pthread_join(keeper->updater, NULL);
	leave_post(keeper);
	if (dropped)
		tell(keeper, FSIEVE_WATCH_DROPPED, 0);
	if (keeper->result)
		fsieve_watch_stop(keeper->watch);
	return NULL;
}
