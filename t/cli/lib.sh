# shellcheck shell=bash
# What the shell tests share. A test file sources this, defines functions named test_*, and ends
# with run_tests. Each function runs in an empty directory, with an empty index directory and the
# built fsieve on PATH. To run some alone:
#
#     FSIEVE_BUILDDIR=.build/check t/cli/NAME.sh [test_function]...
#
# A test fails if:
# - a command fails outside a condition, be it in a pipeline, a substitution or a background job;
# - fail is called, in whatever subshell;
# - an fsieve crashes or a sanitizer reports, whoever started it;
# - an fsieve exits with a status above 1, unless under expect_status or may_fail.

FSIEVE_SRCDIR=${FSIEVE_SRCDIR:-$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)}
FSIEVE_BUILDDIR=$(cd "${FSIEVE_BUILDDIR:?name the build directory in FSIEVE_BUILDDIR}" && pwd)
export PATH="$FSIEVE_BUILDDIR/cmd:$PATH" LC_ALL=C FSIEVE_INDEX_DIR
unset GREP_COLOR GREP_COLORS NO_COLOR POSIXLY_CORRECT
scratch= # a directory that lasts for all the tests of a file

# Following these from every test file would double the time that shellcheck takes.
# shellcheck source=/dev/null
for part in runner privileges; do
	. "$FSIEVE_SRCDIR/t/cli/$part-lib.sh"
done
unset part

# Leaves a note in a file, since the status of a subshell may reach nobody. SIGPIPE is no fault
# there: whether the reader of <(...) leaves before its writer has finished is a matter of timing.
note_failed_command() {
	[ "$1" != $((128 + 13)) ] || return 0
	printf '%s:%s: status %s: %s\n' "${BASH_SOURCE[1]##*/}" "${BASH_LINENO[0]}" "$1" \
		"$BASH_COMMAND" >>"$TEST_FAULTS"
}

# run_test_function NAME: not to be called in a condition, where bash would ignore "set -e".
run_test_function() (
	set -eE -o pipefail
	shopt -s inherit_errexit
	trap 'note_failed_command "${PIPESTATUS[*]}"' ERR
	"$1"
)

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
