#include "plan/string_set.h"

#include <string.h>

struct string_set string_set_of_empty(void)
{
	static const struct string empty = { (const uint8_t *)"", 0 };

	return (struct string_set){ .items = &empty, .count = 1 };
}

static bool is_only_empty(struct string_set strings)
{
	return strings.count == 1 && strings.items[0].size == 0;
}

static bool contains(const struct string *items, size_t count, struct string string)
{
	for (size_t i = 0; i < count; i++)
		if (items[i].size == string.size &&
		    memcmp(items[i].bytes, string.bytes, string.size) == 0)
			return true;
	return false;
}

struct string_set string_set_of(struct arena *arena, const struct string *items, size_t count,
				bool any_case)
{
	struct string *kept = arena_take(arena, count * sizeof(*kept));
	struct string_set strings = { .items = kept, .any_case = any_case };

	if (!kept)
		return string_set_of_empty();
	for (size_t i = 0; i < count; i++)
		if (!contains(kept, strings.count, items[i]))
			kept[strings.count++] = items[i];
	return strings;
}

struct string_set string_set_concat(struct arena *arena, struct string_set left,
				    struct string_set right)
{
	struct string items[STRING_SET_MAX];
	size_t count = 0;

	if (is_only_empty(left))
		return right;
	if (is_only_empty(right))
		return left;
	for (const struct string *a = left.items; a < left.items + left.count; a++) {
		for (const struct string *b = right.items; b < right.items + right.count; b++) {
			uint8_t *bytes = arena_take(arena, a->size + b->size);

			if (!bytes)
				return string_set_of_empty();
			memcpy(bytes, a->bytes, a->size);
			memcpy(bytes + a->size, b->bytes, b->size);
			items[count++] = (struct string){ bytes, a->size + b->size };
		}
	}
	return string_set_of(arena, items, count, left.any_case || right.any_case);
}

bool string_set_unite(struct arena *arena, struct string_set *into, struct string_set more,
		      uint32_t limit)
{
	struct string items[STRING_SET_MAX];
	size_t count = into->count;

	memcpy(items, into->items, count * sizeof(*items));
	for (uint32_t i = 0; i < more.count; i++) {
		if (contains(items, count, more.items[i]))
			continue;
		if (count >= limit)
			return false;
		items[count++] = more.items[i];
	}
	if (count > into->count)
		*into = string_set_of(arena, items, count, into->any_case);
	into->any_case |= more.any_case;
	return true;
}

static struct string_set cut(struct arena *arena, struct string_set strings, size_t size,
			     bool keep_suffix)
{
	struct string items[STRING_SET_MAX];

	if (string_set_longest(strings) <= size)
		return strings;
	for (uint32_t i = 0; i < strings.count; i++) {
		items[i] = strings.items[i];
		if (items[i].size <= size)
			continue;
		if (keep_suffix)
			items[i].bytes += items[i].size - size;
		items[i].size = size;
	}

	struct string_set result = string_set_of(arena, items, strings.count, strings.any_case);

	result.required = strings.required;
	return result;
}

struct string_set string_set_prefixes(struct arena *arena, struct string_set strings, size_t size)
{
	return cut(arena, strings, size, false);
}

struct string_set string_set_suffixes(struct arena *arena, struct string_set strings, size_t size)
{
	return cut(arena, strings, size, true);
}

size_t string_set_longest(struct string_set strings)
{
	size_t longest = 0;

	for (uint32_t i = 0; i < strings.count; i++)
		if (strings.items[i].size > longest)
			longest = strings.items[i].size;
	return longest;
}

static uint8_t byte_at(struct string string, size_t index, bool from_suffix)
{
	return string.bytes[from_suffix ? string.size - 1 - index : index];
}

static size_t common(struct string_set strings, bool from_suffix)
{
	for (size_t size = 0;; size++)
		for (uint32_t i = 0; i < strings.count; i++)
			if (size == strings.items[i].size ||
			    byte_at(strings.items[i], size, from_suffix) !=
				    byte_at(strings.items[0], size, from_suffix))
				return size;
}

size_t string_set_common_prefix(struct string_set strings)
{
	return common(strings, false);
}

size_t string_set_common_suffix(struct string_set strings)
{
	return common(strings, true);
}
