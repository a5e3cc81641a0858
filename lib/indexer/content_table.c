#include "indexer/content_table.h"

#include "format/bits.h"
#include "format/content_hash.h"
#include "format/full_io.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

enum {
	FILES_MAX = 2 << 20 /* bounds the memory */
};

/* The keys that are no hash of content. The first two only note that a size occurs. */
enum size_key {
	ANY_SIZE,
	WHOLE_SIZE,
	SIZE_OF_LONG_LINED /* of a file whose first line is too long to look for its end */
};

static uint64_t key_of_size(uint64_t size, enum size_key kind)
{
	return hash64(&size, sizeof size, (uint64_t)kind + 1);
}

uint32_t content_name_hash(const char *name)
{
	return (uint32_t)hash64(name, strlen(name), 0);
}

void content_table_release(struct content_table *table)
{
	buffer_release(&table->files);
	free(table->buckets);
	free(table->block_ends);
}

struct known_file *content_table_next(const struct content_table *table, uint64_t key,
				      const struct known_file *previous)
{
	struct known_file *files = BUFFER_ITEMS(&table->files, struct known_file);
	uint32_t next = previous	 ? previous->next
			: table->buckets ? table->buckets[key & (table->bucket_count - 1)]
					 : 0;

	while (next && files[next - 1].key != key)
		next = files[next - 1].next;
	return next ? &files[next - 1] : NULL;
}

static void link_file(struct content_table *table, size_t position)
{
	struct known_file *file = &BUFFER_ITEMS(&table->files, struct known_file)[position];
	uint32_t *bucket = &table->buckets[file->key & (table->bucket_count - 1)];

	file->next = *bucket;
	*bucket = (uint32_t)position + 1;
}

static int insert(struct content_table *table, const struct known_file *file)
{
	const size_t count = BUFFER_COUNT(&table->files, struct known_file);

	if (count == table->bucket_count) {
		const size_t more = count ? 4 * count : 256;
		uint32_t *buckets = calloc(more, sizeof *buckets);

		if (!buckets)
			return -ENOMEM;
		free(table->buckets);
		table->buckets = buckets;
		table->bucket_count = more;
		for (size_t i = 0; i < count; i++)
			link_file(table, i);
	}
	if (buffer_append(&table->files, file, sizeof *file))
		return -ENOMEM;
	link_file(table, count);
	return 0;
}

static int note_size(struct content_table *table, uint64_t size, enum size_key kind)
{
	const struct known_file note = { .key = key_of_size(size, kind), .entry = NO_ENTRY };

	return content_table_next(table, note.key, NULL) ? 0 : insert(table, &note);
}

bool content_table_has_size(const struct content_table *table, uint64_t size)
{
	return content_table_next(table, key_of_size(size, ANY_SIZE), NULL) != NULL;
}

bool content_table_has_whole_size(const struct content_table *table, uint64_t size)
{
	return content_table_next(table, key_of_size(size, WHOLE_SIZE), NULL) != NULL;
}

static int add_file(struct content_table *table, const struct snapshot *snapshot,
		    const struct entry *entry, struct known_file *file)
{
	struct file_blocks blocks;
	struct block first;
	bool is_whole = true;

	file->key = entry->hash;
	if (!entry_is_decoded(entry)) {
		if (!file_blocks_init(&blocks, snapshot, entry) ||
		    !file_blocks_get(&blocks, 0, &first))
			return 0;
		is_whole = blocks.count == 1;
		file->key = first.hash;
		/* A lone block is not worth keeping once its file has grown. */
		if (!is_whole && first.length > BLOCK_SIZE_MAX) {
			file->key = key_of_size(file->size, SIZE_OF_LONG_LINED);
		} else if (!is_whole) {
			bits_set(table->block_ends, first.length);
			table->longest_block = MAX(table->longest_block, (size_t)first.length);
		}
	}
	int error = note_size(table, file->size, ANY_SIZE);

	if (!error && is_whole)
		error = note_size(table, file->size, WHOLE_SIZE);
	return error ? error : insert(table, file);
}

int content_table_add(struct content_table *table, const struct snapshot *snapshot,
		      uint32_t alternate)
{
	const struct catalog *catalog = &snapshot->catalog;
	struct entry entry;

	if (!table->block_ends)
		table->block_ends = calloc(bits_words(BLOCK_SIZE_MAX + 1), 8);

	int error = table->block_ends ? 0 : -ENOMEM;

	for (uint32_t i = 0; !error && i < catalog->entries.count &&
			     BUFFER_COUNT(&table->files, struct known_file) < FILES_MAX &&
			     catalog_entry(catalog, i, &entry);
	     i++) {
		const bool has_blocks =
			entry.kind == ENTRY_FILE && entry.flags & ENTRY_READ && entry.count;
		const char *name = has_blocks ? catalog_name(catalog, &entry) : NULL;

		if (name)
			error = add_file(
				table, snapshot, &entry,
				&(struct known_file){ .size = entry.version.size,
						      .alternate = alternate,
						      .entry = i,
						      .name_hash = content_name_hash(name) });
	}
	return error;
}

static bool offer_key(const struct content_table *table, uint64_t key, struct content_keys *found)
{
	const struct known_file *file = content_table_next(table, key, NULL);

	if (!file || file->entry == NO_ENTRY || found->count == CONTENT_KEYS_MAX)
		return false;
	found->keys[found->count++] = key;
	return true;
}

/* Where a first block ends depends on the settings that cut it, so every known length is tried
 * that ends a line here. */
static void offer_starts(const struct content_table *table, const uint8_t *bytes, size_t size,
			 struct content_keys *found)
{
	const size_t end = MIN(size, table->longest_block) + 1;
	struct content_hash hash;
	size_t hashed = 0;

	for (size_t length = (size_t)next_set_bit(table->block_ends, 1, end); length < end;
	     length = (size_t)next_set_bit(table->block_ends, length + 1, end)) {
		if (bytes[length - 1] != '\n')
			continue;
		if (!hashed)
			content_hash_init(&hash);
		content_hash_add(&hash, bytes + hashed, length - hashed);
		hashed = length;
		offer_key(table, content_hash_value(&hash), found);
	}
}

void content_keys_of_bytes(const struct content_table *table, const uint8_t *bytes, size_t size,
			   struct content_keys *found)
{
	*found = (struct content_keys){ 0 };
	if (content_table_has_whole_size(table, size))
		found->has_file_hash = offer_key(table, hash64(bytes, size, 0), found);
	if (!found->has_file_hash)
		offer_starts(table, bytes, size, found);
}

int content_keys_of_file(const struct content_table *table, const struct checked_file *file,
			 struct content_keys *found)
{
	const uint64_t size = file->source->version.size;
	const size_t start = (size_t)MIN(size, table->longest_block);
	uint64_t hash = 0;
	uint8_t last_byte;

	*found = (struct content_keys){ 0 };
	if (content_table_has_whole_size(table, size)) {
		const int error = confirm_hash(file, 0, size, &hash, &last_byte);

		found->has_file_hash = !error && offer_key(table, hash, found);
		if (error || found->has_file_hash)
			return error == -ENOMEM ? error : 0;
	}
	offer_key(table, key_of_size(size, SIZE_OF_LONG_LINED), found);
	if (!start)
		return 0;

	uint8_t *const bytes = io_make_room(file->scratch, NULL, 0, 0, start);

	if (bytes && byte_source_read_at(file->source, bytes, start, 0) == (ssize_t)start)
		offer_starts(table, bytes, start, found);
	return bytes ? 0 : -ENOMEM;
}
