#include "archive/hard_links.h"

#include "format/hash.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

struct target {
	uint64_t name_hash, offset, size;
	uint32_t first_region, region_count;
};

/* The member's name follows it. */
struct put_off {
	uint64_t target_hash, mtime;
};

void hard_links_release(struct hard_links *links)
{
	buffer_release(&links->targets);
	buffer_release(&links->regions);
	buffer_release(&links->put_off);
	free(links->slots);
}

static uint64_t hash_name(const char *name)
{
	while (name[0] == '/' || (name[0] == '.' && name[1] == '/'))
		name++;
	return hash64(name, strlen(name), 0);
}

bool hard_links_same_name(const char *a, const char *b)
{
	return hash_name(a) == hash_name(b);
}

int hard_links_add(struct hard_links *links, const char *name,
		   const struct member_location *location)
{
	const struct target target = { hash_name(name), location->offset, location->size,
				       (uint32_t)BUFFER_COUNT(&links->regions, struct data_region),
				       (uint32_t)location->region_count };

	if (location->region_count &&
	    buffer_append(&links->regions, location->regions,
			  location->region_count * sizeof *location->regions))
		return -ENOMEM;
	return buffer_append(&links->targets, &target, sizeof target);
}

/* The slot that has this hash, or else the free one for it. */
static uint32_t *slot_of(const struct hard_links *links, uint64_t hash)
{
	const struct target *targets = BUFFER_ITEMS(&links->targets, struct target);
	size_t at = hash % links->slot_count;

	while (links->slots[at] && targets[links->slots[at] - 1].name_hash != hash)
		at = (at + 1) % links->slot_count;
	return &links->slots[at];
}

/* Most archives have no link, and never come here. */
static int update_slots(struct hard_links *links)
{
	const struct target *targets = BUFFER_ITEMS(&links->targets, struct target);
	const size_t count = BUFFER_COUNT(&links->targets, struct target);

	if (links->slot_count <= 2 * count) {
		free(links->slots);
		links->hashed_count = links->slot_count = 0;
		links->slots = calloc(4 * count + 1, sizeof *links->slots);
		if (!links->slots)
			return -ENOMEM;
		links->slot_count = 4 * count + 1;
	}
	for (size_t i = links->hashed_count; i < count; i++)
		*slot_of(links, targets[i].name_hash) = (uint32_t)i + 1;
	links->hashed_count = count;
	return 0;
}

static int find_hash(struct hard_links *links, uint64_t hash, struct member_location *location)
{
	if (update_slots(links))
		return -ENOMEM;

	const uint32_t slot = *slot_of(links, hash);

	if (!slot)
		return 0;

	const struct target *target = BUFFER_ITEMS(&links->targets, struct target) + (slot - 1);

	*location = (struct member_location){ .offset = target->offset,
					      .size = target->size,
					      .stored_size = target->size };
	if (!target->region_count)
		return 1;
	location->storage = STORAGE_SPARSE;
	location->regions =
		BUFFER_ITEMS(&links->regions, struct data_region) + target->first_region;
	location->region_count = target->region_count;
	location->stored_size = 0;
	for (size_t i = 0; i < location->region_count; i++)
		location->stored_size += location->regions[i].size;
	return 1;
}

int hard_links_find(struct hard_links *links, const char *name, struct member_location *location)
{
	return find_hash(links, hash_name(name), location);
}

int hard_links_put_off(struct hard_links *links, const struct member *member, const char *target)
{
	const struct put_off head = { hash_name(target), member->mtime };
	const size_t name_size = strlen(member->name) + 1;
	uint8_t *record = buffer_grow(&links->put_off, sizeof head + name_size);

	if (!record)
		return -ENOMEM;
	memcpy(mempcpy(record, &head, sizeof head), member->name, name_size);
	return 0;
}

int hard_links_next_put_off(struct hard_links *links, struct member *member)
{
	struct put_off head;

	if (links->next_put_off == links->put_off.size)
		return 0;

	const uint8_t *record = links->put_off.data + links->next_put_off;

	memcpy(&head, record, sizeof head);
	*member =
		(struct member){ .name = (const char *)record + sizeof head, .mtime = head.mtime };
	links->next_put_off += sizeof head + strlen(member->name) + 1;
	return find_hash(links, head.target_hash, &member->location) < 0 ? -ENOMEM : 1;
}
