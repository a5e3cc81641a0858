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
	tcase_add_loop_test(tests, an_index_file_number_near_the_top_is_refused, 0, 2);
}
