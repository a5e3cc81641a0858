#include "query/open_indexes.h"

#include "store/index_dir.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

static int add_open_index(struct open_indexes *indexes, const char *root, const fsieve_index *index)
{
	struct open_index *open_index = calloc(1, sizeof *open_index);

	if (!open_index)
		return -ENOMEM;
	open_index->next = indexes->first;
	indexes->first = open_index;
	open_index->root = strdup(root);
	open_index->root_hash =
		index_dir_root_hash(index && index->former_root ? index->former_root : root);
	open_index->sets =
		calloc(index ? index_snapshot_count(index) : 1, sizeof *open_index->sets);
	if (open_index->root && open_index->sets) {
		open_index->index = index;
		return 0;
	}
	indexes->first = open_index->next;
	free(open_index->sets);
	free(open_index->root);
	free(open_index);
	return -ENOMEM;
}

int open_indexes_offer(struct open_indexes *indexes, const fsieve_index *index)
{
	return add_open_index(indexes, index->root, index);
}

/* Takes over what index_open_root() or its like gave. */
static int keep_index(struct open_indexes *indexes, const char *root, fsieve_index *index,
		      int fault, struct open_index **out)
{
	const bool keep = fault != -ENOMEM && fault != FSIEVE_E_NO_INDEX;
	const int error = keep ? add_open_index(indexes, root, fault ? NULL : index) : fault;

	if (error) {
		fsieve_index_free(index);
		return error == FSIEVE_E_NO_INDEX ? 0 : error;
	}
	*out = indexes->first;
	(*out)->owned = index;
	(*out)->fault = fault;
	return 0;
}

static int open_root(struct open_indexes *indexes, const char *root, struct open_index **out)
{
	fsieve_index *index;

	for (*out = indexes->first; *out; *out = (*out)->next)
		if (strcmp((*out)->root, root) == 0)
			return 0;

	const int fault = index_open_root(&index, indexes->index_dir, root, indexes->options);

	return keep_index(indexes, root, index, fault, out);
}

static bool has_moved(const struct open_index *open_index)
{
	return open_index->owned && open_index->owned->former_root;
}

/* Replaces *out, which the path's name leads to, if a moved root lies nearer. */
static int prefer_moved(struct open_indexes *indexes, const char *path, struct open_index **out)
{
	const struct open_index *named = *out;
	struct moved_root moved;
	fsieve_index *index;

	if (named && (!named->index || named->index->former_root))
		return 0;
	for (struct open_index *known = indexes->first; known; known = known->next) {
		if (has_moved(known) && path_below(known->root, path) &&
		    (!named || path_below(named->root, known->root))) {
			*out = known;
			return 0;
		}
	}
	int error = moved_root_find(&indexes->move_finder, path,
				    named ? index_snapshot(named->index, 0) : NULL, &moved);

	if (moved.path) {
		error = index_open_moved(&index, indexes->index_dir, &moved, indexes->options);
		error = keep_index(indexes, moved.path, index, error, out);
	}
	moved_root_release(&moved);
	return error;
}

int open_indexes_find(struct open_indexes *indexes, const char *path, struct open_index **out)
{
	char *root;

	for (*out = indexes->first; *out; *out = (*out)->next)
		if (!(*out)->owned && path_below((*out)->root, path))
			return 0;
	if (!indexes->index_dir)
		return 0;
	int error = path_join(&root, path, "");

	if (!error)
		error = index_find_root(indexes->index_dir, root);
	if (!error)
		error = open_root(indexes, root, out);
	free(root);
	indexes->move_finder.index_dir = indexes->index_dir;
	return error && error != FSIEVE_E_NO_INDEX ? error : prefer_moved(indexes, path, out);
}

int open_indexes_find_by_hash(struct open_indexes *indexes, uint64_t root_hash,
			      struct open_index **out)
{
	char *root;

	for (*out = indexes->first; *out; *out = (*out)->next)
		if ((*out)->root_hash == root_hash)
			return 0;

	int error = root_of_hash(indexes->index_dir, root_hash, &root);

	if (!error)
		error = open_root(indexes, root, out);
	free(root);
	return error == FSIEVE_E_NO_INDEX ? 0 : error;
}

static void release_sets(struct snapshot_sets *sets)
{
	block_set_release(&sets->to_read.block_set);
	for (size_t i = 0; i < BUFFER_COUNT(&sets->requirements, struct lazy_block_set); i++)
		block_set_release(
			&BUFFER_ITEMS(&sets->requirements, struct lazy_block_set)[i].block_set);
	buffer_release(&sets->requirements);
}

void open_indexes_release(struct open_indexes *indexes)
{
	while (indexes->first) {
		struct open_index *open_index = indexes->first;

		for (size_t i = 0; open_index->index && i < index_snapshot_count(open_index->index);
		     i++)
			release_sets(&open_index->sets[i]);
		indexes->first = open_index->next;
		fsieve_index_free(open_index->owned);
		free(open_index->sets);
		free(open_index->root);
		free(open_index);
	}
	move_finder_release(&indexes->move_finder);
	free(indexes->index_dir);
}

int lazy_block_set_get(struct lazy_block_set *lazy, const struct snapshot *snapshot,
		       const struct block_set_request *request, const struct block_set **out)
{
	int error = 0;

	if (!lazy->is_made) {
		lazy->is_made = true;
		error = block_set_init(&lazy->block_set, snapshot, request);
		lazy->is_sound = !error && !snapshot_is_damaged(snapshot);
	}
	*out = lazy->is_sound ? &lazy->block_set : NULL;
	return error;
}

int open_index_block_set(const struct open_indexes *indexes, struct open_index *open_index,
			 size_t snapshot, const struct block_set **out)
{
	return lazy_block_set_get(&open_index->sets[snapshot].to_read,
				  index_snapshot(open_index->index, snapshot), &indexes->request,
				  out);
}

int open_index_untold_fault(struct open_index *open_index)
{
	if (open_index->fault_told)
		return 0;
	for (size_t i = 0; open_index->index && i < index_snapshot_count(open_index->index); i++) {
		const struct snapshot *snapshot = index_snapshot(open_index->index, i);

		if (!snapshot_is_damaged(snapshot))
			continue;
		open_index->fault = snapshot_fault(snapshot);
		snapshot_flag_damage(snapshot, open_index->fault);
	}
	open_index->fault_told = open_index->fault != 0;
	return open_index->fault;
}
