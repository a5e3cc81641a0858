/*
 * What any search must pay. Prints the seconds that a job takes on every core.
 *
 *     floors sweep LIST    stat each file, through its directory's descriptor
 *     floors read LIST     read each file
 *     floors start         nothing, for the caller to time
 *
 * LIST holds absolute paths, each ending in a NUL, with those of one directory together.
 */
#include <err.h>
#include <fcntl.h>
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

struct file {
	const char *directory, *name;
};

struct job {
	struct file *files;
	size_t count;
	size_t batch; /* files that a thread takes at once */
	bool read;
	atomic_size_t next;
};

static void load_list(struct job *job, const char *list)
{
	FILE *stream = fopen(list, "r");
	char *path = NULL;
	size_t path_size = 0;

	if (!stream)
		err(2, "%s", list);
	while (getdelim(&path, &path_size, '\0', stream) > 0)
		job->count++;
	rewind(stream);
	job->files = calloc(job->count + 1, sizeof *job->files);
	for (size_t i = 0; i < job->count && getdelim(&path, &path_size, '\0', stream) > 0; i++) {
		char *copy = strdup(path), *slash = copy ? strrchr(copy, '/') : NULL;

		if (!job->files || !slash)
			errx(2, "%s: no memory, or not an absolute path", path);
		*slash = '\0';
		job->files[i] = (struct file){ copy, slash + 1 };
	}
	free(path);
	fclose(stream);
}

static bool read_file(int directory, const char *name)
{
	_Alignas(64) char buffer[128 * 1024];
	int fd = openat(directory, name, O_RDONLY);
	ssize_t got;

	if (fd < 0)
		return false;
	do
		got = read(fd, buffer, sizeof buffer);
	while (got == (ssize_t)sizeof buffer);
	return close(fd) == 0 && got >= 0;
}

static void visit_batch(const struct job *job, const struct file *first, const struct file *end)
{
	int directory = -1;
	struct stat status;

	for (const struct file *file = first; file < end; file++) {
		if (file == first || strcmp(file->directory, file[-1].directory) != 0) {
			if (directory >= 0)
				close(directory);
			directory = open(file->directory, O_PATH | O_DIRECTORY);
		}
		if (job->read ? !read_file(directory, file->name)
			      : fstatat(directory, file->name, &status, AT_SYMLINK_NOFOLLOW) != 0)
			err(2, "%s/%s", file->directory, file->name);
	}
	close(directory);
}

static void *work(void *context)
{
	struct job *job = context;
	size_t first;

	while ((first = atomic_fetch_add(&job->next, job->batch)) < job->count) {
		size_t end = first + job->batch < job->count ? first + job->batch : job->count;

		visit_batch(job, job->files + first, job->files + end);
	}
	return NULL;
}

static double now(void)
{
	struct timespec time;

	clock_gettime(CLOCK_MONOTONIC, &time);
	return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

int main(int argc, char **argv)
{
	static struct job job;
	pthread_t threads[CPU_SETSIZE];
	cpu_set_t cpus;

	if (argc == 2 && strcmp(argv[1], "start") == 0)
		return 0;
	job.read = argc == 3 && strcmp(argv[1], "read") == 0;
	if (argc != 3 || (!job.read && strcmp(argv[1], "sweep") != 0))
		errx(2, "usage: floors sweep LIST | read LIST | start");
	load_list(&job, argv[2]);
	job.batch = 1 + job.count / 256;

	const int helpers = sched_getaffinity(0, sizeof cpus, &cpus) ? 0 : CPU_COUNT(&cpus) - 1;
	const double started = now();

	for (int i = 0; i < helpers; i++)
		if (pthread_create(&threads[i], NULL, work, &job))
			errx(2, "cannot start a thread");
	work(&job);
	for (int i = 0; i < helpers; i++)
		pthread_join(threads[i], NULL);
	printf("%.6f\n", now() - started);
	return 0;
}
