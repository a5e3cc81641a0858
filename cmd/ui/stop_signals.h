/* The signals that ask a command to stop: SIGHUP, SIGINT and SIGTERM. */
#ifndef CMD_UI_STOP_SIGNALS_H
#define CMD_UI_STOP_SIGNALS_H

#include <signal.h>
#include <stdbool.h>

/* With `once`, the second of a kind ends the process. A signal that is ignored, as under nohup,
 * stays so. */
void handle_stop_signals(void (*handler)(int), bool once);

#endif
