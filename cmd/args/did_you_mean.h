/* Suggestions for mistyped commands and options. */
#ifndef CMD_ARGS_DID_YOU_MEAN_H
#define CMD_ARGS_DID_YOU_MEAN_H

#include <stddef.h>

/* Finds, among the words that it is shown, the one most likely meant by a mistyped one. */
struct suggestion {
	const char *typed;
	size_t typed_size;
	const char *best; /* NULL while none is near enough */
	size_t distance;
};

void suggestion_consider(struct suggestion *suggestion, const char *word);

#endif
