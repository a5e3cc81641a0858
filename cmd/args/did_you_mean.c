#include "args/did_you_mean.h"

#include <stdbool.h>
#include <string.h>
#include <sys/param.h>

enum {
	WORD_MAX = 40
};

/* Insertions, deletions, replacements and swaps of neighbours count 1 each. */
static size_t edit_distance(const char *a, size_t a_size, const char *b, size_t b_size)
{
	size_t cost[WORD_MAX + 1][WORD_MAX + 1];

	for (size_t i = 0; i <= a_size; i++) {
		for (size_t j = 0; j <= b_size; j++) {
			if (!i || !j) {
				cost[i][j] = i + j;
				continue;
			}
			cost[i][j] = MIN(MIN(cost[i - 1][j], cost[i][j - 1]) + 1,
					 cost[i - 1][j - 1] + (a[i - 1] != b[j - 1]));
			if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
				cost[i][j] = MIN(cost[i][j], cost[i - 2][j - 2] + 1);
		}
	}
	return cost[a_size][b_size];
}

void suggestion_consider(struct suggestion *suggestion, const char *word)
{
	const size_t size = strlen(word), typed_size = suggestion->typed_size;

	if (size > WORD_MAX || typed_size > WORD_MAX)
		return;

	const size_t distance = edit_distance(suggestion->typed, typed_size, word, size);
	const bool near = distance <= 1 + typed_size / 5 ||
			  (typed_size >= 3 && memmem(word, size, suggestion->typed, typed_size));

	if (near && (!suggestion->best || distance < suggestion->distance)) {
		suggestion->best = word;
		suggestion->distance = distance;
	}
}
