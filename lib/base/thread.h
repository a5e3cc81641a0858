#ifndef LIB_BASE_THREAD_H
#define LIB_BASE_THREAD_H

#include <pthread.h>
#include <stdbool.h>

/* Starts a thread in the caller's locale, which must outlive it. False if there is none to be
 * had. */
bool thread_start(pthread_t *thread, void *(*run)(void *), void *argument);

/* The CPUs that this process may run on. */
unsigned thread_cpu_count(void);

#endif
