#include "match/vectorscan.h"

#ifdef HAVE_VECTORSCAN

#include "base/dynlib.h"
#include "match/emit.h"

#include <hs/hs.h>
#include <stdlib.h>

enum {
	/* It reports every end of a match. After this many in one line, starting anew is cheaper.
	 */
	REPORTS_PER_LINE = 32
};

struct api {
	__typeof__(hs_valid_platform) *hs_valid_platform;
	__typeof__(hs_compile) *hs_compile;
	__typeof__(hs_free_compile_error) *hs_free_compile_error;
	__typeof__(hs_free_database) *hs_free_database;
	__typeof__(hs_alloc_scratch) *hs_alloc_scratch;
	__typeof__(hs_free_scratch) *hs_free_scratch;
	__typeof__(hs_scan) *hs_scan;
};

static const struct dynlib_symbol symbols[] = {
	DYNLIB_SYMBOL(struct api, hs_valid_platform),
	DYNLIB_SYMBOL(struct api, hs_compile),
	DYNLIB_SYMBOL(struct api, hs_free_compile_error),
	DYNLIB_SYMBOL(struct api, hs_free_database),
	DYNLIB_SYMBOL(struct api, hs_alloc_scratch),
	DYNLIB_SYMBOL(struct api, hs_free_scratch),
	DYNLIB_SYMBOL(struct api, hs_scan),
};

struct vectorscan {
	void *library;
	struct api api;
	hs_database_t *database;
	hs_scratch_t *scratch;
};

struct pass {
	const struct text *text;
	struct buffer *places;
	size_t start;	  /* of what is being scanned */
	size_t next_line; /* after the last line that was noted */
	unsigned reports; /* in that line */
	bool failed;
};

static bool compile(struct vectorscan *vectorscan, const char *regex)
{
	const struct api *api = &vectorscan->api;
	hs_compile_error_t *fault = NULL;

	if (api->hs_valid_platform() != HS_SUCCESS)
		return false;
	if (api->hs_compile(regex, HS_FLAG_MULTILINE | HS_FLAG_PREFILTER, HS_MODE_BLOCK, NULL,
			    &vectorscan->database, &fault) != HS_SUCCESS) {
		api->hs_free_compile_error(fault);
		return false;
	}
	return api->hs_alloc_scratch(vectorscan->database, &vectorscan->scratch) == HS_SUCCESS;
}

struct vectorscan *vectorscan_new(struct members *members, const struct branch *branches,
				  size_t count)
{
	struct vectorscan *vectorscan = calloc(1, sizeof *vectorscan);
	const struct alphabet single_bytes = { .members = members };
	struct buffer regex = { 0 };

	if (!vectorscan)
		return NULL;
	vectorscan->library = dynlib_open("libhs.so.5", symbols, sizeof symbols / sizeof *symbols,
					  &vectorscan->api);
	if (!vectorscan->library ||
	    emit_regex(&regex, EMIT_SCREEN, &single_bytes, branches, count) ||
	    !compile(vectorscan, (const char *)regex.data)) {
		vectorscan_free(vectorscan);
		vectorscan = NULL;
	}
	buffer_release(&regex);
	return vectorscan;
}

void vectorscan_free(struct vectorscan *vectorscan)
{
	if (!vectorscan)
		return;
	if (vectorscan->library) {
		vectorscan->api.hs_free_scratch(vectorscan->scratch);
		vectorscan->api.hs_free_database(vectorscan->database);
	}
	dynlib_close(vectorscan->library);
	free(vectorscan);
}

/* Reports come in order, but for those that end in an assertion, which may be a byte late. */
static int on_match(unsigned id, unsigned long long from, unsigned long long to, unsigned flags,
		    void *context)
{
	struct pass *pass = context;
	const size_t place = pass->start + (size_t)to;

	(void)id, (void)from, (void)flags;
	if (place < pass->next_line)
		return ++pass->reports > REPORTS_PER_LINE;
	pass->next_line = text_line_end(pass->text, place) + 1;
	pass->reports = 0;
	pass->failed = buffer_append(pass->places, &place, sizeof place) != 0;
	return pass->failed;
}

bool vectorscan_screen(struct vectorscan *vectorscan, const struct text *text,
		       struct buffer *places)
{
	struct pass pass = { .text = text, .places = places, .failed = text->size > UINT_MAX };
	hs_error_t result = HS_SCAN_TERMINATED;

	places->size = 0;
	for (; result == HS_SCAN_TERMINATED && pass.start < text->size && !pass.failed;
	     pass.start = pass.next_line)
		result = vectorscan->api.hs_scan(vectorscan->database,
						 (const char *)text->bytes + pass.start,
						 (unsigned)(text->size - pass.start), 0,
						 vectorscan->scratch, on_match, &pass);
	return !pass.failed && (result == HS_SUCCESS || result == HS_SCAN_TERMINATED);
}

#else

struct vectorscan *vectorscan_new(struct members *members, const struct branch *branches,
				  size_t count)
{
	(void)members, (void)branches, (void)count;
	return NULL;
}

void vectorscan_free(struct vectorscan *vectorscan)
{
	(void)vectorscan;
}

bool vectorscan_screen(struct vectorscan *vectorscan, const struct text *text,
		       struct buffer *places)
{
	(void)vectorscan, (void)text, (void)places;
	return false;
}

#endif
