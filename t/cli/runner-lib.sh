# shellcheck shell=bash
# Runs the tests of a file, watches them for failures, and reports in TAP. lib.sh sources this.

chosen_tests=("$@")

# Unmounting ends the daemons of FUSE, which would keep the namespace alive.
run_in_namespace() {
	local status
	scratch=$TEST_IN_NAMESPACE test_name=$1
	run_test_function "$test_name"
	status=$?
	findmnt -lno TARGET | grep -F "$scratch/" | tac | xargs -rd '\n' umount --lazy
	exit $status
}

# watch_for_faults DIRECTORY: has the monitor and the sanitizers report there, for any user.
watch_for_faults() {
	local log=log_path=$1/sanitizer
	export TEST_FAULTS=$1/faults LD_PRELOAD=$scratch/exit_monitor.so${LD_PRELOAD:+:$LD_PRELOAD}
	export ASAN_OPTIONS=${ASAN_OPTIONS-}:verify_asan_link_order=0:$log
	export UBSAN_OPTIONS=${UBSAN_OPTIONS-}:$log TSAN_OPTIONS=${TSAN_OPTIONS-}:$log
	umask 0
	mkdir "$1"
	: >"$TEST_FAULTS"
	umask 022
}

# run_test NUMBER: runs $test_name, and reports in TAP.
run_test() {
	local home=$scratch/$test_name status faults
	mkdir -p "$home/work"
	: >"$scratch/skipped"
	export FSIEVE_INDEX_DIR=$home/indexes
	(
		watch_for_faults "$home/reports"
		cd "$home/work" || exit
		run_test_function "$test_name"
	) >"$scratch/output" 2>&1 </dev/null
	status=$?
	faults=$(cat "$home"/reports/*)
	if [ "$status" != 0 ] || [ -n "$faults" ]; then
		echo "not ok $1 - $test_name"
		{
			tail -n 40 "$scratch/output"
			head -n 60 <<<"${faults:-status $status}"
		} | sed 's/^/# /'
		return 1
	elif [ -s "$scratch/skipped" ]; then
		echo "ok $1 - $test_name # SKIP $(tr '\n' ' ' <"$scratch/skipped" | sed 's/ *$//')"
	else
		echo "ok $1 - $test_name"
	fi
}

# A file's last command. Its status is 1 if a test failed, and 2 if none could be run.
run_tests() {
	local number=0 failed=0
	[ -z "${TEST_IN_NAMESPACE-}" ] || run_in_namespace "${chosen_tests[0]}"
	[ ${#chosen_tests[@]} -gt 0 ] || mapfile -t chosen_tests < <(compgen -A function test_)
	[ ${#chosen_tests[@]} -gt 0 ] || bail_out 'there is no test'
	# Or PATH would offer an installed one.
	[ -x "$FSIEVE_BUILDDIR/cmd/fsieve" ] || bail_out "fsieve is not built in $FSIEVE_BUILDDIR"
	scratch=$(mktemp -d "${TMPDIR:-/tmp}/fsieve-cli.XXXXXX") || bail_out 'no scratch directory'
	trap 'chmod -R u+rwX "$scratch"; rm -rf "$scratch"' EXIT
	umask 022
	chmod 755 "$scratch"
	# Built here, where every user can read it, and without the sanitizers of the build.
	cc -D_GNU_SOURCE -shared -fPIC -o "$scratch/exit_monitor.so" \
		"$FSIEVE_SRCDIR/t/cli/exit_monitor.c" || bail_out 'cannot build the exit monitor'
	for test_name in "${chosen_tests[@]}"; do
		run_test $((++number))
		failed=$((failed | $?))
	done
	echo "1..$number"
	return $failed
}

bail_out() {
	echo "Bail out! $*"
	exit 2
}
