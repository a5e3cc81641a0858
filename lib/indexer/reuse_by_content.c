#include "indexer/reuse_by_content.h"

enum {
	TRIES_MAX = 8 /* of files that start alike */
};

static int find_keys(const struct content_reuse *content_reuse, struct content_keys *keys)
{
	struct cache_release release;
	const struct checked_file file = { content_reuse->source, content_reuse->check->scratch,
					   &release };
	const uint64_t size = content_reuse->source->version.size;
	const bool reads_all = alternates_have_size(content_reuse->alternates, size, true);

	if (content_reuse->keys) {
		*keys = *content_reuse->keys;
		return 0;
	}
	if (reads_all)
		cache_release_start(&release, content_reuse->check->progress, content_reuse->source,
				    0, size);
	else
		release = (struct cache_release){ 0 };

	const int error = alternates_find_keys(content_reuse->alternates, &file, keys);

	if (reads_all)
		cache_release_end(&release);
	return error;
}

static int try_alternate_entry(const struct content_reuse *content_reuse,
			       const struct content_keys *keys,
			       const struct alternate_entry *alternate_entry, int so_far,
			       struct entry *entry, struct reused_blocks *reused)
{
	struct reuse_check check = *content_reuse->check;
	struct entry offered = *entry;
	struct reused_blocks blocks = { 0 };

	check.old = alternate_entry->snapshot;
	/* Keys that were found before the file was opened may be of another version. */
	check.file_hash =
		keys->has_file_hash && !(content_reuse->keys && content_reuse->source->is_open)
			? &keys->keys[0]
			: NULL;

	const int result = reuse_check_file(&check, alternate_entry->entry, content_reuse->source,
					    false, &offered, &blocks);

	if (result <= REUSE_NOTHING || (result == REUSE_START && blocks.length <= reused->length) ||
	    !alternates_accept(content_reuse->alternates, alternate_entry, &blocks.first_place)) {
		alternates_decline(content_reuse->alternates, alternate_entry);
		return result < 0 ? result : so_far;
	}
	blocks.alternate = alternate_entry->snapshot;
	*entry = offered;
	*reused = blocks;
	return result;
}

int take_over(const struct content_reuse *content_reuse, int so_far, struct entry *entry,
	      struct reused_blocks *reused)
{
	struct alternate_entry tried[TRIES_MAX];
	struct alternate_entry_query query = { .size = content_reuse->source->version.size,
					       .name = content_reuse->name,
					       .tried = tried };

	/* A file that has only grown is not hashed twice on the off chance. */
	if (!content_reuse->alternates || so_far == REUSE_ALL ||
	    (so_far == REUSE_START &&
	     !alternates_have_size(content_reuse->alternates, query.size, false)))
		return so_far;

	int error = find_keys(content_reuse, &query.keys);

	while (!error && query.keys.count && so_far != REUSE_ALL && query.tried_count < TRIES_MAX) {
		struct alternate_entry *alternate_entry = &tried[query.tried_count];

		error = alternates_reserve(content_reuse->alternates, &query, alternate_entry);
		if (error || !alternate_entry->snapshot)
			break;
		if (so_far == REUSE_START && !alternate_entry->has_same_size) {
			alternates_decline(content_reuse->alternates, alternate_entry);
			break;
		}
		query.tried_count++;
		so_far = try_alternate_entry(content_reuse, &query.keys, alternate_entry, so_far,
					     entry, reused);
		error = so_far < 0 ? so_far : 0;
	}
	return error ? error : so_far;
}
