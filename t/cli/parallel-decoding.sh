#!/usr/bin/env bash
# Threads that help with one file change neither the text, nor the faults, nor the index.
# shellcheck source=t/cli/decoding-lib.sh
. "$(dirname "$0")/decoding-lib.sh"

# expect_same_with_threads STATUS FILE: leaves the text in `out`.
expect_same_with_threads() {
	expect_status "$1" fsieve grep --no-index -a -j 1 '' "$2" >out 2>err
	expect_status "$1" fsieve grep --no-index -a -j 4 '' "$2" >out.threads 2>err.threads
	cmp out out.threads
	cmp err err.threads
}

# Files of several independent blocks each.
make_block_files() {
	needs_format xz bzip2
	make_log 4000 >text
	xz -0 -T2 --block-size=50K <text >threaded.xz
	xz -0 -T1 --block-size=100K --check=sha256 <text >unsized.xz
	split -b 200001 --filter='xz -0 -T2 --block-size=50K && head -c 8 /dev/zero' text >streams.xz
	bzip2 -1 <text >blocks.bz2
	split -b 90001 --filter='bzip2 && bzip2 </dev/null' text >streams.bz2
}

test_every_block_is_a_restart_point() {
	local file
	make_block_files
	sed -n '1~500s/.*id=//p' text >ids
	for file in *.xz *.bz2; do
		expect_same_with_threads 0 "$file"
		cmp out text
		index_small "$file"
		fsieve grep -j 4 -nb -F -f ids "$file" | cmp - <(grep -nb -F -f ids text)
		fsieve stats --json "$file" >figures
		(($(json_number restart_bytes <figures) > 0))
	done
}

test_damage_in_a_later_block() {
	local file size
	make_block_files
	for file in threaded.xz blocks.bz2; do
		size=$(wc -c <$file)
		head -c $((size * 3 / 4)) $file >short
		expect_same_with_threads 2 short
		expect_text err truncated
		cmp -n 190000 out text
		cp $file flipped
		flip_byte flipped $((size * 3 / 4))
		expect_same_with_threads 2 flipped
		expect_text err damaged
		cmp -n 190000 out text
		# The stream's own check covers the blocks that other threads decoded.
		cp $file flipped
		flip_byte flipped $((size - 3))
		expect_same_with_threads 2 flipped
		cmp out text
	done
}

# A block lists the bytes that it uses as a bitmap. That of these spells the marker of a block.
test_a_bzip2_marker_inside_a_block() {
	needs_format bzip2
	awk 'BEGIN {
		split("2 3 7 9 ? A C D G J M N Q S V W Y [ \\ _", symbols)
		for (n = 1; n <= 320000; n++) {
			x = (x * 75 + 74) % 65537
			at = (at + 1 + x % 19) % 20
			printf "%s%s", symbols[at + 1], n % 40 ? "" : "\n"
		}
	}' >text
	bzip2 -1 <text >file
	expect_same_with_threads 0 file
	cmp out text
	expect_every_way file -n -F "$(tail -n 1 text)"
}

test_a_bzip2_block_of_long_runs() {
	needs_format bzip2
	{ make_log 3000 && head -c 5M /dev/zero | tr '\0' '\n' && make_log 3000 2; } >text
	bzip2 -1 <text >file
	expect_same_with_threads 0 file
	cmp out text
}

# Enough for several ranges, one of which ends in a line too long to hold.
make_long_text() {
	make_log 10000 >piece
	gzip -1 <piece >piece.gz
	head -c 3M /dev/zero | tr '\0' x >line
	gzip -1 <line >line.gz
	local name names=()
	for name in {1..30}; do
		names+=(piece)
		((name != 19)) || names+=(line)
	done
	{ cat "${names[@]}" && echo 'the last_line'; } >text
	{ cat "${names[@]/%/.gz}" && echo 'the last_line' | gzip; } >file
}

test_a_long_text_gives_one_index() {
	make_long_text
	index_settled -j 1 file
	cat "$FSIEVE_INDEX_DIR"/*/*.segment >alone
	index_settled -j 4 --rebuild file
	cat "$FSIEVE_INDEX_DIR"/*/*.segment | cmp - alone
	fsieve verify -q file
	expect_pruned last_line file
	ask_grep -nb -F -e last_line -e "$(id_of 9999)"
	fsieve grep -nb -F -e last_line -e "$(id_of 9999)" file | cmp - expected
	expect_output 1 fsieve grep --no-index -j 4 -c -m 1 xxxx file
	head -c -4 file >short
	expect_same_with_threads 2 short
	expect_status 2 fsieve index -q -j 4 short 2>err
	expect_text err truncated
}

run_tests
