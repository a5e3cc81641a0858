/* What the parts of the filters' benchmark share. */
#ifndef T_BENCH_FILTERS_H
#define T_BENCH_FILTERS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#ifdef __cplusplus
extern "C" {
#endif

/* This thread's CPU time, in nanoseconds. */
double cpu_time(void);
/* Lowers *best, which starts at 0, to the time since `start`. */
void keep_best(double *best, double start);
/* The costs are nanoseconds for each unit. A target of 0 is none. */
void report(const char *name, double target, double ours, double theirs, const char *unit,
	    const char *rival);
/* Ends the run unless it holds: a wrong answer is no result. */
static inline void require(bool holds, const char *what)
{
	if (holds)
		return;
	fprintf(stderr, "filters: failed: %s\n", what);
	exit(1);
}

void bench_bloom(double scale);
void bench_filterblock(double scale);
void bench_fsbx(double scale);

/* A table's keys, of one length and end to end, in data blocks of equally many. */
struct table {
	const char *keys;
	size_t key_len;
	size_t blocks;
	size_t block_keys;
};

/* libleveldb's policy, with a filter for each data block. */
struct rival *rival_new(int bits_per_key);
void rival_free(struct rival *rival);
/* Gives the filters, end to end. */
const char *rival_build(struct rival *rival, const struct table *table, size_t *size);
size_t rival_count_matches(const struct rival *rival, const struct table *table);

#ifdef __cplusplus
}
#endif

#endif
