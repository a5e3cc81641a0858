#include "scan/output_guard.h"

#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

int output_guard_set(struct output_guard *guard, int fd)
{
	struct file_status status;
	const int error = file_status_get(&status, fd, "", 0);

	if (!error)
		*guard = (struct output_guard){ S_ISREG(status.mode), fd, file_status_id(&status) };
	return error;
}

bool output_guard_refuses(const struct output_guard *guard, struct file_id input)
{
	return guard->is_file && file_id_equal(guard->id, input);
}

bool output_guard_refuses_descriptor(const struct output_guard *guard, int input)
{
	struct file_status status;

	return guard->is_file && file_status_get(&status, input, "", 0) == 0 &&
	       output_guard_refuses(guard, file_status_id(&status));
}

bool output_guard_path(const struct output_guard *guard, char path[PATH_MAX])
{
	char link[32];

	(void)snprintf(link, sizeof link, "/proc/self/fd/%d", guard->fd);

	const ssize_t size = readlink(link, path, PATH_MAX - 1);

	if (size >= 0)
		path[size] = '\0';
	return size >= 0;
}
