/* A profile's credential_process: a program that prints credentials as JSON. */
#ifndef LIB_S3_CREDENTIAL_PROCESS_H
#define LIB_S3_CREDENTIAL_PROCESS_H

#include "s3/credentials.h"

/* The command is split into words as a shell would, but none runs it. What it writes to stderr is
 * dropped, since that may hold a secret. 0, -ENOMEM or FSIEVE_E_S3_PROCESS; on failure the
 * credentials stay as they were. */
int credential_process_run(struct credentials *credentials, const char *command);

#endif
