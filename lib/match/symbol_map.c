#include "match/symbol_map.h"

#include "format/bits.h"

#include <errno.h>
#include <stdlib.h>

enum {
	SYMBOL_LIMIT = 0xd800, /* where UTF-8 has a gap */
	PAGE_SIZE = 256,
	STRAY_PAGE = BEYOND_UNICODE / PAGE_SIZE,
	PAGE_COUNT = STRAY_PAGE + 1,
	/* Questions besides the sets: is it a character, is it in Unicode, and is it part of a word
	 * in either sense. */
	OTHER_QUESTIONS = 4
};

struct set_reference {
	const struct branch *branch;
	const struct syntax_node *node;
};

static const struct charset *charset_of(const struct symbol_map *map)
{
	return &map->classes->pattern->charset;
}

uint32_t symbol_map_size(const struct symbol_map *map)
{
	return single_byte_limit(charset_of(map)) +
	       (uint32_t)BUFFER_COUNT(&map->examples, uint32_t);
}

bool symbol_map_is_wide(const struct symbol_map *map)
{
	return symbol_map_size(map) > 256;
}

uint32_t symbol_map_example(const struct symbol_map *map, uint32_t symbol)
{
	if (symbol < single_byte_limit(charset_of(map)))
		return symbol;
	return BUFFER_ITEMS(&map->examples, uint32_t)[symbol - 128];
}

/* The characters past Unicode are too many for slots, and seldom met. */
static bool has_slot(uint32_t character)
{
	return character & STRAY_BYTE || character < BEYOND_UNICODE;
}

/* The symbol of which this is the example, or 0. */
static uint32_t symbol_of_example(const struct symbol_map *map, uint32_t character)
{
	for (uint32_t symbol = 128; symbol < symbol_map_size(map); symbol++)
		if (symbol_map_example(map, symbol) == character)
			return symbol;
	return 0;
}

static uint32_t slot_number(uint32_t character)
{
	if (character & STRAY_BYTE)
		return STRAY_PAGE * PAGE_SIZE + (character & 0xff);
	return character;
}

static uint16_t *known_slot(const struct symbol_map *map, uint32_t character)
{
	const uint32_t number = slot_number(character);

	return &map->pages[number / PAGE_SIZE][number % PAGE_SIZE];
}

static uint16_t *slot_of(struct symbol_map *map, uint32_t character)
{
	if (!map->pages && !(map->pages = calloc(PAGE_COUNT, sizeof *map->pages)))
		return NULL;

	uint16_t **page = &map->pages[slot_number(character) / PAGE_SIZE];

	if (!*page && !(*page = calloc(PAGE_SIZE, sizeof **page)))
		return NULL;
	return known_slot(map, character);
}

uint32_t symbol_map_symbol(const struct symbol_map *map, uint32_t character)
{
	if (character < single_byte_limit(charset_of(map)))
		return character;
	return has_slot(character) ? *known_slot(map, character)
				   : symbol_of_example(map, character);
}

/* To \b, glibc takes a stray byte for the character with that number. */
static bool is_word(const struct charset *charset, uint32_t character, bool to_option)
{
	return !(to_option && character & STRAY_BYTE) &&
	       is_word_character(charset, character & ~STRAY_BYTE);
}

bool symbol_map_is_word(const struct symbol_map *map, uint32_t symbol, bool to_option)
{
	return is_word(charset_of(map), symbol_map_example(map, symbol), to_option);
}

/* Returns the new symbol, or an error. */
static int add_symbol(struct symbol_map *map, uint32_t character)
{
	const uint32_t symbol = symbol_map_size(map);

	if (symbol == SYMBOL_LIMIT)
		return FSIEVE_E_MATCH_LIMIT;
	if (buffer_append(&map->examples, &character, sizeof character))
		return -ENOMEM;
	map->revision++;
	return (int)symbol;
}

/* Returns the symbol of the characters that answer every question as this one does, or an error. */
static int share_symbol(struct symbol_map *map, uint32_t character)
{
	const struct set_reference *sets = BUFFER_ITEMS(&map->sets, struct set_reference);
	const size_t set_count = BUFFER_COUNT(&map->sets, struct set_reference);
	const size_t size = (set_count + OTHER_QUESTIONS + 7) / 8;
	struct buffer *known = &map->signatures;

	if (buffer_reserve(known, size))
		return -ENOMEM;

	uint8_t *signature = memset(known->data + known->size, 0, size);

	signature[0] = (uint8_t)((character >= STRAY_BYTE) |
				 is_word(charset_of(map), character, false) << 1 |
				 is_word(charset_of(map), character, true) << 2 |
				 (character < BEYOND_UNICODE) << 3);
	for (size_t i = 0; i < set_count; i++)
		if (char_class_has(map->classes, sets[i].branch, sets[i].node, character))
			bits_set(signature, OTHER_QUESTIONS + i);
	if (map->classes->error)
		return map->classes->error;

	for (size_t at = 0; at < known->size; at += size)
		if (!memcmp(known->data + at, signature, size))
			return (int)(128 + map->named + at / size);

	const int symbol = add_symbol(map, character);

	if (symbol >= 0)
		known->size += size;
	return symbol;
}

static int find_symbol(struct symbol_map *map, uint32_t character, bool may_share)
{
	if (character < single_byte_limit(charset_of(map)))
		return (int)character;

	uint16_t unslotted = has_slot(character) ? 0 : (uint16_t)symbol_of_example(map, character);
	uint16_t *slot = has_slot(character) ? slot_of(map, character) : &unslotted;

	if (!slot)
		return -ENOMEM;
	if (*slot)
		return *slot;

	const int symbol = may_share ? share_symbol(map, character) : add_symbol(map, character);

	if (symbol > 0)
		*slot = (uint16_t)symbol;
	return symbol;
}

static int encode_symbol(void *context, uint32_t character, uint8_t out[CHARSET_BYTES_MAX])
{
	static const struct charset utf8 = { .kind = CHARSET_UTF8 };
	struct symbol_map *map = context;
	const int symbol = find_symbol(map, character, !map->has_backrefs);

	if (symbol < 0)
		return symbol;
	if (symbol_map_is_wide(map)) {
		map->line.shortcuts = NULL;
		return (int)charset_encode(&utf8, (uint32_t)symbol, out);
	}
	if (map->shortcuts && character >= 0x80 && character < SHORTCUT_COUNT)
		map->shortcuts[character] = (uint8_t)symbol;
	*out = (uint8_t)symbol;
	return 1;
}

/* Lists the sets below a node, and gives a symbol to each character that is named there. */
static int collect_sets(struct symbol_map *map, const struct branch *branch,
			const struct syntax_node *node)
{
	uint32_t cases[CHARSET_CASES_MAX];
	int result = 0;

	if (node->kind == SYNTAX_SET)
		return buffer_append(&map->sets, &(struct set_reference){ branch, node },
				     sizeof(struct set_reference));
	if (node->kind == SYNTAX_BYTE) {
		map->has_strays = true;
		/* Under -i, GNU grep starts no match inside a character. */
		if (node->value >= 0xc0 || !(map->classes->pattern->flags & FSIEVE_IGNORE_CASE))
			bits_set(map->strays, node->value);
		return find_symbol(map, STRAY_BYTE | node->value, false);
	}
	if (node->kind == SYNTAX_CHAR) {
		size_t count = char_class_cases(map->classes, node, node->value, cases);

		while (count-- && result >= 0)
			result = find_symbol(map, cases[count], false);
		return result;
	}
	FOR_EACH_CHILD(child, branch, node)
		if ((result = collect_sets(map, branch, child)) < 0)
			break;
	return result;
}

int symbol_map_init(struct symbol_map *map, struct char_classes *classes,
		    const struct branch *branches, size_t count)
{
	const fsieve_pattern *pattern = classes->pattern;
	int result = 0;

	*map = (struct symbol_map){ .classes = classes, .revision = 1 };
	for (size_t i = 0; i < count && result >= 0; i++) {
		map->has_backrefs |= branches[i].has_backrefs;
		result = collect_sets(map, &branches[i], branches[i].root);
	}
	map->named = BUFFER_COUNT(&map->examples, uint32_t);

	/* In capitals, a back-reference under -i need only compare symbols. */
	map->line = (struct translation){ .charset = &pattern->charset,
					  .encode = encode_symbol,
					  .context = map,
					  .capitals = map->has_backrefs &&
						      pattern->flags & FSIEVE_IGNORE_CASE };
	return result < 0 ? result : 0;
}

void symbol_map_release(struct symbol_map *map)
{
	for (size_t i = 0; map->pages && i < PAGE_COUNT; i++)
		if (map->pages[i])
			free(map->pages[i]);
	free(map->pages);
	free(map->shortcuts);
	buffer_release(&map->sets);
	buffer_release(&map->examples);
	buffer_release(&map->signatures);
	buffer_release(&map->line.copy);
}

/* Symbols that are not shared would pile up, and make every set a long list. */
static void forget_symbols(struct symbol_map *map)
{
	const uint32_t *examples = BUFFER_ITEMS(&map->examples, uint32_t);
	const size_t count = BUFFER_COUNT(&map->examples, uint32_t);

	if (!map->has_backrefs || count - map->named < 1024)
		return;
	for (size_t i = map->named; i < count; i++)
		if (has_slot(examples[i]))
			*known_slot(map, examples[i]) = 0;
	map->examples.size = map->named * sizeof *examples;
	map->revision++;
}

int symbol_map_translate(struct symbol_map *map, const uint8_t *line, size_t size, bool split)
{
	if (!map->line.capitals &&
	    (charset_of(map)->kind == CHARSET_SINGLE_BYTE || ascii_prefix(line, size) == size))
		return 0;
	forget_symbols(map);
	if (!map->shortcuts && !map->has_backrefs && charset_of(map)->kind == CHARSET_UTF8 &&
	    !(map->line.shortcuts = map->shortcuts = calloc(SHORTCUT_COUNT, 1)))
		return -ENOMEM;
	map->line.splitters = split ? map->strays : NULL;

	const bool was_wide = symbol_map_is_wide(map);
	int error = translate_text(&map->line, line, size);

	if (!error && symbol_map_is_wide(map) != was_wide)
		error = translate_text(&map->line, line, size);
	return error ? error : 1;
}
