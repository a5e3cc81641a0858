/* One reply to ListObjectsV2. */
#ifndef LIB_S3_LIST_PAGE_H
#define LIB_S3_LIST_PAGE_H

#include "format/buffer.h"
#include "s3/libraries.h"
#include "s3/object.h"

struct list_page {
	struct buffer objects; /* of struct object, whose strings lie in `strings` */
	struct buffer strings;
	char *next_token; /* NULL on the last page */
};

/* For a zeroed page, which is zeroed again on failure. 0, -ENOMEM or FSIEVE_E_S3_PROTOCOL. */
int list_page_parse(struct list_page *page, const struct s3_libraries *libraries,
		    const struct buffer *reply);
/* Leaves it zeroed. */
void list_page_release(struct list_page *page);

#endif
