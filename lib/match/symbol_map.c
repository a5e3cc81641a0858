#include "match/alphabet.h"

#include "format/bits.h"

#include <errno.h>
#include <stdlib.h>

enum {
	SYMBOL_LIMIT = 0xd800, /* where UTF-8 has a gap */
	PAGE_SIZE = 256,
	BEYOND_UNICODE = 0x110000,
	STRAY_PAGE = BEYOND_UNICODE / PAGE_SIZE,
	PAGE_COUNT = STRAY_PAGE + 1,
	/* Questions besides the sets: is it a character, and is it part of a word in either sense.
	 */
	OTHER_QUESTIONS = 3
};

struct set_reference {
	const struct branch *branch;
	const struct syntax_node *node;
};

static const struct charset *charset_of(const struct alphabet *alphabet)
{
	return &alphabet->members->pattern->charset;
}

uint32_t alphabet_size(const struct alphabet *alphabet)
{
	return single_byte_limit(charset_of(alphabet)) +
	       (uint32_t)BUFFER_COUNT(&alphabet->examples, uint32_t);
}

bool alphabet_is_wide(const struct alphabet *alphabet)
{
	return alphabet_size(alphabet) > 256;
}

uint32_t alphabet_example(const struct alphabet *alphabet, uint32_t symbol)
{
	if (symbol < single_byte_limit(charset_of(alphabet)))
		return symbol;
	return BUFFER_ITEMS(&alphabet->examples, uint32_t)[symbol - 128];
}

/* glibc's UTF-8 goes on past Unicode. Those characters are too many for slots, and seldom met. */
static bool has_slot(uint32_t character)
{
	return character & STRAY_BYTE || character < BEYOND_UNICODE;
}

/* The symbol of which this is the example, or 0. */
static uint32_t symbol_of_example(const struct alphabet *alphabet, uint32_t character)
{
	for (uint32_t symbol = 128; symbol < alphabet_size(alphabet); symbol++)
		if (alphabet_example(alphabet, symbol) == character)
			return symbol;
	return 0;
}

static uint32_t slot_number(uint32_t character)
{
	if (character & STRAY_BYTE)
		return STRAY_PAGE * PAGE_SIZE + (character & 0xff);
	return character;
}

static uint16_t *known_slot(const struct alphabet *alphabet, uint32_t character)
{
	const uint32_t number = slot_number(character);

	return &alphabet->pages[number / PAGE_SIZE][number % PAGE_SIZE];
}

static uint16_t *slot_of(struct alphabet *alphabet, uint32_t character)
{
	if (!alphabet->pages && !(alphabet->pages = calloc(PAGE_COUNT, sizeof *alphabet->pages)))
		return NULL;

	uint16_t **page = &alphabet->pages[slot_number(character) / PAGE_SIZE];

	if (!*page && !(*page = calloc(PAGE_SIZE, sizeof **page)))
		return NULL;
	return known_slot(alphabet, character);
}

uint32_t alphabet_symbol(const struct alphabet *alphabet, uint32_t character)
{
	if (character < single_byte_limit(charset_of(alphabet)))
		return character;
	return has_slot(character) ? *known_slot(alphabet, character)
				   : symbol_of_example(alphabet, character);
}

/* To \b, glibc takes a stray byte for the character with that number. */
static bool is_word(const struct charset *charset, uint32_t character, bool to_option)
{
	return !(to_option && character & STRAY_BYTE) &&
	       is_word_character(charset, character & ~STRAY_BYTE);
}

bool alphabet_is_word(const struct alphabet *alphabet, uint32_t symbol, bool to_option)
{
	return is_word(charset_of(alphabet), alphabet_example(alphabet, symbol), to_option);
}

/* Returns the new symbol, or an error. */
static int add_symbol(struct alphabet *alphabet, uint32_t character)
{
	const uint32_t symbol = alphabet_size(alphabet);

	if (symbol == SYMBOL_LIMIT)
		return FSIEVE_E_MATCH_LIMIT;
	if (buffer_append(&alphabet->examples, &character, sizeof character))
		return -ENOMEM;
	alphabet->edition++;
	return (int)symbol;
}

/* Returns the symbol of the characters that answer every question as this one does, or an error. */
static int share_symbol(struct alphabet *alphabet, uint32_t character)
{
	const struct set_reference *sets = BUFFER_ITEMS(&alphabet->sets, struct set_reference);
	const size_t set_count = BUFFER_COUNT(&alphabet->sets, struct set_reference);
	const size_t size = (set_count + OTHER_QUESTIONS + 7) / 8;
	struct buffer *known = &alphabet->signatures;

	if (buffer_reserve(known, size))
		return -ENOMEM;

	uint8_t *signature = memset(known->data + known->size, 0, size);

	signature[0] = (uint8_t)((character >= STRAY_BYTE) |
				 is_word(charset_of(alphabet), character, false) << 1 |
				 is_word(charset_of(alphabet), character, true) << 2);
	for (size_t i = 0; i < set_count; i++)
		if (members_has(alphabet->members, sets[i].branch, sets[i].node, character))
			bits_set(signature, OTHER_QUESTIONS + i);
	if (alphabet->members->error)
		return alphabet->members->error;

	for (size_t at = 0; at < known->size; at += size)
		if (!memcmp(known->data + at, signature, size))
			return (int)(128 + alphabet->named + at / size);

	const int symbol = add_symbol(alphabet, character);

	if (symbol >= 0)
		known->size += size;
	return symbol;
}

static int find_symbol(struct alphabet *alphabet, uint32_t character, bool may_share)
{
	if (character < single_byte_limit(charset_of(alphabet)))
		return (int)character;

	uint16_t unslotted =
		has_slot(character) ? 0 : (uint16_t)symbol_of_example(alphabet, character);
	uint16_t *slot = has_slot(character) ? slot_of(alphabet, character) : &unslotted;

	if (!slot)
		return -ENOMEM;
	if (*slot)
		return *slot;

	const int symbol =
		may_share ? share_symbol(alphabet, character) : add_symbol(alphabet, character);

	if (symbol > 0)
		*slot = (uint16_t)symbol;
	return symbol;
}

static int spell_symbol(void *context, uint32_t character, uint8_t out[CHARSET_BYTES_MAX])
{
	static const struct charset utf8 = { .kind = CHARSET_UTF8 };
	struct alphabet *alphabet = context;
	const int symbol = find_symbol(alphabet, character, !alphabet->has_backrefs);

	if (symbol < 0)
		return symbol;
	if (alphabet_is_wide(alphabet))
		return (int)charset_encode(&utf8, (uint32_t)symbol, out);
	*out = (uint8_t)symbol;
	return 1;
}

/* Notes the sets below a node, and gives a symbol to each character that is named there. */
static int survey(struct alphabet *alphabet, const struct branch *branch,
		  const struct syntax_node *node)
{
	uint32_t cases[CHARSET_CASES_MAX];
	int result = 0;

	if (node->kind == SYNTAX_SET)
		return buffer_append(&alphabet->sets, &(struct set_reference){ branch, node },
				     sizeof(struct set_reference));
	if (node->kind == SYNTAX_BYTE) {
		alphabet->has_strays = true;
		/* Under -i, GNU grep starts no match inside a character. */
		if (node->value >= 0xc0 ||
		    !(alphabet->members->pattern->flags & FSIEVE_IGNORE_CASE))
			bits_set(alphabet->strays, node->value);
		return find_symbol(alphabet, STRAY_BYTE | node->value, false);
	}
	if (node->kind == SYNTAX_CHAR) {
		size_t count = members_cases(alphabet->members, node, node->value, cases);

		while (count-- && result >= 0)
			result = find_symbol(alphabet, cases[count], false);
		return result;
	}
	FOR_EACH_CHILD(child, branch, node)
		if ((result = survey(alphabet, branch, child)) < 0)
			break;
	return result;
}

int alphabet_init(struct alphabet *alphabet, struct members *members, const struct branch *branches,
		  size_t count)
{
	const fsieve_pattern *pattern = members->pattern;
	int result = 0;

	*alphabet = (struct alphabet){ .members = members, .edition = 1 };
	for (size_t i = 0; i < count && result >= 0; i++) {
		alphabet->has_backrefs |= branches[i].has_backrefs;
		result = survey(alphabet, &branches[i], branches[i].root);
	}
	alphabet->named = BUFFER_COUNT(&alphabet->examples, uint32_t);

	/* In capitals, a back-reference under -i need only compare symbols. */
	alphabet->line = (struct respell){ .charset = &pattern->charset,
					   .spell = spell_symbol,
					   .context = alphabet,
					   .capitals = alphabet->has_backrefs &&
						       pattern->flags & FSIEVE_IGNORE_CASE };
	return result < 0 ? result : 0;
}

void alphabet_release(struct alphabet *alphabet)
{
	for (size_t i = 0; alphabet->pages && i < PAGE_COUNT; i++)
		if (alphabet->pages[i])
			free(alphabet->pages[i]);
	free(alphabet->pages);
	buffer_release(&alphabet->sets);
	buffer_release(&alphabet->examples);
	buffer_release(&alphabet->signatures);
	buffer_release(&alphabet->line.copy);
}

/* Symbols that are not shared would pile up, and make every set a long list. */
static void forget_symbols(struct alphabet *alphabet)
{
	const uint32_t *examples = BUFFER_ITEMS(&alphabet->examples, uint32_t);
	const size_t count = BUFFER_COUNT(&alphabet->examples, uint32_t);

	if (!alphabet->has_backrefs || count - alphabet->named < 1024)
		return;
	for (size_t i = alphabet->named; i < count; i++)
		if (has_slot(examples[i]))
			*known_slot(alphabet, examples[i]) = 0;
	alphabet->examples.size = alphabet->named * sizeof *examples;
	alphabet->edition++;
}

int alphabet_spell(struct alphabet *alphabet, const uint8_t *line, size_t size, bool split)
{
	if (!alphabet->line.capitals &&
	    (charset_of(alphabet)->kind == CHARSET_SINGLE_BYTE || ascii_prefix(line, size) == size))
		return 0;
	forget_symbols(alphabet);
	alphabet->line.splitters = split ? alphabet->strays : NULL;

	const bool was_wide = alphabet_is_wide(alphabet);
	int error = respell_text(&alphabet->line, line, size);

	if (!error && alphabet_is_wide(alphabet) != was_wide)
		error = respell_text(&alphabet->line, line, size);
	return error ? error : 1;
}
