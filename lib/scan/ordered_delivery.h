/* Takes the workers' messages, which come in order, and makes the sink's ordered calls. */
#ifndef LIB_SCAN_ORDERED_DELIVERY_H
#define LIB_SCAN_ORDERED_DELIVERY_H

#include "scan/parallel_state.h"
#include "scan/results.h"

/* A zeroed struct with `shared` set is ready. */
struct ordered_delivery {
	struct parallel_state *shared;

	/* The file whose messages are coming. */
	struct fsieve_file file;
	struct buffer path;
	uint64_t file_number, line, binary_from;
	int file_error;
	bool begun, file_done;
};

int ordered_delivery_take(struct ordered_delivery *delivery, const uint8_t *messages, size_t size);
void ordered_delivery_release(struct ordered_delivery *delivery);

#endif
