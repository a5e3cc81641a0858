/* Has PCRE2 judge the syntax of a Perl pattern. */
#include "plan/perl.h"

#define PCRE2_CODE_UNIT_WIDTH 8
#include <pcre2.h>

#include <errno.h>

uint32_t pattern_perl_options(const fsieve_pattern *pattern)
{
	uint32_t options = PCRE2_DOLLAR_ENDONLY;

	if (pattern->flags & FSIEVE_IGNORE_CASE)
		options |= PCRE2_CASELESS;
	if (pattern->charset.kind == CHARSET_UTF8)
		options |= PCRE2_UTF | PCRE2_MATCH_INVALID_UTF;
	return options;
}

int perl_check(struct parser *parser, uint32_t options, char *words, size_t size)
{
	int result = 0;
	PCRE2_SIZE offset = 0;
	pcre2_code *code = pcre2_compile((PCRE2_SPTR)parser->text, parser->size, options, &result,
					 &offset, NULL);

	if (code) {
		pcre2_code_free(code);
		return 0;
	}
	if (result == PCRE2_ERROR_HEAP_FAILED)
		return -ENOMEM;

	const bool past_limit = result == PCRE2_ERROR_PARENTHESES_NEST_TOO_DEEP ||
				result == PCRE2_ERROR_PATTERN_TOO_LARGE ||
				result == PCRE2_ERROR_PATTERN_TOO_COMPLICATED ||
				result == PCRE2_ERROR_QUANTIFIER_TOO_BIG;

	pcre2_get_error_message(result, (PCRE2_UCHAR *)words, size);
	parser_fail(parser, past_limit ? FSIEVE_E_PATTERN_LIMIT : FSIEVE_E_SYNTAX,
		    offset < parser->size ? (uint32_t)offset : parser->size, words);
	return parser->error;
}

bool perl_may_have_case(uint32_t character)
{
	static const struct charset utf8 = { .kind = CHARSET_UTF8 };
	uint8_t text[CHARSET_BYTES_MAX];
	const size_t size = charset_encode(&utf8, character, text);
	int result = 0;
	PCRE2_SIZE offset = 0;
	pcre2_code *code = pcre2_compile((PCRE2_SPTR) "\\p{L&}", PCRE2_ZERO_TERMINATED, PCRE2_UTF,
					 &result, &offset, NULL);
	pcre2_match_data *data = pcre2_match_data_create(1, NULL);

	result = code && data ? pcre2_match(code, text, size, 0, 0, data, NULL) : 0;
	pcre2_match_data_free(data);
	pcre2_code_free(code);
	return result != PCRE2_ERROR_NOMATCH;
}
