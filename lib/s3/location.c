#include "s3/location.h"

#include "base/path.h"

#include <fsieve/error.h>

#include <string.h>

int location_parse(struct location *location, const char *path)
{
	const char *bucket = path + strlen(S3_SCHEME);
	const size_t bucket_size = strcspn(bucket, "/");
	const char *prefix = bucket + bucket_size + (bucket[bucket_size] == '/');
	const size_t size = strlen(prefix);

	*location = (struct location){ 0 };
	if (!bucket_name_is_valid(bucket, bucket_size) || size > KEY_MAX)
		return FSIEVE_E_S3_PATH;
	memcpy(location->bucket, bucket, bucket_size);
	memcpy(location->folder, prefix, size);
	if (size && prefix[size - 1] != '/') {
		memcpy(location->key, prefix, size);
		location->folder[size] = '/';
	}
	return 0;
}

int location_check(const char *path)
{
	struct location location;

	return location_parse(&location, path);
}
