#include "s3/sigv4.h"

#include "s3/string_builder.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

#define ALGORITHM "AWS4-HMAC-SHA256"
#define HASH_OF_NOTHING "e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855"

enum {
	DIGEST_SIZE = 32,
	DATE_SIZE = sizeof "20130524" - 1
};

struct signer {
	const struct s3_libraries *libraries;
	const struct unsigned_request *request;
	const struct credentials *credentials;
	char time[sizeof "20130524T000000Z"];
	struct buffer names; /* of the headers, each after a ";" */
	struct buffer scope, scratch;
};

static int add_hex(struct buffer *text, const uint8_t digest[DIGEST_SIZE])
{
	char hex[2 * DIGEST_SIZE + 1] = { 0 };

	for (size_t i = 0; i < DIGEST_SIZE; i++) {
		hex[2 * i] = "0123456789abcdef"[digest[i] >> 4];
		hex[2 * i + 1] = "0123456789abcdef"[digest[i] & 15];
	}
	return text_add(text, "%s", hex);
}

static int add_plain_headers(struct signer *signer, struct buffer *headers)
{
	const bool signs = signer->credentials->key_id;
	const struct {
		const char *name, *value;
	} sorted[] = {
		{ "host", signer->request->host },
		{ "if-match", signer->request->if_match },
		{ "range", signer->request->range },
		{ "x-amz-content-sha256", signs ? HASH_OF_NOTHING : NULL },
		{ "x-amz-date", signs ? signer->time : NULL },
		{ "x-amz-security-token", signer->credentials->token },
	};

	for (size_t i = 0; i < sizeof sorted / sizeof *sorted; i++)
		if (sorted[i].value &&
		    (text_add(headers, "%s:%s\n", sorted[i].name, sorted[i].value) ||
		     text_add(&signer->names, ";%s", sorted[i].name)))
			return -ENOMEM;
	return 0;
}

static int hash_canonical_request(struct signer *signer, const char *headers,
				  uint8_t digest[DIGEST_SIZE])
{
	const struct unsigned_request *request = signer->request;
	struct buffer *text = &signer->scratch;

	if (text_add(text, "%s\n%s\n%s\n%s\n%s\n" HASH_OF_NOTHING, request->method, request->path,
		     request->query, headers, text_of(&signer->names) + 1) ||
	    !signer->libraries->EVP_Digest(text->data, text->size, digest, NULL,
					   signer->libraries->EVP_sha256(), NULL))
		return -ENOMEM;
	return 0;
}

/* The key may be the digest itself. */
static bool hmac(const struct signer *signer, const uint8_t *key, size_t key_size,
		 const struct buffer *message, uint8_t digest[DIGEST_SIZE])
{
	uint8_t result[DIGEST_SIZE];

	if (!signer->libraries->HMAC(signer->libraries->EVP_sha256(), key, (int)key_size,
				     message->data, message->size, result, NULL))
		return false;
	memcpy(digest, result, sizeof result);
	return true;
}

/* Each part of the scope in turn is hashed into the secret. */
static int derive_key(const struct signer *signer, uint8_t key[DIGEST_SIZE])
{
	struct buffer secret = { 0 };
	struct buffer part = { .data = signer->scope.data, .size = DATE_SIZE };

	if (text_add(&secret, "AWS4%s", signer->credentials->secret))
		return -ENOMEM;

	bool succeeded = hmac(signer, secret.data, secret.size, &part, key);

	while (succeeded && part.data[part.size]) {
		part.data += part.size + 1;
		part.size = strcspn(text_of(&part), "/");
		succeeded = hmac(signer, key, DIGEST_SIZE, &part, key);
	}
	explicit_bzero(secret.data, secret.size);
	buffer_release(&secret);
	return succeeded ? 0 : -ENOMEM;
}

static int add_authorization(struct signer *signer, struct buffer *headers)
{
	struct buffer *to_sign = &signer->scratch;
	uint8_t digest[DIGEST_SIZE], key[DIGEST_SIZE];

	if (text_add(&signer->scope, "%.*s/%s/s3/aws4_request", DATE_SIZE, signer->time,
		     signer->request->region) ||
	    hash_canonical_request(signer, text_of(headers), digest))
		return -ENOMEM;
	to_sign->size = 0;
	if (text_add(to_sign, ALGORITHM "\n%s\n%s\n", signer->time, text_of(&signer->scope)) ||
	    add_hex(to_sign, digest) || derive_key(signer, key) ||
	    !hmac(signer, key, sizeof key, to_sign, digest) ||
	    text_add(headers,
		     "authorization:" ALGORITHM " Credential=%s/%s, SignedHeaders=%s, Signature=",
		     signer->credentials->key_id, text_of(&signer->scope),
		     text_of(&signer->names) + 1) ||
	    add_hex(headers, digest))
		return -ENOMEM;
	return text_add(headers, "\n");
}

int signature_add_headers(struct buffer *headers, const struct s3_libraries *libraries,
			  const struct unsigned_request *request,
			  const struct credentials *credentials)
{
	struct signer signer = { .libraries = libraries,
				 .request = request,
				 .credentials = credentials };
	struct tm utc;

	(void)strftime(signer.time, sizeof signer.time, "%Y%m%dT%H%M%SZ",
		       gmtime_r(&request->time, &utc));

	int error = add_plain_headers(&signer, headers);

	if (!error && credentials->key_id)
		error = add_authorization(&signer, headers);
	buffer_release(&signer.names);
	buffer_release(&signer.scope);
	buffer_release(&signer.scratch);
	return error;
}
