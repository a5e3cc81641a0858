#include "s3/bucket_endpoint.h"

#include "s3/string_builder.h"

#include <string.h>
#include <strings.h>

#define LOWER_AND_DIGITS "abcdefghijklmnopqrstuvwxyz0123456789"
#define LETTERS_AND_DIGITS "ABCDEFGHIJKLMNOPQRSTUVWXYZ" LOWER_AND_DIGITS

enum {
	LABEL_MIN = 3,
	LABEL_MAX = 63
};

/* Old buckets may have capitals and underscores. */
bool bucket_name_is_valid(const char *name, size_t size)
{
	return size && size <= BUCKET_NAME_MAX && *name != '.' &&
	       strspn(name, LETTERS_AND_DIGITS "-._") >= size;
}

bool region_is_valid(const char *name)
{
	const size_t size = strspn(name, LETTERS_AND_DIGITS "-_");

	return size && size <= REGION_MAX && !name[size];
}

static const char *scheme_of(const char *url)
{
	return !strncasecmp(url, "https://", 8)	 ? "https"
	       : !strncasecmp(url, "http://", 7) ? "http"
						 : NULL;
}

bool endpoint_url_is_valid(const char *url)
{
	if (!scheme_of(url))
		return false;

	const char *host = url + strlen(scheme_of(url)) + strlen("://");
	const char *path = host + strspn(host, LETTERS_AND_DIGITS "-._:[]");

	return path > host && *host != ':' &&
	       (!*path || (*path == '/' && !path[strspn(path, LETTERS_AND_DIGITS "-._~/%")]));
}

static int address_other_server(struct address *address, const char *url)
{
	address->scheme = scheme_of(url);

	const char *host = url + strlen(address->scheme) + strlen("://");
	const char *path = strchrnul(host, '/');
	const char *own_port = strcmp(address->scheme, "https") ? ":80" : ":443";
	size_t host_size = (size_t)(path - host), path_size = strlen(path);

	if (host_size > strlen(own_port) &&
	    !strncmp(path - strlen(own_port), own_port, strlen(own_port)))
		host_size -= strlen(own_port);
	while (path_size && path[path_size - 1] == '/')
		path_size--;

	const int error = text_add(&address->host, "%.*s", (int)host_size, host);

	return error ? error : text_add(&address->path, "%.*s", (int)path_size, path);
}

static const char *domain_of(const char *region)
{
	static const struct {
		const char *start, *domain;
	} partitions[] = {
		{ "cn-", "amazonaws.com.cn" },	  { "eusc-", "amazonaws.eu" },
		{ "eu-isoe-", "cloud.adc-e.uk" }, { "us-iso-", "c2s.ic.gov" },
		{ "us-isob-", "sc2s.sgov.gov" },  { "us-isof-", "csp.hci.ic.gov" },
	};

	for (size_t i = 0; i < sizeof partitions / sizeof *partitions; i++)
		if (!strncmp(region, partitions[i].start, strlen(partitions[i].start)))
			return partitions[i].domain;
	return "amazonaws.com";
}

/* AWS's certificates cover one label, so a name with a dot goes into the path. */
static bool is_host_label(const char *bucket)
{
	const size_t size = strspn(bucket, LOWER_AND_DIGITS "-");

	return !bucket[size] && size >= LABEL_MIN && size <= LABEL_MAX && *bucket != '-' &&
	       bucket[size - 1] != '-';
}

static int address_aws(struct address *address, const struct endpoint *endpoint, const char *label)
{
	address->scheme = "https";
	return text_add(&address->host, "%s%ss3%s%s.%s.%s", label, *label ? "." : "",
			endpoint->is_fips ? "-fips" : "",
			endpoint->is_dual_stack ? ".dualstack" : "", endpoint->region,
			domain_of(endpoint->region));
}

int address_init(struct address *address, const struct endpoint *endpoint, const char *bucket,
		 const char *key)
{
	const bool is_in_host = !endpoint->url && is_host_label(bucket);

	*address = (struct address){ 0 };

	int error = endpoint->url ? address_other_server(address, endpoint->url)
				  : address_aws(address, endpoint, is_in_host ? bucket : "");

	if (!error)
		error = text_add(&address->path, "/%s%s", is_in_host ? "" : bucket,
				 key && !is_in_host ? "/" : "");
	return error || !key ? error : text_add_encoded(&address->path, key, true);
}

void address_release(struct address *address)
{
	buffer_release(&address->host);
	buffer_release(&address->path);
}
