/*
 * What the fuzz targets for an index's files share. A real tree is indexed once. Each input is a
 * list of edits to one file of that index, whose checksums are then made right again, so that the
 * readers' own checks are all that stands in the way. Verification, searches and an update that
 * merges every segment then run on it. Their answers may be anything, but they must return.
 */
#ifndef T_FUZZ_INDEX_H
#define T_FUZZ_INDEX_H

#include "format/little_endian.h"
#include "format/manifest.h"
#include "format/segment.h"
#include "t/unit/trees.h"

#include <limits.h>

static char scratch[PATH_MAX];
static fsieve_options *options;
static struct saved_index pristine;

/* Nothing here has to outlast a crash, and the disk would set the pace. */
int fsync(int fd)
{
	return 0;
}

static void clear_scratch(void)
{
	static const char *const wildcards[] = { "*/*/*", "*/*", "*" };

	REQUIRE(!chdir(scratch));
	for (size_t i = 0; i < 3; i++)
		remove_paths(wildcards[i]);
	rmdir(scratch);
}

static void enter_scratch(void)
{
	const char *parent = getenv("TMPDIR");

	if (options) {
		REQUIRE(!chdir(scratch));
		return;
	}
	snprintf(scratch, sizeof scratch, "%s/fsieve-fuzz.XXXXXX", parent ? parent : "/tmp");
	REQUIRE(mkdtemp(scratch) && !chdir(scratch) && !atexit(clear_scratch));
	options = plant_sample_tree();
	add_sample_archive(options);
	save_index(&pristine);
	/* The compressed file stays current, for searches to use its restart points. */
	add_haystack("tree/a.log", 300);
	add_haystack("tree/new", 1500);
	REQUIRE(!link("tree/sub/c", "tree/b"));
}

/* Those below these overwrite 1, 2, 4 or 8 bytes. */
enum {
	EDIT_ADD = 4,
	EDIT_EXTREME, /* near 0, or near the most that 32 bits hold */
	EDIT_COPY,
	EDIT_TRUNCATE,
	EDIT_COUNT
};

/* An edit is an offset of two bytes, an operation, and its operand. */
static void apply_edits(struct buffer *file, const uint8_t *edits, size_t size)
{
	for (size_t at = 0; at + 4 <= size && file->size >= 8;) {
		const size_t offset = le16_get(edits + at) % (file->size - 7);
		const unsigned operation = edits[at + 2] % EDIT_COUNT;
		const size_t width = operation < EDIT_ADD ? (size_t)1 << operation : 1;
		const uint8_t *operand = edits + at + 3;
		uint8_t *field = file->data + (offset & ~(size_t)3);

		at += 3 + width;
		if (at > size)
			break;
		if (operation < EDIT_ADD)
			memcpy(file->data + (offset & ~(width - 1)), operand, width);
		else if (operation == EDIT_ADD)
			le32_put(field, le32_get(field) + *operand - 128);
		else if (operation == EDIT_EXTREME)
			le32_put(field, *operand < 128 ? *operand : UINT32_MAX - (255U - *operand));
		else if (operation == EDIT_COPY)
			memmove(field,
				file->data + (offset + *operand * (size_t)4) % (file->size - 7), 8);
		else if (*operand == 0)
			file->size = offset;
	}
}

static bool find_table(const struct buffer *file, const uint8_t *descriptor, uint32_t record_size,
		       struct table *table)
{
	struct container container = { .size = file->size };
	const int error = container_table(&container, descriptor, record_size, table);

	table->container = NULL;
	table->cache = NULL;
	return !error;
}

static void repair_table(struct buffer *file, const uint8_t *descriptor)
{
	struct table table;

	if (!find_table(file, descriptor, 0, &table))
		return;

	const uint64_t full = UINT64_C(1) << table.shift;

	for (uint64_t first = 0; first < table.count; first += full) {
		const uint64_t offset = table_offset(&table, first), left = table.count - first;
		const size_t size = pad8((left < full ? left : full) * table.record_size);

		le64_put(file->data + offset + size, hash64(file->data + offset, size, 0) + offset);
	}
}

static const uint8_t *slot_of(const struct buffer *file, unsigned slot)
{
	return file->data + CONTAINER_SLOTS_AT + (size_t)slot * DESCRIPTOR_SIZE;
}

/* The checksums of what a segment's records point to. */
static void repair_segment(struct buffer *file)
{
	struct table table;

	if (find_table(file, slot_of(file, SEGMENT_SLOT_TILES), TILE_RECORD_SIZE, &table))
		for (uint64_t i = 0; i < table.count; i++) {
			repair_table(file, file->data + table_offset(&table, i));
			repair_table(file, file->data + table_offset(&table, i) + DESCRIPTOR_SIZE);
		}
	if (find_table(file, slot_of(file, SEGMENT_SLOT_RESTARTS), RESTART_RECORD_SIZE, &table))
		for (uint64_t i = 0; i < table.count; i++) {
			uint8_t *record = file->data + table_offset(&table, i);
			const uint64_t at = le64_get(record + 16), size = le32_get(record + 32);

			if (at <= file->size && size <= file->size - at)
				le64_put(record + 24, hash64(file->data + at, size, 0));
		}
}

static void repair_sections(struct buffer *file)
{
	struct table list;

	if (find_table(file, slot_of(file, CONTAINER_SLOT_SECTIONS), SECTION_RECORD_SIZE, &list))
		for (uint64_t i = 0; i < list.count; i++)
			repair_table(file, file->data + table_offset(&list, i) + 8);
}

static struct fingerprint repair_container(struct buffer *file)
{
	uint8_t *header = file->data;

	if (file->size < CONTAINER_HEADER_SIZE)
		return (struct fingerprint){ file->size, 0 };
	if (memcmp(header, CONTAINER_SEGMENT, 8) == 0)
		repair_segment(file);
	repair_sections(file);
	for (unsigned slot = 0; slot < CONTAINER_SLOTS; slot++)
		repair_table(file, slot_of(file, slot));
	le64_put(header + CONTAINER_SIZE_AT, file->size);
	le64_put(header + CONTAINER_BODY_CHECKSUM_AT,
		 hash64(header + CONTAINER_HEADER_SIZE, file->size - CONTAINER_HEADER_SIZE, 0));
	le64_put(header + CONTAINER_CHECKSUM_AT, hash64(header, CONTAINER_CHECKSUM_AT, 0));
	return (struct fingerprint){ file->size, le64_get(header + CONTAINER_CHECKSUM_AT) };
}

static size_t find_file(const char *suffix)
{
	size_t i = 0;

	while (!strstr(pristine.paths.gl_pathv[i], suffix))
		i++;
	return i;
}

/* Has the manifest vouch for the new bytes of the catalog, or of the first segment. */
static void reseal(struct fingerprint fingerprint, bool of_catalog)
{
	const size_t position = find_file(MANIFEST_NAME);
	const struct buffer *old = &pristine.bytes[position];
	struct buffer bytes = { 0 };
	struct manifest manifest;

	REQUIRE(!manifest_decode(&manifest, old->data, old->size));
	(of_catalog ? &manifest.catalog : &manifest.segments[0])->fingerprint = fingerprint;
	REQUIRE(!manifest_encode(&manifest, &bytes));
	put_bytes(pristine.paths.gl_pathv[position], O_TRUNC, bytes.data, bytes.size);
	buffer_release(&bytes);
}

static void plant_edited(const char *suffix, const uint8_t *edits, size_t size)
{
	const size_t position = find_file(suffix);
	struct buffer file = { 0 };

	restore_index(&pristine);
	REQUIRE(!buffer_append(&file, pristine.bytes[position].data,
			       pristine.bytes[position].size));
	apply_edits(&file, edits, size);
	if (strcmp(suffix, MANIFEST_NAME) != 0)
		reseal(repair_container(&file), strcmp(suffix, ".catalog") == 0);
	else if (file.size >= 8)
		le64_put(file.data + file.size - 8, hash64(file.data, file.size - 8, 0));
	put_bytes(pristine.paths.gl_pathv[position], O_TRUNC, file.data, file.size);
	buffer_release(&file);
}

static void search_in_window(void)
{
	fsieve_options *windowed = tree_options(0);
	struct answer answer;

	REQUIRE(!fsieve_options_set_text(windowed, FSIEVE_UNTIL, "2026-01-01"));
	search_tree(windowed, consume_lines, "e", &answer);
	fsieve_options_free(windowed);
}

static void use_index(void)
{
	struct answer answer;
	fsieve_report *report;
	fsieve_index *index;

	fsieve_verify("tree", options);
	for (unsigned trusting = 2; trusting--;) {
		fsieve_options_set(options, FSIEVE_TRUST_INDEX, trusting);
		fsieve_options_set(options, FSIEVE_EXPLAIN, !trusting);
		search_tree(options, consume_lines, trusting ? "e" : NEEDLE, &answer);
		search_tree(options, consume_ranges, trusting ? NEEDLE : "e", &answer);
	}
	search_in_window();
	REQUIRE(!fsieve_report_new(&report));
	if (!fsieve_index_open(&index, "tree", options))
		fsieve_index_measure(index, options, report);
	fsieve_index_free(index);
	fsieve_report_free(report);

	/* Once told of damage, an update would not read the old index at all. */
	remove_paths("indexes/*/damaged");

	const int error = fsieve_build("tree", options, NULL);

	REQUIRE(!error || error == FSIEVE_E_VERSION);
}

/* Edits the first file of the index whose name has the suffix. */
static int fuzz_index_file(const char *suffix, const uint8_t *edits, size_t size)
{
	/* libFuzzer's own paths may be relative. */
	const int home = open(".", O_PATH | O_CLOEXEC);

	enter_scratch();
	plant_edited(suffix, edits, size);
	use_index();
	REQUIRE(!fchdir(home) && !close(home));
	return 0;
}

#endif
