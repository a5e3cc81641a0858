#include "s3/bucket_search_tree.h"

#include "s3/lister.h"
#include "s3/object_entry.h"
#include "s3/object_source.h"
#include "s3/recorded_listing.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

struct bucket_tree {
	struct tree tree;
	struct tree_request request;
	struct location location;
	struct object_reading reading;
	int error;
	bool has_ended;

	struct lister lister;
	struct list_page page;
	size_t position; /* in the page, or in the recorded listing */
	bool recalls;	 /* it goes by the recorded listing */
	const char *last_recalled;

	struct object object; /* that came last */
	struct buffer path;
};

/* The functions below give 1 with an object, 0 at the end, or an error. */

static int next_listed(struct bucket_tree *self)
{
	/* After a recorded listing that proved damaged, the server's goes on where that stopped. */
	do {
		while (self->position == BUFFER_COUNT(&self->page.objects, struct object)) {
			list_page_release(&self->page);
			self->position = 0;

			const int result = lister_next(&self->lister, &self->page);

			if (result <= 0)
				return result;
		}
		self->object = BUFFER_ITEMS(&self->page.objects, struct object)[self->position++];
	} while (self->last_recalled && strcmp(self->object.key, self->last_recalled) <= 0);
	return 1;
}

static bool is_in_folder(const struct bucket_tree *self, const char *key)
{
	return !strncmp(key, self->location.folder, strlen(self->location.folder));
}

static int next_recalled(struct bucket_tree *self)
{
	const struct catalog *catalog = self->request.catalog;
	const struct location *location = &self->location;

	while (self->position < recorded_listing_count(catalog)) {
		if (!recorded_listing_get(catalog, (uint32_t)self->position++, &self->object))
			return FSIEVE_E_DAMAGED;

		const char *key = self->object.key;

		if (is_in_folder(self, key) || !strcmp(key, location->key)) {
			self->last_recalled = key;
			return 1;
		}
		if (strcmp(key, location->folder) > 0)
			break;
	}
	/* What the index has never heard of may be mistyped, which only the server can tell. */
	return self->last_recalled ? 0 : FSIEVE_E_NO_INDEX;
}

static int next_object(struct bucket_tree *self)
{
	if (self->recalls) {
		const int result = next_recalled(self);

		if (result >= 0)
			return result;
		/* An index that is measured by its own record asks no server. */
		if (self->request.is_root)
			return result == FSIEVE_E_NO_INDEX ? 0 : result;
		self->recalls = false;
		self->position = 0;
	}
	return next_listed(self);
}

static int next_entry(struct tree *tree, struct tree_entry *entry)
{
	struct bucket_tree *self = (struct bucket_tree *)tree;
	const char *path = self->request.path;
	int result = self->error;

	if (self->has_ended)
		return 0;
	while (!self->error && (result = next_object(self)) > 0) {
		if (object_is_folder_marker(&self->object))
			continue;
		if (object_entry_init(entry, &self->path, &self->request, &self->location,
				      &self->object))
			return -ENOMEM;
		if (!entry->excluded)
			return 1;
	}
	self->has_ended = true;
	*entry = (struct tree_entry){ .path = path,
				      .below = path + strlen(path),
				      .name = path,
				      .entry_number = NO_ENTRY,
				      .error = result,
				      .kind = ENTRY_DIRECTORY,
				      .is_argument = true };
	return result == -ENOMEM ? result : result != 0;
}

static int last_source(struct tree *tree, struct byte_source **out)
{
	const struct bucket_tree *self = (const struct bucket_tree *)tree;
	struct object_reading reading = self->reading;

	reading.must_exist = !self->recalls;
	return object_source_new(out, &reading, &self->object);
}

static void free_tree(struct tree *tree)
{
	struct bucket_tree *self = (struct bucket_tree *)tree;

	lister_release(&self->lister);
	list_page_release(&self->page);
	buffer_release(&self->path);
	s3_client_unref(self->reading.client);
	free(self);
}

int bucket_tree_new(struct tree **out, const struct tree_request *request, struct s3_client *client)
{
	static const struct tree_ops ops = { .next = next_entry,
					     .source = last_source,
					     .free = free_tree };
	struct bucket_tree *self = malloc(sizeof *self);

	if (!self)
		return -ENOMEM;
	*self = (struct bucket_tree){
		.tree.ops = &ops,
		.request = *request,
		.reading = { .client = s3_client_ref(client), .bucket = self->location.bucket },
		.lister = { .client = client,
			    .location = &self->location,
			    .report = request->report },
		.recalls = request->catalog && request->options->numbers[FSIEVE_TRUST_INDEX],
	};
	self->error = location_parse(&self->location, request->path);
	if (self->recalls)
		self->position = recorded_listing_seek(request->catalog,
						       *self->location.key ? self->location.key
									   : self->location.folder);
	*out = &self->tree;
	return 0;
}
