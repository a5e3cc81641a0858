/* One update of a watched root, on a thread of its own. */
#include "watch/keeper.h"

#include "indexer/update.h"

#include <errno.h>
#include <sys/eventfd.h>
#include <unistd.h>

static void pass_notice(void *context, enum fsieve_notice notice, const char *path, int error)
{
	const struct keeper *keeper = context;
	fsieve_watch *watch = keeper->watch;

	if (!keeper->errand.tells_files && notice != FSIEVE_NOTICE_DAMAGED_INDEX)
		return;
	pthread_mutex_lock(&watch->telling);
	options_notify(watch->options, notice, path, error);
	pthread_mutex_unlock(&watch->telling);
}

/* An update that has waited for a drop to finish must not bring the index back. */
static int is_cancelled(void *context, const fsieve_report *so_far)
{
	const struct keeper *keeper = context;

	(void)so_far;
	return keeper->leaving || keeper->watch->stopping ||
	       (keeper->errand.had_index && !post_has_index(&keeper->post));
}

static bool postpone(void *context, const char *path)
{
	struct keeper *keeper = context;
	const bool restless = restless_may_contain(&keeper->tree.restless, path);

	keeper->errand.has_postponed |= restless;
	return restless;
}

int errand_options(struct keeper *keeper)
{
	const fsieve_options *given = keeper->watch->options;
	const char *kernel = options_text(given, FSIEVE_KERNEL, 0);
	const int error = fsieve_options_new(&keeper->options);

	if (error)
		return error;
	keeper->options->numbers[FSIEVE_THREADS] = given->numbers[FSIEVE_THREADS];
	keeper->options->numbers[FSIEVE_NO_URING] = given->numbers[FSIEVE_NO_URING];
	fsieve_options_on_notice(keeper->options, pass_notice, keeper);
	fsieve_options_on_progress(keeper->options, is_cancelled, keeper);
	return kernel ? options_put_text(keeper->options, FSIEVE_KERNEL, kernel) : 0;
}

void *errand_run(void *context)
{
	struct keeper *keeper = context;
	const struct update_request request = { .index_dir = keeper->watch->index_dir,
						.root = keeper->root,
						.options = keeper->options,
						.postpone = postpone,
						.postpone_context = keeper };

	/* A root that is away for a while keeps its index. */
	keeper->errand.error =
		access(keeper->root, R_OK) ? -errno : update_root(&request, &keeper->errand.report);
	eventfd_write(keeper->updated, 1);
	return NULL;
}
