/* Reads an XML document as a series of elements, each given when it ends. */
#ifndef LIB_S3_XML_H
#define LIB_S3_XML_H

#include "format/buffer.h"
#include "s3/libraries.h"

/* The path is such as "/Error/Code". The text is all since the last tag, and may be changed. An
 * error ends the reading. */
typedef int xml_element_fn(void *context, const char *path, char *text);

/* 0, -ENOMEM, FSIEVE_E_S3_PROTOCOL, or the error of `element`. */
int xml_read(const struct s3_libraries *libraries, const struct buffer *document,
	     xml_element_fn *element, void *context);

#endif
