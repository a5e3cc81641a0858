#include "s3/tree_choice.h"

#include "walk/local_tree.h"

int tree_new(struct tree **out, const struct tree_request *request)
{
	return local_tree_new(out, request);
}
