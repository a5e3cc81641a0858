/* The options whose values are strings. Some name a kernel or an encoding, which lib/base knows
 * nothing of. */
#include "base/options.h"
#include "decode/decode.h"
#include "s3/bucket_endpoint.h"
#include "summary/kernel.h"
#include "time/time_window.h"
#include "walk/path_glob.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

static int put_directory_glob(fsieve_options *options, const char *text)
{
	size_t size = strlen(text);

	while (size > 1 && text[size - 1] == '/')
		size--;
	char *bare = strndup(text, size);
	const int error = bare ? options_put_text(options, FSIEVE_EXCLUDE_DIR, bare) : -ENOMEM;

	free(bare);
	return error;
}

int fsieve_options_set_text(fsieve_options *options, enum fsieve_text_setting setting,
			    const char *text)
{
	if (!text || (unsigned)setting > FSIEVE_ENDPOINT_URL ||
	    (setting == FSIEVE_KERNEL && !kernel_find(text)) ||
	    (setting == FSIEVE_INDEX_DIR && !*text))
		return FSIEVE_E_ARGUMENT;
	if (setting == FSIEVE_ENDPOINT_URL && !endpoint_url_is_valid(text))
		return FSIEVE_E_S3_ENDPOINT;
	if (setting == FSIEVE_EXCLUDE_DIR)
		return put_directory_glob(options, text);
	if (setting == FSIEVE_SINCE || setting == FSIEVE_UNTIL || setting == FSIEVE_TIME_FORMAT)
		return time_window_put_option(options, setting, text);

	const int error = setting == FSIEVE_ENCODING ? decoder_check_encoding(text)
			  : setting == FSIEVE_GLOB   ? path_glob_check(text)
						     : 0;

	return error ? error : options_put_text(options, setting, text);
}

const char *fsieve_options_get_text(const fsieve_options *options, enum fsieve_text_setting setting,
				    unsigned position)
{
	const char *text = options_text(options_or_defaults(options), setting, position);

	return setting == FSIEVE_KERNEL && position == 0 ? kernel_find(text)->name : text;
}
