#!/bin/bash
# An index that the release of format 1 wrote opens whole, prunes, and is carried over unread.
# shellcheck source=t/cli/released-lib.sh
. "$(dirname "$0")/released-lib.sh"

# index_as_released [OPTION]...
index_as_released() {
	local deadline=$((SECONDS + 20))
	until "$released" index -q "$@" tree &&
		[ "$("$released" stats --json tree | json_number stale_files)" = 0 ]; do
		((SECONDS < deadline)) || fail 'files stay stale'
	done
	expect_version 1
}

expect_version() {
	expect_equal "$(od -An -tu1 -j 8 -N 1 "$FSIEVE_INDEX_DIR"/*/manifest | tr -d ' ')" "$1"
}

make_tree() {
	needs_release 84f9540
	mkdir -p tree/sub
	{ filler 20000 && echo 'plain needle_in_hay' && filler 20000; } >tree/app.log
	{ filler 40000 && echo 'packed needle_in_hay'; } | gzip -1 >tree/sub/old.gz
	haystack 'wide needle_in_hay' | iconv -t UTF-16 >tree/sub/wide
	echo 'small needle_in_hay' >tree/sub/small
}

expect_all_found() {
	expect_output $'plain needle_in_hay\npacked needle_in_hay\nsmall needle_in_hay\nwide needle_in_hay' \
		fsieve grep -h "$@" needle_in_hay tree 2>err
	expect_empty err
	expect_pruned "$@" needle_in_hay tree
	fsieve verify -q tree
}

test_it_prunes_and_is_carried_over() {
	local options
	for options in '' '--block-size 1K --budget 20 --exclude none'; do
		rm -rf tree "$FSIEVE_INDEX_DIR"
		make_tree
		# shellcheck disable=SC2086
		index_as_released $options
		expect_all_found
		expect_all_found --trust-index
		expect_output 0 figure stale_files needle_in_hay tree
		find "$FSIEVE_INDEX_DIR" -name '*.segment' -exec cksum {} + >segments

		fsieve index tree >out
		expect_text out '4 files (none summarised)'
		expect_version 2
		find "$FSIEVE_INDEX_DIR" -name '*.segment' -exec cksum {} + | cmp - segments
		expect_all_found
	done
	fsieve stats tree >out
	expect_text out '--budget 20 --block-size 1024 --exclude none'
}

test_stats_leave_out_what_it_holds_undecoded() {
	make_tree
	haystack 'twice needle_in_hay' | gzip | gzip >tree/twice
	index_as_released
	expect_equal "$(fsieve stats --json tree | json_number unindexed_files)" 1
	fsieve index -q tree
	expect_equal "$(fsieve stats --json tree | json_number unindexed_files)" 0
}

index_bytes() {
	fsieve stats --json tree | json_number index_bytes
}

test_stats_says_when_a_rebuild_would_shrink_it() {
	local before
	make_tree
	index_as_released
	index_settled tree
	fsieve stats tree >out
	expect_text out 'fsieve index --rebuild'
	expect_no_text out --block-size
	before=$(index_bytes)
	index_settled --rebuild tree
	(($(index_bytes) * 100 < before * 85))
	fsieve stats tree >out
	expect_no_text out --rebuild

	rm -r "$FSIEVE_INDEX_DIR"
	index_as_released --block-size 32K
	fsieve stats tree >out
	expect_no_text out smaller
}

test_its_blocks_live_on_beside_new_ones_and_through_compaction() {
	make_tree
	index_as_released
	filler 5000 >>tree/app.log
	index_settled tree
	expect_all_found
	{ filler 300 && echo 'plain needle_in_hay' && filler 9000; } >tree/app.log
	index_settled tree
	expect_all_found
}

test_its_append_only_files_go_on_growing() {
	make_tree
	(($(stat -c %W tree/app.log))) || skip 'needs a file system with birth times'
	index_as_released --block-size 1K --append-only '*.log'
	echo 'a late addition' >>tree/app.log
	expect_found 'late addition' tree/app.log
	index_settled tree
	echo 'a later addition' >>tree/app.log
	expect_found 'later addition' tree/app.log
}

test_what_it_took_on_trust_is_verified_when_the_promise_ends() {
	make_tree
	index_as_released --block-size 1K --append-only '*.log'
	printf peculiar_edit | dd of=tree/app.log bs=1 seek=1500 conv=notrunc status=none
	echo 'a late addition' >>tree/app.log
	index_as_released
	index_small --forget tree
	expect_found peculiar_edit tree/app.log
}

# The release holds each of these as bytes that are not its text.
add_misread_files() {
	needs compress
	echo 'twice needle_in_hay' | gzip | gzip >tree/twice
	echo 'aaaaaaaaaaaaaaaaaaaaaaaa needle_in_hay' | compress -f >tree/z
	{ printf '\0' && filler 20000; } >tree/binary
	printf 'Rar!\32\7\0' >tree/rar
}

expect_misread_files_found() {
	fsieve grep -l "$@" needle_in_hay tree >out
	expect_equal "$(tr '\n' ' ' <out)" \
		'tree/app.log tree/sub/old.gz tree/sub/small tree/sub/wide tree/twice tree/z '
	expect_pruned "$@" needle_in_hay tree
	expect_status 1 fsieve grep "$@" absent_from_all tree 2>err
	expect_text err 'tree/rar: in RAR format'
}

test_files_that_it_did_not_decode_are_read() {
	make_tree
	add_misread_files
	index_as_released
	expect_misread_files_found
	expect_misread_files_found --trust-index
	expect_output 2 figure unindexed_files needle_in_hay tree
	fsieve index tree >out
	expect_text out '8 files (2 summarised'
	expect_misread_files_found --trust-index
	expect_output 0 figure unindexed_files needle_in_hay tree
}

test_files_that_it_did_not_decode_are_not_reused_after_a_touch() {
	make_tree
	add_misread_files
	index_as_released
	touch tree/twice tree/z tree/rar
	index_settled tree
	expect_misread_files_found --trust-index
}

test_it_rules_nothing_out_by_time_until_it_is_rebuilt() {
	needs_release 84f9540
	mkdir tree
	seq -f '17723%05.0f event' 2000 >tree/app.log
	haystack needle >>tree/app.log
	index_as_released --block-size 1K
	for _ in 'format 1' 'carried over'; do
		expect_output needle fsieve grep -h --since @1772302000 needle tree
		expect_pruned --since @1772302000 needle tree
		expect_status 1 fsieve grep --until @1772302000 needle tree
		expect_output 0 figure window_out_blocks --since @1772302000 event tree
		fsieve stats tree >out
		expect_text out 'fsieve index --rebuild'
		# Enough for the segments to be merged.
		seq -f '17724%05.0f more' 2000 >>tree/app.log
		index_settled tree
	done
	expect_pruned --since @1772302000 --until @1772302001 more tree
	index_settled --rebuild tree
	expect_pruned --since @1772302000 event tree
}

run_tests
