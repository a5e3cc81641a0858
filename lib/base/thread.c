#include "base/thread.h"

#include <locale.h>
#include <sched.h>
#include <stdlib.h>
#include <unistd.h>

struct start {
	void *(*run)(void *);
	void *argument;
	locale_t locale;
};

static void *enter(void *argument)
{
	const struct start start = *(struct start *)argument;

	free(argument);
	uselocale(start.locale);
	return start.run(start.argument);
}

bool thread_start(pthread_t *thread, void *(*run)(void *), void *argument)
{
	struct start *start = malloc(sizeof *start);

	if (!start)
		return false;
	*start = (struct start){ run, argument, uselocale((locale_t)0) };
	if (pthread_create(thread, NULL, enter, start) == 0)
		return true;
	free(start);
	return false;
}

unsigned thread_cpu_count(void)
{
	cpu_set_t cpus;

	if (sched_getaffinity(0, sizeof cpus, &cpus) == 0)
		return (unsigned)CPU_COUNT(&cpus);

	const long online = sysconf(_SC_NPROCESSORS_ONLN);

	return online > 0 ? (unsigned)online : 1;
}
