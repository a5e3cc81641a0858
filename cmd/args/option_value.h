/* The values of options: numbers, sizes, and words from a list. */
#ifndef CMD_ARGS_OPTION_VALUE_H
#define CMD_ARGS_OPTION_VALUE_H

#include "args/parse_options.h"

#include <stdint.h>

/* These read the current option's value, and end the process with a message if it is bad. */
uint64_t option_number(const struct arguments *arguments, uint64_t least, uint64_t most);
/* Bytes, with an optional K, M, G or T for a power of 1024. */
uint64_t option_size(const struct arguments *arguments, uint64_t least, uint64_t most);
/* The position of the value among the option's choices, from 0. */
unsigned option_choice(const struct arguments *arguments);
/* The same, where any start that fits only one choice will do. */
unsigned option_abbreviated_choice(const struct arguments *arguments);

#endif
