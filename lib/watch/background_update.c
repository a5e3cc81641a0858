#include "watch/background_update.h"

#include "base/thread.h"
#include "indexer/update.h"

#include <errno.h>
#include <sys/eventfd.h>
#include <unistd.h>

static void pass_notice(void *context, enum fsieve_notice notice, const char *path, int error)
{
	const struct background_update *update = context;
	struct shared_state *shared = update->shared;

	if (!update->reports_files && notice != FSIEVE_NOTICE_DAMAGED_INDEX)
		return;
	pthread_mutex_lock(&shared->callback_lock);
	options_notify(shared->options, notice, path, error);
	pthread_mutex_unlock(&shared->callback_lock);
}

/* An update that has waited for a drop to finish must not bring the index back. */
static int is_cancelled(void *context, const fsieve_report *so_far)
{
	const struct background_update *update = context;

	(void)so_far;
	return update->cancelled || update->shared->stopping ||
	       (update->had_index && !endpoint_has_index(update->endpoint));
}

static bool postpone(void *context, const char *path)
{
	struct background_update *update = context;
	const bool is_hot = hot_files_may_contain(update->hot_files, path);

	update->has_postponed |= is_hot;
	return is_hot;
}

int background_update_init(struct background_update *update)
{
	const fsieve_options *given = update->shared->options;
	const char *kernel = options_text(given, FSIEVE_KERNEL, 0);

	update->done_fd = eventfd(0, EFD_CLOEXEC);

	const int error = update->done_fd < 0 ? -errno : fsieve_options_new(&update->options);

	if (error)
		return error;
	update->options->numbers[FSIEVE_THREADS] = given->numbers[FSIEVE_THREADS];
	update->options->numbers[FSIEVE_NO_URING] = given->numbers[FSIEVE_NO_URING];
	fsieve_options_on_notice(update->options, pass_notice, update);
	fsieve_options_on_progress(update->options, is_cancelled, update);
	return kernel ? options_put_text(update->options, FSIEVE_KERNEL, kernel) : 0;
}

void background_update_release(struct background_update *update)
{
	if (update->done_fd >= 0)
		close(update->done_fd);
	fsieve_options_free(update->options);
}

static void *update_thread(void *context)
{
	struct background_update *update = context;
	const struct update_request request = { .index_dir = update->shared->index_dir,
						.root = update->root,
						.options = update->options,
						.postpone = postpone,
						.postpone_context = update };

	/* A root that is away for a while keeps its index. */
	update->error =
		access(update->root, R_OK) ? -errno : update_root(&request, &update->report);
	eventfd_write(update->done_fd, 1);
	return NULL;
}

bool background_update_start(struct background_update *update, bool is_first)
{
	update->had_index = update->had_index || endpoint_has_index(update->endpoint);
	update->has_postponed = false;
	update->reports_files = is_first;
	update->report = (fsieve_report){ 0 };
	update->is_running = thread_start(&update->thread, update_thread, update);
	return update->is_running;
}

void background_update_join(struct background_update *update)
{
	eventfd_t count;

	pthread_join(update->thread, NULL);
	eventfd_read(update->done_fd, &count);
	update->is_running = false;
}
