/* Shares a pattern's alternatives out among finders. */
#ifndef LIB_MATCH_ASSEMBLE_H
#define LIB_MATCH_ASSEMBLE_H

#include "match/finder.h"
#include "match/members.h"
#include "match/needle_set.h"

struct finder_slot {
	struct finder *finder;
	struct span line, span; /* what it found last, for the matcher */
};

/* The finders, and what they refer to. It must not move. */
struct assembly {
	struct buffer slots;
	struct buffer trees, screens; /* of pointers */
	struct needle_set needles;    /* those of all screens */
	struct members members;
};

/* Takes what matcher_new() does. To be released even if this fails. */
int assembly_init(struct assembly *assembly, const fsieve_pattern *pattern,
		  const uint32_t *alternatives, size_t count, unsigned flags);
void assembly_release(struct assembly *assembly);

/* Starts every finder, and finds the screens' needles. */
int assembly_start(struct assembly *assembly, const struct text *text);

#endif
