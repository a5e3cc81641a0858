#include "s3/list_page.h"

#include "s3/string_builder.h"
#include "s3/xml.h"

#include <fsieve/error.h>

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define TOP "/ListBucketResult"

struct parser {
	struct list_page *page;
	bool is_listing, is_encoded;
	bool is_last, is_truncated; /* where the server says neither, a token means more */

	/* The object at hand. Its key is the last of the page's strings. */
	struct object object;
	char etag[ETAG_MAX + 1];
	bool has_key, has_size;
};

/* The fraction is left out, since the headers of a reply have none. */
static uint64_t parse_time(const char *text)
{
	struct tm utc = { 0 };

	return strptime(text, "%Y-%m-%dT%H:%M:%S", &utc) ? (uint64_t)timegm(&utc) * 1000000000 : 0;
}

static int take_field(struct parser *parser, const char *name, const char *text)
{
	char *end;

	if (!strcmp(name, "Key")) {
		if (parser->has_key || !*text)
			return FSIEVE_E_S3_PROTOCOL;
		parser->has_key = true;
		return buffer_append(&parser->page->strings, text, strlen(text) + 1);
	}
	if (!strcmp(name, "Size")) {
		parser->object.size = strtoull(text, &end, 10);
		parser->has_size = end > text && !*end && parser->object.size <= INT64_MAX;
	} else if (!strcmp(name, "ETag")) {
		etag_parse(parser->etag, text);
	} else if (!strcmp(name, "LastModified")) {
		parser->object.mtime = parse_time(text);
	}
	return 0;
}

static int end_object(struct parser *parser)
{
	struct list_page *page = parser->page;

	if (!parser->has_key || !parser->has_size)
		return FSIEVE_E_S3_PROTOCOL;
	if (buffer_append(&page->strings, parser->etag, strlen(parser->etag) + 1) ||
	    buffer_append(&page->objects, &parser->object, sizeof parser->object))
		return -ENOMEM;
	parser->object = (struct object){ 0 };
	parser->has_key = parser->has_size = false;
	*parser->etag = '\0';
	return 0;
}

static int take_element(void *context, const char *path, char *text)
{
	struct parser *parser = context;

	if (!strncmp(path, TOP "/Contents/", strlen(TOP "/Contents/")))
		return take_field(parser, path + strlen(TOP "/Contents/"), text);
	if (!strcmp(path, TOP "/Contents"))
		return end_object(parser);
	if (!strcmp(path, TOP "/NextContinuationToken") && *text && !parser->page->next_token) {
		parser->page->next_token = strdup(text);
		return parser->page->next_token ? 0 : -ENOMEM;
	}
	/* They stand for keys that are left out, and no delimiter was given. */
	if (!strcmp(path, TOP "/CommonPrefixes/Prefix"))
		return FSIEVE_E_S3_PROTOCOL;
	if (!strcmp(path, TOP "/IsTruncated")) {
		parser->is_last = !strcmp(text, "false");
		parser->is_truncated = !parser->is_last;
	}
	parser->is_encoded |= !strcmp(path, TOP "/EncodingType") && !strcmp(text, "url");
	parser->is_listing |= !strcmp(path, TOP);
	return 0;
}

/* Only at the end is it known whether the keys are encoded, and where the strings stay. */
static bool link_strings(struct list_page *page, bool is_encoded)
{
	char *next = text_of(&page->strings);

	for (size_t i = 0; i < BUFFER_COUNT(&page->objects, struct object); i++) {
		struct object *object = &BUFFER_ITEMS(&page->objects, struct object)[i];
		char *key = next, *etag = key + strlen(key) + 1;

		if (is_encoded && !text_decode(key))
			return false;
		object->key = key;
		object->etag = etag;
		next = etag + strlen(etag) + 1;
	}
	return true;
}

int list_page_parse(struct list_page *page, const struct s3_libraries *libraries,
		    const struct buffer *reply)
{
	struct parser parser = { .page = page };
	int error = xml_read(libraries, reply, take_element, &parser);

	if (!error && (!parser.is_listing || (parser.is_truncated && !page->next_token) ||
		       !link_strings(page, parser.is_encoded)))
		error = FSIEVE_E_S3_PROTOCOL;
	if (error) {
		list_page_release(page);
	} else if (parser.is_last) {
		free(page->next_token);
		page->next_token = NULL;
	}
	return error;
}

void list_page_release(struct list_page *page)
{
	buffer_release(&page->objects);
	buffer_release(&page->strings);
	free(page->next_token);
	*page = (struct list_page){ 0 };
}
