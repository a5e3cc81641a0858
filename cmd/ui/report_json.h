/* A report's figures in JSON, under the same keys wherever they appear. */
#ifndef CMD_FIGURES_H
#define CMD_FIGURES_H

#include <fsieve/options.h>

enum figure_use {
	FIGURES_OF_INDEX = 1 << 0,
	FIGURES_OF_SCAN = 1 << 1
};

/* Prints them as members that follow an earlier one. */
void json_next_figures(const fsieve_report *report, enum figure_use use);

#endif
