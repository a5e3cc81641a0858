/* The public face of the keepers. */
#include "watch/keeper.h"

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

int fsieve_watch_new(fsieve_watch **out, const fsieve_options *options)
{
	*out = NULL;
	options = options_or_defaults(options);
	if (options->numbers[FSIEVE_SHARD] || options->numbers[FSIEVE_SHARDS])
		return FSIEVE_E_ARGUMENT;

	fsieve_watch *watch = malloc(sizeof *watch);

	if (!watch)
		return -ENOMEM;
	*watch = (fsieve_watch){ .options = options,
				 .delay = DELAY_DEFAULT,
				 .sweep = SWEEP_DEFAULT,
				 .telling = PTHREAD_MUTEX_INITIALIZER,
				 .stop = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC) };

	const int error = watch->stop < 0 ? -errno : index_dir_choose(options, &watch->index_dir);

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
	while (watch->keepers) {
		struct keeper *keeper = watch->keepers;

		watch->keepers = keeper->next;
		keeper_free(keeper);
	}
	if (watch->stop >= 0)
		close(watch->stop);
	free(watch->index_dir);
	free(watch);
}

int fsieve_watch_set(fsieve_watch *watch, enum fsieve_watch_setting setting, uint64_t value)
{
	if (value > FSIEVE_WATCH_MAX_MILLISECONDS)
		return FSIEVE_E_ARGUMENT;
	if (setting == FSIEVE_WATCH_DELAY && value)
		watch->delay = value;
	else if (setting == FSIEVE_WATCH_SWEEP)
		watch->sweep = value;
	else
		return FSIEVE_E_ARGUMENT;
	return 0;
}

void fsieve_watch_on_event(fsieve_watch *watch, fsieve_watch_fn *each, void *context)
{
	watch->each = each;
	watch->context = context;
}

int fsieve_watch_add(fsieve_watch *watch, const char *path)
{
	const fsieve_options notices = { .notice = watch->options->notice,
					 .notice_context = watch->options->notice_context };
	struct keeper **link = &watch->keepers;
	char *root;
	int error = build_choose_root(watch->index_dir, path, &notices, &root);

	while (!error && *link && strcmp((*link)->root, root) != 0)
		link = &(*link)->next;
	if (error || *link) {
		free(root);
		return error;
	}
	error = keeper_new(link, watch, root);
	if (error) {
		keeper_free(*link);
		*link = NULL;
	}
	return error;
}

int fsieve_watch_run(fsieve_watch *watch)
{
	struct keeper *unstarted = watch->keepers;

	while (unstarted && thread_start(&unstarted->thread, keeper_run, unstarted))
		unstarted = unstarted->next;

	int error = unstarted ? -EAGAIN : 0;

	if (error)
		fsieve_watch_stop(watch);
	for (struct keeper *keeper = watch->keepers; keeper != unstarted; keeper = keeper->next) {
		pthread_join(keeper->thread, NULL);
		if (!error)
			error = keeper->result;
	}
	return error;
}

void fsieve_watch_stop(fsieve_watch *watch)
{
	const int saved = errno;

	watch->stopping = true;
	eventfd_write(watch->stop, 1);
	errno = saved;
}
