#include "query/open_indexes.h"

#include "store/index_dir.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

static int add_cover(struct covers *covers, const char *root, const fsieve_index *index)
{
	struct cover *cover = calloc(1, sizeof *cover);

	if (!cover)
		return -ENOMEM;
	cover->next = covers->first;
	covers->first = cover;
	cover->root = strdup(root);
	cover->judged = calloc(index ? index_snapshot_count(index) : 1, sizeof *cover->judged);
	if (cover->root && cover->judged) {
		cover->index = index;
		return 0;
	}
	covers->first = cover->next;
	free(cover->judged);
	free(cover->root);
	free(cover);
	return -ENOMEM;
}

int covers_offer(struct covers *covers, const fsieve_index *index)
{
	return add_cover(covers, index->root, index);
}

static int open_cover(struct covers *covers, const char *root, struct cover **out)
{
	fsieve_index *index;
	const int fault = index_open_root(&index, covers->index_dir, root, covers->options);
	const bool keep = fault != -ENOMEM && fault != FSIEVE_E_NO_INDEX;
	const int error = keep ? add_cover(covers, root, fault ? NULL : index) : fault;

	if (error) {
		fsieve_index_free(index);
		return error;
	}
	*out = covers->first;
	(*out)->owned = index;
	(*out)->fault = fault;
	return 0;
}

int covers_find(struct covers *covers, const char *path, struct cover **out)
{
	char *root;

	for (*out = covers->first; *out; *out = (*out)->next)
		if (!(*out)->owned && place_below((*out)->root, path))
			return 0;
	if (!covers->index_dir)
		return 0;
	int error = place_join(&root, path, "");

	if (!error)
		error = index_find_root(covers->index_dir, root);
	for (struct cover *cover = covers->first; !error && cover && !*out; cover = cover->next)
		if (strcmp(cover->root, root) == 0)
			*out = cover;
	if (!error && !*out)
		error = open_cover(covers, root, out);
	free(root);
	return error == FSIEVE_E_NO_INDEX ? 0 : error;
}

void covers_release(struct covers *covers)
{
	while (covers->first) {
		struct cover *cover = covers->first;

		for (size_t i = 0; cover->index && i < index_snapshot_count(cover->index); i++)
			verdict_release(&cover->judged[i].verdict);
		covers->first = cover->next;
		fsieve_index_free(cover->owned);
		free(cover->judged);
		free(cover->root);
		free(cover);
	}
	free(covers->index_dir);
}

int cover_verdict(const struct covers *covers, struct cover *cover, size_t snapshot,
		  const struct verdict **out)
{
	struct judged *judged = &cover->judged[snapshot];
	int error = 0;

	if (!judged->reached) {
		const struct snapshot *asked = index_snapshot(cover->index, snapshot);

		judged->reached = true;
		error = verdict_init(&judged->verdict, asked, &covers->request);
		judged->sound = !error && !snapshot_is_damaged(asked);
	}
	*out = judged->sound ? &judged->verdict : NULL;
	return error;
}

int cover_untold_fault(struct cover *cover)
{
	if (cover->fault_told)
		return 0;
	for (size_t i = 0; cover->index && i < index_snapshot_count(cover->index); i++) {
		if (!snapshot_is_damaged(index_snapshot(cover->index, i)))
			continue;
		snapshot_flag_damage(index_snapshot(cover->index, i));
		cover->fault = FSIEVE_E_CHECKSUM;
	}
	cover->fault_told = cover->fault != 0;
	return cover->fault;
}
