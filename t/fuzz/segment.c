/* Edits an index's segment, and runs everything that reads it. */
#include "t/fuzz/index.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	return fuzz_index_file(".segment", data, size);
}
