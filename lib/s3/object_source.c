#include "s3/object_source.h"

#include "format/content_hash.h"
#include "s3/bucket_endpoint.h"

#include <errno.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

enum {
	FETCH_MIN = 64 << 10,
	FETCH_GROWTH = 4,
	FETCHES_AHEAD = 3,
	AHEAD_HELD_MAX = 48 << 20, /* by all of a client's sources; past it, none reads ahead */

	/* How much is kept of what has been read. Threads that share a source are some way apart,
	 * and a reader that has jumped, as to a zip's directory, may come back. */
	KEPT_IN_ORDER = FETCH_MAX + FETCH_MAX / 4,
	KEPT_PER_THREAD = 3 * FETCH_MAX,
	THREADS_COUNTED = 16
};

/* Bytes that have been asked for. */
struct fetch {
	struct fetch *next; /* in order of offset; none overlaps another */
	struct transfer *transfer;
	uint64_t offset, end;
	uint64_t expected_end; /* reading is expected to go on to here */
	uint64_t next_size;    /* for a read past that */
	uint64_t last_use;     /* 0 until it is first read */
	uint64_t bytes_read;
	unsigned readers;
	const uint8_t *bytes; /* once a reader has had them */
};

struct object_source {
	struct byte_source source;
	struct object_reading reading;
	struct object object;

	pthread_mutex_t lock; /* guards the rest */
	struct fetch *fetches;
	uint64_t uses;
	pthread_t threads[THREADS_COUNTED]; /* that have read */
	size_t thread_count;
	uint64_t reached; /* the end of the fetch whose reading began last */
	bool has_jumped;

	/* For an update of more than FETCH_MAX bytes, which are fetched in parts of that size. */
	bool *was_fetched;	   /* for each part */
	struct content_hash *hash; /* of the first `hashed` bytes */
	uint64_t hashed;

	char strings[];
};

/* The link to the first fetch that ends after the offset. */
static struct fetch **find_link(struct object_source *self, uint64_t offset)
{
	struct fetch **link = &self->fetches;

	while (*link && (*link)->end <= offset)
		link = &(*link)->next;
	return link;
}

/* The fetch that holds this offset. If there is none, it starts one that reaches toward
 * `expected_end`. NULL for lack of memory. */
static struct fetch *ensure_fetch(struct object_source *self, uint64_t offset,
				  uint64_t expected_end)
{
	struct fetch **link = find_link(self, offset), *after = *link;

	if (after && after->offset <= offset)
		return after;
	expected_end = MIN(expected_end, self->object.size);

	const uint64_t end =
		MIN(MIN(expected_end, offset + FETCH_MAX), after ? after->offset : expected_end);
	const struct request request = { .type = REQUEST_RANGE,
					 .bucket = self->reading.bucket,
					 .object = self->object,
					 .offset = offset,
					 .size = end - offset };
	struct fetch *fetch = malloc(sizeof *fetch);

	if (!fetch)
		return NULL;
	*fetch = (struct fetch){ .next = after,
				 .offset = offset,
				 .end = end,
				 .expected_end = expected_end,
				 .next_size = FETCH_MIN };
	if (transfer_start(&fetch->transfer, self->reading.client, &request)) {
		free(fetch);
		return NULL;
	}
	if (self->was_fetched)
		self->was_fetched[offset / FETCH_MAX] = true;
	return *link = fetch;
}

static void drop_fetch(struct fetch **link)
{
	struct fetch *fetch = *link;

	*link = fetch->next;
	transfer_free(fetch->transfer);
	free(fetch);
}

/* For a read, which may not have been announced. */
static struct fetch *fetch_for_read(struct object_source *self, uint64_t offset, size_t size)
{
	struct fetch *found = *find_link(self, offset);

	if (found && found->offset <= offset)
		return found;

	const struct fetch *before = offset ? *find_link(self, offset - 1) : NULL;
	const bool goes_on = before && before->end == offset;
	const uint64_t wanted = goes_on ? before->next_size : FETCH_MIN;

	if (self->reading.for_update)
		return ensure_fetch(self, offset - offset % FETCH_MAX, self->object.size);
	if (goes_on && before->expected_end > offset)
		return ensure_fetch(self, offset, before->expected_end);
	if (wanted >= FETCH_MAX)
		return ensure_fetch(self, offset, self->object.size);
	found = ensure_fetch(self, offset, offset + MAX(wanted, size));
	if (found)
		found->next_size = wanted * FETCH_GROWTH;
	return found;
}

/* It must not fetch again what another thread has been through. */
static void read_ahead(struct object_source *self, const struct fetch *fetch)
{
	const uint64_t end =
		MIN(fetch->expected_end, fetch->end + (uint64_t)FETCHES_AHEAD * FETCH_MAX);

	for (uint64_t offset = fetch->end;
	     offset < end && s3_client_held(self->reading.client) < AHEAD_HELD_MAX;) {
		if (self->was_fetched && self->was_fetched[offset / FETCH_MAX]) {
			offset += FETCH_MAX;
			continue;
		}

		const struct fetch *ahead = ensure_fetch(self, offset, fetch->expected_end);

		offset = ahead ? ahead->end : end;
	}
}

/* An update reads each byte once. */
static void drop_spent_fetches(struct object_source *self)
{
	for (struct fetch **link = &self->fetches; *link;)
		if ((*link)->bytes_read >= (*link)->end - (*link)->offset && !(*link)->readers)
			drop_fetch(link);
		else
			link = &(*link)->next;
}

/* Drops what was read longest ago, while too much is kept. */
static void drop_old_fetches(struct object_source *self)
{
	const uint64_t most = self->thread_count > 1 || self->has_jumped
				      ? (uint64_t)self->thread_count * KEPT_PER_THREAD
				      : KEPT_IN_ORDER;

	for (;;) {
		struct fetch **oldest = NULL;
		uint64_t kept = 0;

		for (struct fetch **link = &self->fetches; *link; link = &(*link)->next) {
			const struct fetch *fetch = *link;

			kept += fetch->last_use ? fetch->end - fetch->offset : 0;
			if (fetch->last_use && !fetch->readers &&
			    (!oldest || fetch->last_use < (*oldest)->last_use))
				oldest = link;
		}
		if (kept <= most || !oldest)
			return;
		drop_fetch(oldest);
	}
}

static void count_thread(struct object_source *self)
{
	for (size_t i = 0; i < self->thread_count; i++)
		if (pthread_equal(self->threads[i], pthread_self()))
			return;
	if (self->thread_count < THREADS_COUNTED)
		self->threads[self->thread_count++] = pthread_self();
}

static void begin_reading(struct object_source *self, struct fetch *fetch)
{
	const bool is_new = !fetch->last_use;

	count_thread(self);
	fetch->last_use = ++self->uses;
	fetch->readers++;
	if (!is_new)
		return;
	self->has_jumped |= fetch->offset != self->reached;
	self->reached = fetch->end;
	if (self->reading.for_update)
		drop_spent_fetches(self);
	drop_old_fetches(self);
	read_ahead(self, fetch);
}

static void advance_hash(struct object_source *self)
{
	for (const struct fetch *fetch = *find_link(self, self->hashed);
	     fetch && fetch->bytes && fetch->offset <= self->hashed; fetch = fetch->next) {
		content_hash_add(self->hash, fetch->bytes + (self->hashed - fetch->offset),
				 (size_t)(fetch->end - self->hashed));
		self->hashed = fetch->end;
	}
}

/* Gives no more than one fetch holds. */
static ssize_t read_some(struct byte_source *source, void *buffer, size_t size, uint64_t offset)
{
	struct object_source *self = (struct object_source *)source;

	if (offset >= self->object.size || !size)
		return 0;
	pthread_mutex_lock(&self->lock);

	struct fetch *fetch = fetch_for_read(self, offset, size);

	if (fetch)
		begin_reading(self, fetch);
	pthread_mutex_unlock(&self->lock);
	if (!fetch)
		return -ENOMEM;

	const struct answer *answer = transfer_wait(fetch->transfer);
	const int error = answer->error == -ENOENT && self->reading.must_exist ? FSIEVE_E_S3_GONE
									       : answer->error;

	size = (size_t)MIN(size, fetch->end - offset);
	if (!error)
		memcpy(buffer, answer->body.data + (offset - fetch->offset), size);
	pthread_mutex_lock(&self->lock);
	fetch->readers--;
	fetch->bytes_read += size;
	fetch->bytes = error ? NULL : answer->body.data;
	if (self->hash)
		advance_hash(self);
	pthread_mutex_unlock(&self->lock);
	return error ? error : (ssize_t)size;
}

static ssize_t read_at(struct byte_source *source, void *buffer, size_t size, uint64_t offset)
{
	size_t done = 0;
	ssize_t got;

	while ((got = read_some(source, (uint8_t *)buffer + done, size - done, offset + done)) > 0)
		done += (size_t)got;
	return got < 0 ? got : (ssize_t)done;
}

static void advise(struct byte_source *source, enum read_advice advice, uint64_t offset,
		   uint64_t size)
{
	struct object_source *self = (struct object_source *)source;

	if (advice != ADVICE_WILL_NEED || offset >= self->object.size)
		return;
	pthread_mutex_lock(&self->lock);

	const uint64_t end = size ? MIN(offset + size, self->object.size) : self->object.size;
	struct fetch *fetch = ensure_fetch(self, offset, end);

	if (fetch)
		fetch->expected_end = MAX(fetch->expected_end, end);
	pthread_mutex_unlock(&self->lock);
}

static int open_source(struct byte_source *source, enum read_order order)
{
	if (order == READ_SEQUENTIAL)
		advise(source, ADVICE_WILL_NEED, 0, 0);
	return 0;
}

static uint64_t hash_start(struct byte_source *source, struct content_hash *hash, uint64_t most)
{
	struct object_source *self = (struct object_source *)source;

	pthread_mutex_lock(&self->lock);

	const uint64_t hashed = self->hashed <= most ? self->hashed : 0;

	if (hashed)
		*hash = *self->hash;
	pthread_mutex_unlock(&self->lock);
	return hashed;
}

static int reopen(struct byte_source *source, struct byte_source **out)
{
	const struct object_source *self = (const struct object_source *)source;
	const struct request request = { .type = REQUEST_HEAD,
					 .bucket = self->reading.bucket,
					 .object.key = self->object.key };
	struct transfer *transfer;

	if (transfer_start(&transfer, self->reading.client, &request))
		return -ENOMEM;

	struct answer *answer = transfer_wait(transfer);

	answer->object.key = self->object.key;

	const int error = answer->error ? answer->error
					: object_source_new(out, &self->reading, &answer->object);

	transfer_free(transfer);
	return error;
}

static void free_source(struct byte_source *source)
{
	struct object_source *self = (struct object_source *)source;

	while (self->fetches)
		drop_fetch(&self->fetches);
	s3_client_unref(self->reading.client);
	free(self->hash);
	free(self->was_fetched);
	free(self);
}

int object_source_new(struct byte_source **out, const struct object_reading *reading,
		      const struct object *object)
{
	static const struct byte_source_ops ops = { .open = open_source,
						    .read_at = read_at,
						    .free = free_source,
						    .advise = advise,
						    .is_remote = true,
						    .read_some = read_some,
						    .hash_start = hash_start,
						    .reopen = reopen };
	struct object_source *self = malloc(sizeof *self + strlen(reading->bucket) +
					    strlen(object->key) + strlen(object->etag) + 3);

	*out = NULL;
	if (!self)
		return -ENOMEM;
	*self = (struct object_source){
		.source = { .ops = &ops, .references = 1, .version = object_version(object) },
		.reading = *reading,
		.object = *object,
		.lock = PTHREAD_MUTEX_INITIALIZER,
	};
	s3_client_ref(reading->client);

	char *key = stpcpy(self->strings, reading->bucket) + 1,
	     *etag = stpcpy(key, object->key) + 1;

	stpcpy(etag, object->etag);
	self->reading.bucket = self->strings;
	self->object.key = key;
	self->object.etag = etag;
	/* One that is smaller is still at hand when its hash is wanted. */
	if (reading->for_update && object->size > FETCH_MAX) {
		self->hash = aligned_alloc(_Alignof(struct content_hash), sizeof *self->hash);
		self->was_fetched = calloc(object->size / FETCH_MAX + 1, sizeof *self->was_fetched);
		if (!self->hash || !self->was_fetched) {
			free_source(&self->source);
			return -ENOMEM;
		}
		content_hash_init(self->hash);
	}
	*out = &self->source;
	return 0;
}
