#include "s3/lister.h"

#include "format/hash.h"
#include "s3/string_builder.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

struct list_query {
	const char *prefix;
	const char *token; /* or NULL */
	bool wants_one;
};

static int start_listing(const struct lister *lister, struct transfer **out, struct list_query what)
{
	struct request request = { .type = REQUEST_LIST, .bucket = lister->location->bucket };
	struct buffer query = { 0 };
	int error = -ENOMEM;

	*out = NULL;
	/* Encoded, since XML has no way to spell most control characters. */
	if (!(what.token &&
	      (text_add(&query, "continuation-token=") ||
	       text_add_encoded(&query, what.token, false) || text_add(&query, "&"))) &&
	    !text_add(&query, "encoding-type=url&list-type=2&%sprefix=",
		      what.wants_one ? "max-keys=1&" : "") &&
	    !text_add_encoded(&query, what.prefix, false)) {
		request.query = text_of(&query);
		error = transfer_start(out, lister->client, &request);
	}
	buffer_release(&query);
	return error;
}

static int take_page(struct lister *lister, struct transfer **transfer, struct list_page *page)
{
	struct answer *answer = transfer_wait(*transfer);
	const int error = answer->error == -ENOENT ? FSIEVE_E_S3_NO_BUCKET : answer->error;

	if (lister->report) {
		lister->report->figures[FSIEVE_LIST_REQUESTS]++;
		lister->report->figures[FSIEVE_LIST_BYTES] += answer->page_bytes;
	}
	*page = answer->page;
	answer->page = (struct list_page){ 0 };
	transfer_free(*transfer);
	*transfer = NULL;
	return error;
}

/* A server that leads round in a circle comes back to a token that was marked: that of each page
 * whose number is a power of two. */
static int follow_token(struct lister *lister, struct transfer **out, struct list_query what)
{
	const uint64_t hash = hash64(what.token, strlen(what.token), what.wants_one);

	if (lister->pages++ && hash == lister->token_mark)
		return FSIEVE_E_S3_PROTOCOL;
	if (!(lister->pages & (lister->pages - 1)))
		lister->token_mark = hash;
	return start_listing(lister, out, what);
}

/* Of all the keys that begin with it, the location's own comes first. */
static int list_own_key(struct lister *lister, struct list_page *page)
{
	struct list_query what = { .prefix = lister->location->key, .wants_one = true };
	struct transfer *transfer;
	int error = start_listing(lister, &transfer, what);

	while (!error && !(error = take_page(lister, &transfer, page)) && !page->objects.size &&
	       page->next_token) {
		what.token = page->next_token;
		error = follow_token(lister, &transfer, what);
		list_page_release(page);
	}
	if (!error && page->objects.size)
		page->objects.size =
			strcmp(BUFFER_ITEMS(&page->objects, struct object)->key, what.prefix)
				? 0
				: sizeof(struct object);
	return error;
}

/* For whoever may read the object but not list it. Such a user is denied a key that does not exist,
 * too. */
static int ask_for_own_key(const struct lister *lister, struct list_page *page)
{
	const struct request request = { .type = REQUEST_HEAD,
					 .bucket = lister->location->bucket,
					 .object.key = lister->location->key };
	struct transfer *transfer;

	if (transfer_start(&transfer, lister->client, &request))
		return -ENOMEM;

	const struct answer *answer = transfer_wait(transfer);
	struct object object = answer->object;
	int error = answer->error;

	if (!error)
		error = text_add(&page->strings, "%s", object.etag);
	object.key = lister->location->key;
	object.etag = text_of(&page->strings);
	if (!error)
		error = buffer_append(&page->objects, &object, sizeof object);
	transfer_free(transfer);
	return error == FSIEVE_E_S3_DENIED || error == FSIEVE_E_S3_NO_OBJECT ? 0 : error;
}

/* The key and the folder are listed apart: one listing of all that begins with the key would take
 * in every neighbour whose name merely starts alike. */
static int find_own_key(struct lister *lister, struct list_page *page)
{
	int error = list_own_key(lister, page);

	if (error != FSIEVE_E_S3_DENIED)
		return error;
	error = ask_for_own_key(lister, page);
	if (!error && page->objects.size && lister->coming &&
	    transfer_wait(lister->coming)->error == FSIEVE_E_S3_DENIED)
		lister_release(lister);
	return error;
}

static int next_in_folder(struct lister *lister, struct list_page *page)
{
	const char *folder = lister->location->folder;
	const int error = take_page(lister, &lister->coming, page);

	for (size_t i = 0; i < BUFFER_COUNT(&page->objects, struct object); i++) {
		const char *key = BUFFER_ITEMS(&page->objects, struct object)[i].key;

		if (strncmp(key, folder, strlen(folder)) != 0 || strlen(key) > KEY_MAX)
			return FSIEVE_E_S3_PROTOCOL;
	}
	return error || !page->next_token
		       ? error
		       : follow_token(lister, &lister->coming,
				      (struct list_query){ folder, page->next_token, false });
}

int lister_next(struct lister *lister, struct list_page *page)
{
	const struct location *location = lister->location;
	int error = 0;

	*page = (struct list_page){ 0 };
	if (lister->has_started) {
		if (!lister->coming)
			return lister->has_found || !*location->folder ? 0 : FSIEVE_E_S3_NO_OBJECT;
		error = next_in_folder(lister, page);
	} else {
		lister->has_started = true;
		if (strlen(location->folder) <= KEY_MAX)
			error = start_listing(lister, &lister->coming,
					      (struct list_query){ .prefix = location->folder });
		if (!error && *location->key)
			error = find_own_key(lister, page);
	}
	lister->has_found |= page->objects.size > 0;
	if (error)
		list_page_release(page);
	return error ? error : 1;
}

void lister_release(struct lister *lister)
{
	transfer_free(lister->coming);
	lister->coming = NULL;
}
