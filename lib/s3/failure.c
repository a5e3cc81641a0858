#include "s3/failure.h"

#include "s3/xml.h"

#include <fsieve/error.h>

#include <errno.h>
#include <string.h>

static const struct {
	const char *code;
	int error;
} codes[] = {
	{ "AuthorizationHeaderMalformed", FSIEVE_E_S3_REGION },
	{ "ExpiredToken", FSIEVE_E_S3_EXPIRED },
	{ "IllegalLocationConstraintException", FSIEVE_E_S3_REGION },
	{ "IncorrectEndpoint", FSIEVE_E_S3_REGION },
	{ "InvalidAccessKeyId", FSIEVE_E_S3_ACCESS_KEY },
	{ "InvalidBucketName", FSIEVE_E_S3_NO_BUCKET },
	{ "InvalidObjectState", FSIEVE_E_S3_ARCHIVED },
	{ "InvalidRegion", FSIEVE_E_S3_REGION },
	{ "InvalidToken", FSIEVE_E_S3_TOKEN },
	{ "InvalidTokenId", FSIEVE_E_S3_TOKEN },
	{ "KMS.ThrottlingException", FSIEVE_E_S3_THROTTLED },
	{ "NoSuchBucket", FSIEVE_E_S3_NO_BUCKET },
	{ "NoSuchKey", -ENOENT },
	{ "PermanentRedirect", FSIEVE_E_S3_REGION },
	{ "RequestTimeTooSkewed", FSIEVE_E_S3_CLOCK },
	{ "RequestTimeout", FSIEVE_E_S3_STALLED },
	{ "SignatureDoesNotMatch", FSIEVE_E_S3_SIGNATURE },
	{ "SlowDown", FSIEVE_E_S3_THROTTLED },
	{ "Throttling", FSIEVE_E_S3_THROTTLED },
	{ "ThrottlingException", FSIEVE_E_S3_THROTTLED },
	{ "TokenRefreshRequired", FSIEVE_E_S3_EXPIRED },
};

static int take_code(void *context, const char *path, char *text)
{
	for (size_t i = 0; !strcmp(path, "/Error/Code") && i < sizeof codes / sizeof *codes; i++)
		if (!strcmp(text, codes[i].code))
			*(int *)context = codes[i].error;
	return 0;
}

/* A bare 404 is not taken for a deleted object, which a search would pass over in silence. */
static int failure_of_status(long status)
{
	switch (status) {
	case 401:
	case 403:
		return FSIEVE_E_S3_DENIED;
	case 404:
		return FSIEVE_E_S3_NO_OBJECT;
	case 408:
		return FSIEVE_E_S3_STALLED;
	case 412:
	case 416:
		return FSIEVE_E_CHANGED;
	case 429:
	case 503:
		return FSIEVE_E_S3_THROTTLED;
	case 501:
		return FSIEVE_E_S3_REFUSED;
	default:
		return status >= 500   ? FSIEVE_E_S3_SERVER
		       : status >= 400 ? FSIEVE_E_S3_REFUSED
		       : status >= 300 ? FSIEVE_E_S3_REDIRECT
				       : FSIEVE_E_S3_PROTOCOL;
	}
}

int failure_of_reply(const struct s3_libraries *libraries, long status, const struct buffer *body)
{
	int error = failure_of_status(status);

	return xml_read(libraries, body, take_code, &error) == -ENOMEM ? -ENOMEM : error;
}

int failure_of_connection(CURLcode code)
{
	switch (code) {
	case CURLE_OK:
		return 0;
	case CURLE_OUT_OF_MEMORY:
		return -ENOMEM;
	case CURLE_URL_MALFORMAT:
		return FSIEVE_E_S3_ENDPOINT;
	case CURLE_COULDNT_RESOLVE_HOST:
	case CURLE_COULDNT_RESOLVE_PROXY:
		return FSIEVE_E_S3_HOST;
	case CURLE_COULDNT_CONNECT:
		return FSIEVE_E_S3_CONNECT;
	case CURLE_SSL_CONNECT_ERROR:
		return FSIEVE_E_S3_HANDSHAKE;
	case CURLE_PEER_FAILED_VERIFICATION:
		return FSIEVE_E_S3_CERTIFICATE;
	case CURLE_SSL_CACERT_BADFILE:
		return FSIEVE_E_S3_CA_BUNDLE;
	case CURLE_OPERATION_TIMEDOUT:
		return FSIEVE_E_S3_STALLED;
	case CURLE_UNSUPPORTED_PROTOCOL:
	case CURLE_WEIRD_SERVER_REPLY:
		return FSIEVE_E_S3_PROTOCOL;
	default:
		return FSIEVE_E_S3_CUT_SHORT;
	}
}

bool failure_is_transient(int error)
{
	switch (error) {
	case FSIEVE_E_S3_HOST:
	case FSIEVE_E_S3_CONNECT:
	case FSIEVE_E_S3_HANDSHAKE:
	case FSIEVE_E_S3_STALLED:
	case FSIEVE_E_S3_CUT_SHORT:
	case FSIEVE_E_S3_THROTTLED:
	case FSIEVE_E_S3_SERVER:
	case FSIEVE_E_S3_PROTOCOL: /* AWS warns that a listing's XML may be invalid */
		return true;
	default:
		return false;
	}
}
