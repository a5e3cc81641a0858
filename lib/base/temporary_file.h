#ifndef LIB_BASE_TEMPORARY_FILE_H
#define LIB_BASE_TEMPORARY_FILE_H

/* Makes a private file with no name, and gives its descriptor or an error. It is in TMPDIR; or else
 * in /var/tmp, since /tmp is often held in memory; or failing that in /tmp. */
int temporary_file_open(void);

#endif
