# shellcheck shell=bash
# What the shell tests share. A test file sources this, defines functions named test_*, and ends
# with run_tests. Each function runs in an empty directory, with an empty index directory and the
# built fsieve on PATH. To run some alone:
#
#     FSIEVE_BUILDDIR=.build/release t/cli/NAME.sh [test_function]...
#
# A test fails if:
# - a command fails outside a condition, be it in a pipeline, a substitution or a background job;
# - fail is called, in whatever subshell;
# - an fsieve crashes or a sanitizer reports, whoever started it;
# - an fsieve exits with a status above 1, unless under expect_status or may_fail.

FSIEVE_SRCDIR=${FSIEVE_SRCDIR:-$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)}
FSIEVE_BUILDDIR=$(cd "${FSIEVE_BUILDDIR:?name the build directory in FSIEVE_BUILDDIR}" && pwd)
export PATH="$FSIEVE_BUILDDIR/cmd:$PATH" LC_ALL=C
unset GREP_COLOR GREP_COLORS NO_COLOR POSIXLY_CORRECT
test_file=$(realpath "$0")
chosen_tests=("$@")

fail() {
	printf 'failed: %s\n' "$*" >>"$TEST_FAULTS"
	exit 1
}

skip() {
	printf '%s' "$*" >"$scratch/skipped"
	exit 0
}

# needs COMMAND...: skips the test where one of them is not installed.
needs() {
	local name
	for name; do
		command -v "$name" >/dev/null || skip "needs $name"
	done
}

is_sanitized() {
	grep -qE '__[at]san_init' "$FSIEVE_BUILDDIR/cmd/fsieve"
}

# needs_mount_namespace [--map-root-user]: as a test's first line, starts the test again in a mount
# namespace of its own, or skips it. Root gets a user namespace as well only if it asks for one.
# shellcheck disable=SC2120
needs_mount_namespace() {
	[ -z "${TEST_IN_NAMESPACE-}" ] || return 0
	local said unshare=(unshare --mount "$@")
	((EUID == 0)) || unshare+=(--map-root-user)
	said=$("${unshare[@]}" mount -t tmpfs tmpfs . 2>&1) || skip "cannot mount here: $said"
	TEST_IN_NAMESPACE=$scratch FSIEVE_SRCDIR=$FSIEVE_SRCDIR FSIEVE_BUILDDIR=$FSIEVE_BUILDDIR \
		exec "${unshare[@]}" "$BASH" "$test_file" "$test_name"
}

# mount_or_skip COMMAND...: for a mount that needs a loop device, FUSE or a driver. What is mounted
# below the test's directory is unmounted when it ends.
mount_or_skip() {
	[ -n "${TEST_IN_NAMESPACE-}" ] || fail "call needs_mount_namespace before: $*"
	needs "$1"
	"$@" 2>"$scratch/mount.err" || skip "cannot mount here: $*: $(<"$scratch/mount.err")"
}

# Skips the test unless it is root and can become somebody else.
needs_other_users() {
	needs setpriv
	setpriv --reuid=65534 --regid=65534 --clear-groups true || skip 'cannot become another user'
	((EUID == 0)) || skip 'only root can become another user'
}

# as_user UID[:GROUP,...] COMMAND...: runs it as that user, who needs no account, with fsieve on
# PATH. The user's own group has the same number.
as_user() {
	local uid=${1%:*} groups=--clear-groups
	[[ $1 != *:* ]] || groups=--groups=${1#*:}
	# The build may lie where only root can reach it.
	[ -e "$scratch/bin/fsieve" ] || install -D "$FSIEVE_BUILDDIR/cmd/fsieve" "$scratch/bin/fsieve"
	PATH=$scratch/bin:$PATH setpriv --reuid="$uid" --regid="$uid" "$groups" "${@:2}"
}

# unprivileged COMMAND...: runs it as a user whom file modes bind, and who owns the working
# directory and the index directory. Unlike as_user, it works for whoever runs the tests.
unprivileged() {
	if ((EUID != 0)); then
		"$@"
		return
	fi
	mkdir -p "$FSIEVE_INDEX_DIR"
	chown 65534:65534 . "$FSIEVE_INDEX_DIR"
	as_user 65534 "$@"
}

# may_fail COMMAND...: lets an fsieve in it exit with any status, which the caller has to check.
may_fail() {
	TEST_MAY_FAIL=1 "$@"
}

# cut_short COMMAND...: for a writer whose reader may leave early, as head does.
cut_short() {
	"$@" || (($? == 128 + 13))
}

# count_lines ARGUMENT...: grep -c, for which none is no failure.
count_lines() {
	grep -c "$@" || (($? == 1))
}

# slice FILE OFFSET LENGTH
slice() {
	dd if="$1" iflag=skip_bytes,count_bytes bs=64K skip="$2" count="$3" status=none
}

# expect_status STATUS COMMAND...
expect_status() {
	local wanted=$1 status=0
	shift
	if ((wanted > 1)); then
		may_fail "$@" || status=$?
	else
		"$@" || status=$?
	fi
	[ "$status" = "$wanted" ] || fail "status $status, not $wanted: $*"
}

# expect_equal GOT WANTED
expect_equal() {
	[ "$1" = "$2" ] || fail "got '$1', not '$2'"
}

# expect_output WANTED COMMAND...: it succeeds, and prints that, final newlines aside.
expect_output() {
	local got
	got=$("${@:2}") || fail "status $?, not 0: ${*:2}"
	[ "$got" = "$1" ] || fail "got '$got', not '$1': ${*:2}"
}

# expect_text FILE TEXT: the file holds the text somewhere.
expect_text() {
	grep -qaF -e "$2" "$1" || fail "'$2' is not in $1: $(head -c 2000 "$1")"
}

expect_empty() {
	[ ! -s "$1" ] || fail "$1 is not empty: $(head -c 2000 "$1")"
}

# Leaves a note in a file, since the status of a subshell may reach nobody.
note_failed_command() {
	printf '%s:%s: status %s: %s\n' "${BASH_SOURCE[1]##*/}" "${BASH_LINENO[0]}" "$1" \
		"$BASH_COMMAND" >>"$TEST_FAULTS"
}

# Not to be called in a condition, where bash would ignore "set -e".
run_test_function() (
	set -eE -o pipefail
	shopt -s inherit_errexit
	trap 'note_failed_command "${PIPESTATUS[*]}"' ERR
	"$test_name"
)

# Unmounting ends the daemons of FUSE, which would keep the namespace alive.
run_in_namespace() {
	local status
	scratch=$TEST_IN_NAMESPACE test_name=$1
	run_test_function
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
		run_test_function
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
