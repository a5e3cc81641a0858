#include "format/catalog.h"

#include "format/little_endian.h"

#include <fsieve/error.h>

int entry_compare(const char *a, bool a_is_directory, const char *b, bool b_is_directory)
{
	while (*a && *a == *b)
		a++, b++;

	const int after_a = a_is_directory ? '/' : 0, after_b = b_is_directory ? '/' : 0;

	return (*a ? (uint8_t)*a : after_a) - (*b ? (uint8_t)*b : after_b);
}

int catalog_open(struct catalog *catalog, int dirfd, const char *name,
		 const struct fingerprint *fingerprint)
{
	struct container *container = &catalog->container;
	const struct {
		struct table *table;
		uint32_t record_size;
	} slots[CATALOG_SLOT_COUNT] = {
		[CATALOG_SLOT_ENTRIES] = { &catalog->entries, ENTRY_RECORD_SIZE },
		[CATALOG_SLOT_NAMES] = { &catalog->names, 1 },
		[CATALOG_SLOT_EXTENTS] = { &catalog->extents, EXTENT_RECORD_SIZE },
		[CATALOG_SLOT_OWNERS] = { &catalog->owners, 4 },
		[CATALOG_SLOT_FLAGGED] = { &catalog->flagged, FLAGGED_RECORD_SIZE },
		[CATALOG_SLOT_APPEND_ONLY] = { &catalog->append_only, APPEND_ONLY_RECORD_SIZE },
	};
	const struct section sections[] = {
		{ CATALOG_SECTION_RIGHTS, 8, &catalog->rights },
		{ CATALOG_SECTION_OBJECTS, OBJECT_RECORD_SIZE, &catalog->objects },
		{ CATALOG_SECTION_MEMBERS, 1, &catalog->members },
	};
	int error = container_open(container, dirfd, name, CONTAINER_CATALOG, fingerprint);

	for (unsigned i = 0; !error && i < CATALOG_SLOT_COUNT; i++)
		error = container_table(container, container_slot(container, i),
					slots[i].record_size, slots[i].table);
	if (!error)
		error = container_sections(container, sections, sizeof sections / sizeof *sections);
	if (!error && (!catalog->entries.count || 1 << catalog->names.shift != NAME_FRAME_SIZE))
		error = FSIEVE_E_COUNT;
	return error ? error : container_ready(container);
}

void catalog_release(struct catalog *catalog)
{
	container_release(&catalog->container);
}

bool catalog_entry(const struct catalog *catalog, uint32_t index, struct entry *entry)
{
	const uint8_t *record = table_record(&catalog->entries, index);

	if (!record)
		return false;
	/* With a field left out, all would be cleared first, which is slow on the path of a walk.
	 */
	*entry = (struct entry){
		.version = { le64_get(record), le64_get(record + 8), le64_get(record + 16),
			     le64_get(record + 24) },
		.binary_from = le64_get(record + 32),
		.members_at = 0,
		.hash = 0,
		.birth = 0,
		.parent = le32_get(record + 48),
		.first = le32_get(record + 52),
		.count = le32_get(record + 56),
		.name_offset = le32_get(record + 60),
		.name_size = le16_get(record + 64),
		.kind = record[66],
		.flags = record[67],
		.compression = record[68],
		.encoding = record[69],
		.text_flags = le16_get(record + 70),
	};
	*(entry_is_decoded(entry) ? &entry->hash : &entry->birth) = le64_get(record + 40);
	if (entry_has_members(entry)) {
		entry->members_at = entry->binary_from;
		entry->binary_from = NOT_BINARY;
	}
	/* Format 1 recorded no births, nor which files it had taken on trust. */
	if (catalog->container.version == 1 && entry->flags & ENTRY_APPEND_ONLY) {
		entry->flags |= ENTRY_UNVERIFIED;
		entry->birth = BIRTH_BEFORE_CTIME;
	}

	const bool is_directory = entry->kind == ENTRY_DIRECTORY;
	const struct table *contents = is_directory ? &catalog->entries : &catalog->extents;

	/* Parents before and children after: no walk can go in circles. */
	if (entry->kind > ENTRY_DIRECTORY || (index && entry->parent >= index) ||
	    (uint64_t)entry->first + entry->count > contents->count ||
	    (is_directory && entry->count && entry->first <= index))
		return container_fault(catalog->entries.container, FSIEVE_E_BAD_ENTRY);
	return true;
}

static bool is_file_name(const char *name, size_t size)
{
	return strchrnul(name, '/') == name + size && (size > 2 || strspn(name, ".") < size);
}

const char *catalog_name(const struct catalog *catalog, const struct entry *entry)
{
	const size_t size = entry->name_size;
	const char *name = (const char *)table_record(&catalog->names, entry->name_offset);

	if (!name)
		return NULL;
	if (size && entry->name_offset % NAME_FRAME_SIZE + size < NAME_FRAME_SIZE &&
	    entry->name_offset + size < catalog->names.count && !name[size] &&
	    (catalog->is_flat ? strlen(name) == size : is_file_name(name, size)))
		return name;
	container_fault(catalog->names.container, FSIEVE_E_BAD_NAME);
	return NULL;
}

static bool decode_extent(const uint8_t *record, struct extent *extent)
{
	if (record)
		*extent = (struct extent){ le32_get(record),	  le32_get(record + 4),
					   le32_get(record + 8),  le32_get(record + 12),
					   le32_get(record + 16), le32_get(record + 20) };
	return record;
}

bool catalog_extent(const struct catalog *catalog, uint32_t index, struct extent *extent)
{
	return decode_extent(table_record(&catalog->extents, index), extent);
}

bool catalog_flagged(const struct catalog *catalog, uint32_t position, uint32_t *index,
		     struct entry *entry)
{
	const uint8_t *record = table_record(&catalog->flagged, position);

	if (!record)
		return false;
	*index = le32_get(record);
	*entry = (struct entry){ .kind = record[4],
				 .flags = record[5],
				 .text_flags = le16_get(record + 6) };
	return true;
}

bool catalog_owner(const struct catalog *catalog, uint32_t position, struct frame_copy copies[2],
		   struct extent *extent)
{
	const uint8_t *record = table_copy_record(&catalog->owners, position, &copies[0]);

	return record &&
	       decode_extent(table_copy_record(&catalog->extents, le32_get(record), &copies[1]),
			     extent);
}

uint64_t catalog_rights(const struct catalog *catalog)
{
	const uint8_t *record = catalog->rights.count ? table_record(&catalog->rights, 0) : NULL;

	return record ? le64_get(record) : 0;
}

bool catalog_path(const struct catalog *catalog, uint32_t index, char *path, size_t room)
{
	char *const end = path + room - 1, *start = end;
	struct entry entry;

	*end = '\0';
	for (; index; index = entry.parent) {
		const char *name = catalog_entry(catalog, index, &entry)
					   ? catalog_name(catalog, &entry)
					   : NULL;

		if (!name || entry.name_size >= start - path)
			return false;
		if (start != end)
			*--start = '/';
		start -= entry.name_size;
		memcpy(start, name, entry.name_size);
	}
	memmove(path, start, (size_t)(end - start) + 1);
	return true;
}

uint32_t catalog_find_child(const struct catalog *catalog, uint32_t directory, const char *name,
			    bool is_directory)
{
	struct entry entry;

	if (!catalog_entry(catalog, directory, &entry) || entry.kind != ENTRY_DIRECTORY)
		return NO_ENTRY;
	for (uint32_t low = entry.first, high = low + entry.count; low < high;) {
		const uint32_t middle = low + (high - low) / 2;
		const char *found = catalog_entry(catalog, middle, &entry)
					    ? catalog_name(catalog, &entry)
					    : NULL;

		if (!found)
			break;
		const int order =
			entry_compare(name, is_directory, found, entry.kind == ENTRY_DIRECTORY);

		if (order == 0)
			return middle;
		if (order < 0)
			high = middle;
		else
			low = middle + 1;
	}
	return NO_ENTRY;
}

uint32_t catalog_find_path(const struct catalog *catalog, const char *path, uint32_t *nearest)
{
	char name[NAME_FRAME_SIZE];
	uint32_t found = 0;

	while (*path && found != NO_ENTRY) {
		const size_t size = strcspn(path, "/");
		const uint32_t directory = found;

		if (nearest)
			*nearest = directory;
		if (size >= sizeof name)
			return NO_ENTRY;
		memcpy(name, path, size);
		name[size] = '\0';
		found = catalog_find_child(catalog, directory, name, path[size] == '/');
		if (found == NO_ENTRY && !path[size])
			found = catalog_find_child(catalog, directory, name, true);
		path += size + (path[size] == '/');
	}
	return found;
}

uint32_t catalog_find_append_only(const struct catalog *catalog, uint64_t inode)
{
	for (uint64_t low = 0, high = catalog->append_only.count; low < high;) {
		const uint64_t middle = (low + high) / 2;
		const uint8_t *record = table_record(&catalog->append_only, middle);

		if (!record)
			break;
		if (le64_get(record) == inode)
			return le32_get(record + 8);
		if (le64_get(record) > inode)
			high = middle;
		else
			low = middle + 1;
	}
	return NO_ENTRY;
}
