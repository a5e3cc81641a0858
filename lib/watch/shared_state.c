#include "watch/shared_state.h"

#include <errno.h>
#include <sys/eventfd.h>

void shared_state_stop(struct shared_state *shared)
{
	const int saved = errno;

	shared->stopping = true;
	eventfd_write(shared->stop_fd, 1);
	errno = saved;
}
