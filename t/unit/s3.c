/* What can be known of S3 without a server: AWS's host names and signatures, where the settings
 * come from, how replies are read, and when a request is tried again. Nothing here makes a request.
 */
#include "s3/json_object.h"
#include "s3/list_page.h"
#include "s3/retry.h"
#include "s3/sigv4.h"
#include "s3/string_builder.h"
#include "t/unit/harness.h"

#include <stdlib.h>
#include <string.h>

#define COUNT(array) ((int)(sizeof(array) / sizeof *(array)))

static const struct {
	struct endpoint endpoint;
	const char *bucket, *key, *url;
} addresses[] = {
	{ { .region = "us-east-1" }, "logs", "a/b", "https://logs.s3.us-east-1.amazonaws.com/a/b" },
	{ { .region = "eu-west-1" }, "logs", NULL, "https://logs.s3.eu-west-1.amazonaws.com/" },
	{ { .region = "eu-west-1" }, "a.b", "k", "https://s3.eu-west-1.amazonaws.com/a.b/k" },
	{ { .region = "us-east-1" }, "Old_1", NULL, "https://s3.us-east-1.amazonaws.com/Old_1" },
	{ { .region = "cn-north-1" },
	  "logs",
	  "k",
	  "https://logs.s3.cn-north-1.amazonaws.com.cn/k" },
	{ { .region = "us-gov-west-1", .is_fips = true },
	  "logs",
	  "k",
	  "https://logs.s3-fips.us-gov-west-1.amazonaws.com/k" },
	{ { .region = "us-east-2", .is_dual_stack = true },
	  "logs",
	  "k",
	  "https://logs.s3.dualstack.us-east-2.amazonaws.com/k" },
	{ { .region = "us-east-2", .is_fips = true, .is_dual_stack = true },
	  "logs",
	  "k",
	  "https://logs.s3-fips.dualstack.us-east-2.amazonaws.com/k" },
	{ { .region = "us-east-1" },
	  "logs",
	  "/a b+%~//../\xc3\xa4\n",
	  "https://logs.s3.us-east-1.amazonaws.com//a%20b%2B%25~//../%C3%A4%0A" },
	{ { .url = "http://[::1]:9000/" }, "logs", "k", "http://[::1]:9000/logs/k" },
	{ { .url = "HTTPS://localhost:443/s3/" }, "logs", NULL, "https://localhost/s3/logs" },
	{ { .url = "https://localhost:80" }, "logs", NULL, "https://localhost:80/logs" },
};

START_TEST(a_bucket_has_the_address_that_aws_documents)
{
	struct address address;
	struct buffer url = { 0 };

	ck_assert(!address_init(&address, &addresses[_i].endpoint, addresses[_i].bucket,
				addresses[_i].key));
	ck_assert(!text_add(&url, "%s://%s%s", address.scheme, text_of(&address.host),
			    text_of(&address.path)));
	ck_assert_str_eq(text_of(&url), addresses[_i].url);
	buffer_release(&url);
	address_release(&address);
}
END_TEST

START_TEST(no_name_can_lead_to_another_host)
{
	static const char *const urls[] = { "",
					    "localhost:9000",
					    "ftp://localhost",
					    "http://",
					    "http://u:p@localhost",
					    "http://:9000",
					    "http://h/?a",
					    "http://h#a",
					    "http://h\r\nx: y" };
	static const char *const names[] = { "", "..", "a/b", "a@b", "a:1", "a#", "a b" };

	for (int i = 0; i < COUNT(urls); i++)
		ck_assert_msg(!endpoint_url_is_valid(urls[i]), "%s", urls[i]);
	for (int i = 0; i < COUNT(names); i++)
		ck_assert_msg(!bucket_name_is_valid(names[i], strlen(names[i])) &&
				      !region_is_valid(names[i]),
			      "%s", names[i]);
}
END_TEST

/* The worked examples of AWS's "Signature Calculations for the Authorization Header". */
static const struct {
	const char *path, *query, *range, *signed_headers, *signature;
} examples[] = {
	{ "/test.txt", "", "bytes=0-9", "host;range;x-amz-content-sha256;x-amz-date",
	  "f0e8bdb87c964420e857bd35b5d6ed310bd44f0170aba48dd91039c6036bdb41" },
	{ "/", "lifecycle=", NULL, "host;x-amz-content-sha256;x-amz-date",
	  "fea454ca298b7da1c68078a5d1bdbfbbe0d65c699e0f91ac7a200a0136783543" },
	{ "/", "max-keys=2&prefix=J", NULL, "host;x-amz-content-sha256;x-amz-date",
	  "34b48302e7b5fa45bde8084f4b7868a86f0a534bc59db6670ed5711ef69dc6f7" },
};

START_TEST(a_signature_is_that_of_aws)
{
	const struct credentials credentials = { "EXAMPLE",
						 "wJalrXUtnFEMI/K7MDENG/bPxRfiCYEXAMPLEKEY", NULL };
	const struct unsigned_request request = { .method = "GET",
						  .host = "examplebucket.s3.amazonaws.com",
						  .path = examples[_i].path,
						  .query = examples[_i].query,
						  .range = examples[_i].range,
						  .region = "us-east-1",
						  .time = 1369353600 };
	struct s3_libraries libraries;
	struct buffer headers = { 0 }, wanted = { 0 };

	ck_assert(!s3_libraries_open(&libraries));
	ck_assert(!signature_add_headers(&headers, &libraries, &request, &credentials));
	ck_assert(!text_add(&wanted,
			    "x-amz-date:20130524T000000Z\nauthorization:AWS4-HMAC-SHA256 "
			    "Credential=EXAMPLE/20130524/us-east-1/s3/aws4_request, "
			    "SignedHeaders=%s, Signature=%s\n",
			    examples[_i].signed_headers, examples[_i].signature));
	ck_assert_str_eq(strstr(text_of(&headers), "x-amz-date:"), text_of(&wanted));
	buffer_release(&headers);
	buffer_release(&wanted);
	s3_libraries_close(&libraries);
}
END_TEST

#define KEYS(id) "aws_access_key_id = " id "\naws_secret_access_key = s\n"
#define PROCESS                      \
	"credential_process = echo " \
	"'{\"Version\":1,\"AccessKeyId\":\"process\"',\\\"SecretAccessKey\\\":1}\n"
#define SERVICES \
	"[services s]\nsqs =\n  endpoint_url = http://q\ns3 =\n  endpoint_url = http://service\n"

static const struct {
	const char *environment, *credentials, *config;
	const char *wanted; /* key, region and endpoint */
	int error;
} sources[] = {
	{ "AWS_ACCESS_KEY_ID=env AWS_SECRET_ACCESS_KEY=s AWS_REGION=a AWS_DEFAULT_REGION=b",
	  "[default]\n" KEYS("file"), "[default]\nregion = c\n", "env a -", 0 },
	{ "AWS_DEFAULT_REGION=b AWS_ACCESS_KEY_ID=", "[default]\n" KEYS("file"),
	  "[default]\nregion = c\n" PROCESS KEYS("config"), "file b -", 0 },
	{ "", "", "[default]\n" KEYS("config") PROCESS, "process us-east-1 -", 0 },
	{ "AWS_PROFILE=p", "[default]\n" KEYS("file"),
	  "; comment\r\n[p]\nregion=a\n[profile \"p\"]\r\n  Region: c \r\n  s3 =\n    region = "
	  "d\n" KEYS("config"),
	  "config c -", 0 },
	{ "", "", "[default]\nendpoint_url = http://profile\n" KEYS("k"),
	  "k us-east-1 http://profile", 0 },
	{ "", "", SERVICES "[default]\nservices = s\nendpoint_url = http://profile\n" KEYS("k"),
	  "k us-east-1 http://service", 0 },
	{ "AWS_ENDPOINT_URL=http://all", "", SERVICES "[default]\nservices = s\n" KEYS("k"),
	  "k us-east-1 http://all", 0 },
	{ "AWS_ENDPOINT_URL=http://all AWS_ENDPOINT_URL_S3=http://s3", "[default]\n" KEYS("k"), "",
	  "k us-east-1 http://s3", 0 },
	{ "AWS_ENDPOINT_URL=http://all AWS_IGNORE_CONFIGURED_ENDPOINT_URLS=true",
	  "[default]\n" KEYS("k"), "", "k us-east-1 -", 0 },
	{ "", "", "", NULL, FSIEVE_E_S3_CREDENTIALS },
	{ "AWS_ACCESS_KEY_ID=env", "[default]\n" KEYS("file"), "", NULL, FSIEVE_E_S3_CREDENTIALS },
	{ "AWS_ACCESS_KEY_ID=a\nb AWS_SECRET_ACCESS_KEY=s", "", "", NULL, FSIEVE_E_S3_CREDENTIALS },
	{ "", "[default]\n" KEYS("file"), "[default]\nrole_arn = r\n", NULL, FSIEVE_E_S3_ROLE },
	{ "AWS_PROFILE=p", "[default]\n" KEYS("file"), "", NULL, FSIEVE_E_S3_PROFILE },
	{ "", KEYS("file"), "", NULL, FSIEVE_E_S3_CONFIG },
	{ "AWS_CONFIG_FILE=.", "", "", NULL, FSIEVE_E_S3_CONFIG },
	{ "AWS_REGION=a.example/", "", "", NULL, FSIEVE_E_S3_REGION_NAME },
	{ "AWS_ENDPOINT_URL=localhost", "", "", NULL, FSIEVE_E_S3_ENDPOINT },
	{ "AWS_MAX_ATTEMPTS=0", "", "", NULL, FSIEVE_E_S3_LIMITS },
	{ "", "", "[default]\ncredential_process = echo 'open\n", NULL, FSIEVE_E_S3_PROCESS },
	{ "", "", "[default]\ncredential_process = ./absent\n", NULL, FSIEVE_E_S3_PROCESS },
	{ "", "", "[default]\ncredential_process = yes\n", NULL, FSIEVE_E_S3_PROCESS },
};

START_TEST(settings_come_from_where_the_aws_cli_takes_them)
{
	char *variables = strdup(sources[_i].environment);
	struct s3_settings settings = { 0 };
	struct buffer got = { 0 };

	clearenv();
	setenv("AWS_SHARED_CREDENTIALS_FILE", "credentials", true);
	setenv("AWS_CONFIG_FILE", "config", true);
	for (char *rest = variables, *name; (name = strsep(&rest, "=")) && rest;)
		setenv(name, strsep(&rest, " "), true);
	write_file("credentials", sources[_i].credentials, strlen(sources[_i].credentials));
	write_file("config", sources[_i].config, strlen(sources[_i].config));
	ck_assert_int_eq(s3_settings_read(&settings, options_or_defaults(NULL)), sources[_i].error);
	if (!sources[_i].error) {
		ck_assert(!text_add(&got, "%s %s %s", settings.credentials.key_id,
				    settings.endpoint.region,
				    settings.endpoint.url ? settings.endpoint.url : "-"));
		ck_assert_str_eq(text_of(&got), sources[_i].wanted);
	}
	buffer_release(&got);
	s3_settings_release(&settings);
	free(variables);
}
END_TEST

START_TEST(json_is_read_whole_or_not_at_all)
{
	static const char json[] = "{ \"x\": {\"a\": [\"}\\\"\"]}, \"a\" : \"\\u002b\\/\\\\\", "
				   "\"b\":12, \"c\": null }";

	for (size_t size = 0; size < sizeof json; size++) {
		struct json_field members[] = { { .name = "a" }, { .name = "b" }, { .name = "c" } };
		char *text = strndup(json, size);

		ck_assert_int_eq(json_object_read(text, members, 3), size == strlen(json));
		if (size == strlen(json)) {
			ck_assert_str_eq(members[0].value, "+/\\");
			ck_assert_str_eq(members[1].value, "12");
			ck_assert_ptr_null(members[2].value);
		}
		free(text);
	}
}
END_TEST

#define PAGE(elements) "<ListBucketResult xmlns='x'>" elements "</ListBucketResult>"
#define OBJECT(key)                                                                         \
	"<Contents><Key>" key "</Key><LastModified>2013-05-24T00:00:00.900Z</LastModified>" \
	"<ETag>&quot;ab-2&quot;</ETag><Size>5000000000</Size><Owner><ID>1</ID></Owner></Contents>"
#define ENCODED "<EncodingType>url</EncodingType>"

static const struct {
	const char *xml, *key; /* NULL if it is refused */
} pages[] = {
	{ PAGE(OBJECT("a+b%2B%25") ENCODED), "a b+%" },
	{ PAGE(OBJECT(" a+b%2B&amp; ")), " a+b%2B& " },
	{ PAGE(OBJECT("a%00") ENCODED), NULL },
	{ PAGE(OBJECT("a%2") ENCODED), NULL },
	{ PAGE(OBJECT("")), NULL },
	{ PAGE(OBJECT("a") "<IsTruncated>true</IsTruncated>"), NULL },
	{ PAGE("<Contents><Key>a</Key><Size>-1</Size></Contents>"), NULL },
	{ "<ListBucketResult>" OBJECT("a"), NULL },
	{ "<Error><Code>InternalError</Code></Error>", NULL },
	{ "", NULL },
};

START_TEST(a_listing_is_read_whole_or_not_at_all)
{
	const struct buffer reply = { (uint8_t *)pages[_i].xml, strlen(pages[_i].xml), 0 };
	struct s3_libraries libraries;
	struct list_page page = { 0 };

	ck_assert(!s3_libraries_open(&libraries));
	ck_assert_int_eq(list_page_parse(&page, &libraries, &reply),
			 pages[_i].key ? 0 : FSIEVE_E_S3_PROTOCOL);
	ck_assert_uint_eq(BUFFER_COUNT(&page.objects, struct object), pages[_i].key != NULL);
	if (pages[_i].key) {
		const struct object *object = BUFFER_ITEMS(&page.objects, struct object);

		ck_assert_str_eq(object->key, pages[_i].key);
		ck_assert_str_eq(object->etag, "ab-2");
		ck_assert_uint_eq(object->size, 5000000000);
		ck_assert_uint_eq(object->mtime, 1369353600000000000);
	}
	list_page_release(&page);
	s3_libraries_close(&libraries);
}
END_TEST

START_TEST(retries_back_off_and_end)
{
	struct s3_settings settings = { .attempts = 10 };
	struct attempt_outcome outcome = { .error = FSIEVE_E_S3_THROTTLED, .region = "" };
	struct retry_history history = { 0 };
	static const int longest[] = { 100, 200, 400, 800, 1600, 3200, 6400, 10000, 10000 };

	for (int request = 0; request < 64; request++) {
		struct retry_state state = { 0 };

		for (int i = 0; i < COUNT(longest); i++) {
			ck_assert_int_eq(retry_begin(&history, &state), 0);

			const int delay = retry_decide(&history, &state, &settings, &outcome);

			ck_assert(delay >= longest[i] / 2 && delay <= longest[i]);
		}
		ck_assert_int_eq(retry_decide(&history, &state, &settings, &outcome), RETRY_NEVER);
	}
	ck_assert_int_eq(retry_begin(&history, &(struct retry_state){ 0 }), FSIEVE_E_S3_THROTTLED);
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_loop_test(tests, a_bucket_has_the_address_that_aws_documents, 0,
			    COUNT(addresses));
	tcase_add_test(tests, no_name_can_lead_to_another_host);
	tcase_add_loop_test(tests, a_signature_is_that_of_aws, 0, COUNT(examples));
	tcase_add_loop_test(tests, settings_come_from_where_the_aws_cli_takes_them, 0,
			    COUNT(sources));
	tcase_add_test(tests, json_is_read_whole_or_not_at_all);
	tcase_add_loop_test(tests, a_listing_is_read_whole_or_not_at_all, 0, COUNT(pages));
	tcase_add_test(tests, retries_back_off_and_end);
}
