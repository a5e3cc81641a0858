# shellcheck shell=bash
# What tests of searching share; source this instead of lib.sh. Such a test shows two things: the
# answer is GNU grep's, and the index was really used.
#
#     haystack needle >tree/file
#     index_small tree
#     expect_found -F needle tree

# shellcheck source=t/cli/lib.sh
. "$(dirname "${BASH_SOURCE[0]}")/lib.sh"

# filler LINES: text in which every line differs, about 40 bytes to a line.
filler() {
	seq -f 'line %.0f of the filler, which says little' "$1"
}

# haystack FORMAT [ARGUMENT]...: a line as printf makes it, amid several blocks of filler.
haystack() {
	filler 200
	# shellcheck disable=SC2059
	printf "$1\n" "${@:2}"
	filler 200
}

# json_number KEY: that member of the object on standard input.
json_number() {
	local object
	read -r object
	[[ $object =~ \"$1\":([0-9.]+) ]] || fail "no $1 in: $object"
	echo "${BASH_REMATCH[1]}"
}

# figure KEY ARGUMENT...: one of the figures of fsieve explain ARGUMENT...
figure() {
	fsieve explain --json "${@:2}" | json_number "$1"
}

# index_settled [OPTION]... PATH: indexes it so that no file counts as changed. One that was written
# within a tick of the file system's clock does, until it is indexed again.
index_settled() {
	local deadline=$((SECONDS + 20))
	fsieve index -q "$@"
	until [ "$(fsieve stats --json -- "${!#}" | json_number stale_files)" = 0 ]; do
		((SECONDS < deadline)) || fail "files stay stale: $*"
		fsieve index -q "${@/#--rebuild/-q}"
	done
}

# index_small [OPTION]... PATH: the same with blocks of 1 KiB, so that small files have many.
index_small() {
	index_settled --block-size 1K "$@"
}

# expect_pruned ARGUMENT...: that search rules out over half of the text.
expect_pruned() {
	local figures kept text
	figures=$(fsieve explain --json "$@")
	kept=$(json_number candidate_bytes <<<"$figures")
	text=$(json_number text_bytes <<<"$figures")
	((kept * 2 < text)) || fail "little was ruled out: $*: $figures"
}

# expect_grep_answer [OPTION]... PATTERN PATH: scan piped to grep prints the lines of grep -r, of
# which there must be some, and fsieve grep prints the same names, numbers and lines. The options
# must be grep's, and PATH one argument. Order is not compared, since grep's is the directory's.
expect_grep_answer() {
	local out=$scratch/answer
	grep -rah "$@" >"$out.wanted" || fail "grep finds nothing: $*"
	fsieve scan -a "$@" >"$out.candidates"
	grep -ah "${@:1:$#-1}" - <"$out.candidates" >"$out.got" || fail "no match: $*"
	expect_same_lines "$out.got" "$out.wanted"

	grep -ranb "$@" >"$out.wanted"
	fsieve grep -anb "$@" >"$out.got"
	expect_same_lines "$out.got" "$out.wanted"
}

# expect_found [OPTION]... PATTERN PATH: both of those.
expect_found() {
	expect_grep_answer "$@"
	expect_pruned "$@"
}

# expect_same_lines GOT WANTED: two files hold the same lines, in any order.
expect_same_lines() {
	LC_ALL=C sort -o "$1" "$1"
	LC_ALL=C sort -o "$2" "$2"
	cmp -s "$1" "$2" || fail "lines differ: $(diff -a "$1" "$2" | cut -c -200 | head -n 10)"
}

# on_terminal COMMAND...: runs it on a terminal of 80 columns, and prints what that was sent.
on_terminal() {
	TERM=${terminal_type:-xterm} SHELL=$BASH script -qec \
		"stty cols 80 rows 24 -onlcr; exec ${*@Q}" /dev/null </dev/null
}

# expect_fits FILE: no line is wider than 80 columns, colours aside.
expect_fits() {
	local widest
	widest=$(sed 's/\x1b\[[0-9;]*[mK]//g' "$1" | LC_ALL=C.UTF-8 wc -L)
	((widest <= 80)) || fail "$1 is $widest columns wide: $(cat "$1")"
}

# expect_no_text FILE TEXT
expect_no_text() {
	! grep -qaF -e "$2" "$1" || fail "'$2' is in $1: $(head -c 2000 "$1")"
}

# flip_byte FILE OFFSET
flip_byte() {
	local byte
	byte=$(od -An -tu1 -j "$2" -N 1 "$1")
	printf '%b' "\\0$(printf %o $((byte ^ 255)))" |
		dd of="$1" bs=1 seek="$2" conv=notrunc status=none
}

# much_to_index DIRECTORY COUNT: so many names for one file of 32 MiB.
much_to_index() {
	head -c 32M /dev/zero >"$1/0"
	perl -e 'link "$ARGV[0]/0", "$ARGV[0]/$_" or die $! for 1 .. $ARGV[1]' "$@"
}
