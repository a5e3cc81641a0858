#include "format/catalog_writer.h"

#include "format/little_endian.h"

#include <fsieve/error.h>

#include <errno.h>
#include <stdlib.h>

struct open_directory {
	uint32_t index, next_child, end;
};

void catalog_writer_init(struct catalog_writer *writer, int dirfd)
{
	*writer = (struct catalog_writer){ 0 };
	spill_buffer_init(&writer->entries, dirfd);
	spill_buffer_init(&writer->names, dirfd);
	spill_buffer_init(&writer->flagged, dirfd);
	spill_buffer_init(&writer->members, dirfd);
}

void catalog_writer_release(struct catalog_writer *writer)
{
	spill_buffer_release(&writer->entries);
	spill_buffer_release(&writer->names);
	spill_buffer_release(&writer->flagged);
	spill_buffer_release(&writer->members);
	buffer_release(&writer->extents);
	buffer_release(&writer->append_only);
	buffer_release(&writer->objects);
	buffer_release(&writer->open_directories);
}

int catalog_add_extent(struct catalog_writer *writer, const struct extent *extent)
{
	if (BUFFER_COUNT(&writer->extents, struct extent) == UINT32_MAX)
		return FSIEVE_E_LIMIT;
	return buffer_append(&writer->extents, extent, sizeof *extent);
}

void catalog_drop_extents(struct catalog_writer *writer)
{
	writer->extents.size = writer->claimed_extents * sizeof(struct extent);
}

static int add_name(struct catalog_writer *writer, const char *name, struct entry *entry)
{
	const size_t size = strlen(name) + 1;
	const size_t room = NAME_FRAME_SIZE - spill_buffer_size(&writer->names) % NAME_FRAME_SIZE;
	const int error = size > room ? spill_buffer_append(&writer->names, NULL, room) : 0;

	if (error)
		return error;
	if (size > NAME_FRAME_SIZE || spill_buffer_size(&writer->names) + size > UINT32_MAX)
		return FSIEVE_E_LIMIT;
	entry->name_offset = (uint32_t)spill_buffer_size(&writer->names);
	entry->name_size = (uint16_t)(size - 1);
	return spill_buffer_append(&writer->names, name, size);
}

/* Takes the place that the entry's directory keeps for it. */
static int place_entry(struct catalog_writer *writer, struct entry *entry, uint32_t *index)
{
	const size_t depth = BUFFER_COUNT(&writer->open_directories, struct open_directory);

	if (!depth) {
		*index = entry->parent = 0;
		return spill_buffer_append(&writer->entries, NULL, ENTRY_RECORD_SIZE);
	}
	struct open_directory *parent =
		&BUFFER_ITEMS(&writer->open_directories, struct open_directory)[depth - 1];

	entry->parent = parent->index;
	*index = parent->next_child++;
	if (parent->next_child == parent->end)
		writer->open_directories.size -= sizeof *parent;
	return 0;
}

static int open_directory(struct catalog_writer *writer, struct entry *entry, uint32_t index)
{
	const uint64_t first = spill_buffer_size(&writer->entries) / ENTRY_RECORD_SIZE;

	if (first + entry->count >= NO_ENTRY)
		return FSIEVE_E_LIMIT;
	entry->first = (uint32_t)first;
	if (!entry->count)
		return 0;

	const struct open_directory opened = { index, entry->first, entry->first + entry->count };
	const int error = buffer_append(&writer->open_directories, &opened, sizeof opened);

	return error ? error
		     : spill_buffer_append(&writer->entries, NULL,
					   (size_t)entry->count * ENTRY_RECORD_SIZE);
}

static void claim_extents(struct catalog_writer *writer, struct entry *entry, uint32_t index)
{
	entry->first = writer->claimed_extents;
	while (writer->claimed_extents < BUFFER_COUNT(&writer->extents, struct extent))
		BUFFER_ITEMS(&writer->extents, struct extent)
	[writer->claimed_extents++].entry = index;
	entry->count = writer->claimed_extents - entry->first;
}

static int add_flagged(struct catalog_writer *writer, const struct entry *entry, uint32_t index)
{
	uint8_t record[FLAGGED_RECORD_SIZE] = { [4] = entry->kind, entry->flags };

	le32_put(record, index);
	le16_put(record + 6, entry->text_flags);
	return spill_buffer_append(&writer->flagged, record, sizeof record);
}

static int list_entry(struct catalog_writer *writer, const struct entry *entry, uint32_t index)
{
	uint8_t record[APPEND_ONLY_RECORD_SIZE] = { 0 };
	int error = 0;

	le64_put(record, entry->version.inode);
	le32_put(record + 8, index);
	if ((entry->kind != ENTRY_OTHER && !entry_is_reliable(entry)) ||
	    (entry->kind == ENTRY_DIRECTORY && !(entry->flags & ENTRY_STABLE_LISTING)) ||
	    entry->flags & (ENTRY_SYMLINK | ENTRY_HARD_LINKED) ||
	    entry->text_flags & (ENTRY_TEXT_ALWAYS_FLAGGED | ~writer->text_flags_seen))
		error = add_flagged(writer, entry, index);
	writer->text_flags_seen |= entry->text_flags;
	if (!error && entry->flags & ENTRY_APPEND_ONLY && entry->count)
		error = buffer_append(&writer->append_only, record, sizeof record);
	return error;
}

static int put_entry(struct catalog_writer *writer, const struct entry *entry, uint32_t index)
{
	uint8_t record[ENTRY_RECORD_SIZE] = {
		[66] = entry->kind,
		[67] = entry->flags,
		[68] = entry->compression,
		[69] = entry->encoding,
	};

	le64_put(record, entry->version.inode);
	le64_put(record + 8, entry->version.size);
	le64_put(record + 16, entry->version.mtime);
	le64_put(record + 24, entry->version.ctime);
	le64_put(record + 32, entry_has_members(entry) ? entry->members_at : entry->binary_from);
	le64_put(record + 40, entry_is_decoded(entry) ? entry->hash : entry->birth);
	le32_put(record + 48, entry->parent);
	le32_put(record + 52, entry->first);
	le32_put(record + 56, entry->count);
	le32_put(record + 60, entry->name_offset);
	le16_put(record + 64, entry->name_size);
	le16_put(record + 70, entry->text_flags);
	return spill_buffer_put(&writer->entries, (uint64_t)index * sizeof record, record,
				sizeof record);
}

int catalog_add_entry(struct catalog_writer *writer, const struct entry *given, const char *name)
{
	struct entry entry = *given;
	uint32_t index;
	int error = place_entry(writer, &entry, &index);

	if (!error)
		error = add_name(writer, name, &entry);
	if (error)
		return error;
	if (entry.kind == ENTRY_DIRECTORY)
		error = open_directory(writer, &entry, index);
	else
		claim_extents(writer, &entry, index);
	if (!error)
		error = list_entry(writer, &entry, index);
	return error ? error : put_entry(writer, &entry, index);
}

static int by_block(const void *a, const void *b, void *extents)
{
	const struct extent *x = (struct extent *)extents + le32_get(a);
	const struct extent *y = (struct extent *)extents + le32_get(b);

	if (x->segment != y->segment)
		return x->segment < y->segment ? -1 : 1;
	return (x->first_block > y->first_block) - (x->first_block < y->first_block);
}

static int by_inode(const void *a, const void *b)
{
	if (le64_get(a) != le64_get(b))
		return le64_get(a) < le64_get(b) ? -1 : 1;
	return memcmp(a, b, APPEND_ONLY_RECORD_SIZE);
}

static int write_owners(const struct catalog_writer *writer, struct container_writer *container,
			uint8_t *descriptor)
{
	struct extent *extents = BUFFER_ITEMS(&writer->extents, struct extent);
	uint8_t *owners = malloc((size_t)writer->claimed_extents * 4 + 1);
	size_t count = 0;

	if (!owners)
		return -ENOMEM;
	for (uint32_t i = 0; i < writer->claimed_extents; i++)
		if (extents[i].block_count)
			le32_put(owners + 4 * count++, i);
	qsort_r(owners, count, 4, by_block, extents);

	const int error = container_add_table(container, descriptor, owners, count, 4);

	free(owners);
	return error;
}

/* The struct is the record but for byte order, so it is written from where it is. */
static int write_extents(struct catalog_writer *writer, struct container_writer *container,
			 uint8_t *descriptor)
{
	_Static_assert(sizeof(struct extent) == EXTENT_RECORD_SIZE, "six fields of 32 bits");
	uint32_t *fields = BUFFER_ITEMS(&writer->extents, uint32_t);

	for (size_t i = 0; i < BUFFER_COUNT(&writer->extents, uint32_t); i++)
		fields[i] = htole32(fields[i]);
	return container_add_table(container, descriptor, fields, writer->claimed_extents,
				   EXTENT_RECORD_SIZE);
}

static int write_section(struct container_writer *container, const char *tag, const void *records,
			 size_t size, uint32_t record_size)
{
	uint8_t descriptor[DESCRIPTOR_SIZE];
	const int error = container_add_table(container, descriptor, records, size / record_size,
					      record_size);

	return error ? error : container_add_section(container, tag, SECTION_OPTIONAL, descriptor);
}

static int write_rights(const struct catalog_writer *writer, struct container_writer *container)
{
	uint8_t record[8];

	le64_put(record, writer->rights);
	return write_section(container, CATALOG_SECTION_RIGHTS, record, sizeof record,
			     sizeof record);
}

static int write_members(const struct catalog_writer *writer, struct container_writer *container)
{
	uint8_t descriptor[DESCRIPTOR_SIZE];
	const int error = container_add_spill_buffer(container, descriptor, &writer->members, 1);

	return error ? error
		     : container_add_section(container, CATALOG_SECTION_MEMBERS, SECTION_OPTIONAL,
					     descriptor);
}

int catalog_write(struct catalog_writer *writer, struct container_writer *container,
		  struct fingerprint *fingerprint)
{
	static const uint8_t parameters[CONTAINER_PARAMETERS_SIZE];
	uint8_t slots[CATALOG_SLOT_COUNT][DESCRIPTOR_SIZE];
	const size_t append_only = writer->append_only.size / APPEND_ONLY_RECORD_SIZE;

	if (append_only)
		qsort(writer->append_only.data, append_only, APPEND_ONLY_RECORD_SIZE, by_inode);

	int error = container_add_spill_buffer(container, slots[CATALOG_SLOT_FLAGGED],
					       &writer->flagged, FLAGGED_RECORD_SIZE);

	if (!error)
		error = container_add_spill_buffer(container, slots[CATALOG_SLOT_ENTRIES],
						   &writer->entries, ENTRY_RECORD_SIZE);
	if (!error)
		error = container_add_spill_buffer(container, slots[CATALOG_SLOT_NAMES],
						   &writer->names, 1);
	if (!error)
		error = write_owners(writer, container, slots[CATALOG_SLOT_OWNERS]);
	if (!error)
		error = write_extents(writer, container, slots[CATALOG_SLOT_EXTENTS]);
	if (!error)
		error = container_add_table(container, slots[CATALOG_SLOT_APPEND_ONLY],
					    writer->append_only.data, append_only,
					    APPEND_ONLY_RECORD_SIZE);
	if (!error && spill_buffer_size(&writer->members))
		error = write_members(writer, container);
	if (!error && writer->rights)
		error = write_rights(writer, container);
	if (!error && writer->objects.size)
		error = write_section(container, CATALOG_SECTION_OBJECTS, writer->objects.data,
				      writer->objects.size, OBJECT_RECORD_SIZE);
	return error ? error
		     : container_finish(container, CONTAINER_CATALOG, parameters,
					(const uint8_t *)slots, CATALOG_SLOT_COUNT, fingerprint);
}
