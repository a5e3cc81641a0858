#include "decode/decode_rule.h"

#include "decode/magic.h"
#include "decode/text_flags.h"

struct decode_rule decode_rule_of(const fsieve_options *options)
{
	return (struct decode_rule){ options->numbers[FSIEVE_RAW],
				     options_text(options, FSIEVE_ENCODING, 0),
				     options->numbers[FSIEVE_MAX_EXPANSION] };
}

bool start_needs_decoder(struct decode_rule rule, const void *start, size_t size)
{
	return !rule.raw && (rule.encoding || !decode_is_plain(start, size));
}

bool source_needs_decoder(struct decode_rule rule, struct byte_source *source)
{
	uint8_t start[DECODE_SNIFF_BYTES];

	if (rule.raw)
		return false;

	const ssize_t got = byte_source_read_at(source, start, sizeof start, 0);

	return got < 0 || start_needs_decoder(rule, start, (size_t)got);
}

bool decodes_as_indexed(struct decode_rule rule, const struct entry *entry, bool has_grown)
{
	if (entry_has_members(entry))
		return false;
	if (rule.raw)
		return !entry_is_decoded(entry);
	if (!rule.encoding || entry->encoding != ENCODING_NONE)
		return true;
	return !has_grown && !(entry->text_flags & (TEXT_NOT_UTF8 | TEXT_NUL));
}
