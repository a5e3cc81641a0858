#!/bin/bash
# shellcheck disable=SC2016 # The tests under test are quoted.
# The harness fails the tests that it should. They run a stand-in for fsieve.
# shellcheck source=t/cli/lib.sh
. "$(dirname "$0")/lib.sh"

# build_stand_in [FLAG]...: it prints "right", and then ends as its argument says.
build_stand_in() {
	mkdir -p build/cmd
	cc "$@" -x c -o build/cmd/fsieve - <<-'END'
		#include <signal.h>
		#include <stdio.h>
		#include <stdlib.h>
		#include <string.h>
		static int recurse(int depth) { return recurse(depth + 1) + 1; }
		int main(int argc, char **argv)
		{
			puts("right");
			fflush(stdout);
			if (!strcmp(argv[1], "segv")) raise(SIGSEGV);
			if (!strcmp(argv[1], "kill")) raise(SIGKILL);
			if (!strcmp(argv[1], "abort")) abort();
			if (!strcmp(argv[1], "recurse")) recurse(0);
			if (!strcmp(argv[1], "overrun")) return ((char *)malloc(1))[argc];
			return atoi(argv[1]);
		}
	END
}

# expect_results RESULT STATUS: each line of standard input is a test that gives that result.
expect_results() {
	local body count=0
	{
		echo ". ${FSIEVE_SRCDIR@Q}/t/cli/lib.sh"
		while read -r body; do
			echo "test_$((++count))() { $body; true; }"
		done
		echo run_tests
	} >inner.sh
	expect_status "$2" run_inner >results
	[ "$(grep -cE "^$1\$" results)" = $count ] || fail "$(cat inner.sh results)"
}

run_inner() {
	env -u LD_PRELOAD -u TEST_MAY_FAIL FSIEVE_BUILDDIR=build bash inner.sh
}

expect_failures() {
	expect_results 'not ok [0-9]+ - \w+' 1
}

expect_passes() {
	expect_results 'ok [0-9]+ - \w+' 0
}

test_no_status_is_dropped() {
	build_stand_in
	expect_failures <<-'END'
		fsieve 1
		fsieve 1 | cat
		expect_output right fsieve 1
		expect_output wrong fsieve 0
		expect_status 1 fsieve 0
		expect_equal "$(fsieve 1)" right
		expect_equal "$(fsieve kill)" right
		expect_equal "$(fsieve 1 | cat)" right
		expect_equal "$(fsieve 1; echo more)" right
		local got=$(fsieve 1)
		cat <(fsieve 1)
		for word in $(fsieve 1); do :; done
		{ fsieve 1; true; } & wait
		(fail on purpose) || true
		! fsieve 2
		fsieve 2 && true
		[ "$(fsieve 2)" = right ] || false
		sh -c 'fsieve 2; true'
		yes | head -n 1
		no_such_helper
	END
}

test_a_crash_fails_wherever_it_happens() {
	build_stand_in
	expect_failures <<-'END'
		! fsieve segv
		fsieve abort || true
		fsieve recurse || true
		if fsieve segv; then :; fi
		fsieve segv & wait
		may_fail fsieve segv || true
		sh -c 'fsieve segv; true' 2>/dev/null
		fsieve segv || skip 'it does not work here'
	END
	expect_text results '# crashed: fsieve segv'
}

test_a_sanitizer_report_fails() {
	build_stand_in -fsanitize=address || skip 'the compiler has no AddressSanitizer'
	build/cmd/fsieve 0 || skip 'AddressSanitizer does not start here'
	ASAN_OPTIONS=symbolize=0 expect_failures <<<'expect_status 1 fsieve overrun 2>/dev/null'
	expect_text results heap-buffer-overflow
}

test_what_is_expected_passes() {
	build_stand_in
	expect_passes <<-'END'
		expect_output right fsieve 0
		expect_status 2 fsieve 2
		expect_equal "$(expect_status 1 fsieve 1)" right
		may_fail fsieve 2 || [ $? = 2 ]
		fsieve kill & expect_status 137 wait $!
		cut_short yes | head -n 1
		head -n 1 <(yes); wait
	END
	expect_results 'ok 1 - test_1 # SKIP needs no-such-tool' 0 <<<'needs no-such-tool; false'
}

test_a_file_without_tests_or_a_build_fails() {
	build_stand_in
	expect_results 'ok.*' 2 </dev/null
	expect_text results 'Bail out! there is no test'
	rm build/cmd/fsieve
	expect_results 'Bail out! fsieve is not built.*' 2 <<<true
}

test_mounts_stay_in_their_namespace() {
	unshare --mount --map-root-user mount -t tmpfs tmpfs . || skip 'cannot mount here'
	build_stand_in
	mkdir point
	expect_passes <<<"needs_mount_namespace; mount -t tmpfs tmpfs ${PWD@Q}/point; : >${PWD@Q}/point/file"
	expect_output '' ls point
	expect_failures <<-'END'
		needs_mount_namespace; false
		needs_mount_namespace; ! fsieve segv
		mount_or_skip true
	END
	expect_results 'ok 1 - test_1 # SKIP cannot mount here: false:' 0 \
		<<<'needs_mount_namespace; mount_or_skip false'
}

test_other_users_are_watched_too() {
	needs_other_users
	expect_output '1001 1002 1003' as_user 1001:1002,1003 id -G
	expect_output 1001 as_user 1001 id -u
	build_stand_in
	chmod 700 build
	expect_passes <<<'expect_output right as_user 1001 fsieve 0'
	expect_failures <<<'as_user 1001 fsieve segv || true'
}

run_tests
