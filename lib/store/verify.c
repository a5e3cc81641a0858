/* One checksum covers every byte of a catalog or a segment. Reading each record as well catches a
 * writer's mistake, which a checksum would not. */
#include "format/member_table.h"
#include "format/restart_state.h"
#include "store/index.h"
#include "store/index_dir.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

static bool restarts_read(const struct segment *segment)
{
	struct stored_restart restart;
	struct buffer state = { 0 };
	struct utf16_carry carry;
	bool sound = true, has_place;

	for (uint32_t i = 0; sound && i < segment->restarts.count; i++)
		sound = segment_restart(segment, i, &state, &restart) &&
			(!restart_read(restart.state, restart.state_size, &carry, &has_place) ||
			 container_fault(segment->restarts.container, FSIEVE_E_BAD_RESTART));
	buffer_release(&state);
	return sound;
}

static bool segment_reads(const struct segment *segment)
{
	struct frame_copy copy = { .caller_confirms = true };
	struct block block;
	struct label label;
	struct column_group group;

	for (uint32_t i = 0; i < segment->blocks.count; i++)
		if (!segment_block(segment, i, &block))
			return false;
	for (const struct tile *tile = segment->tiles; tile < segment->tiles + segment->tile_count;
	     tile++) {
		for (uint32_t i = 0; i < tile->columns; i++)
			if (!tile_label(segment, tile, i, &copy, &label))
				return false;
		for (uint32_t i = 0; i < tile->group_count; i++)
			if (!tile_group(tile, i, &copy, &group))
				return false;
		for (uint32_t i = 0; i < tile->bits.count; i++)
			if (!table_copy_record(&tile->bits, i, &copy))
				return false;
	}
	return restarts_read(segment) &&
	       time_table_verify(&segment->times, segment->blocks.count) &&
	       container_confirm(segment->blocks.container);
}

/* A file's blocks must follow each other without a gap, and a plain file's must fill it. */
static bool blocks_cover(const struct snapshot *snapshot, const struct entry *entry)
{
	struct file_blocks blocks;
	struct block block;
	uint64_t offset = 0, line = 0;

	if (!file_blocks_init(&blocks, snapshot, entry))
		return false;
	for (uint64_t i = 0; i < blocks.count; i++) {
		if (!file_blocks_get(&blocks, i, &block) || block.offset != offset ||
		    block.line != line)
			return false;
		offset += block.length;
		line += block.newlines;
	}
	return entry_is_decoded(entry) || offset == entry->version.size;
}

static int read_members(struct member_table *table, const struct file_blocks *blocks)
{
	const struct member_record *record;
	struct member_record archive;
	struct member_page page;
	int result = 0;

	for (uint32_t i = 0; !result && i < table->archive_count; i++)
		result = member_table_archive(table, i, &archive, &table->regions);
	for (uint32_t i = 0; !result && i < table->page_count; i++) {
		member_table_page(table, i, &page);
		result = member_table_start_page(table, &page);
		while (!result && (result = member_table_next(table, &record)) > 0) {
			struct file_blocks own = *blocks;

			result =
				!file_blocks_narrow(&own, record->first_block, record->block_count);
		}
	}
	return result;
}

static bool members_read(const struct snapshot *snapshot, const struct entry *entry)
{
	struct member_table table = { 0 };
	struct file_blocks blocks;
	int result = !file_blocks_init(&blocks, snapshot, entry);

	if (!result)
		result = member_table_open(&table, &snapshot->catalog, entry);
	if (!result)
		result = read_members(&table, &blocks);
	if (result == -ENOMEM)
		container_fault(snapshot->catalog.members.container, result);
	member_table_release(&table);
	return !result;
}

static bool catalog_reads(const struct snapshot *snapshot)
{
	const struct catalog *catalog = &snapshot->catalog;
	struct entry entry;
	struct extent extent;
	struct frame_copy copies[2] = { 0 };

	for (uint32_t i = 0; i < catalog->entries.count; i++)
		if (!catalog_entry(catalog, i, &entry) || (i && !catalog_name(catalog, &entry)) ||
		    (entry.kind == ENTRY_FILE && entry.flags & ENTRY_READ &&
		     (!blocks_cover(snapshot, &entry) ||
		      (entry_has_members(&entry) && !members_read(snapshot, &entry)))))
			return false;
	for (uint32_t i = 0; i < catalog->owners.count; i++)
		if (!catalog_owner(catalog, i, copies, &extent))
			return false;
	return true;
}

static int report(const struct snapshot *snapshot, const char *name, int error,
		  const fsieve_options *options)
{
	char *path;

	if (error == -ENOMEM || path_join(&path, snapshot->directory, name))
		return -ENOMEM;
	options_notify(options, FSIEVE_NOTICE_DAMAGED_INDEX, path, error);
	free(path);
	if (error != FSIEVE_E_VERSION)
		snapshot_flag_damage(snapshot, error);
	return FSIEVE_E_DAMAGED;
}

static int verify_snapshot(const struct snapshot *snapshot, const fsieve_options *options)
{
	char name[INDEX_FILE_NAME_SIZE];
	int result = 0, error;

	for (uint32_t i = 0; i < snapshot->segment_count; i++) {
		error = container_verify(&snapshot->segments[i].container);
		if (!error && !segment_reads(&snapshot->segments[i]))
			error = snapshot->segments[i].container.fault;
		segment_file_name(name, snapshot->manifest.segments[i].number);
		if (error)
			result = report(snapshot, name, error, options);
	}
	error = container_verify(&snapshot->catalog.container);
	if (!error && !result && !catalog_reads(snapshot))
		error = snapshot_is_damaged(snapshot) ? snapshot_fault(snapshot)
						      : FSIEVE_E_BAD_EXTENT;
	catalog_file_name(name, snapshot->manifest.catalog.number);
	return error ? report(snapshot, name, error, options) : result;
}

static int verify_directory_table(const fsieve_index *index, const fsieve_options *options)
{
	const char *directory = index->directory;
	char *index_dir = strndup(directory, path_parent_size(directory, strlen(directory)));
	char *path = NULL;
	int error = index_dir ? path_join(&path, index_dir, DIRECTORY_TABLE_NAME) : -ENOMEM;

	if (!error)
		error = directory_map_verify(index_dir);
	if (error && error != -ENOMEM) {
		options_notify(options, FSIEVE_NOTICE_DAMAGED_INDEX, path, error);
		error = FSIEVE_E_DAMAGED;
	}
	free(path);
	free(index_dir);
	return error;
}

int fsieve_verify(const char *path, const fsieve_options *options)
{
	fsieve_index *index;

	options = options_or_defaults(options);

	const int error = index_open_path(&index, path, options);

	if (!index)
		return error;

	const size_t count = index_snapshot_count(index);
	int result = error;

	if (!error) {
		for (size_t i = 0; i < count; i++) {
			const int found = verify_snapshot(index_snapshot(index, i), options);

			result = found ? found : result;
		}
		if (!result)
			result = verify_directory_table(index, options);
	} else if (count && (error == -ENOENT || error == -EIO || error <= FSIEVE_E_NO_INDEX)) {
		const struct snapshot *failed = index_snapshot(index, count - 1);

		result = report(failed, failed->faulty, error, options);
	}
	fsieve_index_free(index);
	return result;
}
