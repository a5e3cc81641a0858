/* A container's sections and frames, written and read back. */
#include "format/container_writer.h"
#include "format/hash.h"
#include "format/little_endian.h"
#include "t/unit/harness.h"

#include <fcntl.h>
#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

#define PATH "container"

enum {
	MANY = 150000, /* enough to fill a cache's small slabs, and end in a short frame */
	FEW = 3
};

static struct container container;
static struct table many, few;
static const struct section known[] = { { "MANY", 8, &many }, { "FEWS", 8, &few } };
static struct fingerprint fingerprint;

static uint64_t value_of(uint64_t index)
{
	return index * UINT64_C(0x9E3779B97F4A7C15) + 1;
}

static void add_section(struct container_writer *writer, const char *tag, enum section_flag flag,
			uint64_t count)
{
	uint8_t descriptor[DESCRIPTOR_SIZE], *records = malloc(count * 8);

	for (uint64_t i = 0; i < count; i++)
		le64_put(records + i * 8, value_of(i));
	ck_assert_int_eq(container_add_table(writer, descriptor, records, count, 8), 0);
	ck_assert_int_eq(container_add_section(writer, tag, flag, descriptor), 0);
	free(records);
}

/* Writes MANY, and then a short section of this tag unless it is NULL. */
static void write_container(const char *tag, enum section_flag flag)
{
	const uint8_t zeros[CONTAINER_PARAMETERS_SIZE] = { 0 };
	struct container_writer *writer;

	ck_assert_int_eq(container_writer_new(&writer, AT_FDCWD, PATH), 0);
	add_section(writer, "MANY", SECTION_OPTIONAL, MANY);
	if (tag)
		add_section(writer, tag, flag, FEW);
	ck_assert_int_eq(container_finish(writer, CONTAINER_CATALOG, zeros, zeros, 0, &fingerprint),
			 0);
	container_writer_free(writer);
}

static int open_container(const struct section *sections, size_t count)
{
	container_release(&container);

	int error = container_open(&container, AT_FDCWD, PATH, CONTAINER_CATALOG, &fingerprint);

	if (!error)
		error = container_sections(&container, sections, count);
	return error ? error : container_ready(&container);
}

static bool holds(const struct table *table, uint64_t index)
{
	const uint8_t *record = table_record(table, index);

	return record && le64_get(record) == value_of(index);
}

static bool holds_all(const struct table *table, uint64_t count)
{
	for (uint64_t i = 0; i < count; i++)
		if (!holds(table, i))
			return false;
	return table->count == count;
}

static void flip_byte(uint64_t offset)
{
	size_t size;
	char *bytes = read_file(PATH, &size);

	bytes[offset] ^= 1;
	write_file(PATH, bytes, size);
	free(bytes);
}

START_TEST(known_sections_come_back)
{
	write_container("FEWS", (enum section_flag)_i);
	ck_assert_int_eq(open_container(known, 2), 0);
	ck_assert(holds_all(&many, MANY) && holds_all(&few, FEW));
	ck_assert_int_eq(container_verify(&container), 0);
	ck_assert_int_eq(container.fault, 0);
}

START_TEST(an_absent_section_has_no_records)
{
	write_container(NULL, SECTION_OPTIONAL);
	ck_assert_int_eq(open_container(known, 2), 0);
	ck_assert_uint_eq(few.count, 0);
	ck_assert_uint_eq(table_bytes(&few), 0);
	ck_assert_ptr_null(table_record(&few, 0));
	ck_assert_int_eq(container.fault, FSIEVE_E_BAD_REFERENCE);
}

START_TEST(an_unknown_optional_section_is_ignored)
{
	write_container("NEXT", SECTION_OPTIONAL);
	ck_assert_int_eq(open_container(known, 2), 0);
	ck_assert(holds_all(&many, MANY) && holds_all(&few, 0));
	ck_assert_int_eq(open_container(NULL, 0), 0);
}

START_TEST(an_unknown_required_section_is_refused)
{
	write_container("NEXT", SECTION_REQUIRED);
	ck_assert_int_eq(open_container(known, 2), FSIEVE_E_VERSION);
}

START_TEST(a_section_of_another_record_size_is_refused)
{
	write_container("FEWS", SECTION_OPTIONAL);
	ck_assert_int_eq(open_container(&(struct section){ "FEWS", 4, &few }, 1), FSIEVE_E_COUNT);
}

/* A changed tag or flag must not pass for a section that is absent. */
START_TEST(a_damaged_list_of_sections_is_refused)
{
	write_container("FEWS", SECTION_OPTIONAL);
	ck_assert_int_eq(open_container(known, 2), 0);

	const uint64_t list = le64_get(container_slot(&container, CONTAINER_SLOT_SECTIONS));

	for (uint64_t at = list; at < fingerprint.size; at += 4) {
		flip_byte(at);
		ck_assert_int_eq(open_container(known, 2), FSIEVE_E_CHECKSUM);
		flip_byte(at);
	}
}

/* The frames before it are read ahead together with the damaged one. */
START_TEST(a_damaged_frame_fails_when_it_is_needed)
{
	write_container(NULL, SECTION_OPTIONAL);
	ck_assert_int_eq(open_container(known, 2), 0);

	const uint64_t first_lost = UINT64_C(21) << many.shift;

	flip_byte(table_offset(&many, first_lost + 5));
	for (uint64_t i = 0; i < first_lost; i += 100)
		ck_assert(holds(&many, i));
	ck_assert_int_eq(container.fault, 0);
	ck_assert_ptr_null(table_record(&many, first_lost));
	ck_assert_int_eq(container.fault, FSIEVE_E_CHECKSUM);
	ck_assert_int_eq(container_verify(&container), FSIEVE_E_CHECKSUM);
}

START_TEST(what_was_read_outlasts_the_file)
{
	write_container(NULL, SECTION_OPTIONAL);
	ck_assert_int_eq(open_container(known, 2), 0);

	const uint8_t *record = table_record(&many, 7);

	ck_assert_int_eq(truncate(PATH, 0), 0);
	ck_assert_uint_eq(le64_get(record), value_of(7));
	ck_assert_ptr_null(table_record(&many, MANY - 1));
	ck_assert_int_eq(container.fault, FSIEVE_E_TRUNCATED);
}

/* Gives the table if all went well. */
static void *read_at_random(void *table)
{
	static atomic_uint seeds;
	uint64_t seed = ++seeds;

	for (unsigned i = 0; i < 3000; i++)
		if (!holds(table, random_below(&seed, MANY)))
			return NULL;
	return table;
}

START_TEST(threads_share_a_cache)
{
	struct frame_cache own = { 0 };
	pthread_t threads[4];

	write_container(NULL, SECTION_OPTIONAL);
	ck_assert_int_eq(open_container(known, 2), 0);
	if (_i)
		ck_assert_int_eq(table_use_own_cache(&many, &own), 0);
	for (size_t i = 0; i < 4; i++)
		ck_assert_int_eq(pthread_create(&threads[i], NULL, read_at_random, &many), 0);
	for (size_t i = 0; i < 4; i++) {
		void *result;

		ck_assert_int_eq(pthread_join(threads[i], &result), 0);
		ck_assert_ptr_nonnull(result);
	}
	ck_assert(holds_all(&many, MANY));
	ck_assert_int_eq(container.cache.total_size < table_bytes(&many), _i);
	frame_cache_release(&own);
}

/* Whatever vectors hash64() uses, its value is that of XXH3 as compiled for any processor. */
START_TEST(checksums_do_not_depend_on_the_processor)
{
	uint8_t bytes[4200];
	uint64_t seed = 1;
	unsigned differing = 0;

	for (size_t i = 0; i < sizeof bytes; i++)
		bytes[i] = (uint8_t)random_next(&seed);
	for (size_t size = 0; size + 7 < sizeof bytes; size++)
		differing += hash64(bytes + size % 8, size, size % 3) !=
			     XXH3_64bits_withSeed(bytes + size % 8, size, size % 3);
	ck_assert_uint_eq(differing, 0);
}

void add_tests(TCase *tests)
{
	tcase_add_loop_test(tests, known_sections_come_back, SECTION_OPTIONAL,
			    SECTION_REQUIRED + 1);
	tcase_add_test(tests, an_absent_section_has_no_records);
	tcase_add_test(tests, an_unknown_optional_section_is_ignored);
	tcase_add_test(tests, an_unknown_required_section_is_refused);
	tcase_add_test(tests, a_section_of_another_record_size_is_refused);
	tcase_add_test(tests, a_damaged_list_of_sections_is_refused);
	tcase_add_test(tests, a_damaged_frame_fails_when_it_is_needed);
	tcase_add_test(tests, what_was_read_outlasts_the_file);
	tcase_add_test(tests, checksums_do_not_depend_on_the_processor);
	tcase_add_loop_test(tests, threads_share_a_cache, 0, 2);
}
