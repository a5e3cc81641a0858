#include "decode/archive_magic.h"

#include "format/little_endian.h"

enum {
	TAR_CHECKSUM_AT = 148,
	TAR_CHECKSUM_SIZE = 8,
	TAR_MAGIC_AT = 257,
	CPIO_MAGIC = 070707,
	CPIO_MAGIC_SIZE = 6,
	CPIO_BINARY_HEADER_SIZE = 26
};

#define STARTS_WITH(start, size, magic) \
	((size) >= sizeof(magic) - 1 && !memcmp(start, magic, sizeof(magic) - 1))

static unsigned digit_value(uint8_t byte)
{
	const unsigned letter = (unsigned)(byte | 0x20) - 'a';

	return byte >= '0' && byte <= '9' ? (unsigned)byte - '0' : letter < 6 ? letter + 10 : 16;
}

/* How many digits of this base the text starts with. */
static size_t read_number(const uint8_t *text, size_t size, unsigned base, uint64_t *value)
{
	size_t count = 0;

	for (*value = 0; count < size && digit_value(text[count]) < base; count++)
		*value = *value * base + digit_value(text[count]);
	return count;
}

/* The oldest tars have no magic, only a checksum, which some writers took of signed bytes. */
static bool is_tar(const uint8_t *header)
{
	const uint8_t *field = header + TAR_CHECKSUM_AT;
	int64_t sum = 0, signed_sum = 0;
	size_t spaces = 0;
	uint64_t stated;

	if (!memcmp(header + TAR_MAGIC_AT, "ustar\00000", 8) ||
	    !memcmp(header + TAR_MAGIC_AT, "ustar  ", 8))
		return true;
	while (spaces < TAR_CHECKSUM_SIZE && field[spaces] == ' ')
		spaces++;
	if (!read_number(field + spaces, TAR_CHECKSUM_SIZE - spaces, 8, &stated) ||
	    !memchr(header, 0, TAR_CHECKSUM_AT))
		return false;
	for (size_t i = 0; i < ARCHIVE_SNIFF_BYTES; i++) {
		const uint8_t byte = i - TAR_CHECKSUM_AT < TAR_CHECKSUM_SIZE ? ' ' : header[i];

		sum += byte;
		signed_sum += (int8_t)byte;
	}
	return (int64_t)stated == sum || (int64_t)stated == signed_sum;
}

/* A name's size counts the NUL after it. */
static bool has_name(const uint8_t *start, size_t size, size_t name_at, uint64_t name_size)
{
	const uint8_t *nul = memchr(start + name_at, 0, size - name_at);

	if (name_size > size - name_at)
		return !nul && size == ARCHIVE_SNIFF_BYTES &&
		       !memchr(start + name_at, '\n', size - name_at);
	return name_size > 1 && nul == start + name_at + name_size - 1;
}

/* Its magic is only digits, so all of the header has to agree. */
static bool is_ascii_cpio(const uint8_t *start, size_t size)
{
	static const struct variant {
		uint8_t last_digit, base, header_size, name_size_at, name_size_digits;
	} variants[] = { { '1', 16, 110, 94, 8 }, { '2', 16, 110, 94, 8 }, { '7', 8, 76, 59, 6 } };
	uint64_t number;

	for (size_t i = 0; i < sizeof variants / sizeof *variants; i++) {
		const struct variant *variant = &variants[i];

		if (size <= variant->header_size ||
		    start[CPIO_MAGIC_SIZE - 1] != variant->last_digit ||
		    read_number(start, variant->header_size, variant->base, &number) <
			    variant->header_size)
			continue;
		read_number(start + variant->name_size_at, variant->name_size_digits, variant->base,
			    &number);
		return has_name(start, size, variant->header_size, number);
	}
	return false;
}

static bool is_binary_cpio(const uint8_t *start, size_t size)
{
	if (size <= CPIO_BINARY_HEADER_SIZE)
		return false;

	const bool is_swapped = le16_get(start) == __builtin_bswap16(CPIO_MAGIC);
	const uint16_t name_size = le16_get(start + 20);

	return (is_swapped || le16_get(start) == CPIO_MAGIC) &&
	       has_name(start, size, CPIO_BINARY_HEADER_SIZE,
			is_swapped ? __builtin_bswap16(name_size) : name_size);
}

/* A member's header, perhaps after the mark of a split archive; or the end of an empty zip. */
static bool is_zip(const uint8_t *start, size_t size)
{
	return STARTS_WITH(start, size, "PK\3\4") || STARTS_WITH(start, size, "PK\7\10PK\3\4") ||
	       STARTS_WITH(start, size, "PK00PK\3\4") || STARTS_WITH(start, size, "PK\5\6\0\0\0\0");
}

/* A script that starts the program in it, as Python's zipapp writes; or a Java module's mark. */
static bool is_zip_with_prefix(const uint8_t *start, size_t size)
{
	return (STARTS_WITH(start, size, "#!") && memmem(start, size, "\nPK\3\4", 5)) ||
	       STARTS_WITH(start, size, "JM\1\0PK\3\4");
}

/* The first header ends in a mark of its own. */
static bool is_ar(const uint8_t *start, size_t size)
{
	return STARTS_WITH(start, size, "!<arch>\n") &&
	       (size == 8 || (size >= 68 && !memcmp(start + 66, "`\n", 2)));
}

enum archive_type archive_type_of(const uint8_t *start, size_t size)
{
	if (size > ARCHIVE_SNIFF_BYTES)
		size = ARCHIVE_SNIFF_BYTES;
	if (is_zip(start, size) || is_zip_with_prefix(start, size))
		return ARCHIVE_TYPE_ZIP;
	if (STARTS_WITH(start, size, "7z\xbc\xaf\x27\x1c"))
		return ARCHIVE_TYPE_7Z;
	if (is_ar(start, size))
		return ARCHIVE_TYPE_AR;
	if (size == ARCHIVE_SNIFF_BYTES && is_tar(start))
		return ARCHIVE_TYPE_TAR;
	if (STARTS_WITH(start, size, "07070") ? is_ascii_cpio(start, size)
					      : is_binary_cpio(start, size))
		return ARCHIVE_TYPE_CPIO;
	return ARCHIVE_TYPE_NONE;
}
