#include "s3/retry.h"

#include "s3/credential_process.h"
#include "s3/failure.h"

#include <string.h>
#include <sys/param.h>
#include <sys/random.h>

enum {
	DELAY_FIRST = 100, /* milliseconds */
	DELAY_MAX = 10 * 1000,
	PROGRESS_MIN = 16 << 10, /* an attempt that gains this much starts the count again */
	GIVEN_UP_MAX = 64
};

int retry_begin(const struct retry_history *history, struct retry_state *state)
{
	state->generation = history->generation;
	return history->given_up >= GIVEN_UP_MAX ? history->last_error : 0;
}

/* Doubles each time. Up to half is left out at random, so that requests do not return together. */
static int backoff(unsigned failures)
{
	const unsigned most = MIN((unsigned)DELAY_FIRST << MIN(failures - 1, 10), DELAY_MAX);
	uint16_t chance = 0;

	if (getrandom(&chance, sizeof chance, GRND_NONBLOCK) < 0)
		chance = 0;
	return (int)(most - chance % (most / 2));
}

static bool names_other_region(const struct s3_settings *settings,
			       const struct attempt_outcome *outcome)
{
	return *outcome->region && strcmp(outcome->region, settings->endpoint.region) != 0;
}

static bool may_have_expired(int error)
{
	return error == FSIEVE_E_S3_EXPIRED || error == FSIEVE_E_S3_TOKEN ||
	       error == FSIEVE_E_S3_ACCESS_KEY;
}

/* Credentials that have never worked are not renewed, or that might go on for ever. */
static bool mend_settings(struct retry_history *history, struct retry_state *state,
			  struct s3_settings *settings, const struct attempt_outcome *outcome)
{
	if (outcome->error == FSIEVE_E_S3_REGION) {
		if (!settings->is_region_guessed || state->has_moved ||
		    !names_other_region(settings, outcome))
			return false;
		memcpy(settings->endpoint.region, outcome->region, strlen(outcome->region) + 1);
		state->has_moved = true;
	} else {
		if (!settings->credential_process || !history->has_succeeded)
			return false;
		history->has_succeeded = false;
		if (credential_process_run(&settings->credentials, settings->credential_process))
			return false;
	}
	history->generation++;
	return true;
}

int retry_decide(struct retry_history *history, struct retry_state *state,
		 struct s3_settings *settings, struct attempt_outcome *outcome)
{
	if ((outcome->error == FSIEVE_E_S3_REDIRECT || outcome->error == FSIEVE_E_S3_REFUSED) &&
	    names_other_region(settings, outcome))
		outcome->error = FSIEVE_E_S3_REGION;
	if (outcome->error == FSIEVE_E_S3_REGION || may_have_expired(outcome->error)) {
		const bool is_mended = state->generation != history->generation ||
				       mend_settings(history, state, settings, outcome);

		return is_mended && state->failures++ < settings->attempts ? 0 : RETRY_NEVER;
	}
	if (!failure_is_transient(outcome->error)) {
		history->given_up = 0;
		history->has_succeeded |=
			!outcome->error && state->generation == history->generation;
		return RETRY_NEVER;
	}
	state->failures = outcome->gained >= PROGRESS_MIN ? 1 : state->failures + 1;
	if (state->failures < settings->attempts)
		return backoff(state->failures);
	history->given_up++;
	history->last_error = outcome->error;
	return RETRY_NEVER;
}
