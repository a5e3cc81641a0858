#include "format/directory_table.h"

#include "format/container_writer.h"
#include "format/little_endian.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/param.h>
#include <unistd.h>

#define MAGIC "FSIEVED\n"
#define NEW_NAME DIRECTORY_TABLE_NAME ".new"

enum {
	RECORD_SIZE = 32,
	/* Small frames, since every search outside an index bisects the table. */
	FRAME_SHIFT = 4,
	FRAME_RECORDS = 1 << FRAME_SHIFT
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

static int write_frame(struct container_writer *writer, const struct directory_record *records,
		       size_t count)
{
	uint8_t *at;
	const int error = container_frame(writer, count * RECORD_SIZE, &at);

	if (error)
		return error;
	for (size_t i = 0; i < count; i++, at += RECORD_SIZE) {
		le64_put(at, records[i].inode);
		le64_put(at + 8, records[i].ctime);
		le64_put(at + 16, records[i].root_hash);
		le32_put(at + 24, records[i].entry);
		le32_put(at + 28, 0);
	}
	container_add_frame(writer, count * RECORD_SIZE);
	return 0;
}

static int write_records(int dirfd, const struct directory_record *records, size_t count)
{
	static const uint8_t parameters[CONTAINER_PARAMETERS_SIZE];
	uint8_t descriptor[DESCRIPTOR_SIZE];
	struct container_writer *writer = NULL;
	struct fingerprint fingerprint;
	int error = container_writer_new(&writer, dirfd, NEW_NAME);

	if (!error)
		container_begin_table(writer, descriptor, count, RECORD_SIZE, FRAME_SHIFT);
	for (size_t i = 0; !error && i < count; i += FRAME_RECORDS)
		error = write_frame(writer, records + i, MIN(count - i, FRAME_RECORDS));
	if (!error)
		error = container_finish(writer, MAGIC, parameters, descriptor, 1, &fingerprint);
	container_writer_free(writer);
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
