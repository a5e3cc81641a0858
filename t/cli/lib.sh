# shellcheck shell=bash
# What the shell tests share. A test file sources this, defines functions named test_*, and ends
# with run_tests. Each function runs under "set -e" in an empty directory, with an empty index
# directory and the built fsieve on PATH. To run some alone:
#
#     FSIEVE_BUILDDIR=.build/release t/cli/NAME.sh [test_function]...

FSIEVE_SRCDIR=${FSIEVE_SRCDIR:-$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)}
FSIEVE_BUILDDIR=$(cd "${FSIEVE_BUILDDIR:?name the build directory in FSIEVE_BUILDDIR}" && pwd)
export PATH="$FSIEVE_BUILDDIR/cmd:$PATH" LC_ALL=C
unset GREP_COLOR GREP_COLORS NO_COLOR POSIXLY_CORRECT
chosen_tests=("$@")

fail() {
	printf 'failed: %s\n' "$*" >&2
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

# expect_status STATUS COMMAND...
expect_status() {
	local wanted=$1 status=0
	shift
	"$@" || status=$?
	[ "$status" = "$wanted" ] || fail "status $status, not $wanted: $*"
}

# expect_equal GOT WANTED
expect_equal() {
	[ "$1" = "$2" ] || fail "got '$1', not '$2'"
}

# expect_text FILE TEXT: the file holds the text somewhere.
expect_text() {
	grep -qaF -e "$2" "$1" || fail "'$2' is not in $1: $(head -c 2000 "$1")"
}

expect_empty() {
	[ ! -s "$1" ] || fail "$1 is not empty: $(head -c 2000 "$1")"
}

run_tests() {
	local name number=0 status
	scratch=$(mktemp -d "${TMPDIR:-/tmp}/fsieve-cli.XXXXXX")
	trap 'chmod -R u+rwX "$scratch"; rm -rf "$scratch"' EXIT
	chmod 755 "$scratch"
	[ ${#chosen_tests[@]} -gt 0 ] || mapfile -t chosen_tests < <(compgen -A function test_)
	for name in "${chosen_tests[@]}"; do
		number=$((number + 1))
		mkdir -p "$scratch/$name/work"
		rm -f "$scratch/skipped"
		export FSIEVE_INDEX_DIR="$scratch/$name/indexes"
		(
			set -e
			cd "$scratch/$name/work"
			"$name"
		) >"$scratch/output" 2>&1 </dev/null
		status=$?
		if [ "$status" != 0 ]; then
			echo "not ok $number - $name"
			tail -n 40 "$scratch/output" | sed 's/^/# /'
		elif [ -e "$scratch/skipped" ]; then
			echo "ok $number - $name # SKIP $(cat "$scratch/skipped")"
		else
			echo "ok $number - $name"
		fi
	done
	echo "1..$number"
}
