#include "s3/credentials.h"

#include "s3/string_builder.h"

#include <fsieve/error.h>

#include <errno.h>
#include <stdlib.h>
#include <string.h>

int credentials_set(struct credentials *credentials, const char *key_id, const char *secret,
		    const char *token)
{
	const bool has_token = token && *token;

	if (!key_id || !*key_id || !secret || !*secret || !text_is_printable(key_id) ||
	    (has_token && !text_is_printable(token)))
		return FSIEVE_E_S3_CREDENTIALS;

	struct credentials copy = { strdup(key_id), strdup(secret),
				    has_token ? strdup(token) : NULL };

	if (!copy.key_id || !copy.secret || (has_token && !copy.token)) {
		credentials_release(&copy);
		return -ENOMEM;
	}
	credentials_release(credentials);
	*credentials = copy;
	return 0;
}

static void wipe_and_free(char *secret)
{
	if (secret)
		explicit_bzero(secret, strlen(secret));
	free(secret);
}

void credentials_release(struct credentials *credentials)
{
	free(credentials->key_id);
	wipe_and_free(credentials->secret);
	wipe_and_free(credentials->token);
	*credentials = (struct credentials){ 0 };
}
