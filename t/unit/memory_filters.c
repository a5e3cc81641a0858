/* Packing, FSBX and the three filters, with each allocation failed in turn. */
#include "t/unit/scarcity.h"

#include <fsieve/bloom.h>
#include <fsieve/filterblock.h>
#include <fsieve/fsbx.h>
#include <fsieve/genbloom.h>
#include <fsieve/pack.h>

static int pack_file(uint64_t *result_hash)
{
	const int from = open("text.gz", O_RDONLY | O_CLOEXEC);
	fsieve_pack *pack = NULL;
	int error;

	TRY(fsieve_pack_new(&pack));
	TRY(fsieve_pack_set(pack, FSIEVE_PACK_FRAME_SIZE, 1024));
	TRY(fsieve_pack_set(pack, FSIEVE_PACK_THREADS, 2));
	TRY(fsieve_pack_to_file(pack, from, "out/text.zst"));
	hash_add_number(result_hash, fsieve_pack_get(pack, FSIEVE_PACK_TEXT_BYTES));
	hash_add_number(result_hash, fsieve_pack_get(pack, FSIEVE_PACK_BYTES_WRITTEN));
done:
	fsieve_pack_free(pack);
	close(from);
	return error;
}

static void check_output(int result)
{
	REQUIRE(count_paths("out/*") == !result);
	remove_paths("out/*");
	REQUIRE(!rmdir("out") && !mkdir("out", 0777));
}

START_TEST(packing)
{
	add_haystack("text.gz", 3000);
	ck_assert_int_eq(mkdir("out", 0777), 0);
	fail_each_allocation(pack_file, check_output);
}

static int hash_add_range(void *result_hash, uint64_t offset, uint64_t length)
{
	hash_add_number(result_hash, offset);
	hash_add_number(result_hash, length);
	return 0;
}

/* The same as TRY, for a call that must leave the index alone if it fails. */
#define TRY_EDIT(index, call)                                                                      \
	do {                                                                                       \
		const uint64_t length = fsieve_fsbx_length(index);                                 \
		const double fill = fsieve_fsbx_fill(index);                                       \
		error = (call);                                                                    \
		REQUIRE(!error ||                                                                  \
			(fsieve_fsbx_length(index) == length && fsieve_fsbx_fill(index) == fill)); \
		if (error)                                                                         \
			goto done;                                                                 \
	} while (0)

static int use_fsbx(uint64_t *result_hash)
{
	static const char data[1024] = { [300] = 'a', 'b', 'c' };
	const void *const keys[] = { "abc", "xyz" };
	const int fd = open("text", O_RDONLY | O_CLOEXEC);
	fsieve_fsbx *indexes[5] = { 0 };
	void *bytes = NULL;
	size_t size;
	double share;
	int error;

	TRY(fsieve_fsbx_new(&indexes[0], 256, 512));
	TRY_EDIT(indexes[0], fsieve_fsbx_append(indexes[0], data, sizeof data));
	TRY(fsieve_fsbx_build(&indexes[1], data, sizeof data, 256, 512));
	TRY_EDIT(indexes[0], fsieve_fsbx_merge(indexes[0], indexes[1]));
	TRY(fsieve_fsbx_save(indexes[0], 3, "saved"));
	TRY(fsieve_fsbx_open(&indexes[2], "saved"));
	TRY_EDIT(indexes[2], fsieve_fsbx_drop_blocks(indexes[2], 1));
	TRY_EDIT(indexes[2], fsieve_fsbx_append_fd(indexes[2], fd));
	TRY(fsieve_fsbx_serialize(indexes[2], 2, &bytes, &size));
	hash_add(result_hash, bytes, size);
	TRY(fsieve_fsbx_load(&indexes[3], bytes, size));
	TRY(fsieve_fsbx_view(&indexes[4], bytes, size));
	TRY(fsieve_fsbx_query(indexes[3], keys, (size_t[]){ 3, 3 }, 2, FSIEVE_FSBX_BOTH,
			      hash_add_range, result_hash));
	TRY(fsieve_fsbx_selectivity(indexes[4], keys, (size_t[]){ 3, 3 }, 2, FSIEVE_FSBX_BOTH,
				    &share));
	hash_add(result_hash, &share, sizeof share);
done:
	for (size_t i = 0; i < COUNT(indexes); i++)
		fsieve_fsbx_free(indexes[i]);
	free(bytes);
	close(fd);
	return error;
}

static int use_sets(uint64_t *result_hash)
{
	fsieve_bloom *sets[3] = { 0 };
	fsieve_genbloom *fading = NULL;
	char bytes[4096];
	int fd = -1, error;

	TRY(fsieve_bloom_new(&sets[0], 100, 0.01));
	fsieve_bloom_add_batch(sets[0], (const void *[]){ "a", "b" }, (size_t[]){ 1, 1 }, 2);
	TRY(fsieve_bloom_save(sets[0], "saved"));
	TRY(fsieve_bloom_open(&sets[1], "saved"));
	fd = open("saved", O_RDONLY | O_CLOEXEC);
	TRY(fsieve_bloom_load(&sets[2], bytes, (size_t)io_read_at(fd, bytes, sizeof bytes, 0)));
	TRY(fsieve_genbloom_new(&fading, 4, 10, 3));
	fsieve_genbloom_add(fading, "a", 1);
	REQUIRE(fsieve_genbloom_may_contain(fading, "a", 1));
	REQUIRE(fsieve_bloom_may_contain(sets[1], "a", 1) &&
		fsieve_bloom_may_contain(sets[2], "b", 1));
done:
	for (size_t i = 0; i < COUNT(sets); i++)
		fsieve_bloom_free(sets[i]);
	fsieve_genbloom_free(fading);
	if (fd >= 0)
		close(fd);
	return error;
}

/* So large that a batch asks for memory to sort its probes in. */
static int use_large_set(uint64_t *result_hash)
{
	const uint64_t hashes[2 * 32] = { 1, 2, 3, 4 };
	fsieve_bloom *set;
	bool answers[32];
	const int error = fsieve_bloom_new_exact(&set, 2048, UINT64_C(1) << 29);

	if (error)
		return error;
	fsieve_bloom_add_hash_batch(set, hashes + 2, 31);
	fsieve_bloom_may_contain_hash_batch(set, hashes, 32, answers);
	REQUIRE(!answers[0] && answers[1] && answers[31]);
	fsieve_bloom_free(set);
	return 0;
}

static int use_filter_block(uint64_t *result_hash)
{
	fsieve_policy *policy = NULL;
	fsieve_filterblock *builder = NULL;
	const void *block;
	size_t size;
	int error;

	TRY(fsieve_policy_new_leveldb_bloom(&policy, 10));
	TRY(fsieve_filterblock_new(&builder, policy));
	for (uint64_t key = 0; key < 2000; key++) {
		TRY(fsieve_filterblock_start_block(builder, key / 500 * 5000));
		TRY(fsieve_filterblock_add_key(builder, &key, sizeof key));
	}
	TRY(fsieve_filterblock_finish(builder, &block, &size));
	hash_add(result_hash, block, size);
done:
	fsieve_filterblock_free(builder);
	fsieve_policy_free(policy);
	return error;
}

static work_fn *const filters[] = { use_fsbx, use_sets, use_large_set, use_filter_block };

START_TEST(filtering)
{
	add_haystack("text", 1000);
	fail_each_allocation(filters[_i], NULL);
}

void add_tests(TCase *tests)
{
	tcase_add_test(tests, packing);
	tcase_add_loop_test(tests, filtering, 0, COUNT(filters));
}
