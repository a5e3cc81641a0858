/* As much of JSON as credentials need: the strings and numbers at the top of one object. */
#ifndef LIB_S3_JSON_OBJECT_H
#define LIB_S3_JSON_OBJECT_H

#include <stdbool.h>
#include <stddef.h>

struct json_field {
	const char *name;
	const char *value; /* within the text; NULL if it is absent, null, an array or an object */
};

/* Fills in the values, and changes the text. An escape beyond ASCII reads as 0x7f. */
bool json_object_read(char *text, struct json_field *fields, size_t count);

#endif
