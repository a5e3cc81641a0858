# shellcheck shell=bash
# What the tests of archives share; source this instead of search-lib.sh.

# shellcheck source=t/cli/search-lib.sh
. "$(dirname "${BASH_SOURCE[0]}")/search-lib.sh"

# make_files: the directory "files", with a needle in most, and "tree" for the archives.
make_files() {
	mkdir -p tree files/{db,web}
	haystack 'first needle' >files/web/app.log
	printf 'a needle with no line end' >files/web/cut.log
	printf 'le starts this one\nneedle\n' >files/web/next.log
	: >files/db/empty
	{ filler 2000 && echo 'a late needle' && filler 50; } >files/db/large.log
}

# in_files COMMAND...: runs it there, with the names of the files after its arguments.
in_files() (
	cd files || exit
	readarray -t names < <(find . -type f -printf '%P\n' | sort)
	"$@" "${names[@]}"
)

# grep_files PREFIX OPTION...: GNU grep's answer for "files", with each name as PREFIX<name>}.
grep_files() {
	in_files grep -H --null "${@:2}" | sed "s|^|$1|; s|\x00|}:|"
}

# expect_members PREFIX: the archive that PREFIX names holds "files", in order.
expect_members() {
	local options
	for options in -nb -c; do
		grep_files "$1" "$options" needle >wanted
		fsieve grep --archives "$options" needle "${1%%\{*}" >got
		cmp -s got wanted || fail "$1: $(diff got wanted | head)"
	done
}

# expect_members_found PREFIX...: that holds for each, without an index of "tree" and with one.
expect_members_found() {
	local prefix
	for prefix; do
		expect_members "$prefix"
	done
	index_small --archives tree
	for prefix; do
		expect_members "$prefix"
		expect_pruned --archives 'late needle' "${prefix%%\{*}"
	done
}

# search_both STATUS ARGUMENT...: fsieve grep --archives gives that status, and the same "out" and
# "err" without an index of "tree" as with one.
search_both() {
	expect_status "$1" fsieve grep --archives --no-index "${@:2}" >out 2>err
	may_fail index_small --archives tree 2>index.err || :
	expect_status "$1" fsieve grep --archives "${@:2}" >indexed.out 2>indexed.err
	cmp -s out indexed.out || fail "the index changes the output: $(diff out indexed.out | head)"
	cmp -s err indexed.err || fail "the index changes the messages: $(diff err indexed.err)"
}

# expect_lines FILE LINE...
expect_lines() {
	expect_equal "$(cat "$1")" "$(printf '%s\n' "${@:2}")"
}

# python_zip ZIP: runs the Python on standard input with `archive` open for writing.
python_zip() {
	python3 -ISW ignore -c 'import sys, zipfile
with zipfile.ZipFile(sys.argv[1], "w", zipfile.ZIP_DEFLATED) as archive:
    exec(sys.stdin.read())' "$1"
}
