/* Any bytes as a page of members. A record that is accepted must be written as it is read. */
#include "format/member_record.h"

#include <stdlib.h>
#include <string.h>

static void require(bool condition)
{
	if (!condition)
		abort();
}

static void require_round_trip(const struct member_record *record,
			       const struct member_record *previous)
{
	struct buffer first = { 0 }, second = { 0 }, runs = { 0 };
	struct member_record again = *previous;

	require(!member_record_encode(&first, record, previous));

	const uint8_t *at = first.data, *end = at + first.size;

	require(!member_record_decode(&again, &at, end, &runs) && at == end);
	require(!member_record_encode(&second, &again, previous));
	require(first.size == second.size && memcmp(first.data, second.data, first.size) == 0);
	require(again.member.location.offset == record->member.location.offset &&
		again.first_block == record->first_block && again.length == record->length);
	buffer_release(&first);
	buffer_release(&second);
	buffer_release(&runs);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct member_record record = { 0 }, previous = { 0 };
	struct buffer runs = { 0 };

	for (const uint8_t *at = data;
	     size && !member_record_decode(&record, &at, data + size, &runs); previous = record)
		require_round_trip(&record, &previous);
	buffer_release(&runs);
	return 0;
}
