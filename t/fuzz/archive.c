/*
 * Any bytes as a file under --archives. Its members must be the same, in name, text and fault,
 * whether one pass reads them or they are listed and then unpacked one by one.
 */
#include "archive/member_tree.h"
#include "archive/spool.h"
#include "decode/archive_magic.h"
#include "format/hash.h"

#include <stdlib.h>
#include <string.h>

enum {
	TEXT_MAX = 64 << 10,
	ENTRIES_MAX = 2000
};

struct digest {
	uint64_t hash;
	unsigned entries;
	bool met_limit; /* which falls elsewhere when members are counted apart */
};

static void require(bool condition)
{
	if (!condition)
		abort();
}

static void add_entry(struct digest *digest, struct tree *tree, const struct tree_entry *entry)
{
	static uint8_t text[TEXT_MAX];
	struct byte_source *source = NULL;
	ssize_t got = entry->error;

	if (!got) {
		require(!tree_source(tree, &source));
		got = byte_source_read_at(source, text, sizeof text, 0);
		require(byte_source_next_data(source, 1) >= 1);
		byte_source_find_start(source, sizeof text);
	}
	byte_source_unref(source);
	digest->hash = hash64(entry->path, strlen(entry->path), digest->hash + (uint64_t)got);
	digest->hash = hash64(text, got > 0 ? (size_t)got : 0, digest->hash);
	digest->met_limit |= ++digest->entries > ENTRIES_MAX || got == FSIEVE_E_ARCHIVE_EXPANSION;
}

static void add_tree(struct digest *digest, const struct member_request *request)
{
	struct tree_entry entry;
	struct tree *tree;

	require(!member_tree_new(&tree, request));
	while (tree && !digest->met_limit && tree_next(tree, &entry) > 0) {
		struct member_request member = { .unpacker = request->unpacker,
						 .path = entry.path,
						 .archive_size = entry.archive_size };

		if (!member_tree_is_shallow(tree) || entry.error) {
			add_entry(digest, tree, &entry);
			continue;
		}
		require(!tree_source(tree, &member.source));
		add_tree(digest, &member);
		byte_source_unref(member.source);
	}
	tree_free(tree);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static struct unpacker *unpacker;
	struct digest whole = { 0 }, apart = { 0 };

	/* All of a 7z is libarchive's to parse. */
	if (archive_type_of(data, size) == ARCHIVE_TYPE_7Z)
		return 0;
	require(unpacker || !unpacker_new(&unpacker, options_or_defaults(NULL)));

	struct member_request request = { .unpacker = unpacker, .path = "file" };

	require(!spool_borrow(&request.source, data, &(struct file_version){ .size = size }));
	add_tree(&whole, &request);
	request.may_be_shallow = true;
	add_tree(&apart, &request);
	require(whole.met_limit || apart.met_limit || whole.hash == apart.hash);
	byte_source_unref(request.source);
	return 0;
}
