#include "watch/hot_files.h"

#include <string.h>

enum {
	HASHES = 4,
	INDEX_BITS = 17
};

int hot_files_init(struct hot_files *hot_files)
{
	*hot_files = (struct hot_files){ .lock = PTHREAD_MUTEX_INITIALIZER };

	const int error =
		fsieve_genbloom_new(&hot_files->changed, HASHES, INDEX_BITS, HOT_FILES_BITS);

	return error ? error
		     : fsieve_genbloom_new(&hot_files->rewritten, HASHES, INDEX_BITS,
					   HOT_FILES_BITS);
}

void hot_files_release(struct hot_files *hot_files)
{
	fsieve_genbloom_free(hot_files->changed);
	fsieve_genbloom_free(hot_files->rewritten);
}

static void count_down(fsieve_genbloom *set, uint64_t ticks)
{
	for (; ticks && fsieve_genbloom_live_adds(set); ticks--)
		fsieve_genbloom_countdown(set);
}

void hot_files_advance(struct hot_files *hot_files, uint64_t now, uint64_t tick)
{
	pthread_mutex_lock(&hot_files->lock);
	count_down(hot_files->changed, now / tick - hot_files->ticks);
	count_down(hot_files->rewritten, now / tick - hot_files->ticks);
	hot_files->ticks = now / tick;
	pthread_mutex_unlock(&hot_files->lock);
}

void hot_files_note(struct hot_files *hot_files, const char *path, bool is_first)
{
	const size_t size = strlen(path);

	pthread_mutex_lock(&hot_files->lock);
	if (fsieve_genbloom_may_contain(is_first ? hot_files->changed : hot_files->rewritten, path,
					size))
		fsieve_genbloom_add(hot_files->rewritten, path, size);
	fsieve_genbloom_add(hot_files->changed, path, size);
	pthread_mutex_unlock(&hot_files->lock);
}

bool hot_files_may_contain(struct hot_files *hot_files, const char *path)
{
	pthread_mutex_lock(&hot_files->lock);

	const bool found = fsieve_genbloom_may_contain(hot_files->rewritten, path, strlen(path));

	pthread_mutex_unlock(&hot_files->lock);
	return found;
}
