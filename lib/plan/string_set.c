#include "plan/texts.h"

#include <string.h>

struct texts texts_blank(void)
{
	static const struct text empty = { (const uint8_t *)"", 0 };

	return (struct texts){ .items = &empty, .count = 1 };
}

static bool is_blank(struct texts texts)
{
	return texts.count == 1 && texts.items[0].size == 0;
}

static bool holds(const struct text *items, size_t count, struct text text)
{
	for (size_t i = 0; i < count; i++)
		if (items[i].size == text.size &&
		    memcmp(items[i].bytes, text.bytes, text.size) == 0)
			return true;
	return false;
}

struct texts texts_of(struct arena *arena, const struct text *items, size_t count, bool any_case)
{
	struct text *kept = arena_take(arena, count * sizeof(*kept));
	struct texts texts = { .items = kept, .any_case = any_case };

	if (!kept)
		return texts_blank();
	for (size_t i = 0; i < count; i++)
		if (!holds(kept, texts.count, items[i]))
			kept[texts.count++] = items[i];
	return texts;
}

struct texts texts_cross(struct arena *arena, struct texts left, struct texts right)
{
	struct text items[TEXTS_COUNT_MAX];
	size_t count = 0;

	if (is_blank(left))
		return right;
	if (is_blank(right))
		return left;
	for (const struct text *a = left.items; a < left.items + left.count; a++) {
		for (const struct text *b = right.items; b < right.items + right.count; b++) {
			uint8_t *bytes = arena_take(arena, a->size + b->size);

			if (!bytes)
				return texts_blank();
			memcpy(bytes, a->bytes, a->size);
			memcpy(bytes + a->size, b->bytes, b->size);
			items[count++] = (struct text){ bytes, a->size + b->size };
		}
	}
	return texts_of(arena, items, count, left.any_case || right.any_case);
}

bool texts_unite(struct arena *arena, struct texts *into, struct texts more, uint32_t limit)
{
	struct text items[TEXTS_COUNT_MAX];
	size_t count = into->count;

	memcpy(items, into->items, count * sizeof(*items));
	for (uint32_t i = 0; i < more.count; i++) {
		if (holds(items, count, more.items[i]))
			continue;
		if (count >= limit)
			return false;
		items[count++] = more.items[i];
	}
	if (count > into->count)
		*into = texts_of(arena, items, count, into->any_case);
	into->any_case |= more.any_case;
	return true;
}

static struct texts cut(struct arena *arena, struct texts texts, size_t size, bool keep_tail)
{
	struct text items[TEXTS_COUNT_MAX];

	if (texts_longest(texts) <= size)
		return texts;
	for (uint32_t i = 0; i < texts.count; i++) {
		items[i] = texts.items[i];
		if (items[i].size <= size)
			continue;
		if (keep_tail)
			items[i].bytes += items[i].size - size;
		items[i].size = size;
	}

	struct texts result = texts_of(arena, items, texts.count, texts.any_case);

	result.required = texts.required;
	return result;
}

struct texts texts_heads(struct arena *arena, struct texts texts, size_t size)
{
	return cut(arena, texts, size, false);
}

struct texts texts_tails(struct arena *arena, struct texts texts, size_t size)
{
	return cut(arena, texts, size, true);
}

size_t texts_longest(struct texts texts)
{
	size_t longest = 0;

	for (uint32_t i = 0; i < texts.count; i++)
		if (texts.items[i].size > longest)
			longest = texts.items[i].size;
	return longest;
}

static uint8_t byte_at(struct text text, size_t index, bool from_tail)
{
	return text.bytes[from_tail ? text.size - 1 - index : index];
}

static size_t common(struct texts texts, bool from_tail)
{
	for (size_t size = 0;; size++)
		for (uint32_t i = 0; i < texts.count; i++)
			if (size == texts.items[i].size ||
			    byte_at(texts.items[i], size, from_tail) !=
				    byte_at(texts.items[0], size, from_tail))
				return size;
}

size_t texts_common_head(struct texts texts)
{
	return common(texts, false);
}

size_t texts_common_tail(struct texts texts)
{
	return common(texts, true);
}
