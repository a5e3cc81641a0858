#!/usr/bin/env bash
# Compressed files give grep's answer on their text: indexed, unindexed and from standard input.
# shellcheck source=t/cli/decoding-lib.sh
. "$(dirname "$0")/decoding-lib.sh"

# Enough text for a few restart points.
big_log() {
	[ -e "$scratch/big" ] || make_log 40000 >"$scratch/big"
	cp "$scratch/big" text
}

# in_pieces SIZE COMMAND...: compresses each piece of `text` by itself, cutting lines.
in_pieces() {
	local size=$1
	shift
	split -b "$size" --filter="$*" text
}

test_each_format_whatever_its_name() {
	local tool
	make_log 6000 >text
	for tool in $(compressors); do
		"$tool" -1 <text >"$tool.txt"
		expect_searchable "$tool.txt"
		in_pieces 100001 "$tool" -1 >"$tool.pieces"
		expect_searchable "$tool.pieces"
	done
	cp text plain.gz
	expect_searchable plain.gz
}

test_gzip_of_every_make() {
	big_log
	gzip <text >default
	gzip -1 --rsyncable <text >rsyncable
	{ cat default && head -c 10240 /dev/zero; } >padded
	expect_searchable default rsyncable padded
}

test_pigz() {
	needs pigz
	big_log
	pigz -1 <text >joined
	pigz -1 --independent <text >independent
	pigz -0 <text >stored
	expect_searchable joined independent stored
}

test_bgzip() {
	needs bgzip
	big_log
	bgzip -l 1 <text >blocks
	expect_searchable blocks
}

test_a_line_across_members() {
	printf 'first\nthe nee' | gzip >file
	gzip </dev/null >>file
	printf 'dle\nlast' | gzip >>file
	printf 'first\nthe needle\nlast' >text
	expect_every_way file -nb -e needle -e last
}

test_zstd_of_every_make() {
	needs zstd
	big_log
	zstd -q --long=30 <text >long
	fsieve pack -o packed text
	{ printf 'P*M\030\3\0\0\0abc' && in_pieces 1000001 zstd && printf '_*M\030\0\0\0\0'; } >skips
	expect_searchable long packed skips
}

test_a_window_past_the_limit_is_refused_by_name() {
	needs zstd
	echo needle | zstd -q --long=31 >file
	: >text
	expect_fault file 'window is larger than the limit of 1 GiB' -n needle
}

# A fault far from the only candidate is still met, and so is one in a file with none.
test_truncation() {
	local tool
	big_log
	for tool in $(compressors); do
		head -c 600000 "$scratch/big" | "$tool" -1 >whole
		head -c -30000 whole >"$tool"
		expect_status 2 fsieve grep --no-index '' "$tool" >text 2>/dev/null
		[ "$(wc -c <text)" -gt 250000 ]
		cmp -n $(($(wc -c <text) - 1)) text "$scratch/big"
		expect_fault "$tool" truncated -n -F "$(id_of 5)"
		expect_fault "$tool" truncated -n -F "$(tail -n 1 text | head -c 32)"
		expect_fault "$tool" truncated -c -F absent-from-the-file
		expect_status 0 fsieve grep -q -F "$(id_of 5)" "$tool"
		expect_status 2 fsieve scan -F absent-from-the-file "$tool"
	done
}

# The second block starts within a byte, and so does the end mark.
test_bzip2_cut_in_its_end_mark_is_truncated() {
	local lines cut
	needs_format bzip2
	mkdir tree
	for lines in {1300..1303}; do
		make_log "$lines" "$lines" | bzip2 -1 >whole
		for cut in {5..10}; do
			head -c "-$cut" whole >"tree/$lines-$cut"
		done
	done
	expect_status 2 fsieve grep -c seq tree >out 2>err
	expect_output 24 grep -c truncated err
}

test_a_cut_gzip_gives_all_that_gzip_gives() {
	big_log
	cut_short gzip -1 <text | head -c 900000 >file
	gzip -dc <file >text 2>/dev/null || true
	expect_fault file truncated -nb ''
}

test_a_wrong_checksum_ends_the_text() {
	big_log
	gzip -1 <text >good
	{ head -c -8 good && printf 'CRC.' && tail -c 4 good && echo unreached | gzip; } >file
	expect_fault file damaged -n -e "$(id_of 39999)" -e unreached
	expect_fault file damaged -n -e "$(id_of 1)"
}

test_a_wrong_length_is_reported() {
	make_log 100 >text
	{ gzip <text | head -c -4 && printf SIZE; } >file
	expect_fault file damaged -n -e "$(id_of 1)"
}

test_trailing_garbage_is_reported() {
	make_log 100 >text
	{ gzip <text && echo 'appended by mistake'; } >file
	expect_fault file 'trailing garbage' -n -e "$(id_of 100)" -e mistake
}

test_a_damaged_file_does_not_stop_the_others() {
	mkdir tree
	echo 'needle a' | gzip | head -c -3 >tree/a
	echo 'needle b' | gzip >tree/b
	for _ in unindexed indexed; do
		expect_status 2 fsieve grep needle tree >out 2>err
		expect_equal "$(cat out)" $'tree/a:needle a\ntree/b:needle b'
		expect_text err 'tree/a: the compressed data is truncated'
		expect_status 2 fsieve index -q tree
	done
}

test_a_missing_decoder_is_named() {
	local tool tried=
	: >text
	for tool in xz bzip2 lz4; do
		if command -v $tool >/dev/null && ! has_decoder $tool; then
			echo needle | $tool >file.$tool
			expect_fault file.$tool "cannot decode $tool" needle
			tried=yes
		fi
	done
	[ "$tried" ] || skip 'this build has every decoder'
}

test_raw_searches_the_bytes_on_disk() {
	make_log 3000 >name-in-the-header
	gzip name-in-the-header
	mv name-in-the-header.gz file
	cp file text
	expect_every_way file --raw -a -o -b name-in-the-header
	expect_status 1 fsieve grep name-in-the-header file
	expect_status 1 fsieve grep --raw /api/v1/items/77 file
}

test_options_that_speak_of_skipped_text() {
	big_log
	gzip -1 <text >file
	expect_every_way file -n -C 900 -F "$(id_of 12000)"
	expect_every_way file -c -v -F "$(id_of 12000)"
	expect_every_way file -n 'seq=[0-9]*000 '
}

test_ranges_are_those_of_the_text() {
	local offset length line
	big_log
	gzip -1 <text >file
	index_settled file
	IFS=$'\t' read -r offset length line _ < <(fsieve scan --ranges -F "$(id_of 30000)" file)
	fsieve scan -F "$(id_of 30000)" file | cmp - <(slice text "$offset" "$length")
	expect_equal "$line" $(($(head -c "$offset" text | wc -l) + 1))
	fsieve scan --json -F "$(id_of 30000)" file >out
	expect_text out '"decoded":true'
}

# bytes_read COMMAND...: the kernel adds a child's count to its parent's.
bytes_read() {
	(
		"$@" >/dev/null
		read -r _ count <"/proc/$BASHPID/io"
		echo "$count"
	)
}

test_a_search_starts_at_a_restart_point() {
	local file id saved
	[ -r /proc/self/io ] || skip 'needs /proc/self/io'
	needs xz bzip2 lz4
	big_log
	gzip -1 <text >gz
	fsieve pack -o zst text
	id=$(id_of 39000)
	! has_decoder xz || xz -0 -T1 --block-size=300K <text >file.xz
	! has_decoder bzip2 || bzip2 -1 <text >bz2
	! has_decoder lz4 || lz4 -B5 <text >file.lz4
	for file in gz zst file.xz bz2 file.lz4; do
		[ -e $file ] || continue
		index_settled --block-size 8K $file
		saved=$(($(bytes_read fsieve grep --no-index -n -F "$id" $file) -
			$(bytes_read fsieve grep -n -F "$id" $file)))
		((saved > $(wc -c <$file) * 2 / 3)) || fail "only $saved bytes of $file went unread"
	done
}

test_pack_is_advised_only_where_it_helps() {
	needs zstd
	big_log
	mkdir one many
	for _ in 1 2 3 4 5; do cat text; done | zstd -q1 >one/log.zst
	fsieve pack -1 -o many one/log.zst
	index_settled one
	index_settled many
	fsieve stats one >out
	expect_text out 'fsieve pack'
	fsieve explain -F "$(id_of 7)" one >out
	expect_text out 'fsieve pack'
	expect_status 1 grep 'fsieve pack' < <(fsieve stats many && fsieve explain -F "$(id_of 7)" many)
}

test_a_small_budget_is_kept_and_still_prunes() {
	local size bytes
	make_log 150000 >text
	gzip -1 <text >file
	size=$(wc -c <text)
	index_settled --budget 3 file
	bytes=$(fsieve stats --json file | json_number index_bytes)
	[ $((bytes * 1000)) -le $((size * 33)) ] || fail "the index takes $bytes of $size bytes"
	[ "$(kept_bytes file -F "$(id_of 77777)")" -le $((size / 15)) ]
	fsieve grep -n -F "$(id_of 77777)" file | cmp - <(grep -n -F "$(id_of 77777)" text)
}

# make_bomb FILE PIECE: 160 MiB of text, which is over the cap, and then a needle.
make_bomb() {
	for _ in $(seq 20); do cat "$2"; done >"$1"
	printf '\nneedle\n' | gzip >>"$1"
}

test_a_thousandfold_expansion_takes_bounded_memory() {
	needs_cap
	cut_short yes "$(printf '%01023d' 0)" | head -c 8M | gzip >piece
	make_bomb lines piece
	head -c 8M /dev/zero | gzip >piece
	make_bomb zeros piece
	expect_equal "$(capped fsieve grep -j 2 -n needle <lines -)" 163842:needle
	expect_output zeros capped fsieve grep -j 2 -l needle zeros
	capped fsieve index -q -j 2 lines zeros
	expect_output 163842:needle capped fsieve grep -j 2 -n needle lines
	expect_output 163840 capped fsieve grep -j 2 -c 000 lines
	[ "$(kept_bytes lines needle)" -lt 1000000 ]
}

test_a_line_past_the_limit_is_an_error_for_its_file() {
	needs_cap
	mkdir tree
	head -c 8M /dev/zero | tr '\0' x | gzip >piece
	make_bomb tree/a piece
	echo xxxxxxxx >tree/b
	for _ in unindexed indexed; do
		expect_status 2 capped fsieve grep -j 2 --max-line-size 16M -c xxxxxxx tree >out 2>err
		expect_text err 'tree/a: a line longer than the limit'
		expect_text out tree/b:1
		capped fsieve index -q -j 2 tree
	done
}

test_real_gzip_files_give_what_zgrep_does() {
	needs zgrep
	mkdir tree
	find /usr/share/doc -type f -name 'changelog*.gz' -size -40k | sort | sed -n 1,30p |
		xargs -r cp --backup=numbered -t tree
	[ -n "$(ls tree)" ] || skip 'no gzip files in /usr/share/doc'
	index_small tree
	local file
	for file in tree/*; do
		zcat <"$file" | grep -aHn --label="$file" 'New upstream release' || true
	done >wanted
	[ -s wanted ] || skip 'no such line in these files'
	fsieve grep -an 'New upstream release' tree >got
	expect_same_lines got wanted
	expect_equal "$(zgrep -ah 'New upstream release' tree/* | wc -l)" "$(wc -l <got)"
	expect_equal "$(figure unindexed_files 'New upstream release' tree)" 0
	(($(figure candidate_blocks 'New upstream release' tree) < $(figure blocks x tree)))
}

run_tests
