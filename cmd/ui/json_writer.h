/* JSON on standard output. */
#ifndef CMD_UI_JSON_WRITER_H
#define CMD_UI_JSON_WRITER_H

#include <fsieve/fsieve.h>

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* With its quotes. Each byte that is not UTF-8 becomes U+FFFD. */
void json_string(const char *text, size_t size);

/* "KEY":"TEXT", or "KEY_base64":"..." where the text is not UTF-8. No comma. */
void json_text_field(const char *key, const char *text, size_t size);

/* The same for "path" and, if the file is in an archive, "member". */
void json_file_fields(const fsieve_file *file);

/* ,"KEY":VALUE with the comma, for fields after the first. */
void json_next_number(const char *key, uint64_t value);
void json_next_bool(const char *key, bool value);

#endif
