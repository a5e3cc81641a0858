/*
 * Standard output, for one thread at a time. Nothing may write to it through stdio as well. After
 * a write has failed, later ones do nothing; main() reports the failure and exits with 2.
 */
#ifndef CMD_UI_OUTPUT_H
#define CMD_UI_OUTPUT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

/* What is left of the buffer. It is here so that a write that fits there costs no call. */
extern struct out_room {
	char *next, *end;
} out_room;

void out_overflow(const void *bytes, size_t size);

static inline void out_bytes(const void *bytes, size_t size)
{
	char *const next = out_room.next;

	if (size > (size_t)(out_room.end - next)) {
		out_overflow(bytes, size);
	} else if (size) {
		out_room.next = next + size;
		memcpy(next, bytes, size);
	}
}

static inline void out_char(char byte)
{
	out_bytes(&byte, 1);
}

void out_number(uint64_t number);
void out_format(const char *format, ...) __attribute__((format(printf, 1, 2)));

static inline void out_string(const char *text)
{
	out_bytes(text, strlen(text));
}

void out_flush(void);
/* 0, or the negated errno of the write that failed: a long job should then stop. */
int out_error(void);

bool out_is_terminal(void);

#endif
