/* The exit statuses, which are those of grep. */
#ifndef CMD_UI_EXIT_STATUS_H
#define CMD_UI_EXIT_STATUS_H

enum status {
	STATUS_OK,
	STATUS_NO, /* no match, no candidate, or damage found */
	STATUS_TROUBLE
};

#endif
