// Drives libleveldb's Bloom policy directly: no key is copied, and no block is laid out.
#include "t/bench/filters.h"

#include <leveldb/filter_policy.h>
#include <leveldb/slice.h>

#include <memory>
#include <string>
#include <vector>

struct rival {
	std::unique_ptr<const leveldb::FilterPolicy> policy;
	std::string filters;
	std::vector<size_t> starts;
};

rival *rival_new(int bits_per_key)
{
	rival *self = new rival;

	self->policy.reset(leveldb::NewBloomFilterPolicy(bits_per_key));
	return self;
}

void rival_free(rival *self)
{
	delete self;
}

const char *rival_build(rival *self, const table *table, size_t *size)
{
	std::vector<leveldb::Slice> keys(table->block_keys);
	const char *next = table->keys;

	self->starts.push_back(0);
	for (size_t block = 0; block < table->blocks; block++) {
		for (leveldb::Slice &key : keys) {
			key = leveldb::Slice(next, table->key_len);
			next += table->key_len;
		}
		self->policy->CreateFilter(keys.data(), int(keys.size()), &self->filters);
		self->starts.push_back(self->filters.size());
	}
	*size = self->filters.size();
	return self->filters.data();
}

size_t rival_count_matches(const rival *self, const table *table)
{
	const char *next = table->keys;
	size_t matches = 0;

	for (size_t block = 0; block < table->blocks; block++) {
		const leveldb::Slice filter(self->filters.data() + self->starts[block],
					    self->starts[block + 1] - self->starts[block]);

		for (size_t i = 0; i < table->block_keys; i++, next += table->key_len)
			matches += self->policy->KeyMayMatch({ next, table->key_len }, filter);
	}
	return matches;
}
