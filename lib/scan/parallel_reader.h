/*
 * Reads a scan's candidates on every core into a sink. scan_dispatch.c cuts them into jobs,
 * scan_worker.c reads each job, and ordered_delivery.c hands the results over in order. Memory
 * stays bounded: a thread that is far ahead of the output waits.
 */
#ifndef LIB_SCAN_PARALLEL_READER_H
#define LIB_SCAN_PARALLEL_READER_H

#include "scan/file_iterator.h"
#include "scan/sink.h"

int parallel_read(struct search *search, struct file_iterator *files, const struct sink *sink);

#endif
