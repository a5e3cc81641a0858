#include "s3/libraries.h"

#include "base/dynlib.h"

#include <fsieve/error.h>

#include <openssl/opensslv.h>

#ifdef OPENSSL_SHLIB_VERSION
#define CRYPTO_SONAME "libcrypto.so." OPENSSL_MSTR(OPENSSL_SHLIB_VERSION)
#else
#define CRYPTO_SONAME "libcrypto.so." SHLIB_VERSION_NUMBER
#endif

#define SYMBOL(function) DYNLIB_SYMBOL(struct s3_libraries, function),

int s3_libraries_open(struct s3_libraries *table)
{
	static const struct dynlib_symbol curl[] = { CURL_FUNCTIONS(SYMBOL) };
	static const struct dynlib_symbol expat[] = { EXPAT_FUNCTIONS(SYMBOL) };
	static const struct dynlib_symbol crypto[] = { CRYPTO_FUNCTIONS(SYMBOL) };

	table->curl = dynlib_open("libcurl.so.4", curl, sizeof curl / sizeof *curl, table);
	table->expat = dynlib_open("libexpat.so.1", expat, sizeof expat / sizeof *expat, table);
	table->crypto = dynlib_open(CRYPTO_SONAME, crypto, sizeof crypto / sizeof *crypto, table);
	/* It is never undone, since the program that calls us may be using libcurl too. */
	return table->curl && table->expat && table->crypto &&
			       table->curl_global_init(CURL_GLOBAL_DEFAULT) == CURLE_OK
		       ? 0
		       : FSIEVE_E_NO_S3;
}

void s3_libraries_close(struct s3_libraries *table)
{
	dynlib_close(table->curl);
	dynlib_close(table->expat);
	dynlib_close(table->crypto);
}
