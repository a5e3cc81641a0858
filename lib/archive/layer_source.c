#include "archive/layer_source.h"

#include "base/temporary_file.h"
#include "format/full_io.h"

#include <errno.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

enum {
	HISTORY_SIZE = 2048,
	SKIP_STEP = 32 << 10,
	SHARE_AFTER = 2 << 20,
	/* A layer is copied once it has been decoded so many times over, and so much more. */
	COPY_AFTER_PASSES = 8,
	COPY_AFTER_BYTES = 64 << 20,
	/* Without restart points. Whoever reads each member twice needs two to stay linear. */
	CURSORS_MAX = 3
};

/* A decoder at some place in the layer. */
struct cursor {
	struct cursor *next;
	struct decoder *decoder;
	bool is_busy;
	pthread_t thread; /* that used it last */

	bool is_placed, has_ended;
	int error; /* why it has ended */
	uint64_t position;
	size_t history_size;
	uint8_t history[HISTORY_SIZE]; /* the bytes just before the position */
};

/* The start of a layer in a temporary file. Without it, each of many hard links in a compressed tar
 * could cost a pass through the archive. */
struct layer_copy {
	pthread_mutex_t lock;
	int fd; /* once the cursor is placed */
	bool has_failed;
	struct cursor cursor; /* at its end */
};

struct layer_source {
	struct byte_source source;
	struct unpacker *unpacker;
	struct byte_source *below;
	const struct segment *segment;
	struct member_layer layer;

	struct restart_request request;
	struct expansion *expansion;
	struct spare_threads *spare; /* until they have been called on */
	uint64_t counted;	     /* how far the expansion has been told */
	uint64_t stream_next;	     /* once it is a stream */

	pthread_mutex_t lock; /* guards the list, and each cursor that is not busy */
	struct cursor *cursors;

	_Atomic uint64_t decoded, furthest; /* by all cursors */
	struct layer_copy copy;
};

/* The last restart point at or before the offset; zeros for the start. */
static struct stored_restart restart_before(const struct layer_source *layer, uint64_t offset,
					    uint32_t *number)
{
	const uint32_t count = segment_restarts_up_to(layer->segment, layer->layer.first_restart,
						      layer->layer.restart_count, offset);
	struct stored_restart restart;

	*number = layer->layer.first_restart + count - 1;
	return count && segment_restart(layer->segment, *number, NULL, &restart) &&
			       restart.text_offset <= offset
		       ? restart
		       : (struct stored_restart){ 0 };
}

static bool can_reach(const struct cursor *cursor, uint64_t offset, uint64_t restart)
{
	return cursor->is_placed && cursor->position - cursor->history_size <= offset &&
	       cursor->position >= restart;
}

/* An idle cursor: the nearest that can reach the offset, or else one that is little loss. */
static struct cursor *choose_cursor(const struct layer_source *layer, uint64_t offset,
				    uint64_t restart)
{
	struct cursor *nearest = NULL, *spare = NULL;
	size_t count = 0;

	for (struct cursor *each = layer->cursors; each; each = each->next, count++) {
		if (each->is_busy)
			continue;
		if (can_reach(each, offset, restart) &&
		    (!nearest || each->position > nearest->position))
			nearest = each;
		if (layer->layer.restart_count ? pthread_equal(each->thread, pthread_self())
					       : !spare || each->position < spare->position)
			spare = each;
	}
	if (nearest)
		return nearest;
	return layer->layer.restart_count || count >= CURSORS_MAX ? spare : NULL;
}

static struct cursor *claim_cursor(struct layer_source *layer, uint64_t offset, uint64_t restart)
{
	pthread_mutex_lock(&layer->lock);

	struct cursor *cursor =
		layer->below->is_stream ? layer->cursors : choose_cursor(layer, offset, restart);

	if (!cursor && (cursor = malloc(sizeof *cursor))) {
		memset(cursor, 0, offsetof(struct cursor, history));
		cursor->next = layer->cursors;
		layer->cursors = cursor;
	}
	if (cursor) {
		cursor->is_busy = true;
		cursor->thread = pthread_self();
	}
	pthread_mutex_unlock(&layer->lock);
	return cursor;
}

static void release_cursor(struct layer_source *layer, struct cursor *cursor)
{
	pthread_mutex_lock(&layer->lock);
	cursor->is_busy = false;
	pthread_mutex_unlock(&layer->lock);
}

static int reset_cursor(const struct layer_source *layer, struct cursor *cursor)
{
	cursor->is_placed = cursor->has_ended = false;
	cursor->error = 0;
	cursor->position = cursor->history_size = 0;
	return cursor->decoder ? 0 : unpacker_take_decoder(layer->unpacker, &cursor->decoder);
}

static int resume(const struct layer_source *layer, struct cursor *cursor, uint32_t number)
{
	struct stored_restart stored;
	struct buffer state = { 0 };
	int error = FSIEVE_E_CHECKSUM;

	if (segment_restart(layer->segment, number, &state, &stored))
		error = decoder_resume(
			cursor->decoder, layer->below,
			(struct file_coding){ .compression = layer->layer.compression },
			&(struct restart_point){ .text_offset = stored.text_offset,
						 .file_offset = stored.file_offset,
						 .state = stored.state,
						 .state_size = stored.state_size });
	buffer_release(&state);
	if (!error)
		cursor->position = stored.text_offset;
	return error;
}

/* A restart point that fails costs only time. */
static int place_cursor(const struct layer_source *layer, struct cursor *cursor, uint64_t restart,
			uint32_t number)
{
	struct file_coding coding;
	int error = layer->below->is_stream ? -ESPIPE : reset_cursor(layer, cursor);

	if (error)
		return error;
	if (restart)
		error = resume(layer, cursor, number);
	if (!restart || (error && error != -ENOMEM))
		error = decoder_open(cursor->decoder,
				     &(struct decode_input){ .source = layer->below }, &coding,
				     NULL, NULL, 0);
	cursor->is_placed = !error;
	return error;
}

static void remember(struct cursor *cursor, const uint8_t *bytes, size_t size)
{
	const size_t added = MIN(size, HISTORY_SIZE);
	const size_t kept = MIN(cursor->history_size, HISTORY_SIZE - added);

	memmove(cursor->history, cursor->history + cursor->history_size - kept, kept);
	memcpy(cursor->history + kept, bytes + size - added, added);
	cursor->history_size = kept + added;
	cursor->position += size;
}

static int count_expansion(struct layer_source *layer, uint64_t reached)
{
	if (!layer->expansion || reached <= layer->counted)
		return 0;
	/* A stream's size is what has arrived so far. */
	if (layer->below->is_stream)
		layer->expansion->limit =
			MAX(layer->expansion->limit,
			    expansion_of_archive(unpacker_options(layer->unpacker),
						 decoder_file_offset(layer->cursors->decoder)));

	const int error = expansion_add(layer->expansion, reached - layer->counted);

	if (!error)
		layer->counted = reached;
	return error;
}

static size_t decode_some(struct layer_source *layer, struct cursor *cursor, uint8_t *to,
			  size_t size)
{
	size_t got = 0;

	if (cursor->has_ended)
		return 0;
	if (layer->spare && cursor->position >= SHARE_AFTER) {
		decoder_share_work(cursor->decoder, layer->spare);
		layer->spare = NULL;
	}
	cursor->error = decoder_read(cursor->decoder, to, size, &got);
	if (!cursor->error)
		cursor->error = count_expansion(layer, cursor->position + got);
	cursor->has_ended = cursor->error || !got;
	if (cursor->has_ended)
		return 0;
	remember(cursor, to, got);
	layer->decoded += got;
	/* A race can leave it too low, which costs only time. */
	if (cursor->position > layer->furthest)
		layer->furthest = cursor->position;
	return got;
}

static size_t read_some(struct layer_source *layer, struct cursor *cursor, uint8_t *to, size_t size,
			uint64_t offset)
{
	uint8_t skipped[SKIP_STEP];

	if (offset < cursor->position) {
		const size_t behind = (size_t)(cursor->position - offset);

		memcpy(to, cursor->history + cursor->history_size - behind, MIN(size, behind));
		return MIN(size, behind);
	}
	while (cursor->position < offset && !cursor->has_ended)
		decode_some(layer, cursor, skipped, MIN(offset - cursor->position, SKIP_STEP));
	return decode_some(layer, cursor, to, size);
}

static bool extend_copy(struct layer_source *layer, uint64_t end)
{
	struct layer_copy *copy = &layer->copy;
	uint8_t bytes[SKIP_STEP];

	if (!copy->cursor.is_placed &&
	    (place_cursor(layer, &copy->cursor, 0, 0) || (copy->fd = temporary_file_open()) < 0))
		return false;
	while (copy->cursor.position < end) {
		const size_t got = decode_some(layer, &copy->cursor, bytes,
					       MIN(end - copy->cursor.position, sizeof bytes));

		if (!got || io_write(copy->fd, bytes, got))
			return false;
	}
	return true;
}

/* False if the bytes are to be decoded instead. A copy that fails costs only time. */
static bool read_copy(struct layer_source *layer, void *buffer, size_t size, uint64_t offset)
{
	struct layer_copy *copy = &layer->copy;
	const uint64_t furthest = layer->furthest;

	if (layer->decoded < COPY_AFTER_PASSES * furthest + COPY_AFTER_BYTES ||
	    offset + size > furthest)
		return false;
	pthread_mutex_lock(&copy->lock);

	const bool is_copied = !copy->has_failed && extend_copy(layer, offset + size);

	copy->has_failed = !is_copied;
	pthread_mutex_unlock(&copy->lock);
	return is_copied && io_read_at(copy->fd, buffer, size, offset) == (ssize_t)size;
}

static ssize_t read_at(struct byte_source *source, void *buffer, size_t size, uint64_t offset)
{
	struct layer_source *layer = (struct layer_source *)source;

	if (read_copy(layer, buffer, size, offset))
		return (ssize_t)size;

	uint32_t number;
	const uint64_t restart = restart_before(layer, offset, &number).text_offset;
	struct cursor *cursor = claim_cursor(layer, offset, restart);
	size_t done = 0;

	if (!cursor)
		return -ENOMEM;

	int error = can_reach(cursor, offset, restart)
			    ? 0
			    : place_cursor(layer, cursor, restart, number);

	for (size_t got = 1; !error && got && done < size; done += got)
		got = read_some(layer, cursor, (uint8_t *)buffer + done, size - done,
				offset + done);
	/* A failure of the machine must not pass for a short file. */
	if (!error && done < size && (!done || cursor->error > FSIEVE_E_CANCELLED))
		error = cursor->error;
	release_cursor(layer, cursor);
	return error ? error : (ssize_t)done;
}

static ssize_t read_next(struct byte_source *source, void *buffer, size_t size)
{
	struct layer_source *layer = (struct layer_source *)source;
	const size_t got = read_some(layer, layer->cursors, buffer, size, layer->stream_next);

	layer->stream_next += got;
	return got ? (ssize_t)got : layer->cursors->error;
}

/* Where the first restart point after the offset lies in the source below, or far past its end. */
static uint64_t restart_after(const struct layer_source *layer, uint64_t offset)
{
	const uint32_t count = segment_restarts_up_to(layer->segment, layer->layer.first_restart,
						      layer->layer.restart_count, offset);
	struct stored_restart restart;

	return count < layer->layer.restart_count &&
			       segment_restart(layer->segment, layer->layer.first_restart + count,
					       NULL, &restart)
		       ? restart.file_offset
		       : INT64_MAX;
}

static struct read_start find_span(struct byte_source *source, uint64_t first, uint64_t last)
{
	struct layer_source *layer = (struct layer_source *)source;
	uint32_t number;
	const struct stored_restart restart = restart_before(layer, first, &number);
	struct read_start start = byte_source_find_span(layer->below, restart.file_offset,
							restart_after(layer, last));

	start.skipped += first - restart.text_offset;
	return start;
}

static void free_layer(struct byte_source *source)
{
	struct layer_source *layer = (struct layer_source *)source;

	for (struct cursor *next; layer->cursors; layer->cursors = next) {
		next = layer->cursors->next;
		unpacker_return_decoder(layer->unpacker, layer->cursors->decoder);
		free(layer->cursors);
	}
	if (layer->copy.cursor.decoder)
		unpacker_return_decoder(layer->unpacker, layer->copy.cursor.decoder);
	if (layer->copy.fd >= 0)
		close(layer->copy.fd);
	pthread_mutex_destroy(&layer->copy.lock);
	byte_source_unref(layer->below);
	pthread_mutex_destroy(&layer->lock);
	free(layer);
}

int layer_source_from_index(struct byte_source **out, struct unpacker *unpacker,
			    struct byte_source *below, const struct segment *segment,
			    const struct member_layer *layer)
{
	static const struct byte_source_ops ops = { .read_at = read_at,
						    .free = free_layer,
						    .read_next = read_next,
						    .find_span = find_span };
	struct layer_source *made = malloc(sizeof *made);

	*out = NULL;
	if (!made)
		return -ENOMEM;
	*made = (struct layer_source){
		.source = { .ops = &ops,
			    .references = 1,
			    .version = { .mtime = below->version.mtime },
			    .is_open = true },
		.unpacker = unpacker,
		.below = byte_source_ref(below),
		.segment = segment,
		.layer = *layer,
		.lock = PTHREAD_MUTEX_INITIALIZER,
		.copy = { .lock = PTHREAD_MUTEX_INITIALIZER, .fd = -1 },
	};
	*out = &made->source;
	return 0;
}

static int record_restart(void *context, const struct restart_point *point)
{
	const struct restart_request *request = context;

	return request->record(request->context, request->level, point);
}

static int start_first_pass(struct layer_source *layer)
{
	struct restart_request *request = &layer->request;
	struct cursor *cursor = claim_cursor(layer, 0, 0);
	struct file_coding coding = { 0 };
	int error = cursor ? reset_cursor(layer, cursor) : -ENOMEM;

	if (error)
		return error;
	error = decoder_open(cursor->decoder, &(struct decode_input){ .source = layer->below },
			     &coding, request->record ? record_restart : NULL, request,
			     request->spacing);
	layer->layer.compression = coding.compression;
	cursor->is_placed = !error;
	release_cursor(layer, cursor);
	return error;
}

int layer_source_open(struct byte_source **out, struct unpacker *unpacker,
		      struct byte_source *below, struct expansion *expansion,
		      const struct restart_request *restarts, uint8_t *compression)
{
	int error =
		layer_source_from_index(out, unpacker, below, NULL, &(struct member_layer){ 0 });
	struct layer_source *layer = (struct layer_source *)*out;

	if (error)
		return error;
	layer->expansion = expansion;
	layer->request = *restarts;
	error = start_first_pass(layer);
	*compression = layer->layer.compression;
	if (error) {
		byte_source_unref(*out);
		*out = NULL;
	}
	return error;
}

void layer_source_share_work(struct byte_source *source, struct spare_threads *spare)
{
	struct layer_source *layer = (struct layer_source *)source;

	if (layer->layer.compression && !layer->below->is_stream)
		layer->spare = spare;
}

void layer_source_make_stream(struct byte_source *source)
{
	source->is_stream = true;
}
