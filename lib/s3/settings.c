#include "s3/settings.h"

#include "s3/credential_process.h"
#include "s3/profile_file.h"
#include "s3/string_builder.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum {
	ATTEMPTS_DEFAULT = 6,
	ATTEMPTS_MAX = 100,
	TIMEOUT_DEFAULT = 10 * 1000,
	TIMEOUT_MAX = 3600 * 1000
};

struct profile {
	struct profile_file credentials_file, config_file;
	struct section_name in_credentials, in_config;
};

/* One that is empty counts as not set. */
static const char *variable(const char *name)
{
	const char *value = secure_getenv(name);

	return value && *value ? value : NULL;
}

static const char *either(const char *first, const char *second)
{
	return first ? first : second;
}

static int read_file(struct profile_file *file, const char *path)
{
	const bool is_in_home = !strncmp(path, "~/", 2);
	const char *home = is_in_home ? variable("HOME") : "";
	struct buffer whole = { 0 };
	int error = home ? text_add(&whole, "%s%s", home, path + is_in_home) : 0;

	if (home && !error)
		error = profile_file_read(file, text_of(&whole));
	buffer_release(&whole);
	return error;
}

static int read_profile(struct profile *profile)
{
	const char *chosen = either(variable("AWS_PROFILE"), variable("AWS_DEFAULT_PROFILE"));
	const char *name = either(chosen, "default");
	int error =
		read_file(&profile->credentials_file,
			  either(variable("AWS_SHARED_CREDENTIALS_FILE"), "~/.aws/credentials"));

	if (!error)
		error = read_file(&profile->config_file,
				  either(variable("AWS_CONFIG_FILE"), "~/.aws/config"));
	profile->in_credentials = (struct section_name){ "", name };
	profile->in_config = (struct section_name){ "profile", name };
	if (!strcmp(name, "default") &&
	    !profile_file_has(&profile->config_file, profile->in_config))
		profile->in_config.kind = "";
	if (!error && chosen && !profile_file_has(&profile->config_file, profile->in_config) &&
	    !profile_file_has(&profile->credentials_file, profile->in_credentials))
		return FSIEVE_E_S3_PROFILE;
	return error;
}

static const char *profile_get(const struct profile *profile, const char *name)
{
	return either(
		profile_file_get(&profile->credentials_file, profile->in_credentials, "", name),
		profile_file_get(&profile->config_file, profile->in_config, "", name));
}

static const char *setting(const struct profile *profile, const char *its_variable,
			   const char *name)
{
	return either(variable(its_variable), profile_get(profile, name));
}

static bool is_true(const char *value)
{
	return value && !strcasecmp(value, "true");
}

static int copy(char **to, const char *text)
{
	*to = text ? strdup(text) : NULL;
	return text && !*to ? -ENOMEM : 0;
}

static const char *configured_url(const struct profile *profile)
{
	const struct section_name services = { "services",
					       either(profile_get(profile, "services"), "") };

	if (is_true(setting(profile, "AWS_IGNORE_CONFIGURED_ENDPOINT_URLS",
			    "ignore_configured_endpoint_urls")))
		return NULL;
	return either(
		either(variable("AWS_ENDPOINT_URL_S3"), variable("AWS_ENDPOINT_URL")),
		either(profile_file_get(&profile->config_file, services, "s3", "endpoint_url"),
		       profile_get(profile, "endpoint_url")));
}

static int choose_endpoint(struct s3_settings *settings, const struct profile *profile,
			   const fsieve_options *options)
{
	struct endpoint *endpoint = &settings->endpoint;
	const char *url =
		either(options_text(options, FSIEVE_ENDPOINT_URL, 0), configured_url(profile));
	const char *region =
		either(variable("AWS_REGION"), setting(profile, "AWS_DEFAULT_REGION", "region"));

	if (url && !endpoint_url_is_valid(url))
		return FSIEVE_E_S3_ENDPOINT;
	if (region && !region_is_valid(region))
		return FSIEVE_E_S3_REGION_NAME;
	settings->is_region_guessed = !region;
	region = either(region, "us-east-1");
	memcpy(endpoint->region, region, strlen(region) + 1);
	endpoint->is_fips = is_true(setting(profile, "AWS_USE_FIPS_ENDPOINT", "use_fips_endpoint"));
	endpoint->is_dual_stack =
		is_true(setting(profile, "AWS_USE_DUALSTACK_ENDPOINT", "use_dualstack_endpoint"));
	return copy(&endpoint->url, url);
}

static int read_number(const char *text, unsigned most, unsigned *number)
{
	char *end = NULL;
	const unsigned long value = text ? strtoul(text, &end, 10) : *number;

	*number = (unsigned)value;
	return value && value <= most && (!end || !*end) ? 0 : FSIEVE_E_S3_LIMITS;
}

static int choose_limits(struct s3_settings *settings, const struct profile *profile)
{
	settings->attempts = ATTEMPTS_DEFAULT;
	settings->timeout = TIMEOUT_DEFAULT;

	const int error = read_number(setting(profile, "AWS_MAX_ATTEMPTS", "max_attempts"),
				      ATTEMPTS_MAX, &settings->attempts);

	return error ? error
		     : read_number(variable("FSIEVE_S3_TIMEOUT_MS"), TIMEOUT_MAX,
				   &settings->timeout);
}

static int take_keys(struct credentials *credentials, const struct profile_file *file,
		     struct section_name section)
{
	return credentials_set(credentials,
			       profile_file_get(file, section, "", "aws_access_key_id"),
			       profile_file_get(file, section, "", "aws_secret_access_key"),
			       profile_file_get(file, section, "", "aws_session_token"));
}

/* In the order of the AWS CLI. To pass over a role would be to act as someone else. */
static int choose_credentials(struct s3_settings *settings, const struct profile *profile)
{
	struct credentials *credentials = &settings->credentials;
	const char *process = profile_get(profile, "credential_process");

	if (variable("AWS_ACCESS_KEY_ID"))
		return credentials_set(credentials, variable("AWS_ACCESS_KEY_ID"),
				       variable("AWS_SECRET_ACCESS_KEY"),
				       variable("AWS_SESSION_TOKEN"));
	if (profile_get(profile, "role_arn") ||
	    (!process &&
	     (variable("AWS_WEB_IDENTITY_TOKEN_FILE") || profile_get(profile, "sso_account_id"))))
		return FSIEVE_E_S3_ROLE;
	if (profile_file_get(&profile->credentials_file, profile->in_credentials, "",
			     "aws_access_key_id"))
		return take_keys(credentials, &profile->credentials_file, profile->in_credentials);
	if (process)
		return copy(&settings->credential_process, process)
			       ? -ENOMEM
			       : credential_process_run(credentials, process);
	return take_keys(credentials, &profile->config_file, profile->in_config);
}

int s3_settings_read(struct s3_settings *settings, const fsieve_options *options)
{
	struct profile profile = { 0 };
	int error = read_profile(&profile);

	if (!error)
		error = choose_endpoint(settings, &profile, options);
	if (!error)
		error = choose_limits(settings, &profile);
	if (!error)
		error = copy(&settings->ca_bundle, setting(&profile, "AWS_CA_BUNDLE", "ca_bundle"));
	if (!error && !options->numbers[FSIEVE_NO_SIGN_REQUEST])
		error = choose_credentials(settings, &profile);
	profile_file_release(&profile.credentials_file);
	profile_file_release(&profile.config_file);
	return error;
}

void s3_settings_release(struct s3_settings *settings)
{
	free(settings->endpoint.url);
	free(settings->ca_bundle);
	free(settings->credential_process);
	credentials_release(&settings->credentials);
}
