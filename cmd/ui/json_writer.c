#include "ui/json_writer.h"

#include "ui/output.h"

/* The length of the well-formed character at the start, or 0. */
static size_t character_size(const unsigned char *text, size_t size)
{
	static const uint32_t smallest[] = { 0, 0, 0x80, 0x800, 0x10000 };

	if (text[0] < 0x80)
		return 1;

	const size_t length = text[0] >= 0xf0 ? 4 : text[0] >= 0xe0 ? 3 : 2;
	uint32_t code = text[0] & (0x7fu >> length);

	if (text[0] < 0xc0 || text[0] >= 0xf8 || length > size)
		return 0;
	for (size_t i = 1; i < length; i++) {
		if ((text[i] & 0xc0) != 0x80)
			return 0;
		code = code << 6 | (text[i] & 0x3fu);
	}
	if (code < smallest[length] || code > 0x10ffff || (code >= 0xd800 && code <= 0xdfff))
		return 0;
	return length;
}

static bool is_utf8(const char *text, size_t size)
{
	for (size_t at = 0, length; at < size; at += length) {
		length = character_size((const unsigned char *)text + at, size - at);
		if (!length)
			return false;
	}
	return true;
}

static void print_escape(unsigned code)
{
	static const char bytes[] = "\"\\\n\r\t", letters[] = "\"\\nrt";
	const char *known = code < 0x80 ? memchr(bytes, (int)code, sizeof bytes - 1) : NULL;

	if (known) {
		out_char('\\');
		out_char(letters[known - bytes]);
		return;
	}
	out_string("\\u");
	for (int shift = 12; shift >= 0; shift -= 4)
		out_char("0123456789abcdef"[code >> shift & 15]);
}

void json_string(const char *text, size_t size)
{
	const unsigned char *bytes = (const unsigned char *)text;
	size_t printed = 0;

	out_char('"');
	for (size_t at = 0; at < size;) {
		const size_t length = character_size(bytes + at, size - at);
		const unsigned first = bytes[at];
		/* JSON allows DEL and the C1 controls, but a terminal would obey them. */
		const bool c1 = length == 2 && first == 0xc2 && bytes[at + 1] < 0xa0;

		if (length && first >= ' ' && first != '"' && first != '\\' && first != 0x7f &&
		    !c1) {
			at += length;
			continue;
		}
		out_bytes(bytes + printed, at - printed);
		print_escape(length ? bytes[at + length - 1] : 0xfffd);
		printed = at += length ? length : 1;
	}
	out_bytes(bytes + printed, size - printed);
	out_char('"');
}

static void json_base64(const void *bytes, size_t size)
{
	static const char digits[] =
		"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
	const unsigned char *input = bytes;

	out_char('"');
	for (size_t at = 0; at < size; at += 3) {
		char quad[4] = { '=', '=', '=', '=' };
		uint32_t group = 0;

		for (size_t i = 0; i < 3; i++)
			group = group << 8 | (at + i < size ? input[at + i] : 0u);
		for (size_t i = 0; i < 4 && at + i <= size; i++)
			quad[i] = digits[group >> (18 - 6 * i) & 63];
		out_bytes(quad, sizeof quad);
	}
	out_char('"');
}

void json_text_field(const char *key, const char *text, size_t size)
{
	out_char('"');
	out_string(key);
	if (is_utf8(text, size)) {
		out_string("\":");
		json_string(text, size);
	} else {
		out_string("_base64\":");
		json_base64(text, size);
	}
}

static void print_next_key(const char *key)
{
	out_string(",\"");
	out_string(key);
	out_string("\":");
}

void json_file_fields(const fsieve_file *file)
{
	size_t size;
	const char *text = fsieve_file_archive(file, &size), *path = fsieve_file_path(file);

	json_text_field("path", path, text ? size : strlen(path));
	text = fsieve_file_member(file, &size);
	if (!text)
		return;
	out_char(',');
	json_text_field("member", text, size);
}

void json_next_number(const char *key, uint64_t value)
{
	print_next_key(key);
	out_number(value);
}

void json_next_bool(const char *key, bool value)
{
	print_next_key(key);
	out_string(value ? "true" : "false");
}
