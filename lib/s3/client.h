/*
 * Carries out requests on a thread of its own, many at a time and in the order given, over
 * connections that it keeps. Any thread may call.
 *
 *     s3_client_new(&client, options);
 *     transfer_start(&transfer, client, &request);
 *     answer = transfer_wait(transfer);
 *     transfer_free(transfer);                     finished or not
 *     s3_client_unref(client);                     after all its transfers
 */
#ifndef LIB_S3_CLIENT_H
#define LIB_S3_CLIENT_H

#include "base/options.h"
#include "s3/request.h"

struct s3_client;
struct transfer;

/* Fails only for lack of memory. What is wrong with the settings is every request's answer. */
int s3_client_new(struct s3_client **out, const fsieve_options *options);
struct s3_client *s3_client_ref(struct s3_client *client);
/* Takes NULL too. */
void s3_client_unref(struct s3_client *client);

/* The bytes of all the ranges that have been asked for and not freed. */
uint64_t s3_client_held(struct s3_client *client);

/* Copies the request. 0 or -ENOMEM. */
int transfer_start(struct transfer **out, struct s3_client *client, const struct request *request);
/* The answer is the caller's to change, and lives as long as the transfer. */
struct answer *transfer_wait(struct transfer *transfer);
/* Takes NULL too. */
void transfer_free(struct transfer *transfer);

#endif
