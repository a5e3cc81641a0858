#include "s3/xml.h"

#include "s3/string_builder.h"

#include <fsieve/error.h>

#include <errno.h>
#include <limits.h>
#include <string.h>

struct reading {
	xml_element_fn *element;
	void *context;
	struct buffer path, text;
	int error;
};

static void on_start(void *context, const XML_Char *name, const XML_Char **attributes)
{
	struct reading *reading = context;

	(void)attributes;
	reading->text.size = 0;
	if (!reading->error && (buffer_append(&reading->path, "/", 1) ||
				buffer_append(&reading->path, name, strlen(name))))
		reading->error = -ENOMEM;
}

static void on_text(void *context, const XML_Char *text, int size)
{
	struct reading *reading = context;

	if (!reading->error)
		reading->error = buffer_append(&reading->text, text, (size_t)size);
}

static void on_end(void *context, const XML_Char *name)
{
	struct reading *reading = context;

	if (!reading->error &&
	    (buffer_append(&reading->path, "", 1) || buffer_append(&reading->text, "", 1)))
		reading->error = -ENOMEM;
	if (reading->error)
		return;
	reading->error = reading->element(reading->context, text_of(&reading->path),
					  text_of(&reading->text));
	reading->path.size -= strlen("/") + strlen(name) + 1;
	reading->text.size = 0;
}

int xml_read(const struct s3_libraries *libraries, const struct buffer *document,
	     xml_element_fn *element, void *context)
{
	struct reading reading = { .element = element, .context = context };

	if (!document->size || document->size > INT_MAX)
		return FSIEVE_E_S3_PROTOCOL;

	XML_Parser parser = libraries->XML_ParserCreate(NULL);

	if (!parser)
		return -ENOMEM;
	libraries->XML_SetUserData(parser, &reading);
	libraries->XML_SetElementHandler(parser, on_start, on_end);
	libraries->XML_SetCharacterDataHandler(parser, on_text);
	if (libraries->XML_Parse(parser, text_of(document), (int)document->size, true) !=
		    XML_STATUS_OK &&
	    !reading.error)
		reading.error = libraries->XML_GetErrorCode(parser) == XML_ERROR_NO_MEMORY
					? -ENOMEM
					: FSIEVE_E_S3_PROTOCOL;
	libraries->XML_ParserFree(parser);
	buffer_release(&reading.path);
	buffer_release(&reading.text);
	return reading.error;
}
