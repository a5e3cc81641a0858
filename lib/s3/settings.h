/* The server, the region and the credentials, from where the AWS CLI takes them: the options, then
 * the environment, then the profile. No other host is ever asked for them. */
#ifndef LIB_S3_SETTINGS_H
#define LIB_S3_SETTINGS_H

#include "base/options.h"
#include "s3/bucket_endpoint.h"
#include "s3/credentials.h"

struct s3_settings {
	struct endpoint endpoint;
	bool is_region_guessed; /* none was set, so a server's word for it is taken */
	char *ca_bundle;	/* or NULL */
	struct credentials credentials;
	char *credential_process; /* that they came from, or NULL */
	unsigned attempts;	  /* for one request */
	unsigned timeout;	  /* milliseconds that an attempt may go without a byte */
};

/* For a zeroed struct, which must be released whatever this returns. */
int s3_settings_read(struct s3_settings *settings, const fsieve_options *options);
void s3_settings_release(struct s3_settings *settings);

#endif
