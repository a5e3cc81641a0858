#include "ui/stop_signals.h"

#include "ui/array_size.h"

void handle_stop_signals(void (*handler)(int), bool once)
{
	static const int numbers[] = { SIGHUP, SIGINT, SIGTERM };
	const struct sigaction action = { .sa_handler = handler,
					  .sa_flags =
						  (int)(SA_RESTART | (once ? SA_RESETHAND : 0)) };

	for (size_t i = 0; i < COUNT_OF(numbers); i++) {
		struct sigaction old;

		if (!sigaction(numbers[i], NULL, &old) && old.sa_handler != SIG_IGN)
			sigaction(numbers[i], &action, NULL);
	}
}
