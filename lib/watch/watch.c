/* The public interface: a list of roots, each with a watcher on a thread of its own. */
#include "watch/root_watcher.h"

#include "base/thread.h"
#include "indexer/build.h"
#include "store/index_dir.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

enum {
	DELAY_DEFAULT = 2000,
	SWEEP_DEFAULT = 600000
};

struct fsieve_watch {
	struct shared_state shared;
	struct root_watcher *watchers;
};

int fsieve_watch_new(fsieve_watch **out, const fsieve_options *options)
{
	*out = NULL;
	options = options_or_defaults(options);
	if (options->numbers[FSIEVE_SHARD] || options->numbers[FSIEVE_SHARDS])
		return FSIEVE_E_ARGUMENT;

	fsieve_watch *watch = malloc(sizeof *watch);

	if (!watch)
		return -ENOMEM;
	watch->watchers = NULL;
	watch->shared = (struct shared_state){ .options = options,
					       .delay = DELAY_DEFAULT,
					       .sweep = SWEEP_DEFAULT,
					       .callback_lock = PTHREAD_MUTEX_INITIALIZER,
					       .stop_fd = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC) };

	const int error = watch->shared.stop_fd < 0
				  ? -errno
				  : index_dir_choose(options, &watch->shared.index_dir);

	if (error)
		fsieve_watch_free(watch);
	else
		*out = watch;
	return error;
}

void fsieve_watch_free(fsieve_watch *watch)
{
	if (!watch)
		return;
	while (watch->watchers) {
		struct root_watcher *watcher = watch->watchers;

		watch->watchers = watcher->next;
		root_watcher_free(watcher);
	}
	if (watch->shared.stop_fd >= 0)
		close(watch->shared.stop_fd);
	free(watch->shared.index_dir);
	free(watch);
}

int fsieve_watch_set(fsieve_watch *watch, enum fsieve_watch_setting setting, uint64_t value)
{
	if (value > FSIEVE_WATCH_MAX_MILLISECONDS)
		return FSIEVE_E_ARGUMENT;
	if (setting == FSIEVE_WATCH_DELAY && value)
		watch->shared.delay = value;
	else if (setting == FSIEVE_WATCH_SWEEP)
		watch->shared.sweep = value;
	else
		return FSIEVE_E_ARGUMENT;
	return 0;
}

void fsieve_watch_on_event(fsieve_watch *watch, fsieve_watch_fn *each, void *context)
{
	watch->shared.on_event = each;
	watch->shared.context = context;
}

int fsieve_watch_add(fsieve_watch *watch, const char *path)
{
	const fsieve_options notices = { .notice = watch->shared.options->notice,
					 .notice_context = watch->shared.options->notice_context };
	struct root_watcher **link = &watch->watchers;
	char *root;
	int error;

	if (path_names_objects(path))
		return FSIEVE_E_UNWATCHABLE;
	error = build_choose_root(watch->shared.index_dir, path, &notices, &root);
	while (!error && *link && strcmp((*link)->root, root) != 0)
		link = &(*link)->next;
	if (error || *link) {
		free(root);
		return error;
	}
	error = root_watcher_new(link, &watch->shared, root);
	if (error) {
		root_watcher_free(*link);
		*link = NULL;
	}
	return error;
}

int fsieve_watch_run(fsieve_watch *watch)
{
	struct root_watcher *unstarted = watch->watchers;

	while (unstarted && thread_start(&unstarted->thread, root_watcher_thread, unstarted))
		unstarted = unstarted->next;

	int error = unstarted ? -EAGAIN : 0;

	if (error)
		fsieve_watch_stop(watch);
	for (struct root_watcher *watcher = watch->watchers; watcher != unstarted;
	     watcher = watcher->next) {
		pthread_join(watcher->thread, NULL);
		if (!error)
			error = watcher->result;
	}
	return error;
}

void fsieve_watch_stop(fsieve_watch *watch)
{
	shared_state_stop(&watch->shared);
}
