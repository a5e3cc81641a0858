/* Opens and reads local files in batches: through io_uring where the kernel allows it, else with
 * pread. Both give the same bytes. */
#ifndef LIB_IO_LOCAL_BATCH_H
#define LIB_IO_LOCAL_BATCH_H

#include "io/batch_reader.h"

extern const struct batch_ops local_batch_ops;

#endif
