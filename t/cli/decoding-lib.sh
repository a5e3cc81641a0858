# shellcheck shell=bash
# What the tests of compressed and encoded files share.

# shellcheck source=t/cli/search-lib.sh
. "$(dirname "${BASH_SOURCE[0]}")/search-lib.sh"

# make_log LINES [SEED]: lines of about 90 bytes, each with an id of its own.
make_log() {
	awk -v lines="$1" -v x="${2:-1}" '
		function draw() { x = x * 48271 % 2147483647; return x }
		BEGIN {
			split("GET PUT POST HEAD", verbs)
			for (n = 1; n <= lines; n++)
				printf "2024-05-06T07:%02d:%02d seq=%d %s /api/v1/items/%d id=%08x%08x%08x%08x\n",
					n / 60 % 60, n % 60, n, verbs[draw() % 4 + 1], draw() % 500,
					draw(), draw(), draw(), draw()
		}'
}

# has_decoder TOOL: whether configure left it in.
has_decoder() {
	case $1 in
	lz4) grep -q 'define HAVE_LZ4 1' "$FSIEVE_BUILDDIR/config.h" ;;
	xz | lzma | lzip) grep -q 'define HAVE_LZMA 1' "$FSIEVE_BUILDDIR/config.h" ;;
	bzip2) grep -q 'define HAVE_BZIP2 1' "$FSIEVE_BUILDDIR/config.h" ;;
	esac
}

# The tools that are installed and whose files this build reads.
compressors() {
	local tool
	for tool in gzip zstd xz bzip2; do
		if command -v $tool >/dev/null && has_decoder $tool; then
			echo $tool
		fi
	done
}

# needs_format TOOL...
needs_format() {
	local tool
	needs "$@"
	for tool; do
		has_decoder "$tool" || skip "this build cannot decode $tool"
	done
}

# capped COMMAND...: in 128 MiB of data.
capped() {
	(ulimit -d 131072 && "$@")
}

# A sanitizer's shadow memory does not fit under any cap.
needs_cap() {
	! is_sanitized || skip 'a sanitizer does not start under a memory cap'
}

# The functions below hold a file to the file `text`, which is what it decodes to.

# id_of LINE
id_of() {
	sed -n "$1{s/.*id=\([0-9a-f]*\).*/\1/p;q}" text
}

# kept_bytes FILE ARGUMENT...: how much text the index leaves to be searched.
kept_bytes() {
	fsieve scan --ranges "${@:2}" "$1" | awk '{ sum += $2 } END { print sum + 0 }'
}

# search_by WAY FILE ARGUMENT...
search_by() {
	case $1 in
	unindexed) fsieve grep --no-index "${@:3}" "$2" ;;
	piped) fsieve grep "${@:3}" - < <(cut_short cat "$2") ;;
	indexed) fsieve grep "${@:3}" "$2" ;;
	esac
}

# expect_each_way STATUS FILE ARGUMENT...: gives `expected`. Leaves the messages in err.WAY.
expect_each_way() {
	local status=$1 way
	shift
	if [ ! -e "$1.indexed" ]; then
		if [ "$status" = 2 ]; then
			expect_status 2 fsieve index -q "$1"
		else
			index_settled "$1"
		fi
		: >"$1.indexed"
	fi
	for way in unindexed piped indexed; do
		expect_status "$status" search_by $way "$@" >out 2>err.$way
		cmp out expected || fail "$way: $*"
	done
}

# ask_grep ARGUMENT...: writes `expected`, leaving out the options that are fsieve's own.
ask_grep() {
	local word words=()
	for word; do
		[[ $word = --raw || $word = --encoding=* ]] || words+=("$word")
	done
	grep "${words[@]}" text >expected
}

# expect_every_way FILE ARGUMENT...
expect_every_way() {
	local status=0
	ask_grep "${@:2}" || status=$?
	expect_each_way $status "$@"
}

# expect_fault FILE WORDS ARGUMENT...: `text` is what comes before the fault.
expect_fault() {
	local way
	ask_grep "${@:3}" || [ $? = 1 ]
	expect_each_way 2 "$1" "${@:3}"
	for way in unindexed piped indexed; do
		expect_text err.$way "$2"
	done
}

# expect_searchable FILE...: ids from all over it are found, and one id keeps at most a large block.
expect_searchable() {
	local file
	sed -n '1~2999s/.*id=//p;$s/.*id=//p' text >ids
	for file; do
		expect_every_way "$file" -nb -F -f ids
		[ "$(kept_bytes "$file" -F "$(id_of 5000)")" -le 1048576 ] || fail "$file is not pruned"
	done
}
