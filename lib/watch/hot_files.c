#include "watch/restless.h"

#include <string.h>

enum {
	HASHES = 4,
	INDEX_BITS = 17
};

int restless_init(struct restless *restless)
{
	*restless = (struct restless){ .lock = PTHREAD_MUTEX_INITIALIZER };

	const int error =
		fsieve_genbloom_new(&restless->changed, HASHES, INDEX_BITS, RESTLESS_BITS);

	return error ? error
		     : fsieve_genbloom_new(&restless->rewritten, HASHES, INDEX_BITS, RESTLESS_BITS);
}

void restless_release(struct restless *restless)
{
	fsieve_genbloom_free(restless->changed);
	fsieve_genbloom_free(restless->rewritten);
}

static void count_down(fsieve_genbloom *set, uint64_t ticks)
{
	for (; ticks && fsieve_genbloom_live_adds(set); ticks--)
		fsieve_genbloom_countdown(set);
}

void restless_advance(struct restless *restless, uint64_t now, uint64_t tick)
{
	pthread_mutex_lock(&restless->lock);
	count_down(restless->changed, now / tick - restless->ticks);
	count_down(restless->rewritten, now / tick - restless->ticks);
	restless->ticks = now / tick;
	pthread_mutex_unlock(&restless->lock);
}

void restless_note(struct restless *restless, const char *path, bool is_first)
{
	const size_t size = strlen(path);

	pthread_mutex_lock(&restless->lock);
	if (fsieve_genbloom_may_contain(is_first ? restless->changed : restless->rewritten, path,
					size))
		fsieve_genbloom_add(restless->rewritten, path, size);
	fsieve_genbloom_add(restless->changed, path, size);
	pthread_mutex_unlock(&restless->lock);
}

bool restless_may_contain(struct restless *restless, const char *path)
{
	pthread_mutex_lock(&restless->lock);

	const bool found = fsieve_genbloom_may_contain(restless->rewritten, path, strlen(path));

	pthread_mutex_unlock(&restless->lock);
	return found;
}
