/*
 * The right to change one index, and the atomic, durable step from its old state to its new.
 *
 *     transaction_begin(&transaction, options, directory, root);   waits for its turn
 *     transaction_remove_leftovers(&transaction, old manifest);    what a crash left
 *     ...                                                          write and sync the new files
 *     transaction_publish(&transaction, bytes);
 *     transaction_remove_leftovers(&transaction, new manifest);
 *     transaction_end(&transaction);
 *
 * Searches take no lock.
 */
#ifndef LIB_STORE_TRANSACTION_H
#define LIB_STORE_TRANSACTION_H

#include "base/options.h"
#include "format/manifest.h"

struct transaction {
	const char *directory;
	int dirfd, lock;
	bool published; /* the new manifest is in place, though perhaps not durably */
	bool durable;
};

/* Creates the directory if need be. `root` is for notices. Must be ended whatever it returns. */
int transaction_begin(struct transaction *transaction, const fsieve_options *options,
		      const char *directory, const char *root);
/* Takes the directory away as well if that holds no index. */
void transaction_end(struct transaction *transaction);

int transaction_publish(struct transaction *transaction, const struct buffer *manifest);
/* Removes the catalogs and segments that the manifest does not name; all of them if it is NULL.
 * Fails only if the directory cannot be listed. */
int transaction_remove_leftovers(const struct transaction *transaction,
				 const struct manifest *manifest);

#endif
