/*
 * PCRE2 knows neither the locale's classes nor grep's way with bytes that are no characters. So it
 * is given a line in which each character is one symbol, and every set as a plain list of symbols.
 *
 * A character of one byte is its own symbol, so that most lines need no copy. The others get one
 * when they are first met, and share it if the pattern cannot tell them apart. What was compiled
 * for an alphabet is void once its `edition` has changed.
 */
#ifndef LIB_MATCH_ALPHABET_H
#define LIB_MATCH_ALPHABET_H

#include "match/respell.h"

struct alphabet {
	struct members *members;
	uint32_t edition;
	bool has_backrefs; /* then no two characters share a symbol */

	struct buffer sets;	  /* of the pattern */
	struct buffer examples;	  /* a uint32_t character for each symbol from 128 on */
	size_t named;		  /* how many of those the pattern names; they are not shared */
	struct buffer signatures; /* for each of the others, a bit for each question it may ask */
	uint16_t **pages;	  /* the symbol of each character met, or 0 */
	struct respell line;

	/* The bytes that the pattern names though they are no characters. */
	bool has_strays;
	uint8_t strays[32];
};

/* The alphabet must not move, and is to be released even if this fails. */
int alphabet_init(struct alphabet *alphabet, struct members *members, const struct branch *branches,
		  size_t count);
void alphabet_release(struct alphabet *alphabet);

uint32_t alphabet_size(const struct alphabet *alphabet);
/* Symbols are bytes while there are few, and then code points in UTF-8. */
bool alphabet_is_wide(const struct alphabet *alphabet);
/* A character, or STRAY_BYTE, that has this symbol. */
uint32_t alphabet_example(const struct alphabet *alphabet, uint32_t symbol);
/* The symbol of a character that the pattern names. */
uint32_t alphabet_symbol(const struct alphabet *alphabet, uint32_t character);

/* Whether a symbol is part of a word to -w, or else to \b and its kin. */
bool alphabet_is_word(const struct alphabet *alphabet, uint32_t symbol, bool to_option);

/* Gives 0 if the line is its own spelling, 1 if alphabet->line now holds that, or an error. With
 * `split`, a character that holds one of the `strays` is spelled as its bytes. */
int alphabet_spell(struct alphabet *alphabet, const uint8_t *line, size_t size, bool split);

#endif
