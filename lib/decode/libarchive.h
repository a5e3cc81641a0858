/* The functions of libarchive, which is loaded when first needed. */
#ifndef LIB_DECODE_LIBARCHIVE_H
#define LIB_DECODE_LIBARCHIVE_H

#ifdef HAVE_LIBARCHIVE

#include <archive.h>
#include <archive_entry.h>

#define LIBARCHIVE_FUNCTIONS(EACH)             \
	EACH(archive_entry_filetype)           \
	EACH(archive_entry_hardlink)           \
	EACH(archive_entry_is_encrypted)       \
	EACH(archive_entry_mtime)              \
	EACH(archive_entry_nlink)              \
	EACH(archive_entry_pathname)           \
	EACH(archive_entry_size)               \
	EACH(archive_entry_sparse_next)        \
	EACH(archive_entry_sparse_reset)       \
	EACH(archive_errno)                    \
	EACH(archive_error_string)             \
	EACH(archive_filter_bytes)             \
	EACH(archive_read_data_block)          \
	EACH(archive_read_free)                \
	EACH(archive_read_new)                 \
	EACH(archive_read_next_header)         \
	EACH(archive_read_open2)               \
	EACH(archive_read_set_options)         \
	EACH(archive_read_set_seek_callback)   \
	EACH(archive_read_support_format_7zip) \
	EACH(archive_read_support_format_ar)   \
	EACH(archive_read_support_format_cpio) \
	EACH(archive_read_support_format_tar)  \
	EACH(archive_read_support_format_zip_streamable)

#else
#define LIBARCHIVE_FUNCTIONS(EACH)
#endif

#define LIBARCHIVE_POINTER(function) __typeof__(function) *(function);

struct libarchive {
	void *library;
	LIBARCHIVE_FUNCTIONS(LIBARCHIVE_POINTER)
};

/* Fills a zeroed table, and does nothing the second time. 0 or FSIEVE_E_NO_LIBARCHIVE. */
int libarchive_open(struct libarchive *table);
/* Takes a table that is still zeroed too. */
void libarchive_close(struct libarchive *table);

#endif
