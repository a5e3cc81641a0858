/* A report's figures in JSON, under the same keys wherever they appear. */
#ifndef CMD_UI_REPORT_JSON_H
#define CMD_UI_REPORT_JSON_H

#include <fsieve/options.h>

enum report_kind {
	REPORT_OF_INDEX = 1 << 0,
	REPORT_OF_SCAN = 1 << 1
};

/* Prints them as fields that follow an earlier one. */
void json_next_report(const fsieve_report *report, enum report_kind use);

#endif
