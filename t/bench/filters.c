/*
 * filters [--quick | SCALE]: races the library's filters against their rivals, by CPU time.
 *
 * A terminal gets a table. Anything else gets NAME, RATIO, TARGET and DETAIL between tabs, where
 * RATIO is how many times as fast as the rival the library is.
 * The full run holds three sets of 779 MB, and filling them takes minutes.
 */
#include "t/bench/filters.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#define QUICK_SCALE 0.05

double cpu_time(void)
{
	struct timespec now;

	clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
	return (double)now.tv_sec * 1e9 + (double)now.tv_nsec;
}

void keep_best(double *best, double start)
{
	const double spent = cpu_time() - start;

	if (*best == 0 || spent < *best)
		*best = spent;
}

void report(const char *name, double target, double ours, double theirs, const char *unit,
	    const char *rival)
{
	char wanted[16] = "-";

	if (target > 0)
		snprintf(wanted, sizeof wanted, "%g", target);
	if (isatty(STDOUT_FILENO))
		printf("%-30s %6.2f %6s %-6s ", name, theirs / ours, wanted,
		       theirs / ours < target ? "missed" : "");
	else
		printf("%s\t%.2f\t%s\t", name, theirs / ours, wanted);
	printf("%.*f ns a %s, %s %.*f\n", ours < 10 ? 2 : 1, ours, unit, rival, theirs < 10 ? 2 : 1,
	       theirs);
	fflush(stdout);
}

int main(int argc, char **argv)
{
	double scale = 1;
	char *end = "";

	if (argc == 2)
		scale = strcmp(argv[1], "--quick") ? strtod(argv[1], &end) : QUICK_SCALE;
	if (argc > 2 || *end || !(scale > 0 && scale <= 10)) {
		fputs("usage: filters [--quick | SCALE], where SCALE is at most 10\n", stderr);
		return 2;
	}
	if (isatty(STDOUT_FILENO))
		printf("%-30s %6s %6s\n", "", "ratio", "target");
	bench_fsbx(scale);
	bench_filterblock(scale);
	bench_bloom(scale);
	return 0;
}
