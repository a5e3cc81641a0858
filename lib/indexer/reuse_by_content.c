#include "indexer/reuse_by_content.h"

enum {
	TRIES_MAX = 8 /* of files that start alike */
};

static int find_keys(const struct takeover *takeover, struct content_keys *keys)
{
	struct cache_release release;
	const struct checked_file file = { takeover->source, takeover->check->scratch, &release };
	const uint64_t size = takeover->source->version.size;
	const bool reads_all = donors_have_size(takeover->donors, size, true);

	if (takeover->keys) {
		*keys = *takeover->keys;
		return 0;
	}
	if (reads_all)
		cache_release_start(&release, takeover->check->progress, takeover->source, 0, size);
	else
		release = (struct cache_release){ 0 };

	const int error = donors_find_keys(takeover->donors, &file, keys);

	if (reads_all)
		cache_release_end(&release);
	return error;
}

static int try_donation(const struct takeover *takeover, const struct content_keys *keys,
			const struct donation *donation, int so_far, struct entry *entry,
			struct reused_blocks *reused)
{
	struct reuse_check check = *takeover->check;
	struct entry offered = *entry;
	struct reused_blocks blocks = { 0 };

	check.old = donation->snapshot;
	/* Keys that were found before the file was opened may be of another version. */
	check.file_hash = keys->has_file_hash && !(takeover->keys && takeover->source->is_open)
				  ? &keys->keys[0]
				  : NULL;

	const int result = reuse_check_file(&check, donation->entry, takeover->source, false,
					    &offered, &blocks);

	if (result <= REUSE_NOTHING || (result == REUSE_START && blocks.length <= reused->length) ||
	    !donors_accept(takeover->donors, donation, &blocks.first_place)) {
		donors_decline(takeover->donors, donation);
		return result < 0 ? result : so_far;
	}
	blocks.donor = donation->snapshot;
	*entry = offered;
	*reused = blocks;
	return result;
}

int take_over(const struct takeover *takeover, int so_far, struct entry *entry,
	      struct reused_blocks *reused)
{
	struct donation tried[TRIES_MAX];
	struct donation_query query = { .size = takeover->source->version.size,
					.name = takeover->name,
					.tried = tried };

	/* A file that has only grown is not hashed twice on the off chance. */
	if (!takeover->donors || so_far == REUSE_ALL ||
	    (so_far == REUSE_START && !donors_have_size(takeover->donors, query.size, false)))
		return so_far;

	int error = find_keys(takeover, &query.keys);

	while (!error && query.keys.count && so_far != REUSE_ALL && query.tried_count < TRIES_MAX) {
		struct donation *donation = &tried[query.tried_count];

		error = donors_reserve(takeover->donors, &query, donation);
		if (error || !donation->snapshot)
			break;
		if (so_far == REUSE_START && !donation->has_same_size) {
			donors_decline(takeover->donors, donation);
			break;
		}
		query.tried_count++;
		so_far = try_donation(takeover, &query.keys, donation, so_far, entry, reused);
		error = so_far < 0 ? so_far : 0;
	}
	return error ? error : so_far;
}
