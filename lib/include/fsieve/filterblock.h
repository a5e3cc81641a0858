/*
 * LevelDB's filter block: one filter for the keys of each 2 KiB of a table's data blocks.
 *
 *     fsieve_policy_new_leveldb_bloom(&policy, 10);
 *     fsieve_filterblock_new(&builder, policy);
 *     for each data block:
 *             fsieve_filterblock_start_block(builder, offset);
 *             fsieve_filterblock_add_key(builder, key, len);      for each of its keys
 *     fsieve_filterblock_finish(builder, &block, &size);
 *     fsieve_filterblock_may_match(policy, block, size, offset, key, len);
 *     fsieve_filterblock_free(builder);
 *     fsieve_policy_free(policy);
 *
 * A policy never changes, so threads may share it. A builder is for one thread at a time, and a
 * call that fails may be repeated.
 */
#ifndef FSIEVE_FILTERBLOCK_H
#define FSIEVE_FILTERBLOCK_H

#include <fsieve/error.h>

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct fsieve_policy fsieve_policy;
typedef struct fsieve_filterblock fsieve_filterblock;

/* Makes the filter of these keys. *size is the room at `filter`, and becomes the filter's size. If
 * that is more than the room, nothing need be written, and the call is repeated with enough.
 * Returns 0, or a negative code that is passed on. */
typedef int fsieve_policy_create_fn(void *context, const void *const *keys, const size_t *lens,
				    size_t count, void *filter, size_t *size);
/* Must be true for each key of the filter. The filter's bytes may be damaged. */
typedef bool fsieve_policy_test_fn(void *context, const void *filter, size_t size, const void *key,
				   size_t len);

/* The name is copied. A LevelDB table files its block under "filter." and that name. */
int fsieve_policy_new(fsieve_policy **out, const char *name, fsieve_policy_create_fn *create,
		      fsieve_policy_test_fn *test, void *context);
/* Bit-compatible with leveldb.BuiltinBloomFilter2. It reads filters of any bits_per_key. */
int fsieve_policy_new_leveldb_bloom(fsieve_policy **out, unsigned bits_per_key);
void fsieve_policy_free(fsieve_policy *policy);

const char *fsieve_policy_name(const fsieve_policy *policy);
/* The two callbacks, for a single filter outside a block. */
int fsieve_policy_create_filter(const fsieve_policy *policy, const void *const *keys,
				const size_t *lens, size_t count, void *filter, size_t *size);
bool fsieve_policy_may_match(const fsieve_policy *policy, const void *filter, size_t size,
			     const void *key, size_t len);

/* The policy must outlive the builder. */
int fsieve_filterblock_new(fsieve_filterblock **out, const fsieve_policy *policy);
/* FSIEVE_E_ARGUMENT for an offset whose filter is already closed. FSIEVE_E_LIMIT, here and from
 * finish, if the block would reach 4 GiB. */
int fsieve_filterblock_start_block(fsieve_filterblock *builder, uint64_t block_offset);
int fsieve_filterblock_add_key(fsieve_filterblock *builder, const void *key, size_t len);
/* The block belongs to the builder, which takes no more blocks or keys. */
int fsieve_filterblock_finish(fsieve_filterblock *builder, const void **block, size_t *size);
void fsieve_filterblock_free(fsieve_filterblock *builder);

/* False only if the data block at this offset lacks the key. True for a malformed block, and for
 * an offset that it does not cover. */
bool fsieve_filterblock_may_match(const fsieve_policy *policy, const void *block, size_t size,
				  uint64_t block_offset, const void *key, size_t len);

#ifdef __cplusplus
}
#endif

#endif
