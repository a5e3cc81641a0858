/* The functions of libcurl, expat and libcrypto, which are loaded when a path first names objects.
 */
#ifndef LIB_S3_LIBRARIES_H
#define LIB_S3_LIBRARIES_H

#define CURL_DISABLE_TYPECHECK /* its macros would take the place of the table's fields */

#include <curl/curl.h>
#include <expat.h>
#include <openssl/evp.h>
#include <openssl/hmac.h>
#include <stdbool.h>

#undef curl_easy_getinfo
#undef curl_easy_setopt
#undef curl_multi_setopt

#define CURL_FUNCTIONS(EACH)           \
	EACH(curl_easy_cleanup)        \
	EACH(curl_easy_getinfo)        \
	EACH(curl_easy_init)           \
	EACH(curl_easy_setopt)         \
	EACH(curl_global_init)         \
	EACH(curl_multi_add_handle)    \
	EACH(curl_multi_cleanup)       \
	EACH(curl_multi_info_read)     \
	EACH(curl_multi_init)          \
	EACH(curl_multi_perform)       \
	EACH(curl_multi_poll)          \
	EACH(curl_multi_remove_handle) \
	EACH(curl_multi_setopt)        \
	EACH(curl_multi_wakeup)        \
	EACH(curl_slist_append)        \
	EACH(curl_slist_free_all)

#define EXPAT_FUNCTIONS(EACH)             \
	EACH(XML_GetErrorCode)            \
	EACH(XML_Parse)                   \
	EACH(XML_ParserCreate)            \
	EACH(XML_ParserFree)              \
	EACH(XML_SetCharacterDataHandler) \
	EACH(XML_SetElementHandler)       \
	EACH(XML_SetUserData)

#define CRYPTO_FUNCTIONS(EACH) \
	EACH(EVP_Digest)       \
	EACH(EVP_sha256)       \
	EACH(HMAC)

#define S3_LIBRARY_POINTER(function) __typeof__(function) *(function);

struct s3_libraries {
	void *curl, *expat, *crypto;
	CURL_FUNCTIONS(S3_LIBRARY_POINTER)
	EXPAT_FUNCTIONS(S3_LIBRARY_POINTER)
	CRYPTO_FUNCTIONS(S3_LIBRARY_POINTER)
};

/* 0 or FSIEVE_E_NO_S3. The table must be closed either way. */
int s3_libraries_open(struct s3_libraries *table);
void s3_libraries_close(struct s3_libraries *table);

#endif
