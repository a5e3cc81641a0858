#include "s3/client.h"

#include "base/thread.h"
#include "s3/attempt.h"
#include "s3/retry.h"

#include <errno.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <sys/resource.h>

enum {
	IN_FLIGHT_MAX = 32,
	POLL_MAX = 1000 /* milliseconds */
};

struct transfer {
	struct s3_client *client;
	struct request request;
	struct answer answer; /* the client's thread's until the transfer is done */

	/* Under the client's lock. */
	struct transfer *next;
	bool is_done;
	atomic_bool is_abandoned; /* the client's thread is to free it */

	char strings[];
};

/* A transfer keeps its slot while it waits to be tried again, which eases a server's load. */
struct slot {
	struct transfer *transfer; /* or NULL */
	struct attempt attempt;
	struct retry_state retry;
	size_t had;	/* bytes of the range before this attempt */
	uint64_t heard; /* of the reply, when the deadline was set */
	/* When the attempt counts as stalled; or if there is none, when the next is due. */
	uint64_t deadline;
};

struct s3_client {
	atomic_uint references;
	atomic_uint_fast64_t held;
	int error; /* of setting it up. It has no thread then */
	struct s3_libraries libraries;
	CURLM *multi;
	pthread_t thread;

	/* The thread's own. */
	struct s3_settings settings;
	struct retry_history history;
	struct slot slots[IN_FLIGHT_MAX];
	size_t slot_count;

	pthread_mutex_t lock;
	pthread_cond_t done;
	struct transfer *queue, **queue_end;
	bool is_stopping;
};

static uint64_t milliseconds_now(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return (uint64_t)now.tv_sec * 1000 + (uint64_t)now.tv_nsec / 1000000;
}

static void destroy_transfer(struct transfer *transfer)
{
	buffer_release(&transfer->answer.body);
	list_page_release(&transfer->answer.page);
	free(transfer);
}

static void end_attempt(struct s3_client *client, struct slot *slot)
{
	if (slot->attempt.handle)
		client->libraries.curl_multi_remove_handle(client->multi, slot->attempt.handle);
	attempt_release(&slot->attempt);
}

static void end_transfer(struct s3_client *client, struct slot *slot, int error)
{
	struct transfer *transfer = slot->transfer;

	end_attempt(client, slot);
	*slot = (struct slot){ 0 };
	transfer->answer.error = error;
	pthread_mutex_lock(&client->lock);
	transfer->is_done = true;
	if (transfer->is_abandoned)
		destroy_transfer(transfer);
	pthread_cond_broadcast(&client->done);
	pthread_mutex_unlock(&client->lock);
}

static void begin_attempt(struct s3_client *client, struct slot *slot)
{
	struct transfer *transfer = slot->transfer;
	int error = retry_begin(&client->history, &slot->retry);

	if (!error)
		error = attempt_start(&slot->attempt, &client->libraries, &client->settings,
				      &transfer->request, &transfer->answer);
	if (!error && client->libraries.curl_multi_add_handle(client->multi, slot->attempt.handle))
		error = -ENOMEM;
	slot->had = transfer->answer.body.size;
	slot->heard = 0;
	slot->deadline = milliseconds_now() + client->settings.timeout;
	if (error)
		end_transfer(client, slot, error);
}

static void judge_attempt(struct s3_client *client, struct slot *slot, CURLcode code)
{
	struct attempt_outcome outcome = { .error = attempt_finish(&slot->attempt, code),
					   .gained = slot->transfer->answer.body.size - slot->had,
					   .region = slot->attempt.given.region };
	const int delay = retry_decide(&client->history, &slot->retry, &client->settings, &outcome);

	if (delay == RETRY_NEVER) {
		end_transfer(client, slot, outcome.error);
		return;
	}
	end_attempt(client, slot);
	slot->deadline = milliseconds_now() + (unsigned)delay;
}

static void tend_slot(struct s3_client *client, struct slot *slot, uint64_t now)
{
	if (slot->transfer->is_abandoned) {
		end_transfer(client, slot, FSIEVE_E_CANCELLED);
	} else if (!slot->attempt.handle) {
		if (now >= slot->deadline)
			begin_attempt(client, slot);
	} else if (slot->attempt.heard != slot->heard) {
		slot->heard = slot->attempt.heard;
		slot->deadline = now + client->settings.timeout;
	} else if (now >= slot->deadline) {
		judge_attempt(client, slot, CURLE_OPERATION_TIMEDOUT);
	}
}

static struct transfer *dequeue(struct s3_client *client)
{
	pthread_mutex_lock(&client->lock);

	struct transfer *transfer = client->queue;

	if (transfer && !(client->queue = transfer->next))
		client->queue_end = &client->queue;
	pthread_mutex_unlock(&client->lock);
	return transfer;
}

/* Gives the milliseconds until a slot must be looked at again. */
static int tend_slots(struct s3_client *client)
{
	const uint64_t now = milliseconds_now();
	uint64_t next = now + POLL_MAX;

	for (struct slot *slot = client->slots; slot < client->slots + client->slot_count; slot++) {
		if (slot->transfer)
			tend_slot(client, slot, now);
		while (!slot->transfer && (slot->transfer = dequeue(client)))
			tend_slot(client, slot, now);
		if (slot->transfer)
			next = MIN(next, MAX(slot->deadline, now));
	}
	return (int)(next - now);
}

static void exchange(struct s3_client *client, int patience)
{
	const CURLMsg *message;
	int count;

	client->libraries.curl_multi_poll(client->multi, NULL, 0, patience, NULL);
	client->libraries.curl_multi_perform(client->multi, &count);
	while ((message = client->libraries.curl_multi_info_read(client->multi, &count))) {
		struct slot *slot = client->slots;

		while (slot->attempt.handle != message->easy_handle)
			slot++;
		judge_attempt(client, slot, message->data.result);
	}
}

static void *run(void *context)
{
	struct s3_client *client = context;
	bool is_stopping = false;
	sigset_t all;

	/* Above all SIGPIPE, which TLS may raise. */
	sigfillset(&all);
	pthread_sigmask(SIG_BLOCK, &all, NULL);
	while (!is_stopping) {
		exchange(client, tend_slots(client));
		pthread_mutex_lock(&client->lock);
		is_stopping = client->is_stopping;
		pthread_mutex_unlock(&client->lock);
	}
	/* All that are left have been abandoned. */
	tend_slots(client);
	return NULL;
}

/* A connection that is being made can take three descriptors. */
static size_t choose_slot_count(void)
{
	struct rlimit limit;

	return getrlimit(RLIMIT_NOFILE, &limit) ? IN_FLIGHT_MAX
						: MAX(1, MIN(IN_FLIGHT_MAX, limit.rlim_cur / 8));
}

static int set_up(struct s3_client *client, const fsieve_options *options)
{
	int error = s3_settings_read(&client->settings, options);

	if (!error)
		error = s3_libraries_open(&client->libraries);
	if (error)
		return error;
	client->slot_count = choose_slot_count();
	client->multi = client->libraries.curl_multi_init();
	if (!client->multi ||
	    client->libraries.curl_multi_setopt(client->multi, CURLMOPT_MAXCONNECTS,
						(long)client->slot_count))
		return -ENOMEM;
	return thread_start(&client->thread, run, client) ? 0 : -EAGAIN;
}

int s3_client_new(struct s3_client **out, const fsieve_options *options)
{
	struct s3_client *client = *out = malloc(sizeof *client);

	if (!client)
		return -ENOMEM;
	*client = (struct s3_client){ .references = 1,
				      .lock = PTHREAD_MUTEX_INITIALIZER,
				      .done = PTHREAD_COND_INITIALIZER,
				      .queue_end = &client->queue };
	client->error = set_up(client, options);
	return 0;
}

struct s3_client *s3_client_ref(struct s3_client *client)
{
	client->references++;
	return client;
}

void s3_client_unref(struct s3_client *client)
{
	if (!client || --client->references)
		return;
	if (!client->error) {
		pthread_mutex_lock(&client->lock);
		client->is_stopping = true;
		pthread_mutex_unlock(&client->lock);
		client->libraries.curl_multi_wakeup(client->multi);
		pthread_join(client->thread, NULL);
	}
	if (client->multi)
		client->libraries.curl_multi_cleanup(client->multi);
	s3_libraries_close(&client->libraries);
	s3_settings_release(&client->settings);
	free(client);
}

uint64_t s3_client_held(struct s3_client *client)
{
	return client->held;
}

static struct transfer *copy_request(const struct request *given)
{
	struct request request = *given;
	const char **strings[] = { &request.bucket, &request.query, &request.object.key,
				   &request.object.etag };
	const size_t count = sizeof strings / sizeof *strings;
	size_t size = 0;

	for (size_t i = 0; i < count; i++)
		size += *strings[i] ? strlen(*strings[i]) + 1 : 0;

	struct transfer *transfer = calloc(1, sizeof *transfer + size);

	if (!transfer)
		return NULL;
	for (size_t i = 0, at = 0; i < count; i++) {
		size = *strings[i] ? strlen(*strings[i]) + 1 : 0;
		if (size)
			*strings[i] = memcpy(transfer->strings + at, *strings[i], size);
		at += size;
	}
	transfer->request = request;
	return transfer;
}

int transfer_start(struct transfer **out, struct s3_client *client, const struct request *request)
{
	struct transfer *transfer = *out = copy_request(request);

	if (!transfer)
		return -ENOMEM;
	transfer->client = client;
	client->held += request->size;
	if (client->error) {
		transfer->answer.error = client->error;
		transfer->is_done = true;
		return 0;
	}
	pthread_mutex_lock(&client->lock);
	*client->queue_end = transfer;
	client->queue_end = &transfer->next;
	pthread_mutex_unlock(&client->lock);
	client->libraries.curl_multi_wakeup(client->multi);
	return 0;
}

struct answer *transfer_wait(struct transfer *transfer)
{
	struct s3_client *client = transfer->client;

	pthread_mutex_lock(&client->lock);
	while (!transfer->is_done)
		pthread_cond_wait(&client->done, &client->lock);
	pthread_mutex_unlock(&client->lock);
	return &transfer->answer;
}

void transfer_free(struct transfer *transfer)
{
	if (!transfer)
		return;

	struct s3_client *client = transfer->client;

	client->held -= transfer->request.size;
	pthread_mutex_lock(&client->lock);

	const bool is_done = transfer->is_done;

	transfer->is_abandoned = true;
	pthread_mutex_unlock(&client->lock);
	if (is_done)
		destroy_transfer(transfer);
	else
		client->libraries.curl_multi_wakeup(client->multi);
}
