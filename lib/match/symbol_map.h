/*
 * PCRE2 knows neither the locale's classes nor grep's way with bytes that are no characters. So it
 * is given a line in which each character is one symbol, and every set as a plain list of symbols.
 *
 * A character of one byte is its own symbol, so that most lines need no copy. The others get one
 * when they are first met, and share it if the pattern cannot tell them apart. What was compiled
 * for a symbol map is void once its `revision` has changed.
 */
#ifndef LIB_MATCH_SYMBOL_MAP_H
#define LIB_MATCH_SYMBOL_MAP_H

#include "match/recoded_text.h"

struct symbol_map {
	struct char_classes *classes;
	uint32_t revision;
	bool has_backrefs; /* then no two characters share a symbol */

	struct buffer sets;	  /* of the pattern */
	struct buffer examples;	  /* a uint32_t character for each symbol from 128 on */
	size_t named;		  /* how many of those the pattern names; they are not shared */
	struct buffer signatures; /* for each of the others, a bit for each question it may ask */
	uint16_t **pages;	  /* the symbol of each character met, or 0 */
	uint8_t *shortcuts;	  /* for `line`, while symbols are bytes and are never forgotten */
	struct translation line;

	/* The bytes that the pattern names though they are no characters. */
	bool has_strays;
	uint8_t strays[32];
};

/* The map must not move, and is to be released even if this fails. */
int symbol_map_init(struct symbol_map *map, struct char_classes *classes,
		    const struct branch *branches, size_t count);
void symbol_map_release(struct symbol_map *map);

uint32_t symbol_map_size(const struct symbol_map *map);
/* Symbols are bytes while there are few, and then code points in UTF-8. */
bool symbol_map_is_wide(const struct symbol_map *map);
/* A character, or STRAY_BYTE, that has this symbol. */
uint32_t symbol_map_example(const struct symbol_map *map, uint32_t symbol);
/* The symbol of a character that the pattern names. */
uint32_t symbol_map_symbol(const struct symbol_map *map, uint32_t character);

/* Whether a symbol is part of a word to -w, or else to \b and its kin. */
bool symbol_map_is_word(const struct symbol_map *map, uint32_t symbol, bool to_option);

/* Gives 0 if the line needs no translation, 1 if map->line now holds that, or an error. With
 * `split`, a character that holds one of the `strays` is encoded as its bytes. */
int symbol_map_translate(struct symbol_map *map, const uint8_t *line, size_t size, bool split);

#endif
