#include "s3/bucket_index_tree.h"

#include "base/path.h"
#include "s3/lister.h"
#include "s3/object_entry.h"
#include "s3/object_source.h"
#include "s3/recorded_listing.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

enum {
	OBJECTS_AHEAD = 64,
	AHEAD_HELD_MAX = 32 << 20
};

struct update_tree {
	struct tree tree;
	struct tree_request request;
	struct location location;
	struct object_reading reading;
	struct buffer objects; /* of struct object, in order of their keys */
	struct buffer strings; /* of struct buffer: what those point into */
	bool has_listed;
	size_t yielded;
	struct buffer path, other_path;

	/* The sources of the objects from the one that came last up to `looked_at`, each at its
	 * number modulo OBJECTS_AHEAD. NULL for one that is not being fetched. */
	struct byte_source *ahead[OBJECTS_AHEAD];
	size_t looked_at;
};

static size_t object_count(const struct update_tree *self)
{
	return BUFFER_COUNT(&self->objects, struct object);
}

static struct object *object_at(const struct update_tree *self, size_t number)
{
	return &BUFFER_ITEMS(&self->objects, struct object)[number];
}

static int keep_page(struct update_tree *self, struct list_page *page)
{
	int error = buffer_append(&self->objects, page->objects.data, page->objects.size);

	if (!error)
		error = buffer_append(&self->strings, &page->strings, sizeof page->strings);
	if (!error)
		page->strings = (struct buffer){ 0 };
	list_page_release(page);
	return error;
}

static int by_key(const void *a, const void *b)
{
	return strcmp(((const struct object *)a)->key, ((const struct object *)b)->key);
}

/* A catalog is sound only with its names in order and apart, whatever a server does. */
static void tidy_objects(struct update_tree *self)
{
	const size_t count = object_count(self);
	size_t kept = 0;

	if (count)
		qsort(self->objects.data, count, sizeof(struct object), by_key);
	for (size_t i = 0; i < count; i++)
		if (!object_is_folder_marker(object_at(self, i)) &&
		    (!kept || by_key(object_at(self, kept - 1), object_at(self, i))))
			*object_at(self, kept++) = *object_at(self, i);
	self->objects.size = kept * sizeof(struct object);
}

static int list_all(struct update_tree *self)
{
	const struct tree_request *request = &self->request;
	struct lister lister = { .client = self->reading.client, .location = &self->location };
	struct list_page page;
	int result = location_parse(&self->location, request->path);

	while (!result && (result = lister_next(&lister, &page)) > 0) {
		result = keep_page(self, &page);
		if (!result && request->progress)
			result = progress_poll(request->progress);
	}
	lister_release(&lister);
	if (result)
		return result;
	tidy_objects(self);
	if (object_count(self) >= NO_ENTRY)
		return FSIEVE_E_LIMIT;
	return request->object_records
		       ? recorded_listing_write(request->object_records,
						BUFFER_ITEMS(&self->objects, struct object),
						object_count(self))
		       : 0;
}

static bool will_be_read(struct update_tree *self, const struct object *object)
{
	struct tree_entry entry;
	struct entry was;

	if (object_entry_init(&entry, &self->other_path, &self->request, &self->location, object) ||
	    entry.excluded || entry.error)
		return false;
	return entry.entry_number == NO_ENTRY ||
	       !catalog_entry(self->request.catalog, entry.entry_number, &was) ||
	       !entry_is_reliable(&was) || !file_version_equal(&was.version, &entry.version);
}

static uint64_t bytes_to_read(struct update_tree *self)
{
	uint64_t total = 0;

	for (size_t i = 0; i < object_count(self); i++)
		total += will_be_read(self, object_at(self, i)) ? object_at(self, i)->size : 0;
	return total;
}

static int first_entry(struct update_tree *self, struct tree_entry *entry)
{
	const char *path = self->request.path;
	const int error = list_all(self);

	self->has_listed = true;
	if (!error && self->request.report && self->request.options->numbers[FSIEVE_ESTIMATE])
		self->request.report->figures[FSIEVE_WORK_TOTAL] = bytes_to_read(self);
	*entry = (struct tree_entry){ .path = path,
				      .below = path + strlen(path),
				      .name = path + strlen(S3_SCHEME),
				      .entry_number = self->request.entry_number,
				      .child_count = (uint32_t)object_count(self),
				      .kind = ENTRY_DIRECTORY,
				      .checked = true,
				      .is_argument = true };
	return error ? error : 1;
}

static struct byte_source *take_ahead(struct update_tree *self, size_t number)
{
	struct byte_source *source = self->ahead[number % OBJECTS_AHEAD];

	self->ahead[number % OBJECTS_AHEAD] = NULL;
	return source;
}

static int next_entry(struct tree *tree, struct tree_entry *entry)
{
	struct update_tree *self = (struct update_tree *)tree;

	if (!self->has_listed)
		return first_entry(self, entry);
	if (self->yielded)
		byte_source_unref(take_ahead(self, self->yielded - 1));
	if (self->yielded == object_count(self))
		return 0;
	return object_entry_init(entry, &self->path, &self->request, &self->location,
				 object_at(self, self->yielded++))
		       ? -ENOMEM
		       : 1;
}

static void fetch_ahead(struct update_tree *self)
{
	if (self->looked_at < self->yielded)
		self->looked_at = self->yielded;
	for (; self->looked_at < object_count(self) &&
	       self->looked_at < self->yielded - 1 + OBJECTS_AHEAD &&
	       s3_client_held(self->reading.client) < AHEAD_HELD_MAX;
	     self->looked_at++) {
		const struct object *object = object_at(self, self->looked_at);
		struct byte_source **source = &self->ahead[self->looked_at % OBJECTS_AHEAD];

		if (will_be_read(self, object) &&
		    !object_source_new(source, &self->reading, object))
			byte_source_advise(*source, ADVICE_WILL_NEED, 0, 0);
	}
}

static int last_source(struct tree *tree, struct byte_source **out)
{
	struct update_tree *self = (struct update_tree *)tree;
	const size_t number = self->yielded - 1;

	*out = take_ahead(self, number);
	if (!*out && object_source_new(out, &self->reading, object_at(self, number)))
		return -ENOMEM;
	byte_source_advise(*out, ADVICE_WILL_NEED, 0, 0);
	fetch_ahead(self);
	return 0;
}

static void free_tree(struct tree *tree)
{
	struct update_tree *self = (struct update_tree *)tree;

	for (size_t i = 0; i < OBJECTS_AHEAD; i++)
		byte_source_unref(self->ahead[i]);
	for (size_t i = 0; i < BUFFER_COUNT(&self->strings, struct buffer); i++)
		buffer_release(&BUFFER_ITEMS(&self->strings, struct buffer)[i]);
	buffer_release(&self->strings);
	buffer_release(&self->objects);
	buffer_release(&self->path);
	buffer_release(&self->other_path);
	s3_client_unref(self->reading.client);
	free(self);
}

int update_tree_new(struct tree **out, const struct tree_request *request, struct s3_client *client)
{
	static const struct tree_ops ops = { .next = next_entry,
					     .source = last_source,
					     .free = free_tree };
	struct update_tree *self = malloc(sizeof *self);

	if (!self)
		return -ENOMEM;
	*self = (struct update_tree){
		.tree.ops = &ops,
		.request = *request,
		.reading = { .client = s3_client_ref(client),
			     .bucket = self->location.bucket,
			     .for_update = true },
	};
	*out = &self->tree;
	return 0;
}
