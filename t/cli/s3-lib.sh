# shellcheck shell=bash
# For tests of s3:// paths; source this instead of search-lib.sh, and end with run_s3_tests. One
# MinIO serves all the tests of a file, behind the proxy of t/s3. A test begins with new_bucket.
# Nothing of the user's AWS settings or proxies is in reach, and the endpoint is on the loopback.

# shellcheck source=t/cli/search-lib.sh
. "$(dirname "${BASH_SOURCE[0]}")/search-lib.sh"

PATH=$PATH:$FSIEVE_SRCDIR/.build/minio/bin # where ./bootstrap installs it
s3_port=
s3_secret='made-up/secret+9f3a77c2'

run_s3_tests() {
	local status=0
	if command -v minio >/dev/null && command -v python3 >/dev/null; then
		coproc server { exec python3 -B "$FSIEVE_SRCDIR/t/s3/serve.py" "$(command -v minio)"; }
		# Subshells do not inherit those of the coprocess itself.
		exec {from_server}<&"${server[0]}" {to_server}>&"${server[1]}"
		read -r -u "$from_server" s3_port || bail_out 'cannot start MinIO'
	fi
	run_tests || status=$?
	# shellcheck disable=SC2154 # coproc sets it
	if [ -n "$s3_port" ]; then
		kill "$server_PID"
		wait
	fi
	return $status
}

# s3 COMMAND [ARGUMENT]...: one of the commands of t/s3/serve.py.
s3() {
	local answer
	printf '%s\0' $(($# + 1)) "$PWD" "$@" >&"$to_server"
	IFS= read -r -d '' -u "$from_server" answer
	[[ $answer == ok* ]] || fail "s3 $*: $answer"
	printf %s "${answer#ok }"
}

# Sets $bucket, and $url to s3://$bucket.
new_bucket() {
	needs minio python3
	unset "${!AWS_@}" {http,https,all}_proxy {HTTP,HTTPS,ALL}_PROXY FSIEVE_S3_TIMEOUT_MS
	export HOME=$PWD no_proxy='*' AWS_ENDPOINT_URL=http://127.0.0.1:$s3_port AWS_REGION=eu-test-1
	export AWS_ACCESS_KEY_ID=made-up-key AWS_SECRET_ACCESS_KEY=$s3_secret
	bucket=b-$BASHPID url=s3://b-$BASHPID
	s3 reset
	s3 bucket "$bucket"
}

# upload PATH: a file or a tree goes under that same name.
upload() {
	s3 put "$bucket/$1" "$1"
}

# always PATTERN FAULT [ARGUMENT]...: for the requests whose line in the log matches. The faults are
# those of t/s3/proxy.py.
always() {
	s3 rule "$1" 0 -1 "${@:2}"
}

once() {
	s3 rule "$1" 0 1 "${@:2}"
}

# requests KIND: how many since the last "s3 reset".
requests() {
	s3 log | count_lines "^$1 "
}

fetched_bytes() {
	s3 log | awk '$1 == "GET" { sum += $NF } END { print sum + 0 }'
}

# noise LINES SEED: lines that all differ, and compress to about half.
noise() {
	awk -v lines="$1" -v seed="$2" 'BEGIN {
		srand(seed)
		while (lines--) printf "request %08x%08x took %d ms\n", rand() * 2^31, rand() * 2^31, lines
	}'
}

# expect_bucket_answer [OPTION]... PATTERN PATH: searching what was uploaded from PATH prints what
# searching PATH does without an index, which other tests hold to GNU grep. Something must match.
expect_bucket_answer() {
	fsieve grep --no-index -H "$@" >"$scratch/wanted"
	fsieve grep -H "${@:1:$#-1}" "$url/${!#}" >"$scratch/got"
	sed "s|$url/||" "$scratch/got" | cmp - "$scratch/wanted" || fail "answers differ: $*"
}

# expect_trouble TEXT COMMAND...: the status is 2, and the message has that text and no secret.
expect_trouble() {
	expect_status 2 "${@:2}" >"$scratch/out" 2>"$scratch/err"
	expect_text "$scratch/err" "$1"
	expect_no_text "$scratch/err" "$s3_secret"
}
