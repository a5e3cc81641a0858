/* An access key, with its secret and perhaps a session token. A zeroed struct has none. */
#ifndef LIB_S3_CREDENTIALS_H
#define LIB_S3_CREDENTIALS_H

struct credentials {
	char *key_id, *secret, *token;
};

/* Replaces them with copies. The token may be NULL. FSIEVE_E_S3_CREDENTIALS if one of the others
 * is, or if any could not stand in a header. */
int credentials_set(struct credentials *credentials, const char *key_id, const char *secret,
		    const char *token);
void credentials_release(struct credentials *credentials);

#endif
