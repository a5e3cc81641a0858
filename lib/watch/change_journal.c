#include "watch/change_journal.h"

#include "format/hash.h"

#include <string.h>

/* The path's slot, or the empty one where it belongs. */
static size_t find_slot(const struct journal *journal, const char *path)
{
	for (uint64_t next = hash64(path, strlen(path), 0);; next++) {
		const size_t slot = next % (sizeof journal->slots / sizeof *journal->slots);
		const unsigned number = journal->slots[slot];

		if (!number || !strcmp(journal->paths + journal->changes[number - 1].path_at, path))
			return slot;
	}
}

/* The path may lie in the journal's own unused space. */
static void append(struct journal *journal, size_t slot, const char *path, struct change change)
{
	const size_t size = strlen(path) + 1;

	change.path_at = journal->paths_size;
	memmove(journal->paths + change.path_at, path, size);
	journal->paths_size += (uint32_t)size;
	journal->changes[journal->count++] = change;
	journal->slots[slot] = (uint16_t)journal->count;
}

struct change *journal_add(struct journal *journal, const char *path)
{
	const size_t slot = find_slot(journal, path);

	if (!journal->slots[slot]) {
		if (!*path || journal->count == JOURNAL_CHANGES_MAX ||
		    strlen(path) >= JOURNAL_BYTES_MAX - journal->paths_size) {
			journal_mark_incomplete(journal);
			return NULL;
		}
		append(journal, slot, path, (struct change){ 0 });
	}
	struct change *change = &journal->changes[journal->slots[slot] - 1];

	change->period = journal->period;
	journal->has_new_changes = true;
	return change;
}

bool journal_has(const struct journal *journal, const char *path)
{
	const unsigned number = journal->slots[find_slot(journal, path)];

	return number && journal->changes[number - 1].period == journal->period;
}

void journal_mark_incomplete(struct journal *journal)
{
	journal->incomplete_until = journal->period + 1;
	journal->has_new_changes = true;
}

void journal_forget(struct journal *journal)
{
	const uint32_t count = journal->count;

	journal->count = journal->paths_size = 0;
	memset(journal->slots, 0, sizeof journal->slots);
	for (uint32_t i = 0; i < count; i++) {
		const struct change change = journal->changes[i];
		const char *path = journal->paths + change.path_at;

		if (change.period == journal->period)
			append(journal, find_slot(journal, path), path, change);
	}
	if (journal->incomplete_until <= journal->period)
		journal->incomplete_until = 0;
}
