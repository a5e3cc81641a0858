/* The inside of a filter policy. */
#ifndef LIB_FILTERS_FILTER_POLICY_H
#define LIB_FILTERS_FILTER_POLICY_H

#include <fsieve/filterblock.h>

struct fsieve_policy {
	fsieve_policy_create_fn *create;
	fsieve_policy_test_fn *test;
	void *context;
	/* The built-in policy needs only a key's hash, so a builder does not copy keys for it. */
	bool is_leveldb_bloom;
	unsigned bits_per_key;
	char name[];
};

#endif
