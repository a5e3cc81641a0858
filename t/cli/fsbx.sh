#!/usr/bin/env bash
# fsieve fsbx.
# shellcheck source=t/cli/lib.sh
. "$(dirname "$0")/lib.sh"

repeat() {
	head -c "$2" /dev/zero | tr '\0' "$1"
}

quickstart() {
	printf secret && repeat x 250 && printf token && repeat y 251
}

log() {
	"$FSIEVE_BUILDDIR/t/bench/mklogs" syslog 5 1 "$1"
}

build() {
	fsieve fsbx build --block-size 256 --bloom-bits 512 "$@"
}

digest() {
	sha256sum <"$1" | cut -d ' ' -f 1
}

# expect_pinned BLOCK-SIZE BITS DIGEST...: the digests are those of the file "data", and of the
# indexes of it that flashsieve 0.1.0 (version 2) and 0.1.1 (version 3) wrote.
expect_pinned() {
	expect_equal "$(digest data)" "$3"
	fsieve fsbx build --block-size "$1" --bloom-bits "$2" data -o index
	expect_equal "$(digest index)" "$4"
	fsieve fsbx build --block-size "$1" --bloom-bits "$2" --format-version 3 - -o index <data
	expect_equal "$(digest index)" "$5"
}

# expect_refusal TEXT ARGUMENT...
expect_refusal() {
	expect_status 2 fsieve fsbx "${@:2}" >out 2>err
	expect_text err "$1"
	expect_empty out
}

test_quickstart_equals_flashsieve() {
	quickstart >data
	expect_pinned 256 512 \
		dfbe82a9437671c05a5d461c30214228e9fe2659ff82cb59b219051d972adeed \
		235c24aa74b307a2dc3c0cb9b01efb2a470d08657c98accbea54f5e640da0d74 \
		fb6dd3038234aefc3d2d97d4a23c15168f4c8571e88922f8701947e71c184db3
}

test_empty_equals_flashsieve() {
	: >data
	expect_pinned 256 512 \
		e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855 \
		a484f283ce0e6474008ac3bc948e4b2494c39294fba89083696cd195b43f97f0 \
		3117482e271549710878733bd8ca2e1129ebc862d15d9c882ac12934e66459e9
	expect_status 1 fsieve fsbx scan index ''
}

test_high_bytes_equal_flashsieve() {
	local i escape
	for ((i = 0; i < 700; i++)); do
		printf -v escape '\\x%02x' $((i < 699 ? (7 * i * i + 13 * i + (i >> 3)) & 255 : 255))
		printf %b "$escape"
	done >data
	expect_pinned 256 100 \
		2f650097334d26e9f9db9f28907c6bdf8082675ab923b9613a15c12c7dd6f169 \
		4994ae31ab58966b50eb1ba34a6f05afba453496e8da604d5354de55f93d8abf \
		cdd38b8e4075d03cf7c00a5d7d2ef9a4aab87efce3fa6602e43a74f226fa4743
}

test_log_equals_flashsieve() {
	log 3000 >data
	expect_pinned 1024 4096 \
		e2fcd91f1fe11ddcf35c41707493ae17f5beffd0d91a24c27204ca6ffc4b30c4 \
		5c910d9cb16598aec471431fbed6fdb7d5ed6e732e620ef9c73269aba716a149 \
		dfcbdcaa22cdc3ab25af528d75bdf3387ad9ca1d154fa7ac25d4a417cba25eb3
}

test_scan_prints_merged_ranges() {
	{ quickstart && repeat z 256 && printf 'a -secret'; } | build - -o index
	expect_output $'0\t512\n768\t9' fsieve fsbx scan index secret token
	expect_output $'256\t256' fsieve fsbx scan index oken
	expect_output $'0\t512' fsieve fsbx scan index xxtok
	expect_output $'768\t9' fsieve fsbx scan index -- -s
	expect_output $'256\t521' fsieve fsbx scan index "ny$(repeat y 250)$(repeat z 256)a"
	expect_output $'256\t256' fsieve fsbx scan --by bytes index nkoe
	expect_status 1 fsieve fsbx scan index nkoe
}

test_scan_holds_every_match_of_grep() {
	local word=QUERY-zq~x
	{ log 300000 && echo "$word" && log 200000; } >data
	fsieve fsbx build --block-size 4K data -o index
	fsieve fsbx scan index "$word" >ranges
	read -r offset length <ranges
	[ "$length" -le 8192 ] || fail "$length bytes were kept"
	expect_equal "$(slice data "$offset" "$length" | grep -oF "$word")" \
		"$(grep -oF "$word" data)"
}

test_info() {
	quickstart | build --format-version 3 - -o index
	fsieve fsbx info index oken | tr -s ' \n' ' ' >out
	expect_text out 'version: 3 block size: 256 length: 512 blocks: 2 bloom bits: 512 fill: '
	expect_text out 'last byte: 121 selectivity: 50'
	quickstart | fsieve fsbx build - -o index
	fsieve fsbx info index | tr -s ' \n' ' ' >out
	expect_text out 'version: 2 block size: 262144 length: 512 blocks: 1 bloom bits: 65536 '
}

test_append_equals_a_fresh_build() {
	quickstart >old
	log 700 >new
	cat old new | build - -o fresh2
	cat old new | build --format-version 3 - -o fresh3
	build old -o index2
	build --format-version 3 old -o index3
	{ printf 'FSBX\1' && tail -c +6 index2 | head -c -4; } >index1
	build /dev/null -o index0
	fsieve fsbx append --bloom-bits 512 index0 old
	for index in index0 index1 index2; do
		fsieve fsbx append --last-byte 121 $index new
		cmp $index fresh2
	done
	fsieve fsbx append index3 - <new
	cmp index3 fresh3
}

test_append_without_the_last_byte_misses_nothing() {
	quickstart | build - -o index
	printf ABC | fsieve fsbx append index -
	expect_output $'256\t259' fsieve fsbx scan index yyAB
}

test_append_replaces_the_file_and_keeps_its_mode() {
	quickstart | tee data | build - -o index
	chmod 640 index
	ln index old
	ln -s index link
	fsieve fsbx append link data
	build data -o fresh
	cmp old fresh
	fsieve fsbx info index >out
	expect_text out 1024
	expect_equal "$(stat -c %a index) $(readlink link)" '640 index'
}

test_a_failed_write_leaves_the_old_index() {
	mkdir place
	quickstart | tee data | build - -o place/index
	cp place/index old
	(
		trap '' XFSZ
		ulimit -f 3
		expect_refusal 'place/index: File too large' append place/index data
	)
	cmp place/index old
	expect_equal "$(ls -A place)" index
}

test_appends_at_once_lose_nothing() {
	quickstart | tee data | build - -o index
	seq 8 | xargs -P 8 -I {} fsieve fsbx append index data
	fsieve fsbx info index >out
	expect_text out $((9 * 512))
}

test_refused_appends_change_nothing() {
	quickstart | tee data | build --format-version 3 - -o index
	echo short | build - -o short
	cat index short >before
	expect_refusal 'short: nothing can be appended after a short last block' append short data
	expect_refusal 'does not end in the --last-byte 116' append --last-byte 116 index data
	expect_refusal 'its blocks have 512 bits' append --bloom-bits 64 index data
	expect_refusal 'missing: No such file' append index missing
	expect_refusal '.: Is a directory' append index .
	expect_refusal 'input file is also the output' append index index
	expect_refusal 'input file is also the output' build index -o index
	cat index short | cmp - before
}

test_each_fault_of_an_index_is_named() {
	quickstart | tee data | build - -o index
	head -c 100 index >truncated
	{ head -c 2000 index && printf X && tail -c +2002 index; } >flipped
	{ head -c 24 index && printf '\3' && tail -c +26 index; } >count
	{ printf 'FSBX\4' && tail -c +6 index; } >newer
	mkfifo fifo
	expect_refusal 'truncated: the file is truncated' scan truncated secret
	expect_refusal 'data: wrong magic' scan data secret
	expect_refusal 'flipped: wrong checksum' info flipped
	expect_refusal 'count: the file holds an impossible count' info count
	expect_refusal 'newer: the file has a newer format version' append newer data
	expect_refusal 'fifo: an index must be a regular file' append fifo data
}

test_bad_command_lines() {
	: >data
	expect_refusal 'power of two' build --block-size 1000 data -o index
	expect_refusal --block-size build --block-size 128 data -o index
	expect_refusal --bloom-bits build --bloom-bits 0 data -o index
	expect_refusal --bloom-bits build --bloom-bits 1073741825 data -o index
	expect_refusal --format-version build --format-version 1 data -o index
	expect_refusal '-o INDEX' build data
	expect_refusal 'one FILE' build data data -o index
	expect_refusal --last-byte append --last-byte 256 index data
	expect_refusal LITERAL scan index
	[ ! -e index ] || fail "an index was written"
}

run_tests
