/* Records that a faulty writer might leave: wrong, under right checksums. Nothing may crash or
 * hang on them. The fuzz targets do the same at random. */
#include "format/catalog.h"
#include "t/fuzz/index.h"
#include "t/unit/harness.h"

static const struct {
	const char *suffix;
	unsigned slot;
	uint32_t records;
} tables[] = {
	{ ".segment", SEGMENT_SLOT_BLOCKS, 5 },	 { ".segment", SEGMENT_SLOT_RESTARTS, 1 },
	{ ".segment", SEGMENT_SLOT_TILES, 1 },	 { ".catalog", CATALOG_SLOT_ENTRIES, 2 },
	{ ".catalog", CATALOG_SLOT_EXTENTS, 2 },
};

START_TEST(each_field_is_made_huge)
{
	struct table table;

	enter_scratch();

	const struct buffer *file = &pristine.bytes[find_file(tables[_i].suffix)];

	ck_assert(find_table(file, slot_of(file, tables[_i].slot), 0, &table));
	ck_assert_uint_ge(table.count, tables[_i].records);
	for (uint32_t at = 0; at < tables[_i].records * table.record_size; at += 4) {
		uint8_t edit[4] = { [2] = EDIT_EXTREME, [3] = 255 };

		le16_put(edit, (uint16_t)(table.offset + at));
		fuzz_index_file(tables[_i].suffix, edit, sizeof edit);
	}
}

#define LAST UINT32_MAX

static const struct {
	const char *suffix;
	unsigned slot;
	uint32_t record, field;
	int error;
} checks[] = {
	{ ".segment", SEGMENT_SLOT_BLOCKS, 0, 12, FSIEVE_E_BAD_BLOCK },
	{ ".segment", SEGMENT_SLOT_RESTARTS, 0, 20, FSIEVE_E_BAD_RESTART },
	{ ".catalog", CATALOG_SLOT_ENTRIES, 1, 48, FSIEVE_E_BAD_ENTRY },
	{ ".catalog", CATALOG_SLOT_ENTRIES, 1, 60, FSIEVE_E_BAD_REFERENCE },
	{ ".catalog", CATALOG_SLOT_NAMES, LAST, 0, FSIEVE_E_BAD_NAME },
	{ ".catalog", CATALOG_SLOT_EXTENTS, 0, 8, FSIEVE_E_BAD_EXTENT },
};

static void plant_huge_field(const char *suffix, uint64_t offset)
{
	uint8_t edit[4] = { [2] = EDIT_EXTREME, [3] = 255 };

	ck_assert_uint_le(offset, UINT16_MAX);
	le16_put(edit, (uint16_t)offset);
	plant_edited(suffix, edit, sizeof edit);
}

START_TEST(the_check_that_failed_is_named)
{
	struct table table;

	enter_scratch();

	const struct buffer *file = &pristine.bytes[find_file(checks[_i].suffix)];

	ck_assert(find_table(file, slot_of(file, checks[_i].slot), 0, &table));

	const uint64_t record = checks[_i].record == LAST ? table.count - 1 : checks[_i].record;

	plant_huge_field(checks[_i].suffix, table_offset(&table, record) + checks[_i].field);
	ck_assert_int_eq(fsieve_verify("tree", options), FSIEVE_E_DAMAGED);
	ck_assert_int_eq(noticed.last_error, checks[_i].error);

	/* The update hears of it from verify. */
	noticed.last_error = 0;
	ck_assert_int_eq(fsieve_build("tree", options, NULL), 0);
	ck_assert_int_eq(noticed.last_error, checks[_i].error);
	ck_assert_int_eq(fsieve_verify("tree", options), 0);
}

/* Otherwise the fuzz targets would never reach the code that reads a section. */
START_TEST(an_edited_section_passes_its_checksums)
{
	struct container container;
	struct table section;

	enter_scratch();

	const size_t position = find_file(".catalog");
	const struct buffer *file = &pristine.bytes[position];
	const uint64_t list = le64_get(slot_of(file, CONTAINER_SLOT_SECTIONS));
	const struct section first = { (const char *)file->data + list, 0, &section };
	struct buffer edited = { 0 };

	ck_assert_uint_ne(list, 0);
	plant_huge_field(".catalog", le64_get(file->data + list + 8));
	get_text(pristine.paths.gl_pathv[position], &edited);

	const struct fingerprint fingerprint = { edited.size,
						 le64_get(edited.data + CONTAINER_CHECKSUM_AT) };

	ck_assert_mem_ne(edited.data, file->data, file->size);
	ck_assert_int_eq(container_open(&container, AT_FDCWD, pristine.paths.gl_pathv[position],
					CONTAINER_CATALOG, &fingerprint),
			 0);
	ck_assert_int_eq(container_sections(&container, &first, 1), 0);
	ck_assert_int_eq(container_ready(&container), 0);
	ck_assert_ptr_nonnull(table_record(&section, 0));
	container_release(&container);
	buffer_release(&edited);
}

/* An update counts on from the highest number, which must leave it room. */
START_TEST(an_index_file_number_near_the_top_is_refused)
{
	struct manifest manifest = { .root = "/", .globs = "", .segment_count = 1 };
	struct buffer bytes = { 0 };

	for (uint64_t number = INT64_MAX; number <= (uint64_t)INT64_MAX + 1; number++) {
		struct manifest decoded;

		(_i ? &manifest.catalog : manifest.segments)->number = number;
		bytes.size = 0;
		ck_assert_int_eq(manifest_encode(&manifest, &bytes), 0);
		ck_assert_int_eq(manifest_decode(&decoded, bytes.data, bytes.size),
				 number > INT64_MAX ? FSIEVE_E_COUNT : 0);
	}
	buffer_release(&bytes);
}

void add_tests(TCase *tests)
{
	tcase_add_loop_test(tests, each_field_is_made_huge, 0, sizeof tables / sizeof *tables);
	tcase_add_loop_test(tests, the_check_that_failed_is_named, 0,
			    sizeof checks / sizeof *checks);
	tcase_add_test(tests, an_edited_section_passes_its_checksums);
	tcase_add_loop_test(tests, an_index_file_number_near_the_top_is_refused, 0, 2);
}
