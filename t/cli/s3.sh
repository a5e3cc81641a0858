#!/usr/bin/env bash
# s3:// paths, against MinIO.
# shellcheck source=t/cli/s3-lib.sh
. "$(dirname "$0")/s3-lib.sh"
# shellcheck source=t/cli/fleet-lib.sh
. "$(dirname "$0")/fleet-lib.sh"

workflows_page=$FSIEVE_SRCDIR/man/fsieve-s3.7

# Three objects of many blocks, with a needle in two, and an index.
make_logs() {
	new_bucket
	mkdir -p logs/old
	haystack 'needle one' >logs/a.log
	haystack 'needle two' | gzip >logs/old/b.log.gz
	haystack 'nothing' >logs/old/c.log
	upload logs
	fsieve index -q --block-size 1K "$url/logs"
	s3 reset
}

# One object that takes several requests to read.
make_large() {
	new_bucket
	{
		echo 'version one begins'
		seq -f 'version one, line %.0f' 400000
	} >large
	upload large
}

# Searching

test_a_search_fetches_only_its_candidates() {
	make_logs
	expect_output "$url/logs/a.log:201:needle one
$url/logs/old/b.log.gz:201:needle two" fsieve grep -n needle "$url/logs"
	expect_equal "$(s3 log | count_lines -E '^GET [^ ]+ bytes=[0-9]+-[0-9]+ "[0-9a-f]{32}"')" 2
	expect_equal "$(requests GET) $(requests HEAD)" '2 0'
	(($(fetched_bytes) < 4000)) || fail "fetched $(fetched_bytes) bytes"
	expect_pruned needle "$url/logs"
	fsieve grep -n -C 30 needle "$url/logs/a.log" | cmp - <(grep -n -C 30 needle logs/a.log)
	expect_bucket_answer -c needle logs
	expect_bucket_answer -vc needle logs
	expect_bucket_answer -L needle logs
	expect_bucket_answer --all-match -e needle -e 'line 200 ' --andnot 'of the' logs
	fsieve scan needle "$url/logs" | expect_output $'needle one\nneedle two' grep -a needle
	fsieve scan --lines needle "$url/logs" | expect_output $'needle one\nneedle two' grep needle
}

test_a_path_is_a_key_and_all_below_it() {
	new_bucket
	for key in log-x log.1 log/a log/b/c logs/d; do
		echo "in $key" >object
		s3 put "$bucket/$key" object
	done
	for _ in unindexed indexed; do
		expect_output "$url/log/a:in log/a
$url/log/b/c:in log/b/c" fsieve grep in "$url/log"
		expect_output 'in log.1' fsieve grep in "$url/log.1"
		expect_output "$url/log/b/c:in log/b/c" fsieve grep in "$url/log/b/"
		fsieve grep -l in "$url" | cmp - <(printf "$url/%s\n" log-x log.1 log/a log/b/c logs/d)
		expect_trouble "$url/lo: no such object" fsieve grep in "$url/lo"
		expect_trouble 'no such object' fsieve grep in "$url/log.1/"
		expect_trouble 'no such object' fsieve grep --trust-index in "$url/lo"
		fsieve index -q "$url/"
	done
	expect_output 0 figure unindexed_files in "$url/log/b"
	expect_output "$url/log/a" fsieve grep -l --trust-index --max-depth 1 in "$url/log"
	expect_output "$url/log/a" fsieve grep -l --exclude-dir b in "$url/log"
	expect_output "$url/log/b/c" fsieve grep -l --include c in "$url"
	expect_output "$url/log/b/c" fsieve grep -l -g 'log/b/*' in "$url"
	expect_trouble 'no such bucket' fsieve grep in "$url-not"
	expect_trouble 's3://BUCKET/PREFIX' fsieve grep in s3:///log
	expect_trouble 's3://BUCKET/PREFIX' fsieve index s3://
}

test_a_local_path_that_looks_like_one_is_searched() {
	new_bucket
	mkdir -p "$url"
	haystack needle >"$url/file"
	index_small "$url"
	expect_found needle "$url"
	expect_equal "$(s3 log)" ''
}

test_the_library_reads_the_ranges_of_objects() {
	make_logs
	expect_output "$url/logs/a.log:201:needle one
$url/logs/old/b.log.gz:201:needle two" \
		"$FSIEVE_BUILDDIR/t/cli/glob-search" needle '*needle*' "$url/logs"
	expect_equal "$(requests GET)" 2
}

test_local_searches_load_none_of_its_libraries() {
	echo needle >file
	LD_DEBUG=files fsieve grep needle file 2>loaded
	expect_text loaded libc.so
	expect_status 1 grep -E 'libcurl|libexpat|libcrypto' loaded
}

test_any_key_works() {
	local keys=('a b' a+b 'a%20b' 'a%' 'a&<b>"' 'a?b#c=d' $'a\001b' $'a\nb' $'a\r' 'ä/日本' '~*:@' d/x)
	new_bucket
	haystack needle >object
	for key in "${keys[@]}" d/@slash@/y d/@dot@/y d/@dots@/y; do
		s3 put "$bucket/k/$key" object
	done
	s3 put "$bucket/k/empty" /dev/null
	s3 put "$bucket/k/marker/" /dev/null
	printf "$url/k/%s\0" "${keys[@]}" d//y d/./y d/../y | sort -z >wanted
	fsieve grep -lZ needle "$url/k" | sort -z | cmp - wanted
	fsieve index -q --block-size 1K "$url/k"
	fsieve verify -q "$url/k"
	fsieve grep -lZ needle "$url/k" | sort -z | cmp - wanted
	fsieve grep -lZ --trust-index needle "$url/k" | cmp - wanted
	expect_output 0 figure unindexed_files needle "$url/k"
	expect_output "$url/k/empty" fsieve grep -L needle "$url/k"
	for key in "${keys[@]}"; do
		expect_output needle fsieve grep needle "$url/k/$key"
	done
	expect_status 1 fsieve grep needle "$url/k/marker"
}

test_every_page_of_a_listing_is_read() {
	make_logs
	always '^LIST.*logs%2F' page 1
	# The second page comes empty, and is not the last.
	s3 rule '^LIST.*logs%2F' 1 1 edit '<Contents>.*</Contents>' ''
	expect_output "$url/logs/a.log
$url/logs/old/c.log" fsieve grep -l filler "$url/logs"
	expect_bucket_answer -n needle logs
	s3 reset
	always '^LIST.*logs%2F' page 1
	expect_equal "$(figure list_requests needle "$url/logs")" "$(requests LIST)"
	(($(requests LIST) > 3)) || fail 'the pages were not short'

	s3 reset
	always ^LIST ignore continuation-token
	always ^LIST edit '<IsTruncated>false<' \
		'<NextContinuationToken>again</NextContinuationToken><IsTruncated>true<'
	expect_trouble malformed fsieve grep needle "$url"

	s3 reset
	always ^LIST page 1
	always '^LIST' edit '<NextContinuationToken>[^<]*</NextContinuationToken>' ''
	AWS_MAX_ATTEMPTS=1 expect_trouble malformed fsieve grep needle "$url/logs"
}

test_an_odd_listing_is_not_cut_short() {
	make_logs
	export AWS_MAX_ATTEMPTS=1
	always '^LIST.*logs%2F' page 1
	always ^LIST edit '<IsTruncated>true</IsTruncated>' ''
	expect_bucket_answer needle logs
	always ^LIST edit '>true</IsTruncated>' '>True</IsTruncated>'
	expect_bucket_answer needle logs
	s3 reset
	always ^LIST edit '<Contents>.*</Contents>' \
		'<CommonPrefixes><Prefix>logs/</Prefix></CommonPrefixes>'
	expect_trouble malformed fsieve grep needle "$url"
}

test_an_object_that_is_listed_and_not_found_is_named() {
	make_logs
	s3 put "$bucket/logs/c++.log" logs/a.log
	# This server says that it encodes keys, and leaves a plus as it is.
	always ^LIST edit %2B +
	expect_trouble 'c  .log: the object was listed but' fsieve grep needle "$url/logs"
	s3 reset
	always '^GET.*a.log' reply 404 NoSuchKey
	for command in grep 'grep -c' 'grep --archives' 'grep --sort time' scan; do
		# shellcheck disable=SC2086 # a list of words
		expect_trouble 'a.log: the object was listed but' fsieve $command needle "$url/logs"
	done
}

test_a_stored_encoding_and_a_multipart_etag_change_nothing() {
	new_bucket
	haystack needle | gzip >object
	s3 put "$bucket/encoded" object content-encoding:gzip
	s3 put_in_parts "$bucket/parts" object
	fsieve index -q --block-size 1K "$url"
	expect_output $'needle\nneedle' fsieve grep -h --trust-index needle "$url"
	expect_pruned needle "$url"
	s3 log >requests
	expect_text requests '-1" '
}

test_archives_and_time_windows_work_on_objects() {
	new_bucket
	mkdir logs members
	haystack needle >members/inner.log
	tar -czf logs/all.tgz members
	for day in 01 02 03; do
		echo "2026-03-$day 10:00:00 needle"
		filler 100
	done | gzip >logs/dated.gz
	date -u -d '-2 days' '+%b %e %T needle without a year' >logs/syslog
	upload logs
	for _ in unindexed indexed; do
		expect_bucket_answer --archives -n needle logs
		expect_bucket_answer --archives --include inner.log -c needle logs
		expect_bucket_answer --sort time needle logs
		expect_bucket_answer --since 2026-03-02 --until 2026-03-03 needle logs
		TZ=UTC expect_bucket_answer --since '-4d' --include syslog needle logs
		fsieve index -q --block-size 1K "$url/logs"
	done
}

test_of_an_indexed_archive_only_the_candidates_are_fetched() {
	local figures
	new_bucket
	mkdir logs members
	for i in 1 2 3 4; do
		noise 25000 $i >members/$i.log
	done
	echo needle >>members/3.log
	tar --sort=name -c members | gzip -1 >logs/all.tgz
	tar --sort=name -cf logs/all.tar members
	upload logs
	fsieve explain --archives needle "$url/logs" >out
	fsieve index -q --archives --block-size 4K "$url/logs"
	expect_equal "$(fetched_bytes)" "$(cat logs/* | wc -c)"
	s3 reset
	figures=$(fsieve explain --json --archives needle "$url/logs")
	always ^GET gather 2
	expect_bucket_answer -j1 --archives -n needle logs
	expect_equal "$(requests GET) $(fetched_bytes)" "2 $(json_number fetch_bytes <<<"$figures")"
	(($(fetched_bytes) < 400000)) || fail "fetched $(fetched_bytes) bytes"
}

test_close_ranges_are_merged_and_explain_tells_the_cost() {
	local figures
	new_bucket
	mkdir logs
	for part in 1 2 3; do
		haystack needle
		haystack needle
		noise 30000 $part
	done >logs/plain
	gzip -1 <logs/plain >logs/packed.gz
	upload logs
	fsieve index -q --block-size 4K "$url/logs"
	s3 reset
	figures=$(fsieve explain --json needle "$url/logs")
	expect_equal "$(requests LIST) $(requests GET)" "$(json_number list_requests <<<"$figures") 0"
	expect_bucket_answer -nb needle logs
	expect_equal "$(requests GET)" 6
	expect_equal "$(json_number fetch_requests <<<"$figures")" 6
	expect_equal "$(json_number fetch_bytes <<<"$figures")" "$(fetched_bytes)"
	fsieve explain needle "$url/logs" >out
	expect_output 1 count_lines -E '^  to fetch the candidates +6 ' out
}

# No request is answered until 16 have come.
test_many_requests_are_in_flight_across_objects() {
	new_bucket
	mkdir logs
	for i in {1..16}; do
		haystack "needle $i" >"logs/$i"
	done
	upload logs
	for command in 'grep -j1 needle' 'index -j1 --block-size 1K' 'grep -j1 needle'; do
		s3 reset
		always ^GET gather 16
		# shellcheck disable=SC2086 # a list of words
		fsieve $command "$url/logs" >out
		expect_equal "$(requests GET)" 16
	done
	s3 reset
	(ulimit -n 32 && expect_bucket_answer needle logs)
}

# Changes

test_an_update_fetches_each_changed_object_once() {
	new_bucket
	mkdir logs
	noise 250000 1 >logs/plain
	# Stored, so that it is large at little cost.
	python3 -c 'import gzip, sys; sys.stdout.buffer.write(gzip.compress(sys.stdin.buffer.read(), 0))' \
		<logs/plain >logs/stored.gz
	echo small >logs/small
	upload logs
	fsieve index -q "$url/logs"
	expect_equal "$(fetched_bytes)" "$(cat logs/* | wc -c)"
	expect_bucket_answer -n 'took 1234 ms' logs
	expect_bucket_answer -c took logs

	printf X | dd of=logs/stored.gz bs=1 seek=5 conv=notrunc status=none # its mtime
	upload logs/stored.gz
	s3 reset
	fsieve index -q "$url/logs"
	expect_equal "$(fetched_bytes)" "$(wc -c <logs/stored.gz)"

	# The same bytes have the same ETag, whenever they were put.
	upload logs/small
	s3 reset
	always ^LIST edit '<LastModified>[0-9]+' '<LastModified>2001'
	fsieve index -q "$url/logs"
	expect_output 0 figure stale_files small "$url/logs"
	expect_equal "$(s3 log | count_lines -v ^LIST)" 0
}

test_new_changed_and_deleted_objects_are_seen() {
	make_logs
	haystack 'needle!' >logs/old/c.log # of the same size
	echo 'needle new' >logs/d.log
	rm logs/a.log
	upload logs
	s3 delete "$bucket/logs/a.log"
	expect_bucket_answer -n needle logs
	fsieve stats --json "$url/logs" >figures
	for key in stale_files unindexed_files deleted_files; do
		expect_output 1 json_number $key <figures
	done
	s3 reset
	fsieve index -q "$url/logs"
	expect_equal "$(requests GET)" 2
	expect_bucket_answer -n needle logs
	expect_pruned needle "$url/logs"
}

test_a_trusted_index_needs_no_listing() {
	make_logs
	expect_bucket_answer --trust-index -n needle logs
	expect_bucket_answer --trust-index -vc needle logs/old
	expect_equal "$(requests LIST) $(s3 log | count_lines -E '^GET [^ ]+ [^ ]+ -')" '0 0'
	# A candidate that has changed is read whole, and one that is gone is passed over.
	echo 'needle moved' >logs/a.log
	upload logs/a.log
	s3 delete "$bucket/logs/old/b.log.gz"
	expect_output "$url/logs/a.log:1:needle moved" fsieve grep --trust-index -n needle "$url/logs"
}

test_an_object_replaced_before_its_first_byte_is_read_anew() {
	make_large
	fsieve index -q "$url"
	printf 'version two\nversion two\n' >other
	always ^GET replace other
	expect_output 2 fsieve grep -c 'version two\|line 399999$' "$url/large"
}

test_an_object_replaced_midway_gives_no_mix() {
	make_large
	tr e E <large >other # the same size
	for ignored in nothing if-match; do
		upload large
		s3 reset
		always ^GET ignore $ignored
		always '^GET.* bytes=[1-9]' later
		always '^GET.* bytes=[1-9]' replace other
		expect_trouble 'changed while it was read' fsieve grep -i version "$url/large"
		[ -s "$scratch/out" ] || fail 'the first request gave nothing'
		head -n "$(wc -l <"$scratch/out")" large | cmp - "$scratch/out"
	done
}

test_an_object_replaced_under_an_update_stays_unindexed() {
	make_logs
	haystack 'needle three' >logs/old/c.log
	upload logs/old/c.log
	haystack 'needle final' >logs/old/c.log
	once ^GET replace logs/old/c.log
	fsieve index -q "$url/logs"
	expect_bucket_answer final logs
	expect_output 1 figure unindexed_files final "$url/logs"
}

# The index

test_stats_verify_and_drop_take_a_bucket() {
	make_logs
	fsieve stats "$url/logs/old" >out
	expect_text out "$url/logs"
	expect_text out 'covered    100%'
	s3 reset
	fsieve stats >out
	expect_text out "$url/logs"
	expect_output "$url/logs: the index is whole" fsieve verify "$url/logs"
	expect_trouble 'below one' fsieve drop "$url/logs/old"
	expect_trouble inotify fsieve watch "$url/logs"
	fsieve drop --missing
	expect_equal "$(s3 log)" ''

	fsieve index "$url/logs/old" 2>err
	expect_text err "lies below $url/logs"
	always ^LIST reply 403 AccessDenied
	expect_trouble 'access denied' fsieve stats "$url/logs"
	expect_trouble 'access denied' fsieve index "$url/logs"
	expect_pruned --trust-index needle "$url/logs"
	fsieve drop "$url/logs/"
	expect_trouble 'no index' fsieve verify "$url/logs"
}

test_stats_and_drop_missing_ask_no_server_and_keep_the_index() {
	make_logs
	s3 put "$bucket/bare/" /dev/null
	fsieve index -q "$url/bare"
	# An ETag this long leaves the index without a recorded listing.
	s3 put "$bucket/long/empty" /dev/null
	s3 put "$bucket/long/text" logs/a.log
	always ^LIST edit "$(md5sum </dev/null | cut -c -32)" "$(printf %0100d 1)"
	fsieve index -q "$url/long"
	mkdir gone
	fsieve index -q gone
	rmdir gone
	s3 reset
	expect_output 4 count_lines '"root"' < <(fsieve stats --json)
	expect_output "would delete the index of $(pwd -P)/gone" fsieve drop --missing --dry-run
	expect_output "deleted the index of $(pwd -P)/gone" fsieve drop --missing
	expect_output 3 count_lines -F "$url/" < <(fsieve stats)
	fsieve stats --json | grep -F "$url/long" >figures
	expect_output "$(wc -c <logs/a.log)" json_number text_bytes <figures
	expect_output 0 json_number deleted_files <figures
	expect_equal "$(s3 log)" ''
	expect_pruned needle "$url/logs"
}

test_advice_repeats_how_the_bucket_is_reached() {
	local options
	make_logs
	s3 allow_anyone "$bucket" GetObject ListBucket
	options="--endpoint-url $AWS_ENDPOINT_URL --no-sign-request --index-dir other"
	# shellcheck disable=SC2086 # a list of words
	fsieve explain $options needle "$url/logs" >out
	expect_text out "fsieve index $options $url/logs"
	expect_trouble 'endpoint URL is not' \
		fsieve verify --endpoint-url "http://me:$s3_secret@127.0.0.1:$s3_port" "$url"
}

test_a_damaged_index_of_a_bucket_loses_nothing() {
	local catalog size
	make_logs
	catalog=$(echo "$FSIEVE_INDEX_DIR"/*/*cat*)
	size=$(wc -c <"$catalog")
	cp "$catalog" sound
	for ((offset = 0; offset < size; offset += size / 8 + 1)); do
		cp sound "$catalog"
		flip_byte "$catalog" $offset
		s3 reset
		expect_trouble index fsieve stats
		expect_equal "$(s3 log)" ''
		expect_bucket_answer --trust-index needle logs
	done
}

test_shards_built_on_several_machines_are_searched_together() {
	new_bucket
	start_fleet
	for host in web{1..3}; do
		mkdir "$host/.aws"
		printf '%s\n' '[default]' "endpoint_url = http://localhost:$s3_port" \
			'aws_access_key_id = made-up-key' "aws_secret_access_key = $s3_secret" \
			"region = $AWS_REGION" >"$host/.aws/config"
	done
	mkdir web
	for i in {1..12}; do
		haystack "request 9f3a77c$i-41d0" | gzip >"web/$i.gz"
	done
	bucket=acme-logs url=s3://acme-logs
	s3 bucket $bucket
	upload web
	expect_output "$url/web/2.gz:request 9f3a77c2-41d0" run_recipe shards
	# Each object once, and the one candidate.
	expect_equal "$(requests GET)" 13

	export FSIEVE_INDEX_DIR=$HOME/indexes
	expect_output 0 figure unindexed_files request "$url/web"
	expect_output 0 figure unindexed_files --trust-index request "$url/web"
	parallel --will-cite fsieve grep --shard {}/3 request "$url/web" ::: 1 2 3 >got
	fsieve grep request "$url/web" >wanted
	expect_same_lines got wanted
	fsieve drop --shard 1/3 "$url/web"
	expect_bucket_answer --trust-index request web
}

test_an_index_holds_nothing_of_the_machine() {
	make_logs
	mkdir elsewhere
	(cd elsewhere && AWS_ENDPOINT_URL=http://localhost:$s3_port \
		fsieve index -q -j1 --block-size 1K --index-dir ../second "$url/logs")
	diff -r second "$FSIEVE_INDEX_DIR"
	expect_status 1 grep -rE "made-up|127\.0|localhost|$PWD" second
}

# Faults

test_passing_faults_are_retried() {
	make_logs
	export FSIEVE_S3_TIMEOUT_MS=1000
	for fault in 'reply 503 SlowDown' 'reply 500 InternalError' 'reply 502' 'reply 429' reset cut; do
		s3 reset
		# shellcheck disable=SC2086 # a list of words
		once '^LIST.*logs%2F' $fault && once '^GET.*a.log' $fault
		expect_bucket_answer -n needle logs
		(($(requests GET) > 2)) || fail "no retry after $fault"
	done
	once '^GET.*a.log' stall
	once '^LIST.*logs%2F' edit '</ListBucketResult>' ''
	expect_bucket_answer -n needle logs
}

test_a_body_that_is_cut_short_is_resumed() {
	make_large
	s3 reset
	s3 rule '^GET' 0 4 cut
	fsieve grep '' "$url/large" | cmp - large
	s3 log >requests
	expect_text requests 'bytes=2097152-4194303 "'
}

test_lasting_faults_end_after_the_stated_attempts() {
	make_logs
	export AWS_MAX_ATTEMPTS=2
	while IFS=: read -r fault message; do
		s3 reset
		# shellcheck disable=SC2086 # a list of words
		always '^GET.*a.log' $fault
		expect_trouble "$url/logs/a.log: $message" fsieve grep needle "$url/logs"
		expect_equal "$(cat "$scratch/out")" "$url/logs/old/b.log.gz:needle two"
		expect_equal "$(requests GET)" 3
	done <<-END
		reply 503 SlowDown:the server is throttling
		reply 500:the server reports an internal error
		cut:the connection was reset or the reply cut short
	END
	s3 reset
	always . stall
	FSIEVE_S3_TIMEOUT_MS=50 expect_trouble stalled fsieve grep needle "$url/logs"
}

test_a_server_that_ignores_range_gives_the_same_answer() {
	make_large
	always ^GET ignore range
	fsieve index -q "$url"
	expect_bucket_answer -nb 'line \(7\|234567\|399999\)$' large
	expect_pruned 'line 234567$' "$url"
}

test_each_refusal_names_its_cause() {
	make_logs
	while IFS=: read -r reply message; do
		s3 reset
		# shellcheck disable=SC2086 # a list of words
		always '^GET.*a.log' reply $reply
		expect_trouble "$url/logs/a.log: $message" fsieve grep needle "$url/logs"
		expect_equal "$(requests GET)" 2
	done <<-END
		403 AccessDenied:access denied
		403 InvalidObjectState:the object is archived
		400 ExpiredToken:the session token has expired
		301 PermanentRedirect:wrong region
		404:no such object
	END
	expect_trouble 'no such object' fsieve index --rebuild "$url/logs"
	s3 reset
	# These are MinIO's own.
	AWS_REGION=us-west-2 expect_trouble 'wrong region' fsieve grep needle "$url/logs"
	AWS_ACCESS_KEY_ID=other expect_trouble 'access key' fsieve grep needle "$url/logs"
	AWS_SECRET_ACCESS_KEY=other expect_trouble 'secret access key is wrong' fsieve grep x "$url"
	AWS_SESSION_TOKEN=$s3_secret expect_trouble 'session token' fsieve grep needle "$url/logs"
	always . skew
	expect_trouble 'clock is skewed' fsieve grep needle "$url/logs"
}

test_no_redirect_is_followed() {
	make_logs
	once . reply 307 TemporaryRedirect "location:http://localhost:$s3_port/elsewhere"
	expect_trouble redirects fsieve grep needle "$url"
	expect_equal "$(s3 log | wc -l)" 1
}

# Settings

test_tls_is_verified() {
	needs openssl
	make_logs
	openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test -days 1 \
		-addext subjectAltName=IP:127.0.0.1 -keyout key.pem -out certificate.pem 2>/dev/null
	s3 tls certificate.pem key.pem
	export AWS_ENDPOINT_URL=https://127.0.0.1:$s3_port
	expect_trouble 'certificate cannot be verified' fsieve grep needle "$url"
	AWS_CA_BUNDLE=absent expect_trouble AWS_CA_BUNDLE fsieve grep needle "$url"
	export AWS_CA_BUNDLE=certificate.pem
	expect_trouble certificate fsieve grep --endpoint-url "https://localhost:$s3_port" needle "$url"
	expect_equal "$(s3 log)" ''
	expect_bucket_answer needle logs
}

test_a_public_bucket_needs_no_credentials() {
	make_logs
	unset AWS_ACCESS_KEY_ID AWS_SECRET_ACCESS_KEY
	expect_trouble --no-sign-request fsieve grep needle "$url/logs"
	expect_equal "$(s3 log)" ''
	expect_trouble 'access denied' fsieve grep --no-sign-request needle "$url/logs"
	s3 allow_anyone "$bucket" GetObject
	expect_output 'needle one' fsieve grep --no-sign-request needle "$url/logs/a.log"
	expect_trouble 'access denied' fsieve grep --no-sign-request needle "$url/logs"
	s3 allow_anyone "$bucket" GetObject ListBucket
	expect_bucket_answer --no-sign-request needle logs
}

test_a_profile_gives_the_credentials_and_the_region() {
	make_logs
	unset AWS_ACCESS_KEY_ID AWS_SECRET_ACCESS_KEY AWS_REGION
	mkdir .aws
	printf '[work]\naws_access_key_id=made-up-key\naws_secret_access_key=%s\n' "$s3_secret" \
		>.aws/credentials
	printf '[profile work]\nregion = us-west-2\n' >.aws/config
	AWS_PROFILE=other expect_trouble AWS_PROFILE fsieve grep needle "$url/logs"
	export AWS_PROFILE=work
	expect_trouble 'wrong region' fsieve grep needle "$url/logs"
	sed -i s/us-west-2/eu-test-1/ .aws/config
	expect_bucket_answer needle logs
	# Where none is set, the server's word is taken.
	rm .aws/config
	expect_bucket_answer needle logs
}

test_credential_process_is_run_once_and_again_on_expiry() {
	make_logs
	unset AWS_ACCESS_KEY_ID AWS_SECRET_ACCESS_KEY
	mkdir .aws
	printf '[default]\ncredential_process = sh "my helper"\n' >.aws/config
	cat >'my helper' <<-END
		echo run >>runs
		echo '$s3_secret' >&2
		echo '{"Version": 1, "AccessKeyId": "made-up-key", "SecretAccessKey": "$s3_secret",'
		echo "\"SessionToken\": \"token-\$(wc -l <runs)\"}"
	END
	always . ignore x-amz-security-token
	fsieve grep needle "$url/logs/a.log" "$url/logs/old" >out 2>err
	expect_equal "$(wc -l <out) $(wc -l <runs)" '2 1'
	expect_empty err

	always '^GET.* token-2$' reply 400 ExpiredToken
	expect_bucket_answer needle logs
	expect_equal "$(wc -l <runs)" 3
	always ^GET reply 400 ExpiredToken
	expect_trouble expired fsieve grep needle "$url/logs"
	echo 'exit 1' >>'my helper'
	expect_trouble credential_process fsieve grep needle "$url/logs"
}

run_s3_tests
