/* An engine has the last word on whether one line matches, and where. */
#ifndef LIB_MATCH_ENGINE_H
#define LIB_MATCH_ENGINE_H

#include "match/char_class.h"
#include "match/line_text.h"

/* The first field of each kind. A line comes without its end. Results are 1, 0 or an error. */
struct engine {
	int (*test)(struct engine *engine, const uint8_t *line, size_t size);
	/* The first match that is not empty, from a place before the end. After a line's first
	 * call, each is from past the start of the match before. */
	int (*find)(struct engine *engine, const uint8_t *line, size_t size, size_t from,
		    bool is_new_line, struct span *span);
	void (*free)(struct engine *engine);
	bool finds_empty; /* find() gives empty matches too, and may start at the line's end */
};

/* What these are given must outlive the engine. */

/* For basic, extended and fixed patterns. A branch with back-references must come alone. */
int posix_engine_new(struct engine **out, struct char_classes *classes,
		     const struct branch *branches, size_t count, bool backtracks);
int perl_engine_new(struct engine **out, const fsieve_pattern *pattern, uint32_t alternative);

#endif
