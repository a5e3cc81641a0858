#include "format/directory_table.h"

#include "format/container_writer.h"
#include "format/little_endian.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#define MAGIC "FSIEVED\n"
#define NEW_NAME DIRECTORY_TABLE_NAME ".new"

enum {
	RECORD_SIZE = 32
};

int directory_table_open(struct directory_table *table, int dirfd)
{
	struct container *container = &table->container;
	int error = container_open(container, dirfd, DIRECTORY_TABLE_NAME, MAGIC, NULL);

	if (!error)
		error = container_table(container, container_slot(container, 0), RECORD_SIZE,
					&table->records);
	return error ? error : container_ready(container);
}

void directory_table_release(struct directory_table *table)
{
	container_release(&table->container);
}

bool directory_table_get(const struct directory_table *table, uint64_t position,
			 struct directory_record *record)
{
	const uint8_t *at = table_record(&table->records, position);

	if (at)
		*record = (struct directory_record){ le64_get(at), le64_get(at + 8),
						     le64_get(at + 16), le32_get(at + 24) };
	return at != NULL;
}

static int by_inode(const void *a, const void *b)
{
	const struct directory_record *x = a, *y = b;

	if (x->inode != y->inode)
		return x->inode < y->inode ? -1 : 1;
	/* The newest first: the others may be of directories that have given the number up. */
	if (x->ctime != y->ctime)
		return x->ctime > y->ctime ? -1 : 1;
	if (x->root_hash != y->root_hash)
		return x->root_hash < y->root_hash ? -1 : 1;
	return (x->entry > y->entry) - (x->entry < y->entry);
}

void directory_records_sort(struct directory_record *records, size_t count)
{
	if (count)
		qsort(records, count, sizeof *records, by_inode);
}

static int write_records(int dirfd, const struct directory_record *records, size_t count)
{
	static const uint8_t parameters[CONTAINER_PARAMETERS_SIZE];
	uint8_t descriptor[DESCRIPTOR_SIZE], *bytes = calloc(count, RECORD_SIZE);
	struct container_writer *writer = NULL;
	struct fingerprint fingerprint;
	int error = bytes ? container_writer_new(&writer, dirfd, NEW_NAME) : -ENOMEM;

	for (size_t i = 0; !error && i < count; i++) {
		uint8_t *at = bytes + i * RECORD_SIZE;

		le64_put(at, records[i].inode);
		le64_put(at + 8, records[i].ctime);
		le64_put(at + 16, records[i].root_hash);
		le32_put(at + 24, records[i].entry);
	}
	if (!error)
		error = container_add_table(writer, descriptor, bytes, count, RECORD_SIZE);
	if (!error)
		error = container_finish(writer, MAGIC, parameters, descriptor, 1, &fingerprint);
	container_writer_free(writer);
	free(bytes);
	return error;
}

int directory_table_write(int dirfd, const struct directory_record *records, size_t count)
{
	unlinkat(dirfd, NEW_NAME, 0);
	if (!count)
		return unlinkat(dirfd, DIRECTORY_TABLE_NAME, 0) && errno != ENOENT ? -errno : 0;

	int error = write_records(dirfd, records, count);

	if (!error && renameat(dirfd, NEW_NAME, dirfd, DIRECTORY_TABLE_NAME))
		error = -errno;
	if (error && error != -EEXIST)
		unlinkat(dirfd, NEW_NAME, 0);
	return error;
}
