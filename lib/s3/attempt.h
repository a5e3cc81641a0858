/*
 * One HTTP exchange for a request. A range goes on from the bytes that its answer has already, and
 * no byte is taken before the reply has shown that it is of the right version and offset.
 *
 *     attempt_start(&attempt, ...);      then libcurl runs attempt.handle
 *     attempt_finish(&attempt, code);    unless it is abandoned
 *     attempt_release(&attempt);
 */
#ifndef LIB_S3_ATTEMPT_H
#define LIB_S3_ATTEMPT_H

#include "s3/request.h"
#include "s3/settings.h"

struct attempt {
	const struct s3_libraries *libraries;
	const struct request *request;
	struct answer *answer;
	CURL *handle;
	struct curl_slist *headers;

	/* The reply. */
	long status;
	uint64_t heard; /* bytes of it so far */
	struct reply_headers {
		char etag[ETAG_MAX + 1];
		char region[REGION_MAX + 1];
		uint64_t range_start, total;
		bool has_range;
	} given;
	bool is_checked;
	uint64_t unwanted;  /* bytes of the body that come before the range */
	struct buffer text; /* a body that is not an object's */
	int error;	    /* why the body was not read to its end */
};

/* It must stay where it is, and be released whatever this returns. */
int attempt_start(struct attempt *attempt, const struct s3_libraries *libraries,
		  const struct s3_settings *settings, const struct request *request,
		  struct answer *answer);
/* 0 if the answer is complete. */
int attempt_finish(struct attempt *attempt, CURLcode code);
/* Takes a zeroed one too, and leaves it zeroed. */
void attempt_release(struct attempt *attempt);

#endif
