/*
 * What the unit tests share. A test program defines add_tests(); the harness supplies main(),
 * which reports in TAP. Each test runs in its own process, inside an empty scratch directory.
 */
#ifndef T_UNIT_HARNESS_H
#define T_UNIT_HARNESS_H

#include <check.h>
#include <stddef.h>
#include <stdint.h>

void add_tests(TCase *tests);

/* A seeded generator: the state is the seed. */
uint64_t random_next(uint64_t *state);
uint64_t random_below(uint64_t *state, uint64_t bound);

/* By how much to thin a long loop: FSIEVE_STRIDE, which CI sets under the sanitizers, or 1. */
unsigned test_stride(void);

void write_file(const char *path, const void *data, size_t size);
/* The caller frees the result, which has a NUL after its last byte. */
char *read_file(const char *path, size_t *size);

#endif
