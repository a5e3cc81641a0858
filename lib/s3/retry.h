/* Decides whether a failed attempt is followed by another, and when. */
#ifndef LIB_S3_RETRY_H
#define LIB_S3_RETRY_H

#include "s3/settings.h"

/* Of all a client's requests. Zeroed at first. */
struct retry_history {
	unsigned given_up;   /* requests in a row that used up their attempts */
	int last_error;	     /* of the last of those */
	unsigned generation; /* counts the changes of region and of credentials */
	bool has_succeeded;  /* since the credentials were got */
};

/* Of one request. Zeroed at first. */
struct retry_state {
	unsigned failures;
	unsigned generation; /* in which its last attempt began */
	bool has_moved;	     /* to another region */
};

struct attempt_outcome {
	int error;
	uint64_t gained;    /* bytes of a range that need not be fetched again */
	const char *region; /* that the reply named, or "" */
};

enum {
	RETRY_NEVER = -1
};

/* Before each attempt: 0, or the error with which a server that seems to be down is given up. */
int retry_begin(const struct retry_history *history, struct retry_state *state);

/* After each: the milliseconds until the next, or RETRY_NEVER. May change the region or renew the
 * credentials, and puts a more exact cause into the outcome if it knows one. */
int retry_decide(struct retry_history *history, struct retry_state *state,
		 struct s3_settings *settings, struct attempt_outcome *outcome);

#endif
