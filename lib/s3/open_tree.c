#include "s3/open_tree.h"

#include "base/path.h"
#include "walk/local_tree.h"

#ifdef HAVE_S3

#include "s3/bucket_index_tree.h"
#include "s3/bucket_search_tree.h"
#include "s3/client.h"

static int object_tree_new(struct tree **out, const struct tree_request *request)
{
	struct s3_client *own = NULL, **client = request->client ? request->client : &own;
	int error = *client ? 0 : s3_client_new(client, request->options);

	if (!error)
		error = (request->for_update ? update_tree_new : bucket_tree_new)(out, request,
										  *client);
	s3_client_unref(own);
	return error;
}

void tree_release_client(struct s3_client *client)
{
	s3_client_unref(client);
}

#else

static int object_tree_new(struct tree **out, const struct tree_request *request)
{
	(void)out;
	(void)request;
	return FSIEVE_E_NO_S3;
}

void tree_release_client(struct s3_client *client)
{
	(void)client;
}

#endif

int tree_new(struct tree **out, const struct tree_request *request)
{
	const bool names_objects =
		request->path &&
		(request->is_root ? path_is_s3 : path_names_objects)(request->path);

	*out = NULL;
	return names_objects ? object_tree_new(out, request) : local_tree_new(out, request);
}
