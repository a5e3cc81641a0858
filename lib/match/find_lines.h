/* Finds the lines of one piece that may have to be reported. Each thread has a digester. */
#ifndef LIB_MATCH_DIGEST_H
#define LIB_MATCH_DIGEST_H

#include "match/matcher.h"
#include "match/notes.h"
#include "scan/parallel_reader.h"

/* Set the request, and `whole` if there is one already; zero the rest. */
struct digester {
	const struct request *request;
	struct matcher *whole;

	/* For the few alternatives of a long list that can match in a piece. */
	struct matcher *narrow;
	struct buffer narrow_alternatives;
	uint64_t narrowing_work;
};

void digester_release(struct digester *digester);

/* As the `digest` of a struct sink. */
int digest_piece(struct digester *digester, const struct chunk *piece, struct buffer *notes);

#endif
