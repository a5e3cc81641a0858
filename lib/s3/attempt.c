#include "s3/attempt.h"

#include "s3/failure.h"
#include "s3/sigv4.h"
#include "s3/string_builder.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/param.h>

enum {
	HEADER_MAX = 256,    /* none that matters is longer */
	TEXT_MAX = 16 << 20, /* 1,000 keys of 1,024 bytes take 3 MiB once encoded */
	RECEIVE_SIZE = 128 << 10,
	HTTP_OK = 200,
	HTTP_PARTIAL = 206
};

static const char *value_of(const char *header, const char *name)
{
	const size_t size = strlen(name);

	return strncasecmp(header, name, size) ? NULL
					       : header + size + strspn(header + size, " \t");
}

/* "bytes FIRST-LAST/TOTAL" */
static void parse_range(struct reply_headers *given, const char *value)
{
	const char *first = value_of(value, "bytes"), *slash = strchr(value, '/');
	char *end = NULL;

	given->range_start = first ? strtoull(first, &end, 10) : 0;
	given->has_range = first && end > first && *end == '-' && slash;
	given->total = given->has_range && slash[1] != '*' ? strtoull(slash + 1, NULL, 10) : 0;
}

static size_t on_header(char *bytes, size_t one, size_t size, void *context)
{
	struct attempt *attempt = context;
	struct reply_headers *given = &attempt->given;
	char header[HEADER_MAX + 1] = { 0 };
	const char *value;

	(void)one;
	attempt->heard += size;
	memcpy(header, bytes, MIN(size, HEADER_MAX));
	header[strcspn(header, "\r\n")] = '\0';
	if (value_of(header, "HTTP/"))
		*given = (struct reply_headers){ 0 };
	else if ((value = value_of(header, "etag:")))
		etag_parse(given->etag, value);
	else if ((value = value_of(header, "content-range:")))
		parse_range(given, value);
	else if ((value = value_of(header, "x-amz-bucket-region:")) && region_is_valid(value))
		memcpy(given->region, value, strlen(value) + 1);
	return size;
}

static int64_t reply_number(const struct attempt *attempt, CURLINFO which)
{
	curl_off_t number = -1;

	attempt->libraries->curl_easy_getinfo(attempt->handle, which, &number);
	return number;
}

static bool is_success(const struct attempt *attempt)
{
	return attempt->status == HTTP_OK || attempt->status == HTTP_PARTIAL;
}

/* A server may ignore If-Match, or Range: a status of 200 brings the whole object. */
static int check_range(struct attempt *attempt)
{
	const struct reply_headers *given = &attempt->given;
	const struct object *object = &attempt->request->object;
	const uint64_t wanted = attempt->request->offset + attempt->answer->body.size;
	const bool is_partial = attempt->status == HTTP_PARTIAL;
	const uint64_t start = is_partial ? given->range_start : 0;

	if ((*given->etag && strcmp(given->etag, object->etag) != 0) ||
	    (given->total && given->total != object->size))
		return FSIEVE_E_CHANGED;
	if (is_partial ? !given->has_range || start > wanted : given->range_start != 0)
		return FSIEVE_E_S3_PROTOCOL;
	attempt->unwanted = wanted - start;
	return 0;
}

static void check_reply(struct attempt *attempt)
{
	if (attempt->is_checked)
		return;
	attempt->is_checked = true;
	attempt->libraries->curl_easy_getinfo(attempt->handle, CURLINFO_RESPONSE_CODE,
					      &attempt->status);
	if (attempt->request->type == REQUEST_RANGE && is_success(attempt))
		attempt->error = check_range(attempt);
}

/* Taking fewer bytes than there are ends the exchange. */
static size_t on_body(char *bytes, size_t one, size_t size, void *context)
{
	struct attempt *attempt = context;
	struct buffer *body = &attempt->answer->body;

	(void)one;
	attempt->heard += size;
	check_reply(attempt);
	if (attempt->error)
		return 0;
	if (attempt->request->type != REQUEST_RANGE || !is_success(attempt)) {
		attempt->error = attempt->text.size + size > TEXT_MAX
					 ? FSIEVE_E_S3_PROTOCOL
					 : buffer_append(&attempt->text, bytes, size);
		return attempt->error ? 0 : size;
	}

	const size_t skipped = (size_t)MIN(attempt->unwanted, size);
	const size_t taken = (size_t)MIN(size - skipped, attempt->request->size - body->size);

	memcpy(body->data + body->size, bytes + skipped, taken);
	body->size += taken;
	attempt->unwanted -= skipped;
	return skipped + taken;
}

/* Each line is "name:value\n". */
static int set_headers(struct attempt *attempt, char *lines)
{
	while (*lines) {
		struct curl_slist *longer = attempt->libraries->curl_slist_append(
			attempt->headers, strsep(&lines, "\n"));

		if (!longer)
			return -ENOMEM;
		attempt->headers = longer;
	}
	return 0;
}

static int make_headers(struct attempt *attempt, const struct s3_settings *settings,
			const struct address *address)
{
	const struct request *request = attempt->request;
	char if_match[ETAG_MAX + sizeof "\"\""],
		range[sizeof "bytes=-" + 2 * sizeof "18446744073709551615"];
	struct unsigned_request plain = { .method = request->type == REQUEST_HEAD ? "HEAD" : "GET",
					  .host = text_of(&address->host),
					  .path = text_of(&address->path),
					  .query = request->query ? request->query : "",
					  .region = settings->endpoint.region,
					  .time = time(NULL) };
	struct buffer lines = { 0 };

	if (request->type == REQUEST_RANGE) {
		(void)snprintf(if_match, sizeof if_match, "\"%s\"", request->object.etag);
		(void)snprintf(range, sizeof range, "bytes=%" PRIu64 "-%" PRIu64,
			       request->offset + attempt->answer->body.size,
			       request->offset + request->size - 1);
		plain.if_match = if_match;
		plain.range = range;
	}

	int error =
		signature_add_headers(&lines, attempt->libraries, &plain, &settings->credentials);

	if (!error)
		error = set_headers(attempt, text_of(&lines));
	buffer_release(&lines);
	return error;
}

/* libcurl verifies certificates and follows no redirect unless it is told otherwise. */
static bool set_options(struct attempt *attempt, const struct s3_settings *settings,
			const char *url)
{
	__typeof__(curl_easy_setopt) *set = attempt->libraries->curl_easy_setopt;
	CURL *handle = attempt->handle;

	return !set(handle, CURLOPT_URL, url) && !set(handle, CURLOPT_PATH_AS_IS, 1L) &&
	       !set(handle, CURLOPT_HTTPHEADER, attempt->headers) &&
	       !set(handle, CURLOPT_USERAGENT, "fsieve/" PACKAGE_VERSION) &&
	       !set(handle, CURLOPT_NOBODY, (long)(attempt->request->type == REQUEST_HEAD)) &&
	       !set(handle, CURLOPT_FILETIME, 1L) && !set(handle, CURLOPT_NOSIGNAL, 1L) &&
	       !set(handle, CURLOPT_HTTP_VERSION, (long)CURL_HTTP_VERSION_1_1) &&
	       !set(handle, CURLOPT_BUFFERSIZE, (long)RECEIVE_SIZE) &&
	       !set(handle, CURLOPT_HEADERFUNCTION, on_header) &&
	       !set(handle, CURLOPT_HEADERDATA, attempt) &&
	       !set(handle, CURLOPT_WRITEFUNCTION, on_body) &&
	       !set(handle, CURLOPT_WRITEDATA, attempt) &&
	       (!settings->ca_bundle || (!set(handle, CURLOPT_CAINFO, settings->ca_bundle) &&
					 set(handle, CURLOPT_CAPATH, NULL) != CURLE_OUT_OF_MEMORY));
}

int attempt_start(struct attempt *attempt, const struct s3_libraries *libraries,
		  const struct s3_settings *settings, const struct request *request,
		  struct answer *answer)
{
	struct address address;
	struct buffer url = { 0 };
	int error =
		address_init(&address, &settings->endpoint, request->bucket, request->object.key);

	*attempt = (struct attempt){ .libraries = libraries,
				     .request = request,
				     .answer = answer,
				     .handle = libraries->curl_easy_init() };
	if (!error)
		error = buffer_reserve(&answer->body, (size_t)request->size - answer->body.size);
	if (!error)
		error = make_headers(attempt, settings, &address);
	if (!error)
		error = text_add(&url, "%s://%s%s%s%s", address.scheme, text_of(&address.host),
				 text_of(&address.path), request->query ? "?" : "",
				 request->query ? request->query : "");
	if (!error && !(attempt->handle && set_options(attempt, settings, text_of(&url))))
		error = -ENOMEM;
	buffer_release(&url);
	address_release(&address);
	return error;
}

static int take_head(const struct attempt *attempt)
{
	struct answer *answer = attempt->answer;
	const int64_t size = reply_number(attempt, CURLINFO_CONTENT_LENGTH_DOWNLOAD_T);
	const int64_t seconds = reply_number(attempt, CURLINFO_FILETIME_T);

	memcpy(answer->etag, attempt->given.etag, sizeof answer->etag);
	answer->object = (struct object){ .etag = answer->etag,
					  .size = (uint64_t)size,
					  .mtime = (uint64_t)MAX(seconds, 0) * 1000000000 };
	return size < 0 || !*answer->etag ? FSIEVE_E_S3_PROTOCOL : 0;
}

int attempt_finish(struct attempt *attempt, CURLcode code)
{
	const struct request *request = attempt->request;
	struct answer *answer = attempt->answer;

	check_reply(attempt);
	if (attempt->error)
		return attempt->error;
	if (request->type == REQUEST_RANGE && answer->body.size == request->size)
		return 0;
	if (code != CURLE_OK)
		return failure_of_connection(code);
	if (!is_success(attempt))
		return failure_of_reply(attempt->libraries, attempt->status, &attempt->text);
	if (request->type == REQUEST_RANGE)
		return FSIEVE_E_S3_CUT_SHORT;
	answer->page_bytes = attempt->text.size;
	return request->type == REQUEST_HEAD
		       ? take_head(attempt)
		       : list_page_parse(&answer->page, attempt->libraries, &attempt->text);
}

void attempt_release(struct attempt *attempt)
{
	if (attempt->libraries) {
		attempt->libraries->curl_easy_cleanup(attempt->handle);
		attempt->libraries->curl_slist_free_all(attempt->headers);
	}
	buffer_release(&attempt->text);
	*attempt = (struct attempt){ 0 };
}
